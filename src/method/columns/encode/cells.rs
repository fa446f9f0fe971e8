//! Choosing how a column's cells name their values.

use std::hint::select_unpredictable as select;

use super::effort::Effort;
use super::numbering::{Numbering, Scene};
use crate::method::columns::directory::{Context, Habits, guess_slots};
use crate::method::columns::numbers::{self, BIT};
use crate::method::columns::{FIRST_BACK, GUESSED, NEW};

/// A column with fewer misses is not worth a search for better guesses.
const MIN_MISSES: usize = 24;

/// What could name a cell's value.
#[derive(Clone, Copy)]
struct Facts {
    id: u32,
    /// How many values came before it.
    known: u32,
    /// How many cells back the value last came, if it is not new.
    distance: u32,
    is_guessed: bool,
}

#[derive(Clone, Copy)]
struct Manner {
    heeds_guess: bool,
    depth: u32,
    counts_back: bool,
}

impl Manner {
    #[inline(always)]
    fn cell(self, facts: &Facts) -> i64 {
        let far = select(self.counts_back, facts.known.wrapping_sub(facts.id), facts.id - 1);
        let far = far.wrapping_add(FIRST_BACK + self.depth);
        let known = select(facts.distance <= self.depth, NEW + facts.distance, far);
        let unguessed = select(facts.id > facts.known, NEW, known);
        select(self.heeds_guess & facts.is_guessed, GUESSED, unguessed).into()
    }
}

#[derive(Default)]
pub(super) struct Cells {
    /// The result.
    pub(super) series: Vec<i64>,
    /// Which guess each cell reads and replaces.
    slots: Vec<u32>,
    guesses: Vec<u32>,
    last_seen: Vec<u32>,
    facts: Vec<Facts>,
}

impl Cells {
    /// Sets `series`. Returns the habits, without a guide, and about what the series costs.
    pub(super) fn choose(
        &mut self,
        scene: Scene<'_>,
        numbering: &Numbering,
        effort: &Effort,
        estimator: &mut numbers::Encoder,
    ) -> (Habits, u64) {
        let (ids, mut context) = (&numbering.ids[..], Context::Place);
        if numbering.values.len() == ids.len() {
            self.series.clear();
            self.series.resize(ids.len(), NEW.into());
            return (
                Habits { context: Context::None, depth: 0, counts_back: false, guide: None },
                0,
            );
        }
        if numbering.recalled >= MIN_MISSES {
            context = self.best_context(scene, numbering, effort);
        }
        self.gather_facts(scene, numbering, context);
        let (manner, cost) = self.best_manner(numbering, effort, estimator);
        if !manner.heeds_guess {
            context = Context::None;
        }
        self.series.clear();
        self.series.extend(self.facts.iter().map(|facts| manner.cell(facts)));
        (
            Habits { context, depth: manner.depth, counts_back: manner.counts_back, guide: None },
            cost,
        )
    }

    /// Sets `slots` for the first `len` cells, and empties `guesses`.
    fn find_slots(
        &mut self,
        scene: Scene<'_>,
        numbering: &Numbering,
        context: Context,
        len: usize,
    ) {
        let cells = &scene.own_cells()[..len];
        self.slots.clear();
        let count = match context {
            Context::None | Context::Place => {
                self.slots.extend(cells.iter().map(|cell| cell.place));
                scene.column().places as usize
            }
            Context::Column(column) => {
                let values = if column == scene.this() {
                    self.slots.push(0);
                    self.slots.extend_from_slice(&numbering.ids[..len - 1]);
                    numbering.values.len()
                } else {
                    self.slots.extend(scene.latest(column, cells.iter().map(|cell| cell.start)));
                    scene.values(column).len() - 1
                };
                let count = guess_slots(numbering.ids.len(), values);
                self.slots.iter_mut().for_each(|slot| *slot &= count as u32 - 1);
                count
            }
        };
        self.guesses.clear();
        self.guesses.resize(count, 0);
    }

