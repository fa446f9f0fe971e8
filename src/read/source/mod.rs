//! Where an archive's bytes come from: a stream, or anything that can be read at an offset.

mod positioned;
mod stream;

pub(crate) use positioned::{FILES_READ_AT, Positioned, ReadAt, Seeker, fill};
pub(crate) use stream::{Inbox, Stream, read_some};

use std::fs::File;
use std::io;
use std::sync::Arc;

use crate::container::Block;
use crate::{Error, Result};

/// Bytes of the archive from some offset on.
pub(crate) struct Window<'a> {
    pub(crate) bytes: &'a [u8],
    /// Nothing follows them, and nothing will.
    pub(crate) at_end: bool,
}

pub(crate) trait Source {
    /// The bytes from `at` on, without waiting for input. There are fewer than `need` only at the
    /// end, or if `wait` must be called first. A source that reads by offset fetches `likely`.
    fn window(&mut self, at: u64, need: usize, likely: usize) -> io::Result<Window<'_>>;

    /// Reads once, for a window that fell short.
    fn wait(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Says that no byte before `at` will be wanted again.
    fn release(&mut self, _at: u64) {}

    /// The archive's length, if any part of it can be read without the rest.
    fn len(&self) -> Option<u64> {
        None
    }

    /// A block's stored bytes, to go with its job. `buffer` may be taken for them.
    fn stored(&mut self, block: &Block, buffer: &mut Vec<u8>) -> Result<Stored> {
        copy_stored(self, block, buffer)
    }
}

/// Exactly `len` bytes of `block`, from `at`.
pub(crate) fn part_of<'a>(
    source: &'a mut (impl Source + ?Sized),
    block: &Block,
    at: u64,
    len: usize,
) -> Result<&'a [u8]> {
    source.window(at, len, len)?.bytes.get(..len).ok_or(Error::Truncated { offset: block.at })
}

fn copy_stored(
    source: &mut (impl Source + ?Sized),
    block: &Block,
    buffer: &mut Vec<u8>,
) -> Result<Stored> {
    buffer.clear();
    buffer.extend_from_slice(part_of(source, block, block.stored_at(), block.header.stored_len)?);
    Ok(Stored::Bytes(std::mem::take(buffer)))
}

/// A block's stored bytes, or the way to them.
pub(crate) enum Stored {
    Bytes(Vec<u8>),
    /// The thread that decodes them reads them too, into its own cache.
    InFile(Arc<File>),
}

impl Stored {
    pub(crate) fn load<'a>(&'a self, block: &Block, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let file = match self {
            Stored::Bytes(bytes) => return Ok(bytes),
            Stored::InFile(file) => file,
        };
        let len = block.header.stored_len;
        grow(buffer, len);
        if fill(&mut &**file, &mut buffer[..len], block.stored_at())? < len {
            return Err(Error::Truncated { offset: block.at });
        }
        Ok(&buffer[..len])
    }

    /// The buffer, for reuse.
    pub(crate) fn into_buffer(self) -> Vec<u8> {
        match self {
            Stored::Bytes(bytes) => bytes,
            Stored::InFile(_) => Vec::new(),
        }
    }
}

/// Makes `buffer` at least `len` long. Its bytes are not kept.
pub(crate) fn grow(buffer: &mut Vec<u8>, len: usize) {
    if buffer.len() < len {
        *buffer = vec![0; len + len / 2];
    }
}

/// Room in `buffer` for `len` bytes that start at a cache line.
///
/// A large allocation starts 16 bytes into a page. On AMD's Zen 4, the kernel copies whole pages of
/// a file to just that offset at half its usual speed or less.
pub(crate) fn aligned(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    const LINE: usize = 64;
    grow(buffer, len + LINE);
    let start = buffer.as_ptr().addr().wrapping_neg() % LINE;
    &mut buffer[start..start + len]
}
