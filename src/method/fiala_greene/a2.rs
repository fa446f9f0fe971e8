//! The method `a2`: the codewords of `a1` in (start, step, stop) codes, which favour short lengths
//! and near displacements and so can afford a window of 16,384 and copies of 2,044 bytes.
//!
//! No code is spent on what cannot occur. After a short literal there is neither a literal nor a
//! copy of two, so the lengths move down; and while the window fills, the displacements' code is
//! only as wide as the positions there are.

use super::codeword::{Code, Codeword, Context, LiteralCode};
use super::{NO_SUCH_DISPLACEMENT, any_byte};
use crate::method::bits::{BitReader, BitWriter, Unary};
use crate::method::{Codec, Halt};
use crate::parse::Cost;

pub(in crate::method) static CODEC: Codec = any_byte::codec::<Code2>();

const COPY_LENGTH: Unary = Unary::new(2, 1, 10);
pub(super) const LITERAL_LENGTH: Unary = Unary::new(0, 1, 5);

/// The narrowest of the codes (0, 2, 4) to (10, 2, 14) that spans the window, and the window's size.
#[inline(always)]
fn displacement_code(positions: u32) -> (Unary, u32) {
    if positions >= Code2::WINDOW {
        return (Unary::new(10, 2, 14), Code2::WINDOW);
    }
    let start = positions.div_ceil(Unary::new(0, 2, 4).count()).next_power_of_two().ilog2();
    (Unary::new(start, 2, start + 4), positions)
}

pub(super) fn write_displacement(bits: &mut BitWriter<'_>, displacement: u32, positions: u32) {
    let (code, window) = displacement_code(positions);
    code.write_below(bits, displacement - 1, window);
}

#[inline(always)]
pub(super) fn read_displacement(bits: &mut BitReader<'_>, positions: u32) -> Result<u32, Halt> {
    let (code, window) = displacement_code(positions);
    code.read_below(bits, window).map(|value| value + 1).ok_or(NO_SUCH_DISPLACEMENT)
}

/// What is taken off a copy's length.
fn length_bias(context: Context) -> u32 {
    if context.after_short_literal { 3 } else { 1 }
}

#[derive(Default)]
pub(super) struct Code2;

impl LiteralCode for Code2 {
    const MAX_LITERAL: u32 = LITERAL_LENGTH.count();

    fn write_literal(bits: &mut BitWriter<'_>, length: u32) {
        COPY_LENGTH.write(bits, 0);
        LITERAL_LENGTH.write(bits, length - 1);
    }
}

impl Code for Code2 {
    const WINDOW: u32 = 16_384;
    const MAX_COPY: u32 = COPY_LENGTH.count();

    fn write_copy(bits: &mut BitWriter<'_>, length: u32, displacement: u32, context: Context) {
        COPY_LENGTH.write(bits, length - length_bias(context));
        write_displacement(bits, displacement, context.positions);
    }

    #[inline(always)]
    fn read(bits: &mut BitReader<'_>, context: Context) -> Result<Codeword, Halt> {
        let length = COPY_LENGTH.read(bits) + length_bias(context);
        if length == 1 {
            return Ok(Codeword::Literal { length: LITERAL_LENGTH.read(bits) + 1 });
        }
        Ok(Codeword::Copy { length, displacement: read_displacement(bits, context.positions)? })
    }
}

/// The sizes once the window is full, leaving out the bit that a copy may save after a literal.
impl Cost for Code2 {
    fn literal(&self, _byte: u8) -> u32 {
        8
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        Some(COPY_LENGTH.bits(length - 1) + self.offset_class(offset) as u32)
    }

    fn offset_class(&self, offset: u32) -> usize {
        let (code, window) = displacement_code(Self::WINDOW);
        code.bits_below(offset - 1, window) as usize
    }

    fn run(&self, literals: u32, _repeat: Option<usize>) -> u32 {
        let bits = |length| COPY_LENGTH.bits(0) + LITERAL_LENGTH.bits(length - 1);
        let (full, rest) = (literals / Self::MAX_LITERAL, literals % Self::MAX_LITERAL);
        full * bits(Self::MAX_LITERAL) + if rest > 0 { bits(rest) } else { 0 }
    }
}