    /// The context whose guesses miss the fewest known values.
    fn best_context(
        &mut self,
        scene: Scene<'_>,
        numbering: &Numbering,
        effort: &Effort,
    ) -> Context {
        // Guesses have to be learned, so the sample is a long one from the start.
        let len = numbering.ids.len().min(2 * effort.sample_len(numbering.ids.len()));
        let columns = [scene.this()].into_iter().chain(scene.column().neighbours.iter().copied());
        let mut best = (usize::MAX, Context::Place);
        for context in [Context::Place].into_iter().chain(columns.map(Context::Column)) {
            self.find_slots(scene, numbering, context, len);
            let (mut misses, mut known, mut previous) = (0, 0, 0);
            for (&slot, &id) in self.slots.iter().zip(&numbering.ids) {
                let guess = std::mem::replace(&mut self.guesses[slot as usize], id);
                let is_told = guess != id && (id <= known || guess != 0);
                // To say that a value is new, or is the previous one, costs less than to name it.
                let weight = select(id > known || id == previous, 1, 4);
                misses += weight * usize::from(is_told);
                (known, previous) = (known.max(id), id);
            }
            if misses + misses / 32 < best.0 {
                best = (misses, context);
            }
            if best.0 * 64 < len {
                break;
            }
        }
        best.1
    }

    fn gather_facts(&mut self, scene: Scene<'_>, numbering: &Numbering, context: Context) {
        self.find_slots(scene, numbering, context, numbering.ids.len());
        self.last_seen.clear();
        self.last_seen.resize(numbering.values.len() + 1, 0);
        let (guesses, last_seen, mut known) = (&mut self.guesses[..], &mut self.last_seen[..], 0);
        self.facts.clear();
        self.facts.extend(self.slots.iter().zip(&numbering.ids).enumerate().map(
            |(at, (&slot, &id))| {
                let guess = std::mem::replace(&mut guesses[slot as usize], id);
                let distance =
                    at as u32 - std::mem::replace(&mut last_seen[id as usize], at as u32);
                let is_guessed = guess == select(id > known, 0, id);
                let facts = Facts { id, known, distance, is_guessed };
                known = known.max(id);
                facts
            },
        ));
    }

    fn best_manner(
        &mut self,
        numbering: &Numbering,
        effort: &Effort,
        estimator: &mut numbers::Encoder,
    ) -> (Manner, u64) {
        const MANNERS: [(bool, u32, bool); 12] = [
            (true, 0, false),
            (false, 1, false),
            (true, 1, true),
            (false, 0, false),
            (true, 1 << 24, false),
            (true, 1, false),
            (true, 0, true),
            (false, 0, true),
            (false, 1 << 24, false),
            (true, 8, false),
            (true, 64, false),
            (true, 8, true),
        ];
        let count = match (numbering.recalled, effort.is_thorough) {
            (_, true) => MANNERS.len(),
            (..MIN_MISSES, false) => 2,
            _ => 6,
        };
        let (total, len) = (self.facts.len(), effort.sample_len(self.facts.len()));
        // A few stretches from all over the column.
        let stretches = self.facts.chunks(total.div_ceil(4));
        let sample =
            stretches.map(|stretch| &stretch[stretch.len().saturating_sub(len.div_ceil(4))..]);
        let costs = MANNERS[..count].iter().map(|&(heeds_guess, depth, counts_back)| {
            let manner = Manner { heeds_guess, depth: depth.min(total as u32), counts_back };
            self.series.clear();
            for stretch in sample.clone() {
                self.series.extend(stretch.iter().map(|facts| manner.cell(facts)));
            }
            let cost = estimator.estimate(&self.series) + u64::from(depth > 1) * 16 * BIT;
            (manner, cost * total as u64 / self.series.len() as u64)
        });
        costs.min_by_key(|&(_, cost)| cost).expect("there are manners")
    }
}
