//! Decoding a block: first all its literals, then one sequence after another.

use std::array;
use std::hint::select_unpredictable as select;

use super::alphabet::{KINDS, NEW_OFFSET, SYMBOLS, length_code, range};
use super::code::{Code, read_table};
use super::lookup::Lookup;
use super::stream::{Streams, peek};
use super::{CODES, HEADS, LITERAL_STREAMS, LITERALS, OFFSETS, SEQUENCE_STREAMS};
use crate::cpu::tuned;
use crate::method::{Coded, Decode, Halt, Output};

pub(super) const TOO_FEW_LITERALS: Halt = Halt::Corrupt("a run needs more literals than there are");
pub(super) const TEXT_TOO_SHORT: Halt = Halt::Corrupt("the sequences end before the text does");

/// A run up to this long is copied as one piece of this size.
const RUN_PIECE: usize = 32;
/// A copy is made in pieces of this size.
const COPY_PIECE: usize = 64;
/// So many literals fit the bits that one load gives.
const LITERALS_PER_LOAD: usize = 5;

pub(super) struct Decoder {
    codes: [Code; CODES],
    lookups: [Lookup; CODES],
    streams: Streams,
    /// With room to copy a whole piece at the very end.
    literals: Vec<u8>,
}

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        self.read_codes(block.table)?;
        tuned!(out.isa(), self.decode_payload(block, out))
    }
}

impl Decoder {
    pub(super) fn new() -> Decoder {
        Decoder {
            codes: Default::default(),
            lookups: array::from_fn(|_| Lookup::new()),
            streams: Streams::default(),
            literals: Vec::new(),
        }
    }

    fn read_codes(&mut self, table: &[u8]) -> Result<(), Halt> {
        read_table(table, &SYMBOLS, &mut self.codes)?;
        for (index, (lookup, code)) in self.lookups.iter_mut().zip(&self.codes).enumerate() {
            lookup.fill(code, |symbol| range(index, symbol));
        }
        Ok(())
    }

    #[inline(always)]
    fn decode_payload(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        let counts = self.streams.load(block)?;
        self.decode_literals(counts.literals)?;
        let mut cursor = Cursor {
            lookups: &self.lookups,
            bytes: &self.streams.bytes,
            places: array::from_fn(|stream| self.streams.edges[stream]),
            sequences: counts.sequences,
            recent: [0; 3],
            literals: &self.literals[..counts.literals + RUN_PIECE],
        };
        while cursor.sequences > 0 {
            let (filled, pause) = (out.filled(), out.next_pause());
            let (filled, odd_one) = cursor.copy_common(out.buffer(), filled, pause)?;
            out.advance_to(filled)?;
            if let Some((run, offset, length)) = odd_one {
                out.extend(cursor.take_literals(run)?)?;
                out.copy(offset, length)?;
            }
        }
        self.streams.finish(0, &cursor.places)?;
        out.extend(cursor.take_literals(cursor.literals.len() - RUN_PIECE)?)?;
        if out.is_full() { Ok(()) } else { Err(TEXT_TOO_SHORT) }
    }

