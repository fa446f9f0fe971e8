//! Summaries: records that stand for a run of blocks, so that a search can leap over them all.
//!
//! A summary follows its blocks. The member's list of summaries tells a reader beforehand where
//! they are, and the index leads to that list.

use byteorder::{LittleEndian, ReadBytesExt};

use super::bloom::{BlockGrams, Bloom, RunGrams};
use super::record::BlockHeader;
use super::{Packed, TextPos};
use crate::time::{StoredRange, TimeRange};
use crate::varint;

/// A run ends once it has so much text: a gigabyte then has 15 summaries.
const RUN_TEXT: u64 = 64 << 20;
/// A run of fewer blocks, or of fewer bytes in the archive, is read about as fast as its summary.
const MIN_BLOCKS: u64 = 8;
const MIN_LEN: u64 = (64 << 10) / super::SHRINKAGE;
/// So many entries of a list fit a skippable record.
const MAX_LISTED: usize = 1 << 15;

const ALL_ASCII: u64 = 1;
const HAS_TIME_RANGE: u64 = 2;

/// What a summary says of its blocks. No line crosses the edge of any, and none holds a NUL.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    /// The bytes from the first block's record to the summary's.
    pub(crate) len: u64,
    pub(crate) blocks: u64,
    /// Where their text starts and ends in the member's.
    pub(crate) start: TextPos,
    pub(crate) end: TextPos,
    /// The same two for the last block alone.
    pub(crate) last_len: u64,
    pub(crate) last_start: TextPos,
    pub(crate) all_ascii: bool,
    pub(crate) time_range: StoredRange,
    tag: u32,
}

impl Run {
    /// A summary's body: the run, and the filter of its text. `None` if it is malformed.
    pub(crate) fn parse(mut body: &[u8]) -> Option<(Run, Bloom<'_>)> {
        let mut take = || varint::take(&mut body);
        let (flags, blocks, len, last_len) = (take()?, take()?, take()?, take()?);
        let mut pos = || Some(TextPos { bytes: take()?, newlines: take()? });
        let (start, last_start, end) = (pos()?, pos()?, pos()?);
        let tag = body.read_u32::<LittleEndian>().ok()?;
        let time_range = if flags & HAS_TIME_RANGE != 0 {
            StoredRange::take(&mut body)?
        } else {
            StoredRange::ABSENT
        };
        let rises = |a: TextPos, b: TextPos| a.bytes <= b.bytes && a.newlines <= b.newlines;
        let is_sound = flags <= ALL_ASCII | HAS_TIME_RANGE
            && last_len <= len
            && rises(start, last_start)
            && rises(last_start, end);
        let run = Run {
            len,
            blocks,
            start,
            end,
            last_len,
            last_start,
            all_ascii: flags & ALL_ASCII != 0,
            time_range,
            tag,
        };
        Some((run, Bloom::parse(body)?)).filter(|_| is_sound)
    }

    /// Whether this is the run that `listed` names, in a member with this tag.
    pub(crate) fn fits(&self, listed: &Listed, tag: u32) -> bool {
        self.tag == tag && listed.at - listed.first_at == self.len
    }

    fn write(&self, bloom: &[u8]) -> Vec<u8> {
        let mut body = Vec::new();
        let positions = [self.start, self.last_start, self.end].map(|it| [it.bytes, it.newlines]);
        let flags = ALL_ASCII * u64::from(self.all_ascii)
            + HAS_TIME_RANGE * u64::from(!self.time_range.is_absent());
        let numbers = [flags, self.blocks, self.len, self.last_len];
        numbers.iter().chain(positions.as_flattened()).for_each(|&it| varint::put(&mut body, it));
        body.extend(self.tag.to_le_bytes());
        self.time_range.put(&mut body);
        body.extend_from_slice(bloom);
        body
    }
}

/// An entry of a list of summaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Listed {
    /// Where the run's first block starts, where the summary's record does, and where that ends.
    pub(crate) first_at: u64,
    pub(crate) at: u64,
    pub(crate) end_at: u64,
}

