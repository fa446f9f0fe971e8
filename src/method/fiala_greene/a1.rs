//! The method `a1`: a literal of 1 to 16 bytes behind a one-byte codeword, or a two-byte copy of 2
//! to 16 bytes from the last 4,096.

use super::any_byte;
use super::codeword::{Code, Codeword, Context, LiteralCode};
use crate::method::bits::{BitReader, BitWriter, top};
use crate::method::{Codec, Halt};
use crate::parse::Cost;

pub(in crate::method) static CODEC: Codec = any_byte::codec::<Code1>();

#[derive(Default)]
pub(super) struct Code1;

impl LiteralCode for Code1 {
    const MAX_LITERAL: u32 = 16;

    fn write_literal(bits: &mut BitWriter<'_>, length: u32) {
        bits.write(length - 1, 8);
    }
}

impl Code for Code1 {
    const WINDOW: u32 = 4096;
    const MAX_COPY: u32 = 16;

    fn write_copy(bits: &mut BitWriter<'_>, length: u32, displacement: u32, _: Context) {
        bits.write((length - 1) << 12 | (displacement - 1), 16);
    }

    #[inline]
    fn read(bits: &mut BitReader<'_>, _: Context) -> Result<Codeword, Halt> {
        let word = top(bits.peek(), 16);
        if word >> 12 == 0 {
            bits.skip(8);
            return Ok(Codeword::Literal { length: (word >> 8) + 1 });
        }
        bits.skip(16);
        Ok(Codeword::Copy { length: (word >> 12) + 1, displacement: (word & 0xFFF) + 1 })
    }
}

impl Cost for Code1 {
    fn literal(&self, _byte: u8) -> u32 {
        8
    }

    fn pointer(&self, _offset: u32, _length: u32) -> Option<u32> {
        Some(16)
    }

    fn offset_class(&self, _offset: u32) -> usize {
        0
    }

    fn run(&self, literals: u32, _repeat: Option<usize>) -> u32 {
        8 * literals.div_ceil(Self::MAX_LITERAL)
    }
}
