//! Choosing how a column's cells name their values.

use std::hint::select_unpredictable as select;
use std::mem::replace;

use super::effort::Effort;
use super::numbering::{Numbering, Scene};
use crate::method::columns::directory::{Context, Habits, guess_slots};
use crate::method::columns::numbers::{self, BIT};
use crate::method::columns::{FIRST_BACK, GUESSED, NEW};

/// A column with fewer misses is not worth a search for better guesses.
const MIN_MISSES: usize = 24;

/// What could name a cell's value.
#[derive(Clone, Copy, Default)]
struct Facts {
    id: u32,
    /// How many values came before it.
    known: u32,
    /// How many cells back the value last came, if it is not new.
    distance: u32,
    is_guessed: bool,
}

/// What a cell says.
#[inline(always)]
fn cell(habits: Habits, facts: Facts) -> u32 {
    let far = select(habits.counts_back, facts.known.wrapping_sub(facts.id), facts.id - 1);
    let far = far.wrapping_add(FIRST_BACK + habits.depth);
    let known = select(facts.distance <= habits.depth, NEW.wrapping_add(facts.distance), far);
    let unguessed = select(facts.id > facts.known, NEW, known);
    select((habits.context != Context::None) & facts.is_guessed, GUESSED, unguessed)
}

#[derive(Default)]
pub(super) struct Cells {
    series: Vec<u32>,
    /// Which guess each cell reads and replaces.
    slots: Vec<u32>,
    guesses: Vec<u32>,
    last_seen: Vec<u32>,
    facts: Vec<Facts>,
}

impl Cells {
    /// The best habits for the cells numbered so far, and about what those then cost. They are tried
    /// on a sample of that length.
    pub(super) fn choose(
        &mut self,
        scene: Scene<'_>,
        numbering: &Numbering,
        (effort, sample_len): (&Effort, usize),
        estimator: &mut numbers::Encoder,
    ) -> (Habits, u64) {
        let context = if numbering.recalled >= MIN_MISSES {
            self.best_context(scene, numbering, effort)
        } else {
            Context::Placeholder
        };
        self.find_slots(scene, numbering, context);
        // The start of a column is not like the rest: most of its values are new.
        let (len, mut sample) = (numbering.ids.len(), std::mem::take(&mut self.facts));
        sample.resize(sample_len.min(len), Facts::default());
        let skipped = len - sample.len();
        self.walk::<true, true>(numbering, |at, facts| sample[at.saturating_sub(skipped)] = facts);
        let trials = manners(numbering, effort).iter().map(|&(guesses, depth, counts_back)| {
            let context = if guesses { context } else { Context::None };
            let depth = depth.min(scene.own_cells().len() as u32);
            let habits = Habits { context, depth, counts_back, guide: None };
            self.series.resize(sample.len(), 0);
            self.series.iter_mut().zip(&sample).for_each(|(to, &facts)| *to = cell(habits, facts));
            let cost = estimator.estimate(&self.series);
            (habits, cost + effort.price_of_guesses(habits, sample.len()))
        });
        let (habits, cost) = trials.min_by_key(|&(_, cost)| cost).expect("there are manners");
        let cost = cost * len as u64 / sample.len() as u64;
        self.facts = sample;
        (habits, cost)
    }

    /// What the cells say.
    pub(super) fn series(
        &mut self,
        scene: Scene<'_>,
        numbering: &Numbering,
        habits: Habits,
    ) -> &[u32] {
        let mut series = std::mem::take(&mut self.series);
        series.resize(numbering.ids.len(), 0);
        let guesses = habits.context != Context::None;
        if guesses {
            self.find_slots(scene, numbering, habits.context);
        }
        let out = &mut series[..];
        let say = move |at: usize, facts| out[at] = cell(habits, facts);
        match (guesses, habits.depth > 1) {
            (false, false) => self.walk::<false, false>(numbering, say),
            (false, true) => self.walk::<false, true>(numbering, say),
            (true, false) => self.walk::<true, false>(numbering, say),
            (true, true) => self.walk::<true, true>(numbering, say),
        }
        self.series = series;
        &self.series
    }

