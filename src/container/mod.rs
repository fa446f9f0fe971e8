//! The container: records, their order, and the filters. Nothing here does I/O.
//!
//! `format-spec/container.md` describes the bytes.

mod assembler;
mod block;
mod choice;
mod escape;
pub(crate) mod filter;
pub(crate) mod index;
pub(crate) mod prefix;
pub(crate) mod record;
mod scanner;

pub(crate) use assembler::Assembler;
pub(crate) use block::{Block, Opener, Packed, Packer};
pub(crate) use scanner::{Checkpoint, Scanner, Step};

/// A position in a text, or the extent of one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) bytes: u64,
    pub(crate) newlines: u64,
}

// Saturating, because forged headers can claim any position.
impl std::ops::Add for Place {
    type Output = Place;

    fn add(self, other: Place) -> Place {
        Place {
            bytes: self.bytes.saturating_add(other.bytes),
            newlines: self.newlines.saturating_add(other.newlines),
        }
    }
}

impl std::ops::Sub for Place {
    type Output = Place;

    fn sub(self, other: Place) -> Place {
        Place {
            bytes: self.bytes.saturating_sub(other.bytes),
            newlines: self.newlines.saturating_sub(other.newlines),
        }
    }
}

impl Place {
    /// The extent of `text`.
    pub(crate) fn of(text: &[u8]) -> Place {
        Place { bytes: text.len() as u64, newlines: count(b'\n', text) }
    }
}

/// How often `byte` occurs in `text`.
#[inline]
pub(crate) fn count(byte: u8, text: &[u8]) -> u64 {
    memchr::memchr_iter(byte, text).count() as u64
}
