//! Drives the scanner over a source: the records of an archive, one by one, unopened.

use std::task::{Poll, ready};

use super::pieces::PieceWalk;
use super::resync::{BULK_READ, refuse_inner_record};
use super::seams::{Seams, Tear};
use super::source::Source;
use crate::container::record::MAX_HEADER_LEN;
use crate::container::{Block, Checkpoint, Event, Extent, Layout, Scanner, Skippable};
use crate::{DecodeOptions, Error, Part, Result};

/// Read first: all of a small archive.
const FIRST_READ: usize = 16 << 10;
/// Skipping a body shorter than this saves less than the extra read costs.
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
    /// Its pieces have been given already.
    Closing(Block),
    Skippable(Skippable),
}

pub(crate) struct Cursor {
    scanner: Scanner,
    options: DecodeOptions,
    pub(super) on_damage: OnDamage,
    /// Whether a filter is read along with its header, since it will be wanted.
    reads_blooms: bool,
    /// How much to read with the next header, going by the last block.
    read_len: usize,
    unconfirmed: Option<Unconfirmed>,
    /// How far the unconfirmed block's body is known to hold no record.
    clean_to: u64,
    /// The text up to the end of the last block given.
    extent: Extent,
    /// Whether that block has a NUL, as text in UTF-16 does.
    last_has_nul: bool,
    has_seen_damage: bool,
    has_ended: bool,
    /// `None` in a cursor that only looks ahead, and stops at pieces.
    pieces: Option<Box<PieceWalk>>,
    tear: Option<Tear>,
    seams: Seams,
}

impl Cursor {
    pub(crate) fn new(options: &DecodeOptions, on_damage: OnDamage, reads_blooms: bool) -> Cursor {
        Cursor { pieces: Some(Box::default()), ..Cursor::scout(options, on_damage, reads_blooms) }
    }

    /// For a list of blocks: one in pieces comes at once, however its bytes arrive.
    pub(crate) fn for_listing(options: &DecodeOptions) -> Cursor {
        let mut cursor = Cursor::new(options, OnDamage::Stop, false);
        cursor.pieces.iter_mut().for_each(|pieces| pieces.waits_for_closing = true);
        cursor
    }

    fn scout(options: &DecodeOptions, on_damage: OnDamage, reads_blooms: bool) -> Cursor {
        Cursor {
            scanner: Scanner::default(),
            options: options.clone(),
            on_damage,
            reads_blooms,
            read_len: FIRST_READ,
            unconfirmed: None,
            clean_to: 0,
            extent: Extent::default(),
            last_has_nul: false,
            has_seen_damage: false,
            has_ended: false,
            pieces: None,
            tear: None,
            seams: Seams::default(),
        }
    }

    pub(super) fn restart(&mut self, checkpoint: Checkpoint) {
        self.pieces.iter_mut().for_each(|pieces| pieces.restart(checkpoint.at > 0));
        *self = Cursor {
            pieces: self.pieces.take(),
            scanner: Scanner::resume(checkpoint),
            read_len: if checkpoint.at == 0 { FIRST_READ } else { self.read_len },
            extent: Extent { total: checkpoint.start, ends_inside_line: false },
            ..Cursor::scout(&self.options, self.on_damage, self.reads_blooms)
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

    /// The fingerprint that all the members which have ended share, or else 0.
    pub(crate) fn fingerprint(&self) -> u64 {
        self.scanner.fingerprint()
    }

    /// Those that it has gone past, as its options allow.
    pub(crate) fn seams(&self) -> &Seams {
        &self.seams
    }

    /// The text of the last block given, if that is [`Layout::Decoded`].
    pub(super) fn decoded_text(&self, block: &Block) -> Option<&[u8]> {
        match block.layout {
            Layout::Decoded if block.is_seam_newline() => Some(b"\n"),
            Layout::Decoded => Some(self.pieces.as_ref()?.text().text_of(block)),
            Layout::Whole | Layout::Pieces => None,
        }
    }

    /// The next event. The source can give a record's body until the next call. After an error,
    /// a call gives the same error or tries the read again.
    pub(crate) fn poll(&mut self, source: &mut dyn Source) -> Poll<Result<Event>> {
        if self.tear.is_some() {
            return self.cross_seam(source);
        }
        match self.advance(source) {
            Poll::Ready(Err(error)) if self.on_damage == OnDamage::GoOn && error.is_damage() => {
                self.scanner.recover();
                (self.unconfirmed, self.has_seen_damage, self.read_len) = (None, true, BULK_READ);
                Poll::Ready(Ok(Event::Fault(error)))
            }
            Poll::Ready(Err(error)) if self.may_be_seam(&error) => {
                self.tear = Some(Tear::new(error, self.scanner.oldest_wanted()));
                self.cross_seam(source)
            }
            Poll::Ready(Ok(Event::End)) => {
                Poll::Ready(self.seams.errors().next().map_or(Ok(Event::End), Err))
            }
            Poll::Pending => {
                // The opening record is part of the stored bytes, should the rest come at once.
                let wanted = self.scanner.oldest_wanted();
                let open = self.scanner.open_block().filter(|open| open.pieces_at == wanted);
                source.release(open.map_or(wanted, |open| open.at));
                Poll::Pending
            }
            ready => ready,
        }
    }

    fn crosses_seams(&self) -> bool {
        self.on_damage == OnDamage::Stop && self.options.past_seams && !self.options.single_member
    }

    fn may_be_seam(&self, error: &Error) -> bool {
        use Error::{NotAnArchive, TrailingBytes, Unsupported};
        let is_foreign = matches!(error, NotAnArchive | TrailingBytes { .. } | Unsupported { .. });
        self.crosses_seams() && error.is_damage() && !is_foreign
    }

    /// Goes on with the member after the tear, once a line that the tear has cut is ended.
    fn cross_seam(&mut self, source: &mut dyn Source) -> Poll<Result<Event>> {
        let tear = self.tear.as_mut().expect("there is a tear");
        let next_member = tear.next_member(source);
        source.release(tear.clean_to);
        let at = ready!(next_member)?;
        if self.extent.ends_inside_line && !self.last_has_nul {
            let newline = Block::seam_newline(at, self.extent.total);
            self.check_limits(&newline)?;
            return Poll::Ready(Ok(self.give(newline)));
        }
        self.scanner =
            Scanner::resume(Checkpoint { at, start: self.extent.total, member_start: None });
        (self.tear, self.unconfirmed) = (None, None);
        self.seams.add(at);
        Poll::Ready(Ok(Event::Seam))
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
        let mut scout = Cursor {
            scanner: self.scanner.clone(),
            read_len: self.read_len,
            has_seen_damage: self.has_seen_damage,
            has_ended: self.has_ended,
            ..Cursor::scout(&self.options, self.on_damage, self.reads_blooms)
        };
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
                let event = ready!(self.confirm(source, record))?;
                self.unconfirmed = None;
                match event {
                    Some(event) => return Poll::Ready(Ok(event)),
                    None => continue,
                }
            }
            if let Some(open) = self.scanner.open_block() {
                let Some(pieces) = &mut self.pieces else { return Poll::Pending };
                let block = ready!(pieces.advance(open, &mut self.scanner, source, &self.options))?;
                if let Some(block) = block {
                    self.expect(Unconfirmed::Block(block), &block);
                    continue;
                }
            }
            let window = source.window(self.scanner.position(), need, self.read_len)?;
            if window.bytes.len() < need && !window.at_end {
                return Poll::Pending;
            }
            let event = self.scanner.step(window.bytes, window.at_end)?;
            need = self.scanner.need();
            match event {
                None => {}
                Some(Event::Block(block)) if block.layout == Layout::Pieces => {
                    self.expect(Unconfirmed::Closing(block), &block);
                }
                Some(Event::Block(block)) => self.expect(Unconfirmed::Block(block), &block),
                Some(Event::Skippable(it)) => self.unconfirmed = Some(Unconfirmed::Skippable(it)),
                Some(Event::End) => self.has_ended = true,
                Some(member_end) => {
                    self.has_ended = self.options.single_member;
                    return Poll::Ready(Ok(member_end));
                }
            }
        }
    }

