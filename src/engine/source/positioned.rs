//! Sources that are read by offset, so that what is skipped is never fetched.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use super::{Source, Window, grow};

/// Bytes that any number of threads can read at once, each at its own offset.
pub(crate) trait Storage: Send + Sync {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize>;

    /// Reads until `buffer` is full or the bytes end.
    fn fill(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read_at(&mut buffer[filled..], at + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }
}

/// Whether a file can be read at an offset without moving its position for other threads. Where it
/// cannot, it is never shared.
pub(crate) const FILES_READ_AT: bool = cfg!(any(unix, windows));

impl Storage for File {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        #[cfg(unix)]
        return std::os::unix::fs::FileExt::read_at(self, buffer, at);
        #[cfg(windows)]
        return std::os::windows::fs::FileExt::seek_read(self, buffer, at);
        #[cfg(not(any(unix, windows)))]
        return (&*self).seek(SeekFrom::Start(at)).and_then(|_| (&*self).read(buffer));
    }
}

/// Input that the calling thread can read at any offset.
pub(crate) trait Seekable {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize>;

    /// The same bytes, if other threads can read them too.
    fn share(&self) -> Option<Arc<dyn Storage>> {
        None
    }
}

impl Seekable for &File {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        Storage::read_at(*self, buffer, at)
    }

    fn share(&self) -> Option<Arc<dyn Storage>> {
        Some(Arc::new(FILES_READ_AT.then(|| self.try_clone())?.ok()?))
    }
}

impl Seekable for Arc<File> {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        Storage::read_at(&**self, buffer, at)
    }

    fn share(&self) -> Option<Arc<dyn Storage>> {
        FILES_READ_AT.then(|| Arc::clone(self) as _)
    }
}

/// A reader whose archive starts at `origin`.
#[derive(Debug)]
pub(crate) struct Seeker<R> {
    pub(crate) reader: R,
    origin: u64,
}

impl<R: Read + Seek> Seekable for Seeker<R> {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        self.reader.seek(SeekFrom::Start(self.origin + at))?;
        self.reader.read(buffer)
    }
}

/// A source that reads only what it is asked for, and remembers its last read.
pub(crate) struct Positioned<A> {
    pub(crate) input: A,
    len: u64,
    /// Starts with the bytes whose offsets are `cached`.
    cache: Vec<u8>,
    cached: Range<u64>,
    /// Made when the first block is left for another thread to read.
    shared: Option<Arc<dyn Storage>>,
}

impl<A: Seekable> Positioned<A> {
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

impl<A: Seekable> Source for Positioned<A> {
    fn window(&mut self, at: u64, need: usize, read_len: usize) -> io::Result<Window<'_>> {
        if at >= self.len {
            return Ok(Window { bytes: &[], at_end: true });
        }
        if !self.has(at, need) {
            let len = (need.max(read_len) as u64).min(self.len - at) as usize;
            self.load(at, len)?;
        }
        let [from, to] = [at, self.cached.end].map(|at| (at - self.cached.start) as usize);
        Ok(Window { bytes: &self.cache[from..to], at_end: self.cached.end == self.len })
    }

    fn len(&self) -> Option<u64> {
        Some(self.len)
    }

    fn storage_of(&mut self, range: Range<u64>, _is_opened: bool) -> Option<Arc<dyn Storage>> {
        if self.has(range.start, (range.end - range.start) as usize) {
            return None;
        }
        self.shared = self.shared.take().or_else(|| self.input.share());
        self.shared.clone()
    }
}
