//! The method `forward`: LZSS with each pointer moved back to stand after the string that it copies
//! (Klein and Shapira, *A New Compression Method for Compressed Matching*; Khovansky's thesis, 2.6,
//! 2.7, 3.3 and 3.4).
//!
//! A reader thus learns that a string will recur just when it has seen it, and can tell at once
//! whether the copy matters to a search. The price is a third field in each pointer, and that a
//! literal's place is only known as "the first that no copy has taken".

mod bitmap;
mod decode;
mod encode;
mod kernel;
mod layout;
mod learn;
mod matcher;
mod partial;
mod rules;
mod stream;
#[cfg(test)]
mod tests;

use super::{Codec, Direct};
use crate::param::{Key, ParamInfo};
use crate::parse::params;

pub(super) static CODEC: Codec = Codec {
    params: &[
        ParamInfo::number(Key::Window, 16, encode::WINDOW, "4194303, less for slow finders"),
        ParamInfo::number(Key::MinLength, 2, 64, "3"),
        params::PARSING,
        params::FINDER,
        params::BUCKET_SIZE,
        params::KEY_LENGTH,
    ],
    encoder: |tuning| Box::new(encode::Encoder::new(tuning)),
    decoder: || Box::new(decode::Decoder::default()),
    direct: Some(Direct::Needle(|needle, isa| Box::new(matcher::Matcher::new(needle, isa)))),
};

/// "Move on by `slide` bytes; the `length` bytes before that place recur `offset` bytes after it."
///
/// The papers count every slide from the last literal. Here it counts from the last element of
/// either kind, which says the same in fewer bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Pointer {
    offset: u64,
    length: u64,
    slide: u64,
}
