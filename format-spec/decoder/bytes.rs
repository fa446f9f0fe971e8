//! The conventions of README.md: words, varints and CRC-32.

use super::{Result, require};

/// The bytes that are still to be read.
pub struct Bytes<'a> {
    pub rest: &'a [u8],
    /// What they are, for the error when they run out.
    name: &'static str,
}

impl<'a> Bytes<'a> {
    pub fn new(rest: &'a [u8], name: &'static str) -> Self {
        Bytes { rest, name }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        if count > self.rest.len() as u64 {
            return Err(format!("{} ends early", self.name));
        }
        let (taken, rest) = self.rest.split_at(count as usize);
        self.rest = rest;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A number in `count` bytes, low byte first.
    pub fn number(&mut self, count: u64) -> Result<u64> {
        Ok(self.take(count)?.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
    }

    pub fn word(&mut self) -> Result<u32> {
        Ok(self.number(4)? as u32)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for place in 0..9 {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << (7 * place);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err("a varint is longer than nine bytes".into())
    }

    /// A section of `count` flags, from the lowest bit of its first byte on.
    pub fn flags(&mut self, count: u64) -> Result<Vec<bool>> {
        let bytes = self.take(count.div_ceil(8))?;
        let mut flags: Vec<_> = (0..8 * bytes.len() as u64).map(|i| bit(bytes, i)).collect();
        let spare = flags.split_off(count as usize);
        require(!spare.contains(&true), "a flag after the last element is set")?;
        Ok(flags)
    }

    /// The next `count` bytes, to be read on their own.
    pub fn section(&mut self, count: u64, name: &'static str) -> Result<Bytes<'a>> {
        Ok(Bytes::new(self.take(count)?, name))
    }

    pub fn finish(&self) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(format!("{} has bytes left over", self.name)) }
    }
}

/// Bit `i` mod 8 of byte `i` / 8.
pub fn bit(bytes: &[u8], i: u64) -> bool {
    bytes[(i / 8) as usize] >> (i % 8) & 1 == 1
}

pub fn crc32(bytes: &[u8]) -> u32 {
    crc32_after(0, bytes)
}

/// The CRC-32 of some bytes whose own is `earlier`, followed by `bytes`.
pub fn crc32_after(earlier: u32, bytes: &[u8]) -> u32 {
    let mut crc = !earlier;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        }
    }
    !crc
}
