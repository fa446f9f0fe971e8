//! The payload: two counts and seven bit streams, each filled from its bytes' low bits up.

use super::STREAMS;
use crate::method::low_bits::Writer;
use crate::method::{Coded, Halt};
use crate::varint;

pub(super) const BAD_HEADER: Halt = Halt::Corrupt("the payload's counts and sizes do not fit");
pub(super) const STREAM_CUT: Halt = Halt::Corrupt("a bit stream ends too early");
pub(super) const STREAM_LEFT_OVER: Halt = Halt::Corrupt("a bit stream goes on after its last code");

/// What a payload holds.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub(super) sequences: usize,
    pub(super) literals: usize,
}

/// Empties the writers into `payload`.
pub(super) fn write_payload(
    counts: Counts,
    streams: &mut [Writer; STREAMS],
    payload: &mut Vec<u8>,
) {
    let sizes = streams[..STREAMS - 1].iter().map(Writer::len);
    for number in [counts.sequences, counts.literals].into_iter().chain(sizes) {
        varint::put(payload, number as u64);
    }
    streams.iter_mut().for_each(|stream| stream.finish(payload));
}

/// A block's streams, end to end. A place in them is a number of bits.
///
/// Decoding may stray from one stream into the next. That is found out at the end, which spares the
/// loops a check.
#[derive(Default)]
pub(super) struct Streams {
    /// With room to load a whole word at the very end.
    pub(super) bytes: Vec<u8>,
    /// Where each stream starts, and where the last one ends.
    pub(super) edges: [usize; STREAMS + 1],
}

impl Streams {
    pub(super) fn load(&mut self, block: Coded<'_>) -> Result<Counts, Halt> {
        let mut rest = block.payload;
        let mut take = |most: usize| match varint::take(&mut rest) {
            Some(number) if number <= most as u64 => Ok(number as usize),
            _ => Err(BAD_HEADER),
        };
        let counts = Counts { sequences: take(block.text_len)?, literals: take(block.text_len)? };
        let mut end = 0;
        for edge in &mut self.edges[1..STREAMS] {
            end += take(block.payload.len() - end)?;
            *edge = 8 * end;
        }
        if end > rest.len() {
            return Err(BAD_HEADER);
        }
        self.edges[STREAMS] = 8 * rest.len();
        self.bytes.clear();
        self.bytes.extend_from_slice(rest);
        self.bytes.extend_from_slice(&[0; 8]);
        Ok(counts)
    }

    /// Checks that only zeros are left in the streams from `first` on, and less than a byte of them.
    pub(super) fn finish(&self, first: usize, places: &[usize]) -> Result<(), Halt> {
        for (&place, &end) in places.iter().zip(&self.edges[first + 1..]) {
            let left = end.checked_sub(place).ok_or(STREAM_CUT)?;
            if left >= 8 || peek(&self.bytes, place)? % (1 << left) != 0 {
                return Err(STREAM_LEFT_OVER);
            }
        }
        Ok(())
    }
}

/// At least 57 bits from `place` on.
#[inline(always)]
pub(super) fn peek(bytes: &[u8], place: usize) -> Result<u64, Halt> {
    let word = bytes.get(place / 8..place / 8 + 8).and_then(<[u8]>::first_chunk);
    Ok(u64::from_le_bytes(*word.ok_or(STREAM_CUT)?) >> (place % 8))
}
