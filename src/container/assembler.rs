//! Puts packed blocks together as a member.

use super::index::{Entry, IndexBuilder};
use super::record::{self, End, KIND_INDEX, Record, SkippableHeader};
use super::{Packed, Place};

/// One member in the writing. Each call appends to `out`.
#[derive(Debug, Default)]
pub(crate) struct Assembler {
    written: u64,
    total: Place,
    inside_line: bool,
    has_nul: bool,
    tag: Option<u32>,
    digest: u32,
    index: IndexBuilder,
}

impl Assembler {
    /// Writes the member's header, unless that is done.
    pub(crate) fn begin(&mut self, out: &mut Vec<u8>) {
        if self.written == 0 {
            self.write(Record::Member, &[], out);
        }
    }

    pub(crate) fn block(&mut self, packed: &Packed, out: &mut Vec<u8>) {
        self.begin(out);
        let mut header = packed.header;
        header.start = self.total;
        header.flags.starts_inside_line = self.inside_line;
        header.tag = *self.tag.get_or_insert(header.text_crc);
        self.index.offer(Entry { at: self.written, start: self.total });
        self.total = self.total + header.size();
        self.inside_line = header.flags.ends_inside_line;
        self.has_nul |= header.flags.has_nul;
        self.digest = record::digest(self.digest, header.text_crc);
        self.write(Record::Block(header), &[&packed.filter, &packed.stored], out);
    }

    /// Writes the index and the end record. What is written next starts a new member.
    pub(crate) fn end(&mut self, out: &mut Vec<u8>) {
        self.begin(out);
        let index_at = self.written;
        let body = self.index.body();
        if !body.is_empty() {
            let (body_len, body_crc) = (body.len(), crc32fast::hash(&body));
            let index = SkippableHeader { kind: KIND_INDEX, body_len, body_crc, list_distance: 0 };
            self.write(Record::Skippable(index), &[&body], out);
        }
        let end = End {
            ends_inside_line: self.inside_line,
            has_nul: self.has_nul,
            total: self.total,
            member_len: self.written,
            index_len: self.written - index_at,
            tag: self.tag.unwrap_or(0),
            digest: self.digest,
        };
        Record::End(end).write(out);
        *self = Assembler::default();
    }

    fn write(&mut self, record: Record, body: &[&[u8]], out: &mut Vec<u8>) {
        let before = out.len();
        record.write(out);
        body.iter().for_each(|part| out.extend_from_slice(part));
        self.written += (out.len() - before) as u64;
    }
}
