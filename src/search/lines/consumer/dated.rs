//! The selected lines whose time a block can tell, for the consumers that read fields.

use super::Consumer;
use crate::Result;
use crate::method::{Bits, LineMask};
use crate::search::lines::block::OpenedBlock;
use crate::search::lines::findings::Report;
use crate::search::lines::predicate::Selection;
use crate::time::Time;

pub(super) struct DatedLines {
    pub(super) lines: Bits,
    /// Where each run of lines with one time starts, and that time.
    runs: Vec<(usize, Time)>,
}

impl DatedLines {
    /// The lines that take their time from before the block go to `others`. `None` if no line is selected.
    pub(super) fn of(
        block: &mut OpenedBlock<'_>,
        selection: Selection<'_>,
        needs_times: bool,
        others: &Consumer,
        report: &mut Report,
    ) -> Result<Option<DatedLines>> {
        let (selected, mut runs) = (selection.settle(block)?, Vec::new());
        if selected.is_empty() {
            return Ok(None);
        }
        if needs_times {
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
        Ok(Some(DatedLines { lines, runs }))
    }

    pub(super) fn time_of(&self, line: usize) -> Option<Time> {
        Some(self.runs[..self.runs.partition_point(|run| run.0 <= line)].last()?.1)
    }
}
