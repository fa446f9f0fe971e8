//! Numbering a column's values, and looking up the columns that are done.

use super::intern::{Interner, are_equal, hash};
use super::places::{Cell, Column};
use crate::method::columns::span::Span;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Value {
    /// Where it came first in the text.
    pub(super) text: Span,
    pub(super) hash: u32,
}

/// Whether a value that came before is named by its number, or is stored again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Memory {
    /// As `Long`, until it is plain that values do not come again.
    Hopeful,
    Long,
    /// Only the place's last value and the previous cell's are known.
    Short,
}

#[derive(Default)]
pub(super) struct Numbering {
    /// Each cell's value, counted from 1.
    pub(super) ids: Vec<u32>,
    pub(super) values: Vec<Value>,
    /// How many cells only a long memory has found a value for.
    pub(super) recalled: usize,
    last_of_place: Vec<u32>,
    interner: Interner,
}

impl Numbering {
    pub(super) fn number(&mut self, text: &[u8], cells: &[Cell], places: u32, memory: Memory) {
        self.ids.clear();
        self.values.clear();
        self.recalled = 0;
        self.last_of_place.clear();
        self.last_of_place.resize(places as usize, 0);
        self.interner.clear();
        let trial = match memory {
            Memory::Hopeful => (cells.len() / 8).max(1024).min(cells.len()),
            Memory::Long => cells.len(),
            Memory::Short => 0,
        };
        self.extend::<true>(text, &cells[..trial]);
        if self.recalled * 64 >= self.values.len().max(1) || self.values.len() * 8 < trial {
            self.extend::<true>(text, &cells[trial..]);
        } else {
            self.extend::<false>(text, &cells[trial..]);
        }
    }

    fn extend<const REMEMBERS: bool>(&mut self, text: &[u8], cells: &[Cell]) {
        let Numbering { ids, values, recalled, last_of_place, interner } = self;
        let mut previous = ids.last().copied().unwrap_or(0) as usize;
        ids.extend(cells.iter().map(|cell| {
            let last = &mut last_of_place[cell.place as usize];
            if cell.len > 0 {
                let span = Span { start: cell.start, len: cell.len };
                let (hash, new) = (hash(text, span) as u32, values.len());
                let is_it = |known: usize| are_equal(text, span, values[known].text);
                let index = if REMEMBERS {
                    interner.intern(hash.into(), new, is_it)
                } else {
                    let before = previous.checked_sub(1);
                    before.filter(|&at| values[at].hash == hash && is_it(at)).unwrap_or(new)
                };
                *recalled += usize::from(index != new && index + 1 != previous);
                if index == new {
                    values.push(Value { text: span, hash });
                }
                *last = index as u32 + 1;
            }
            previous = *last as usize;
            *last
        }));
    }
}

/// The columns that are done.
#[derive(Default)]
pub(super) struct Done {
    /// Each cell's value, as in `Places::cells`.
    ids: Vec<u32>,
    /// Each column's values, after a blank for its value 0, and their numbers as guides.
    values: Vec<Value>,
    numbers: Vec<u64>,
    values_of: Vec<Span>,
}

impl Done {
    pub(super) fn clear(&mut self) {
        self.ids.clear();
        self.values.clear();
        self.numbers.clear();
        self.values_of.clear();
    }

    pub(super) fn push(&mut self, numbering: &Numbering, numbers: &[u64]) {
        let first = self.values.len();
        self.ids.extend_from_slice(&numbering.ids);
        self.values.push(Value::default());
        self.values.extend_from_slice(&numbering.values);
        self.numbers.push(0);
        self.numbers.extend_from_slice(numbers);
        self.values_of.push(Span::new(first, self.values.len()));
    }
}

/// A column that is being coded, and all that it may refer to.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) text: &'a [u8],
    pub(super) columns: &'a [Column],
    pub(super) cells: &'a [Cell],
    pub(super) done: &'a Done,
}

impl<'a> Scene<'a> {
    /// The number of the column that is being coded.
    pub(super) fn this(&self) -> usize {
        self.done.values_of.len()
    }

    pub(super) fn column(&self) -> &'a Column {
        &self.columns[self.this()]
    }

    pub(super) fn own_cells(&self) -> &'a [Cell] {
        &self.cells[self.column().cells.range()]
    }

    /// An earlier column's values, from its value 0 on.
    pub(super) fn values(&self, column: usize) -> &'a [Value] {
        &self.done.values[self.done.values_of[column].range()]
    }

    pub(super) fn numbers(&self, column: usize) -> &'a [u64] {
        &self.done.numbers[self.done.values_of[column].range()]
    }

    /// An earlier column's latest value at each of some rising positions in the text.
    pub(super) fn latest<I: Iterator<Item = u32>>(
        &self,
        column: usize,
        positions: I,
    ) -> impl Iterator<Item = u32> + use<'a, I> {
        let range = self.columns[column].cells.range();
        let (cells, ids, mut passed) = (&self.cells[range.clone()], &self.done.ids[range], 0);
        positions.map(move |position| {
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
        })
    }
}
