//! How often a parse uses each symbol, and the prices that this suggests for the next parse.

use super::alphabet::{
    LENGTH, MAX_SYMBOLS, NEW_OFFSET, OFFSET, head, length_code, range, with_kinds,
};
use super::code::{Code, MAX_BITS};
use super::{CODES, HEADS, LITERALS, OFFSETS};
use crate::parse::{Cost, Recent, Sequence};

/// Prices are in sixteenths of a bit.
const BIT: u32 = 16;
/// What a symbol costs that has not been used: a longest word, and its place in the table.
const UNSEEN: u32 = (MAX_BITS + 2) * BIT;
/// A copy this long is kept without a look at its bytes.
const ALWAYS_PAYS: u32 = 16;
/// About what joining two runs of literals adds to the next head.
const LONGER_RUN: u32 = 4 * BIT;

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

    /// The size of the streams under the best codes.
    pub(super) fn bits(&self) -> u64 {
        let mut total = 0;
        for (code, counts) in self.0.iter().enumerate() {
            for (symbol, bits, _) in Code::optimal(counts).words() {
                total += u64::from(counts[symbol]) * u64::from(bits + range(code, symbol).1);
            }
        }
        total
    }
}

/// The price of each symbol of each code, without its extra bits.
pub(super) struct Prices([[u32; MAX_SYMBOLS]; CODES]);

impl Prices {
    pub(super) fn learned(histograms: &Histograms) -> Prices {
        let mut prices = [[0; MAX_SYMBOLS]; CODES];
        histograms.0.iter().zip(&mut prices).for_each(|(counts, prices)| learn(counts, prices));
        Prices(prices)
    }

    /// Turns the copies that cost more than their bytes into literals.
    pub(super) fn weed(&self, text: &[u8], parse: &mut Vec<Sequence>) {
        let (mut kept, mut at, mut run, mut recent) = (0, 0, 0, Recent::default());
        for index in 0..parse.len() {
            let Sequence { literals, offset, length } = parse[index];
            let copied = &text[at + literals as usize..][..length as usize];
            (at, run) = (at + (literals + length) as usize, run + literals);
            let is_repeated = parse.get(index + 1).is_some_and(|next| next.offset == offset);
            if length >= ALWAYS_PAYS || is_repeated || self.pays(copied, offset, run, recent) {
                parse[kept] = Sequence { literals: run, offset, length };
                (kept, run, recent) = (kept + 1, 0, recent.after(offset));
            } else {
                run += length;
            }
        }
        parse.truncate(kept);
    }

    #[inline]
    fn pays(&self, copied: &[u8], offset: u32, run: u32, recent: Recent) -> bool {
        let (rank, length) = (recent.rank(offset), copied.len() as u32);
        let pointer = rank.map_or(self.pointer(offset, length), |rank| self.repeat(rank, length));
        let as_literals: u32 = copied.iter().map(|&byte| self.literal(byte)).sum();
        pointer.is_some_and(|pointer| pointer + self.run(run, rank) < as_literals + LONGER_RUN)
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
