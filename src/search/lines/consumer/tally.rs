//! Sums up a block's selected lines.

use super::{Aggregate, Consumer};
use crate::Result;
use crate::method::LineMask;
use crate::search::fields::Tallier;
use crate::search::lines::block::{Lines, OpenedBlock};
use crate::search::lines::findings::{Item, Report};
use crate::search::lines::predicate::{Selection, for_each_text};
use crate::time::Time;

pub struct BlockTallier {
    pub tallier: Tallier,
    pub needs_times: bool,
}

impl Aggregate for BlockTallier {
    fn consume(
        &mut self,
        lines: &Consumer,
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
        let time_of =
            |line: usize| Some(runs[..runs.partition_point(|run| run.0 <= line)].last()?.1);
        let mut selected = block.bits(selected)?;
        if let Some(first_dated @ 1..) = block.times.as_ref().map(|times| times.first_dated) {
            // Their time comes from before the block, so they are handed on as text.
            let mut undated = selected.clone();
            undated.fill(first_dated..selected.len(), false);
            selected.fill(0..first_dated, false);
            lines.consume(block, Selection::of(LineMask::ByLine(undated)), None, report)?;
        }
        report.count(selected.count(0..selected.len()), None);

        let tallier = &mut self.tallier;
        tallier.begin(&block.job.file, block.job.floor);
        let left = match &mut block.lines {
            Lines::Templated(block) => {
                tallier.add_block(block, &selected, self.needs_times.then_some(&time_of))?
            }
            Lines::Text(_) => selected,
        };
        for_each_text(block, &left, |index, text| {
            tallier.add_text(text, Some(report.lines + index as u64 + 1), time_of(index))
        })?;
        report.items.push(Item::Tally(Box::new(tallier.end()?)));
        Ok(())
    }
}
