//! What to look for in a line.

mod combination;
mod fixed;
#[cfg(feature = "regex")]
mod regex;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[cfg(feature = "regex")]
pub use regex::{PatternBuilder, Syntax};

use super::prefilter::Prefilter;
use crate::automaton::Sketch;
use crate::{Error, Result};
pub(crate) use combination::Node;

/// A compiled pattern that selects lines. Clones are cheap.
#[derive(Clone)]
pub struct Pattern {
    node: Arc<Node>,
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

    /// What a method's templates can be matched with, if the pattern is not too large. Lines end in newlines.
    fn sketch(&self) -> Option<Sketch>;

    /// A matcher for one thread. With `hides_marks`, a line starts after any byte-order marks.
    fn matcher(&self, hides_marks: bool) -> Box<dyn LineMatcher>;

    /// The names of its named groups, and of its holes.
    #[cfg(feature = "fields")]
    fn group_names(&self) -> &[String] {
        &[]
    }

    /// Shows `each` what those take of the first match in a line, with their positions among the names.
    #[cfg(feature = "fields")]
    fn for_each_group(
        &self,
        _line: &[u8],
        _each: &mut dyn FnMut(usize, Range<usize>),
    ) -> Result<()> {
        Ok(())
    }

    /// Whether it matches in a text, all of which is one line.
    #[cfg(feature = "fields")]
    fn is_match(&self, line: &[u8]) -> Result<bool>;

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
        Pattern::of(Arc::new(fixed::Fixed::new(needle, b'\n')), false)
    }

    fn of(program: Arc<dyn Program>, c_locale: bool) -> Pattern {
        Pattern { node: Arc::new(Node::Term(program)), c_locale }
    }

    /// Refuses a pattern that cuts a text into other lines.
    pub(crate) fn check_fit(&self, other: &Pattern) -> Result<()> {
        let reason = "two patterns of one search disagree on how a line ends";
        let fits = self.terminator() == other.terminator();
        if fits { Ok(()) } else { Err(Error::Pattern(reason.to_owned())) }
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
        self.matches_in(line, false, &mut each)
    }

    /// As [`for_each_match`](Self::for_each_match), with the empty matches too, but for one that
    /// comes straight after another match.
    pub fn for_each_match_or_empty(
        &self,
        line: &[u8],
        mut each: impl FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        self.matches_in(line, true, &mut each)
    }

    /// Whether it was built for the C locale, where a UTF-8 byte-order mark is text.
    pub(crate) fn is_for_c_locale(&self) -> bool {
        self.c_locale
    }

    pub(crate) fn node(&self) -> &Node {
        &self.node
    }

    /// The byte that ends a line.
    pub(crate) fn terminator(&self) -> u8 {
        self.program().terminator()
    }

    /// That of its first term.
    pub(crate) fn program(&self) -> &dyn Program {
        match &*self.node {
            Node::Term(program) => &**program,
            Node::Not(pattern) => pattern.program(),
            Node::All(parts) => parts[0].program(),
        }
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
