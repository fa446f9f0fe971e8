//! How often a parse uses each symbol, and the prices that this suggests for the next parse.

use super::alphabet::{
    KINDS, LENGTH, MAX_SYMBOLS, NEW_OFFSET, OFFSET, SYMBOLS, head, length_code, with_kinds,
};
use super::code::MAX_BITS;
use super::{CODES, HEADS, LENGTHS, LITERALS, OFFSETS};
use crate::parse::{Cost, Sequence};

/// Prices are in sixteenths of a bit.
const BIT: u32 = 16;
/// What a symbol costs that has not been used: a longest word, and its place in the table.
const UNSEEN: u32 = (MAX_BITS + 2) * BIT;

pub(super) struct Histograms(pub(super) [[u32; MAX_SYMBOLS]; CODES]);

impl Histograms {
    pub(super) fn of(parse: &[Sequence], literals: &[u8]) -> Histograms {
        let mut counts = [[0; MAX_SYMBOLS]; CODES];
        literals.iter().for_each(|&byte| counts[LITERALS][usize::from(byte)] += 1);
        for (sequence, kind) in with_kinds(parse) {
            counts[HEADS][head(sequence.literals, kind).symbol] += 1;
            counts[length_code(kind)][LENGTH.split(sequence.length).symbol] += 1;
            if kind == NEW_OFFSET {
                counts[OFFSETS][OFFSET.split(sequence.offset).symbol] += 1;
            }
        }
        Histograms(counts)
    }
}

/// The price of each symbol of each code, without its extra bits.
pub(super) struct Prices([[u32; MAX_SYMBOLS]; CODES]);

impl Prices {
    /// Before any parse: literals as common as in the text, and small numbers likelier than large.
    pub(super) fn guessed(text: &[u8]) -> Prices {
        let mut bytes = [0; 256];
        // An odd step, since records often have an even length.
        let sample = text.iter().step_by((text.len() / 4096) | 1);
        sample.for_each(|&byte| bytes[usize::from(byte)] += 1);
        let mut prices = [[5 * BIT + BIT / 2; MAX_SYMBOLS]; CODES];
        learn(&bytes, &mut prices[LITERALS]);
        for (symbol, price) in prices[HEADS][..SYMBOLS[HEADS]].iter_mut().enumerate() {
            let kind = [2, 4, 4, 1][symbol % KINDS] * BIT;
            *price = kind + log2((symbol / KINDS) as u32 + 1) + BIT / 2;
        }
        for lengths in &mut prices[LENGTHS..] {
            (4..).zip(lengths).for_each(|(number, price)| *price = log2(number) * 5 / 4);
        }
        Prices(prices)
    }

    pub(super) fn learned(histograms: &Histograms) -> Prices {
        let mut prices = [[0; MAX_SYMBOLS]; CODES];
        histograms.0.iter().zip(&mut prices).for_each(|(counts, prices)| learn(counts, prices));
        Prices(prices)
    }

    #[inline]
    fn length(&self, kind: usize, length: u32) -> u32 {
        let length = LENGTH.split(length);
        self.0[length_code(kind)][length.symbol] + length.extra_bits * BIT
    }
}

/// A symbol's information, which moves more smoothly from parse to parse than its word's length.
fn learn(counts: &[u32], prices: &mut [u32]) {
    let total = log2(counts.iter().sum::<u32>() + 16);
    for (&count, price) in counts.iter().zip(prices) {
        let information = if count == 0 { total + 2 * BIT } else { total - log2(count) };
        *price = information.clamp(BIT, UNSEEN);
    }
}

/// In the unit of prices. Integers give the same parse on every platform, as floats might not.
fn log2(number: u32) -> u32 {
    const FRACTIONS: [u32; 16] = [0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15];
    let whole = number.ilog2();
    whole * BIT + FRACTIONS[(u64::from(number) << 4 >> whole) as usize % 16]
}

impl Cost for Prices {
    const REPEATS: usize = NEW_OFFSET;

    #[inline]
    fn literal(&self, byte: u8) -> u32 {
        self.0[LITERALS][usize::from(byte)]
    }

    #[inline]
    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        let offset = OFFSET.split(offset);
        let offset = self.0[OFFSETS][offset.symbol] + offset.extra_bits * BIT;
        Some(offset + self.length(NEW_OFFSET, length))
    }

    #[inline]
    fn offset_class(&self, offset: u32) -> usize {
        OFFSET.split(offset).symbol
    }

    #[inline]
    fn repeat(&self, rank: usize, length: u32) -> Option<u32> {
        Some(self.length(rank, length))
    }

    #[inline]
    fn run(&self, literals: u32, repeat: Option<usize>) -> u32 {
        let head = head(literals, repeat.unwrap_or(NEW_OFFSET));
        self.0[HEADS][head.symbol] + head.extra_bits * BIT
    }
}