    fn expect(&mut self, record: Unconfirmed, block: &Block) {
        (self.unconfirmed, self.clean_to) = (Some(record), block.body_at);
        let bloom_len = if self.reads_blooms { block.header.bloom_len } else { 0 };
        self.read_len = match block.header.stored_len {
            ..SMALL_BODY => BULK_READ,
            _ => MAX_HEADER_LEN + bloom_len + bloom_len / 8,
        };
    }

    /// The event for a record, if it has one, once its body is there.
    fn confirm(
        &mut self,
        source: &mut dyn Source,
        record: Unconfirmed,
    ) -> Poll<Result<Option<Event>>> {
        Poll::Ready(Ok(match record {
            Unconfirmed::Block(block) => {
                ready!(self.confirm_body(source, &block))?;
                Some(self.give(block))
            }
            Unconfirmed::Closing(block) => {
                ready!(self.confirm_body(source, &block))?;
                self.pieces.iter().try_for_each(|it| it.text().check_closing(&block.header))?;
                source.bloom(&block)?;
                None
            }
            Unconfirmed::Skippable(record) => Some(ready!(confirm_skippable(source, record))?),
        }))
    }

    /// Ready once the block is known to be within the limits, and all there.
    fn confirm_body(&mut self, source: &mut dyn Source, block: &Block) -> Poll<Result<()>> {
        self.check_limits(block)?;
        let body_len = (block.end_at() - block.body_at) as usize;
        let (is_whole, at_end) = match source.len() {
            Some(len) => (block.end_at() <= len, true),
            None => {
                let window = source.window(block.body_at, body_len, body_len)?;
                (window.bytes.len() >= body_len, window.at_end)
            }
        };
        let may_be_torn = match self.on_damage {
            OnDamage::GoOn => self.has_seen_damage || !is_whole,
            OnDamage::Stop => self.crosses_seams() && !(is_whole && self.is_followed(source)?),
        };
        if may_be_torn {
            refuse_inner_record(source, &mut self.clean_to, block.end_at(), block.at)?;
        }
        // A power cut can leave a block its length, and zeros for its bytes.
        if may_be_torn && is_whole && self.crosses_seams() && block.layout == Layout::Whole {
            source.bloom(block)?;
            block.check_stored(source.stored(block)?)?;
        }
        if is_whole { Poll::Ready(Ok(())) } else { cut_or_pending(block.at, at_end) }
    }

    /// Whether the bytes at hand show a record that follows from the last one.
    fn is_followed(&self, source: &mut dyn Source) -> Result<bool> {
        let (mut ahead, at) = (self.scanner.clone(), self.scanner.position());
        let bytes = source.window(at, MAX_HEADER_LEN, self.read_len)?.bytes;
        Ok(ahead.step(bytes, false).is_ok() && ahead.position() > at)
    }

    fn give(&mut self, block: Block) -> Event {
        (self.extent, self.last_has_nul) = (block.text_so_far(), block.header.flags.has_nul);
        Event::Block(block)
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
fn cut_or_pending<T>(offset: u64, at_end: bool) -> Poll<Result<T>> {
    if at_end { Poll::Ready(Err(Error::Truncated { offset })) } else { Poll::Pending }
}
