//! columns.md, "Series".

use super::super::bits::Bits;
use super::{Result, require};

pub fn small(bits: &mut Bits) -> Result<u64> {
    let mut zeros = 0;
    while !bits.bit()? {
        zeros += 1;
        require(zeros <= 24, "a small starts with more than 24 zeros")?;
    }
    Ok((1 << zeros) + bits.field(zeros)? - 1)
}

fn signed(bits: &mut Bits) -> Result<i64> {
    let s = small(bits)? as i64;
    Ok(if s % 2 == 0 { s / 2 } else { -(s + 1) / 2 })
}

pub fn large(bits: &mut Bits) -> Result<u64> {
    let length = small(bits)?;
    require(length <= 64, "a large has more than 64 bits")?;
    number_of_length(bits, length as u32)
}

fn number_of_length(bits: &mut Bits, length: u32) -> Result<u64> {
    Ok(if length == 0 { 0 } else { (1 << (length - 1)) + bits.field(length - 1)? })
}

fn rising_list(bits: &mut Bits) -> Result<Vec<i64>> {
    let mut items = Vec::new();
    for _ in 0..small(bits)? {
        items.push(match items.last() {
            None => signed(bits)?,
            Some(before) => before + 1 + small(bits)? as i64,
        });
    }
    Ok(items)
}

/// A series that is no lane, and so has a stream to itself and no negative number.
pub fn read(stream: &[u8], n: u64) -> Result<Vec<u64>> {
    let mut bits = Bits::low_first(stream);
    let symbols = read_symbols(&mut bits, n)?;
    let are_in_range = symbols.iter().all(|symbol| (0..1 << 31).contains(&symbol.least));
    require(are_in_range, "a symbol's least number is out of range")?;
    read_numbers(&mut bits, &symbols, n)
}

/// The series that ends a lane's stream. Its numbers are given modulo 2^64.
pub fn read_in_lane(bits: &mut Bits, n: u64) -> Result<Vec<u64>> {
    let symbols = read_symbols(bits, n)?;
    read_numbers(bits, &symbols, n)
}

struct Symbol {
    least: i64,
    extra_bits: u32,
}

fn read_symbols(bits: &mut Bits, n: u64) -> Result<Vec<Symbol>> {
    let (exact_numbers, classes) = (rising_list(bits)?, rising_list(bits)?);
    let precision = if classes.is_empty() { 0 } else { bits.field(2)? as i64 };
    let count = (exact_numbers.len() + classes.len()) as u64;
    require((1..=n.min(4096)).contains(&count), "the number of symbols is out of range")?;
    let mut symbols = Vec::new();
    for least in exact_numbers {
        require((-32_768..=32_767).contains(&least), "an exact number is out of range")?;
        symbols.push(Symbol { least, extra_bits: 0 });
    }
    for k in classes {
        let j = if k < 0 { -1 - k } else { k };
        require(j < (64 - precision) << precision, "a class is out of range")?;
        let e = 0.max((j >> precision) - 1);
        let t = j - (e << precision);
        let least = if k < 0 { -(t + 1) << e } else { t << e };
        symbols.push(Symbol { least, extra_bits: e as u32 });
    }
    Ok(symbols)
}

fn read_numbers(bits: &mut Bits, symbols: &[Symbol], n: u64) -> Result<Vec<u64>> {
    let sequence = match symbols.len() {
        1 => vec![0; n as usize],
        count => Tables::read(bits, count, n)?.decode(bits, n as usize)?,
    };
    let mut numbers = Vec::new();
    for symbol in sequence {
        let Symbol { least, extra_bits } = symbols[symbol];
        numbers.push((least + bits.field(extra_bits)? as i64) as u64);
    }
    bits.finish()?;
    Ok(numbers)
}

struct Tables {
    /// R.
    state_bits: u32,
    next_table_of_symbol: Vec<usize>,
    states_of_table: Vec<Vec<State>>,
}

#[derive(Clone, Copy, Default)]
struct State {
    symbol: usize,
    rank: u64,
}

struct Way {
    table: usize,
    state: u64,
}

impl Tables {
    fn read(bits: &mut Bits, symbol_count: usize, n: u64) -> Result<Tables> {
        let state_bits = bits.field(4)? as u32;
        let z = 1_u64 << state_bits;
        require(state_bits <= 12 && symbol_count as u64 <= z, "a table's size is out of range")?;
        let k = small(bits)? + 1;
        require(k <= 16 && k * z <= 8 * n, "a series has too many tables or states")?;

        let mut next_table_of_symbol = Vec::new();
        for _ in 0..symbol_count {
            let next = bits.field(k.next_power_of_two().ilog2())?;
            require(next < k, "a symbol's next table does not exist")?;
            next_table_of_symbol.push(next as usize);
        }

        let (mut states_of_table, mut length) = (Vec::new(), 0);
        for _ in 0..k {
            let mut weights = Vec::new();
            for _ in 0..symbol_count {
                length += signed(bits)?;
                require((0..=13).contains(&length), "a weight's length is out of range")?;
                weights.push(number_of_length(bits, length as u32)?);
            }
            require(weights.iter().sum::<u64>() == z, "a table's weights do not add up")?;
            states_of_table.push(spread(weights, z as usize));
        }
        Ok(Tables { state_bits, next_table_of_symbol, states_of_table })
    }

    /// The symbol at each position.
    fn decode(&self, bits: &mut Bits, n: usize) -> Result<Vec<usize>> {
        let way_count = if n < 256 { 1 } else { 4 };
        let mut ways = Vec::new();
        for _ in 0..way_count {
            ways.push(Way { table: 0, state: bits.field(self.state_bits)? });
        }
        let (mut sequence, q) = (vec![0; n], n / way_count);
        for i in 0..q {
            for (number, way) in ways.iter_mut().enumerate() {
                sequence[number * q + i] = self.step(way, bits)?;
            }
        }
        for symbol in &mut sequence[way_count * q..] {
            *symbol = self.step(&mut ways[way_count - 1], bits)?;
        }
        require(ways.iter().all(|way| way.state == 0), "a way does not end in state 0")?;
        Ok(sequence)
    }

    fn step(&self, way: &mut Way, bits: &mut Bits) -> Result<usize> {
        let State { symbol, rank } = self.states_of_table[way.table][way.state as usize];
        let m = self.state_bits - rank.ilog2();
        way.state = (rank << m) - (1 << self.state_bits) + bits.field(m)?;
        way.table = self.next_table_of_symbol[symbol];
        Ok(symbol)
    }
}

/// Gives the `z` states of a table their symbols and ranks.
fn spread(weights: Vec<u64>, z: usize) -> Vec<State> {
    let (mut states, mut at) = (vec![State::default(); z], 0);
    for (symbol, &weight) in weights.iter().enumerate() {
        for _ in 0..weight {
            states[at].symbol = symbol;
            at = (at + ((5 * z / 8 + 3) | 1)) % z;
        }
    }
    let mut next_ranks = weights;
    for state in &mut states {
        state.rank = next_ranks[state.symbol];
        next_ranks[state.symbol] += 1;
    }
    states
}
