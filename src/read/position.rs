//! Positions in a text, as users name them.

use crate::container::Extent;
use crate::engine::Target;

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

impl Position {
    pub(super) fn counts_from_the_end(self) -> bool {
        matches!(self, Position::LastBytes(_) | Position::LastLines(_))
    }

    /// `extent` matters only to a position that counts from the end.
    pub(super) fn target(self, extent: Extent) -> Target {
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
