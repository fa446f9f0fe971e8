//! How runs, lengths and offsets become symbols and extra bits.

use super::{CODES, HEADS, LENGTHS, LITERALS, OFFSETS};
use crate::parse::{Recent, Sequence};

/// A head's kind is the rank of the recent offset that it repeats, or this.
pub(super) const NEW_OFFSET: usize = 3;
pub(super) const KINDS: usize = NEW_OFFSET + 1;
pub(super) const MIN_LENGTH: u32 = 2;
/// The most symbols in any code.
pub(super) const MAX_SYMBOLS: usize = 512;

pub(super) const RUN: Classes = Classes { least: 0, exact: 36, steps_log: 0 };
pub(super) const LENGTH: Classes = Classes { least: MIN_LENGTH, exact: 254, steps_log: 2 };
pub(super) const OFFSET: Classes = Classes { least: 1, exact: 0, steps_log: 2 };

/// How many symbols each code has.
pub(super) const SYMBOLS: [usize; CODES] =
    [256, KINDS * RUN.count(), OFFSET.count(), LENGTH.count(), LENGTH.count()];

/// A division of the numbers from `least` on. The first `exact` ones have a class each. After them,
/// `1 << steps_log` classes have no extra bit, as many have one, and so on.
#[derive(Clone, Copy)]
pub(super) struct Classes {
    least: u32,
    exact: u32,
    steps_log: u32,
}

/// A number as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CodedNumber {
    pub(super) symbol: usize,
    pub(super) extra_bits: u32,
    pub(super) extra: u32,
}

impl Classes {
    /// Enough classes for any number that fits a block.
    pub(super) const fn count(self) -> usize {
        self.split(64 << 20).symbol + 1
    }

    #[inline]
    pub(super) const fn split(self, number: u32) -> CodedNumber {
        let Some(beyond) = (number - self.least).checked_sub(self.exact) else {
            return CodedNumber { symbol: (number - self.least) as usize, extra_bits: 0, extra: 0 };
        };
        let steps = 1 << self.steps_log;
        let extra_bits = (beyond + steps).ilog2() - self.steps_log;
        let step = ((beyond + steps) >> extra_bits) - steps;
        let symbol = (self.exact + extra_bits * steps + step) as usize;
        CodedNumber { symbol, extra_bits, extra: (beyond + steps) % (1 << extra_bits) }
    }

    /// The least number of a class, and its count of extra bits.
    pub(super) const fn range(self, class: usize) -> (u32, u32) {
        let Some(beyond) = (class as u32).checked_sub(self.exact) else {
            return (self.least + class as u32, 0);
        };
        let steps = 1 << self.steps_log;
        let (extra_bits, step) = (beyond / steps, beyond % steps);
        (self.least + self.exact + ((steps + step) << extra_bits) - steps, extra_bits)
    }
}

#[inline]
pub(super) fn head(literals: u32, kind: usize) -> CodedNumber {
    let run = RUN.split(literals);
    CodedNumber { symbol: run.symbol * KINDS + kind, ..run }
}

/// The least number that a symbol of a code stands for, and its count of extra bits.
pub(super) fn range(code: usize, symbol: usize) -> (u32, u32) {
    match code {
        LITERALS => (symbol as u32, 0),
        HEADS => RUN.range(symbol / KINDS),
        OFFSETS => OFFSET.range(symbol),
        _ => LENGTH.range(symbol),
    }
}

/// Which code a length is written in.
#[inline]
pub(super) fn length_code(kind: usize) -> usize {
    LENGTHS + usize::from(kind != NEW_OFFSET)
}

/// Each sequence with its kind.
pub(super) fn with_kinds(parse: &[Sequence]) -> impl Iterator<Item = (Sequence, usize)> {
    parse.iter().scan(Recent::default(), |recent, &sequence| {
        let kind = recent.rank(sequence.offset).unwrap_or(NEW_OFFSET);
        *recent = recent.after(sequence.offset);
        Some((sequence, kind))
    })
}
