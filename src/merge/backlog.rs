//! A queue of chunks and errors between two threads, which goes to a temporary file beyond a budget.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{lock, spill_error};
use crate::{Error, Result};

pub(super) struct Backlog {
    /// How many bytes it may have in memory.
    pub(super) budget: usize,
    queue: Mutex<Queue>,
    /// Signals that the queue has stopped being empty, has become so, or is closed.
    changed: Condvar,
}

struct Queue {
    items: VecDeque<Result<Chunk>>,
    store: Store,
    /// It takes nothing more: an end has been dropped, or the temporary file has failed.
    is_closed: bool,
}

/// Where chunks are kept.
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
    pub(super) fn new(budget: usize) -> Backlog {
        let store = Store { room: budget, file: None, file_len: 0 };
        let queue = Mutex::new(Queue { items: VecDeque::new(), store, is_closed: false });
        Backlog { budget, queue, changed: Condvar::new() }
    }

    /// Returns whether it takes more.
    pub(super) fn push(&self, item: Result<Vec<u8>>) -> bool {
        let queue = &mut *lock(&self.queue);
        if !queue.is_closed {
            let item = item.and_then(|bytes| {
                queue.store.put(bytes).inspect_err(|_| queue.is_closed = true).map_err(spill_error)
            });
            queue.items.push_back(item);
            if queue.items.len() == 1 {
                self.changed.notify_all();
            }
        }
        !queue.is_closed
    }

    /// Makes `error` the last item.
    pub(super) fn fail(&self, error: Error) {
        self.push(Err(error));
        self.close();
    }

    pub(super) fn close(&self) {
        lock(&self.queue).is_closed = true;
        self.changed.notify_all();
    }

    /// Waits for the next item. Returns `None` after the last.
    pub(super) fn pop(&self) -> Option<Result<Vec<u8>>> {
        let queue = &mut *self.wait_while(|queue| queue.is_starved());
        let item = queue.items.pop_front()?;
        let item = item.and_then(|chunk| queue.store.take(chunk).map_err(spill_error));
        if queue.items.is_empty() {
            queue.store.file_len = 0;
            self.changed.notify_all();
        }
        Some(item)
    }

    /// Whether `pop` would wait.
    pub(super) fn is_starved(&self) -> bool {
        lock(&self.queue).is_starved()
    }

    pub(super) fn is_empty(&self) -> bool {
        lock(&self.queue).items.is_empty()
    }

    /// Waits until it is empty or closed.
    pub(super) fn wait_until_drained(&self) {
        drop(self.wait_while(|queue| !queue.items.is_empty() && !queue.is_closed));
    }

    pub(super) fn is_closed(&self) -> bool {
        lock(&self.queue).is_closed
    }

    fn wait_while(&self, test: impl FnMut(&mut Queue) -> bool) -> MutexGuard<'_, Queue> {
        self.changed.wait_while(lock(&self.queue), test).unwrap_or_else(PoisonError::into_inner)
    }
}

impl Queue {
    fn is_starved(&self) -> bool {
        self.items.is_empty() && !self.is_closed
    }
}

impl Store {
    fn put(&mut self, mut bytes: Vec<u8>) -> io::Result<Chunk> {
        if let Some(room) = self.room.checked_sub(bytes.len()) {
            self.room = room;
            bytes.shrink_to_fit();
            return Ok(Chunk::InMemory(bytes));
        }
        let at = self.file_len;
        self.file_at(at)?.write_all(&bytes)?;
        self.file_len += bytes.len() as u64;
        Ok(Chunk::InFile { at, len: bytes.len() })
    }

    fn take(&mut self, chunk: Chunk) -> io::Result<Vec<u8>> {
        match chunk {
            Chunk::InMemory(bytes) => {
                self.room += bytes.len();
                Ok(bytes)
            }
            Chunk::InFile { at, len } => {
                let mut bytes = vec![0; len];
                self.file_at(at)?.read_exact(&mut bytes).map(|()| bytes)
            }
        }
    }

    fn file_at(&mut self, at: u64) -> io::Result<&mut File> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.seek(SeekFrom::Start(at))?;
        Ok(file)
    }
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
                assert!(backlog.push(Ok(expected[expected.len() - 1].clone())));
            } else {
                assert_eq!(backlog.pop().transpose().unwrap(), expected.pop_front());
            }
        }
        backlog.close();
        assert!(std::iter::from_fn(|| backlog.pop()).map(Result::unwrap).eq(expected));
        let store = &lock(&backlog.queue).store;
        assert!(store.file.is_some() && store.room == 100);
    }
}
