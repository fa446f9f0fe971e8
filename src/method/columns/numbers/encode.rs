//! Coding a series. ANS works from the last symbol to the first, so its bits are kept and then
//! written in the decoder's order.

use super::alphabet::Alphabet;
use super::code::Code;
use super::tables::Tables;
use super::{BIT, LONG, WAYS};
use crate::cpu::{Isa, tuned};
use crate::method::low_bits::{Writer, low_mask};

/// A series that costs less than this is not worth more than one table.
const WORTH_SPLITTING: u64 = 1000 * BIT;

/// What the encoder needs of a symbol in one table.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// Added to a state, this has the count of bits to shed above its low 16.
    shed: u32,
    /// Added to what is then left, this is a position in `Encoder::states`.
    first: u32,
}

pub(in super::super) struct Encoder {
    pub(in super::super) isa: Isa,
    max_tables: usize,
    code: Code,
    alphabet: Alphabet,
    tables: Tables,
    spread: Vec<u16>,
    entries: Vec<Entry>,
    /// The states of each table, symbol by symbol. They are counted from the table's size.
    states: Vec<u16>,
    /// The bits of each round of the ways, and of each later symbol, times 64, plus their count.
    shed: Vec<u64>,
}

impl Encoder {
    /// A series gets several tables only if `sample` of its numbers gain by that.
    pub(in super::super) fn new(isa: Isa, max_tables: usize, sample: usize) -> Encoder {
        let mut tables = Tables::default();
        tables.sample = sample;
        let (code, alphabet, spread, entries, states, shed) = <_>::default();
        Encoder { isa, max_tables, code, alphabet, tables, spread, entries, states, shed }
    }

    /// About what `encode` would write, in the unit of `BIT`.
    pub(in super::super) fn estimate<T: Copy + Into<i64>>(&mut self, numbers: &[T]) -> u64 {
        tuned!(self.isa, self.alphabet.count(numbers));
        self.choose_symbols()
    }

    fn choose_symbols(&mut self) -> u64 {
        tuned!(self.isa, self.alphabet.choose(&mut self.code))
    }

    /// Appends a series that is not empty.
    pub(in super::super) fn encode<T: Copy + Into<i64>>(
        &mut self,
        numbers: &[T],
        out: &mut Writer,
    ) {
        let cost = self.estimate(numbers);
        self.write_symbols(cost, out);
        let extra_bits: Vec<u32> = self.code.ranges().map(|(_, bits)| bits).collect();
        let totals = extra_bits.iter().zip(&self.alphabet.counts);
        let total: usize = totals.map(|(&bits, &count)| bits as usize * count as usize).sum();
        let slots = numbers.iter().zip(&self.alphabet.series);
        let slots =
            slots.map(|(&number, &symbol)| (number.into() as u64, extra_bits[usize::from(symbol)]));
        if extra_bits.iter().any(|&bits| bits > 56) {
            slots.for_each(|(number, bits)| out.put_low(number, bits));
        } else if total > 0 {
            let slots = slots.map(|(number, bits)| (number & low_mask(bits), bits));
            tuned!(self.isa, out.put_all(total, slots));
        }
    }

    /// Appends the code and the symbols of the series last estimated, which costs so much.
    fn write_symbols(&mut self, cost: u64, out: &mut Writer) {
        self.alphabet.translate(&self.code);
        if self.code.symbols() == 1 {
            return self.code.write(out);
        }
        let len = self.alphabet.series.len();
        let quarter = if len >= LONG { len / WAYS } else { 0 };
        let starts: [usize; WAYS] = std::array::from_fn(|way| way * quarter);
        let most = if cost >= WORTH_SPLITTING { self.max_tables } else { 1 };
        let counted = (&self.alphabet.series[..], &self.alphabet.counts[..]);
        self.tables.fit(counted, &starts, most, &mut self.code);
        self.code.write(out);
        self.build_entries();
        if self.code.tables().len() > 1 {
            tuned!(self.isa, self.run_backwards::<true>(quarter, out));
        } else {
            tuned!(self.isa, self.run_backwards::<false>(quarter, out));
        }
    }

    fn build_entries(&mut self) {
        let (code, size) = (&self.code, 1u32 << self.code.log);
        self.entries.clear();
        self.states.resize(code.tables().len() << code.log, 0);
        let (mut next, mut taken) = (Vec::new(), 0u32);
        for weights in code.tables() {
            next.clear();
            for weight in weights.iter().map(|&weight| u32::from(weight)) {
                let most = code.log - weight.max(1).ilog2();
                let shed = (most << 16).wrapping_sub(weight << most);
                self.entries.push(Entry { shed, first: taken.wrapping_sub(weight) });
                next.push(taken as usize);
                taken += weight;
            }
            code.spread(weights, &mut self.spread);
            for (state, &symbol) in (size as u16..).zip(&self.spread) {
                self.states[next[usize::from(symbol)]] = state;
                next[usize::from(symbol)] += 1;
            }
        }
    }

    #[inline(always)]
    fn run_backwards<const HAS_TABLES: bool>(&mut self, quarter: usize, out: &mut Writer) {
        let (code, series) = (&self.code, &self.alphabet.series[..]);
        let (entries, table_states) = (&self.entries[..], &self.states[..]);
        let rows: Vec<usize> =
            code.next_table.iter().map(|&table| usize::from(table) * code.symbols()).collect();
        let rows = &rows[..];
        // Codes the symbol at `at`, and returns the bits that this sheds and their count.
        let step = std::convert::identity(
            #[inline(always)]
            |state: &mut u32, at: usize, is_first: bool| {
                let row =
                    if is_first || !HAS_TABLES { 0 } else { rows[usize::from(series[at - 1])] };
                let entry = entries[row + usize::from(series[at])];
                let bits = state.wrapping_add(entry.shed) >> 16;
                let shed = u64::from(*state) & low_mask(bits);
                *state = table_states[entry.first.wrapping_add(*state >> bits) as usize].into();
                (shed, bits)
            },
        );
        let [mut first, mut second, mut third, mut last] = [1 << code.log; WAYS];
        self.shed.resize(series.len() - (WAYS - 1) * quarter, 0);
        let ((rounds, singles), mut total) = (self.shed.split_at_mut(quarter), 0);
        for (index, single) in singles.iter_mut().enumerate().rev() {
            let at = WAYS * quarter + index;
            let (shed, bits) = step(&mut last, at, at == 0);
            (*single, total) = (shed << 6 | u64::from(bits), total + bits as usize);
        }
        for (at, round) in rounds.iter_mut().enumerate().rev() {
            let join = |(high, more): (u64, u32), (low, bits): (u64, u32)| {
                (high << bits | low, more + bits)
            };
            let joined = step(&mut last, 3 * quarter + at, at == 0);
            let joined = join(joined, step(&mut third, 2 * quarter + at, at == 0));
            let joined = join(joined, step(&mut second, quarter + at, at == 0));
            let (shed, bits) = join(joined, step(&mut first, at, at == 0));
            (*round, total) = (shed << 6 | u64::from(bits), total + bits as usize);
        }
        let states = [first, second, third, last];
        let used = if quarter > 0 { &states[..] } else { &states[WAYS - 1..] };
        used.iter().for_each(|&state| out.put_low(state.into(), code.log));
        out.put_all(total, self.shed.iter().map(|&shed| (shed >> 6, shed as u32 % 64)));
    }
}
