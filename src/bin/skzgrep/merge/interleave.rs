//! Putting the entries of several series in the order of their times.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

/// In a chunk, an entry is its time in nanoseconds, its length and its bytes.
pub type Key = i128;

pub fn append_entry(chunk: &mut Vec<u8>, key: Key, bytes: &[u8]) {
    chunk.extend(key.to_ne_bytes());
    chunk.extend(bytes.len().to_ne_bytes());
    chunk.extend_from_slice(bytes);
}

/// Has `advance` pass on the earliest of the series' next entries, until none is left. On a tie, the
/// earlier series comes first.
///
/// `firsts` has the time of each series' first entry. `advance` is given a series' index and the
/// time of its entry, and returns that of the next.
pub fn interleave(firsts: Vec<Option<Key>>, mut advance: impl FnMut(usize, Key) -> Option<Key>) {
    let firsts = firsts.into_iter().enumerate();
    let mut next: BinaryHeap<_> =
        firsts.filter_map(|(index, key)| Some(Reverse((key?, index)))).collect();
    while let Some(mut earliest) = next.peek_mut() {
        let Reverse((key, index)) = &mut *earliest;
        match advance(*index, *key) {
            Some(later) => *key = later,
            None => drop(PeekMut::pop(earliest)),
        }
    }
}

/// Goes through the entries of a series of chunks.
#[derive(Default)]
pub struct Entries {
    chunk: Vec<u8>,
    at: usize,
}

impl Entries {
    /// The next entry's time.
    pub fn peek(&mut self, next_chunk: impl FnOnce() -> Option<Vec<u8>>) -> Option<Key> {
        if self.at == self.chunk.len() {
            (self.chunk, self.at) = (Vec::new(), 0);
            self.chunk = next_chunk()?;
        }
        self.chunk[self.at..].first_chunk().copied().map(Key::from_ne_bytes)
    }

    /// The bytes of the entry that `peek` has found.
    pub fn take(&mut self) -> &[u8] {
        let entry = self.chunk[self.at + size_of::<Key>()..].split_first_chunk();
        let (len, rest) = entry.expect("a chunk has whole entries");
        let len = usize::from_ne_bytes(*len);
        self.at = self.chunk.len() - rest.len() + len;
        &rest[..len]
    }
}
