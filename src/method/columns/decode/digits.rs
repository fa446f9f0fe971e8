//! Writing a field's digits, eight at a time.

use crate::method::columns::form::{Form, Fraction, POWERS_OF_TEN};
use crate::method::low_bits::word_at;

/// Room for the longest field, and for overshooting it.
pub(super) const ROOM: usize = 288;
pub(super) type Room = [u8; ROOM];

const EACH_BYTE: u64 = u64::MAX / 255;
const ZEROS: u64 = EACH_BYTE * b'0' as u64;
const EIGHT_DIGITS: u64 = POWERS_OF_TEN[8];

/// Writes a number in a form that has a lane, and returns its length.
#[inline(always)]
pub(super) fn number(form: Form, number: u64, out: &mut Room) -> usize {
    match form {
        Form::Decimal { width, clock, fraction } => {
            let unit = POWERS_OF_TEN[fraction.map_or(0, |fraction| fraction.digits.into())];
            let (whole, part) =
                if unit == 1 { (number, 0) } else { (number / unit, number % unit) };
            let end = if clock { time(whole, width, out) } else { decimal(whole, width, out, 0) };
            let Some(fraction) = fraction else { return end };
            after_point(part, fraction, out, end)
        }
        Form::Headless => {
            let digits = number.max(10).ilog10();
            decimal(number % POWERS_OF_TEN[digits as usize], digits as u8, out, 0)
        }
        Form::Hex { width, upper } => {
            let digits = ((number | 1).ilog2() / 4 + 1).max(width.into());
            packed(&(number << (64 - 4 * digits)).to_be_bytes(), 0, digits as usize, upper, out)
        }
        Form::Packed { .. } => 0,
    }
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
pub(super) fn decimal(number: u64, width: u8, out: &mut Room, at: usize) -> usize {
    if number < EIGHT_DIGITS && width <= 8 {
        return leading(number, width, out, at);
    }
    let (high, low) = (number / EIGHT_DIGITS, number % EIGHT_DIGITS);
    let at = if high < EIGHT_DIGITS && width <= 16 {
        leading(high, width.saturating_sub(8), out, at)
    } else {
        let at = leading(high / EIGHT_DIGITS, width.saturating_sub(16), out, at);
        put(eight_digits(high % EIGHT_DIGITS) | ZEROS, out, at)
    };
    put(eight_digits(low) | ZEROS, out, at)
}

/// As `decimal`, for eight digits at most. The number or the width is above 0.
#[inline(always)]
fn leading(number: u64, width: u8, out: &mut Room, at: usize) -> usize {
    let digits = eight_digits(number);
    let zeros = (digits.trailing_zeros() / 8).min(8 - u32::from(width));
    put((digits | ZEROS).wrapping_shr(8 * zeros), out, at) - zeros as usize
}

/// The digits of a number below 10^8, the first in the low byte. Each step halves every group by
/// one multiplication that stands in for a division.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let number = number as u32;
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    tens_and_ones(hundreds | (fours - 100 * hundreds) << 16)
}

/// Splits numbers below 100 that are at least two bytes apart.
#[inline(always)]
fn tens_and_ones(twos: u64) -> u64 {
    let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (twos - 10 * tens) << 8
}

#[inline(always)]
pub(super) fn time(seconds: u64, width: u8, out: &mut Room) -> usize {
    let (hours, rest) = (seconds / 3600, (seconds % 3600) as u32);
    let (minutes, seconds) = (u64::from(rest / 60), u64::from(rest % 60));
    let digits = tens_and_ones(hours.min(99) | minutes << 16 | seconds << 32);
    let spaced = digits & 0xFFFF | (digits & 0xFFFF_0000) << 8 | (digits >> 32) << 48;
    let text = spaced | u64::from_le_bytes(*b"00:00:00");
    if hours < 100 && width == 2 {
        return put(text, out, 0);
    }
    let at = decimal(hours, width, out, 0);
    put(text >> 16, out, at) - 2
}

#[inline(always)]
fn after_point(number: u64, fraction: Fraction, out: &mut Room, at: usize) -> usize {
    out[at] = if fraction.is_comma { b',' } else { b'.' };
    let mut end = decimal(number, fraction.digits, out, at + 1);
    while fraction.is_trimmed && out[end - 1] == b'0' && end > at + 2 {
        end -= 1;
    }
    end
}

#[inline(always)]
fn put(word: u64, out: &mut Room, at: usize) -> usize {
    out[at..at + 8].copy_from_slice(&word.to_le_bytes());
    at + 8
}
