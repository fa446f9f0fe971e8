//! Writing a slot's digits, eight at a time.

use crate::method::columns::form::POWERS_OF_TEN;
use crate::method::low_bits::word_at;

/// Room for the longest slot, and for overshooting it.
pub(in super::super) const ROOM: usize = 288;
pub(in super::super) type Room = [u8; ROOM];

const EACH_BYTE: u64 = u64::MAX / 255;
const ZEROS: u64 = EACH_BYTE * b'0' as u64;
pub(super) const EIGHT_DIGITS: u64 = POWERS_OF_TEN[8];

/// Splits numbers before their last so many digits.
#[inline(always)]
pub(in super::super) fn divide(numbers: &[u64], digits: u8, wholes: &mut [u64], parts: &mut [u64]) {
    #[inline(always)]
    fn by(unit: u64, numbers: &[u64], wholes: &mut [u64], parts: &mut [u64]) {
        for ((number, whole), part) in numbers.iter().zip(wholes).zip(parts) {
            (*whole, *part) = (number / unit, number % unit);
        }
    }
    // Division by a constant is a multiplication.
    match digits {
        3 => by(1_000, numbers, wholes, parts),
        6 => by(1_000_000, numbers, wholes, parts),
        9 => by(1_000_000_000, numbers, wholes, parts),
        _ => by(POWERS_OF_TEN[usize::from(digits)], numbers, wholes, parts),
    }
}

#[inline(always)]
pub(super) fn headless(number: u64, out: &mut Room) -> usize {
    let digits = number.max(10).ilog10();
    decimal(number % POWERS_OF_TEN[digits as usize], digits as u8, out, 0)
}

#[inline(always)]
pub(super) fn hex(number: u64, width: u8, upper: bool, out: &mut Room) -> usize {
    let digits = ((number | 1).ilog2() / 4 + 1).max(width.into());
    packed(&(number << (64 - 4 * digits)).to_be_bytes(), 0, digits as usize, upper, out)
}

/// Writes the hex digits that are packed in `bytes` from `at` on, and returns their count.
#[inline(always)]
pub(super) fn packed(bytes: &[u8], at: usize, digits: usize, upper: bool, out: &mut Room) -> usize {
    let gap = u64::from(if upper { b'A' } else { b'a' } - b'9' - 1);
    for group in 0..digits.div_ceil(16) {
        let word = word_at(bytes, at + 8 * group);
        for (half, four) in [word & 0xFFFF_FFFF, word >> 32].into_iter().enumerate() {
            let pairs = (four | four << 16) & 0x0000_FFFF_0000_FFFF;
            let singles = (pairs | pairs << 8) & 0x00FF_00FF_00FF_00FF;
            let nibbles = (singles >> 4 | singles << 8) & (EACH_BYTE * 15);
            let letters = (nibbles + EACH_BYTE * 6) >> 4 & EACH_BYTE;
            put(nibbles + ZEROS + letters * gap, out, 16 * group + 8 * half);
        }
    }
    digits
}

/// Writes at least `width` digits at `at`, and returns where they end.
#[inline(always)]
pub(in super::super) fn decimal(number: u64, width: u8, out: &mut Room, at: usize) -> usize {
    if number < EIGHT_DIGITS && width <= 8 {
        return leading(eight_digits(number), width, out, at);
    }
    let (high, low) = (number / EIGHT_DIGITS, number % EIGHT_DIGITS);
    let at = if high < EIGHT_DIGITS && width <= 16 {
        leading(eight_digits(high), width.saturating_sub(8), out, at)
    } else {
        let at = leading(eight_digits(high / EIGHT_DIGITS), width.saturating_sub(16), out, at);
        put(eight_digits(high % EIGHT_DIGITS) | ZEROS, out, at)
    };
    put(eight_digits(low) | ZEROS, out, at)
}

/// Writes `width` of eight digits, and more if they are not zeros. Some digit is written.
#[inline(always)]
pub(super) fn leading(digits: u64, width: u8, out: &mut Room, at: usize) -> usize {
    let zeros = (digits | 1 << (64 - 8 * width.max(1))).trailing_zeros() / 8;
    put((digits | ZEROS) >> (8 * zeros), out, at) - zeros as usize
}

/// The digits of a number below 10^8, the first in the low byte. Each step halves every group by
/// one multiplication that stands in for a division.
#[inline(always)]
pub(super) fn eight_digits(number: u64) -> u64 {
    let high = (u64::from(number as u32) * 3_518_437_209) >> 45;
    let low = number - u64::from(high as u32) * 10_000;
    u64::from(four_digits(high as u32)) | u64::from(four_digits(low as u32)) << 32
}

#[inline(always)]
fn four_digits(number: u32) -> u32 {
    let hundreds = (number * 10_486) >> 20;
    tens_and_ones(hundreds | (number - 100 * hundreds) << 16)
}

/// Splits two numbers below 100 that are two bytes apart.
#[inline(always)]
fn tens_and_ones(twos: u32) -> u32 {
    let tens = ((twos * 103) >> 10) & 0x000F_000F;
    tens | (twos - 10 * tens) << 8
}

/// As `eight_digits`, for a time of less than 100 hours with its colons.
#[inline(always)]
pub(super) fn short_time(seconds: u32) -> u64 {
    let (hours, rest) = (seconds / 3600, seconds % 3600);
    let (front, back) = (tens_and_ones(hours | (rest / 60) << 16), tens_and_ones(rest % 60));
    let spaced = u64::from(front & 0xFFFF) | u64::from(front >> 16) << 24 | u64::from(back) << 48;
    spaced | u64::from_le_bytes(*b"00:00:00") ^ ZEROS
}

/// Appends one whole number, or a time of day.
pub(in super::super) fn append(number: u64, width: u8, clock: bool, out: &mut Vec<u8>) {
    let room = &mut [0; ROOM];
    let len = if clock { time(number, width, room) } else { decimal(number, width, room, 0) };
    out.extend_from_slice(&room[..len]);
}

pub(super) fn time(seconds: u64, width: u8, out: &mut Room) -> usize {
    let at = decimal(seconds / 3600, width, out, 0);
    put((short_time((seconds % 3600) as u32) | ZEROS) >> 16, out, at) - 2
}

/// Writes a fraction of so many digits without the zeros at its end, but for a lone one.
#[inline(always)]
pub(super) fn trimmed(number: u64, digits: u8, out: &mut Room) -> usize {
    let mut end = decimal(number, digits, out, 0);
    while end > 1 && out[end - 1] == b'0' {
        end -= 1;
    }
    end
}

#[inline(always)]
fn put(word: u64, out: &mut Room, at: usize) -> usize {
    out[at..at + 8].copy_from_slice(&word.to_le_bytes());
    at + 8
}
