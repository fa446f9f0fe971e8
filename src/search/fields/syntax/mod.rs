//! Where a line has the fields that are asked for.
//!
//! Each format has one reader, and that reads both lines and the skeletons of templates. So the
//! columns cannot give another answer than the text: see `cursor` and `traits`.

mod access;
mod cursor;
mod json;
pub(super) mod level;
mod pairs;
mod paths;
mod shortcuts;
mod spelling;
mod syslog;
#[cfg(test)]
mod tests;
mod tokens;
pub(in crate::search) mod traits;

use std::ops::Range;

use super::interner::Interner;
use crate::search::encoding::after_marks;
use cursor::Cursor;
pub(super) use cursor::Notes;
use level::Notation;
use paths::Paths;
pub(super) use spelling::Spelling;
pub(super) use tokens::scalar_len;
use traits::{having, starting};

/// One value of a field.
#[derive(Clone, Debug)]
pub(super) struct Found {
    /// The field's number, or beyond those a place in which a level can be.
    pub(super) field: u32,
    pub(super) range: Range<usize>,
    pub(super) spelling: Spelling,
    /// It is in an array, and the name does not pick it.
    pub(super) is_element: bool,
}

pub(super) struct Parser {
    paths: Paths,
    /// The number of the first place for a level, if that is asked for. The header comes first, then
    /// each of `level::KEYS`, and last the priority of syslog.
    first_level: Option<u32>,
    reads_syslog: bool,
    /// What the last line has, by field and then in the line's order.
    pub(super) found: Vec<Found>,
    /// How many objects have been read, which tells one from the next.
    objects: u64,
    unescaped: Vec<u8>,
}

impl Parser {
    /// Takes each name with its field's number. The places for a level come after all those.
    pub(super) fn new(mut names: Vec<(&str, u32)>, first_level: Option<u32>) -> Parser {
        let reads_syslog =
            first_level.is_some() || names.iter().any(|it| syslog::NAMES.contains(&it.0));
        if let Some(header) = first_level {
            names.extend(level::KEYS.iter().map(|key| key.0).zip(header + 1..));
        }
        Parser { paths: Paths::to(&names), first_level, reads_syslog, ..Parser::of_all() }
    }

    /// Finds every field that is no object, and numbers each as it first comes.
    pub(super) fn of_all() -> Parser {
        Parser {
            paths: Paths::to_all(),
            first_level: None,
            reads_syslog: true,
            found: Vec::new(),
            objects: 0,
            unescaped: Vec::new(),
        }
    }

    /// The names of those fields so far.
    pub(super) fn names(&self) -> &Interner {
        self.paths.listed.as_ref().expect("it finds every field")
    }

    /// How a level is written in the place with this number, if it is one.
    pub(super) fn notation_of(&self, field: u32) -> Option<Notation> {
        let Some(key) = field.checked_sub(self.first_level?)?.checked_sub(1) else {
            return Some(Notation::Name);
        };
        Some(level::KEYS.get(key as usize).map_or(Notation::Priority, |key| key.1))
    }

    /// `line` is the result of [`content_of`].
    pub(super) fn read_line(&mut self, line: &[u8]) {
        self.read(&mut Cursor::<false> { text: line, at: 0, notes: &mut Notes::default() });
    }

    /// As `read_line`. It adds what it forbids to `notes`.
    pub(super) fn read_skeleton(&mut self, text: &[u8], notes: &mut Notes) {
        let mut cursor = Cursor::<true> { text, at: 0, notes };
        // A value at either end could have what `content_of` takes off.
        cursor.forbid(0, starting(traits::NAME_SIGN));
        cursor.forbid(text.len().saturating_sub(1), having(traits::OTHER_BLANK));
        self.read(&mut cursor);
    }

    fn read<const S: bool>(&mut self, cursor: &mut Cursor<'_, S>) {
        self.found.clear();
        if cursor.text.starts_with(b"{") {
            json::read(self, cursor);
        } else {
            if self.reads_syslog {
                self.read_header(cursor);
            }
            cursor.at = 0;
            if access::read(self, cursor).is_none() {
                cursor.at = 0;
            }
        }
        if cursor.at < cursor.text.len() {
            pairs::read(self, cursor);
        }
        self.found.sort_by_key(|found| found.field);
    }

    fn read_header<const S: bool>(&mut self, cursor: &mut Cursor<'_, S>) {
        let priority = syslog::read(self, cursor).unwrap_or_else(|| {
            cursor.at = 0;
            None
        });
        let Some(header) = self.first_level else { return };
        let last = header + 1 + level::KEYS.len() as u32;
        for (field, range) in [(header, level::in_header(cursor)), (last, priority)] {
            let found =
                |range| Found { field, range, spelling: Spelling::Verbatim, is_element: false };
            self.found.extend(range.map(found));
        }
    }

    /// Keeps a value if its name is asked for.
    fn add(&mut self, name: &[u8], range: Range<usize>, spelling: Spelling) {
        let each = |&field| Found { field, range: range.clone(), spelling, is_element: false };
        self.found.extend(self.paths.fields_of(name).iter().map(each));
    }
}

/// A line without byte-order marks and without a carriage return. It has lost its terminator.
pub(super) fn content_of(line: &[u8]) -> &[u8] {
    let line = after_marks(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}
