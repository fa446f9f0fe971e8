//! The method `lambda-s`: the code λS of Klein's *Efficient Recompression Techniques for Dynamic
//! Full-Text Retrieval Systems*, section 3. An offset takes 7 or 11 bits, and a length grows by
//! half a byte for every 15.

use super::{LAMBDA_MAX_LENGTH, PointerCode};
use crate::method::bits::{BitReader, BitWriter, top};
use crate::method::{Codec, Halt};
use crate::parse::{Bounds, Match, params};

pub(in crate::method) static CODEC: Codec = Codec {
    params: &[params::FINDER, params::BUCKET_SIZE, params::KEY_LENGTH, params::PARSING],
    encoder: |tuning| super::encoder(LambdaS, &super::lambda_tuning(tuning)),
    decoder: super::decoder::<LambdaS>,
    direct: None,
};

const NEAR: u32 = 127;
const WINDOW: u32 = 2047;

pub(super) const NO_SUCH_OFFSET: Halt =
    Halt::Corrupt("an offset is zero, or has the long form where the short one fits");

pub(super) struct LambdaS;

impl PointerCode for LambdaS {
    fn from_table(table: &[u8]) -> Result<LambdaS, Halt> {
        crate::method::expect_no_table(table).map(|()| LambdaS)
    }

    fn write_table(&self, _table: &mut Vec<u8>) {}

    fn bounds(&self) -> Bounds {
        Bounds { window: WINDOW, min_length: 2, max_length: LAMBDA_MAX_LENGTH, overlap: true }
    }

    fn offset_bits(&self, offset: u32) -> u32 {
        if offset <= NEAR { 8 } else { 12 }
    }

    fn length_bits(&self, length: u32) -> u32 {
        match length {
            ..=4 => 2,
            5..=7 => 4,
            8.. => 8 + (length - 8) / 15 * 4,
        }
    }

    fn write(&self, bits: &mut BitWriter<'_>, _at: u32, Match { offset, length }: Match) {
        bits.write(u32::from(offset <= NEAR) << 7 | offset, self.offset_bits(offset));
        match length {
            ..=4 => bits.write(length - 2, 2),
            5..=7 => bits.write(0b1100 | (length - 5), 4),
            8.. => {
                (0..=(length - 8) / 15).for_each(|_| bits.write_ones(4));
                bits.write((length - 8) % 15, 4);
            }
        }
    }

    #[inline]
    fn read(&self, bits: &mut BitReader<'_>, _at: u32) -> Result<Match, Halt> {
        let word = bits.peek();
        let (width, least) = if top(word, 1) == 1 { (7, 1) } else { (11, NEAR + 1) };
        let offset = top(word << 1, width);
        bits.skip(1 + width);
        if offset < least {
            return Err(NO_SUCH_OFFSET);
        }
        let nibble = top(word << (1 + width), 4);
        let (length, width) = if nibble < 0b1100 { (nibble / 4 + 2, 2) } else { (nibble - 7, 4) };
        bits.skip(width);
        Ok(Match { offset, length: if length < 8 { length } else { read_long_length(bits) } })
    }
}

/// What follows the first four ones.
#[inline]
fn read_long_length(bits: &mut BitReader<'_>) -> u32 {
    let mut length = 8u32;
    loop {
        let nibble = bits.read(4);
        length = length.saturating_add(nibble);
        if nibble < 15 {
            return length;
        }
    }
}
