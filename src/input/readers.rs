//! Readers that stand between a source, its decoders and the searcher.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{mem, thread};

use crate::engine::source::Storage;
use crate::error::InputError;
use crate::read::ReadAt;

pub type BoxedReader = Box<dyn Read + Send>;

/// A program's storage is slow to start a read, so it is asked for this much at once.
const STORAGE_READ_LEN: usize = 1 << 20;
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
pub struct FromStart {
    file: Arc<File>,
    position: u64,
}

impl FromStart {
    pub fn new(file: Arc<File>) -> FromStart {
        FromStart { file, position: 0 }
    }
}

impl Read for FromStart {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read_at(out, self.position)?;
        self.position += len as u64;
        Ok(len)
    }
}

/// All the bytes of `storage`.
pub fn in_order(storage: Arc<dyn ReadAt>) -> BoxedReader {
    Box::new(BufReader::with_capacity(STORAGE_READ_LEN, InOrder { storage, position: 0 }))
}

struct InOrder {
    storage: Arc<dyn ReadAt>,
    position: u64,
}

impl Read for InOrder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.storage.size().saturating_sub(self.position).min(out.len() as u64);
        if len > 0 {
            self.storage.read_exact_at(&mut out[..len as usize], self.position)?;
        }
        self.position += len;
        Ok(len as usize)
    }
}

/// A reader that is lent without a lifetime, so that a text can be owned while its input goes on.
pub struct Lent<R>(Borrowed<R>);

/// It fails once the reader has been taken back.
pub struct Borrowed<R>(Arc<Mutex<Option<R>>>);

impl<R> Lent<R> {
    pub fn new(reader: R) -> Lent<R> {
        Lent(Borrowed(Arc::new(Mutex::new(Some(reader)))))
    }

    pub fn borrower(&self) -> Borrowed<R> {
        Borrowed(Arc::clone(&self.0.0))
    }

    pub fn take_back(self) -> R {
        self.0.lock().take().expect("only the lender takes it, and only once")
    }
}

impl<R> Borrowed<R> {
    pub fn with<T>(&self, work: impl FnOnce(&mut R) -> T) -> io::Result<T> {
        Ok(work(self.lock().as_mut().ok_or(InputError::TextPassed)?))
    }

    fn lock(&self) -> MutexGuard<'_, Option<R>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<R: Read> Read for Borrowed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.with(|reader| reader.read(out))?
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
    has_ended: bool,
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
        Ok(ReadAhead { full, empty, current: Cursor::default(), has_ended: false })
    }
}

impl Read for ReadAhead {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 && !self.has_ended {
            // At the end the thread is gone, and needs no more buffers.
            let _ = self.empty.send(mem::take(&mut self.current).into_inner());
            let buffer =
                self.full.recv().map_err(|_| io::Error::other("the decoder has stopped"))?;
            self.current = Cursor::new(buffer?);
            self.has_ended = self.current.get_ref().is_empty();
        }
        self.current.read(out)
    }
}
