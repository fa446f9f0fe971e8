//! Decoding a series: first all its symbols, then their extra bits.

use super::code::{Code, MAX_LOG, MAX_TABLES};
use super::{LONG, WAYS};
use crate::cpu::Isa;
use crate::method::Halt;
use crate::method::low_bits::{Reader, low_mask};

const BAD_CODE: Halt = Halt::Corrupt("the code of a series of numbers is malformed");
const BAD_END: Halt = Halt::Corrupt("a series of numbers does not end where its bits do");

const MAX_STATES: usize = MAX_TABLES << MAX_LOG;
const MAX_SYMBOLS: usize = 1 << MAX_LOG;

pub(in super::super) struct Decoder {
    pub(in super::super) isa: Isa,
    code: Code,
    spread: Vec<u16>,
    /// For each state: the least next state times 2^16, the symbol times 16, and how many bits
    /// choose among the next states.
    steps: Box<[u32; MAX_STATES]>,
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
            steps: vec![0; MAX_STATES].try_into().expect("the lengths agree"),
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
    /// Fills `out`, which is not empty, and uses up `bits`. Returns the number if the code has just one.
    pub(in super::super) fn decode<T: Number>(
        &mut self,
        bits: Reader<'_>,
        out: &mut [T],
    ) -> Result<Option<T>, Halt> {
        self.isa.run(
            #[inline(always)]
            || self.decode_inline(bits, out),
        )
    }

    #[inline(always)]
    fn decode_inline<T: Number>(
        &mut self,
        mut bits: Reader<'_>,
        out: &mut [T],
    ) -> Result<Option<T>, Halt> {
        self.code.read(&mut bits, out.len()).ok_or(BAD_CODE)?;
        let (mut has_extra_bits, mut only) = (false, None);
        for (symbol, (least, extra_bits)) in self.code.ranges().enumerate() {
            if !T::takes(least, extra_bits) {
                return Err(BAD_CODE);
            }
            (self.least[symbol], self.extra_bits[symbol]) = (least, extra_bits as u8);
            has_extra_bits |= extra_bits > 0;
        }
        if self.code.symbols() == 1 {
            only = (!has_extra_bits).then(|| T::wrapping_from(self.least[0]));
            out.fill(only.unwrap_or(T::wrapping_from(0)));
        } else {
            self.build_steps();
            if has_extra_bits {
                self.decode_symbols(&mut bits, out, |symbol| symbol as i64)?;
            } else {
                self.decode_symbols(&mut bits, out, |symbol| self.least[symbol])?;
            }
        }
        if has_extra_bits {
            for slot in out {
                let symbol = (*slot).into() as usize % MAX_SYMBOLS;
                let extra = bits.take(self.extra_bits[symbol].into());
                *slot = T::wrapping_from(self.least[symbol] | extra as i64);
            }
        }
        if bits.is_used_up() { Ok(only) } else { Err(BAD_END) }
    }

    /// Fills `out` with what `convert` makes of each symbol.
    #[inline(always)]
    fn decode_symbols<T: Number>(
        &self,
        reader: &mut Reader<'_>,
        out: &mut [T],
        convert: impl Fn(usize) -> i64,
    ) -> Result<(), Halt> {
        let (steps, log, mut bits) = (&*self.steps, self.code.log, *reader);
        // Returns how many bits of `word` it took.
        let step = |state: &mut u16, word: u64, slot: &mut T| {
            let step = steps[usize::from(*state)];
            let taken = step & 15;
            *state = (step >> 16) as u16 + (word & low_mask(taken)) as u16;
            *slot = T::wrapping_from(convert(usize::from(step as u16 >> 4)));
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

    fn build_steps(&mut self) {
        let code = &self.code;
        let size = 1u32 << code.log;
        let mut next = Vec::new();
        for (weights, steps) in code.tables().zip(self.steps.chunks_mut(size as usize)) {
            code.spread(weights, &mut self.spread);
            weights.clone_into(&mut next);
            for (step, &symbol) in steps.iter_mut().zip(&self.spread) {
                let rank = u32::from(next[usize::from(symbol)]);
                next[usize::from(symbol)] += 1;
                let bits = code.log - rank.ilog2();
                let table = u32::from(code.next_table[usize::from(symbol)]);
                *step =
                    (table * size + (rank << bits) - size) << 16 | u32::from(symbol) << 4 | bits;
            }
        }
    }
}
