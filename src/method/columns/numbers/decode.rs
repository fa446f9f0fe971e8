//! Decoding a series: first all its symbols, then their extra bits.

use super::code::{Code, MAX_LOG, MAX_TABLES};
use super::{LONG, WAYS};
use crate::cpu::{Isa, tuned};
use crate::method::Halt;
use crate::method::low_bits::{Reader, low_mask};

const BAD_CODE: Halt = Halt::Corrupt("the code of a series of numbers is malformed");
const BAD_END: Halt = Halt::Corrupt("a series of numbers does not end where its bits do");

const MAX_STATES: usize = MAX_TABLES << MAX_LOG;
const MAX_SYMBOLS: usize = 1 << MAX_LOG;
/// Where the lists of `Decoder::steps` start.
const LENGTHS: usize = 0;
const BASES: usize = MAX_STATES;
const NUMBERS: usize = 2 * MAX_STATES;

pub(in super::super) struct Decoder {
    pub(in super::super) isa: Isa,
    code: Code,
    spread: Vec<u16>,
    /// Three lists, with an entry for each state: how many bits choose among its next states, the
    /// least of those, and its number, or its symbol if there are extra bits.
    steps: Box<[u16; 3 * MAX_STATES]>,
    /// Each symbol's least number, and its count of extra bits.
    least: Box<[i64; MAX_SYMBOLS]>,
    extra_bits: Box<[u8; MAX_SYMBOLS]>,
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder {
            isa: Isa::Portable,
            code: Code::default(),
            spread: Vec::new(),
            steps: vec![0; 3 * MAX_STATES].try_into().expect("the lengths agree"),
            least: vec![0; MAX_SYMBOLS].try_into().expect("the lengths agree"),
            extra_bits: vec![0; MAX_SYMBOLS].try_into().expect("the lengths agree"),
        }
    }
}

/// What a series is decoded to.
pub(in super::super) trait Number: Copy + Into<u64> {
    fn wrapping_from(number: i64) -> Self;

    /// Whether a series of this type may have a symbol for so many numbers from `least` on.
    fn takes(least: i64, extra_bits: u32) -> bool;
}

/// A difference, which wraps.
impl Number for u64 {
    #[inline(always)]
    fn wrapping_from(number: i64) -> u64 {
        number as u64
    }

    fn takes(_: i64, _: u32) -> bool {
        true
    }
}

/// A count.
impl Number for u32 {
    #[inline(always)]
    fn wrapping_from(number: i64) -> u32 {
        number as u32
    }

    fn takes(least: i64, extra_bits: u32) -> bool {
        (0..1 << 31).contains(&least) && extra_bits <= 31
    }
}

impl Decoder {
    /// Fills `out`, which is not empty, and uses up `bits`. Returns the least and the greatest
    /// number that the code allows.
    pub(in super::super) fn decode<T: Number>(
        &mut self,
        bits: Reader<'_>,
        out: &mut [T],
    ) -> Result<(i64, i64), Halt> {
        tuned!(self.isa, self.decode_inline(bits, out))
    }

    #[inline(always)]
    fn decode_inline<T: Number>(
        &mut self,
        mut bits: Reader<'_>,
        out: &mut [T],
    ) -> Result<(i64, i64), Halt> {
        self.code.read(&mut bits, out.len()).ok_or(BAD_CODE)?;
        let (mut has_extra_bits, mut bounds) = (false, (i64::MAX, i64::MIN));
        for (symbol, (least, extra_bits)) in self.code.ranges().enumerate() {
            if !T::takes(least, extra_bits) {
                return Err(BAD_CODE);
            }
            (self.least[symbol], self.extra_bits[symbol]) = (least, extra_bits as u8);
            has_extra_bits |= extra_bits > 0;
            bounds = (bounds.0.min(least), bounds.1.max(least | low_mask(extra_bits) as i64));
        }
        if self.code.symbols() == 1 {
            out.fill(T::wrapping_from(if has_extra_bits { 0 } else { self.least[0] }));
        } else {
            self.build_steps(has_extra_bits);
            self.decode_symbols(&mut bits, out)?;
        }
        if has_extra_bits {
            let (least, extra_bits) = (&*self.least, &*self.extra_bits);
            let are_short = extra_bits[..self.code.symbols()].iter().all(|&count| count <= 56);
            for slot in out {
                let symbol = (*slot).into() as usize % MAX_SYMBOLS;
                let count = extra_bits[symbol].into();
                let extra = if are_short { bits.take_short(count) } else { bits.take(count) };
                *slot = T::wrapping_from(least[symbol] | extra as i64);
            }
        }
        if bits.is_used_up() { Ok(bounds) } else { Err(BAD_END) }
    }

    #[inline(always)]
    fn decode_symbols<T: Number>(
        &self,
        reader: &mut Reader<'_>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        let (steps, log, mut bits) = (&*self.steps, self.code.log, *reader);
        // Returns how many bits of `word` it took.
        let step = |state: &mut u16, word: u64, slot: &mut T| {
            let at = usize::from(*state);
            let taken = u32::from(steps[LENGTHS + at] as u8);
            *state = steps[BASES + at] + (word & low_mask(taken)) as u16;
            *slot = T::wrapping_from((steps[NUMBERS + at] as i16).into());
            taken
        };
        let quarter = if out.len() >= LONG { out.len() / WAYS } else { 0 };
        let mut states = [0; WAYS];
        for state in &mut states[if quarter > 0 { 0 } else { WAYS - 1 }..] {
            *state = bits.take(log) as u16;
        }
        let (quarters, rest) = out.split_at_mut(WAYS * quarter);
        let (front, back) = quarters.split_at_mut(2 * quarter);
        let ((a, b), (c, d)) = (front.split_at_mut(quarter), back.split_at_mut(quarter));
        let [mut first, mut second, mut third, mut last] = states;
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            let word = bits.peek();
            let mut taken = step(&mut first, word, a);
            taken += step(&mut second, word >> taken, b);
            taken += step(&mut third, word >> taken, c);
            taken += step(&mut last, word >> taken, d);
            bits.skip(taken);
        }
        for slot in rest {
            bits.skip(step(&mut last, bits.peek(), slot));
        }
        *reader = bits;
        let states = u64::from(first | second | third | last);
        if states & low_mask(log) == 0 { Ok(()) } else { Err(BAD_END) }
    }

    #[inline(always)]
    fn build_steps(&mut self, has_extra_bits: bool) {
        let (code, steps) = (&self.code, &mut *self.steps);
        let (size, mut ranks) = (1u32 << code.log, Vec::new());
        for (table, weights) in (0..).zip(code.tables()) {
            code.spread(weights, &mut self.spread);
            weights.clone_into(&mut ranks);
            for (state, &symbol) in (table * size..).zip(&self.spread) {
                let (at, index) = (usize::from(state as u16), usize::from(symbol));
                let rank = u32::from(ranks[index]);
                ranks[index] += 1;
                let bits = code.log - (rank | 1).ilog2();
                steps[LENGTHS + at] = bits as u16;
                steps[BASES + at] =
                    (u32::from(code.next_table[index]) * size + (rank << bits) - size) as u16;
                steps[NUMBERS + at] =
                    if has_extra_bits { symbol } else { self.least[index % MAX_SYMBOLS] as u16 };
            }
        }
    }
}
