//! The method `manber`: common pairs of bytes take the codes that the text leaves free (Manber,
//! *A Text Compression Scheme That Allows Fast Searching Directly in the Compressed File*;
//! Khovansky's thesis, 2.1, 2.2 and 3.1).
//!
//! No byte is both the first of one pair and the second of another. Pairs therefore never overlap,
//! a string is coded alike wherever it stands, and it can be sought in its coded form.

mod choose;
mod cut;
mod decode;
mod encode;
mod matcher;
mod needle;
mod scan;
mod table;
#[cfg(test)]
mod tests;

use super::{Codec, Direct};
use crate::param::{Key, ParamInfo};

pub(super) static CODEC: Codec = Codec {
    params: &[
        ParamInfo::number(Key::Trials, 1, 10_000, "by level, 32 at level 6"),
        ParamInfo::number(Key::RareThreshold, 1, 1 << 26, "whatever makes the block smallest"),
    ],
    encoder: |tuning| Box::new(encode::Encoder::new(tuning)),
    decoder: || Box::new(decode::Decoder::new()),
    direct: Some(Direct::Needle(|needle, isa| Box::new(matcher::Matcher::new(needle, isa)))),
};

/// The code that says "the next byte stands for itself".
const ESCAPE: u8 = 255;
/// How many codes a table can hand out.
const CODES: usize = ESCAPE as usize;

/// Whether `byte` may follow an escape. Since the escape's own value may not, one byte of context
/// tells a code from an escaped byte; since a newline may not, line ends are found by code alone.
fn may_be_escaped(byte: u8) -> bool {
    byte != ESCAPE && byte != b'\n'
}

/// A value for each two bytes.
struct PairMap<T>(Box<[T; 1 << 16]>);

impl<T: Copy + std::fmt::Debug> PairMap<T> {
    fn new(value: T) -> PairMap<T> {
        PairMap(vec![value; 1 << 16].try_into().expect("the length is that of the array"))
    }

    #[inline]
    fn get(&self, pair: [u8; 2]) -> T {
        self.0[usize::from(u16::from_le_bytes(pair))]
    }

    #[inline]
    fn slot(&mut self, pair: [u8; 2]) -> &mut T {
        &mut self.0[usize::from(u16::from_le_bytes(pair))]
    }
}
