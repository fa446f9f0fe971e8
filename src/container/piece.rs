//! The frame of a piece: a length, the payload, and a checksum that goes on from the last piece's.
//!
//! `format-spec/pieces.md` describes the bytes.

use super::escape::{escape, unescape};
use super::record::{self, CRC_LEN, MARK, Parsed, checksum_after};
use crate::cpu::tuned;
use crate::method::{Halt, Output, PieceDecoder};

/// A first byte up to this is the payload's length.
const MAX_SHORT: u8 = 127;
/// A first byte from this on is followed by the length, and exceeds this by the length modulo a
/// prime. So a flipped bit cannot make a reader wait for a long piece that never comes.
const LONG: u8 = 192;
const LONG_MODULUS: u16 = 61;
const LONG_HEADER_LEN: usize = 3;

pub(super) const NO_PIECE: &str = "no piece starts where one should";

/// What the bytes after an opening record or a piece turn out to be.
pub(crate) enum Next<'a> {
    Piece(Piece<'a>),
    /// So far it may be a piece; this many bytes in all will tell more.
    Need(usize),
    /// It starts as a record does.
    Record,
    Neither,
}

/// All the bytes of a piece.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a>(pub(crate) &'a [u8]);

impl Piece<'_> {
    /// Whether it is sound, and comes after the piece or the opening record with this checksum.
    fn follows(self, checksum: u32) -> bool {
        checksum_after(checksum, &self.0[..self.0.len() - CRC_LEN]) == record::checksum_of(self.0)
    }
}

#[inline]
pub(crate) fn next(bytes: &[u8]) -> Next<'_> {
    let len = match *bytes {
        [] => return Next::Need(1),
        [short @ 1..=MAX_SHORT, ..] => 1 + usize::from(short) + CRC_LEN,
        [first, ..] if first == MARK[0] => return Next::Record,
        [LONG..=u8::MAX] | [LONG..=u8::MAX, _] => return Next::Need(LONG_HEADER_LEN),
        [first, low, high, ..] if first == long_start(u16::from_le_bytes([low, high])) => {
            LONG_HEADER_LEN + usize::from(u16::from_le_bytes([low, high])) + CRC_LEN
        }
        _ => return Next::Neither,
    };
    bytes.get(..len).map_or(Next::Need(len), |bytes| Next::Piece(Piece(bytes)))
}

/// Whether `bytes` start with a piece that the next piece or a record vouches for.
pub(super) fn starts_with_pieces(bytes: &[u8]) -> bool {
    let Next::Piece(Piece(first)) = next(bytes) else { return false };
    let rest = &bytes[first.len()..];
    match next(rest) {
        Next::Piece(second) => second.follows(record::checksum_of(first)),
        _ => matches!(record::parse(rest, 0), Ok(Parsed::Record(..))),
    }
}

/// Appends the piece for `payload`, and returns its checksum.
pub(super) fn write(payload: &mut Vec<u8>, last_checksum: u32, out: &mut Vec<u8>) -> u32 {
    let start = out.len();
    if escape(payload) || payload.len() > MAX_SHORT.into() {
        let len = u16::try_from(payload.len()).expect("a byte of text takes less than two");
        out.push(long_start(len));
        out.extend(len.to_le_bytes());
    } else {
        out.push(payload.len() as u8);
    }
    out.extend_from_slice(payload);
    let checksum = checksum_after(last_checksum, &out[start..]);
    out.extend(checksum.to_le_bytes());
    checksum
}

fn long_start(len: u16) -> u8 {
    LONG + (len % LONG_MODULUS) as u8
}

/// Decodes one block's pieces after another's.
pub(super) struct PieceReader {
    decoder: PieceDecoder,
    /// That of the last piece, or of the opening record.
    checksum: u32,
    unescaped: Vec<u8>,
}

impl PieceReader {
    pub(super) fn new() -> PieceReader {
        PieceReader { decoder: PieceDecoder::new(), checksum: 0, unescaped: Vec::new() }
    }

    pub(super) fn start_block(&mut self, opening_checksum: u32) {
        self.decoder.start_block();
        self.checksum = opening_checksum;
    }

    /// Whether `piece` is sound and the next one. It then counts as the last.
    pub(super) fn accepts(&mut self, piece: Piece<'_>) -> bool {
        piece.follows(std::mem::replace(&mut self.checksum, record::checksum_of(piece.0)))
    }

    #[inline(always)]
    pub(super) fn decode(&mut self, piece: Piece<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        let payload = match &piece.0[..piece.0.len() - CRC_LEN] {
            [..=MAX_SHORT, payload @ ..] => payload,
            long => {
                let unescaped = unescape(&long[LONG_HEADER_LEN..], &mut self.unescaped);
                unescaped.ok_or(Halt::Corrupt("a mark lacks its escape"))?;
                &self.unescaped
            }
        };
        self.decoder.decode(payload, out)
    }

    /// Decodes the stored bytes of a closed block. Their one checksum has passed, so a search may
    /// leave out those of the pieces.
    pub(super) fn read_all(
        &mut self,
        stored: &[u8],
        checks_each: bool,
        out: &mut Output<'_>,
    ) -> Result<(), Halt> {
        let parts = record::claimed_len(stored).and_then(|len| stored.split_at_checked(len));
        let (opening, mut rest) = parts.ok_or(Halt::Corrupt(NO_PIECE))?;
        self.start_block(record::checksum_of(opening));
        tuned!(out.isa(), {
            while let Next::Piece(piece) = next(rest) {
                if checks_each && !self.accepts(piece) {
                    return Err(Halt::Corrupt("a piece has the wrong checksum"));
                }
                self.decode(piece, out)?;
                rest = &rest[piece.0.len()..];
            }
            Ok(())
        })?;
        match (rest.is_empty(), out.is_full()) {
            (true, true) => Ok(()),
            (true, false) => Err(Halt::Corrupt("the pieces end before the text does")),
            (false, _) => Err(Halt::Corrupt(NO_PIECE)),
        }
    }
}