    /// Shows `visit` each cell's position and facts. Guesses need `find_slots` first.
    #[inline(never)]
    fn walk<const GUESSES: bool, const IS_DEEP: bool>(
        &mut self,
        numbering: &Numbering,
        mut visit: impl FnMut(usize, Facts),
    ) {
        self.last_seen.resize(if IS_DEEP { numbering.values.len() + 1 } else { 0 }, 0);
        let (slots, guesses, last_seen) =
            (&self.slots[..], &mut self.guesses[..], &mut self.last_seen[..]);
        let (mut known, mut previous) = (0, 0);
        for (at, &id) in numbering.ids.iter().enumerate() {
            let is_guessed = GUESSES
                && replace(&mut guesses[slots[at] as usize], id) == select(id > known, 0, id);
            let distance = if IS_DEEP {
                (at as u32).wrapping_sub(replace(&mut last_seen[id as usize], at as u32))
            } else {
                select(id == previous, 1, u32::MAX)
            };
            visit(at, Facts { id, known, distance, is_guessed });
            (known, previous) = (known.max(id), id);
        }
    }

    /// Sets `slots` for the cells numbered so far, and empties `guesses`.
    fn find_slots(&mut self, scene: Scene<'_>, numbering: &Numbering, context: Context) {
        let (ids, all) = (&numbering.ids[..], scene.own_cells());
        let cells = &all[..ids.len()];
        self.slots.clear();
        let count = match context {
            Context::None | Context::Placeholder => {
                self.slots.extend(cells.iter().map(|cell| cell.placeholder));
                scene.column().placeholders as usize
            }
            Context::Column(column) => {
                let values = if column == scene.this() {
                    self.slots.push(0);
                    self.slots.extend_from_slice(&ids[..ids.len() - 1]);
                    numbering.values.len()
                } else {
                    self.slots.extend(scene.latest(column, cells.iter().map(|cell| cell.start)));
                    scene.values(column).len() - 1
                };
                let count = guess_slots(all.len(), values);
                self.slots.iter_mut().for_each(|slot| *slot &= count as u32 - 1);
                count
            }
        };
        self.guesses.clear();
        self.guesses.resize(count, 0);
    }

    /// The context whose guesses miss least.
    fn best_context(
        &mut self,
        scene: Scene<'_>,
        numbering: &Numbering,
        effort: &Effort,
    ) -> Context {
        let columns = [scene.this()].into_iter().chain(scene.column().neighbours.iter().copied());
        let mut best = (usize::MAX, Context::Placeholder);
        for context in [Context::Placeholder].into_iter().chain(columns.map(Context::Column)) {
            self.find_slots(scene, numbering, context);
            let (guesses, mut misses, mut known, mut previous) = (&mut self.guesses[..], 0, 0, 0);
            for (&slot, &id) in self.slots.iter().zip(&numbering.ids) {
                let is_guessed =
                    replace(&mut guesses[slot as usize], id) == select(id > known, 0, id);
                // To say that a value is new, or is the previous one, costs less than to name it.
                let weight = select((id > known) | (id == previous), 1, 4);
                misses += select(is_guessed, 0, weight);
                (known, previous) = (known.max(id), id);
            }
            if misses + misses / 32 < best.0 {
                best = (misses, context);
            }
            if best.0 as u64 * BIT <= 2 * effort.price_of_guess * numbering.ids.len() as u64 {
                break;
            }
        }
        best.1
    }
}

/// What is worth a try: whether to guess, the depth, and whether to count back.
fn manners(numbering: &Numbering, effort: &Effort) -> &'static [(bool, u32, bool)] {
    const ANY: u32 = 1 << 24;
    const MANNERS: [(bool, u32, bool); 12] = [
        (false, 0, false),
        (false, 1, false),
        (true, 0, false),
        (true, 1, true),
        (true, ANY, false),
        (true, 1, false),
        (true, 0, true),
        (false, 0, true),
        (false, ANY, false),
        (true, 8, false),
        (true, 64, false),
        (true, 8, true),
    ];
    match (numbering.values.len(), numbering.recalled) {
        (values, _) if values == numbering.ids.len() => &MANNERS[1..2],
        _ if effort.is_thorough => &MANNERS,
        (..16, _) => &MANNERS[..3],
        (_, ..MIN_MISSES) => &MANNERS[1..3],
        _ => &MANNERS[1..5],
    }
}
