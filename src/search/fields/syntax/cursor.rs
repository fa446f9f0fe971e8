//! Going through a line, or through a template's skeleton as if that were one.
//!
//! In a skeleton each step takes a placeholder for digits, and forbids it the traits with which the
//! step would have gone otherwise. A reader that looks at bytes by itself must do the same.

use std::ops::Range;

use super::shortcuts::Shortcuts;
use super::traits::{self, Classes, DIGIT, Traits, class_of, having, starting};
use crate::method::PLACEHOLDER;

/// What is known of a skeleton beside its text.
#[derive(Default)]
pub(in crate::search::fields) struct Notes {
    /// The offsets of its placeholders, each with traits that it is forbidden.
    pub(in crate::search::fields) forbidden: Vec<(usize, Traits)>,
    pub(in crate::search::fields) shortcuts: Shortcuts,
}

pub(super) struct Cursor<'a, const IS_SKELETON: bool> {
    pub(super) text: &'a [u8],
    pub(super) at: usize,
    /// It is used only for a skeleton.
    pub(super) notes: &'a mut Notes,
}

impl<'a, const IS_SKELETON: bool> Cursor<'a, IS_SKELETON> {
    #[inline(always)]
    pub(super) fn is_placeholder(&self, at: usize) -> bool {
        IS_SKELETON && self.text.get(at) == Some(&PLACEHOLDER)
    }

    /// Returns whether there is a placeholder at that offset.
    #[inline(always)]
    pub(super) fn forbid(&mut self, at: usize, traits: Traits) -> bool {
        let is_placeholder = self.is_placeholder(at);
        if is_placeholder {
            self.notes.forbidden.push((at, traits));
        }
        is_placeholder
    }

    /// Returns whether there are placeholders in that range.
    #[inline(always)]
    pub(super) fn forbid_in(&mut self, range: Range<usize>, traits: Traits) -> bool {
        IS_SKELETON && range.fold(false, |any, at| self.forbid(at, traits) | any)
    }

    /// Whether the next byte is of one of these classes.
    #[inline(always)]
    pub(super) fn sees(&mut self, classes: Classes) -> bool {
        let takes_digit = classes & DIGIT != 0;
        if self.forbid(self.at, starting(if takes_digit { !classes } else { classes })) {
            return takes_digit;
        }
        self.text.get(self.at).is_some_and(|&byte| class_of(byte) & classes != 0)
    }

    /// Takes this byte, which is no digit, if it is the next.
    #[inline(always)]
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        self.forbid(self.at, starting(class_of(byte)));
        let is_next = self.text.get(self.at) == Some(&byte);
        self.at += usize::from(is_next);
        is_next
    }

    /// Takes these bytes, or else some of them.
    #[inline(always)]
    pub(super) fn expect(&mut self, bytes: &[u8]) -> Option<()> {
        bytes.iter().all(|&byte| self.eat(byte)).then_some(())
    }

    /// Takes bytes for as long as they are of these classes.
    #[inline(always)]
    pub(super) fn run(&mut self, classes: Classes) -> Range<usize> {
        let start = self.at;
        while self.sees(classes) {
            self.forbid(self.at, having(!classes));
            self.at += 1;
        }
        start..self.at
    }

    /// As `run`, for at least one byte.
    #[inline(always)]
    pub(super) fn word(&mut self, classes: Classes) -> Option<Range<usize>> {
        Some(self.run(classes)).filter(|run| !run.is_empty())
    }

    /// The text of a range, to be compared with words that have no digit. `None` if it has one.
    pub(super) fn spelled(&mut self, range: Range<usize>) -> Option<&'a [u8]> {
        let text = self.text;
        (!self.forbid_in(range.clone(), traits::NO_DIGIT)).then(|| &text[range])
    }

    /// Takes the rest of a text in these quotes, and returns it without them. A backslash hides the
    /// byte after it.
    pub(super) fn quoted(&mut self, quote: u8) -> Option<Range<usize>> {
        let start = self.at;
        let inside = if quote == b'"' { 0 } else { having(class_of(quote)) };
        loop {
            let stop = memchr::memchr2(quote, b'\\', &self.text[self.at..]);
            let stop = stop.map_or(self.text.len(), |len| self.at + len);
            self.forbid_in(self.at..stop, inside | traits::NO_STRING);
            self.at = stop;
            if *self.text.get(stop)? == quote {
                self.at += 1;
                return Some(start..stop);
            }
            self.forbid(stop + 1, inside | traits::NO_ESCAPE);
            self.at = self.text.len().min(stop + 2);
        }
    }
}
