//! What a method offers when it can find a string without decoding the block.

#[cfg(test)]
pub(super) mod tests;

use super::{Coded, Halt};
use crate::cpu::Isa;

/// Makes a matcher for a needle that is not empty.
pub(crate) type Constructor = fn(needle: &[u8], Isa) -> Box<dyn DirectMatcher>;

/// Finds one needle in block after block. Like a decoder it takes any bytes without a panic.
/// Each `found` returns whether to go on.
pub(crate) trait DirectMatcher: Send {
    /// Whether this matcher beats decoding and searching, as measured for such a needle.
    fn is_fastest(&self, wanted: Answer) -> bool;

    /// Reports the start of every occurrence inside the block, in order, overlapping ones too.
    ///
    /// So that the caller can find those across an edge, `head` and `tail` are set to the block's
    /// first and last `needle.len() - 1` bytes, or to all of a shorter block. In them a byte that
    /// the needle lacks may stand for any other that it lacks.
    fn occurrences(
        &mut self,
        block: Coded<'_>,
        head: &mut Vec<u8>,
        tail: &mut Vec<u8>,
        found: &mut dyn FnMut(usize) -> bool,
    ) -> Result<(), Halt>;

    /// Counts the lines that hold the needle, which has no newline. The block starts a line.
    fn count_lines(&mut self, block: Coded<'_>) -> Result<u64, Halt>;

    /// Reports those lines, in order.
    fn lines(
        &mut self,
        block: Coded<'_>,
        found: &mut dyn FnMut(LineHit<'_>) -> bool,
    ) -> Result<(), Halt>;

    /// How many bytes of text have been written out since the last call.
    fn take_decoded_bytes(&mut self) -> u64;
}

/// Which of a matcher's three answers a search needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Occurrences,
    Count,
    Lines,
}

/// A line that holds the needle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LineHit<'a> {
    /// Where it starts in the block's text.
    pub(crate) start: usize,
    /// How many newlines the block has before it.
    pub(crate) newlines_before: usize,
    /// The line with its newline, if it has one.
    pub(crate) text: &'a [u8],
}
