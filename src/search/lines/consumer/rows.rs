//! Reads some fields of a block's selected lines.

use super::dated::DatedLines;
use super::{Consumer, FieldConsumer};
use crate::Result;
use crate::search::fields::Projector;
use crate::search::lines::block::{Lines, OpenedBlock};
use crate::search::lines::findings::{Item, Report};
use crate::search::lines::predicate::{Selection, for_each_text};

pub struct BlockProjector {
    pub projector: Projector,
    pub needs_times: bool,
}

impl FieldConsumer for BlockProjector {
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
        let projector = &mut self.projector;
        projector.begin(&block.job.file);
        let left = match &mut block.lines {
            Lines::Templated(block) => projector.add_block(block, &dated.lines)?,
            Lines::Text(_) => dated.lines.clone(),
        };
        for_each_text(block, &left, |index, text| projector.add_text(index, text))?;
        report
            .items
            .push(Item::Rows(Box::new(projector.end(|line| dated.time_of(line))), report.lines));
        Ok(())
    }
}
