//! Choosing the symbols for a series, and estimating its size.

use super::code::{Code, class_of, class_range};
use super::{BIT, log2, weighted_log};

/// Numbers nearer to 0 than this are counted one by one, and may become symbols of their own.
const NEAR: i64 = 4096;
const FINEST: u32 = 3;
/// The finest classes on either side of 0.
const FAR_CLASSES: i64 = 512;
const KEYS: usize = 16 << 10;
/// About what a symbol's place in the code costs.
pub(super) const SYMBOL_COST: u64 = 9 * BIT;
/// Numbers of their own beyond so many stay in their classes.
const MAX_EXACT: usize = 1000;

/// The counter for a number. Keys rise with their numbers.
#[inline(always)]
fn key_of(number: i64) -> u16 {
    let far = class_of(number, FINEST) + (NEAR ^ number >> 63);
    let signed = if (-NEAR..NEAR).contains(&number) { number } else { far };
    (signed + NEAR + FAR_CLASSES) as u16
}

/// The least number that a key counts, and whether it is the only one.
fn number_of(key: u16) -> (i64, bool) {
    match i64::from(key) - NEAR - FAR_CLASSES {
        near if (-NEAR..NEAR).contains(&near) => (near, true),
        far => (class_range(far - (NEAR ^ far >> 63), FINEST).0, false),
    }
}

pub(super) struct Alphabet {
    /// All zero between two series.
    tallies: Box<[u32; KEYS]>,
    symbol_of: Box<[u16; KEYS]>,
    /// The keys that the series has.
    keys: Vec<u16>,
    /// Each number's key, and after `translate` its symbol.
    pub(super) series: Vec<u16>,
    /// How often each symbol occurs.
    pub(super) counts: Vec<u32>,
    class_counts: Vec<u32>,
}

impl Default for Alphabet {
    fn default() -> Alphabet {
        Alphabet {
            tallies: vec![0; KEYS].try_into().expect("the lengths agree"),
            symbol_of: vec![0; KEYS].try_into().expect("the lengths agree"),
            keys: Vec::new(),
            series: Vec::new(),
            counts: Vec::new(),
            class_counts: Vec::new(),
        }
    }
}

/// Marks an entry of `symbol_of` as counted from the first class.
const IN_CLASS: u16 = 1 << 15;

impl Alphabet {
    /// Sets the symbols of `code`, and returns the series' cost in one table.
    pub(super) fn choose(&mut self, numbers: &[i64], code: &mut Code) -> u64 {
        self.count(numbers);
        code.precision = match numbers.len() {
            ..48 => 0,
            48..400 => 1,
            400..6000 => 2,
            _ => FINEST,
        };
        code.exact.clear();
        code.classes.clear();
        self.counts.clear();
        self.class_counts.clear();
        let mut cost = weighted_log(numbers.len() as u32);
        let class = |key: u16| class_of(number_of(key).0, code.precision);
        for members in self.keys.chunk_by(|&a, &b| class(a) == class(b)) {
            let tally = |key: u16| self.tallies[usize::from(key)];
            let extra_bits = class_range(class(members[0]), code.precision).1;
            let total: u32 = members.iter().map(|&key| tally(key)).sum();
            let mut left = total;
            for &key in members {
                let (number, is_single) = number_of(key);
                let is_exact = is_single
                    && code.exact.len() < MAX_EXACT
                    && stands_out(tally(key), total, extra_bits);
                self.symbol_of[usize::from(key)] = if is_exact {
                    code.exact.push(number);
                    self.counts.push(tally(key));
                    left -= tally(key);
                    code.exact.len() as u16 - 1
                } else {
                    IN_CLASS | code.classes.len() as u16
                };
            }
            if left > 0 {
                code.classes.push(class(members[0]));
                self.class_counts.push(left);
                cost += u64::from(left) * u64::from(extra_bits) * BIT;
            }
        }
        self.keys.iter().for_each(|&key| self.tallies[usize::from(key)] = 0);
        self.counts.extend(&self.class_counts);
        let known: u64 = self.counts.iter().map(|&count| weighted_log(count)).sum();
        cost.saturating_sub(known) + self.counts.len() as u64 * SYMBOL_COST
    }

    fn count(&mut self, numbers: &[i64]) {
        self.series.clear();
        if numbers.iter().fold(0, |all, number| all | number) as u64 >= NEAR as u64 {
            self.series.extend(numbers.iter().map(|&number| key_of(number)));
        } else {
            self.series.extend(numbers.iter().map(|&number| (number + NEAR + FAR_CLASSES) as u16));
        }
        self.keys.clear();
        for &key in &self.series {
            let tally = &mut self.tallies[usize::from(key) % KEYS];
            if *tally == 0 {
                self.keys.push(key);
            }
            *tally += 1;
        }
        self.keys.sort_unstable();
    }

    /// Turns the keys of the series last chosen for into its symbols.
    pub(super) fn translate(&mut self, code: &Code) {
        for &key in &self.keys {
            let symbol = &mut self.symbol_of[usize::from(key)];
            if *symbol >= IN_CLASS {
                *symbol = *symbol - IN_CLASS + code.exact.len() as u16;
            }
        }
        self.series.iter_mut().for_each(|key| *key = self.symbol_of[usize::from(*key) % KEYS]);
    }
}

/// Whether a number is so much more frequent than the others of its class that a symbol pays.
fn stands_out(count: u32, class_total: u32, extra_bits: u32) -> bool {
    if count == class_total {
        return true;
    }
    let (count, class_total) = (u64::from(count), u64::from(class_total));
    if count < 3 || count << extra_bits <= class_total {
        return false;
    }
    // It saves the logarithm of its excess, and the others pay about 1.44 bits for each one.
    let saved = (count * (log2(count << extra_bits) - log2(class_total))) >> 8;
    saved > (count - (class_total >> extra_bits)) * BIT + SYMBOL_COST
}
