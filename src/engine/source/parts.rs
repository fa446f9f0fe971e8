//! A program's own storage, the parts that are read of it, and the threads that read them.

use std::io;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread;

use crate::Error;

/// An archive that can be read at any offset, such as an object behind a storage client.
///
/// Reads are taken to be slow to start. So a search reads the archive's end, its summaries and then
/// only the blocks that it needs, and joins neighbouring reads. The bytes must not change meanwhile:
/// have a read fail if they have, as with a condition on the object's version.
///
/// ```
/// use std::io;
/// use std::sync::Arc;
///
/// use skz::search::{Line, Pattern, SearchOptions, Searcher};
///
/// struct Object(Vec<u8>);
///
/// impl skz::read::ReadAt for Object {
///     fn size(&self) -> u64 {
///         self.0.len() as u64
///     }
///
///     fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
///         buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
///         Ok(())
///     }
/// }
///
/// let object = Arc::new(Object(skz::compress(b"ok\ndisk full\n")));
/// let mut searcher = Searcher::new(&Pattern::fixed(b"full"), &SearchOptions::new())?;
/// let summary = searcher.search_archive_at(object, &mut |_: &Line| Ok(true))?;
/// assert_eq!(summary.selected, 1);
/// # Ok::<(), skz::Error>(())
/// ```
pub trait ReadAt: Send + Sync {
    /// The archive's length in bytes.
    fn size(&self) -> u64;

    /// Fills `buffer` with the bytes from `offset` on, which never reach past [`size`](Self::size).
    /// An error is not retried: it ends the search that needs these bytes.
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;

    /// How many reads ahead should be in flight at once, up to 64. Each takes up to 2 MiB of memory,
    /// and each but one a thread. A search that ends early does not wait for those under way.
    fn concurrency(&self) -> usize {
        1
    }
}

/// Some bytes of a storage, which are read by the first thread that wants them.
pub(super) struct Part {
    storage: Arc<dyn ReadAt>,
    pub(super) range: Range<u64>,
    /// An error is handed out once as it is, and then in copies.
    bytes: OnceLock<Result<Vec<u8>, Mutex<Error>>>,
}

impl Part {
    pub(super) fn new(storage: Arc<dyn ReadAt>, range: Range<u64>) -> Part {
        Part { storage, range, bytes: OnceLock::new() }
    }

    pub(super) fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    pub(super) fn is_read(&self) -> bool {
        self.bytes.get().is_some()
    }

    /// Its bytes from the offset `at` of the storage on. Waits until they are read.
    pub(super) fn bytes_from(&self, at: u64) -> io::Result<&[u8]> {
        match self.read() {
            Ok(bytes) => Ok(&bytes[(at - self.range.start) as usize..]),
            Err(error) => {
                let mut error = error.lock().unwrap_or_else(|poison| poison.into_inner());
                let copy = error.duplicate();
                Err(std::mem::replace(&mut *error, copy).into())
            }
        }
    }

    fn read(&self) -> &Result<Vec<u8>, Mutex<Error>> {
        self.bytes.get_or_init(|| {
            let mut bytes = vec![0; self.len() as usize];
            loop {
                match self.storage.read_exact_at(&mut bytes, self.range.start) {
                    Ok(()) => return Ok(bytes),
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(Mutex::new(Error::Io(error))),
                }
            }
        })
    }
}

/// Threads that read parts in the order given, but for those that have been dropped since. They end
/// when this is dropped.
pub(super) struct Readers {
    queue: Sender<Weak<Part>>,
    taken: Arc<Mutex<Receiver<Weak<Part>>>>,
    started: usize,
    max_threads: usize,
}

impl Readers {
    pub(super) fn new(max_threads: usize) -> Readers {
        let (queue, taken) = mpsc::channel();
        Readers { queue, taken: Arc::new(Mutex::new(taken)), started: 0, max_threads }
    }

    pub(super) fn start(&mut self, part: &Arc<Part>) {
        if self.started < self.max_threads {
            let taken = Arc::clone(&self.taken);
            let serve = move || {
                let next = || taken.lock().ok()?.recv().ok();
                while let Some(part) = next() {
                    part.upgrade().inspect(|part| _ = part.read());
                }
            };
            // If the system refuses, the part is read by the thread that needs it.
            self.started += usize::from(thread::Builder::new().spawn(serve).is_ok());
        }
        if self.started > 0 {
            let _ = self.queue.send(Arc::downgrade(part));
        }
    }
}
