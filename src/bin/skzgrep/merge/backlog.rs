//! A queue of chunks between two threads, which goes to a temporary file beyond a budget.

use std::collections::VecDeque;
use std::env;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::messages::{complaint, die};
use crate::output::lock;

pub struct Backlog {
    /// How many bytes it may have in memory.
    pub budget: usize,
    queue: Mutex<Queue>,
    /// It has stopped being empty, has become so, or is closed.
    changed: Condvar,
}

struct Queue {
    chunks: VecDeque<Chunk>,
    store: Store,
    is_closed: bool,
}

/// Where chunks are kept. If it cannot keep them, the process ends.
struct Store {
    /// How many more bytes may be in memory.
    room: usize,
    /// It has no name, and is made when it is first needed.
    file: Option<File>,
    file_len: u64,
}

enum Chunk {
    InMemory(Vec<u8>),
    InFile { at: u64, len: usize },
}

impl Backlog {
    pub fn new(budget: usize) -> Backlog {
        let queue = Mutex::new(Queue {
            chunks: VecDeque::new(),
            store: Store::new(budget),
            is_closed: false,
        });
        Backlog { budget, queue, changed: Condvar::new() }
    }

    pub fn push(&self, bytes: Vec<u8>) {
        let mut queue = lock(&self.queue);
        let chunk = queue.store.put(bytes);
        queue.chunks.push_back(chunk);
        if queue.chunks.len() == 1 {
            self.changed.notify_all();
        }
    }

    /// No more chunks will be pushed.
    pub fn close(&self) {
        lock(&self.queue).is_closed = true;
        self.changed.notify_all();
    }

    /// The next chunk, or `None` after the last. If it has to wait, it calls `before_waiting`.
    pub fn pop(&self, before_waiting: impl FnOnce()) -> Option<Vec<u8>> {
        let is_starved = |queue: &mut Queue| queue.chunks.is_empty() && !queue.is_closed;
        if is_starved(&mut lock(&self.queue)) {
            before_waiting();
        }
        let mut queue = self.wait_while(is_starved);
        let chunk = queue.chunks.pop_front()?;
        let bytes = queue.store.take(chunk);
        if queue.chunks.is_empty() {
            queue.store.file_len = 0;
            self.changed.notify_all();
        }
        Some(bytes)
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.queue).chunks.is_empty()
    }

    pub fn wait_until_empty(&self) {
        drop(self.wait_while(|queue| !queue.chunks.is_empty()));
    }

    fn wait_while(&self, test: impl FnMut(&mut Queue) -> bool) -> MutexGuard<'_, Queue> {
        self.changed.wait_while(lock(&self.queue), test).unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store {
    fn new(budget: usize) -> Store {
        Store { room: budget, file: None, file_len: 0 }
    }

    fn put(&mut self, bytes: Vec<u8>) -> Chunk {
        self.store(bytes).unwrap_or_else(|error| give_up(&error))
    }

    fn take(&mut self, chunk: Chunk) -> Vec<u8> {
        self.load(chunk).unwrap_or_else(|error| give_up(&error))
    }

    fn store(&mut self, mut bytes: Vec<u8>) -> io::Result<Chunk> {
        if let Some(room) = self.room.checked_sub(bytes.len()) {
            self.room = room;
            bytes.shrink_to_fit();
            return Ok(Chunk::InMemory(bytes));
        }
        let at = self.file_len;
        self.file()?.write_all_at(&bytes, at)?;
        self.file_len += bytes.len() as u64;
        Ok(Chunk::InFile { at, len: bytes.len() })
    }

    fn load(&mut self, chunk: Chunk) -> io::Result<Vec<u8>> {
        match chunk {
            Chunk::InMemory(bytes) => {
                self.room += bytes.len();
                Ok(bytes)
            }
            Chunk::InFile { at, len } => {
                let mut bytes = vec![0; len];
                self.file()?.read_exact_at(&mut bytes, at).map(|()| bytes)
            }
        }
    }

    fn file(&mut self) -> io::Result<&File> {
        match &mut self.file {
            Some(file) => Ok(file),
            none => Ok(none.insert(tempfile::tempfile()?)),
        }
    }
}

pub fn give_up(error: &io::Error) -> ! {
    let cause = format!("--merge cannot keep lines there (TMPDIR names another place): {error}");
    die(&complaint(env::temp_dir().as_os_str(), &cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_keep_their_order_through_memory_and_the_file() {
        let (backlog, mut rng) = (Backlog::new(100), fastrand::Rng::with_seed(1));
        let mut expected = VecDeque::new();
        for number in 0..2_000 {
            if rng.bool() || expected.is_empty() {
                expected.push_back(vec![number as u8; rng.usize(1..80)]);
                backlog.push(expected[expected.len() - 1].clone());
            } else {
                assert_eq!(backlog.pop(|| panic!("it has a chunk")), expected.pop_front());
            }
        }
        backlog.close();
        assert!(std::iter::from_fn(|| backlog.pop(|| ())).eq(expected));
        let store = &lock(&backlog.queue).store;
        assert!(store.file.is_some() && store.room == 100);
    }
}
