//! Numbering a column's values, and looking up the columns that are done.

use std::hint::select_unpredictable as select;

use super::intern::{Interner, are_equal, hash};
use super::placeholders::{Cell, Column};
use crate::cpu::{Isa, tuned};
use crate::method::columns::interval::Interval;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Value {
    /// Where it came first in the text.
    pub(super) text: Interval,
    pub(super) hash: u32,
}

/// Whether a value that came before is named by its number, or is stored again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Memory {
    Long,
    /// Only the placeholder's last value and the column's newest are known.
    Short,
}

/// So many cells are hashed before any is looked up. Their text is then fetched side by side.
const BATCH: usize = 256;

#[derive(Default)]
pub(super) struct Numbering {
    /// The value of each cell so far, counted from 1.
    pub(super) ids: Vec<u32>,
    pub(super) values: Vec<Value>,
    /// How many cells only a long memory has found a value for.
    pub(super) recalled: usize,
    last_of_placeholder: Vec<u32>,
    interner: Interner,
}

impl Numbering {
    pub(super) fn start(&mut self, column: &Column) {
        self.ids.clear();
        self.values.clear();
        self.recalled = 0;
        self.last_of_placeholder.clear();
        self.last_of_placeholder.resize(column.placeholders as usize, 0);
        self.interner.clear();
    }

    /// About how many values are equal to an earlier one. Nothing can be looked up afterwards.
    pub(super) fn sampled_repeats(&mut self) -> usize {
        const ONE_IN: u32 = 64;
        self.interner.clear();
        let sample = self.values.iter().filter(|value| value.hash < u32::MAX / ONE_IN);
        sample.filter(|value| self.interner.has_seen(value.hash.into())).count() * ONE_IN as usize
    }

    /// Goes on until `len` cells have their numbers.
    pub(super) fn extend(&mut self, scene: Scene<'_>, len: usize, memory: Memory) {
        let (text, first) = (scene.text, self.ids.len());
        self.ids.resize(len, 0);
        if memory == Memory::Long {
            // New values mostly grow rarer.
            self.interner.reserve(self.values.len() * (len / (2 * first + 1)));
        }
        let (mut changed, mut found) = ([Value::default(); BATCH], [0; BATCH]);
        for (start, cells) in
            (first..).step_by(BATCH).zip(scene.own_cells()[first..len].chunks(BATCH))
        {
            let mut count = 0;
            for &Cell { start, len, .. } in cells {
                changed[count % BATCH].text = Interval { start, len };
                count += usize::from(len > 0);
            }
            let changed = &mut changed[..count];
            tuned!(scene.isa, {
                for value in &mut *changed {
                    value.hash = hash(text, value.text) as u32;
                }
                match memory {
                    Memory::Long => self.look_up(text, changed, &mut found),
                    Memory::Short => self.compare(text, changed, &mut found),
                }
            });
            let (last_of_placeholder, mut taken) = (&mut self.last_of_placeholder[..], 0);
            for (id, cell) in self.ids[start..].iter_mut().zip(cells) {
                let last = &mut last_of_placeholder[cell.placeholder as usize];
                *last = select(cell.len > 0, found[taken % BATCH], *last);
                (*id, taken) = (*last, taken + usize::from(cell.len > 0));
            }
        }
    }

    #[inline(always)]
    fn look_up(&mut self, text: &[u8], changed: &[Value], found: &mut [u32]) {
        let (mut known, mut recalled) = (self.values.len(), 0);
        self.values.extend_from_slice(changed);
        let values = &mut self.values[..];
        for (value, id) in changed.iter().zip(found) {
            let index = self.interner.intern(
                value.hash.into(),
                known,
                #[inline(always)]
                |index| are_equal(text, value.text, values[index].text),
            );
            (values[known], *id) = (*value, index as u32 + 1);
            recalled += usize::from(index + 1 < known);
            known += usize::from(index == known);
        }
        self.values.truncate(known);
        self.recalled += recalled;
    }

    #[inline(always)]
    fn compare(&mut self, text: &[u8], changed: &[Value], found: &mut [u32]) {
        let (mut known, mut newest) =
            (self.values.len(), self.values.last().copied().unwrap_or_default());
        self.values.extend_from_slice(changed);
        let values = &mut self.values[..];
        for (value, id) in changed.iter().zip(found) {
            values[known] = *value;
            known += usize::from(!are_equal(text, value.text, newest.text));
            (newest, *id) = (*value, known as u32);
        }
        self.values.truncate(known);
    }
}

/// A column that is done.
pub(super) struct Done {
    /// Each cell's value.
    ids: Box<[u32]>,
    /// Its values, after a blank for its value 0, and their numbers as guides.
    values: Box<[Value]>,
    numbers: Box<[u64]>,
    /// Its values cannot be made without the lines.
    pub(super) needs_lines: bool,
}

impl Done {
    pub(super) fn new(numbering: &Numbering, numbers: &[u64], needs_lines: bool) -> Done {
        Done {
            needs_lines,
            ids: numbering.ids[..].into(),
            values: [&[Value::default()], &numbering.values[..]].concat().into(),
            numbers: [&[0], numbers].concat().into(),
        }
    }
}

/// A column that is being coded, and all that it may refer to.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) isa: Isa,
    pub(super) text: &'a [u8],
    pub(super) columns: &'a [Column],
    pub(super) cells: &'a [Cell],
    pub(super) done: &'a [Done],
}

impl<'a> Scene<'a> {
    /// The number of the column that is being coded.
    pub(super) fn this(&self) -> usize {
        self.done.len()
    }

    pub(super) fn column(&self) -> &'a Column {
        &self.columns[self.this()]
    }

    pub(super) fn own_cells(&self) -> &'a [Cell] {
        &self.cells[self.column().cells.range()]
    }

    /// An earlier column's values, from its value 0 on.
    pub(super) fn values(&self, column: usize) -> &'a [Value] {
        &self.done[column].values
    }

    pub(super) fn numbers(&self, column: usize) -> &'a [u64] {
        &self.done[column].numbers
    }

    /// An earlier column's latest value at each of some rising positions in the text.
    pub(super) fn latest<I: Iterator<Item = u32>>(
        &self,
        column: usize,
        positions: I,
    ) -> impl Iterator<Item = u32> + use<'a, I> {
        let cells = &self.cells[self.columns[column].cells.range()];
        let (ids, mut passed) = (&self.done[column].ids[..], 0);
        positions.map(
            #[inline(always)]
            move |position| {
                let has_come = |at: usize| cells.get(at).is_some_and(|cell| cell.start < position);
                passed += usize::from(has_come(passed));
                if has_come(passed) {
                    let mut leap = 2;
                    while has_come(passed + leap) {
                        (passed, leap) = (passed + leap, 2 * leap);
                    }
                    let unsure = &cells[passed..cells.len().min(passed + leap)];
                    passed += unsure.partition_point(|cell| cell.start < position);
                }
                ids.get(passed.wrapping_sub(1)).copied().unwrap_or(0)
            },
        )
    }
}
