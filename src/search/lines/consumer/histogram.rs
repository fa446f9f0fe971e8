//! Counts the selected lines in each step of time.

use super::count::without_undated;
use crate::Result;
use crate::method::LineMask;
use crate::search::lines::block::OpenedBlock;
use crate::search::lines::findings::Report;

pub(super) fn consume(
    step: i64,
    block: &mut OpenedBlock<'_>,
    selected: LineMask,
    report: &mut Report,
) -> Result<()> {
    if selected.is_empty() {
        return Ok(());
    }
    let sole_step = block.sole_step(step);
    if sole_step.is_none() {
        block.times(&selected)?;
    }
    let selected = without_undated(block, selected, report)?;
    if sole_step.is_some() {
        report.count(block.count(&selected)?, sole_step);
        return Ok(());
    }
    let (lines, times) = (block.bits(selected)?, block.times(&LineMask::ALL)?);
    let mut by_step = Vec::new();
    for (run, (time, _)) in times.runs() {
        let count = lines.count(run);
        match by_step.last_mut() {
            Some((start, sum)) if time.is_in_step(*start, step) => *sum += count,
            _ => by_step.push((time.floor(step), count)),
        }
    }
    by_step.sort_unstable();
    for same in by_step.chunk_by(|a, b| a.0 == b.0) {
        report.count(same.iter().map(|it| it.1).sum(), Some(same[0].0));
    }
    Ok(())
}
