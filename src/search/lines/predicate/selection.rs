//! The lines that a predicate selects in a block, as a consumer gets them.

use super::{Predicate, Tests};
use crate::Result;
use crate::method::{Batch, Bits, Bounds, LineMask};
use crate::search::lines::block::{Lines, OpenedBlock, Text};

/// Some lines may still be in doubt. Those that are written out for the sink are judged on the way.
pub struct Selection<'a> {
    pub bounds: Bounds,
    predicate: &'a Predicate,
    tests: &'a mut Tests,
}

pub struct Line<'a> {
    pub index: usize,
    /// Where it starts in the block, if that is wanted.
    pub offset: usize,
    pub text: &'a [u8],
    pub is_selected: bool,
}

impl<'a> Selection<'a> {
    /// Selects among the `wanted` lines.
    pub fn new(
        predicate: &'a Predicate,
        tests: &'a mut Tests,
        block: &mut OpenedBlock<'_>,
        wanted: LineMask,
    ) -> Result<Selection<'a>> {
        let mut bounds = predicate.classify(tests, block, wanted)?;
        if let Lines::Text(text) = &mut block.lines {
            bounds = Bounds::exactly(predicate.judge(tests, text, bounds.may)?);
        }
        Ok(Selection { bounds, predicate, tests })
    }

    /// One that leaves nothing to judge.
    pub fn of(lines: LineMask) -> Selection<'static> {
        Selection { bounds: Bounds::exactly(lines), predicate: &Predicate::Test(0), tests: &mut [] }
    }

    /// The selected lines.
    pub fn settle(mut self, block: &mut OpenedBlock<'_>) -> Result<LineMask> {
        let doubts = block.and(self.bounds.may.clone(), !self.bounds.must.clone())?;
        let (Lines::Templated(block), false) = (&mut block.lines, doubts.is_empty()) else {
            return Ok(self.bounds.must);
        };
        let (doubts, mut selected) = (block.bits(doubts)?, block.bits(self.bounds.must.clone())?);
        block.write(&doubts, false, &mut |batch| {
            self.judge(batch, LineMask::ALL, &mut selected).map(|()| true)
        })?;
        Ok(LineMask::ByLine(selected))
    }

    /// Shows `each` the `wanted` lines for as long as it returns true.
    #[inline]
    pub fn for_each_line(
        mut self,
        lines: &mut Lines<'_>,
        wanted: &Bits,
        with_offsets: bool,
        mut each: impl FnMut(Line<'_>) -> bool,
    ) -> Result<()> {
        let block = match lines {
            Lines::Templated(block) => block,
            Lines::Text(text) => {
                let selected = text.bits(self.bounds.must);
                wanted.ones().all(|index| {
                    let (bytes, is_selected) =
                        (text.range_of(index..index + 1), selected.get(index));
                    each(Line { index, offset: bytes.start, text: &text.bytes[bytes], is_selected })
                });
                return Ok(());
            }
        };
        let mut selected = block.bits(self.bounds.must.clone())?;
        let doubts = match self.bounds.may == self.bounds.must {
            true => None,
            false => Some(block.bits(self.bounds.may.clone())? & &!selected.clone()),
        };
        let unfinished = block.block.header.flags.ends_inside_line.then(|| block.len() - 1);
        block.write(wanted, with_offsets, &mut |batch| {
            if let Some(doubts) = &doubts {
                let wanted = Bits::of(batch.indices, |index| doubts.get(index as usize));
                self.judge(batch, LineMask::ByLine(wanted), &mut selected)?;
            }
            Ok(batch.lines().zip(batch.indices).enumerate().all(|(at, (text, &index))| {
                let (index, offset) =
                    (index as usize, batch.offsets.get(at).map_or(0, |&it| it as usize));
                let text = &text[..text.len() - usize::from(unfinished == Some(index))];
                each(Line { index, offset, text, is_selected: selected.get(index) })
            }))
        })
    }

    /// Adds those of a batch's `wanted` lines that pass to `selected`.
    fn judge(&mut self, batch: Batch<'_>, wanted: LineMask, selected: &mut Bits) -> Result<()> {
        let mut text = Text::of_batch(batch);
        let passed = self.predicate.judge(self.tests, &mut text, wanted)?;
        if !passed.is_empty() {
            text.bits(passed).ones().for_each(|at| selected.set(batch.indices[at] as usize));
        }
        Ok(())
    }
}

/// Shows `each` the position and the text of the `wanted` lines.
#[cfg(feature = "fields")]
pub fn for_each_text(
    block: &mut OpenedBlock<'_>,
    wanted: &Bits,
    mut each: impl FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut outcome = Ok(());
    Selection::of(LineMask::NONE).for_each_line(&mut block.lines, wanted, false, |line| {
        outcome = each(line.index, line.text);
        outcome.is_ok()
    })?;
    outcome
}
