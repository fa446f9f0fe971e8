//! The entries of a bundle's members. Those are searched one after the other, so the earliest entry
//! is known only after the last member.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tempfile::SpooledTempFile;

use super::CHUNK_LEN;
use super::entry::Header;

pub(super) struct Pile {
    entries: SpooledTempFile,
    /// Where those of each member lie, if it has some or is the current one.
    members: Vec<Range<u64>>,
    len: u64,
    /// The memory for reading them back, which the members share.
    buffers_len: usize,
}

impl Pile {
    pub(super) fn new(budget: usize) -> Pile {
        let entries = SpooledTempFile::new(budget / 2);
        Pile { entries, members: Vec::new(), len: 0, buffers_len: budget / 2 }
    }

    pub(super) fn start_member(&mut self) {
        if self.members.last().is_none_or(|last| !last.is_empty()) {
            self.members.push(self.len..self.len);
        }
    }

    pub(super) fn push(&mut self, chunk: &[u8]) -> io::Result<()> {
        self.entries.write_all(chunk)?;
        self.len += chunk.len() as u64;
        self.members.last_mut().expect("a member has started").end = self.len;
        Ok(())
    }

    /// Gives whichever member's next entry is the earliest, for as long as `give` returns true.
    pub(super) fn drain(self, mut give: impl FnMut(&[u8]) -> bool) -> io::Result<()> {
        let entries = &RefCell::new(self.entries);
        let buffer_len = (self.buffers_len / self.members.len()).clamp(Header::LEN, CHUNK_LEN);
        let reader = |left| BufReader::with_capacity(buffer_len, Part { entries, left });
        let mut members: Vec<_> = self.members.into_iter().map(reader).collect();
        let (mut heads, mut entry) = (BinaryHeap::new(), Vec::new());
        for (index, member) in members.iter_mut().enumerate() {
            heads.extend(next_header(member)?.map(|it| Reverse((it.key, index, it.body_len))));
        }
        while let Some(Reverse((key, index, body_len))) = heads.pop() {
            let member = &mut members[index];
            entry.resize(Header::LEN + body_len, 0);
            entry[..Header::LEN].copy_from_slice(&Header { key, body_len }.to_bytes());
            member.read_exact(&mut entry[Header::LEN..])?;
            if !give(&entry) {
                break;
            }
            heads.extend(next_header(member)?.map(|it| Reverse((it.key, index, it.body_len))));
        }
        Ok(())
    }
}

fn next_header(member: &mut impl BufRead) -> io::Result<Option<Header>> {
    if member.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut bytes = [0; Header::LEN];
    member.read_exact(&mut bytes)?;
    Ok(Some(Header::parse(&bytes)))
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
