//! What the blocks' time ranges tell a search that follows the stamps of its lines.

use std::sync::Arc;

use super::Admits;
use crate::container::Block;
use crate::container::time_index::Row;
use crate::engine::cursor::Cursor;
use crate::engine::source::Source;
use crate::time::{History, Overlap, Placement, StoredRange, Window};

pub(crate) struct Timing {
    /// `None` if time ranges are of no use to the search.
    pub(crate) window: Option<Arc<Window>>,
    pub(crate) history: History,
    pub(crate) skipping: Skipping,
    /// The search must read every block that has no time range to stand for it.
    pub(crate) needs_time_ranges: bool,
    /// Stricter than the search's, for a block whose records neither start before it nor end after
    /// it.
    pub(crate) admits_records: Option<Admits>,
}

/// Which blocks without a match a search can skip. It may have to open one after all, to find
/// a stamp or the start of a record, unless its time range tells all that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skipping {
    /// Any, and it keeps them all.
    Records,
    /// Any, and it keeps those without a time range.
    Lines,
    /// Those wholly in the window, whose lines it counts.
    Inside,
}

impl Timing {
    /// For the next block or run, if its time range is enough.
    pub(super) fn place(&self, time_range: &StoredRange) -> Option<Placement> {
        self.tell(time_range).filter(|placement| placement.is_enough)
    }

    /// The same, whether or not it is.
    pub(super) fn tell(&self, time_range: &StoredRange) -> Option<Placement> {
        self.window.as_ref()?.place(time_range, &self.history)
    }

    /// The placements of rows that come next, as far as they lie outside the window.
    pub(super) fn outside<'a>(
        &'a self,
        rows: impl Iterator<Item = &'a Row>,
    ) -> impl Iterator<Item = (&'a Row, Placement)> {
        rows.scan(self.history, |history, row| {
            let window = self.window.as_ref()?;
            let placement = window
                .place(&row.time_range, history)
                .filter(|it| it.is_enough && it.is_outside())?;
            window.advance(history, Some(placement));
            Some((row, placement))
        })
    }

    pub(super) fn seems_outside(&self, time_range: &StoredRange) -> bool {
        self.window.as_ref().is_some_and(|window| window.seems_outside(time_range))
    }

    pub(super) fn can_rule_out(&self) -> bool {
        self.window.as_ref().is_some_and(|it| it.has_bounds() && it.dating.clock.is_usual())
    }

    /// Moves over a block or a run.
    pub(super) fn advance(&mut self, placement: Option<Placement>) {
        if let Some(window) = &self.window {
            window.advance(&mut self.history, placement);
        }
    }

    pub(super) fn may_skip(&self, placement: Option<Placement>) -> bool {
        match self.skipping {
            Skipping::Records | Skipping::Lines => placement.is_some() || !self.needs_time_ranges,
            Skipping::Inside => placement.is_some_and(|it| it.overlap == Overlap::All),
        }
    }

    /// Whether a block that is skipped may be opened later.
    pub(super) fn keeps(&self, placement: Option<Placement>) -> bool {
        placement.is_none_or(|it| self.skipping == Skipping::Records && !it.is_outside())
    }

    pub(super) fn starts_record(&self, block: &Block) -> bool {
        self.window.as_ref().is_some_and(|window| starts_with_stamp(window, block, true))
    }

    /// Whether the bytes at hand show that no record goes on after the cursor's last block.
    pub(super) fn ends_record(&self, cursor: &Cursor, source: &mut dyn Source) -> bool {
        self.skipping == Skipping::Records
            && (cursor.next_block(source).is_some_and(|next| self.starts_record(&next))
                || cursor.is_at_last_block(source))
    }
}

/// Whether a block's first line is known to have a stamp that counts, in a text that `has_sure` ones
/// or has none.
pub(crate) fn starts_with_stamp(
    window: &Window,
    Block { header, .. }: &Block,
    has_sure: bool,
) -> bool {
    let placement = window.place(&header.time_range, &History::midway(has_sure));
    !(header.flags.starts_inside_line || header.flags.has_nul)
        && placement
            .is_some_and(|it| it.first_line_is_stamped && has_sure == (it.stamp_counts.sure > 0))
}
