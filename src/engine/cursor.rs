//! Drives the scanner over a source: the records of an archive, one by one, unopened.

use std::task::{Poll, ready};

use super::source::Source;
use crate::container::record::{self, MAX_HEADER_LEN};
use crate::container::{Block, Checkpoint, Event, Extent, Scanner, Skippable};
use crate::{DecodeOptions, Error, Part, Result};

/// Read at once where records lie close together, or a record is being looked for.
const BULK_READ: usize = 64 << 10;
/// Read first: all of a small archive.
const FIRST_READ: usize = 16 << 10;
/// Passing over a body shorter than this saves less than the extra read costs.
const SMALL_BODY: usize = 4 << 10;

/// What becomes of damage to a header, a filter or the order of the records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnDamage {
    /// It is returned as an error, again and again.
    Stop,
    /// It is an [`Event::Fault`], and reading goes on with what is intact.
    GoOn,
}

/// A record whose header has been read, and whose body is not known to be whole yet.
#[derive(Clone, Copy, Debug)]
#[repr(u64)] // For speed, as in `Event`.
enum Unconfirmed {
    Block(Block),
    Skippable(Skippable),
}

#[derive(Clone, Debug)]
pub(crate) struct Cursor {
    scanner: Scanner,
    options: DecodeOptions,
    pub(super) on_damage: OnDamage,
    /// Whether a filter is read along with its header, since it will be wanted.
    reads_filters: bool,
    /// How much to read with the next header, going by the last block.
    read_len: usize,
    unconfirmed: Option<Unconfirmed>,
    /// How far the unconfirmed block's body is known to hold no record.
    clean_to: u64,
    /// The text up to the end of the last block given.
    extent: Extent,
    has_seen_damage: bool,
    has_ended: bool,
}

impl Cursor {
    pub(crate) fn new(options: &DecodeOptions, on_damage: OnDamage, reads_filters: bool) -> Cursor {
        Cursor {
            scanner: Scanner::default(),
            options: options.clone(),
            on_damage,
            reads_filters,
            read_len: FIRST_READ,
            unconfirmed: None,
            clean_to: 0,
            extent: Extent::default(),
            has_seen_damage: false,
            has_ended: false,
        }
    }

    pub(super) fn restart(&mut self, checkpoint: Checkpoint) {
        *self = Cursor {
            scanner: Scanner::resume(checkpoint),
            read_len: if checkpoint.at == 0 { FIRST_READ } else { self.read_len },
            extent: Extent { total: checkpoint.start, ends_inside_line: false },
            ..Cursor::new(&self.options, self.on_damage, self.reads_filters)
        };
    }

    /// Goes on at a later record of the same member.
    pub(super) fn leap_to(&mut self, checkpoint: Checkpoint) {
        self.scanner.leap_to(checkpoint);
        self.extent = Extent { total: checkpoint.start, ends_inside_line: false };
    }

    /// How much of the archive has been passed.
    pub(crate) fn position(&self) -> u64 {
        self.scanner.position()
    }

    /// The text up to the end of the last block given.
    pub(crate) fn extent(&self) -> Extent {
        self.extent
    }

    /// The next event. The source can give a record's body until the next call. After an error,
    /// a call gives the same error or tries the read again.
    pub(crate) fn poll(&mut self, source: &mut dyn Source) -> Poll<Result<Event>> {
        match self.advance(source) {
            Poll::Ready(Err(error)) if self.on_damage == OnDamage::GoOn && error.is_damage() => {
                self.scanner.recover();
                (self.unconfirmed, self.has_seen_damage, self.read_len) = (None, true, BULK_READ);
                Poll::Ready(Ok(Event::Fault(error)))
            }
            Poll::Pending => {
                source.release(self.scanner.oldest_wanted());
                Poll::Pending
            }
            ready => ready,
        }
    }

    /// Whether the bytes at hand show that the text ends with the last block given.
    pub(super) fn is_at_last_block(&self, source: &mut dyn Source) -> bool {
        let mut ahead = self.ahead(source);
        matches!(ahead.next(), Some(Event::MemberEnd(_)))
            && matches!(ahead.next(), Some(Event::End))
    }

    /// The block after the last one given, if the bytes at hand show it.
    pub(super) fn next_block(&self, source: &mut dyn Source) -> Option<Block> {
        match self.ahead(source).find(|event| !matches!(event, Event::MemberEnd(_)))? {
            Event::Block(block) => Some(block),
            _ => None,
        }
    }

    /// The next events but for skippable records, up to an error or the end of the bytes at hand.
    fn ahead(&self, source: &mut dyn Source) -> impl Iterator<Item = Event> {
        let mut scout = self.clone();
        let next = move || match scout.advance(source) {
            Poll::Ready(Ok(event)) => Some(event),
            _ => None,
        };
        std::iter::from_fn(next).filter(|event| !matches!(event, Event::Skippable(_)))
    }

