//! The method `lambda-m`: the code λM of Klein's *Efficient Recompression Techniques for Dynamic
//! Full-Text Retrieval Systems*, section 3. Offsets fall in three classes, and a length's code grows
//! with its logarithm.
//!
//! The paper prints the classes' prefixes as 1, 01 and 11, which no decoder could tell apart. The
//! third is 00 here, which keeps every size that the paper states.

use super::{LAMBDA_MAX_LENGTH, PointerCode};
use crate::method::bits::{BitReader, BitWriter, top};
use crate::method::output::PAST_THE_BLOCK;
use crate::method::{Codec, Halt};
use crate::param::{Key, ParamInfo};
use crate::parse::{Bounds, Match, params};

pub(in crate::method) static CODEC: Codec = Codec {
    params: &[
        ParamInfo::number(Key::Window, 16, WIDE.window(), "2368; more takes a 12-bit far offset"),
        params::FINDER,
        params::BUCKET_SIZE,
        params::KEY_LENGTH,
        params::PARSING,
    ],
    encoder: |tuning| {
        let is_wide = tuning.get(Key::Window).is_some_and(|window| window > NARROW.window());
        let code = if is_wide { WIDE } else { NARROW };
        super::encoder(code, &super::lambda_tuning(tuning))
    },
    decoder: super::decoder::<LambdaM>,
    direct: None,
};

pub(super) const NARROW: LambdaM = LambdaM { far_bits: 11 };
/// The variant in the remark that closes section 3.
pub(super) const WIDE: LambdaM = LambdaM { far_bits: 12 };

const FIRST_MIDDLE: u32 = 65;
const FIRST_FAR: u32 = 321;
/// More ones than this announce a length that no block has room for.
const MAX_ONES: u32 = 26;

pub(super) const BAD_WIDTH: Halt = Halt::Corrupt("the table is not an offset width of 11 or 12");

pub(super) struct LambdaM {
    far_bits: u32,
}

impl LambdaM {
    const fn window(&self) -> u32 {
        FIRST_FAR - 1 + (1 << self.far_bits)
    }
}

impl PointerCode for LambdaM {
    fn from_table(table: &[u8]) -> Result<LambdaM, Halt> {
        match table {
            [11] => Ok(NARROW),
            [12] => Ok(WIDE),
            _ => Err(BAD_WIDTH),
        }
    }

    fn write_table(&self, table: &mut Vec<u8>) {
        table.push(self.far_bits as u8);
    }

    fn bounds(&self) -> Bounds {
        let window = self.window();
        Bounds { window, min_length: 2, max_length: LAMBDA_MAX_LENGTH, overlap: true }
    }

    fn offset_bits(&self, offset: u32) -> u32 {
        match offset {
            ..FIRST_MIDDLE => 7,
            FIRST_MIDDLE..FIRST_FAR => 10,
            FIRST_FAR.. => 2 + self.far_bits,
        }
    }

    fn length_bits(&self, length: u32) -> u32 {
        (length - 2).checked_ilog2().map_or(1, |width| 2 * width + 2)
    }

    fn write(&self, bits: &mut BitWriter<'_>, _at: u32, Match { offset, length }: Match) {
        let code = match offset {
            ..FIRST_MIDDLE => 1 << 6 | (offset - 1),
            FIRST_MIDDLE..FIRST_FAR => 1 << 8 | (offset - FIRST_MIDDLE),
            FIRST_FAR.. => offset - FIRST_FAR,
        };
        bits.write(code, self.offset_bits(offset));
        match (length - 2).checked_ilog2() {
            None => bits.write(0, 1),
            Some(width) => {
                bits.write_ones(width + 1);
                bits.write(length - 2 - (1 << width), 1 + width);
            }
        }
    }

    #[inline]
    fn read(&self, bits: &mut BitReader<'_>, _at: u32) -> Result<Match, Halt> {
        let near = (1, 6, 1);
        let classes = [(2, self.far_bits, FIRST_FAR), (2, 8, FIRST_MIDDLE), near, near];
        let word = bits.peek();
        let (prefix, width, first) = classes[top(word, 2) as usize];
        let offset = first + top(word << prefix, width);
        bits.skip(prefix + width);

        let word = bits.peek();
        let ones = word.leading_ones();
        if ones > MAX_ONES {
            return Err(PAST_THE_BLOCK);
        }
        bits.skip((2 * ones).max(1));
        Ok(Match { offset, length: 2 + (1 << ones >> 1) + top(word << ones, ones) })
    }
}
