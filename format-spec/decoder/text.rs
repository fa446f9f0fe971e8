//! A block's text as it grows, with the rules that all methods share.

use super::{Result, require};

pub struct Text {
    pub bytes: Vec<u8>,
    /// The length that the block header gives.
    pub full_len: u64,
}

impl Text {
    pub fn new(full_len: u64) -> Self {
        Text { bytes: Vec::new(), full_len }
    }

    pub fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn is_complete(&self) -> bool {
        self.len() == self.full_len
    }

    pub fn push(&mut self, byte: u8) -> Result<()> {
        require(!self.is_complete(), "the text is longer than the block header says")?;
        self.bytes.push(byte);
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.iter().try_for_each(|&byte| self.push(byte))
    }

    /// Appends `length` bytes one at a time, each equal to the byte `offset` places before it.
    pub fn copy(&mut self, offset: u64, length: u64) -> Result<()> {
        require((1..=self.len()).contains(&offset), "an offset lies outside the text so far")?;
        (0..length).try_for_each(|_| self.push(self.bytes[(self.len() - offset) as usize]))
    }
}
