//! What a method offers when it can tell from a block's structure which of its lines can match.

use super::{Coded, Halt};
use crate::automaton::Sketch;
use crate::cpu::Isa;

pub(crate) type Constructor = fn(Sketch, Isa) -> Box<dyn Screen>;

/// Sorts the lines of block after block for one pattern. Like a decoder it takes any bytes without
/// a panic, in time and memory bound by the text's length.
pub(crate) trait Screen: Send {
    /// Begins with a block, which has so many lines. The other calls must be given the same block,
    /// and only after this one has succeeded.
    fn sort(&mut self, block: Coded<'_>, lines: usize) -> Result<Tally, Halt>;

    /// Sets `verdicts` to one for each line.
    fn verdicts(&mut self, block: Coded<'_>, verdicts: &mut Vec<Verdict>) -> Result<(), Halt>;

    /// Writes out the lines that are wished, and shows them to `found` a few at a time for as
    /// long as it returns true. Each ends with a newline, even if the block does not.
    fn write(
        &mut self,
        block: Coded<'_>,
        wish: Wish<'_>,
        found: &mut dyn FnMut(&[u8], &[WrittenLine]) -> bool,
    ) -> Result<(), Halt>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    NoMatch,
    Match,
    /// Only the line's text can tell.
    Doubt,
}

/// How many lines have each verdict but the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) matches: usize,
    pub(crate) doubts: usize,
}

impl Tally {
    pub(crate) fn of(verdicts: &[Verdict]) -> Tally {
        let count = |verdict| verdicts.iter().filter(|&&it| it == verdict).count();
        Tally { matches: count(Verdict::Match), doubts: count(Verdict::Doubt) }
    }
}

/// Which lines are to be written.
#[derive(Clone, Copy)]
pub(crate) struct Wish<'a> {
    /// One flag for each line.
    pub(crate) lines: &'a [bool],
    /// Whether their true offsets are needed, which takes the length of every line.
    pub(crate) offsets: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WrittenLine {
    /// How many lines the block has before it.
    pub(crate) index: u32,
    /// Where it starts in the block. Unless offsets are wished, each line that is not written counts
    /// as one byte.
    pub(crate) start: u32,
    /// Where it ends in the text that is shown with it. The next one starts there.
    pub(crate) end: u32,
}
