//! What a method offers when it stores lines as templates and values, and can read part of a block.

use super::{Bits, Bounds, Coded, Halt, LineMask};
use crate::automaton::Sketch;
use crate::cpu::Isa;
use crate::time::{Precision, TimeOfDay};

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

    /// Shows `reader` the starts of some lines, each about as long as it must be to get a class. Once it
    /// expects `enough` to get one, it leaves out the others. It may also leave out any that take long.
    fn read_starts(
        &mut self,
        block: Coded<'_>,
        lines: &Bits,
        enough: u64,
        reader: &mut dyn StartReader,
    ) -> Result<(), Halt>;

    /// The part of it that reads fields.
    #[cfg(feature = "fields")]
    fn cells(&mut self) -> &mut dyn super::CellReader;

    /// Writes out some lines, and shows them to `found` in batches for as long as it returns true.
    /// Each ends with a newline, even if the block does not. Their offsets take the length of every line.
    fn write(
        &mut self,
        block: Coded<'_>,
        lines: &Bits,
        with_offsets: bool,
        found: &mut dyn FnMut(Batch<'_>) -> bool,
    ) -> Result<(), Halt>;
}

/// Takes lines by their starts. One start can stand for many that differ only in their clocks.
pub(crate) trait StartReader {
    /// Whether lines are worth trying that have this text before their first value.
    fn is_likely(&self, text: &[u8]) -> bool;

    /// Takes the text of a start, which ends with a newline only if it is the whole line. It may be a
    /// sample that no line has.
    fn start(&mut self, text: &[u8], clocks: &[TimeOfDay]) -> Option<StartClass>;

    /// How exactly it needs the clocks.
    fn precision(&self) -> Precision;

    /// Takes the next lines whose starts have a class.
    fn runs(&mut self, runs: &[ClockRun]);
}

/// What a reader makes of a start.
#[derive(Clone, Copy)]
pub(crate) struct StartClass {
    /// The reader's own number for it.
    pub(crate) class: u32,
    /// Which of its clocks the reader wants to be told for each line.
    pub(crate) clock: Option<usize>,
    /// The same holds whatever digits its clocks have.
    pub(crate) is_general: bool,
}

/// Lines that follow each other, have one class, and whose clocks show the same within the precision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ClockRun {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) class: u32,
    /// Both are rounded down to the precision, and are 0 if no clock is wanted.
    pub(crate) seconds: u32,
    pub(crate) nanos: u32,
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
