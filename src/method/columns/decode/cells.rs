//! Finding the value that each cell names. A column numbers its values from 1, and 0 is none.

use std::hint::select_unpredictable as select;

use super::links::Links;
use super::{Block, grow};
use crate::method::Halt;
use crate::method::columns::directory::{Context, Habits, guess_slots};
use crate::method::columns::{FIRST_BACK, GUESSED, NEW, lane, numbers};
use crate::method::low_bits::Reader;

const UNKNOWN_VALUE: Halt = Halt::Corrupt("a cell names a value that has not come yet");
const UNKNOWN_GUIDE_VALUE: Halt = Halt::Corrupt("a guide value is listed that does not exist");
const WRONG_COUNT: Halt = Halt::Corrupt("a column's cells and values do not agree in number");

#[derive(Default)]
pub(in super::super) struct Cells {
    /// Each cell's value, where `Links` puts it.
    pub(in super::super) ids: Vec<u32>,
    /// For each value of one column, its guide value.
    pub(super) guided_by: Vec<u32>,
    listed: Vec<u64>,
    guesses: Vec<u32>,
}

impl Cells {
    /// Reads a column whose context has been read.
    pub(super) fn read(
        &mut self,
        block: Block<'_>,
        links: &Links,
        this: usize,
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        let (columns, own) = (&block.directory.columns, links.cells(this));
        let (column, count) = (&columns[this], own.len() - 1);
        if column.values > count {
            return Err(WRONG_COUNT);
        }
        grow(&mut self.ids, links.total_cells())?;
        let (earlier, ids) = self.ids[..own.end].split_at_mut(own.start);
        ids[0] = 0;
        let bounds =
            series.decode(Reader::new(&block.streams[column.cells.clone()]), &mut ids[1..])?;
        let mut guess_among = |slots: usize| {
            self.guesses.clear();
            self.guesses.resize(slots, 0);
        };
        let habits = column.habits;
        let known = match habits.context {
            _ if bounds.0 >= NEW.into() && bounds.1 <= i64::from(NEW + habits.depth.min(1)) => {
                count_new(&mut ids[1..])
            }
            Context::None => resolve(ids, habits, &mut [0], |_, _| None),
            Context::Placeholder if links.placeholders(this) == 1 => {
                resolve(ids, habits, &mut [0], |_, _| Some(0))
            }
            Context::Placeholder => {
                guess_among(links.placeholders(this));
                let placeholders = links.placeholder_of_cells(this);
                resolve(ids, habits, &mut self.guesses, |at, _| Some(placeholders[at]))
            }
            Context::Column(other) => {
                guess_among(guess_slots(count, columns[other].values));
                let mask = self.guesses.len() as u32 - 1;
                if other == this {
                    resolve(ids, habits, &mut self.guesses, |_, previous| Some(previous & mask))
                } else {
                    let (theirs, progress) =
                        (&earlier[links.cells(other)], links.of_context(this, other));
                    resolve(ids, habits, &mut self.guesses, |at, _| {
                        Some(theirs[progress.at(at)] & mask)
                    })
                }
            }
        };
        if known.ok_or(UNKNOWN_VALUE)? != column.values {
            return Err(WRONG_COUNT);
        }
        Ok(())
    }

    /// Sets `guided_by`. Unless the column lists that, its cells and its guide's have been read.
    pub(super) fn find_guide_values(
        &mut self,
        block: Block<'_>,
        links: &Links,
        this: usize,
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        let column = &block.directory.columns[this];
        let Some(guide) = column.habits.guide else { return Ok(()) };
        grow(&mut self.guided_by, column.values + 1)?;
        if let bytes @ [_, ..] = &block.streams[column.guide_lane.clone()] {
            if lane::bounds(bytes)?.1 > block.directory.columns[guide].values as u64 {
                return Err(UNKNOWN_GUIDE_VALUE);
            }
            grow(&mut self.listed, column.values)?;
            let listed = &mut self.listed[..column.values];
            lane::decode(bytes, series, &[], listed)?;
            self.guided_by.iter_mut().zip(listed).for_each(|(to, id)| *to = *id as u32);
            return Ok(());
        }
        let (theirs, progress) = (&self.ids[links.cells(guide)], links.of_guide(this, guide));
        let (guided_by, mut known) = (&mut self.guided_by[..], 0);
        for (at, &id) in self.ids[links.cells(this)][1..].iter().enumerate() {
            // This is written anew until the next value comes.
            guided_by[known] = theirs[progress.at(at)];
            known = known.max(id as usize);
        }
        Ok(())
    }
}

/// As `resolve`, for cells that are new or repeat the one before, as those of a clock do.
fn count_new(cells: &mut [u32]) -> Option<usize> {
    let mut known = 0;
    for cell in &mut *cells {
        known += FIRST_BACK - *cell;
        *cell = known;
    }
    (cells[0] == 1).then_some(known as usize)
}

/// Turns the cells after the first into values' numbers, and returns how many values came.
/// `slot` tells which of `guesses` a cell has, from its position and the previous value.
#[inline(always)]
fn resolve(
    ids: &mut [u32],
    habits: Habits,
    guesses: &mut [u32],
    slot: impl Fn(usize, u32) -> Option<u32> + Copy,
) -> Option<usize> {
    let first_far = FIRST_BACK + habits.depth;
    let mut early = (FIRST_BACK..first_far).zip(&ids[1..]);
    if early.any(|(too_far, cell)| (too_far..first_far).contains(cell)) {
        return None;
    }
    match (habits.depth, habits.counts_back) {
        (0, false) => resolve_with::<0, false>(ids, first_far, guesses, slot),
        (1, false) => resolve_with::<1, false>(ids, first_far, guesses, slot),
        (1, true) => resolve_with::<1, true>(ids, first_far, guesses, slot),
        (_, false) => resolve_with::<ANY_DEPTH, false>(ids, first_far, guesses, slot),
        (_, true) => resolve_with::<ANY_DEPTH, true>(ids, first_far, guesses, slot),
    }
}

const ANY_DEPTH: u32 = u32::MAX;

/// No branch depends on what a cell says.
#[inline(never)]
fn resolve_with<const DEPTH: u32, const COUNTS_BACK: bool>(
    ids: &mut [u32],
    first_far: u32,
    guesses: &mut [u32],
    slot: impl Fn(usize, u32) -> Option<u32>,
) -> Option<usize> {
    let first_far = if DEPTH == ANY_DEPTH { first_far } else { FIRST_BACK + DEPTH };
    let (mut known, mut previous) = (0u32, 0);
    for at in 1..ids.len() {
        let (cell, mut unused) = (ids[at], 0);
        let guess = slot(at - 1, previous).map_or(&mut unused, |slot| &mut guesses[slot as usize]);
        let far = cell.wrapping_sub(first_far);
        let far = if COUNTS_BACK { known.wrapping_sub(far) } else { far.wrapping_add(1) };
        let is_back = cell.wrapping_sub(FIRST_BACK) < first_far - FIRST_BACK;
        let back = if DEPTH == ANY_DEPTH {
            ids[select(is_back, at + 1, 0).saturating_sub(cell as usize)]
        } else {
            previous
        };
        let told = select(cell == GUESSED, *guess, select(cell == NEW, 0, far));
        let is_new = !is_back & (told == 0);
        known += u32::from(is_new);
        previous = select(is_back, back, select(is_new, known, told));
        if previous > known {
            return None;
        }
        (ids[at], *guess) = (previous, previous);
    }
    Some(known as usize)
}
