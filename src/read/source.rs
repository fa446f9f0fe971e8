//! Where an archive's bytes come from: a stream, or anything that can be read at an offset.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Arc;

use crate::container::Block;
use crate::{DecodeOptions, Error, Result};

/// The first read of a stream. Reads double while they come back full.
const FIRST_READ: usize = 8 << 10;
/// The longest read per thread: enough blocks to keep it busy until the next.
const READ_PER_THREAD: usize = 1 << 20;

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

/// The part of a stream that has arrived and is still wanted.
#[derive(Debug, Default)]
pub(crate) struct Inbox {
    buffer: Vec<u8>,
    filled: usize,
    /// The offset of `buffer[0]`.
    base: u64,
    released: u64,
    /// Where the last window that fell short would have ended.
    wanted: u64,
    closed: bool,
}

impl Inbox {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.space(bytes.len()).copy_from_slice(bytes);
        self.filled += bytes.len();
    }

    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    /// How many bytes the last window lacked.
    pub(crate) fn missing(&self) -> usize {
        self.wanted.saturating_sub(self.base + self.filled as u64).max(1) as usize
    }

    pub(crate) fn reset(&mut self) {
        *self = Inbox { buffer: std::mem::take(&mut self.buffer), ..Inbox::default() };
    }

    /// Room for `len` more bytes.
    fn space(&mut self, len: usize) -> &mut [u8] {
        let dead = (self.released.saturating_sub(self.base) as usize).min(self.filled);
        // Moving no more than is dropped keeps the total work linear.
        if dead > 0 && dead >= self.filled - dead {
            self.buffer.copy_within(dead..self.filled, 0);
            self.filled -= dead;
            self.base += dead as u64;
        }
        if self.buffer.len() < self.filled + len {
            self.buffer.resize(self.filled + len, 0);
        }
        &mut self.buffer[self.filled..self.filled + len]
    }
}

impl Source for Inbox {
    fn window(&mut self, at: u64, need: usize, _likely: usize) -> io::Result<Window<'_>> {
        self.wanted = at + need as u64;
        let start = (at - self.base).min(self.filled as u64) as usize;
        Ok(Window { bytes: &self.buffer[start..self.filled], at_end: self.closed })
    }

    fn release(&mut self, at: u64) {
        self.released = at;
    }
}

/// Any reader.
#[derive(Debug)]
pub(crate) struct Stream<R> {
    pub(crate) reader: R,
    inbox: Inbox,
    read_len: usize,
    max_read_len: usize,
    /// Reads no byte that is not needed, so that those after the member stay unread.
    exact: bool,
}

impl<R: Read> Stream<R> {
    pub(crate) fn new(reader: R, options: &DecodeOptions, threads: usize) -> Stream<R> {
        Stream {
            reader,
            inbox: Inbox::default(),
            read_len: FIRST_READ,
            max_read_len: if threads > 1 { threads * READ_PER_THREAD } else { READ_PER_THREAD / 8 },
            exact: options.single_member,
        }
    }

    /// Starts with reads as long as a pipe's buffer, for a caller that judges by what has arrived.
    pub(crate) fn eager(self) -> Stream<R> {
        Stream { read_len: self.max_read_len.min(READ_PER_THREAD / 4), ..self }
    }

    pub(crate) fn reset(&mut self, reader: R) -> R {
        self.inbox.reset();
        std::mem::replace(&mut self.reader, reader)
    }
}

impl<R: Read> Source for Stream<R> {
    fn window(&mut self, at: u64, need: usize, likely: usize) -> io::Result<Window<'_>> {
        self.inbox.window(at, need, likely)
    }

    fn wait(&mut self) -> io::Result<()> {
        let len = if self.exact { self.inbox.missing().min(self.read_len) } else { self.read_len };
        let count = read_some(&mut self.reader, self.inbox.space(len))?;
        self.inbox.filled += count;
        self.inbox.closed = count == 0;
        if count == self.read_len {
            self.read_len = (self.read_len * 2).min(self.max_read_len);
        }
        Ok(())
    }

    fn release(&mut self, at: u64) {
        self.inbox.release(at);
    }
}

