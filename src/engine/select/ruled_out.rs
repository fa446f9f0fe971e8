//! The blocks that one leap can leave out, put together from rows of a time index or from runs.

use super::Shard;
use crate::container::summary::{Listed, Run};
use crate::container::time_index::Row;
use crate::container::{Block, TextPos};
use crate::time::Placement;

/// Blocks that follow each other in one member, and hold no match.
pub(super) struct RuledOut {
    /// Where their text starts in the member's.
    pub(super) start: TextPos,
    pub(super) end: Stop,
    /// Before the last block or row, whose lines may be the context of a match after them.
    pub(super) last: Stop,
    pub(super) placement: Option<Placement>,
}

/// Where a leap can land: in the archive, in the member's text, and after how many blocks.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub(super) at: u64,
    pub(super) pos: TextPos,
    pub(super) blocks: u64,
}

impl RuledOut {
    pub(super) fn of_row(row: &Row, placement: Placement) -> RuledOut {
        RuledOut {
            start: row.start,
            end: Stop { at: row.end_at, pos: row.end, blocks: row.blocks },
            last: Stop { at: row.at, pos: row.start, blocks: 0 },
            placement: Some(placement),
        }
    }

    pub(super) fn of_run(run: &Run, listed: &Listed, placement: Option<Placement>) -> RuledOut {
        let (at, blocks) = (listed.at - run.last_len, run.blocks.saturating_sub(1));
        RuledOut {
            start: run.start,
            end: Stop { at: listed.end_at, pos: run.end, blocks: run.blocks },
            last: Stop { at, pos: run.last_start, blocks },
            placement,
        }
    }

    /// Whether the text of `next` follows straight on, and ends within the shard. These blocks start
    /// with `first`.
    pub(super) fn is_followed_by(&self, next: &RuledOut, first: &Block, shard: &Shard) -> bool {
        let end = first.start - first.header.start + next.end.pos;
        next.start == self.end.pos && end.bytes <= shard.range.end
    }

    pub(super) fn join(&mut self, next: RuledOut) {
        let later = |it: Stop| Stop { blocks: it.blocks.saturating_add(self.end.blocks), ..it };
        (self.last, self.end) = (later(next.last), later(next.end));
        self.placement = self.placement.zip(next.placement).map(|(it, next)| it.followed_by(next));
    }
}
