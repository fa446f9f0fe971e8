//! The cursor's way through a block that is written in pieces.
//!
//! Its header and its filter come last, in the closing record. Where that is within reach, the
//! pieces are skipped unread, and the block is like any other. The bytes at hand may show the
//! record, an index may name it, and otherwise a file is searched for it.
//!
//! Without that record, the pieces are decoded here and given as they come. That is so while the
//! block is still being written, where it is cut, and in a stream that has yet to bring its end.

use std::ops::Range;
use std::task::{Poll, ready};

use super::guide::known_records;
use super::resync::{BULK_READ, next_record, refuse_inner_record};
use super::source::Source;
use crate::container::record::{self, MAX_HEADER_LEN, MAX_PIECES_LEN, Parsed};
use crate::container::{Block, Event, OpenBlock, OpenText, Pause, Scanner};
use crate::{DecodeOptions, Error, Result};

/// A writer's pieces take at most twice the block size, and this.
const PIECES_SLACK: usize = 4 << 10;

#[derive(Default)]
pub(super) struct PieceWalk {
    /// Waits for a stream to bring the closing record, for a client that wants whole blocks.
    pub(super) waits_for_closing: bool,
    /// The opening record of the block that this is about, and how far it has come.
    current: Option<(u64, Stage)>,
    /// The bytes before this offset start no record.
    clean_to: u64,
    /// Of the last block that was decoded.
    text: Option<OpenText>,
    /// Where the indexes say that records are. `None` until that is needed.
    indexed: Option<Vec<Range<u64>>>,
    /// How much to read with a closing record, going by the last one.
    read_len: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Searching,
    Decoding,
}

impl PieceWalk {
    /// For another archive, or another place in this one.
    pub(super) fn restart(&mut self, is_same_archive: bool) {
        self.current = None;
        self.indexed.take_if(|_| !is_same_archive);
    }

    /// The block that `scanner` has open, or its next part. `None` means that a record comes next.
    pub(super) fn advance(
        &mut self,
        open: OpenBlock,
        scanner: &mut Scanner,
        source: &mut dyn Source,
        options: &DecodeOptions,
    ) -> Poll<Result<Option<Block>>> {
        if self.current.is_none_or(|(at, _)| at != open.at) {
            (self.current, self.clean_to) = (Some((open.at, Stage::Searching)), open.pieces_at);
        }
        if self.current == Some((open.at, Stage::Searching)) {
            let max_len = MAX_PIECES_LEN.min(2 * options.max_block_size + PIECES_SLACK);
            match self.find_closing(open.at + max_len as u64, scanner, source)? {
                Poll::Ready(Some(block)) => return Poll::Ready(Ok(Some(block))),
                Poll::Pending if self.waits_for_closing => return Poll::Pending,
                _ => {}
            }
            let (isa, limit) = (options.isa, options.max_block_size);
            self.text = Some(OpenText::new(open, isa, limit, self.text.take()));
            self.current = Some((open.at, Stage::Decoding));
        }
        let outcome = self.decode(source);
        let text = self.text.as_mut().expect("decoding has begun");
        let is_last_part = match outcome {
            Poll::Pending if self.waits_for_closing => return Poll::Pending,
            Poll::Ready(Err(Error::Io(error))) => return Poll::Ready(Err(error.into())),
            _ => self.waits_for_closing || source.len().is_some(),
        };
        // Whatever has ended the decoding comes again with the next call.
        let Some(part) = text.give(is_last_part) else { return outcome.map_ok(|()| None) };
        scanner.pass_pieces(part.end_at(), part.end());
        Poll::Ready(Ok(Some(part)))
    }

    /// The decoded pieces, of which the last part has been given.
    pub(super) fn text(&self) -> &OpenText {
        self.text.as_ref().expect("pieces have been decoded")
    }

