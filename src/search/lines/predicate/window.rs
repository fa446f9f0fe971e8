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
        let is_inside: Vec<bool> =
            (0..times.distinct()).map(|id| times.time(id as u32).1).collect();
        let mut inside = Bits::of(&times.ids, |id| is_inside.get(id as usize) == Some(&true));
        inside.fill(0..times.first_dated, true);
        Ok(Bounds::exactly(LineMask::ByLine(inside)))
    }

    fn judge(&mut self, _: &mut Text<'_>, wanted: LineMask) -> Result<LineMask> {
        Ok(wanted)
    }
}
