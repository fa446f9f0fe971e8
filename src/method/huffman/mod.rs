//! The method `huffman`: LZSS in whole bits (Khovansky, *Shapira/Klein's Compressed Matching*, 3.2.5,
//! with the improvements that 5.2 proposes). `format-spec/huffman.md` gives the layout.
//!
//! A sequence is a run of literals and a copy. Its head tells the run's length and whether the
//! offset is a recent one; its length and any new offset follow. Each of these, and each quarter of
//! the literals, has a bit stream of its own, so that the processor works on several look-ups at
//! once. No code word is longer than 11 bits, so each is decoded by a single look-up.

mod alphabet;
mod code;
mod decode;
mod encode;
mod lookup;
mod model;
pub(crate) mod piece;
mod stream;
#[cfg(test)]
mod tests;

use super::Codec;
use crate::parse::params::{BUCKET_SIZE, FINDER, KEY_LENGTH, MIN_LENGTH, PARSING, WINDOW};

pub(super) static CODEC: Codec = Codec {
    params: &[FINDER, BUCKET_SIZE, KEY_LENGTH, PARSING, WINDOW, MIN_LENGTH],
    encoder: |tuning| Box::new(encode::Encoder::new(tuning)),
    decoder: || Box::new(decode::Decoder::new()),
    direct: None,
};

/// The block's codes, in the order of the table.
/// The bytes that the text of a block with this table can have.
#[cfg(feature = "fields")]
pub(super) fn bytes_of(table: &[u8]) -> Result<Vec<u8>, super::Halt> {
    let mut codes: [code::Code; CODES] = Default::default();
    code::read_table(table, &alphabet::SYMBOLS, &mut codes)?;
    Ok(codes[LITERALS].0.iter().map(|&(symbol, _)| symbol as u8).collect())
}

const LITERALS: usize = 0;
const HEADS: usize = 1;
const OFFSETS: usize = 2;
/// The lengths at a new offset. Those at a recent offset come next.
const LENGTHS: usize = 3;
const CODES: usize = 5;

/// The payload's streams: heads, offsets, lengths, and then the literals'.
const SEQUENCE_STREAMS: usize = 3;
const LITERAL_STREAMS: usize = 4;
const STREAMS: usize = SEQUENCE_STREAMS + LITERAL_STREAMS;