/// One read that is not interrupted.
pub(crate) fn read_some(reader: &mut (impl Read + ?Sized), buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Input that can be read at any offset.
pub(crate) trait ReadAt {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize>;

    /// The file, if other threads can read it at the same time.
    fn share(&self) -> Option<Arc<File>> {
        None
    }
}

/// Whether a file can be read at an offset without moving its cursor for other threads.
pub(crate) const FILES_READ_AT: bool = cfg!(any(unix, windows));

impl ReadAt for &File {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(*self, buffer, at);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(*self, buffer, at);
        #[cfg(not(any(unix, windows)))]
        return self.seek(SeekFrom::Start(at)).and_then(|_| self.read(buffer));
    }

    fn share(&self) -> Option<Arc<File>> {
        FILES_READ_AT.then(|| self.try_clone().ok().map(Arc::new))?
    }
}

/// A reader whose archive starts at `origin`.
#[derive(Debug)]
pub(crate) struct Seeker<R> {
    pub(crate) reader: R,
    origin: u64,
}

impl<R: Read + Seek> ReadAt for Seeker<R> {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        self.reader.seek(SeekFrom::Start(self.origin + at))?;
        self.reader.read(buffer)
    }
}

/// Reads until `buffer` is full or the input ends.
pub(crate) fn fill(input: &mut impl ReadAt, buffer: &mut [u8], at: u64) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read_at(&mut buffer[filled..], at + filled as u64) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// A source that reads only what it is asked for, and remembers its last read.
#[derive(Debug)]
pub(crate) struct Positioned<A> {
    pub(crate) input: A,
    len: u64,
    cache: Vec<u8>,
    cached: std::ops::Range<u64>,
    shared: Option<Arc<File>>,
}

impl<A: ReadAt> Positioned<A> {
    pub(crate) fn new(input: A, len: u64) -> Positioned<A> {
        Positioned { input, len, cache: Vec::new(), cached: 0..0, shared: None }
    }

    /// Caches `len` bytes from `at`. After an error, the same call goes on where this one stopped.
    fn load(&mut self, at: u64, len: usize) -> io::Result<()> {
        if self.cached.start != at || self.cache.len() < len {
            self.cached = at..at;
            grow(&mut self.cache, len);
        }
        while self.cached.end < (at + len as u64).min(self.len) {
            let space = &mut self.cache[(self.cached.end - at) as usize..len];
            match self.input.read_at(space, self.cached.end) {
                // The file has shrunk since it was opened.
                Ok(0) => self.len = self.cached.end,
                Ok(count) => self.cached.end += count as u64,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn has(&self, at: u64, len: usize) -> bool {
        self.cached.start <= at && (at + len as u64).min(self.len) <= self.cached.end
    }
}

impl<R: Read + Seek> Positioned<Seeker<R>> {
    /// The archive runs from the reader's position to its end.
    pub(crate) fn seeking(mut reader: R) -> io::Result<Self> {
        let origin = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?.saturating_sub(origin);
        Ok(Positioned::new(Seeker { reader, origin }, len))
    }
}

impl<A: ReadAt> Source for Positioned<A> {
    fn window(&mut self, at: u64, need: usize, likely: usize) -> io::Result<Window<'_>> {
        if at >= self.len {
            return Ok(Window { bytes: &[], at_end: true });
        }
        if !self.has(at, need) {
            let len = (need.max(likely) as u64).min(self.len - at) as usize;
            self.load(at, len)?;
        }
        let [from, to] = [at, self.cached.end].map(|at| (at - self.cached.start) as usize);
        Ok(Window { bytes: &self.cache[from..to], at_end: self.cached.end == self.len })
    }

    fn len(&self) -> Option<u64> {
        Some(self.len)
    }

    fn stored(&mut self, block: &Block, buffer: &mut Vec<u8>) -> Result<Stored> {
        if !self.has(block.stored_at(), block.header.stored_len) {
            self.shared = self.shared.take().or_else(|| self.input.share());
            if let Some(file) = &self.shared {
                return Ok(Stored::InFile(Arc::clone(file)));
            }
        }
        copy_stored(self, block, buffer)
    }
}
