//! The description that starts a series: its symbols, and their weights in each table.

use crate::method::low_bits::{Reader, Writer};
use crate::varint::{fold, unfold};

pub(super) const MAX_LOG: u32 = 12;
pub(super) const MAX_TABLES: usize = 16;
/// The tables of a series have at most so many states for each number, which bounds the time that
/// a forged block can spend on building them.
pub(super) const STATES_PER_NUMBER: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Code {
    /// The numbers that have a symbol each, in rising order.
    pub(super) exact: Vec<i64>,
    /// The classes whose symbols follow those, in rising order.
    pub(super) classes: Vec<i64>,
    /// How many bits below a number's highest are told by its class, 0 to 3.
    pub(super) precision: u32,
    /// Each table has `1 << log` states.
    pub(super) log: u32,
    /// For each symbol, the table of the next one.
    pub(super) next_table: Vec<u8>,
    /// For each table, how many of its states each symbol has.
    pub(super) weights: Vec<u16>,
}

/// A number's class. The classes of negative numbers mirror the others.
#[inline]
pub(super) fn class_of(number: i64, precision: u32) -> i64 {
    let sign = number >> 63;
    let size = (number ^ sign) as u64;
    let extra_bits = (size | 1 << precision).ilog2() - precision;
    (u64::from(extra_bits << precision) + (size >> extra_bits)) as i64 ^ sign
}

/// The least number of a class, and its count of extra bits.
#[inline]
pub(super) fn class_range(class: i64, precision: u32) -> (i64, u32) {
    let sign = class >> 63;
    let extra_bits = ((class ^ sign) as u32 >> precision).saturating_sub(1);
    let top = (class ^ sign) - i64::from(extra_bits << precision);
    ((top ^ sign) << extra_bits, extra_bits)
}

impl Code {
    pub(super) fn symbols(&self) -> usize {
        self.exact.len() + self.classes.len()
    }

    /// Each symbol's least number and its count of extra bits.
    pub(super) fn ranges(&self) -> impl Iterator<Item = (i64, u32)> {
        let classes = self.classes.iter().map(|&class| class_range(class, self.precision));
        self.exact.iter().map(|&number| (number, 0)).chain(classes)
    }

    pub(super) fn tables(&self) -> impl ExactSizeIterator<Item = &[u16]> {
        self.weights.chunks(self.symbols())
    }

    /// Gives each state of a table its symbol. An odd step visits them all.
    pub(super) fn spread(&self, weights: &[u16], symbols: &mut Vec<u16>) {
        let size = 1 << self.log;
        let (step, mut state) = ((size * 5 / 8 + 3) | 1, 0);
        symbols.resize(size, 0);
        let symbols = &mut symbols[..size];
        for (symbol, &weight) in (0..).zip(weights) {
            for _ in 0..weight {
                symbols[state] = symbol;
                state = (state + step) & (size - 1);
            }
        }
    }

    pub(super) fn write(&self, out: &mut Writer) {
        write_rising(&self.exact, out);
        write_rising(&self.classes, out);
        if !self.classes.is_empty() {
            out.put(self.precision.into(), 2);
        }
        if self.symbols() == 1 {
            return;
        }
        out.put(self.log.into(), 4);
        let tables = self.tables().len();
        out.put_small(tables as u32 - 1);
        self.next_table.iter().for_each(|&table| out.put(table.into(), table_bits(tables)));
        let mut previous = 0;
        for &weight in &self.weights {
            let bits = u16::BITS - weight.leading_zeros();
            out.put_small(fold(i64::from(bits) - i64::from(previous)) as u32);
            out.put_low(weight.into(), bits.saturating_sub(1));
            previous = bits;
        }
    }

    /// Reads the code of a series of `count` numbers. `None` if it is malformed.
    pub(super) fn read(&mut self, bits: &mut Reader<'_>, count: usize) -> Option<()> {
        let most = count.min(1 << MAX_LOG);
        read_rising(bits, most, &mut self.exact)?;
        read_rising(bits, most - self.exact.len(), &mut self.classes)?;
        self.precision = if self.classes.is_empty() { 0 } else { bits.take(2) as u32 };
        let valid = class_of(i64::MIN, self.precision)..=class_of(i64::MAX, self.precision);
        let symbols = self.symbols();
        let are_small = self.exact.iter().all(|&number| i16::try_from(number).is_ok());
        if symbols == 0 || !are_small || !self.classes.iter().all(|class| valid.contains(class)) {
            return None;
        }
        if symbols == 1 {
            return Some(());
        }
        self.log = bits.take(4) as u32;
        let tables = bits.take_small()? as usize + 1;
        let is_bounded = self.log <= MAX_LOG && tables <= MAX_TABLES && symbols <= 1 << self.log;
        if !is_bounded || tables << self.log > STATES_PER_NUMBER * count {
            return None;
        }
        self.next_table.clear();
        self.next_table.extend((0..symbols).map(|_| bits.take(table_bits(tables)) as u8));
        self.weights.clear();
        let mut previous = 0;
        for _ in 0..tables * symbols {
            previous += unfold(bits.take_small()?.into());
            self.weights.push(match previous {
                0 => 0,
                1..=13 => 1 << (previous - 1) | bits.take(previous as u32 - 1) as u16,
                _ => return None,
            });
        }
        let is_full = |table: &[u16]| {
            table.iter().map(|&weight| u32::from(weight)).sum::<u32>() == 1 << self.log
        };
        let are_there = self.next_table.iter().all(|&table| usize::from(table) < tables);
        (are_there && self.tables().all(is_full)).then_some(())
    }
}

fn table_bits(tables: usize) -> u32 {
    tables.next_power_of_two().ilog2()
}

fn write_rising(list: &[i64], out: &mut Writer) {
    out.put_small(list.len() as u32);
    if let Some(&first) = list.first() {
        out.put_small(fold(first) as u32);
    }
    list.windows(2).for_each(|pair| out.put_small((pair[1] - pair[0] - 1) as u32));
}

fn read_rising(bits: &mut Reader<'_>, most: usize, list: &mut Vec<i64>) -> Option<()> {
    list.clear();
    for _ in 0..bits.take_small().filter(|&len| len as usize <= most)? {
        let step = bits.take_small()?;
        list.push(list.last().map_or(unfold(step.into()), |last| last + 1 + i64::from(step)));
    }
    Some(())
}
