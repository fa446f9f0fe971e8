//! A series of signed numbers, coded by tabled ANS (Duda, *Asymmetric Numeral Systems*).
//!
//! A frequent number is a symbol of its own. Any other is the symbol of its class, and extra bits.
//! Each symbol names the table in which the next one is coded. That costs the decoder nothing,
//! because the table is part of its state. A long series is cut in four, and the quarters' bits
//! are interleaved, so that the processor works on four look-ups at once.

mod alphabet;
mod code;
mod decode;
mod encode;
mod tables;

pub(super) use decode::Decoder;
pub(super) use encode::Encoder;

/// A series of at least this many numbers is cut in `WAYS` pieces.
const LONG: usize = 256;
const WAYS: usize = 4;

/// Costs are in 256ths of a bit. Integers give the same choices on every platform.
pub(super) const BIT: u64 = 256;

/// The binary logarithm of a number above 0, in 65,536ths.
#[inline]
fn log2(number: u64) -> u64 {
    /// Of 1 + i/256. Each squaring of the argument gives one more bit.
    static FRACTIONS: [u32; 257] = {
        let (mut table, mut index) = ([1 << 16; 257], 0);
        while index < 256 {
            let (mut argument, mut log, mut bit) = ((256 + index as u64) << 22, 0, 0);
            while bit < 16 {
                argument = (argument * argument) >> 30;
                log = log << 1 | (argument >> 31) as u32;
                argument /= 1 + (argument >> 31);
                bit += 1;
            }
            table[index] = log;
            index += 1;
        }
        table
    };
    let scaled = number << number.leading_zeros();
    let (index, between) = (usize::from((scaled >> 55) as u8), (scaled >> 39) & 0xFFFF);
    let (low, high) = (u64::from(FRACTIONS[index]), u64::from(FRACTIONS[index + 1]));
    (u64::from(number.ilog2()) << 16) + low + (((high - low) * between) >> 16)
}

/// n log n as a cost. The information in some counts is that of their sum less that of each.
#[inline]
fn weighted_log(count: u32) -> u64 {
    (u64::from(count) * log2(count.max(1).into())) >> 8
}
