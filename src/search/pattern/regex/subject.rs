//! One line, in the forms that the exact matchers read.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::alphabet::Alphabet;
use super::sets;
use super::tree::Case;

pub(super) struct Subject<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) is_ascii: bool,
    folded: OnceCell<Folded>,
}

impl<'a> Subject<'a> {
    pub(super) fn new(line: &'a [u8], alphabet: Alphabet) -> Subject<'a> {
        Subject { text: alphabet.decode(line), is_ascii: line.is_ascii(), folded: OnceCell::new() }
    }

    /// `case` is the same in every call.
    pub(super) fn folded(&self, case: Case) -> &Folded {
        self.folded.get_or_init(|| match self.is_ascii {
            true => Folded { text: self.text.to_ascii_uppercase(), shifts: Vec::new() },
            false => Folded::new(&self.text, case),
        })
    }
}

/// A text in which each letter is replaced by its [capital](sets::capital).
pub(super) struct Folded {
    pub(super) text: String,
    /// The end of each capital that differs in length from its letter: here, and in the unfolded.
    shifts: Vec<(usize, usize)>,
}

impl Folded {
    fn new(unfolded: &str, case: Case) -> Folded {
        let (mut text, mut shifts) = (String::with_capacity(unfolded.len()), Vec::new());
        for (at, char) in unfolded.char_indices() {
            let capital = sets::capital(char, case);
            text.push(capital);
            if capital.len_utf8() != char.len_utf8() {
                shifts.push((text.len(), at + char.len_utf8()));
            }
        }
        Folded { text, shifts }
    }

    /// Where the character at offset `at` here lies in the unfolded text.
    pub(super) fn unfolded_offset(&self, at: usize) -> usize {
        let passed = &self.shifts[..self.shifts.partition_point(|shift| shift.0 <= at)];
        passed.last().map_or(at, |(here, there)| there + (at - here))
    }

    /// The inverse of [`unfolded_offset`](Self::unfolded_offset).
    pub(super) fn offset_of(&self, at: usize) -> usize {
        let passed = &self.shifts[..self.shifts.partition_point(|shift| shift.1 <= at)];
        passed.last().map_or(at, |(here, there)| here + (at - there))
    }
}
