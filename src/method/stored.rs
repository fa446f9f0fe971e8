//! The method `stored`: no table, and the text as the payload.

use super::{Codec, Coded, Decode, Encode, Halt, Output};

pub(super) static CODEC: Codec = Codec {
    params: &[],
    encoder: |_| Box::new(Stored),
    decoder: || Box::new(Stored),
    direct: None,
};

struct Stored;

impl Encode for Stored {
    fn encode(&mut self, text: &[u8], _table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        payload.extend_from_slice(text);
    }
}

impl Decode for Stored {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        if !block.table.is_empty() || block.payload.len() != block.text_len {
            return Err(Halt::Corrupt("a stored block is not the size of its text"));
        }
        out.extend(block.payload)
    }
}
