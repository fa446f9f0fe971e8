//! Decoding a series: first all its symbols, then their extra bits.

use super::code::{Code, MAX_LOG, MAX_TABLES};
use super::{LONG, WAYS};
use crate::method::Halt;
use crate::method::low_bits::{Reader, low_mask};

const BAD_CODE: Halt = Halt::Corrupt("the code of a series of numbers is malformed");
const BAD_END: Halt = Halt::Corrupt("a series of numbers does not end where its bits do");

const MAX_STATES: usize = MAX_TABLES << MAX_LOG;
const MAX_SYMBOLS: usize = 1 << MAX_LOG;

pub(in super::super) struct Decoder {
    code: Code,
    spread: Vec<u16>,
    /// For each state: the least next state times 2^16, the symbol times 16, and how many bits
    /// choose among the next states.
    steps: Box<[u32; MAX_STATES]>,
    /// Each symbol's least number and its count of extra bits.
    ranges: Box<[(i64, u32); MAX_SYMBOLS]>,
    symbols: Vec<u16>,
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder {
            code: Code::default(),
            spread: Vec::new(),
            steps: vec![0; MAX_STATES].try_into().expect("the lengths agree"),
            ranges: vec![(0, 0); MAX_SYMBOLS].try_into().expect("the lengths agree"),
            symbols: Vec::new(),
        }
    }
}

impl Decoder {
    /// Fills `out`, which is not empty, with what `convert` makes of each number. Uses up `bits`.
    #[inline(always)]
    pub(in super::super) fn decode<T>(
        &mut self,
        mut bits: Reader<'_>,
        out: &mut [T],
        mut convert: impl FnMut(i64) -> T,
    ) -> Result<(), Halt> {
        self.code.read(&mut bits, out.len()).ok_or(BAD_CODE)?;
        let mut has_extra_bits = false;
        for (slot, range) in self.ranges.iter_mut().zip(self.code.ranges()) {
            (*slot, has_extra_bits) = (range, has_extra_bits || range.1 > 0);
        }
        self.decode_symbols(&mut bits, out.len())?;
        let ranges = self.symbols.iter().map(|&at| self.ranges[usize::from(at) % MAX_SYMBOLS]);
        if has_extra_bits {
            for (slot, (least, extra_bits)) in out.iter_mut().zip(ranges) {
                *slot = convert(least | bits.take(extra_bits) as i64);
            }
        } else {
            out.iter_mut().zip(ranges).for_each(|(slot, (number, _))| *slot = convert(number));
        }
        if bits.is_used_up() { Ok(()) } else { Err(BAD_END) }
    }

    #[inline(always)]
    fn decode_symbols(&mut self, reader: &mut Reader<'_>, count: usize) -> Result<(), Halt> {
        if self.symbols.len() < count {
            self.symbols.resize(count, 0);
        }
        if self.code.symbols() == 1 {
            self.symbols[..count].fill(0);
            return Ok(());
        }
        self.build_steps();
        let (steps, log, mut bits) = (&*self.steps, self.code.log, *reader);
        // Returns the symbol, and how many bits of `word` it took.
        let step = |state: &mut u16, word: u64| {
            let entry = steps[usize::from(*state)];
            *state = ((entry >> 16) + (word & low_mask(entry % 16)) as u32) as u16;
            (entry as u16 >> 4, entry % 16)
        };
        let mut states = [0; WAYS];
        let ways = if count >= LONG { WAYS } else { 1 };
        states[WAYS - ways..].iter_mut().for_each(|state| *state = bits.take(log) as u16);
        let quarter = if count >= LONG { count / WAYS } else { 0 };
        let (quarters, rest) = self.symbols[..count].split_at_mut(WAYS * quarter);
        let (front, back) = quarters.split_at_mut(2 * quarter);
        let ((a, b), (c, d)) = (front.split_at_mut(quarter), back.split_at_mut(quarter));
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            let (word, mut taken) = (bits.peek(), 0);
            for (slot, state) in [a, b, c, d].into_iter().zip(&mut states) {
                let (symbol, bits) = step(state, word >> taken);
                (*slot, taken) = (symbol, taken + bits);
            }
            bits.skip(taken);
        }
        for slot in rest {
            let (symbol, taken) = step(&mut states[WAYS - 1], bits.peek());
            *slot = symbol;
            bits.skip(taken);
        }
        *reader = bits;
        let ends_at_rest = states.iter().all(|&state| u64::from(state) & low_mask(log) == 0);
        if ends_at_rest { Ok(()) } else { Err(BAD_END) }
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
