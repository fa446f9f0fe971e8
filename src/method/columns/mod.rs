//! The method `columns`: a log as templates, and columns of the values that fill them.
//! `format-spec/columns.md` gives the layout.
//!
//! | Word | Meaning |
//! |---|---|
//! | template | a line without its values; each *placeholder* for one names a column |
//! | cell | what fills one placeholder in one line: a new value of its column, or a known one |
//! | shape | how some of a column's new values are made: from a value format, from text, or borrowed |
//! | slot | the digits of one number or one id in a value format |
//! | lane | one slot's numbers, for all values of the shape |
//! | guide | an earlier column, whose latest value helps to predict a new one |
//!
//! The format leaves it to the encoder what a value is and which placeholders share a column.

mod baked;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod check;
mod decode;
mod directory;
mod encode;
mod form;
mod interval;
mod lane;
mod lines;
mod numbers;
mod parts;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use encode::Preview;

use super::{Codec, Direct};
use crate::cpu::Isa;

pub(super) static CODEC: Codec = Codec {
    params: &[],
    encoder: |tuning| Box::new(encode::Encoder::new(Isa::detect(), tuning.level)),
    decoder: || Box::new(decode::Decoder::default()),
    direct: Some(Direct::Templated(|sketches, isa| Box::new(search::Reader::new(sketches, isa)))),
};

/// Starts a placeholder in the stored templates. UTF-8 never has this byte.
const PLACEHOLDER_MARK: u8 = 0xFF;
const MAX_COLUMNS: usize = 1 << 14;

/// The cells that name no known value. A column's `depth` cells that look back come next.
const GUESSED: u32 = 0;
const NEW: u32 = 1;
const FIRST_BACK: u32 = 2;
