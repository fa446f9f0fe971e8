//! Where an archive's bytes come from: a stream, or anything near or far that can be read at an offset.

mod parts;
mod positioned;
mod remote;
mod stream;

pub use parts::ReadAt;
#[cfg(test)]
pub(super) use positioned::Seekable;
pub(crate) use positioned::{FILES_READ_AT, Positioned, Seeker, Storage};
pub(crate) use remote::{PART_LEN, Remote};
#[cfg(feature = "tokio")]
pub(crate) use stream::Intake;
pub(crate) use stream::{Inbox, Stream, read_some};

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::task::Poll;

use crate::container::Block;
use crate::container::bloom::Bloom;
use crate::{Error, Result};

/// Bytes of the archive from some offset on.
pub(crate) struct Window<'a> {
    pub(crate) bytes: &'a [u8],
    /// Nothing follows them, and nothing will.
    pub(crate) at_end: bool,
}

pub(crate) trait Source {
    /// The bytes from `at` on, without waiting for input. There are fewer than `need` only at the
    /// end, or if `wait` must be called first. If it has to read at `at`, it reads `read_len` bytes
    /// where that is more than `need`, so that the next windows take no read.
    fn window(&mut self, at: u64, need: usize, read_len: usize) -> io::Result<Window<'_>>;

    /// Reads once, for a window that fell short.
    fn wait(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Says that the bytes before `at` need not be kept.
    fn release(&mut self, _at: u64) {}

    /// The archive's length, if any part of it can be read without the rest.
    fn len(&self) -> Option<u64> {
        None
    }

    /// For a remote source, how many reads it can have in flight. No other takes hints.
    fn concurrency(&self) -> Option<usize> {
        None
    }

    /// Hints that these bytes will soon be wanted.
    fn expect(&mut self, _range: Range<u64>) {}

    /// Where another thread can read a block's bytes, unless the source has them at hand. Those of
    /// a block that is not opened may never be wanted.
    fn storage_of(&mut self, _range: Range<u64>, _is_opened: bool) -> Option<Arc<dyn Storage>> {
        None
    }
}

/// The parts of the block that the cursor has come to last.
impl dyn Source + '_ {
    /// Its filter, checked.
    pub(super) fn bloom(&mut self, block: &Block) -> Result<Bloom<'_>> {
        match block.header.bloom_len {
            0 => Ok(Bloom::ABSENT),
            len => block.bloom(self.part(block, block.body_at, len)?),
        }
    }

    /// Its stored bytes, for use on this thread and at once.
    pub(crate) fn stored(&mut self, block: &Block) -> Result<&[u8]> {
        self.part(block, block.stored_at(), block.header.stored_len)
    }

    /// Its stored bytes, for use on any thread and later. One of `spare` may be taken for them.
    pub(super) fn fetch(
        &mut self,
        block: &Block,
        is_opened: bool,
        spare: &mut Vec<Vec<u8>>,
    ) -> Result<Fetched> {
        if let Some(storage) = self.storage_of(block.stored_range(), is_opened) {
            return Ok(Fetched::InStorage(storage));
        }
        Ok(Fetched::copy(self.stored(block)?, spare))
    }

    fn part(&mut self, block: &Block, at: u64, len: usize) -> Result<&[u8]> {
        self.window(at, len, len)?.bytes.get(..len).ok_or(Error::Truncated { offset: block.at })
    }
}

/// Calls `poll` until it is ready, and lets the source read in between.
pub(crate) fn wait_for<T>(
    source: &mut dyn Source,
    mut poll: impl FnMut(&mut dyn Source) -> Poll<Result<T>>,
) -> Result<T> {
    loop {
        match poll(source) {
            Poll::Ready(result) => return result,
            Poll::Pending => source.wait()?,
        }
    }
}

/// A block's stored bytes, or the way to them.
pub(super) enum Fetched {
    Copied(Vec<u8>),
    /// The thread that decodes them reads them too, which leaves them in its processor's cache.
    InStorage(Arc<dyn Storage>),
}

impl Fetched {
    /// Into one of `spare`, if there is one.
    pub(super) fn copy(bytes: &[u8], spare: &mut Vec<Vec<u8>>) -> Fetched {
        let mut copy = spare.pop().unwrap_or_default();
        copy.clear();
        copy.extend_from_slice(bytes);
        Fetched::Copied(copy)
    }

    /// The bytes. If they must be read first, that is into `buffer`.
    pub(super) fn load<'a>(&'a self, block: &Block, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let storage = match self {
            Fetched::Copied(bytes) => return Ok(bytes),
            Fetched::InStorage(storage) => storage,
        };
        let len = block.header.stored_len;
        grow(buffer, len);
        if storage.fill(&mut buffer[..len], block.stored_at())? < len {
            return Err(Error::Truncated { offset: block.at });
        }
        Ok(&buffer[..len])
    }
}

/// Makes `buffer` at least `len` long. Its bytes are not kept.
fn grow(buffer: &mut Vec<u8>, len: usize) {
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
