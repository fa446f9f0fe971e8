//! Readers that stand between a decoder and the searcher.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;
use std::sync::mpsc::{self, Receiver, Sender};
use std::{mem, thread};

/// Small enough to stay in the cache on its way between two threads.
const BUFFER_LEN: usize = 256 << 10;
const BUFFERS: usize = 4;

/// Ends at an error and keeps it, so that the search of the text before it completes.
pub struct UntilError<R> {
    reader: R,
    pub error: Option<io::Error>,
}

impl<R> UntilError<R> {
    pub fn new(reader: R) -> UntilError<R> {
        UntilError { reader, error: None }
    }
}

impl<R: Read> Read for UntilError<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.error.is_none() {
            match self.reader.read(out) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.error = Some(error),
                len => return len,
            }
        }
        Ok(0)
    }
}

/// Reads a regular file without regard to its cursor, which another reader may still be moving.
pub struct FromStart<'a> {
    file: &'a File,
    position: u64,
}

impl FromStart<'_> {
    pub fn new(file: &File) -> FromStart<'_> {
        FromStart { file, position: 0 }
    }
}

impl Read for FromStart<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read_at(out, self.position)?;
        self.position += len as u64;
        Ok(len)
    }
}

/// Fills every buffer, so that what counts as binary does not depend on where members end. The
/// reader must never block, and must repeat its errors.
pub struct Filling<R>(pub R);

impl<R: Read> Read for Filling<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut filled = self.0.read(out)?;
        while let Ok(len @ 1..) = self.0.read(&mut out[filled..]) {
            filled += len;
        }
        Ok(filled)
    }
}

/// Reads on a thread of its own, so that decoding and searching overlap.
pub struct ReadAhead {
    /// Buffers that the thread has filled. An empty one is the end.
    full: Receiver<io::Result<Vec<u8>>>,
    /// Takes used buffers back to the thread.
    empty: Sender<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl ReadAhead {
    /// The thread is never joined: it may wait on a pipe long after the answer is known.
    pub fn new(mut reader: impl Read + Send + 'static) -> io::Result<ReadAhead> {
        let (empty, to_fill) = mpsc::channel::<Vec<u8>>();
        let (filled, full) = mpsc::channel();
        let fresh = std::iter::repeat_n(Vec::new(), BUFFERS - 1);
        thread::Builder::new().spawn(move || {
            for mut buffer in fresh.chain(to_fill) {
                buffer.resize(BUFFER_LEN, 0);
                let len = reader.read(&mut buffer);
                let is_last = !matches!(len, Ok(1..));
                buffer.truncate(*len.as_ref().unwrap_or(&0));
                if filled.send(len.map(|_| buffer)).is_err() || is_last {
                    break;
                }
            }
        })?;
        Ok(ReadAhead { full, empty, current: Cursor::default() })
    }
}

impl Read for ReadAhead {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            // At the end the thread is gone, and needs no more buffers.
            let _ = self.empty.send(mem::take(&mut self.current).into_inner());
            let buffer =
                self.full.recv().map_err(|_| io::Error::other("the decoder has stopped"))?;
            self.current = Cursor::new(buffer?);
        }
        self.current.read(out)
    }
}
