//! The methods that flag each element with one bit: a 0 and a byte, or a 1 and a pointer. They
//! differ only in how a pointer is written.

pub(super) mod fixed;
pub(super) mod lambda_m;
pub(super) mod lambda_s;
#[cfg(test)]
mod tests;

use super::bits::{BitReader, BitWriter, top};
use super::{Coded, Decode, Encode, Halt, Output};
use crate::param::{Key, Tuning};
use crate::parse::{Bounds, Cost, Match, Parser, Sequence};
use crate::{Finder, Param};

const LITERAL_BITS: u32 = 9;
/// The λ codes have no longest length, but a parser needs one.
const LAMBDA_MAX_LENGTH: u32 = 1 << 15;

/// A static code for pointers. `at` is the position in the block where the copy goes.
trait PointerCode: Sized + Send + 'static {
    fn from_table(table: &[u8]) -> Result<Self, Halt>;

    fn write_table(&self, table: &mut Vec<u8>);

    fn bounds(&self) -> Bounds;

    /// Without the flag.
    fn offset_bits(&self, offset: u32) -> u32;

    fn length_bits(&self, length: u32) -> u32;

    fn write(&self, bits: &mut BitWriter<'_>, at: u32, pointer: Match);

    fn read(&self, bits: &mut BitReader<'_>, at: u32) -> Result<Match, Halt>;
}

/// A code's sizes, as a parser asks for them.
struct Bits<C>(C);

impl<C: PointerCode> Cost for Bits<C> {
    fn literal(&self, _byte: u8) -> u32 {
        LITERAL_BITS
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        Some(1 + self.0.offset_bits(offset) + self.0.length_bits(length))
    }

    fn offset_class(&self, offset: u32) -> usize {
        self.0.offset_bits(offset) as usize
    }
}

struct Encoder<C> {
    cost: Bits<C>,
    parser: Parser,
    parse: Vec<Sequence>,
}

fn encoder<C: PointerCode>(code: C, tuning: &Tuning) -> Box<dyn Encode> {
    let parser = Parser::new(tuning, code.bounds());
    Box::new(Encoder { cost: Bits(code), parser, parse: Vec::new() })
}

/// The finders of Klein's *Efficient Recompression Techniques*. On the fly, at level 1, a hash on
/// pairs remembers one occurrence. A parse is optimal, at level 9, only if no match is overlooked.
fn lambda_tuning(tuning: &Tuning) -> Tuning {
    match (tuning.level, tuning.get(Key::Finder)) {
        (1, None) => tuning.with(Param::Finder(Finder::Hash)),
        (9, None) => tuning.with(Param::Finder(Finder::Tree)),
        _ => *tuning,
    }
}

/// How many edges stand for pointers in a λ code's graph of `text`, before and after Prune.
#[cfg(feature = "internals")]
pub(crate) fn edges_around_prune(method: crate::Method, text: &[u8]) -> Option<(u64, u64)> {
    fn count(code: impl PointerCode, text: &[u8]) -> (u64, u64) {
        let mut parser = Parser::new(&lambda_tuning(&Tuning::new(9)), code.bounds());
        parser.parse(text, &Bits(code), &mut Vec::new());
        (parser.edges().before_prune, parser.edges().after_prune)
    }
    match method {
        crate::Method::LambdaS => Some(count(lambda_s::LambdaS, text)),
        crate::Method::LambdaM => Some(count(lambda_m::NARROW, text)),
        _ => None,
    }
}

impl<C: PointerCode> Encode for Encoder<C> {
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        self.parser.parse(text, &self.cost, &mut self.parse);
        let code = &self.cost.0;
        code.write_table(table);
        let mut bits = BitWriter::new(payload);
        let mut at = 0;
        for &Sequence { literals, offset, length } in &self.parse {
            write_literals(&mut bits, &text[at as usize..][..literals as usize]);
            at += literals;
            bits.write(1, 1);
            code.write(&mut bits, at, Match { offset, length });
            at += length;
        }
        write_literals(&mut bits, &text[at as usize..]);
        bits.finish();
    }

    fn copies(&self) -> &[Sequence] {
        &self.parse
    }
}

fn write_literals(bits: &mut BitWriter<'_>, literals: &[u8]) {
    for &byte in literals {
        bits.write(byte.into(), LITERAL_BITS);
    }
}

/// Holds the function that makes a block's code from its table.
struct Decoder<C>(fn(&[u8]) -> Result<C, Halt>);

fn decoder<C: PointerCode>() -> Box<dyn Decode> {
    Box::new(Decoder(C::from_table))
}

impl<C: PointerCode> Decode for Decoder<C> {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        let code = self.0(block.table)?;
        BitReader::read_all(block.payload, |bits| {
            while !out.is_full() {
                if let Ok(byte) = u8::try_from(top(bits.peek(), LITERAL_BITS)) {
                    bits.skip(LITERAL_BITS);
                    out.push(byte)?;
                } else {
                    bits.skip(1);
                    let Match { offset, length } = code.read(bits, out.filled() as u32)?;
                    out.copy(offset as usize, length as usize)?;
                }
            }
            Ok(())
        })
    }
}
