//! A block that owns its bytes, for tests and fuzzing.

use super::{Coded, Halt, Method, Output};
use crate::cpu::Isa;
use crate::param::Tuning;

/// A block's table and payload, owned.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) table: Vec<u8>,
    pub(crate) payload: Vec<u8>,
    pub(crate) text_len: usize,
}

impl Block {
    pub(crate) fn encode(method: Method, tuning: &Tuning, text: &[u8]) -> Block {
        let mut block = Block { text_len: text.len(), ..Block::default() };
        (method.codec().encoder)(tuning).encode(text, &mut block.table, &mut block.payload);
        block
    }

    pub(crate) fn coded(&self) -> Coded<'_> {
        Coded { table: &self.table, payload: &self.payload, text_len: self.text_len }
    }

    /// Decodes on both paths, into buffers with different stale bytes, and checks that they agree.
    pub(crate) fn decode(&self, method: Method) -> Result<Vec<u8>, Halt> {
        let [portable, tuned] =
            [(Isa::Portable, 0x55), (Isa::detect(), 0xAA)].map(|(isa, stale)| {
                let mut buffer = vec![stale; self.text_len + super::SLACK];
                let mut out = Output::new(&mut buffer, self.text_len, isa);
                (method.codec().decoder)().decode(self.coded(), &mut out)?;
                assert!(out.is_full(), "{method} left the block short without an error");
                Ok(out.text().to_vec())
            });
        assert!(portable.as_ref().ok() == tuned.as_ref().ok(), "{method}: the paths disagree");
        tuned
    }
}
