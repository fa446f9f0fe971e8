//! Reading as little of a block as a search needs. All of its patterns share one decoder.
//!
//! For each pattern, `classifier` takes the first four steps, each only if a doubt is left.
//!
//! | Module | Reads | Finds |
//! |---|---|---|
//! | `absence` | the parts, some lanes | that the block lacks the pattern's required literal, and so has no match |
//! | `outline` | the templates, the shapes | the templates that never or always match, and the columns that decide the rest |
//! | `kinds` | those columns' values | the few kinds of value that the pattern can tell apart |
//! | `lines` | the lines, those columns' cells | a verdict for each line |
//! | `write` | the columns of some lines | their text, to be printed, judged or dated |

mod absence;
mod classifier;
mod digits;
mod kinds;
mod lines;
mod outline;
mod slots;
mod verdict;
mod write;

use super::decode::Decoder;
use crate::automaton::Sketch;
use crate::cpu::Isa;
use crate::method::{Batch, Bits, Bounds, Coded, Halt, LineDetail, LineMask, TemplateReader};
use classifier::{Classifier, Scratch};
use write::LineWriter;

const WRONG_LINES: Halt = Halt::Corrupt("the block does not have the lines that its header counts");

pub(super) struct Reader {
    isa: Isa,
    decoder: Decoder,
    classifiers: Vec<Option<Classifier>>,
    scratch: Scratch,
    writer: LineWriter,
}

impl Reader {
    pub(super) fn new(sketches: Vec<Option<Sketch>>, isa: Isa) -> Reader {
        Reader {
            isa,
            decoder: Decoder::default(),
            classifiers: sketches.into_iter().map(|sketch| sketch.map(Classifier::new)).collect(),
            scratch: Scratch::default(),
            writer: LineWriter::default(),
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

    fn starting(&mut self, coded: Coded<'_>, test: fn(&[u8]) -> bool) -> Result<LineMask, Halt> {
        self.decoder.read_templates(coded)?;
        let Decoder { templates, values, .. } = &self.decoder;
        let passes = |template| test(&values.text[templates.up_to(template, 0).1.range()]);
        Ok(LineMask::of_templates((0..templates.len() as u32).map(passes).collect()))
    }

    fn write(
        &mut self,
        coded: Coded<'_>,
        lines: &Bits,
        detail: LineDetail,
        found: &mut dyn FnMut(Batch<'_>) -> bool,
    ) -> Result<(), Halt> {
        self.writer.write(&mut self.decoder, coded, lines, detail, found)
    }
}
