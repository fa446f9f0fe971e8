//! What a line search gives: lines to a sink, and a summary at the end.

use std::io;
use std::time::SystemTime;

use super::Strategy;
use crate::{Error, Result};

/// A selected line, or one of its context. Where records are searched, it is all of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Its bytes, with the terminator if it has one.
    pub text: &'a [u8],
    /// Its number from 1, if the options ask for numbers.
    pub number: Option<u64>,
    /// Where it starts in the text as searched: after the first byte-order mark, and with any other
    /// encoding as UTF-8. It is 0 if the options do without offsets.
    pub offset: u64,
    /// False for context.
    pub selected: bool,
    /// When it was logged, if the options ask for times. See
    /// [`SearchOptions::since`](super::SearchOptions::since).
    pub time: Option<SystemTime>,
}

/// Receives a search's results, in the order of the text. Each call returns whether to go on.
///
/// A closure `FnMut(&Line) -> io::Result<bool>` is a sink.
pub trait Sink {
    /// Takes a line.
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool>;

    /// For a [histogram](super::SearchOptions::histogram): so many more lines are selected in the step
    /// that starts at this time. A step can come more than once, and in any order.
    fn count(&mut self, _step_start: SystemTime, _lines: u64) -> io::Result<bool> {
        Ok(true)
    }

    /// Takes a line with the values of each of the [fields](super::SearchOptions::fields) that are asked for.
    #[cfg(feature = "fields")]
    fn row(
        &mut self,
        line: &Line<'_>,
        _fields: &[Vec<super::fields::Value<'_>>],
    ) -> io::Result<bool> {
        self.line(line)
    }

    /// For a [question](super::SearchOptions::question): the answer for some more of the selected lines.
    #[cfg(feature = "fields")]
    fn tally(&mut self, _part: super::fields::Tally) -> Result<bool> {
        Ok(true)
    }

    /// The search has passed so many bytes of the text. It comes for each block or stretch.
    fn progress(&mut self, _bytes_searched: u64) {}

    /// The next line does not follow the last one given. Here grep prints `--` between contexts.
    fn gap(&mut self) -> io::Result<bool> {
        Ok(true)
    }

    /// The archive is cut or damaged here, the text changes its encoding, or its times are
    /// [unclear](Error::UnclearTime). By default that ends the search; with `Ok(true)` it goes on
    /// with what is intact. What is left of a torn line is searched as a line of its own.
    fn damage(&mut self, error: Error) -> Result<bool> {
        Err(error)
    }

    /// The search needs timestamps, and the text that has arrived has none. It comes before `idle`,
    /// for an input that may never end and so never give [`Error::NoTimestamp`].
    fn no_timestamp_yet(&mut self) {}

    /// All that has arrived has been searched, and the next read may block: the time to flush.
    fn idle(&mut self) -> io::Result<bool> {
        Ok(true)
    }
}

impl<F: FnMut(&Line<'_>) -> io::Result<bool>> Sink for F {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self(line)
    }
}

/// What a search found, and what that took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// How many lines or records were selected.
    pub selected: u64,
    /// A line of binary text was selected, and not given to the sink.
    pub binary_match: bool,
    /// The offset of the first NUL that the search came upon. With `Binary::Text` it looks for none.
    pub first_nul: Option<u64>,
    /// Blocks that their filter or their span of time ruled out.
    pub blocks_skipped: u64,
    /// Blocks that were decoded.
    pub blocks_decoded: u64,
    /// Blocks that a direct matcher searched.
    pub blocks_direct: u64,
    /// Bytes of text that were written out, by decoders and by direct matchers.
    pub bytes_decoded: u64,
    /// Bytes of text that the search passed, skipped blocks included.
    pub bytes_searched: u64,
    /// The search went by stamps, and an earlier release has written blocks that cannot be skipped
    /// by those. Compressing the text anew mends that.
    pub lacks_spans: bool,
    /// One bit for each strategy used.
    strategies: u8,
}

impl Summary {
    /// The strategies by which blocks were searched. `Auto` is never among them.
    pub fn strategies(&self) -> impl Iterator<Item = Strategy> + use<> {
        let used = self.strategies;
        Strategy::ALL.iter().copied().filter(move |&strategy| used >> strategy as u8 & 1 != 0)
    }

    /// With the work of an earlier search of part of the same text.
    pub(super) fn after_attempt(mut self, earlier: &Summary) -> Summary {
        self.blocks_decoded += earlier.blocks_decoded;
        self.blocks_direct += earlier.blocks_direct;
        self.bytes_decoded += earlier.bytes_decoded;
        self.strategies |= earlier.strategies;
        self
    }

    /// With that of the next text.
    pub(crate) fn plus(mut self, next: &Summary) -> Summary {
        self.selected = self.selected.saturating_add(next.selected);
        self.blocks_skipped = self.blocks_skipped.saturating_add(next.blocks_skipped);
        self.bytes_searched = self.bytes_searched.saturating_add(next.bytes_searched);
        self.first_nul = self.first_nul.or(next.first_nul);
        self.binary_match |= next.binary_match;
        self.lacks_spans |= next.lacks_spans;
        self.after_attempt(next)
    }

    /// `effort` is there for a block that was opened.
    pub(super) fn count_stretch(&mut self, effort: Option<Effort>, is_skipped: bool, len: u64) {
        self.bytes_searched += len;
        match effort {
            Some(effort) => self.count_block(effort),
            None => self.blocks_skipped += u64::from(is_skipped),
        }
    }

    pub(super) fn count_block(&mut self, effort: Effort) {
        self.strategies |= 1 << effort.strategy as u8;
        self.bytes_decoded += effort.bytes_decoded;
        match effort.strategy {
            Strategy::Direct => self.blocks_direct += 1,
            _ => self.blocks_decoded += 1,
        }
    }
}

/// How one block was searched.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    pub(super) strategy: Strategy,
    pub(super) bytes_decoded: u64,
}
