//! Sums up a block's selected lines, and samples its lines for a survey.

use crate::Result;
use crate::method::{Bits, LineMask};
use crate::search::fields::Tallier;
use crate::search::lines::block::{Lines, OpenedBlock};
use crate::search::lines::consumer::Aggregate;
use crate::search::lines::findings::{Item, Report};
use crate::search::lines::plan::Plan;
use crate::search::lines::predicate::Selection;
use crate::time::Time;

/// About so many lines of a block are sampled, but none that is longer than this.
const SAMPLED_LINES: usize = 250;
const SAMPLED_LEN: usize = 64 << 10;

pub(super) struct BlockTallier {
    pub(super) tallier: Tallier,
    pub(super) needs_times: bool,
}

impl Aggregate for BlockTallier {
    fn consume(
        &mut self,
        plan: &Plan,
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
            plan.consumer.consume(block, Selection::of(LineMask::ByLine(undated)), None, report)?;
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
        for_each_line(block, &left, |index, text| {
            tallier.add_text(text, Some(report.lines + index as u64 + 1), time_of(index))
        })?;
        report.items.push(Item::Tally(Box::new(tallier.end()?)));
        Ok(())
    }
}

/// Shows a survey some lines from all over the block, if it still wants any.
pub(in crate::search::lines) fn sample(plan: &Plan, block: &mut OpenedBlock<'_>) -> Result<()> {
    let Some(survey) = plan.options.survey.as_ref().filter(|it| it.wants_sample()) else {
        return Ok(());
    };
    let (mut wanted, mut lines) = (block.bits(LineMask::NONE)?, Vec::new());
    // An odd step does not keep to one of two kinds of line that take turns.
    (0..wanted.len()).step_by((wanted.len() / SAMPLED_LINES) | 1).for_each(|line| wanted.set(line));
    for_each_line(block, &wanted, |_, text| {
        let text = text.strip_suffix(&[plan.terminator]).unwrap_or(text);
        lines.extend((text.len() <= SAMPLED_LEN).then(|| text.to_vec()));
        Ok(())
    })?;
    survey.sample(lines.iter().map(Vec::as_slice));
    Ok(())
}

fn for_each_line(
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
