//! Choosing the symbols for a series, and estimating its size.

use super::code::{Code, class_of, class_range};
use super::{BIT, log2, weighted_log};

/// Numbers nearer to 0 than this are counted one by one, and may become symbols of their own.
const NEAR: i64 = 1024;
const FINEST: u32 = 3;
/// The finest classes on either side of 0.
const FAR_CLASSES: i64 = 512;
const KEYS: usize = 4 << 10;
/// Neighbours in a long series are counted apart, so that no count waits for the one before.
const TALLIES: usize = 4;
/// About what a symbol's entry in the code costs.
pub(super) const SYMBOL_COST: u64 = 9 * BIT;
/// Numbers of their own beyond so many stay in their classes.
const MAX_EXACT: usize = 1000;

/// The counter for a number. Keys rise with their numbers.
#[inline(always)]
fn key_of(number: i64) -> u16 {
    let far = class_of(number, FINEST) + (NEAR ^ number >> 63);
    let signed = std::hint::select_unpredictable((-NEAR..NEAR).contains(&number), number, far);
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
    tallies: Box<[[u32; TALLIES]; KEYS]>,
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
            tallies: vec![[0; TALLIES]; KEYS].try_into().expect("the lengths agree"),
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
    /// Sets the symbols of `code` for the series just counted, and returns its cost in one table.
    #[inline(always)]
    pub(super) fn choose(&mut self, code: &mut Code) -> u64 {
        code.precision = match self.series.len() {
            ..48 => 0,
            48..400 => 1,
            400..6000 => 2,
            _ => FINEST,
        };
        code.exact.clear();
        code.classes.clear();
        self.counts.clear();
        self.class_counts.clear();
        let mut cost = weighted_log(self.series.len() as u32);
        // A series without extra bits is quicker to write and to read.
        let are_few = self.keys.len() * 64 < self.series.len() && self.keys.len() <= 128;
        let class = |key: u16| class_of(number_of(key).0, code.precision);
        for members in self.keys.chunk_by(|&a, &b| class(a) == class(b)) {
            let tally = |key: u16| self.tallies[usize::from(key)][0];
            let extra_bits = class_range(class(members[0]), code.precision).1;
            let total: u32 = members.iter().map(|&key| tally(key)).sum();
            let mut left = total;
            for &key in members {
                let (number, is_single) = number_of(key);
                let is_exact = is_single
                    && code.exact.len() < MAX_EXACT
                    && (are_few || stands_out(tally(key), total, extra_bits));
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
        self.keys.iter().for_each(|&key| self.tallies[usize::from(key)] = [0; TALLIES]);
        self.counts.extend(&self.class_counts);
        let known: u64 = self.counts.iter().map(|&count| weighted_log(count)).sum();
        cost.saturating_sub(known) + self.counts.len() as u64 * SYMBOL_COST
    }

    #[inline(always)]
    pub(super) fn count<T: Copy + Into<i64>>(&mut self, numbers: &[T]) {
        self.series.resize(numbers.len(), 0);
        let (series, tallies) = (&mut self.series[..], &mut *self.tallies);
        let is_near = |all: u64| all < 2 * NEAR as u64;
        if is_near(
            numbers.iter().fold(0, |all, &number| all | number.into().wrapping_add(NEAR) as u64),
        ) {
            for (key, &number) in series.iter_mut().zip(numbers) {
                *key = (number.into() + NEAR + FAR_CLASSES) as u16;
            }
        } else {
            for (key, &number) in series.iter_mut().zip(numbers) {
                *key = key_of(number.into());
            }
        }
        self.keys.clear();
        let (mut least, mut greatest) = (u16::MAX, 0);
        for &key in &*series {
            (least, greatest) = (least.min(key), greatest.max(key));
        }
        if usize::from(greatest - least) > 2 * series.len() {
            for &key in &*series {
                let tally = &mut tallies[usize::from(key) % KEYS][0];
                self.keys.extend((*tally == 0).then_some(key));
                *tally += 1;
            }
            return self.keys.sort_unstable();
        }
        let (groups, rest) = series.as_chunks::<TALLIES>();
        for group in groups {
            for (tally, &key) in group.iter().enumerate() {
                tallies[usize::from(key) % KEYS][tally] += 1;
            }
        }
        rest.iter().for_each(|&key| tallies[usize::from(key) % KEYS][0] += 1);
        for key in least..=greatest {
            let tally = &mut tallies[usize::from(key) % KEYS];
            if *tally != [0; TALLIES] {
                tally[0] = tally.iter().sum();
                self.keys.push(key);
            }
        }
    }

    /// Turns the keys of the series last chosen for into its symbols.
    pub(super) fn translate(&mut self, code: &Code) {
        for &key in &self.keys {
            let symbol = &mut self.symbol_of[usize::from(key)];
            if *symbol >= IN_CLASS {
                *symbol = *symbol - IN_CLASS + code.exact.len() as u16;
            }
        }
        let symbol_of = &*self.symbol_of;
        self.series.iter_mut().for_each(|key| *key = symbol_of[usize::from(*key) % KEYS]);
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
