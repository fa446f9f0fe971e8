//! Where in the text a decoder is to begin.

use crate::container::{Block, TextPos};

/// A position counted from the start of the text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Byte(u64),
    /// Just after this many newlines.
    AfterNewlines(u64),
}

impl Target {
    /// Whether reading may begin at `pos`.
    pub(crate) fn is_reachable_from(self, pos: TextPos) -> bool {
        match self {
            Target::Byte(offset) => pos.bytes <= offset,
            // With that many newlines before it, a position may lie inside the line.
            Target::AfterNewlines(count) => pos.newlines < count || pos.bytes == 0,
        }
    }

    /// Whether all of `block` lies before the target.
    pub(crate) fn is_past(self, block: &Block) -> bool {
        match self {
            Target::Byte(offset) => block.end().bytes <= offset,
            Target::AfterNewlines(count) => block.text_so_far().lines() <= count,
        }
    }

    /// Where the target lies in the text of a block that it is not past.
    pub(crate) fn within(self, block: &Block, text: &[u8]) -> usize {
        match self {
            Target::Byte(offset) => offset.saturating_sub(block.start.bytes) as usize,
            Target::AfterNewlines(count) => match count.saturating_sub(block.start.newlines) {
                0 => 0,
                left => {
                    let newline = memchr::memchr_iter(b'\n', text).nth(left as usize - 1);
                    newline.map_or(text.len(), |at| at + 1)
                }
            },
        }
    }
}
