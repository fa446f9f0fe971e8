//! a1.md, a2.md, b1.md and b2.md: two sets of codewords, and two ways to count positions.

use super::bits::Bits;
use super::codes::{self, FULL_LITERAL, WINDOW_BYTES};
use super::{Result, Text, require};

pub enum Positions {
    /// `a1` and `a2`.
    EveryByte,
    /// `b1` and `b2`: the places where a literal byte lies or a copy starts.
    Starts(Vec<u64>),
}

impl Positions {
    fn count(&self, text: &Text) -> u64 {
        match self {
            Positions::EveryByte => text.len(),
            Positions::Starts(places) => places.len() as u64,
        }
    }

    /// Makes a position of the text's end.
    fn add(&mut self, text: &Text) {
        if let Positions::Starts(places) = self {
            places.push(text.len());
        }
    }

    fn literal(&mut self, bits: &mut Bits, length: u64, text: &mut Text) -> Result<()> {
        for _ in 0..length {
            self.add(text);
            text.push(bits.byte()?)?;
        }
        Ok(())
    }

    fn copy(&mut self, displacement: u64, length: u64, text: &mut Text) -> Result<()> {
        require(displacement <= self.count(text), "a displacement reaches before the block")?;
        let offset = match self {
            Positions::EveryByte => displacement,
            Positions::Starts(places) => text.len() - places[places.len() - displacement as usize],
        };
        // Only `b2` can reach so far.
        require(offset <= WINDOW_BYTES, "a copy's offset is greater than 196,608")?;
        self.add(text);
        text.copy(offset, length)
    }
}

/// `a1` and `b1`.
pub fn decode_1(
    table: &[u8],
    payload: &[u8],
    mut positions: Positions,
    text: &mut Text,
) -> Result<()> {
    require(table.is_empty(), "the table is not empty")?;
    let bits = &mut Bits::high_first(payload);
    while !text.is_complete() {
        match bits.field(4)? {
            0 => {
                let length = bits.field(4)? + 1;
                positions.literal(bits, length, text)?;
            }
            value => positions.copy(bits.field(12)? + 1, value + 1, text)?,
        }
    }
    bits.finish()
}

/// `a2` and `b2`.
pub fn decode_2(
    table: &[u8],
    payload: &[u8],
    mut positions: Positions,
    text: &mut Text,
) -> Result<()> {
    require(table.is_empty(), "the table is not empty")?;
    let bits = &mut Bits::high_first(payload);
    let mut after_short_literal = false;
    while !text.is_complete() {
        let value = codes::start_step_stop(bits, (2, 1, 10))?;
        if value == 0 && !after_short_literal {
            let length = codes::literal_length(bits)?;
            positions.literal(bits, length, text)?;
            after_short_literal = length < FULL_LITERAL;
        } else {
            let length = value + if after_short_literal { 3 } else { 1 };
            positions.copy(codes::displacement(bits, positions.count(text))?, length, text)?;
            after_short_literal = false;
        }
    }
    bits.finish()
}
