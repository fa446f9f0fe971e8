//! A plain decoder of the skz format, written from the pages of `format-spec` alone.
//!
//! It shares no code with the crate and uses only the standard library. It is meant to be read
//! beside those pages, so it takes one bit or byte at a time and makes no attempt at speed.

#![forbid(unsafe_code)]

mod audit;
mod bits;
mod bytes;
mod c2;
mod codes;
mod columns;
mod container;
mod fiala_greene;
mod filter;
mod fixed;
mod forward;
mod huffman;
mod lambda;
mod lzss;
mod manber;
mod pieces;
mod record;
mod stamps;
mod stored;
mod summaries;
mod text;
mod time;
mod time_index;

pub use container::decode;
use fiala_greene::Positions;
#[allow(unused_imports, reason = "for the tests")]
pub use stamps::stamp_of;
pub use text::Text;

/// An error says which rule the archive breaks.
pub type Result<T> = std::result::Result<T, String>;

/// How much to check.
#[derive(Clone, Copy, PartialEq)]
pub enum Checks {
    /// What every decoder must check.
    Required,
    /// Also what a writer must get right and a decoder may take on trust.
    Audit,
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(otherwise.to_string()) }
}

/// Fills an empty `text` from a block's table and payload.
pub fn decode_block(method: u64, table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    match method {
        0 => stored::decode(table, payload, text),
        1 => lzss::decode(table, payload, text),
        2 => manber::decode(table, payload, text),
        3 => forward::decode(table, payload, text),
        4 => huffman::decode(table, payload, text),
        5 => fixed::decode(table, payload, text),
        6 => lambda::decode_s(table, payload, text),
        7 => lambda::decode_m(table, payload, text),
        8 => fiala_greene::decode_1(table, payload, Positions::EveryByte, text),
        9 => fiala_greene::decode_2(table, payload, Positions::EveryByte, text),
        10 => fiala_greene::decode_1(table, payload, Positions::Starts(Vec::new()), text),
        11 => fiala_greene::decode_2(table, payload, Positions::Starts(Vec::new()), text),
        12 => c2::decode(table, payload, text),
        13 => columns::decode(table, payload, text),
        _ => Err(format!("unknown method {method}")),
    }?;
    require(text.is_complete(), "the text is shorter than the block header says")
}
