//! Puts packed blocks together as a member.

use super::index::{Entry, IndexBuilder};
use super::record::{
    self, End, KIND_INDEX, KIND_SUMMARY, KIND_SUMMARY_LIST, KIND_TIMETABLE, Record, SkippableHeader,
};
use super::summary::{Listed, Summarizer};
use super::timetable::TimetableBuilder;
use super::{Packed, Place};

/// One member in the writing. Each call appends to `out`.
#[derive(Debug, Default)]
pub(crate) struct Assembler {
    written: u64,
    total: Place,
    inside_line: bool,
    has_nul: bool,
    /// Spans are recorded from the first stamp on, so that a text without any pays nothing.
    has_stamp: bool,
    tag: Option<u32>,
    digest: u32,
    index: IndexBuilder,
    summarizer: Summarizer,
    timetable: TimetableBuilder,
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
        self.has_stamp |= packed.span.is_some_and(|span| span.last.is_some());
        if let Some(span) = packed.span.filter(|_| self.has_stamp) {
            header.span = span.to_field();
        }
        let words = Summarizer::admitted(&header, packed.words.as_ref());
        if words.is_none() || self.summarizer.is_due() {
            self.summarize(out);
        }
        let at = self.written;
        self.index.offer(Entry { at, start: self.total });
        self.timetable.add(
            at,
            header.size(),
            packed.span.filter(|_| header.flags.is_whole_lines()),
        );
        self.total = self.total + header.size();
        self.inside_line = header.flags.ends_inside_line;
        self.has_nul |= header.flags.has_nul;
        self.digest = record::digest(self.digest, header.text_crc);
        self.write(Record::Block(header), &[&packed.filter, &packed.stored], out);
        if let Some(words) = words {
            self.summarizer.add(&header, words, packed.span, self.written - at);
        }
    }

    /// Writes the last summary, the lists and the end record. What is written next starts a new member.
    pub(crate) fn end(&mut self, out: &mut Vec<u8>) {
        self.begin(out);
        self.summarize(out);
        let (list_at, list, index) = (self.written, self.summarizer.list_body(), self.index.body());
        if !list.is_empty() {
            self.write_skippable(KIND_SUMMARY_LIST, &list, 0, out);
        }
        if let Some(timetable) = self.timetable.body(self.tag.unwrap_or(0), list_at) {
            self.write_skippable(KIND_TIMETABLE, &timetable, 0, out);
        }
        let index_at = self.written;
        if !index.is_empty() || index_at > list_at {
            self.write_skippable(KIND_INDEX, &index, index_at - list_at, out);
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

    /// Ends the run of blocks so far, with a summary if it is worth one.
    fn summarize(&mut self, out: &mut Vec<u8>) {
        if let Some((len, body)) = self.summarizer.close() {
            let at = self.written;
            self.write_skippable(KIND_SUMMARY, &body, 0, out);
            self.summarizer.list(Listed { first_at: at - len, at, end_at: self.written });
        }
    }

    fn write_skippable(&mut self, kind: u8, body: &[u8], list_distance: u64, out: &mut Vec<u8>) {
        let (body_len, body_crc) = (body.len(), crc32fast::hash(body));
        let header = SkippableHeader { kind, body_len, body_crc, list_distance };
        self.write(Record::Skippable(header), &[body], out);
    }

    fn write(&mut self, record: Record, body: &[&[u8]], out: &mut Vec<u8>) {
        let before = out.len();
        record.write(out);
        body.iter().for_each(|part| out.extend_from_slice(part));
        self.written += (out.len() - before) as u64;
    }
}
