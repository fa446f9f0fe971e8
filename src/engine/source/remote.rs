//! An archive whose every read is slow to start, as on object storage.
//!
//! It is read in parts. Those that are expected are read by other threads while the cursor is on
//! its way to them. A read that was not expected brings more than was asked for, and twice as much
//! each time while such reads come close together.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::parts::{Part, ReadAt, Readers};
use super::{Source, Storage, Window};

/// The longest part that is read ahead. The reads in flight then take this much memory each.
pub(crate) const PART_LEN: u64 = 1 << 20;
/// The least and the most that a read which was not expected brings.
const MIN_STRIDE: u64 = 32 << 10;
const MAX_STRIDE: u64 = 4 << 20;
const MAX_CONCURRENCY: usize = 64;
const MAX_PARTS: usize = 512;

pub(crate) struct Remote {
    storage: Arc<dyn ReadAt>,
    len: u64,
    concurrency: usize,
    readers: Readers,
    /// The oldest comes first. They may overlap.
    parts: VecDeque<Arc<Part>>,
    /// Those that hold the last window, which is copied to `joined` if they are several.
    shown: Parts,
    joined: Vec<u8>,
    /// The last read that was not expected, unless something has been expected since.
    last_miss: Option<Range<u64>>,
}

/// Parts in which each starts before the last one ends, or just there.
#[derive(Default)]
struct Parts(Vec<Arc<Part>>);

/// Reads just what is asked for, when it is.
struct Direct(Arc<dyn ReadAt>);

impl Remote {
    pub(crate) fn new(storage: Arc<dyn ReadAt>) -> Remote {
        let concurrency = storage.concurrency().clamp(1, MAX_CONCURRENCY);
        Remote {
            len: storage.size().min(i64::MAX as u64),
            storage,
            concurrency,
            readers: Readers::new(concurrency - 1),
            parts: VecDeque::new(),
            shown: Parts::default(),
            joined: Vec::new(),
            last_miss: None,
        }
    }

    /// The parts that hold the start of `range` without a gap, and where they end.
    fn held(&self, range: &Range<u64>) -> (Parts, u64) {
        let (mut held, mut at) = (Parts::default(), range.start);
        while at < range.end {
            let holding = self.parts.iter().filter(|part| part.range.contains(&at));
            let Some(part) = holding.max_by_key(|part| (part.is_read(), part.range.end)) else {
                break;
            };
            held.0.push(Arc::clone(part));
            at = part.range.end;
        }
        (held, at)
    }

    /// Parts that hold all of `range`. What is lacking is asked for.
    fn cover(&mut self, range: Range<u64>) -> Parts {
        let (mut parts, from) = self.held(&range);
        if from < range.end {
            let ends_it = |part: &&Arc<Part>| part.range.contains(&(range.end - 1));
            let last = self.parts.iter().filter(ends_it).min_by_key(|it| it.range.start).cloned();
            let to = last.as_ref().map_or(range.end, |last| last.range.start);
            for at in (from..to).step_by(PART_LEN as usize) {
                let part = self.add(at..to.min(at + PART_LEN));
                self.readers.start(&part);
                parts.0.push(part);
            }
            parts.0.extend(last);
        }
        parts
    }

    fn add(&mut self, range: Range<u64>) -> Arc<Part> {
        let budget = 2 * (self.concurrency as u64 * PART_LEN).max(MAX_STRIDE);
        let mut total: u64 = self.parts.iter().map(|part| part.len()).sum();
        while (total > budget || self.parts.len() >= MAX_PARTS)
            && let Some(oldest) = self.parts.pop_front()
        {
            total -= oldest.len();
        }
        let part = Arc::new(Part::new(Arc::clone(&self.storage), range));
        self.parts.push_back(Arc::clone(&part));
        part
    }

    /// What to read for `lacking`, which was not expected.
    fn widened(&mut self, lacking: Range<u64>) -> Range<u64> {
        let is_near = |last: &Range<u64>| {
            lacking.start < last.end + PART_LEN && last.start < lacking.end + PART_LEN
        };
        let near = self.last_miss.take().filter(is_near);
        let stride = near.as_ref().map_or(0, |last| 2 * (last.end - last.start));
        let stride = stride.clamp(MIN_STRIDE, MAX_STRIDE);
        // An archive's members are found by going backward from its end.
        let end = match near {
            Some(last) if lacking.start < last.start => lacking.end,
            _ => lacking.end.max(lacking.start + stride).min(self.len),
        };
        self.last_miss.insert(lacking.start.min(end.saturating_sub(stride))..end).clone()
    }
}

impl Source for Remote {
    fn window(&mut self, at: u64, need: usize, _read_len: usize) -> io::Result<Window<'_>> {
        if at >= self.len {
            return Ok(Window { bytes: &[], at_end: true });
        }
        let wanted = at..self.len.min(at + need.max(1) as u64);
        let holds = |range: &Range<u64>| range.start <= at && wanted.end <= range.end;
        if !matches!(&self.shown.0[..], [part] if holds(&part.range)) {
            let (mut parts, held_to) = self.held(&wanted);
            if held_to < wanted.end {
                let range = self.widened(held_to..wanted.end);
                parts.0.push(self.add(range));
            }
            self.shown = parts;
        }
        let bytes = match &self.shown.0[..] {
            [part] => part.bytes_from(at)?,
            _ => {
                self.joined.resize((wanted.end - at) as usize, 0);
                self.shown.fill(&mut self.joined, at)?;
                &self.joined
            }
        };
        Ok(Window { bytes, at_end: at + bytes.len() as u64 == self.len })
    }

    fn release(&mut self, at: u64) {
        self.parts.retain(|part| part.range.end > at);
    }

    fn len(&self) -> Option<u64> {
        Some(self.len)
    }

    fn concurrency(&self) -> Option<usize> {
        Some(self.concurrency)
    }

    fn expect(&mut self, range: Range<u64>) {
        self.last_miss = None;
        self.cover(range.start..range.end.min(self.len));
    }

    fn storage_of(&mut self, range: Range<u64>, is_opened: bool) -> Option<Arc<dyn Storage>> {
        if is_opened {
            return Some(Arc::new(self.cover(range)));
        }
        // A block that is only kept must not keep whole parts in memory.
        let is_held = self.held(&range).1 >= range.end;
        (!is_held).then(|| Arc::new(Direct(Arc::clone(&self.storage))) as _)
    }
}

impl Storage for Parts {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        match self.0.iter().find(|part| part.range.contains(&at)) {
            Some(part) => io::Read::read(&mut part.bytes_from(at)?, buffer),
            None => Ok(0),
        }
    }
}

impl Storage for Direct {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        self.0.read_exact_at(buffer, at).map(|()| buffer.len())
    }
}
