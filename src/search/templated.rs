//! One block in its method's template reader.

use crate::Result;
use crate::container::Block;
use crate::method::{Batch, Bits, Bounds, Coded, Halt, LineMask, StartReader, TemplateReader};
#[cfg(feature = "fields")]
use crate::method::{Picked, Skeletons, TraitFinder};

pub(super) struct Templated<'a> {
    reader: &'a mut dyn TemplateReader,
    coded: Coded<'a>,
    pub(super) block: &'a Block,
    /// What is known of all lines for pattern 0, which is asked about first and sometimes again.
    first: Option<Bounds>,
    /// How much text has been written out.
    written: &'a mut u64,
}

impl<'a> Templated<'a> {
    pub(super) fn open(
        reader: &'a mut dyn TemplateReader,
        coded: Coded<'a>,
        block: &'a Block,
        written: &'a mut u64,
    ) -> Result<Templated<'a>> {
        checked(block, reader.open(coded, block.lines() as usize))?;
        Ok(Templated { reader, coded, block, first: None, written })
    }

    /// How many lines it has.
    pub(super) fn len(&self) -> usize {
        self.block.lines() as usize
    }

    pub(super) fn classify(&mut self, pattern: usize, wanted: &LineMask) -> Result<Bounds> {
        if let (0, Some(known)) = (pattern, &self.first) {
            return Ok(known.clone());
        }
        let bounds = checked(self.block, self.reader.classify(self.coded, pattern, wanted))?;
        if pattern == 0 && *wanted == LineMask::ALL {
            self.first = Some(bounds.clone());
        }
        Ok(bounds)
    }

    /// How many lines the flagged templates have.
    pub(super) fn count(&mut self, flags: &[bool]) -> Result<u64> {
        let counts = checked(self.block, self.reader.line_counts(self.coded))?.iter().zip(flags);
        Ok(counts.map(|(&count, &flag)| u64::from(count) * u64::from(flag)).sum())
    }

    pub(super) fn bits(&mut self, lines: LineMask) -> Result<Bits> {
        Ok(match lines {
            LineMask::Same(has_all) => Bits::filled(self.len(), has_all),
            LineMask::ByTemplate(flags) => {
                let templates = checked(self.block, self.reader.templates(self.coded))?;
                Bits::of(templates, |template| flags[template as usize])
            }
            LineMask::ByLine(bits) => bits,
        })
    }

    /// See [`TemplateReader::read_starts`].
    pub(super) fn read_starts(
        &mut self,
        lines: &Bits,
        enough: u64,
        reader: &mut dyn StartReader,
    ) -> Result<()> {
        checked(self.block, self.reader.read_starts(self.coded, lines, enough, reader))
    }

    /// Shows `each` some lines for as long as it returns true. See [`TemplateReader::write`].
    pub(super) fn write(
        &mut self,
        lines: &Bits,
        with_offsets: bool,
        each: &mut dyn FnMut(Batch<'_>) -> Result<bool>,
    ) -> Result<()> {
        let mut outcome = Ok(true);
        let written = self.reader.write(self.coded, lines, with_offsets, &mut |batch| {
            *self.written += batch.text.len() as u64;
            outcome = each(batch);
            matches!(outcome, Ok(true))
        });
        self.block.completed(written)?;
        outcome.map(drop)
    }
}

#[cfg(feature = "fields")]
/// See [`CellReader`](crate::method::CellReader) for each.
impl Templated<'_> {
    pub(super) fn line_counts_in(&mut self, lines: &Bits) -> Result<Vec<u32>> {
        checked(self.block, self.reader.cells().line_counts_in(self.coded, lines))
    }

    pub(super) fn skeletons(&mut self, out: &mut Skeletons) {
        self.reader.cells().skeletons(out)
    }

    pub(super) fn find_traits(&mut self, traits: &mut [u64], finder: TraitFinder) -> Result<()> {
        checked(self.block, self.reader.cells().find_traits(self.coded, traits, finder))
    }

    pub(super) fn pick(&mut self, is_picked: &[bool]) -> Result<Picked<'_>> {
        checked(self.block, self.reader.cells().pick(self.coded, is_picked))
    }
}

fn checked<T>(block: &Block, result: Result<T, Halt>) -> Result<T> {
    result.map_err(|halt| match halt {
        Halt::Corrupt(reason) => block.corrupt(reason),
        Halt::Stopped => unreachable!("only writing can be stopped"),
    })
}
