//! Drives the scanner over a source: the blocks of an archive, one by one, unopened.

use super::position::Extent;
use super::source::{Source, part_of};
use crate::container::filter::Filter;
use crate::container::record::{self, MAX_HEADER_LEN, Skippable};
use crate::container::{Block, Checkpoint, Scanner, Step};
use crate::{DecodeOptions, Error, Part, Result};

/// Fetched at once where records lie close together, or a record is being looked for.
const BULK_READ: usize = 64 << 10;
/// Fetched first: all of a small archive.
const FIRST_READ: usize = 16 << 10;
/// Passing over a body shorter than this saves less than the extra read costs.
const SMALL_BODY: usize = 4 << 10;

#[derive(Debug)]
pub(crate) enum Event {
    /// A block whose bytes the source can give until the next call.
    Block(Block),
    /// A member ends, and the text so far has this extent.
    MemberEnd(Extent),
    /// Only when salvaging: the walk goes on at the next record that makes sense.
    Damage(Error),
    /// Follows damage that cost a member's end, and with it an unknown amount of text.
    Seam,
    /// The source must `wait` for more input.
    Pending,
    Done,
}

/// A header whose body is not known to be whole yet.
#[derive(Clone, Copy, Debug)]
enum Held {
    Block(Block),
    Skippable { at: u64, header: Skippable },
}

#[derive(Clone, Debug)]
pub(crate) struct Walker {
    scanner: Scanner,
    options: DecodeOptions,
    salvage: bool,
    reads_filters: bool,
    held: Option<Held>,
    /// How far the held block's body is known to hold no record.
    clean_to: u64,
    seen_damage: bool,
    likely: usize,
    done: bool,
}

impl Walker {
    pub(crate) fn new(options: &DecodeOptions) -> Walker {
        Walker {
            scanner: Scanner::default(),
            options: options.clone(),
            salvage: false,
            reads_filters: true,
            held: None,
            clean_to: 0,
            seen_damage: false,
            likely: FIRST_READ,
            done: false,
        }
    }

    /// Goes on past damage.
    pub(crate) fn salvaging(self) -> Walker {
        Walker { salvage: true, ..self }
    }

    /// Says whether filters are worth fetching along with the headers.
    pub(crate) fn reading_filters(self, reads_filters: bool) -> Walker {
        Walker { reads_filters, ..self }
    }

    pub(crate) fn restart(&mut self, checkpoint: Checkpoint) {
        self.scanner = Scanner::resume(checkpoint);
        (self.held, self.seen_damage, self.done) = (None, false, false);
    }

    /// How much of the archive has been passed.
    pub(crate) fn position(&self) -> u64 {
        self.scanner.position()
    }

    /// The next event. After an error, a call gives the same error or tries the read again.
    pub(crate) fn next(&mut self, source: &mut dyn Source) -> Result<Event> {
        source.release(self.scanner.oldest_wanted());
        self.peek(source)
    }

    /// As `next`, for a clone that looks ahead: the source keeps what the original still wants.
    pub(crate) fn peek(&mut self, source: &mut dyn Source) -> Result<Event> {
        match self.advance(source) {
            Err(error) if self.salvage && is_damage(&error) => {
                self.scanner.recover();
                (self.held, self.seen_damage, self.likely) = (None, true, BULK_READ);
                Ok(Event::Damage(error))
            }
            result => result,
        }
    }

    /// As `next`, waiting for input as long as it takes.
    pub(crate) fn wait_next(&mut self, source: &mut dyn Source) -> Result<Event> {
        loop {
            match self.next(source)? {
                Event::Pending => self.wait(source)?,
                event => return Ok(event),
            }
        }
    }

    /// Reads more input, after `Event::Pending`.
    pub(crate) fn wait(&self, source: &mut dyn Source) -> Result<()> {
        source.release(self.scanner.oldest_wanted());
        Ok(source.wait()?)
    }