    fn advance(&mut self, source: &mut dyn Source) -> Poll<Result<Event>> {
        // Whatever has arrived is looked at, since one wrong byte may already be an error.
        let mut need = 1;
        loop {
            if self.scanner.take_seam() {
                return Poll::Ready(Ok(Event::Seam));
            }
            if self.has_ended {
                return Poll::Ready(Ok(Event::End));
            }
            if let Some(record) = self.unconfirmed {
                let event = ready!(match record {
                    Unconfirmed::Block(block) => self.confirm_block(source, block),
                    Unconfirmed::Skippable(record) => confirm_skippable(source, record),
                })?;
                self.unconfirmed = None;
                return Poll::Ready(Ok(event));
            }
            let window = source.window(self.scanner.position(), need, self.read_len)?;
            if window.bytes.len() < need && !window.at_end {
                return Poll::Pending;
            }
            let event = self.scanner.step(window.bytes, window.at_end)?;
            need = self.scanner.need();
            match event {
                None => {}
                Some(Event::Block(block)) => self.expect_block(block),
                Some(Event::Skippable(it)) => self.unconfirmed = Some(Unconfirmed::Skippable(it)),
                Some(Event::End) => self.has_ended = true,
                Some(member_end) => {
                    self.has_ended = self.options.single_member;
                    return Poll::Ready(Ok(member_end));
                }
            }
        }
    }

    fn expect_block(&mut self, block: Block) {
        (self.unconfirmed, self.clean_to) = (Some(Unconfirmed::Block(block)), block.body_at);
        let filter_len = if self.reads_filters { block.header.filter_len } else { 0 };
        self.read_len = match block.header.stored_len {
            ..SMALL_BODY => BULK_READ,
            _ => MAX_HEADER_LEN + filter_len + filter_len / 8,
        };
    }

    /// Gives the block once it is known to be within the limits, and all there.
    fn confirm_block(&mut self, source: &mut dyn Source, block: Block) -> Poll<Result<Event>> {
        self.check_limits(&block)?;
        let body_len = (block.end_at() - block.body_at) as usize;
        let (is_whole, at_end) = match source.len() {
            Some(len) => (block.end_at() <= len, true),
            None => {
                let window = source.window(block.body_at, body_len, body_len)?;
                (window.bytes.len() >= body_len, window.at_end)
            }
        };
        // A writer that died in this block and was restarted has left a header inside it. Finding
        // that spares a live reader the wait, and keeps forged, overlapping blocks linear.
        if self.on_damage == OnDamage::GoOn && (self.has_seen_damage || !is_whole) {
            self.refuse_inner_record(source, &block)?;
        }
        if !is_whole {
            return cut_or_pending(block.at, at_end);
        }
        self.extent = block.text_so_far();
        Poll::Ready(Ok(Event::Block(block)))
    }

    fn check_limits(&self, block: &Block) -> Result<()> {
        let DecodeOptions { max_block_size, max_text_len, .. } = self.options;
        if block.header.text_len > max_block_size {
            return Err(Error::Limit { what: "a block", limit: max_block_size as u64 });
        }
        if block.end().bytes > max_text_len {
            return Err(Error::Limit { what: "the decoded text", limit: max_text_len });
        }
        Ok(())
    }

    fn refuse_inner_record(&mut self, source: &mut dyn Source, block: &Block) -> Result<()> {
        loop {
            let left = (block.end_at() - self.clean_to) as usize;
            let need = left.min(2 * MAX_HEADER_LEN);
            let bytes = source.window(self.clean_to, need, BULK_READ)?.bytes;
            let bytes = &bytes[..bytes.len().min(left)];
            if let Some(at) = record::find(bytes) {
                if record::starts_member(&bytes[at..]) {
                    return Err(Error::Unfinished { offset: self.clean_to + at as u64 });
                }
                return Err(block.corrupt("a block is cut short"));
            }
            if bytes.len() == left || bytes.len() < need {
                return Ok(());
            }
            self.clean_to += (bytes.len() - MAX_HEADER_LEN) as u64;
        }
    }
}

/// Gives the record once its body is there and has passed its checksum.
fn confirm_skippable(source: &mut dyn Source, record: Skippable) -> Poll<Result<Event>> {
    let len = record.header.body_len;
    let window = source.window(record.body_at, len, len + MAX_HEADER_LEN)?;
    Poll::Ready(match window.bytes.get(..len) {
        Some(body) if record.header.vouches_for(body) => Ok(Event::Skippable(record)),
        Some(_) => Err(Error::Checksum { offset: record.at, part: Part::Body }),
        None => return cut_or_pending(record.at, window.at_end),
    })
}

/// For the record at `offset`, whose body is not all there.
fn cut_or_pending(offset: u64, at_end: bool) -> Poll<Result<Event>> {
    if at_end { Poll::Ready(Err(Error::Truncated { offset })) } else { Poll::Pending }
}
