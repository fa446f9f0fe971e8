//! Counts the selected lines.

use crate::Result;
use crate::method::LineMask;
use crate::search::lines::block::OpenedBlock;
use crate::search::lines::findings::{Item, Report};
use crate::search::lines::predicate::Selection;

pub(super) fn consume(
    block: &mut OpenedBlock<'_>,
    selected: LineMask,
    report: &mut Report,
) -> Result<()> {
    let dated = without_undated(block, selected, report)?;
    report.count(block.count(&dated)?, None);
    Ok(())
}

/// Leaves out the lines in doubt, if `enough` are selected without them.
pub(super) fn without_needless_doubts<'a>(
    block: &mut OpenedBlock<'_>,
    selection: Selection<'a>,
    enough: u64,
) -> Result<Selection<'a>> {
    let is_enough = enough < u64::MAX
        && block.times.is_none()
        && block.count(&selection.bounds.must)? >= enough;
    Ok(if is_enough { Selection::of(selection.bounds.must) } else { selection })
}

/// Counts apart the lines whose time the block cannot tell, and returns the others.
pub(super) fn without_undated(
    block: &mut OpenedBlock<'_>,
    selected: LineMask,
    report: &mut Report,
) -> Result<LineMask> {
    let undated = 0..block.times.as_ref().map_or(0, |times| times.first_dated);
    if undated.is_empty() || selected.is_empty() {
        return Ok(selected);
    }
    let mut lines = block.bits(selected)?;
    report.items.push(Item::UndatedCount(lines.count(undated.clone())));
    lines.fill(undated, false);
    Ok(LineMask::ByLine(lines))
}
