//! Reads the fields of a block's selected lines, into rows or into a part of a tally.

use super::Consumer;
use crate::Result;
use crate::method::{Bits, LineMask};
use crate::search::fields::{Projector, Tallier};
use crate::search::lines::block::{Lines, OpenedBlock};
use crate::search::lines::findings::{Item, Report};
use crate::search::lines::predicate::{Selection, for_each_text};
use crate::time::Time;

/// What one thread does with the fields of the selected lines.
pub enum FieldWork {
    Tally(Box<Tallier>),
    Rows(Box<Projector>),
}

/// A worker's. It takes lines that stand by themselves, in place of the plan's consumer.
pub struct FieldConsumer {
    pub work: FieldWork,
    pub needs_times: bool,
}

impl FieldConsumer {
    /// The lines that take their time from before the block go to `others`.
    pub fn consume(
        &mut self,
        others: &Consumer,
        block: &mut OpenedBlock<'_>,
        selection: Selection<'_>,
        report: &mut Report,
    ) -> Result<()> {
        let selected = selection.settle(block)?;
        if selected.is_empty() {
            return Ok(());
        }
        // Where each run of lines with one time starts, and that time.
        let mut runs: Vec<(usize, Time)> = Vec::new();
        if self.needs_times {
            runs.extend(block.times(&selected)?.runs().map(|(lines, time)| (lines.start, time.0)));
        }
        let mut lines = block.bits(selected)?;
        if let Some(first_dated @ 1..) = block.times.as_ref().map(|times| times.first_dated) {
            let mut undated = lines.clone();
            undated.fill(first_dated..lines.len(), false);
            lines.fill(0..first_dated, false);
            others.consume(block, Selection::of(LineMask::ByLine(undated)), None, report)?;
        }
        report.count(lines.count(0..lines.len()), None);
        let time_of =
            |line: usize| Some(runs[..runs.partition_point(|run| run.0 <= line)].last()?.1);
        let item = self.read(block, lines, report.lines, &time_of)?;
        report.items.push(item);
        Ok(())
    }

    /// The stretch has so many `lines_before` the block.
    fn read(
        &mut self,
        block: &mut OpenedBlock<'_>,
        mut lines: Bits,
        lines_before: u64,
        time_of: &dyn Fn(usize) -> Option<Time>,
    ) -> Result<Item> {
        match &mut self.work {
            FieldWork::Tally(tallier) => {
                tallier.begin(&block.job.file, block.job.floor);
                if let Lines::Templated(block) = &mut block.lines {
                    lines =
                        tallier.add_block(block, &lines, self.needs_times.then_some(time_of))?;
                }
                for_each_text(block, &lines, |index, text| {
                    tallier.add_text(text, Some(lines_before + index as u64 + 1), time_of(index))
                })?;
                Ok(Item::Tally(Box::new(tallier.end()?)))
            }
            FieldWork::Rows(projector) => {
                projector.begin(&block.job.file);
                if let Lines::Templated(block) = &mut block.lines {
                    lines = projector.add_block(block, &lines)?;
                }
                for_each_text(block, &lines, |index, text| projector.add_text(index, text))?;
                Ok(Item::Rows(Box::new(projector.end(time_of)), lines_before))
            }
        }
    }
}
