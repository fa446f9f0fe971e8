//! The map of an archive that can be read at any offset: its extent, and where reading may begin.
//!
//! End records chain backward from the end of the file, and each leads to its member's index. Where
//! that fails, as in an archive still being written, hopping over the headers gives the same map.

use super::position::{Extent, Target};
use super::source::Source;
use super::walker::{Event, Walker};
use crate::container::index::{self, Entry};
use crate::container::record::{self, End, KIND_INDEX, MAX_HEADER_LEN, Parsed, Record};
use crate::container::{Checkpoint, Place};
use crate::{DecodeOptions, Error, Result};

/// Checkpoints lie at least this far apart, which bounds the map to a small part of the archive.
const MIN_SPACING: u64 = 16 << 10;
/// Read at once from the end backward, so that small members and padding take few reads.
const BACKWARD_READ: u64 = 4 << 10;

#[derive(Debug, Default)]
pub(crate) struct Layout {
    /// In the archive's order; the start of the archive is implied.
    checkpoints: Vec<Checkpoint>,
    /// Of the text before `error`, if there is one.
    pub(crate) extent: Extent,
    pub(crate) has_nul: bool,
    pub(crate) error: Option<Error>,
}

impl Layout {
    /// Fails only if the source does. With `salvage`, the map goes on past damage.
    pub(crate) fn read(
        source: &mut dyn Source,
        options: &DecodeOptions,
        salvage: bool,
    ) -> Result<Layout> {
        if !options.single_member
            && let Some(layout) = Layout::from_the_end(source)?
        {
            return Ok(layout);
        }
        let walker = Walker::new(options).reading_filters(false);
        Layout::by_hopping(source, if salvage { walker.salvaging() } else { walker })
    }

    /// The last checkpoint from which `target` can be reached.
    pub(crate) fn checkpoint_for(&self, target: Target) -> Checkpoint {
        let after = self.checkpoints.partition_point(|point| target.is_reachable_from(point.start));
        after.checked_sub(1).map_or_else(Checkpoint::default, |last| self.checkpoints[last])
    }

    fn by_hopping(source: &mut dyn Source, mut walker: Walker) -> Result<Layout> {
        let mut layout = Layout::default();
        loop {
            match walker.wait_next(source) {
                Ok(Event::Block(block)) => {
                    let last = layout.checkpoints.last().map_or(0, |last| last.at);
                    if block.at - last >= MIN_SPACING {
                        let member_start = Some(block.start - block.header.start);
                        let (at, start) = (block.at, block.start);
                        layout.checkpoints.push(Checkpoint { at, start, member_start });
                    }
                    layout.extent = Extent::through(&block);
                    layout.has_nul |= block.header.flags.has_nul;
                }
                Ok(Event::Done) => return Ok(layout),
                Ok(_) => {}
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) => return Ok(Layout { error: Some(error), ..layout }),
            }
        }
    }

    /// Returns `None` unless whole members fill the archive.
    fn from_the_end(source: &mut dyn Source) -> Result<Option<Layout>> {
        let Some(mut cursor) = source.len() else { return Ok(None) };
        // Until the total is known, places count back from the end.
        let mut checkpoints: Vec<Checkpoint> = Vec::new();
        let (mut after, mut ends_inside_line, mut has_nul) = (Place::default(), None, false);
        while cursor > 0 {
            let Some((end, end_at)) = end_before(source, cursor)? else { return Ok(None) };
            let Some(at) = end_at.checked_sub(end.member_len) else { return Ok(None) };
            let start = after + end.total;
            let entries = index_of(source, &end, end_at)?.unwrap_or_default();
            let blocks = entries.iter().rev().map(|entry| Checkpoint {
                at: at + entry.at,
                start: start - entry.start,
                member_start: Some(start),
            });
            for point in blocks.chain([Checkpoint { at, start, member_start: None }]) {
                if checkpoints.last().is_none_or(|last| last.at - point.at >= MIN_SPACING) {
                    checkpoints.push(point);
                }
            }
            let header = window_before(source, at + record::MEMBER_HEADER_LEN as u64)?;
            let header = &header[header.len().saturating_sub(record::MEMBER_HEADER_LEN)..];
            if !matches!(record::parse(header, at), Ok(Parsed::Record(Record::Member, _))) {
                return Ok(None);
            }
            if end.total.bytes > 0 {
                ends_inside_line.get_or_insert(end.ends_inside_line);
            }
            (cursor, after, has_nul) = (at, start, has_nul || end.has_nul);
        }
        checkpoints.reverse();
        for point in &mut checkpoints {
            point.start = after - point.start;
            point.member_start = point.member_start.map(|start| after - start);
        }
        let extent = Extent { total: after, ends_inside_line: ends_inside_line == Some(true) };
        Ok((!checkpoints.is_empty()).then_some(Layout {
            checkpoints,
            extent,
            has_nul,
            error: None,
        }))
    }
}

/// The bytes before `at`: a header's worth at least, unless the archive starts later than that.
fn window_before(source: &mut dyn Source, at: u64) -> Result<&[u8]> {
    // Aligned reads let the next window, a little further back, come from the source's cache.
    let from = at.saturating_sub(2 * MAX_HEADER_LEN as u64) / BACKWARD_READ * BACKWARD_READ;
    let len = (at - from) as usize;
    let bytes = source.window(from, len, len)?.bytes;
    Ok(&bytes[..len.min(bytes.len())])
}

/// The end record just before `cursor`, but for zero padding, and its offset.
fn end_before(source: &mut dyn Source, mut cursor: u64) -> Result<Option<(End, u64)>> {
    loop {
        let bytes = window_before(source, cursor)?;
        let zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
        if zeros <= MAX_HEADER_LEN {
            let from = cursor - bytes.len() as u64;
            return Ok(record::find_final_end(bytes).map(|(end, at)| (end, from + at as u64)));
        }
        // The record's own last bytes may be zeros.
        cursor -= (zeros - MAX_HEADER_LEN) as u64;
    }
}

/// The member's index, if it has a sound one.
fn index_of(source: &mut dyn Source, end: &End, end_at: u64) -> Result<Option<Vec<Entry>>> {
    if end.index_len == 0 || end.index_len > end.member_len {
        return Ok(None);
    }
    let at = end_at - end.index_len;
    let parsed = record::parse(source.window(at, MAX_HEADER_LEN, MAX_HEADER_LEN)?.bytes, at);
    let Ok(Parsed::Record(Record::Skippable(header), header_len)) = parsed else { return Ok(None) };
    let len = header.body_len;
    let body = source.window(at + header_len as u64, len, len)?.bytes.get(..len);
    let is_sound =
        |body: &&[u8]| header.kind == KIND_INDEX && crc32fast::hash(body) == header.body_crc;
    let is_inside = |entry: &Entry| {
        entry.at < end.member_len
            && entry.start.bytes < end.total.bytes
            && entry.start.newlines <= end.total.newlines
    };
    Ok(body.filter(is_sound).and_then(index::parse).filter(|all| all.iter().all(is_inside)))
}
