//! Finding the value that each cell names.
//!
//! A column numbers its values from 1, and 0 stands for none. All values of the block have a *slot*:
//! the columns lie end to end, each with a slot for its 0.

use std::hint::select_unpredictable as select;

use super::templates::Templates;
use super::{WRONG_LENGTH, grow};
use crate::method::Halt;
use crate::method::columns::directory::{Context, Directory, guess_slots};
use crate::method::columns::{FIRST_BACK, GUESSED, NEW, numbers};
use crate::method::low_bits::Reader;

const UNKNOWN_VALUE: Halt = Halt::Corrupt("a cell names a value that has not come yet");
const WRONG_COUNT: Halt = Halt::Corrupt("a column's cells and values do not agree in number");

/// How far a column has been resolved.
#[derive(Clone, Copy, Default)]
struct Cursor {
    /// Where its next cell is in `Cells::memory`.
    at: u32,
    /// How many of its values have come, and how many it has.
    known: u32,
    values: u32,
    latest: u32,
    first_slot: u32,
    /// The least cell that names a value by its number.
    first_far: u32,
    /// All ones if that number is counted from the newest value.
    counts_back: u32,
    /// The cursors of the guide and of the context. One after the last column stands for none.
    guide: u32,
    context: u32,
    context_mask: u32,
}

#[derive(Clone, Copy, Default)]
struct Target {
    column: u32,
    /// Where its guesses start in `Cells::memory`.
    guesses: u32,
}

#[derive(Default)]
pub(super) struct Cells {
    cursors: Vec<Cursor>,
    /// One for each place of the templates.
    targets: Vec<Target>,
    /// The cells, column by column, and then the guesses. A resolved cell holds its value's number.
    memory: Vec<u32>,
    /// How many cells there are.
    total: usize,
    /// The slot of each cell's value, in the order of the text.
    slots: Vec<u32>,
    /// For each slot, the number of the guide's latest value when that slot's value came.
    pub(super) guided_by: Vec<u32>,
    counts: Vec<u32>,
}

impl Cells {
    pub(super) fn first_slot(&self, column: usize) -> usize {
        self.cursors[column].first_slot as usize
    }

    pub(super) fn in_text_order(&self) -> &[u32] {
        &self.slots[..self.total]
    }

    /// Lays out the columns.
    pub(super) fn prepare(
        &mut self,
        directory: &Directory,
        templates: &Templates,
        lines: &[u32],
        text_len: usize,
    ) -> Result<(), Halt> {
        let none = directory.columns.len();
        let sizes = self.count(none, templates, lines, text_len)?;
        let (mut at, mut first_slot, mut guesses_end) = (0, 0, self.total);
        let mut shared_guesses = Vec::new();
        self.cursors.clear();
        for (column, &cells) in directory.columns.iter().zip(&sizes) {
            if column.values > cells {
                return Err(WRONG_COUNT);
            }
            let (context, slots) = match column.habits.context {
                Context::Place => (none, 0),
                Context::Column(of) => (of, guess_slots(cells, directory.columns[of].values)),
            };
            self.cursors.push(Cursor {
                at: at as u32,
                values: column.values as u32,
                first_slot: first_slot as u32,
                first_far: FIRST_BACK + column.habits.depth,
                counts_back: if column.habits.counts_back { u32::MAX } else { 0 },
                guide: column.habits.guide.unwrap_or(none) as u32,
                context: context as u32,
                context_mask: slots.saturating_sub(1) as u32,
                ..Cursor::default()
            });
            shared_guesses.push((slots > 0).then_some(guesses_end));
            (at, first_slot) = (at + cells, first_slot + 1 + column.values);
            guesses_end += slots;
        }
        self.cursors.push(Cursor {
            at: at as u32,
            first_slot: first_slot as u32,
            ..<_>::default()
        });
        self.targets.clear();
        self.targets.extend(templates.places.iter().map(|place| {
            let guesses = shared_guesses[place.column as usize].unwrap_or_else(|| {
                guesses_end += 1;
                guesses_end - 1
            });
            Target { column: place.column, guesses: guesses as u32 }
        }));
        grow(&mut self.memory, guesses_end)?;
        self.memory[self.total..guesses_end].fill(0);
        grow(&mut self.slots, self.total)?;
        grow(&mut self.guided_by, first_slot + 1)
    }

