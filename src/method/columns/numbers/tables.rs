//! Dividing a series' symbols among tables by the symbol before each, and weighing them.

use std::cmp::Reverse;

use super::alphabet::SYMBOL_COST;
use super::code::{Code, MAX_LOG, STATES_PER_NUMBER};
use super::{BIT, weighted_log};

/// What follows the rarer symbols beyond so many is counted together.
const MAX_ROWS: usize = 48;

#[derive(Default)]
pub(super) struct Tables {
    /// A long series is split only if so many of its symbols gain by it.
    pub(super) sample: usize,
    row_of: Vec<u16>,
    /// For each row, how often each symbol follows it.
    rows: Vec<u32>,
    /// For each table, how often each symbol is coded in it.
    counts: Vec<u32>,
}

impl Tables {
    /// Completes `code` with at most `most` tables. `starts` are the positions that have no symbol
    /// before them, and so belong to the first table.
    pub(super) fn fit(
        &mut self,
        (series, counts): (&[u16], &[u32]),
        starts: &[usize],
        most: usize,
        code: &mut Code,
    ) {
        let symbols = counts.len();
        let least_log = symbols.next_power_of_two().ilog2() + 1;
        let ample_log = if symbols > 200 { MAX_LOG - 1 } else { MAX_LOG - 2 };
        let log = |tables: usize| {
            let log = (series.len() / tables / 8).max(1).ilog2();
            log.min(ample_log).max(least_log).min(MAX_LOG)
        };
        code.next_table.clear();
        code.next_table.resize(symbols, 0);
        let most = most.min((STATES_PER_NUMBER * series.len()) >> log(1));
        let sample = &series[series.len().saturating_sub(self.sample) / 2..]
            [..self.sample.min(series.len())];
        let mut splits = |series| self.split(series, counts, most, &mut code.next_table);
        if most > 1 && (2 * sample.len() > series.len() || splits(sample)) && splits(series) {
            for &start in starts {
                let symbol = usize::from(series[start]);
                self.counts[symbol] = self.counts[symbol].max(1);
            }
        } else {
            code.next_table.fill(0);
            counts.clone_into(&mut self.counts);
        }
        code.log = log(self.counts.len() / symbols);
        code.weights.clear();
        self.counts.chunks(symbols).for_each(|counts| weigh(counts, code.log, &mut code.weights));
    }

    /// Takes the rows by falling frequency, and puts each in the table where it costs least, or in
    /// a new one. Returns whether that beats a single table.
    fn split(&mut self, series: &[u16], counts: &[u32], most: usize, next: &mut [u8]) -> bool {
        let symbols = counts.len();
        self.count_rows(series, counts);
        self.counts.clear();
        let (mut totals, mut table_of, mut cost) = (Vec::new(), Vec::new(), 0);
        let mut followers: Vec<(usize, u32)> = Vec::new();
        for row in self.rows.chunks(symbols) {
            followers.clear();
            followers.extend(row.iter().copied().enumerate().filter(|&(_, count)| count > 0));
            let total: u32 = followers.iter().map(|&(_, count)| count).sum();
            let added = |held: u32, count_of: &dyn Fn(usize) -> u32| {
                let (mut cost, mut known) = (weighted_log(held + total) - weighted_log(held), 0);
                for &(symbol, count) in &followers {
                    let old = count_of(symbol);
                    known += weighted_log(old + count) - weighted_log(old);
                    cost += if old == 0 { SYMBOL_COST } else { 0 };
                }
                cost.saturating_sub(known)
            };
            let joined = self.counts.chunks(symbols).zip(&totals);
            let joined = joined.map(|(table, &held)| added(held, &|symbol| table[symbol]));
            let may_open = totals.len() < most && (total > 0 || totals.is_empty());
            let opened = may_open.then(|| added(0, &|_| 0) + (2 * symbols as u64 + 16) * BIT);
            let (least, table) = joined.chain(opened).zip(0..).min().expect("one is allowed");
            if table == totals.len() {
                totals.push(0);
                self.counts.resize(totals.len() * symbols, 0);
            }
            followers.iter().for_each(|&(at, count)| self.counts[table * symbols + at] += count);
            totals[table] += total;
            table_of.push(table as u8);
            cost += least;
        }
        next.iter_mut().zip(&self.row_of).for_each(|(next, &row)| *next = table_of[row as usize]);
        let (mut single, mut known) = (weighted_log(series.len() as u32), 0);
        for symbol in 0..symbols {
            let count: u32 = self.counts.iter().skip(symbol).step_by(symbols).sum();
            (single, known) =
                (single + SYMBOL_COST * u64::from(count > 0), known + weighted_log(count));
        }
        totals.len() > 1 && cost + cost / 64 + known < single
    }

    fn count_rows(&mut self, series: &[u16], counts: &[u32]) {
        let symbols = counts.len();
        let mut by_frequency: Vec<usize> = (0..symbols).collect();
        by_frequency.sort_by_key(|&symbol| Reverse(counts[symbol]));
        self.row_of.resize(symbols, 0);
        for (rank, symbol) in by_frequency.into_iter().enumerate() {
            self.row_of[symbol] = rank.min(MAX_ROWS - 1) as u16;
        }
        self.rows.clear();
        self.rows.resize(symbols.min(MAX_ROWS) * symbols, 0);
        let (rows, row_of) = (&mut self.rows[..], &self.row_of[..]);
        for pair in series.windows(2) {
            rows[usize::from(row_of[usize::from(pair[0])]) * symbols + usize::from(pair[1])] += 1;
        }
    }
}

/// Appends weights in the proportion of `counts` that add up to `1 << log`. Each symbol that occurs
/// gets one at least.
fn weigh(counts: &[u32], log: u32, weights: &mut Vec<u16>) {
    // The rare symbols get 1 each, and the others share what is left.
    let (mut states, mut total) = (1u64 << log, counts.iter().map(|&n| u64::from(n)).sum::<u64>());
    let mut rising: Vec<usize> = (0..counts.len()).filter(|&at| counts[at] > 0).collect();
    rising.sort_by_key(|&symbol| counts[symbol]);
    let start = weights.len();
    weights.resize(start + counts.len(), 0);
    for symbol in rising {
        let count = u64::from(counts[symbol]);
        let weight = ((count * states + total / 2) / total).max(1);
        weights[start + symbol] = weight as u16;
        (states, total) = (states - weight, total - count);
    }
}
