//! The values that some lines have for some fields. Tests and tallies take these, and do not know
//! whether they have come from text or from columns.

use std::ops::Range;

use super::syntax::Spelling;
use super::syntax::level::{LEVELS, Notation};
use super::{Kind, Value};

/// Values by their ids. Lines that are read from columns share them, so what depends only on a value
/// is worked out once.
#[derive(Default)]
pub(super) struct Dictionary {
    text: Vec<u8>,
    entries: Vec<(Range<usize>, Kind, bool)>,
}

/// All that it takes to make a value of some bytes of a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Reading {
    pub(super) spelling: Spelling,
    /// The value is the level that the bytes stand for.
    pub(super) level: Option<Notation>,
    pub(super) is_element: bool,
}

impl Dictionary {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.entries.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(super) fn text(&self, id: u32) -> &[u8] {
        &self.text[self.entries[id as usize].0.clone()]
    }

    #[inline]
    pub(super) fn get(&self, id: u32) -> Value<'_> {
        let (_, kind, is_element) = self.entries[id as usize];
        Value { text: self.text(id).into(), kind, is_element }
    }

    pub(super) fn add(&mut self, text: &[u8], kind: Kind) -> u32 {
        let start = self.text.len();
        self.text.extend_from_slice(text);
        self.end_entry(start, kind, false)
    }

    /// `None` if the bytes stand for no value.
    #[inline]
    pub(super) fn add_read(&mut self, bytes: &[u8], reading: Reading) -> Option<u32> {
        let start = self.text.len();
        let kind = reading.spelling.read(bytes, &mut self.text)?;
        let Some(notation) = reading.level else {
            return Some(self.end_entry(start, kind, reading.is_element));
        };
        let level = notation.read(&self.text[start..]);
        self.text.truncate(start);
        Some(self.add(LEVELS[level?].as_bytes(), Kind::String))
    }

    #[inline]
    fn end_entry(&mut self, start: usize, kind: Kind, is_element: bool) -> u32 {
        self.entries.push((start..self.text.len(), kind, is_element));
        self.entries.len() as u32 - 1
    }
}

#[derive(Default)]
pub(in crate::search) struct Rows {
    pub(super) values: Dictionary,
    /// Which line each row is, counted from 0.
    pub(in crate::search) lines: Vec<u64>,
    /// How many fields each row has.
    width: usize,
    /// For each field of each row where its ids start, and then where the last one's end.
    starts: Vec<u32>,
    ids: Vec<u32>,
}

impl Rows {
    pub(super) fn clear(&mut self, width: usize) {
        self.values.clear();
        self.lines.clear();
        self.ids.clear();
        self.starts.clear();
        self.starts.push(0);
        self.width = width;
    }

    pub(in crate::search) fn len(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// How much text its values have.
    pub(in crate::search) fn text_len(&self) -> usize {
        self.values.text.len()
    }

    /// The ids of a field's values in a row.
    #[inline(always)]
    pub(super) fn get(&self, row: usize, field: usize) -> &[u32] {
        let at = row * self.width + field;
        &self.ids[self.starts[at] as usize..self.starts[at + 1] as usize]
    }

    /// Adds a value to the next field of the row that is being made.
    #[inline(always)]
    pub(super) fn push(&mut self, id: u32) {
        self.ids.push(id);
    }

    #[inline(always)]
    pub(super) fn end_field(&mut self) {
        self.starts.push(self.ids.len() as u32);
    }
}
