//! The method `fixed`: Kjartansson's *Sliding Window Dictionary Encoding*.
//!
//! A pointer is two fields of fixed width: an index into the window, counted from its oldest byte,
//! and a length. Two biases stretch them (2.6). No length is below the least that pays, so that much
//! is taken off. And a source lies wholly inside the window, so none starts in its last few bytes,
//! and the window is longer than the index could otherwise span.

use std::ops::RangeInclusive;

use super::{LITERAL_BITS, PointerCode};
use crate::method::bits::{BitReader, BitWriter};
use crate::method::{Codec, Halt};
use crate::param::{Key, ParamInfo};
use crate::parse::{Bounds, Match, params};

pub(in crate::method) static CODEC: Codec = Codec {
    params: &[
        ParamInfo::number(Key::OffsetBits, *OFFSET_BITS.start(), *OFFSET_BITS.end(), "16"),
        ParamInfo::number(Key::LengthBits, *LENGTH_BITS.start(), *LENGTH_BITS.end(), "6"),
        params::WINDOW,
        params::FINDER,
        params::BUCKET_SIZE,
        params::KEY_LENGTH,
        params::PARSING,
    ],
    encoder: |tuning| {
        let offset_bits = tuning.get(Key::OffsetBits).unwrap_or(16);
        let length_bits = tuning.get(Key::LengthBits).unwrap_or(6);
        super::encoder(Fixed::new(offset_bits, length_bits), tuning)
    },
    decoder: super::decoder::<Fixed>,
    direct: None,
};

const OFFSET_BITS: RangeInclusive<u32> = 8..=24;
const LENGTH_BITS: RangeInclusive<u32> = 1..=16;

pub(super) const BAD_WIDTHS: Halt =
    Halt::Corrupt("the table is not an offset width of 8 to 24 and a length width of 1 to 16");
pub(super) const PAST_THE_WINDOW: Halt = Halt::Corrupt("a pointer reaches past the window's end");

struct Fixed {
    offset_bits: u32,
    length_bits: u32,
    min_length: u32,
    window: u32,
}

impl Fixed {
    fn new(offset_bits: u32, length_bits: u32) -> Fixed {
        let min_length = (1 + offset_bits + length_bits) / LITERAL_BITS + 1;
        Fixed { offset_bits, length_bits, min_length, window: (1 << offset_bits) - 1 + min_length }
    }
}

impl PointerCode for Fixed {
    fn from_table(table: &[u8]) -> Result<Fixed, Halt> {
        let &[offset_bits, length_bits] = table else { return Err(BAD_WIDTHS) };
        let (offset_bits, length_bits) = (offset_bits.into(), length_bits.into());
        if !OFFSET_BITS.contains(&offset_bits) || !LENGTH_BITS.contains(&length_bits) {
            return Err(BAD_WIDTHS);
        }
        Ok(Fixed::new(offset_bits, length_bits))
    }

    fn write_table(&self, table: &mut Vec<u8>) {
        table.extend([self.offset_bits as u8, self.length_bits as u8]);
    }

    fn bounds(&self) -> Bounds {
        let Fixed { window, min_length, .. } = *self;
        let max_length = min_length + (1 << self.length_bits) - 1;
        Bounds { window, min_length, max_length, overlap: false }
    }

    fn offset_bits(&self, _offset: u32) -> u32 {
        self.offset_bits
    }

    fn length_bits(&self, _length: u32) -> u32 {
        self.length_bits
    }

    fn write(&self, bits: &mut BitWriter<'_>, at: u32, pointer: Match) {
        bits.write(at.min(self.window) - pointer.offset, self.offset_bits);
        bits.write(pointer.length - self.min_length, self.length_bits);
    }

    #[inline]
    fn read(&self, bits: &mut BitReader<'_>, at: u32) -> Result<Match, Halt> {
        let index = bits.read(self.offset_bits);
        let length = bits.read(self.length_bits) + self.min_length;
        let filled = at.min(self.window);
        if index + length > filled {
            return Err(PAST_THE_WINDOW);
        }
        Ok(Match { offset: filled - index, length })
    }
}
