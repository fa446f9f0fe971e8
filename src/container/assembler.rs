//! Puts packed blocks and pieces together as a member.

use crc32fast::Hasher;

use super::index::{Entry, IndexBuilder};
use super::record::{
    self, BlockHeader, End, Hints, KIND_INDEX, KIND_SUMMARY, KIND_SUMMARY_LIST, KIND_TIME_INDEX,
    Opening, Record, SkippableHeader,
};
use super::summary::{Listed, Summarizer};
use super::time_index::TimeIndexBuilder;
use super::{Packed, TextPos, piece};
use crate::time::TimeRange;

/// One member in the writing. Each call appends to `out`.
#[derive(Debug, Default)]
pub(crate) struct Assembler {
    written: u64,
    total: TextPos,
    inside_line: bool,
    has_nul: bool,
    /// Time ranges are recorded from the first stamp on, so that a text without any pays nothing.
    has_stamp: bool,
    /// When the text's source was last changed, in seconds. It is recorded from the first stamp on
    /// that lacks its year, so that no other archive depends on it.
    pub(crate) modified: Option<i64>,
    lacks_year: bool,
    tag: Option<u32>,
    digest: u32,
    index: IndexBuilder,
    summarizer: Summarizer,
    time_index: TimeIndexBuilder,
    open: Option<Open>,
}

/// A block in pieces that has yet to be closed.
#[derive(Debug)]
struct Open {
    /// Where its opening record starts.
    at: u64,
    /// That of its last piece.
    checksum: u32,
    stored_crc: Hasher,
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
        let header = self.placed(packed);
        if Summarizer::admitted(&header, packed).is_none() || self.summarizer.is_due() {
            self.summarize(out);
        }
        let at = self.written;
        self.write(Record::Block(header), &[&packed.bloom, &packed.stored], out);
        self.enter(&header, packed, at, at);
    }

    /// Writes the piece that `payload` codes `text` in, after an opening record if it is the first.
    pub(crate) fn piece(&mut self, text: &[u8], payload: &mut Vec<u8>, out: &mut Vec<u8>) {
        let mut open = self.open.take().unwrap_or_else(|| self.open_block(text, out));
        let before = out.len();
        open.checksum = piece::write(payload, open.checksum, out);
        open.stored_crc.update(&out[before..]);
        self.written += (out.len() - before) as u64;
        self.open = Some(open);
    }

    /// The bytes that the open block has taken so far.
    pub(crate) fn pieces_len(&self) -> usize {
        self.open.as_ref().map_or(0, |open| (self.written - open.at) as usize)
    }

    /// Writes the closing record of the open block.
    pub(crate) fn close(&mut self, packed: &Packed, out: &mut Vec<u8>) {
        let (stored_len, closing_at) = (self.pieces_len(), self.written);
        let Open { at, stored_crc, .. } = self.open.take().expect("a piece has been written");
        let header =
            BlockHeader { stored_len, stored_crc: stored_crc.finalize(), ..self.placed(packed) };
        if Summarizer::admitted(&header, packed).is_none() {
            // A summary must come straight after its run, and now the pieces stand there.
            self.summarizer.abandon();
        }
        self.write(Record::Closing(header), &[&packed.bloom], out);
        self.enter(&header, packed, at, closing_at);
    }

    /// Writes the last summary, the lists and the end record. What is written next starts a new member.
    pub(crate) fn end(&mut self, fingerprint: u64, out: &mut Vec<u8>) {
        self.begin(out);
        self.summarize(out);
        let (list_at, list, index) = (self.written, self.summarizer.list_body(), self.index.body());
        if !list.is_empty() {
            self.write_skippable(KIND_SUMMARY_LIST, &list, 0, out);
        }
        if let Some(time_index) = self.time_index.body(self.tag.unwrap_or(0), list_at) {
            self.write_skippable(KIND_TIME_INDEX, &time_index, 0, out);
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
            fingerprint,
        };
        Record::End(end).write(out);
        self.start_anew();
    }

    /// Forgets the member so far.
    pub(crate) fn start_anew(&mut self) {
        *self = Assembler { modified: self.modified, ..Assembler::default() };
    }

    fn open_block(&mut self, text: &[u8], out: &mut Vec<u8>) -> Open {
        self.begin(out);
        if self.summarizer.is_due() {
            self.summarize(out);
        }
        let opening = Opening {
            starts_inside_line: self.inside_line,
            start: self.total,
            tag: *self.tag.get_or_insert_with(|| crc32fast::hash(text)),
            hints: Hints::of(text),
        };
        let (at, before, mut stored_crc) = (self.written, out.len(), Hasher::new());
        self.write(Record::Opening(opening), &[], out);
        stored_crc.update(&out[before..]);
        Open { at, checksum: record::checksum_of(out), stored_crc }
    }

    /// The header of the next block, with what it says of its place in the member.
    fn placed(&mut self, packed: &Packed) -> BlockHeader {
        let mut header = packed.header;
        header.start = self.total;
        header.flags.starts_inside_line = self.inside_line;
        header.tag = *self.tag.get_or_insert(header.text_crc);
        self.has_stamp |= packed.time_range.is_some_and(|time_range| time_range.has_stamp());
        self.lacks_year |= packed.time_range.is_some_and(|time_range| time_range.lacks_year());
        if let Some(time_range) = self.time_range_of(packed).filter(|_| self.has_stamp) {
            header.time_range = time_range.to_stored();
        }
        header
    }

    /// For a block that has been placed.
    fn time_range_of(&self, packed: &Packed) -> Option<TimeRange> {
        let Some(modified) = self.modified.filter(|_| self.lacks_year) else {
            return packed.time_range;
        };
        Some(packed.time_range.unwrap_or(TimeRange::UNKNOWN).of_source(modified))
    }

    /// Adds the block that has just been written from `at` on to the totals and the lists.
    fn enter(&mut self, header: &BlockHeader, packed: &Packed, at: u64, header_at: u64) {
        self.index.offer(Entry { at: header_at, start: self.total });
        let time_range = self.time_range_of(packed);
        self.time_index.add(
            at,
            header.size(),
            time_range.filter(|_| header.flags.is_whole_lines()),
        );
        self.total = self.total + header.size();
        self.inside_line = header.flags.ends_inside_line;
        self.has_nul |= header.flags.has_nul;
        self.digest = record::digest(self.digest, header.text_crc);
        if let Some(grams) = Summarizer::admitted(header, packed) {
            self.summarizer.add(header, grams, time_range, self.written - at);
        }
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
