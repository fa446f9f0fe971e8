//! Decoding pieces, one after another.

use std::array;

use super::MAX_PIECE_TEXT;
use super::codes::{self, Codes, LAST_RUN, NEW_CODES, PIECE_KINDS};
use crate::method::huffman::alphabet::{NEW_OFFSET, length_code};
use crate::method::huffman::lookup::Lookup;
use crate::method::huffman::{CODES, HEADS, LITERALS, OFFSETS};
use crate::method::low_bits::Reader;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Halt, Output};
use crate::parse::Recent;

pub(super) const LATE_TABLE: Halt = Halt::Corrupt("a table does not start its piece");
pub(super) const WRONG_END: Halt = Halt::Corrupt("a piece does not end with its last run");
pub(super) const EMPTY: Halt = Halt::Corrupt("a piece has no text");

/// A copy is made in steps of this size, which may overshoot into the buffer's slack.
const COPY_STEP: usize = 32;

/// What a block's pieces so far have left for the next: the codes and the recent offsets.
pub(crate) struct PieceDecoder {
    lookups: Box<[Lookup; CODES]>,
    has_flat_codes: bool,
    recent: Recent,
}

impl PieceDecoder {
    pub(crate) fn new() -> PieceDecoder {
        let lookups = Box::new(array::from_fn(|_| Lookup::new()));
        let mut decoder =
            PieceDecoder { lookups, has_flat_codes: false, recent: Recent::default() };
        decoder.start_block();
        decoder
    }

    pub(crate) fn start_block(&mut self) {
        if !std::mem::replace(&mut self.has_flat_codes, true) {
            self.load(&codes::flat());
        }
        self.recent = Recent::default();
    }

    /// Appends a piece's text to `out`, which has that of the block's earlier pieces.
    #[inline(always)]
    pub(crate) fn decode(&mut self, payload: &[u8], out: &mut Output<'_>) -> Result<(), Halt> {
        let mut stream = Reader::new(payload);
        if let (NEW_CODES, bits) = self.lookups[HEADS].symbol(stream.peek()) {
            stream.skip(bits as u32);
            self.load(&codes::read_table(&mut stream)?);
            self.has_flat_codes = false;
        }
        let (start, limit) = (out.filled(), out.text_len().min(out.filled() + MAX_PIECE_TEXT));
        let end = self.decode_sequences(&mut stream, out.buffer(), start, limit)?;
        match stream.is_used_up() {
            true if end == start => Err(EMPTY),
            true => out.advance_to(end),
            false => Err(WRONG_END),
        }
    }

    /// Writes from `at` up to `limit` at most, and returns where the text ends.
    #[inline(always)]
    fn decode_sequences(
        &mut self,
        stream: &mut Reader<'_>,
        buffer: &mut [u8],
        mut at: usize,
        limit: usize,
    ) -> Result<usize, Halt> {
        let lookups = &*self.lookups;
        loop {
            let (head, run, bits) = lookups[HEADS].number(stream.peek());
            stream.skip(bits as u32);
            if head == NEW_CODES {
                return Err(LATE_TABLE);
            }
            for byte in buffer[..limit].get_mut(at..at + run).ok_or(PAST_THE_BLOCK)? {
                let (literal, bits) = lookups[LITERALS].symbol(stream.peek());
                *byte = literal as u8;
                stream.skip(bits as u32);
            }
            at += run;
            let kind = head % PIECE_KINDS;
            let offset = match kind {
                LAST_RUN => return Ok(at),
                NEW_OFFSET => {
                    let (_, offset, bits) = lookups[OFFSETS].number(stream.peek());
                    stream.skip(bits as u32);
                    offset
                }
                rank => self.recent.0[rank] as usize,
            };
            let [first, second, third] = self.recent.0;
            self.recent.0 = [
                offset as u32,
                if kind == 0 { second } else { first },
                if kind < 2 { third } else { second },
            ];
            let (_, length, bits) = lookups[length_code(kind)].number(stream.peek());
            stream.skip(bits as u32);
            if offset.wrapping_sub(1) >= at {
                return Err(BEFORE_THE_BLOCK);
            }
            if length > limit - at {
                return Err(PAST_THE_BLOCK);
            }
            copy(buffer, at, offset, length);
            at += length;
        }
    }

    fn load(&mut self, codes: &Codes) {
        for (index, (lookup, code)) in self.lookups.iter_mut().zip(codes).enumerate() {
            lookup.fill(code, |symbol| codes::range(index, symbol));
        }
    }
}

#[inline(always)]
fn copy(buffer: &mut [u8], at: usize, offset: usize, length: usize) {
    if offset < length.min(COPY_STEP) {
        return (at..at + length).for_each(|to| buffer[to] = buffer[to - offset]);
    }
    let mut to = at;
    while to < at + length {
        buffer.copy_within(to - offset..to - offset + COPY_STEP, to);
        to += COPY_STEP;
    }
}
