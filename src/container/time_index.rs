//! A member's time index: the time ranges of all its blocks in one record near its end.
//!
//! A search for a window of time finds its blocks there with one read, however long the member is.

use byteorder::{LittleEndian, ReadBytesExt};

use super::{Block, TextPos};
use crate::time::{StoredRange, TimeRange};
use crate::varint;

/// A row takes about 30 bytes, which is then at most a thousandth of what it stands for.
const MIN_ROW_LEN: u64 = (32 << 10) / super::SHRINKAGE;
/// With fewer rows, the blocks' own headers are read about as fast.
const MIN_ROWS: usize = 8;
/// At so many rows, neighbours are joined. That bounds a writer's memory, and a reader's one read.
const MAX_ROWS: usize = 1 << 12;

/// Some blocks that follow each other, and any other records after them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// Where its first block starts in the archive, and where what follows the row does.
    pub(crate) at: u64,
    pub(crate) end_at: u64,
    pub(crate) blocks: u64,
    /// Where their text starts and ends in the member's.
    pub(crate) start: TextPos,
    pub(crate) end: TextPos,
    /// If it is there, no line crosses the edge of any of the blocks, and none holds a NUL.
    pub(crate) time_range: StoredRange,
    tag: u32,
}

impl Row {
    pub(crate) fn starts_with(&self, block: &Block) -> bool {
        (block.at, block.header.start, block.header.tag) == (self.at, self.start, self.tag)
    }
}

/// The rows of a time index's body, for a member that starts at `member_at`. `None` if it is
/// malformed.
pub(super) fn parse(mut body: &[u8], member_at: u64) -> Option<Vec<Row>> {
    let tag = body.read_u32::<LittleEndian>().ok()?;
    let mut at = member_at.checked_add(varint::take(&mut body)?)?;
    let (mut rows, mut start) = (Vec::new(), TextPos::default());
    while !body.is_empty() {
        let mut take = || varint::take(&mut body);
        let (end_at, blocks) = (at.checked_add(take().filter(|&len| len > 0)?)?, take()?);
        let end = start + TextPos { bytes: take()?, newlines: take()? };
        rows.push(Row {
            at,
            end_at,
            blocks,
            start,
            end,
            time_range: StoredRange::take(&mut body)?,
            tag,
        });
        (at, start) = (end_at, end);
    }
    Some(rows)
}

/// Gathers a member's blocks into rows.
#[derive(Debug, Default)]
pub(super) struct TimeIndexBuilder {
    rows: Vec<OpenRow>,
    /// How often the least length of a row has doubled.
    doublings: u32,
}

#[derive(Clone, Copy, Debug)]
struct OpenRow {
    /// Where it starts in the member.
    at: u64,
    blocks: u64,
    size: TextPos,
    time_range: Option<TimeRange>,
}

impl TimeIndexBuilder {
    /// Takes the block whose record starts at `at`.
    pub(super) fn add(&mut self, at: u64, size: TextPos, time_range: Option<TimeRange>) {
        while self.rows.len() == MAX_ROWS {
            self.doublings += 1;
            std::mem::take(&mut self.rows).into_iter().for_each(|row| self.push_or_join(row));
        }
        self.push_or_join(OpenRow { at, blocks: 1, size, time_range });
    }

    fn push_or_join(&mut self, next: OpenRow) {
        match self.rows.last_mut() {
            Some(last) if next.at - last.at < MIN_ROW_LEN << self.doublings => {
                (last.blocks, last.size) = (last.blocks + next.blocks, last.size + next.size);
                last.time_range = last
                    .time_range
                    .zip(next.time_range)
                    .map(|(time_range, next)| time_range.followed_by(&next));
            }
            _ => self.rows.push(next),
        }
    }

    /// The record's body if it is worth having, for a member whose last row ends at `end_at`.
    pub(super) fn body(&self, tag: u32, end_at: u64) -> Option<Vec<u8>> {
        let has_stamp =
            |row: &OpenRow| row.time_range.is_some_and(|time_range| time_range.last.is_some());
        if self.rows.len() < MIN_ROWS || !self.rows.iter().any(has_stamp) {
            return None;
        }
        let mut body = tag.to_le_bytes().to_vec();
        varint::put(&mut body, self.rows[0].at);
        let ends = self.rows[1..].iter().map(|row| row.at).chain([end_at]);
        for (row, end_at) in self.rows.iter().zip(ends) {
            for number in [end_at - row.at, row.blocks, row.size.bytes, row.size.newlines] {
                varint::put(&mut body, number);
            }
            match row.time_range.map(TimeRange::to_stored).filter(|field| !field.is_absent()) {
                Some(field) => field.put(&mut body),
                None => body.push(0),
            }
        }
        Some(body)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::Isa;

    #[test]
    fn a_long_member_s_time_index_stays_bounded_and_covers_every_block() {
        let (line, count) = (b"2024-03-01 10:00:00 up\n", 100_000);
        let (size, time_range) = (TextPos::of(line), Some(TimeRange::of(Isa::detect(), line, 1)));
        let mut builder = TimeIndexBuilder::default();
        (0..count).for_each(|number| builder.add(13 + number * 70_000, size, time_range));
        let rows = parse(&builder.body(7, 13 + count * 70_000).unwrap(), 0).unwrap();
        assert!((MAX_ROWS / 2..=MAX_ROWS).contains(&rows.len()));
        assert_eq!(rows[rows.len() - 1].end.bytes, count * size.bytes);
        for row in rows {
            assert_eq!(row.at, 13 + row.start.newlines * 70_000);
            assert_eq!(row.blocks, (row.end - row.start).newlines);
            assert_eq!(row.time_range.parse().unwrap().stamp_counts.sure, row.blocks);
        }
    }
}