    fn advance(&mut self, source: &mut dyn Source) -> Result<Event> {
        let mut need = 1;
        loop {
            if self.scanner.take_seam() {
                return Ok(Event::Seam);
            }
            if self.done {
                return Ok(Event::Done);
            }
            if let Some(held) = self.held {
                let whole = match held {
                    Held::Block(block) => self.block_is_whole(source, &block)?,
                    Held::Skippable { at, header } => self.body_is_sound(source, at, header)?,
                };
                if !whole {
                    return Ok(Event::Pending);
                }
                self.held = None;
                if let Held::Block(block) = held {
                    return Ok(Event::Block(block));
                }
            }
            let window = source.window(self.scanner.position(), need, self.likely)?;
            if window.bytes.len() < need && !window.at_end {
                return Ok(Event::Pending);
            }
            need = 1;
            match self.scanner.step(window.bytes, window.at_end)? {
                Step::Need(len) => need = len,
                Step::Moved => {}
                Step::Block(block) => self.hold(block),
                Step::Skippable { at, header } => self.held = Some(Held::Skippable { at, header }),
                Step::MemberEnd { ends_inside_line } => {
                    self.done = self.options.single_member;
                    let total = self.scanner.place();
                    return Ok(Event::MemberEnd(Extent { total, ends_inside_line }));
                }
                Step::Done => self.done = true,
            }
        }
    }

    fn hold(&mut self, block: Block) {
        (self.held, self.clean_to) = (Some(Held::Block(block)), block.body_at);
        // The next block is likely to resemble this one.
        let filter_len = if self.reads_filters { block.header.filter_len } else { 0 };
        self.likely = match block.header.stored_len {
            ..SMALL_BODY => BULK_READ,
            _ => MAX_HEADER_LEN + filter_len + filter_len / 8,
        };
    }

    /// False while the rest of the body may still come.
    fn block_is_whole(&mut self, source: &mut dyn Source, block: &Block) -> Result<bool> {
        let DecodeOptions { max_block_size, max_text_len, .. } = self.options;
        if block.header.text_len > max_block_size {
            return Err(Error::Limit { what: "a block", limit: max_block_size as u64 });
        }
        if block.end().bytes > max_text_len {
            return Err(Error::Limit { what: "the decoded text", limit: max_text_len });
        }
        let body_len = (block.end_at() - block.body_at) as usize;
        let (whole, at_end) = match source.len() {
            Some(len) => (block.end_at() <= len, true),
            None => {
                let window = source.window(block.body_at, body_len, body_len)?;
                (window.bytes.len() >= body_len, window.at_end)
            }
        };
        // A writer that died in this block and was restarted has left a header inside it. Finding
        // that spares a live reader the wait, and keeps forged, overlapping blocks linear.
        if self.salvage && (self.seen_damage || !whole) {
            self.refuse_inner_record(source, block)?;
        }
        if !whole && at_end {
            return Err(Error::Truncated { offset: block.at });
        }
        Ok(whole)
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

    fn body_is_sound(&self, source: &mut dyn Source, at: u64, header: Skippable) -> Result<bool> {
        let len = header.body_len;
        let window =
            source.window(self.scanner.position() - len as u64, len, len + MAX_HEADER_LEN)?;
        match window.bytes.get(..len) {
            Some(body) if crc32fast::hash(body) == header.body_crc => Ok(true),
            Some(_) => Err(Error::Checksum { offset: at, part: Part::Body }),
            None if window.at_end => Err(Error::Truncated { offset: at }),
            None => Ok(false),
        }
    }
}

/// The filter of the block last given by the walker, checked.
pub(crate) fn filter_of<'a>(source: &'a mut dyn Source, block: &Block) -> Result<Filter<'a>> {
    match block.header.filter_len {
        0 => Ok(Filter::ABSENT),
        len => block.filter(part_of(source, block, block.body_at, len)?),
    }
}

/// Whether the fault lies in the archive's bytes, so that there is a point in reading on.
pub(crate) fn is_damage(error: &Error) -> bool {
    use Error::*;
    !matches!(error, Io(_) | Limit { .. } | InvalidOption(_) | Pattern(_) | NoDirectMatcher(_))
}
