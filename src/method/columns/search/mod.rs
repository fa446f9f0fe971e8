//! Reading as little of a block as a search needs. All of its patterns share one decoder.
//!
//! For each pattern, `classifier` takes the first five steps, each only if a doubt is left.
//!
//! | Module | Reads | Finds |
//! |---|---|---|
//! | `locator` | the parts, some lanes | the fragments and columns that may hold the pattern's required literals; mostly none |
//! | `holders` | those columns | the lines that hold one, which settles a pattern that is no more than that |
//! | `outline` | the templates, the shapes | the templates that never or always match, and the columns that decide the rest |
//! | `kinds` | those columns' values | the few kinds of value that the pattern can tell apart |
//! | `lines` | the lines, those columns' cells | a verdict for each line |
//! | `write` | the columns of some lines | their text, to be printed or judged |
//! | `starts`, `clocks` | the columns of their first values | what their stamps are read from |
//! | `picker` | the shapes, the columns of some fields | what those fields are read from |

mod classifier;
mod clocks;
mod digits;
mod hex;
mod holders;
mod kinds;
mod lines;
mod locator;
mod outline;
#[cfg(feature = "fields")]
mod picker;
mod shortcuts;
mod slots;
mod starts;
mod verdict;
mod write;

use super::decode::Decoder;
use crate::automaton::Sketch;
use crate::cpu::Isa;
use crate::method::{Batch, Bits, Bounds, Coded, Halt, LineMask, StartReader, TemplateReader};
use classifier::{Classifier, Scratch};
use starts::StartWalker;
use write::LineWriter;

const WRONG_LINES: Halt = Halt::Corrupt("the block does not have the lines that its header counts");

pub(super) struct Reader {
    isa: Isa,
    decoder: Decoder,
    classifiers: Vec<Option<Classifier>>,
    scratch: Scratch,
    starts: StartWalker,
    writer: LineWriter,
    #[cfg(feature = "fields")]
    picker: picker::Picker,
}

impl Reader {
    pub(super) fn new(sketches: Vec<Option<Sketch>>, isa: Isa) -> Reader {
        Reader {
            isa,
            decoder: Decoder::default(),
            classifiers: sketches.into_iter().map(|sketch| sketch.map(Classifier::new)).collect(),
            scratch: Scratch::default(),
            starts: StartWalker::default(),
            writer: LineWriter::default(),
            #[cfg(feature = "fields")]
            picker: picker::Picker::default(),
        }
    }
}

impl TemplateReader for Reader {
    fn open(&mut self, coded: Coded<'_>, lines: usize) -> Result<(), Halt> {
        self.decoder.open(coded, self.isa)?;
        if self.decoder.directory.lines == lines { Ok(()) } else { Err(WRONG_LINES) }
    }

    fn classify(
        &mut self,
        coded: Coded<'_>,
        pattern: usize,
        wanted: &LineMask,
    ) -> Result<Bounds, Halt> {
        let Some(classifier) = &mut self.classifiers[pattern] else { return Ok(Bounds::UNKNOWN) };
        classifier.classify(&mut self.decoder, coded, wanted, &mut self.scratch)
    }

    fn line_counts(&mut self, coded: Coded<'_>) -> Result<&[u32], Halt> {
        self.decoder.line_counts(coded)
    }

    fn templates(&mut self, coded: Coded<'_>) -> Result<&[u32], Halt> {
        self.decoder.read_lines(coded)?;
        Ok(self.decoder.lines())
    }

    fn read_starts(
        &mut self,
        coded: Coded<'_>,
        lines: &Bits,
        enough: u64,
        reader: &mut dyn StartReader,
    ) -> Result<(), Halt> {
        self.starts.walk(&mut self.decoder, coded, lines, enough, reader)
    }

    #[cfg(feature = "fields")]
    fn cells(&mut self) -> &mut dyn crate::method::CellReader {
        self
    }

    fn write(
        &mut self,
        coded: Coded<'_>,
        lines: &Bits,
        with_offsets: bool,
        found: &mut dyn FnMut(Batch<'_>) -> bool,
    ) -> Result<(), Halt> {
        self.writer.write(&mut self.decoder, coded, lines, with_offsets, found)
    }
}
