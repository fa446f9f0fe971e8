//! Sums up a block's selected lines.

use super::dated::DatedLines;
use super::{Consumer, FieldConsumer};
use crate::Result;
use crate::search::fields::Tallier;
use crate::search::lines::block::{Lines, OpenedBlock};
use crate::search::lines::findings::{Item, Report};
use crate::search::lines::predicate::{Selection, for_each_text};

pub struct BlockTallier {
    pub tallier: Tallier,
    pub needs_times: bool,
}

impl FieldConsumer for BlockTallier {
    fn consume(
        &mut self,
        lines: &Consumer,
        block: &mut OpenedBlock<'_>,
        selection: Selection<'_>,
        report: &mut Report,
    ) -> Result<()> {
        let Some(dated) = DatedLines::of(block, selection, self.needs_times, lines, report)? else {
            return Ok(());
        };
        let (tallier, time_of) = (&mut self.tallier, |line| dated.time_of(line));
        tallier.begin(&block.job.file, block.job.floor);
        let left = match &mut block.lines {
            Lines::Templated(block) => {
                tallier.add_block(block, &dated.lines, self.needs_times.then_some(&time_of))?
            }
            Lines::Text(_) => dated.lines.clone(),
        };
        for_each_text(block, &left, |index, text| {
            tallier.add_text(text, Some(report.lines + index as u64 + 1), time_of(index))
        })?;
        report.items.push(Item::Tally(Box::new(tallier.end()?)));
        Ok(())
    }
}
