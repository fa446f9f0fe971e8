//! Positions in a text, as users name them.

use crate::container::{Block, Place};

/// Where to start reading. A position past the end is the end, and one before the start the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// An offset, counted from 0.
    Byte(u64),
    /// The start of a line, counted from 1.
    Line(u64),
    /// This many bytes before the end.
    LastBytes(u64),
    /// The start of the last so many lines.
    LastLines(u64),
}

/// A position counted from the start.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Byte(u64),
    /// Just after this many newlines.
    AfterNewlines(u64),
}

/// How long a text is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) total: Place,
    pub(crate) ends_inside_line: bool,
}

impl Extent {
    /// The text up to the end of `block`.
    pub(crate) fn through(block: &Block) -> Extent {
        Extent { total: block.end(), ends_inside_line: block.header.flags.ends_inside_line }
    }

    /// A last line counts even without its newline.
    pub(crate) fn lines(self) -> u64 {
        self.total.newlines.saturating_add(self.ends_inside_line.into())
    }
}

impl Position {
    pub(crate) fn counts_from_the_end(self) -> bool {
        matches!(self, Position::LastBytes(_) | Position::LastLines(_))
    }

    /// `extent` matters only to a position that counts from the end.
    pub(crate) fn target(self, extent: Extent) -> Target {
        match self {
            Position::Byte(offset) => Target::Byte(offset),
            Position::Line(number) => Target::AfterNewlines(number.saturating_sub(1)),
            Position::LastBytes(count) => Target::Byte(extent.total.bytes.saturating_sub(count)),
            Position::LastLines(count) => {
                Target::AfterNewlines(extent.lines().saturating_sub(count))
            }
        }
    }
}

impl Target {
    /// Whether reading may begin at `place`.
    pub(crate) fn is_reachable_from(self, place: Place) -> bool {
        match self {
            Target::Byte(offset) => place.bytes <= offset,
            // With that many newlines before it, a place may lie inside the line.
            Target::AfterNewlines(count) => place.newlines < count || place.bytes == 0,
        }
    }

    /// Whether all of `block` lies before the target.
    pub(crate) fn is_past(self, block: &Block) -> bool {
        match self {
            Target::Byte(offset) => block.end().bytes <= offset,
            Target::AfterNewlines(count) => Extent::through(block).lines() <= count,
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
