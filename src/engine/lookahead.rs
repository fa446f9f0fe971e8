//! What to ask of a remote source before the cursor gets there.
//!
//! Each read of such a source is slow to start, so many should be under way at once. Where few
//! blocks are opened, the index tells where the next headers and filters are, and only those are
//! asked for. Where many are, or no index tells, everything is: further ahead the longer that lasts.

use std::io;
use std::ops::Range;

use super::guide::known_records;
use super::source::{PART_LEN, Source};
use crate::container::record::MAX_HEADER_LEN;
use crate::container::{Block, Layout};

/// Two reads with less between them are made as one.
const JOINED_GAP: u64 = 32 << 10;
/// Everything is asked for up to so many times as far ahead as was lately opened, and at least this far.
const GROWTH: u64 = 16;
const MIN_DEPTH: u64 = 256 << 10;

/// What is known of the blocks from the cursor's on.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// Where the cursor is likely to leap or to stop.
    pub(super) horizon: u64,
    pub(super) reads: Reads,
}

/// What is read of each of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reads {
    Header,
    /// And perhaps the rest.
    Bloom,
    All,
}

#[derive(Default)]
pub(crate) struct Lookahead {
    /// `None` until they are needed.
    records: Option<Vec<Range<u64>>>,
    /// How many bytes were opened, of which an eighth is forgotten with each block that is not.
    opened: u64,
    /// The length of the last block that was.
    last_opened: u64,
    /// The longest filter of late.
    bloom_len: u64,
    /// How far everything has been asked for.
    all_to: u64,
    /// How far the headers have been, and where the cursor is to be when more of them are.
    headers_to: u64,
    headers_due: u64,
}

impl Lookahead {
    /// For a client that reads every header, and has come to that of `block`.
    pub(crate) fn hop_from(&mut self, block: &Block, source: &mut dyn Source) -> io::Result<()> {
        self.come_to(block, Outlook { horizon: u64::MAX, reads: Reads::Header }, source)?;
        self.leave(block, false);
        Ok(())
    }

    /// To be called before a block is decided about.
    pub(super) fn come_to(
        &mut self,
        block: &Block,
        Outlook { horizon, reads }: Outlook,
        source: &mut dyn Source,
    ) -> io::Result<()> {
        let (Some(concurrency), Some(len)) = (source.concurrency(), source.len()) else {
            return Ok(());
        };
        source.release(block.at);
        let end = horizon.max(block.end_at()).saturating_add(MAX_HEADER_LEN as u64).min(len);
        let max_depth = concurrency as u64 * PART_LEN;
        self.opened = self.opened.min(max_depth.max(2 * self.last_opened));
        let lately = self.opened / self.last_opened.max(1);
        let depth = match reads {
            Reads::All => Some(max_depth),
            // Two blocks together are often just one event's, so the depth grows slowly at first.
            _ if lately >= 2 => Some(self.opened * lately.min(GROWTH)),
            _ => self.depth_past_index(block, source)?,
        };
        if let Some(depth) = depth {
            self.ask_for_all(block.at..end, depth.clamp(MIN_DEPTH, max_depth), source);
            return Ok(());
        }
        if reads == Reads::Bloom {
            let own = block.header.bloom_len as u64;
            self.bloom_len = own.max(self.bloom_len - self.bloom_len / 16);
            source.expect(block.body_at..block.bloom_end());
        }
        self.ask_for_headers(block.end_at()..end, 2 * concurrency, source);
        Ok(())
    }

    pub(super) fn leave(&mut self, block: &Block, is_opened: bool) {
        if is_opened {
            self.count_as_opened(block);
        } else {
            self.opened -= self.opened / 8;
        }
    }

    fn count_as_opened(&mut self, block: &Block) {
        self.last_opened = block.end_at() - block.at;
        self.opened = self.opened.saturating_add(self.last_opened);
    }

    /// How deep to ask for everything, if the records after `block` are not known for a long way.
    fn depth_past_index(
        &mut self,
        block: &Block,
        source: &mut dyn Source,
    ) -> io::Result<Option<u64>> {
        let records = match &mut self.records {
            Some(records) => records,
            unknown => unknown.insert(known_records(source)?),
        };
        let next = records.get(records.partition_point(|it| it.start < block.end_at()));
        // The next block is likely to be in pieces too, and then the index names its closing record.
        if block.layout == Layout::Pieces && next.is_some() {
            return Ok(None);
        }
        let unknown = block.end_at()..next.map_or(source.len().unwrap_or(0), |it| it.start);
        if unknown.end.saturating_sub(unknown.start) <= MIN_DEPTH {
            source.expect(unknown);
            return Ok(None);
        }
        self.count_as_opened(block);
        Ok(Some(self.opened * GROWTH))
    }

    fn ask_for_all(&mut self, range: Range<u64>, depth: u64, source: &mut dyn Source) {
        let part_len = (depth / 2).min(PART_LEN);
        self.all_to = self.all_to.max(range.start);
        while self.all_to < range.end && self.all_to + part_len <= range.start + depth {
            let end = range.end.min(self.all_to + part_len);
            source.expect(std::mem::replace(&mut self.all_to, end)..end);
        }
    }

    /// Asks for the records that start in `range` in up to `count` reads, and again when the cursor
    /// is halfway through those.
    fn ask_for_headers(&mut self, range: Range<u64>, count: usize, source: &mut dyn Source) {
        let Some(records) = self.records.as_ref().filter(|_| range.start >= self.headers_due)
        else {
            return;
        };
        let from = range.start.max(self.headers_to);
        let records = &records[records.partition_point(|it| it.start < from)..];
        // Filters differ in length, and a read that falls short takes a second one.
        let room = 2 * MAX_HEADER_LEN as u64 + self.bloom_len + self.bloom_len / 2;
        let (mut reads, mut budget) = (Vec::<Range<u64>>::new(), count as u64 * PART_LEN / 4);
        for record in records.iter().take_while(|it| it.start < range.end) {
            let (is_full, end) = (reads.len() == count, record.end + room);
            let added = match reads.last_mut() {
                Some(last) if record.start < last.end + JOINED_GAP => {
                    let before = last.end;
                    last.end = end.max(before);
                    last.end - before
                }
                _ if is_full => break,
                _ => {
                    reads.push(record.start..end);
                    end - record.start
                }
            };
            self.headers_to = record.start + 1;
            let Some(left) = budget.checked_sub(added) else { break };
            budget = left;
        }
        self.headers_due = reads.first().map_or(0, |first| first.start.midpoint(self.headers_to));
        reads.into_iter().for_each(|read| source.expect(read));
    }
}
