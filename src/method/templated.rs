//! What a method offers when it stores lines as templates and values, and can read part of a block.

use super::{Bits, Bounds, Coded, Halt, LineMask};
use crate::automaton::Sketch;
use crate::cpu::Isa;

/// Takes the patterns that will be asked about. One without a sketch leaves every line in doubt.
pub(crate) type Constructor = fn(Vec<Option<Sketch>>, Isa) -> Box<dyn TemplateReader>;

/// Reads block after block, and no part of one twice. Like a decoder it takes any bytes without a
/// panic, in time and memory bound by the text's length.
pub(crate) trait TemplateReader: Send {
    /// Begins with a block, which has so many lines. The other calls must be given the same block,
    /// and none may follow an error.
    fn open(&mut self, block: Coded<'_>, lines: usize) -> Result<(), Halt>;

    /// Which of the `wanted` lines match the pattern with this number. Of others it may say anything.
    fn classify(
        &mut self,
        block: Coded<'_>,
        pattern: usize,
        wanted: &LineMask,
    ) -> Result<Bounds, Halt>;

    /// How many lines each template has.
    fn line_counts(&mut self, block: Coded<'_>) -> Result<&[u32], Halt>;

    /// Each line's template.
    fn templates(&mut self, block: Coded<'_>) -> Result<&[u32], Halt>;

    /// The lines whose text before its first value passes `test`.
    fn starting(&mut self, block: Coded<'_>, test: fn(&[u8]) -> bool) -> Result<LineMask, Halt>;

    /// Writes out some lines, and shows them to `found` in batches for as long as it returns true.
    /// Each that is not cut short ends with a newline, even if the block does not.
    fn write(
        &mut self,
        block: Coded<'_>,
        lines: &Bits,
        detail: LineDetail,
        found: &mut dyn FnMut(Batch<'_>) -> bool,
    ) -> Result<(), Halt>;
}

/// How much is wanted of the lines that are written. Less takes fewer columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineDetail {
    /// Each is cut short before the value that follows so many.
    Values(usize),
    Text,
    /// Their true offsets too, which takes the length of every line.
    Offsets,
}

/// Some written lines, end to end.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(crate) text: &'a [u8],
    /// Where each ends in `text`.
    pub(crate) ends: &'a [usize],
    /// For each, how many lines the block has before it.
    pub(crate) indices: &'a [u32],
    /// Where each starts in the block, if offsets are wanted.
    pub(crate) offsets: &'a [u32],
}

impl<'a> Batch<'a> {
    pub(crate) fn lines(self) -> impl Iterator<Item = &'a [u8]> {
        self.ends
            .iter()
            .scan(0, move |start, &end| Some(&self.text[std::mem::replace(start, end)..end]))
    }
}
