//! The container: records, their order, and the filters. Nothing here does I/O.
//!
//! `format-spec/container.md` describes the bytes.

mod assembler;
pub(crate) mod backward;
mod block;
pub(crate) mod bloom;
mod choice;
mod escape;
mod event;
pub(crate) mod index;
mod open_text;
pub(crate) mod piece;
pub(crate) mod prefix;
pub(crate) mod record;
mod scanner;
pub(crate) mod summary;
pub(crate) mod time_index;

pub(crate) use assembler::Assembler;
pub(crate) use block::{Block, Layout, Opener, Packed, Packer};
pub(crate) use event::{Event, Leap, Skippable};
pub(crate) use open_text::{OpenText, Pause};
pub(crate) use scanner::{Checkpoint, OpenBlock, Scanner};

/// The crate's own fuzzers write summaries and time indexes for archives this much smaller.
const SHRINKAGE: u64 = if cfg!(all(fuzzing, feature = "internals")) { 256 } else { 1 };

/// A position in a text, or the size of a part of one, in bytes and in newlines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TextPos {
    pub(crate) bytes: u64,
    pub(crate) newlines: u64,
}

// Saturating, because forged headers can claim any position.
impl std::ops::Add for TextPos {
    type Output = TextPos;

    fn add(self, other: TextPos) -> TextPos {
        TextPos {
            bytes: self.bytes.saturating_add(other.bytes),
            newlines: self.newlines.saturating_add(other.newlines),
        }
    }
}

impl std::ops::Sub for TextPos {
    type Output = TextPos;

    fn sub(self, other: TextPos) -> TextPos {
        TextPos {
            bytes: self.bytes.saturating_sub(other.bytes),
            newlines: self.newlines.saturating_sub(other.newlines),
        }
    }
}

impl TextPos {
    /// The size of `text`.
    pub(crate) fn of(text: &[u8]) -> TextPos {
        TextPos { bytes: text.len() as u64, newlines: count(b'\n', text) }
    }
}

/// How long a text is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) total: TextPos,
    pub(crate) ends_inside_line: bool,
}

impl Extent {
    /// A last line counts even without its newline.
    pub(crate) fn lines(self) -> u64 {
        self.total.newlines.saturating_add(self.ends_inside_line.into())
    }
}

/// How often `byte` occurs in `text`.
#[inline]
pub(crate) fn count(byte: u8, text: &[u8]) -> u64 {
    memchr::memchr_iter(byte, text).count() as u64
}
