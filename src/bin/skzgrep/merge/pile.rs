//! The output of a bundle's members. They come one after the other, so it all waits for the last.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use byteorder::{NativeEndian, ReadBytesExt};
use tempfile::SpooledTempFile;

use super::CHUNK_LEN;
use super::backlog::give_up;
use super::interleave::{Key, interleave};

/// An entry's time and length.
const MIN_BUFFER_LEN: usize = size_of::<Key>() + size_of::<usize>();

pub struct Pile {
    entries: SpooledTempFile,
    /// Where those of each member lie, if it has some or is the current one.
    members: Vec<Range<u64>>,
    len: u64,
    /// The memory for reading them back, which the members share.
    buffers_len: usize,
}

impl Pile {
    pub fn new(budget: usize) -> Pile {
        let entries = SpooledTempFile::new(budget / 2);
        Pile { entries, members: Vec::new(), len: 0, buffers_len: budget / 2 }
    }

    pub fn start_member(&mut self) {
        if self.members.last().is_none_or(|last| !last.is_empty()) {
            self.members.push(self.len..self.len);
        }
    }

    pub fn push(&mut self, chunk: &[u8]) {
        self.entries.write_all(chunk).unwrap_or_else(|error| give_up(&error));
        self.len += chunk.len() as u64;
        self.members.last_mut().expect("a member has started").end = self.len;
    }

    /// Gives all entries, with those of the members interleaved.
    pub fn drain(self, mut give: impl FnMut(Key, &[u8])) {
        let entries = &RefCell::new(self.entries);
        let buffer_len = (self.buffers_len / self.members.len()).clamp(MIN_BUFFER_LEN, CHUNK_LEN);
        let reader = |left| BufReader::with_capacity(buffer_len, Part { entries, left });
        let mut members: Vec<_> = self.members.into_iter().map(reader).collect();
        let firsts = members.iter_mut().map(next_key).collect::<io::Result<_>>();
        let mut bytes = Vec::new();
        interleave(firsts.unwrap_or_else(|error| give_up(&error)), |index, key| {
            let member = &mut members[index];
            let next = read_bytes(member, &mut bytes).and_then(|()| next_key(member));
            let next = next.unwrap_or_else(|error| give_up(&error));
            give(key, &bytes);
            next
        });
    }
}

fn next_key(member: &mut impl BufRead) -> io::Result<Option<Key>> {
    let has_more = !member.fill_buf()?.is_empty();
    has_more.then(|| member.read_i128::<NativeEndian>()).transpose()
}

fn read_bytes(member: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.resize(member.read_uint::<NativeEndian>(size_of::<usize>())? as usize, 0);
    member.read_exact(bytes)
}

/// One member's entries.
struct Part<'a> {
    entries: &'a RefCell<SpooledTempFile>,
    left: Range<u64>,
}

impl Read for Part<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let entries = &mut *self.entries.borrow_mut();
        entries.seek(SeekFrom::Start(self.left.start))?;
        let len = entries.take(self.left.end - self.left.start).read(out)?;
        self.left.start += len as u64;
        Ok(len)
    }
}

#[cfg(test)]
mod tests {
    use super::super::interleave::append_entry;
    use super::*;

    #[test]
    fn entries_come_in_order_whatever_the_budget() {
        for budget in [0, 5_000, 1 << 20] {
            let (mut pile, mut rng) = (Pile::new(budget), fastrand::Rng::with_seed(1));
            let mut expected = Vec::new();
            for member in 0..50 {
                pile.start_member();
                let mut key = 0;
                for _ in 0..rng.usize(..20) {
                    key += rng.i128(0..5);
                    let (bytes, mut chunk) = (vec![member; rng.usize(1..200)], Vec::new());
                    append_entry(&mut chunk, key, &bytes);
                    pile.push(&chunk);
                    expected.push((key, bytes));
                }
            }
            expected.sort_by_key(|&(key, _)| key);
            let mut given = Vec::new();
            pile.drain(|key, bytes| given.push((key, bytes.to_vec())));
            assert!(given == expected, "{budget}");
        }
    }
}
