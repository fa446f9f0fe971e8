//! A code laid out for decoding: one look-up gives a symbol and its length.

use super::alphabet::MAX_SYMBOLS;
use super::code::{Code, MAX_BITS};

pub(super) struct Lookup {
    /// For each value of the next `MAX_BITS` bits: the symbol that they start with, times 64, plus
    /// its length with its extra bits.
    entries: [u16; 1 << MAX_BITS],
    /// Each symbol's least number, and the length of its word.
    symbols: [(u32, u32); MAX_SYMBOLS],
}

impl Lookup {
    pub(super) fn new() -> Lookup {
        Lookup { entries: [0; _], symbols: [(0, 0); _] }
    }

    /// `range` gives a symbol's least number and its count of extra bits.
    pub(super) fn fill(&mut self, code: &Code, range: impl Fn(usize) -> (u32, u32)) {
        // The words of each length are chained, the last one first.
        let (mut last, mut chain) = ([None; MAX_BITS as usize + 1], [(0, 0, None); MAX_SYMBOLS]);
        for (symbol, bits, word) in code.words() {
            let (least, extra_bits) = range(symbol);
            self.symbols[symbol] = (least, bits);
            let entry = (symbol as u32 * 64 + bits + extra_bits) as u16;
            chain[symbol] = (word as u16, entry, last[bits as usize].replace(symbol as u16));
        }
        // One more bit doubles the table, and then each word of that length takes one entry.
        for (bits, mut next) in last.into_iter().enumerate() {
            self.entries.copy_within(..1 << bits >> 1, 1 << bits >> 1);
            while let Some(symbol) = next {
                let (word, entry, earlier) = chain[usize::from(symbol)];
                (self.entries[usize::from(word)], next) = (entry, earlier);
            }
        }
    }

    /// The symbol that `bits` start with, and its length with its extra bits.
    #[inline(always)]
    pub(super) fn symbol(&self, bits: u64) -> (usize, usize) {
        let entry = usize::from(self.entries[bits as usize % (1 << MAX_BITS)]);
        (entry / 64 % MAX_SYMBOLS, entry % 64)
    }

    /// The symbol at the start of `bits`, its number, and how many bits it takes.
    #[inline(always)]
    pub(super) fn number(&self, bits: u64) -> (usize, usize, usize) {
        let (symbol, taken) = self.symbol(bits);
        let (least, word_bits) = self.symbols[symbol];
        let extra = (bits & ((1 << taken) - 1)).wrapping_shr(word_bits);
        (symbol, least as usize + extra as usize, taken)
    }
}
