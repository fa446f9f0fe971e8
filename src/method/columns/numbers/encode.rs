//! Coding a series. ANS works from the last symbol to the first, so its bits are kept and then
//! written in the decoder's order.

use super::alphabet::Alphabet;
use super::code::Code;
use super::tables::Tables;
use super::{BIT, LONG, WAYS};
use crate::method::low_bits::Writer;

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

#[derive(Default)]
pub(in super::super) struct Encoder {
    max_tables: usize,
    code: Code,
    alphabet: Alphabet,
    tables: Tables,
    spread: Vec<u16>,
    entries: Vec<Entry>,
    /// The states of each table, symbol by symbol. They are counted from the table's size.
    states: Vec<u16>,
    /// The bits of each round of the four ways, and of each later symbol, times 64, plus their count.
    shed: Vec<u64>,
}

impl Encoder {
    pub(in super::super) fn new(max_tables: usize) -> Encoder {
        Encoder { max_tables, ..Encoder::default() }
    }

    /// About what `encode` would write, in the unit of `BIT`.
    pub(in super::super) fn estimate(&mut self, numbers: &[i64]) -> u64 {
        self.alphabet.choose(numbers, &mut self.code)
    }

    /// Appends a series that is not empty.
    pub(in super::super) fn encode(&mut self, numbers: &[i64], out: &mut Writer) {
        let cost = self.estimate(numbers);
        self.alphabet.translate(&self.code);
        if self.code.symbols() == 1 {
            self.code.write(out);
        } else {
            let quarter = if numbers.len() >= LONG { numbers.len() / WAYS } else { 0 };
            let starts: [usize; WAYS] = std::array::from_fn(|way| way * quarter);
            let most = if cost >= WORTH_SPLITTING { self.max_tables } else { 1 };
            let counted = (&self.alphabet.series[..], &self.alphabet.counts[..]);
            self.tables.fit(counted, &starts, most, &mut self.code);
            self.code.write(out);
            self.build_entries();
            self.write_symbols(quarter, out);
        }
        let extra_bits: Vec<u32> = self.code.ranges().map(|(_, bits)| bits).collect();
        if extra_bits.iter().any(|&bits| bits > 0) {
            for (&number, &symbol) in numbers.iter().zip(&self.alphabet.series) {
                out.put_low(number as u64, extra_bits[usize::from(symbol)]);
            }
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

    fn write_symbols(&mut self, quarter: usize, out: &mut Writer) {
        let (code, series) = (&self.code, &self.alphabet.series[..]);
        let rows: Vec<usize> =
            code.next_table.iter().map(|&table| usize::from(table) * code.symbols()).collect();
        // Codes the symbol at `at`, and returns the bits that this sheds and their count.
        let step = |state: &mut u32, at: usize, is_first: bool| {
            let row = if is_first { 0 } else { rows[usize::from(series[at - 1])] };
            let entry = self.entries[row + usize::from(series[at])];
            let bits = state.wrapping_add(entry.shed) >> 16;
            let shed = *state & ((1 << bits) - 1);
            *state = self.states[entry.first.wrapping_add(*state >> bits) as usize].into();
            (u64::from(shed), u64::from(bits))
        };
        let mut states = [1 << code.log; WAYS];
        self.shed.clear();
        for at in (WAYS * quarter..series.len()).rev() {
            let (shed, bits) = step(&mut states[WAYS - 1], at, at == 0);
            self.shed.push(shed << 6 | bits);
        }
        self.shed.extend((0..quarter).rev().map(|round| {
            let (mut joined, mut count) = (0, 0);
            for (way, state) in states.iter_mut().enumerate() {
                let (shed, bits) = step(state, way * quarter + round, round == 0);
                (joined, count) = (joined | shed << count, count + bits);
            }
            joined << 6 | count
        }));
        let used = if quarter > 0 { &states[..] } else { &states[WAYS - 1..] };
        used.iter().for_each(|&state| out.put_low(state.into(), code.log));
        self.shed.iter().rev().for_each(|&shed| out.put(shed >> 6, shed as u32 % 64));
    }
}
