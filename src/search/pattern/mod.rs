//! What to look for in a line.

mod conjunction;
mod fixed;
#[cfg(feature = "regex")]
mod regex;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[cfg(feature = "regex")]
pub use regex::{PatternBuilder, Syntax};

use super::block_reader::NewScreen;
use super::prefilter::Prefilter;
use crate::automaton::Sketch;
use crate::method::Screen;
use crate::{Error, Result};
use conjunction::{Conjunction, Term};

/// A compiled pattern that selects lines. Clones are cheap.
#[derive(Clone)]
pub struct Pattern {
    program: Arc<dyn Program>,
    c_locale: bool,
}

/// One way of matching, shared between threads.
pub(crate) trait Program: Send + Sync {
    /// What a block must hold for one of its lines to match.
    fn prefilter(&self) -> &Prefilter;

    /// The byte that ends a line.
    fn terminator(&self) -> u8;

    /// The string, if a line matches exactly when it holds one non-empty string.
    fn needle(&self) -> Option<&[u8]>;

    /// What a method's screen can work with, if the pattern is not too large. Lines end in newlines.
    fn sketch(&self) -> Option<Sketch>;

    /// A screen for one thread, made of those that `new` gives.
    fn screen(&self, new: NewScreen<'_>) -> Option<Box<dyn Screen>> {
        self.sketch().map(new)
    }

    /// The patterns that it is made of, if it is not a single one.
    fn terms(&self) -> Option<&[Term]> {
        None
    }

    /// A matcher for one thread. With `hides_marks`, a line starts after any byte-order marks.
    fn matcher(&self, hides_marks: bool) -> Box<dyn LineMatcher>;

    /// See [`Pattern::for_each_match`], and for `with_empty` [`Pattern::for_each_match_or_empty`].
    fn for_each_match(
        &self,
        line: &[u8],
        with_empty: bool,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()>;
}

/// Finds matching lines in `text`, which is whole lines; the last may lack its terminator.
/// An empty text has no line, and none starts after a final terminator.
pub(crate) trait LineMatcher: Send {
    /// The first matching line, with its terminator, that starts at `from` or later.
    /// `from` is the start of a line or the end of the text.
    fn next_line(&mut self, text: &[u8], from: usize) -> Result<Option<Range<usize>>>;

    /// Whether some lines match as one, where each term may match in another of them.
    fn matches_record(&mut self, record: &[u8]) -> Result<bool> {
        Ok(self.next_line(record, 0)?.is_some())
    }

    /// How many lines match.
    fn count_lines(&mut self, text: &[u8]) -> Result<u64> {
        let (mut count, mut from) = (0, 0);
        while let Some(line) = self.next_line(text, from)? {
            count += 1;
            from = line.end;
        }
        Ok(count)
    }
}

impl Pattern {
    /// Selects the lines that hold `needle`. No line holds a newline, and every line holds `b""`.
    pub fn fixed(needle: &[u8]) -> Pattern {
        Pattern { program: Arc::new(fixed::Fixed::new(needle, b'\n')), c_locale: false }
    }

    /// Selects what both this and `other` select. In a record they may match in different lines.
    /// Its matches are those of both that are not empty.
    ///
    /// Fails if the lines of one end in NUL, and those of the other do not.
    ///
    /// ```
    /// use skz::search::{Line, Pattern, SearchOptions, Searcher};
    ///
    /// let pattern = Pattern::fixed(b"GET").and(&Pattern::fixed(b" 500"))?;
    /// let pattern = pattern.and_not(&Pattern::fixed(b"/health"))?;
    /// let text = b"GET /health 500\nGET /pay 500\nGET /pay 200\n";
    /// let mut searcher = Searcher::new(&pattern, &SearchOptions::new())?;
    /// assert_eq!(searcher.search_text(&text[..], &mut |_: &Line| Ok(true))?.selected, 1);
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn and(&self, other: &Pattern) -> Result<Pattern> {
        self.with_terms(other, other.terms())
    }

    /// Selects what this selects and `other` does not. See [`and`](Self::and).
    pub fn and_not(&self, other: &Pattern) -> Result<Pattern> {
        self.with_terms(other, vec![Term { pattern: other.clone(), is_wanted: false }])
    }

    fn with_terms(&self, other: &Pattern, terms: Vec<Term>) -> Result<Pattern> {
        self.check_fit(other)?;
        let program = Arc::new(Conjunction::new([self.terms(), terms].concat()));
        Ok(Pattern { program, c_locale: self.c_locale })
    }

    fn terms(&self) -> Vec<Term> {
        let itself = || vec![Term { pattern: self.clone(), is_wanted: true }];
        self.program.terms().map_or_else(itself, <[Term]>::to_vec)
    }

    /// Refuses a pattern that cuts a text into other lines.
    pub(crate) fn check_fit(&self, other: &Pattern) -> Result<()> {
        let reason = "two patterns of one search disagree on how a line ends";
        let fits = self.program.terminator() == other.program.terminator();
        if fits { Ok(()) } else { Err(Error::Pattern(reason.to_owned())) }
    }

    /// A single pattern that matches in some line of every record that this one selects.
    pub(crate) fn leading_term(&self) -> &Pattern {
        self.program.terms().map_or(self, |terms| &terms[0].pattern)
    }

    /// Matches every line, and has the same kind of lines.
    pub(crate) fn for_any_line(&self) -> Pattern {
        let program = Arc::new(fixed::Fixed::new(b"", self.program.terminator()));
        Pattern { program, c_locale: self.c_locale }
    }

    /// Calls `each` with the matches in `line`, which is given without its terminator, until it
    /// returns false. They are those that `grep -o` prints: none is empty or overlaps another.
    ///
    /// Fails only if a regular expression passes one of its limits.
    pub fn for_each_match(
        &self,
        line: &[u8],
        mut each: impl FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        self.program.for_each_match(line, false, &mut each)
    }

    /// As [`for_each_match`](Self::for_each_match), with the empty matches too, but for one that
    /// comes straight after another match.
    pub fn for_each_match_or_empty(
        &self,
        line: &[u8],
        mut each: impl FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        self.program.for_each_match(line, true, &mut each)
    }

    /// Whether it was built for the C locale, where a UTF-8 byte-order mark is text.
    pub(crate) fn is_for_c_locale(&self) -> bool {
        self.c_locale
    }

    pub(crate) fn program(&self) -> &dyn Program {
        &*self.program
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pattern").finish_non_exhaustive()
    }
}

/// The line around position `at`, with its terminator. It starts at `from` or later.
#[inline]
pub(crate) fn line_around(text: &[u8], from: usize, at: usize, terminator: u8) -> Range<usize> {
    let start = memchr::memrchr(terminator, &text[from..at]).map_or(from, |end| from + end + 1);
    start..line_end(text, at, terminator)
}

/// The position after the first terminator at `at` or later, or the end of the text.
#[inline]
pub(crate) fn line_end(text: &[u8], at: usize, terminator: u8) -> usize {
    memchr::memchr(terminator, &text[at..]).map_or(text.len(), |end| at + end + 1)
}