    #[inline(always)]
    fn decode_literals(&mut self, count: usize) -> Result<(), Halt> {
        if self.literals.len() < count + RUN_PIECE {
            self.literals.resize(count + RUN_PIECE, 0);
        }
        let (lookup, bytes) = (&self.lookups[LITERALS], &self.streams.bytes[..]);
        let mut chunks = self.literals[..count].chunks_mut(count.div_ceil(LITERAL_STREAMS).max(1));
        let mut quarters: [&mut [u8]; LITERAL_STREAMS] =
            array::from_fn(|_| chunks.next().unwrap_or_default());
        let mut places: [usize; LITERAL_STREAMS] =
            array::from_fn(|quarter| self.streams.edges[SEQUENCE_STREAMS + quarter]);
        let decode = |literals: &mut [u8], place: &mut usize| {
            let mut bits = peek(bytes, *place)?;
            for literal in literals {
                let (symbol, taken) = lookup.symbol(bits);
                (*literal, bits) = (symbol as u8, bits >> taken);
                *place += taken;
            }
            Ok(())
        };
        // The last quarter is the shortest.
        let together = quarters[LITERAL_STREAMS - 1].len() / LITERALS_PER_LOAD * LITERALS_PER_LOAD;
        for at in (0..together).step_by(LITERALS_PER_LOAD) {
            // All four are decoded before any is stored, since some processors let no load pass a store.
            let mut decoded = [0; LITERAL_STREAMS];
            for (word, place) in decoded.iter_mut().zip(&mut places) {
                let mut bits = peek(bytes, *place)?;
                for _ in 0..LITERALS_PER_LOAD {
                    // Shifting each by its own position invites slow vector code.
                    let (symbol, taken) = lookup.symbol(bits);
                    (*word, bits) =
                        (u64::rotate_right(*word | u64::from(symbol as u8), 8), bits >> taken);
                    *place += taken;
                }
            }
            for (quarter, word) in quarters.iter_mut().zip(decoded) {
                quarter[at..at + LITERALS_PER_LOAD]
                    .copy_from_slice(&word.to_le_bytes()[8 - LITERALS_PER_LOAD..]);
            }
        }
        for (quarter, place) in quarters.iter_mut().zip(&mut places) {
            for literals in quarter[together..].chunks_mut(LITERALS_PER_LOAD) {
                decode(literals, place)?;
            }
        }
        self.streams.finish(SEQUENCE_STREAMS, &places)
    }
}

/// A run's length, an offset and a copy's length.
type Triple = (usize, usize, usize);

/// How far the sequences have been read.
struct Cursor<'a> {
    lookups: &'a [Lookup; CODES],
    bytes: &'a [u8],
    places: [usize; SEQUENCE_STREAMS],
    /// How many are left.
    sequences: usize,
    recent: [usize; 3],
    /// Those that are left, and `RUN_PIECE` stale bytes.
    literals: &'a [u8],
}

impl<'a> Cursor<'a> {
    /// Reads a sequence without a branch on its kind, which would be hard to predict.
    #[inline(always)]
    fn read(&mut self) -> Result<Triple, Halt> {
        let [heads, offsets, lengths] = &mut self.places;
        let (head, run, taken) = self.lookups[HEADS].number(peek(self.bytes, *heads)?);
        let kind = head % KINDS;
        *heads += taken;
        let (_, new, taken) = self.lookups[OFFSETS].number(peek(self.bytes, *offsets)?);
        *offsets += select(kind == NEW_OFFSET, taken, 0);
        let (_, length, taken) =
            self.lookups[length_code(kind)].number(peek(self.bytes, *lengths)?);
        *lengths += taken;
        let [first, second, third] = self.recent;
        let offset =
            select(kind < 2, select(kind == 0, first, second), select(kind == 2, third, new));
        self.recent = [offset, select(kind == 0, second, first), select(kind < 2, third, second)];
        self.sequences -= 1;
        Ok((run, offset, length))
    }

    /// Writes sequences in pieces of fixed size, which may overshoot into the buffer's slack. Stops
    /// at one that is long in literals, overlaps, passes `pause` or is invalid, and returns it.
    #[inline(always)]
    fn copy_common(
        &mut self,
        buffer: &mut [u8],
        mut filled: usize,
        pause: usize,
    ) -> Result<(usize, Option<Triple>), Halt> {
        while self.sequences > 0 {
            let (run, offset, length) = self.read()?;
            let (mut to, end) = (filled + run, filled + run + length);
            let has_run = run <= RUN_PIECE && run + RUN_PIECE <= self.literals.len();
            if !has_run || end > pause || offset > to || offset < length.min(COPY_PIECE) {
                return Ok((filled, Some((run, offset, length))));
            }
            buffer[filled..filled + RUN_PIECE].copy_from_slice(&self.literals[..RUN_PIECE]);
            self.literals = &self.literals[run..];
            loop {
                buffer.copy_within(to - offset..to - offset + COPY_PIECE, to);
                to += COPY_PIECE;
                if to >= end {
                    break;
                }
            }
            filled = end;
        }
        Ok((filled, None))
    }

    #[inline(always)]
    fn take_literals(&mut self, count: usize) -> Result<&'a [u8], Halt> {
        if count + RUN_PIECE > self.literals.len() {
            return Err(TOO_FEW_LITERALS);
        }
        let (run, rest) = self.literals.split_at(count);
        self.literals = rest;
        Ok(run)
    }
}
