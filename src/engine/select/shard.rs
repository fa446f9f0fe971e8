//! Dividing a text among searches. A block belongs to the shard in which it starts, and so does
//! every line that starts in that block, however far the line reaches.

use std::ops::Range;

use crate::container::Block;

/// One part of a text, or by default all of it.
pub(crate) struct Shard {
    /// The offsets at which its blocks start.
    pub(crate) range: Range<u64>,
    /// About where they end in the archive, so that a remote source is asked for little more.
    pub(crate) end_at: u64,
    /// If the last block ends inside a line, the offset of the block in which that line starts.
    unfinished_from: Option<u64>,
}

/// How a block's start lies among the lines, and which of those are the shard's.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LineEdges {
    /// The block may start inside a line. The text up to its first line end is then its head.
    pub(crate) has_head: bool,
    /// The head belongs to an earlier shard.
    pub(crate) disowns_head: bool,
    /// Everything after the head belongs to a later shard.
    pub(crate) disowns_rest: bool,
}

impl Default for Shard {
    fn default() -> Shard {
        Shard::of(0..u64::MAX)
    }
}

impl Shard {
    /// Part `index`, from 1, of `count` equal parts of a text.
    pub(crate) fn new(index: u32, count: u32, text_len: u64) -> Shard {
        let edge = |n: u32| (u128::from(text_len) * u128::from(n)).div_ceil(count.into()) as u64;
        let end = if index == count { u64::MAX } else { edge(index) };
        Shard::of(edge(index - 1)..end)
    }

    pub(crate) fn of(range: Range<u64>) -> Shard {
        Shard { range, end_at: u64::MAX, unfinished_from: None }
    }

    /// Whether no line of this shard reaches into `block`, the next one, or beyond it.
    pub(super) fn ends_before(&self, block: &Block) -> bool {
        block.start.bytes >= self.range.end
            && self.unfinished_from.is_none_or(|from| !self.range.contains(&from))
    }

    /// The edges of `block`, the next one.
    pub(super) fn edges(&self, block: &Block) -> LineEdges {
        LineEdges {
            // The flag alone is not enough: a member may go on with the last one's line.
            has_head: self.unfinished_from.is_some() || block.header.flags.starts_inside_line,
            disowns_head: self.unfinished_from.is_some_and(|from| from < self.range.start),
            disowns_rest: block.start.bytes >= self.range.end,
        }
    }

    /// Moves over `block`.
    pub(super) fn advance(&mut self, block: &Block) {
        let earlier = self.unfinished_from.filter(|_| block.header.newlines == 0);
        let from = earlier.unwrap_or(block.start.bytes);
        self.unfinished_from = block.header.flags.ends_inside_line.then_some(from);
    }

    /// Text is missing here, so no line goes on.
    pub(super) fn break_line(&mut self) {
        self.unfinished_from = None;
    }
}
