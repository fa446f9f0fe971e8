//! The test that a line's time lies in the window.

use super::Test;
use crate::Result;
use crate::method::{Bits, Bounds, LineMask};
use crate::search::lines::block::{OpenedBlock, Text};
use crate::time::Overlap;

/// The lines before a block's first stamp pass for now, and `edges` applies the window to them. So it
/// must stand at the top of a predicate, where failing it is final.
pub(super) struct InWindow;

impl Test for InWindow {
    fn classify(&mut self, block: &mut OpenedBlock<'_>, wanted: &LineMask) -> Result<Bounds> {
        if let Some(placement) = block.job.placement.filter(|it| it.overlap != Overlap::Unknown) {
            return Ok(Bounds::exactly(LineMask::Same(placement.overlap == Overlap::All)));
        }
        let times = block.times(wanted)?;
        let mut inside = Bits::filled(times.stamped.len(), true);
        times.runs().filter(|(_, time)| !time.1).for_each(|(lines, _)| inside.fill(lines, false));
        Ok(Bounds::exactly(LineMask::ByLine(inside)))
    }

    fn judge(&mut self, _: &mut Text<'_>, wanted: LineMask) -> Result<LineMask> {
        Ok(wanted)
    }
}
