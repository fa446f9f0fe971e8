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
/// Extra bits are few if less than one number in so many has any.
const FEW_EXTRAS: usize = 4;
/// Added to a class's symbol, to tell it from the exact numbers.
const CLASS: i32 = 1 << 16;

/// How many of a series' numbers have extra bits, and so what the first pass gives for each.
#[derive(Clone, Copy)]
enum Extras {
    /// The number.
    None,
    /// The number if it is exact, and else `CLASS` plus its symbol.
    Few,
    /// Its symbol.
    Many,
}

type Ranges = [(i64, u32); MAX_SYMBOLS];

pub(in super::super) struct Decoder {
    pub(in super::super) isa: Isa,
    code: Code,
    spread: Vec<u16>,
    /// Three lists, with an entry for each state: how many bits choose among its next states, the
    /// least of those, and what `Extras` says that it gives.
    steps: Box<[u32; 3 * MAX_STATES]>,
    /// Each symbol's least number, and its count of extra bits.
    ranges: Box<Ranges>,
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder {
            isa: Isa::Portable,
            code: Code::default(),
            spread: Vec::new(),
            steps: vec![0; 3 * MAX_STATES].try_into().expect("the lengths agree"),
            ranges: vec![(0, 0); MAX_SYMBOLS].try_into().expect("the lengths agree"),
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
            self.ranges[symbol] = (least, extra_bits);
            has_extra_bits |= extra_bits > 0;
            bounds = (bounds.0.min(least), bounds.1.max(least | low_mask(extra_bits) as i64));
        }
        let extras = self.extras(has_extra_bits);
        if self.code.symbols() == 1 {
            out.fill(T::wrapping_from(if has_extra_bits { 0 } else { self.ranges[0].0 }));
        } else {
            self.build_steps(extras);
            self.decode_symbols(&mut bits, out)?;
        }
        match extras {
            Extras::None => {}
            Extras::Few => self.add_few_extras(&mut bits, out),
            Extras::Many => self.add_all_extras(&mut bits, out),
        }
        if bits.is_used_up() { Ok(bounds) } else { Err(BAD_END) }
    }

    fn extras(&self, has_extra_bits: bool) -> Extras {
        let symbols = self.code.symbols();
        if !has_extra_bits || symbols == 1 {
            return if has_extra_bits { Extras::Many } else { Extras::None };
        }
        let of_classes = self.code.tables().flat_map(|weights| &weights[self.code.exact.len()..]);
        let share: usize = of_classes.map(|&weight| usize::from(weight)).sum();
        if share * FEW_EXTRAS < self.code.tables().len() << self.code.log {
            Extras::Few
        } else {
            Extras::Many
        }
    }

    #[inline(always)]
    fn add_few_extras<T: Number>(&self, bits: &mut Reader<'_>, out: &mut [T]) {
        let ranges = &*self.ranges;
        let is_class = |slot: T| slot.into() as i32 >= CLASS;
        for some in out.chunks_mut(32) {
            let mut classes = 0u32;
            some.iter().zip(0..).for_each(|(&slot, at)| classes |= u32::from(is_class(slot)) << at);
            while classes != 0 {
                let slot = &mut some[classes.trailing_zeros() as usize];
                *slot = number(ranges, (*slot).into(), |count| bits.take(count));
                classes &= classes - 1;
            }
        }
    }

    #[inline(always)]
    fn add_all_extras<T: Number>(&self, bits: &mut Reader<'_>, mut out: &mut [T]) {
        let ranges = &*self.ranges;
        let are_short = ranges[..self.code.symbols()].iter().all(|&(_, count)| count <= 56);
        // Eight short numbers lie within one window, which spares each its check of the stream's end.
        while are_short
            && let Some((window, start)) = bits.window()
            && let Some(eight) = out.split_off_mut(..8).and_then(<[T]>::first_chunk_mut::<8>)
        {
            let mut place = start;
            for slot in eight {
                *slot = number(ranges, (*slot).into(), |count| {
                    let word = std::array::from_fn(|byte| window[place / 8 % 64 + byte]);
                    let extra = u64::from_le_bytes(word) >> (place % 8) & low_mask(count % 64);
                    place += count as usize;
                    extra
                });
            }
            bits.skip((place - start) as u32);
        }
        out.iter_mut()
            .for_each(|slot| *slot = number(ranges, (*slot).into(), |count| bits.take(count)));
    }

    #[inline(always)]
    fn decode_symbols<T: Number>(
        &self,
        reader: &mut Reader<'_>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        let (steps, log, mut bits) = (&*self.steps, self.code.log, *reader);
        // Returns the number, and drops the bits that it has taken from `word`.
        let step = |state: &mut u16, word: &mut u64, bits: &mut Reader<'_>| {
            let at = usize::from(*state);
            let taken = steps[LENGTHS + at];
            *state = steps[BASES + at].wrapping_add((*word & low_mask(taken % 64)) as u32) as u16;
            *word = word.wrapping_shr(taken);
            bits.skip(taken);
            T::wrapping_from((steps[NUMBERS + at] as i32).into())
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
            let word = &mut bits.peek();
            (*a, *b, *c, *d) = (
                step(&mut first, word, &mut bits),
                step(&mut second, word, &mut bits),
                step(&mut third, word, &mut bits),
                step(&mut last, word, &mut bits),
            );
        }
        for slot in rest {
            *slot = step(&mut last, &mut bits.peek(), &mut bits);
        }
        *reader = bits;
        let states = u64::from(first | second | third | last);
        if states & low_mask(log) == 0 { Ok(()) } else { Err(BAD_END) }
    }

    #[inline(always)]
    fn build_steps(&mut self, extras: Extras) {
        let (code, steps, ranges) = (&self.code, &mut *self.steps, &*self.ranges);
        let (log, size, exact) = (code.log, 1u32 << code.log, code.exact.len());
        let mut symbols = Vec::new();
        for (table, weights) in (0..).zip(code.tables()) {
            code.spread(weights, &mut self.spread);
            // Each symbol's next rank, the first state of its next table less a table, and what it gives.
            symbols.clear();
            symbols.extend(weights.iter().zip(&code.next_table).zip(ranges).enumerate().map(
                |(symbol, ((&weight, &next), range))| {
                    let number = match extras {
                        Extras::Many => symbol as i32,
                        Extras::Few if symbol >= exact => CLASS + symbol as i32,
                        _ => range.0 as i32,
                    };
                    [u32::from(weight), (u32::from(next) * size).wrapping_sub(size), number as u32]
                },
            ));
            let symbols = &mut symbols[..];
            for (state, &symbol) in (table * size..).zip(&self.spread) {
                let (at, entry) = (usize::from(state as u16), &mut symbols[usize::from(symbol)]);
                let [rank, base, number] = *entry;
                entry[0] += 1;
                let bits = log - (rank | 1).ilog2();
                (steps[LENGTHS + at], steps[BASES + at], steps[NUMBERS + at]) =
                    (bits, base.wrapping_add(rank << bits), number);
            }
        }
    }
}

/// Turns a symbol into its number.
#[inline(always)]
fn number<T: Number>(ranges: &Ranges, symbol: u64, take: impl FnOnce(u32) -> u64) -> T {
    let (least, extra_bits) = ranges[symbol as usize % MAX_SYMBOLS];
    T::wrapping_from(least | take(extra_bits) as i64)
}