    /// Moves the scanner past the closing record, if that starts before `end` and is sound.
    fn find_closing(
        &mut self,
        end: u64,
        scanner: &mut Scanner,
        source: &mut dyn Source,
    ) -> Poll<Result<Option<Block>>> {
        let from = scanner.position();
        if source.len().is_some() && self.clean_to == from {
            let at_hand = source.window(from, 1, 0)?.bytes;
            if record::find(&at_hand[..at_hand.len().min(BULK_READ)]).is_none() {
                let indexed = match &mut self.indexed {
                    Some(indexed) => indexed,
                    unknown => unknown.insert(known_records(source)?),
                };
                let next = indexed.get(indexed.partition_point(|it| it.start < from));
                if let Some(at) = next.map(|it| it.start).filter(|&at| at < end)
                    && let Some(block) = ready!(self.close_at(at, scanner, source))?
                {
                    return Poll::Ready(Ok(Some(block)));
                }
            }
        }
        match ready!(next_record(source, &mut self.clean_to, end))? {
            Some(_) => self.close_at(self.clean_to, scanner, source),
            None => Poll::Ready(Ok(None)),
        }
    }

    /// Any fault of the record at `at` is left for `decode` to come to, after the text before it.
    fn close_at(
        &mut self,
        at: u64,
        scanner: &mut Scanner,
        source: &mut dyn Source,
    ) -> Poll<Result<Option<Block>>> {
        let bytes = source.window(at, MAX_HEADER_LEN, self.read_len)?.bytes;
        let Ok(Parsed::Record(closing, len)) = record::parse(bytes, at) else {
            return Poll::Ready(Ok(None));
        };
        let mut ahead = scanner.clone();
        ahead.pass_pieces(at, Default::default());
        let Ok(Some(Event::Block(block))) = ahead.step(bytes, true) else {
            return Poll::Ready(Ok(None));
        };
        // The next opening record comes with the same read.
        let len = len + closing.body_len();
        self.read_len = len + len / 4 + 2 * MAX_HEADER_LEN;
        let window = source.window(at, len, self.read_len)?;
        if window.bytes.len() < len && !window.at_end {
            return Poll::Pending;
        }
        let bloom = window.bytes.get((block.body_at - at) as usize..len);
        if bloom.is_none_or(|bytes| block.header.bloom_len > 0 && block.bloom(bytes).is_err()) {
            return Poll::Ready(Ok(None));
        }
        *scanner = ahead;
        Poll::Ready(Ok(Some(block)))
    }

    /// Decodes the pieces up to the next record, or as many as have arrived.
    fn decode(&mut self, source: &mut dyn Source) -> Poll<Result<()>> {
        let text = self.text.as_mut().expect("decoding has begun");
        let mut need = 1;
        loop {
            let window = source.window(text.position(), need, BULK_READ)?;
            let (is_short, at_end) = (window.bytes.len() < need, window.at_end);
            let (fed, offset) = (text.feed(window.bytes), text.position());
            match fed {
                Ok(Pause::Record) => return Poll::Ready(Ok(())),
                Ok(Pause::Need(len)) if !is_short => need = len,
                Ok(Pause::Need(len)) => {
                    self.clean_to = self.clean_to.max(offset);
                    refuse_inner_record(source, &mut self.clean_to, offset + len as u64, offset)?;
                    let cut = Error::Truncated { offset };
                    return if at_end { Poll::Ready(Err(cut)) } else { Poll::Pending };
                }
                Err(error) => return Poll::Ready(Err(torn_or(error, source, offset))),
            }
        }
    }
}

/// A bad piece that a member's header follows before any other record was cut by a crash.
fn torn_or(error: Error, source: &mut dyn Source, offset: u64) -> Error {
    let (mut from, end) = (offset, offset + BULK_READ as u64);
    match refuse_inner_record(source, &mut from, end, offset) {
        Err(seam @ Error::Unfinished { .. }) if error.is_damage() => seam,
        _ => error,
    }
}
