//! Streams of bits.

use super::bytes::bit;
use super::{Result, require};

pub struct Bits<'a> {
    bytes: &'a [u8],
    read: u64,
    /// Whether a byte, and a field, gives its most significant bit first.
    high_first: bool,
}

impl<'a> Bits<'a> {
    /// The order of every method but `huffman` and `columns`.
    pub fn high_first(bytes: &'a [u8]) -> Self {
        Bits { bytes, read: 0, high_first: true }
    }

    pub fn low_first(bytes: &'a [u8]) -> Self {
        Bits { bytes, read: 0, high_first: false }
    }

    fn left(&self) -> u64 {
        8 * self.bytes.len() as u64 - self.read
    }

    pub fn bit(&mut self) -> Result<bool> {
        require(self.left() > 0, "a stream of bits ends early")?;
        let place = if self.high_first { self.read ^ 7 } else { self.read };
        self.read += 1;
        Ok(bit(self.bytes, place))
    }

    pub fn field(&mut self, width: u32) -> Result<u64> {
        let mut value = 0;
        for i in 0..width {
            let place = if self.high_first { width - 1 - i } else { i };
            value |= u64::from(self.bit()?) << place;
        }
        Ok(value)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.field(8)? as u8)
    }

    /// Counts ones up to a zero, which is read too, or until there are `most`.
    pub fn ones(&mut self, most: u32) -> Result<u32> {
        let mut count = 0;
        while count < most && self.bit()? {
            count += 1;
        }
        Ok(count)
    }

    /// Only the zeros that fill the last byte may be left.
    pub fn finish(&mut self) -> Result<()> {
        require(self.left() < 8, "a stream has eight bits or more left over")?;
        require(self.field(self.left() as u32)? == 0, "a bit that is left over is 1")
    }
}
