//! Putting the entries of several series of chunks in the order of their times.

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

/// Has `give` pass the earliest of the next entries of `count` series to `out`, until none is left.
/// On a tie, the earlier series comes first.
pub fn interleave<Out>(
    count: usize,
    out: &mut Out,
    mut next_chunk: impl FnMut(usize, &mut Out) -> Option<Vec<u8>>,
    mut give: impl FnMut(Key, &[u8], &mut Out),
) {
    let mut readers: Vec<Reader> = (0..count).map(|_| Reader::default()).collect();
    let first =
        |index: usize| Some(Reverse((readers[index].peek(|| next_chunk(index, out))?, index)));
    let mut next: BinaryHeap<_> = (0..count).filter_map(first).collect();
    while let Some(mut earliest) = next.peek_mut() {
        let Reverse((key, index)) = &mut *earliest;
        give(*key, readers[*index].take(), out);
        match readers[*index].peek(|| next_chunk(*index, out)) {
            Some(later) => *key = later,
            None => drop(PeekMut::pop(earliest)),
        }
    }
}

/// Goes through the entries of one series.
#[derive(Default)]
struct Reader {
    chunk: Vec<u8>,
    at: usize,
}

impl Reader {
    /// The next entry's time.
    fn peek(&mut self, next_chunk: impl FnOnce() -> Option<Vec<u8>>) -> Option<Key> {
        if self.at == self.chunk.len() {
            (self.chunk, self.at) = (Vec::new(), 0);
            self.chunk = next_chunk()?;
        }
        self.chunk[self.at..].first_chunk().copied().map(Key::from_ne_bytes)
    }

    /// The bytes of the entry that `peek` has found.
    fn take(&mut self) -> &[u8] {
        let entry = self.chunk[self.at + size_of::<Key>()..].split_first_chunk();
        let (len, rest) = entry.expect("a chunk has whole entries");
        let len = usize::from_ne_bytes(*len);
        self.at = self.chunk.len() - rest.len() + len;
        &rest[..len]
    }
}
