//! Reading the slots of values whose layout is known, eight digits at a time.

use crate::method::columns::form::{Form, POWERS_OF_TEN};
use crate::method::low_bits::word_at;

const EACH_BYTE: u64 = u64::MAX / 255;

/// Where a slot starts in the text, where its fraction's point is, and where it ends.
pub(super) type Offsets = [usize; 3];

/// Fills the start of `lane` with the numbers of a slot that has one.
#[inline(always)]
pub(super) fn read_lane(
    text: &[u8],
    form: Form,
    slots: impl Iterator<Item = Offsets>,
    lane: &mut [u64],
) {
    let pairs = slots.zip(lane);
    match form {
        Form::Decimal { clock: false, fraction: None, .. } => {
            for ([start, _, end], number) in pairs {
                *number = decimal(text, start, end);
            }
        }
        Form::Decimal { clock, fraction, .. } => {
            let digits = fraction.map_or(0, |fraction| usize::from(fraction.digits));
            for ([start, point, end], number) in pairs {
                *number =
                    if clock { seconds(text, start, point) } else { decimal(text, start, point) };
                if digits > 0 {
                    let part =
                        decimal(text, point + 1, end) * POWERS_OF_TEN[digits + point + 1 - end];
                    *number = *number * POWERS_OF_TEN[digits] + part;
                }
            }
        }
        Form::Headless => {
            for ([start, _, end], number) in pairs {
                *number = POWERS_OF_TEN[end - start] + decimal(text, start, end);
            }
        }
        Form::Hex { .. } => {
            for ([start, _, end], number) in pairs {
                let digits = u64::from_be_bytes(sixteen_hex(text, start, end - start));
                *number = digits >> (64 - 4 * (end - start));
            }
        }
        Form::Packed { .. } => {}
    }
}

/// Fills `out` with hex digits, two to a byte.
#[inline(always)]
pub(super) fn pack(text: &[u8], mut start: usize, end: usize, out: &mut [u8]) {
    let (whole, rest) = out.as_chunks_mut();
    for eight in whole {
        *eight = sixteen_hex(text, start, end - start);
        start += 16;
    }
    if !rest.is_empty() {
        rest.iter_mut()
            .zip(sixteen_hex(text, start, end - start))
            .for_each(|(to, byte)| *to = byte);
    }
}

/// Up to sixteen of `count` hex digits, packed, with zeros after them.
#[inline(always)]
fn sixteen_hex(text: &[u8], at: usize, count: usize) -> [u8; 8] {
    let eight = |at: usize| {
        let word = word_at(text, at);
        let nibbles = ((word & (EACH_BYTE * 15)) + (word >> 6 & EACH_BYTE) * 9) & (EACH_BYTE * 15);
        let bytes = (nibbles << 4 | nibbles >> 8) & 0x00FF_00FF_00FF_00FF;
        let pairs = (bytes | bytes >> 8) & 0x0000_FFFF_0000_FFFF;
        (pairs | pairs >> 16) & 0xFFFF_FFFF
    };
    let digits = (eight(at) | eight(at + 8) << 32).swap_bytes();
    (digits & u64::MAX << (64 - 4 * count.min(16))).to_be_bytes()
}

#[inline(always)]
fn decimal(text: &[u8], start: usize, end: usize) -> u64 {
    let mut at = start + 1 + (end - start - 1) % 8;
    let mut number = eight_digits(word_at(text, start) << (64 - 8 * (at - start)));
    while at < end {
        (number, at) = (number * POWERS_OF_TEN[8] + eight_digits(word_at(text, at)), at + 8);
    }
    number
}

/// Each step joins neighbouring groups of digits with one multiplication.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let twos = (word & (EACH_BYTE * 15)).wrapping_mul(10 << 8 | 1) >> 8;
    let fours = (twos & 0x00FF_00FF_00FF_00FF).wrapping_mul(100 << 16 | 1) >> 16;
    (fours & 0x0000_FFFF_0000_FFFF).wrapping_mul(10_000 << 32 | 1) >> 32
}

/// A time of day whose hours have one or two digits.
#[inline(always)]
fn seconds(text: &[u8], start: usize, end: usize) -> u64 {
    let word = word_at(text, start) << (64 - 8 * (end - start));
    let twos = (word & 0x0F0F_000F_0F00_0F0F).wrapping_mul(10 << 8 | 1) >> 8;
    (twos & 0xFF) * 3600 + (twos >> 24 & 0xFF) * 60 + (twos >> 48 & 0xFF)
}