/// The entries of a list's body, for a member that starts at `member_at`. `None` if it is malformed.
pub(super) fn parse_list(mut body: &[u8], member_at: u64) -> Option<Vec<Listed>> {
    let (mut entries, mut position) = (Vec::new(), member_at);
    while !body.is_empty() {
        let mut next = || {
            position = position.checked_add(varint::take(&mut body)?)?;
            Some(position)
        };
        entries.push(Listed { first_at: next()?, at: next()?, end_at: next()? });
    }
    Some(entries)
}

/// Gathers a member's blocks into runs.
#[derive(Debug, Default)]
pub(super) struct Summarizer {
    open: Option<(Run, RunGrams)>,
    /// Of the open run, unless the stamps of one of its blocks are not known.
    time_range: Option<TimeRange>,
    listed: Vec<Listed>,
}

impl Summarizer {
    /// The grams with which a block can join a run, if it can.
    pub(super) fn admitted<'a>(header: &BlockHeader, packed: &'a Packed) -> Option<&'a BlockGrams> {
        packed.grams.as_ref().filter(|_| header.flags.is_whole_lines())
    }

    /// Takes a block whose record, of `len` bytes, has just been written.
    pub(super) fn add(
        &mut self,
        header: &BlockHeader,
        grams: &BlockGrams,
        time_range: Option<TimeRange>,
        len: u64,
    ) {
        let BlockHeader { start, tag, .. } = *header;
        let empty = Run {
            len: 0,
            blocks: 0,
            start,
            end: start,
            last_len: 0,
            last_start: start,
            all_ascii: true,
            time_range: StoredRange::ABSENT,
            tag,
        };
        let (run, set) = self.open.get_or_insert_with(|| (empty, RunGrams::default()));
        (run.len, run.blocks, run.end) = (run.len + len, run.blocks + 1, start + header.size());
        (run.last_len, run.last_start) = (len, start);
        run.all_ascii &= header.flags.all_ascii;
        set.add(grams);
        let joined = self
            .time_range
            .zip(time_range)
            .map(|(earlier, time_range)| earlier.followed_by(&time_range));
        self.time_range = if run.blocks == 1 { time_range } else { joined };
        let recorded = self.time_range.filter(|_| !header.time_range.is_absent());
        run.time_range = recorded.map_or(StoredRange::ABSENT, TimeRange::to_stored);
    }

    pub(super) fn is_due(&self) -> bool {
        let is_long = |run: &Run| (run.end - run.start).bytes >= RUN_TEXT;
        self.open.as_ref().is_some_and(|(run, _)| is_long(run) && self.is_worth_a_summary(run))
    }

    /// Ends the run. Returns its length in the archive and its summary's body, if it gets one.
    pub(super) fn close(&mut self) -> Option<(u64, Vec<u8>)> {
        let (run, set) = self.open.take()?;
        let is_wanted = self.is_worth_a_summary(&run) && self.listed.len() < MAX_LISTED;
        Some((run.len, run.write(&is_wanted.then(|| set.filter(run.len))??)))
    }

    /// Ends the run without a summary.
    pub(super) fn abandon(&mut self) {
        self.open = None;
    }

    /// Notes a summary that has been written, by positions in the member.
    pub(super) fn list(&mut self, entry: Listed) {
        self.listed.push(entry);
    }

    /// The list's body: each position as its distance from the one before.
    pub(super) fn list_body(&self) -> Vec<u8> {
        let (mut body, mut last) = (Vec::new(), 0);
        for position in self.listed.iter().flat_map(|it| [it.first_at, it.at, it.end_at]) {
            varint::put(&mut body, position - std::mem::replace(&mut last, position));
        }
        body
    }

    /// A few blocks after the last summary would otherwise take longer to search than all the rest.
    fn is_worth_a_summary(&self, run: &Run) -> bool {
        run.blocks >= if self.listed.is_empty() { MIN_BLOCKS } else { 2 } && run.len >= MIN_LEN
    }
}
