//! The text of a block whose closing record has not come: it is still being written, or it is cut
//! or damaged. Each piece is checked and decoded as it arrives.

use std::io;

use crc32fast::Hasher;

use super::block::{describe, time_range_of};
use super::piece::{self, NO_PIECE, Next, Piece, PieceReader};
use super::record::{self, BlockHeader, MAX_PIECES_LEN, Parsed, Record};
use super::{Block, Layout, OpenBlock, TextPos};
use crate::cpu::{Isa, tuned};
use crate::method::{Halt, MAX_BLOCK_SIZE, MAX_PIECE_TEXT, Output, SLACK};
use crate::{Error, Part, Result};

/// Why no more pieces could be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    /// The next piece needs at least so many bytes.
    Need(usize),
    /// A record comes next.
    Record,
}

pub(crate) struct OpenText {
    open: OpenBlock,
    isa: Isa,
    /// The most text that is allowed.
    limit: usize,
    reader: PieceReader,
    /// Starts with the text, of which the first `len` bytes have been decoded.
    buffer: Vec<u8>,
    len: usize,
    /// Where the next piece starts in the archive.
    at: u64,
    stored_crc: Hasher,
    /// The part of the text that has been given, and its checksum.
    given: TextPos,
    text_crc: Hasher,
    /// A piece that fails may have changed the reader, so it is not tried again.
    failure: Option<Error>,
}

impl OpenText {
    /// It takes over the buffers of an `earlier` one.
    pub(crate) fn new(open: OpenBlock, isa: Isa, limit: usize, earlier: Option<OpenText>) -> Self {
        let (mut reader, buffer) =
            earlier.map_or_else(|| (PieceReader::new(), Vec::new()), |it| (it.reader, it.buffer));
        reader.start_block(open.checksum);
        let opening_crc = record::checksum_after(open.checksum, &open.checksum.to_le_bytes());
        OpenText {
            open,
            isa,
            limit,
            reader,
            buffer,
            len: 0,
            at: open.pieces_at,
            stored_crc: Hasher::new_with_initial(opening_crc),
            given: TextPos::default(),
            text_crc: Hasher::new(),
            failure: None,
        }
    }

    /// For a closed block whose `stored` bytes have the wrong checksum: the part before the first
    /// bad piece with its text, if there is such a part, and the error that follows.
    pub(crate) fn intact_start(block: &Block, stored: &[u8]) -> (Option<(Block, Vec<u8>)>, Error) {
        let (at, start) = (block.at, block.start);
        let vague = Error::Checksum { offset: at, part: Part::Stored };
        let Ok(Parsed::Record(Record::Opening(opening), len)) = record::parse(stored, at) else {
            return (None, vague);
        };
        let (pieces_at, checksum) = (at + len as u64, record::checksum_of(&stored[..len]));
        let open = OpenBlock { opening, at, pieces_at, checksum, start };
        let mut text = OpenText::new(open, Isa::detect(), block.header.text_len, None);
        let error = text.feed(&stored[len..]).err().filter(Error::is_damage).unwrap_or(vague);
        (text.give(false).map(|part| (part, text.text_of(&part).to_vec())), error)
    }

    /// Where the bytes that `feed` wants start.
    pub(crate) fn position(&self) -> u64 {
        self.at
    }

    /// Takes the whole pieces that `bytes` start with. After an error, those before it can be given.
    pub(crate) fn feed(&mut self, bytes: &[u8]) -> Result<Pause> {
        if let Some(error) = &self.failure {
            return Err(error.duplicate());
        }
        let from = self.at;
        let outcome = tuned!(self.isa, self.take_pieces(bytes));
        self.stored_crc.update(&bytes[..(self.at - from) as usize]);
        outcome.inspect_err(|error| self.failure = Some(error.duplicate()))
    }

    /// The text that has been decoded and not given, as a block. [`text_of`](Self::text_of) has it.
    pub(crate) fn give(&mut self, with_time_range: bool) -> Option<Block> {
        let (earlier, text) = self.buffer[..self.len].split_at(self.given.bytes as usize);
        let mut header = (!text.is_empty()).then(|| describe(text, &[]))?;
        let OpenBlock { opening, at, start, .. } = self.open;
        (header.start, header.tag) = (opening.start + self.given, opening.tag);
        header.flags.starts_inside_line =
            earlier.last().map_or(opening.starts_inside_line, |&last| last != b'\n');
        header.hints.is_stand_in = true;
        if let Some(time_range) = with_time_range.then(|| time_range_of(text, &header)).flatten() {
            header.time_range = time_range.to_stored();
        }
        let start = start + self.given;
        self.given = self.given + header.size();
        self.text_crc.update(text);
        Some(Block { header, layout: Layout::Decoded, at, body_at: self.at, start })
    }

    /// For the last block that `give` has returned.
    pub(crate) fn text_of(&self, part: &Block) -> &[u8] {
        &self.buffer[..self.given.bytes as usize][(part.start - self.open.start).bytes as usize..]
    }

    /// Checks a closing record's header against all the pieces, whose text has been given.
    pub(crate) fn check_closing(&self, header: &BlockHeader) -> Result<()> {
        let sum = |hasher: &Hasher| hasher.clone().finalize();
        let part = if header.stored_crc != sum(&self.stored_crc) {
            Part::Stored
        } else if (header.text_len, header.text_crc) != (self.len, sum(&self.text_crc)) {
            Part::Text
        } else {
            return Ok(());
        };
        Err(Error::Checksum { offset: self.open.at, part })
    }

    #[inline(always)]
    fn take_pieces(&mut self, mut bytes: &[u8]) -> Result<Pause> {
        loop {
            match piece::next(bytes) {
                Next::Piece(piece) => {
                    self.take(piece)?;
                    bytes = &bytes[piece.0.len()..];
                }
                Next::Need(len) => return Ok(Pause::Need(len)),
                Next::Record => return Ok(Pause::Record),
                Next::Neither => return Err(self.corrupt(NO_PIECE)),
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, piece: Piece<'_>) -> Result<()> {
        if !self.reader.accepts(piece) {
            return Err(Error::Checksum { offset: self.at, part: Part::Piece });
        }
        let room = self.len + MAX_PIECE_TEXT;
        if self.buffer.len() < room + SLACK {
            let more = room + SLACK + room / 4 - self.buffer.len();
            self.buffer.try_reserve_exact(more).map_err(io::Error::from)?;
            self.buffer.resize(self.buffer.len() + more, 0);
        }
        let mut out = Output::new(&mut self.buffer, room, self.isa);
        let decoded = out.advance_to(self.len).and_then(|()| self.reader.decode(piece, &mut out));
        let (len, end_at) = (out.filled(), self.at + piece.0.len() as u64);
        if let Err(Halt::Corrupt(reason)) = decoded {
            return Err(self.corrupt(reason));
        }
        if len > MAX_BLOCK_SIZE || end_at - self.open.at > MAX_PIECES_LEN as u64 {
            return Err(self.corrupt("a block's pieces go on for too long"));
        }
        if len > self.limit {
            return Err(Error::Limit { what: "a block", limit: self.limit as u64 });
        }
        (self.len, self.at) = (len, end_at);
        Ok(())
    }

    fn corrupt(&self, reason: &'static str) -> Error {
        Error::Corrupt { offset: self.at, reason }
    }
}
