//! What the quick parser takes each element to cost. The rules are learned only from its parse.

use super::book::{self, pointer_bits};
use crate::parse::FixedPrices;

pub(crate) struct LzssPrices;

impl FixedPrices for LzssPrices {
    const LITERAL_BITS: i32 = book::LITERAL_BITS as i32;
    const REPEAT_BITS: i32 = pointer_bits(0) as i32;
    const POINTER_BITS: i32 = pointer_bits(0) as i32;
    /// A pointer must also pay for the time that it takes to decode.
    const MIN_SAVING: i32 = 7;
}