    /// Sets `total`, and returns how many cells each column has.
    fn count(
        &mut self,
        columns: usize,
        templates: &Templates,
        lines: &[u32],
        text_len: usize,
    ) -> Result<Vec<usize>, Halt> {
        self.counts.clear();
        self.counts.resize(templates.len(), 0);
        lines.iter().for_each(|&template| self.counts[template as usize] += 1);
        // A cell and the byte after it take two bytes of text at least.
        let (mut sizes, most) = (vec![0; columns], text_len.div_ceil(2));
        self.total = 0;
        for (template, &count) in (0..).zip(&self.counts) {
            for place in templates.get(template).0 {
                sizes[place.column as usize] += count as usize;
                self.total += count as usize;
                if self.total > most {
                    return Err(WRONG_LENGTH);
                }
            }
        }
        Ok(sizes)
    }

    /// Decodes each column's series.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        directory: &Directory,
        streams: &[u8],
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        for (column, pair) in directory.columns.iter().zip(self.cursors.windows(2)) {
            let cells = &mut self.memory[pair[0].at as usize..pair[1].at as usize];
            series
                .decode(Reader::new(&streams[column.cells.clone()]), cells, |cell| cell as u32)?;
            let mut early = (FIRST_BACK..pair[0].first_far).zip(&*cells);
            if early.any(|(too_far, cell)| (too_far..pair[0].first_far).contains(cell)) {
                return Err(UNKNOWN_VALUE);
            }
        }
        Ok(())
    }

    /// Goes through the cells in the order of the text, with no branch on what a cell says.
    #[inline(always)]
    pub(super) fn resolve(&mut self, templates: &Templates, lines: &[u32]) -> Result<(), Halt> {
        let (cursors, memory) = (&mut self.cursors[..], &mut self.memory[..]);
        let (mut slots, guided_by) = (&mut self.slots[..], &mut self.guided_by[..]);
        for &template in lines {
            let targets = &self.targets[templates.place_range(template)];
            let (own, rest) = slots.split_at_mut(targets.len());
            for (target, slot) in targets.iter().zip(own) {
                let cursor = cursors[target.column as usize];
                let context = cursors[cursor.context as usize].latest & cursor.context_mask;
                let (guess, cell) = (target.guesses + context, memory[cursor.at as usize]);
                let is_near = cell < cursor.first_far;
                let back = cursor.at - select(is_near, cell.saturating_sub(NEW), 0);
                let near = memory[select(cell == GUESSED, guess, back) as usize];
                let far = cell.wrapping_sub(cursor.first_far) ^ cursor.counts_back;
                let far = far.wrapping_add((cursor.known & cursor.counts_back) + 1);
                let told = select(is_near, select(cell == NEW, 0, near), far);
                let known = cursor.known + u32::from(told == 0);
                if told > cursor.known || known > cursor.values {
                    return Err(UNKNOWN_VALUE);
                }
                // This is written anew until the next value comes.
                let next_slot = (cursor.first_slot + cursor.known + 1) as usize;
                guided_by[next_slot] = cursors[cursor.guide as usize].latest;
                let value = select(told == 0, known, told);
                (memory[cursor.at as usize], memory[guess as usize]) = (value, value);
                *slot = cursor.first_slot + value;
                let moved = &mut cursors[target.column as usize];
                (moved.at, moved.known, moved.latest) = (cursor.at + 1, known, value);
            }
            slots = rest;
        }
        let are_all_used = cursors.iter().all(|cursor| cursor.known == cursor.values);
        if are_all_used { Ok(()) } else { Err(WRONG_COUNT) }
    }
}
