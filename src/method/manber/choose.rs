//! Handing out the 255 codes to single bytes and to pairs.
//!
//! A code saves one byte at each use, whether it stands for a pair or spares a byte its escape, so
//! both kinds compete in one list sorted by gain. Given a partition (see `cut.rs`), the best table
//! is the first 255 entries of that list that the partition allows.
//!
//! Only those entries count, not the whole cut. So after each better trial the edges are weighed by
//! how much they gain *over the last entry that got a code*, which steers the next trials towards
//! what matters. The winner then climbs on the exact gain.

use std::cmp::Reverse;

use super::cut::{Graph, Partition};
use super::{CODES, PairMap, may_be_escaped};
use crate::compat::array_windows;

/// The gain of a byte that must have a code: above any real one.
const REQUIRED: u32 = u32::MAX / 2;
/// From this length of text, codes left over go to bytes that it lacks. That costs under 0.05%, and
/// spares a search its pass over the payload for codes out of range.
const FILLED_FROM: usize = 512 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Single(u8),
    Pair([u8; 2]),
}

#[derive(Clone, Copy)]
struct Candidate {
    symbol: Symbol,
    count: u32,
    /// Bytes saved by a code, less those of its entry in the table.
    gain: u32,
}

impl Candidate {
    fn is_allowed(&self, partition: &Partition) -> bool {
        match self.symbol {
            Symbol::Single(_) => true,
            Symbol::Pair([a, b]) => partition[usize::from(a)] & !partition[usize::from(b)],
        }
    }
}

/// Chooses tables, and keeps its counters between blocks.
pub(super) struct Chooser {
    trials: u32,
    rare_threshold: Option<u32>,
    /// All zero between blocks.
    pair_counts: PairMap<u32>,
    /// By falling gain. A pair comes after both its halves, which occur at least as often.
    candidates: Vec<Candidate>,
}

impl Chooser {
    pub(super) fn new(trials: u32, rare_threshold: Option<u32>) -> Chooser {
        Chooser { trials, rare_threshold, pair_counts: PairMap::new(0), candidates: Vec::new() }
    }

    /// The single bytes and the pairs for a text that is not empty, each from the most used down.
    pub(super) fn choose(&mut self, text: &[u8]) -> (Vec<u8>, Vec<[u8; 2]>) {
        let counts = self.list_candidates(text);
        let partition = self.best_partition();
        let (mut singles, mut pairs) = (Vec::new(), Vec::new());
        let mut unpaired = [0; 256];
        for candidate in self.winners(&partition) {
            match candidate.symbol {
                Symbol::Single(byte) => {
                    unpaired[usize::from(byte)] = candidate.count;
                    singles.push(byte);
                }
                Symbol::Pair(pair) => {
                    pair.iter().for_each(|&half| unpaired[usize::from(half)] -= candidate.count);
                    pairs.push(pair);
                }
            }
        }
        singles.sort_by_key(|&byte| Reverse(unpaired[usize::from(byte)]));
        if text.len() >= FILLED_FROM {
            let absent = (0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] == 0);
            singles.extend(absent.take(CODES - singles.len() - pairs.len()));
        }
        (singles, pairs)
    }

    /// Returns how often each byte occurs.
    fn list_candidates(&mut self, text: &[u8]) -> [u32; 256] {
        let pairs = self.count_pairs(text);
        let mut counts = [0; 256];
        counts[usize::from(text[0])] = 1;
        pairs.iter().for_each(|&([_, second], count)| counts[usize::from(second)] += count);

        let is_frequent = |byte: u8| {
            let threshold = self.rare_threshold.filter(|_| may_be_escaped(byte));
            counts[usize::from(byte)] >= threshold.unwrap_or(1)
        };
        self.candidates.clear();
        for byte in (0..=u8::MAX).filter(|&byte| is_frequent(byte)) {
            let count = counts[usize::from(byte)];
            let gain = match self.rare_threshold {
                _ if !may_be_escaped(byte) => u32::MAX,
                Some(_) => REQUIRED + count,
                None => count - 1,
            };
            self.candidates.push(Candidate { symbol: Symbol::Single(byte), count, gain });
        }
        for (pair @ [a, b], count) in pairs {
            if count > 2 && a != b && is_frequent(a) && is_frequent(b) {
                let symbol = Symbol::Pair(pair);
                self.candidates.push(Candidate { symbol, count, gain: count - 2 });
            }
        }
        self.candidates.sort_unstable_by_key(|entry| (Reverse(entry.gain), entry.symbol));
        // Nothing after as many single bytes as there are codes can ever win.
        let singles = self.candidates.iter().enumerate();
        let mut singles = singles.filter(|(_, entry)| matches!(entry.symbol, Symbol::Single(_)));
        if let Some((last, _)) = singles.nth(CODES - 1) {
            self.candidates.truncate(last + 1);
        }
        counts
    }

    /// Every pair that occurs, with its count.
    fn count_pairs(&mut self, text: &[u8]) -> Vec<([u8; 2], u32)> {
        for &pair in array_windows(text) {
            *self.pair_counts.slot(pair) += 1;
        }
        let mut pairs = Vec::new();
        let mut collect = |pair| match std::mem::take(self.pair_counts.slot(pair)) {
            0 => {}
            count => pairs.push((pair, count)),
        };
        // Visit the counters by whichever way is shorter.
        if text.len() < 1 << 16 {
            array_windows(text).copied().for_each(collect);
        } else {
            (0..=u16::MAX).for_each(|pair| collect(pair.to_le_bytes()));
        }
        pairs
    }

    fn best_partition(&self) -> Partition {
        let mut random = Random(0);
        let (mut best, mut best_gain) = ([false; 256], 0);
        // The first guess at the margin: about a third of the heavy edges cross a good cut.
        let mut graph = self.graph(self.candidates.get(2 * CODES).map_or(0, |entry| entry.gain));
        for _ in 0..self.trials {
            let mut partition = random.partition();
            graph.improve(&mut partition);
            let gain = self.gain(&partition);
            if gain > best_gain {
                (best, best_gain) = (partition, gain);
                graph = self.graph(self.winners(&best).nth(CODES - 1).map_or(0, |last| last.gain));
            }
        }
        loop {
            let gain_before = best_gain;
            for &byte in graph.vertices() {
                best[usize::from(byte)] ^= true;
                match self.gain(&best) {
                    gain if gain > best_gain => best_gain = gain,
                    _ => best[usize::from(byte)] ^= true,
                }
            }
            if best_gain == gain_before {
                return best;
            }
        }
    }

    /// The pairs that gain more than `margin`, weighed by how much more.
    fn graph(&self, margin: u32) -> Graph {
        let above = self.candidates.iter().take_while(move |entry| entry.gain > margin);
        Graph::new(above.filter_map(|entry| match entry.symbol {
            Symbol::Single(_) => None,
            Symbol::Pair(pair) => Some((pair, entry.gain - margin)),
        }))
    }

    fn winners(&self, partition: &Partition) -> impl Iterator<Item = &Candidate> {
        self.candidates.iter().filter(|entry| entry.is_allowed(partition)).take(CODES)
    }

    /// The winners' total gain. Their order is as good as random, so this avoids a branch on it.
    fn gain(&self, partition: &Partition) -> u64 {
        let (mut total, mut codes) = (0, 0);
        for entry in &self.candidates {
            let is_allowed = entry.is_allowed(partition);
            total += u64::from(entry.gain) * u64::from(is_allowed);
            codes += usize::from(is_allowed);
            if codes == CODES {
                break;
            }
        }
        total
    }
}

/// Steele, Lea and Flood's SplitMix generator. Every block starts it afresh, so that the output
/// depends on the text alone.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    fn partition(&mut self) -> Partition {
        let words = [(); 4].map(|()| self.next());
        std::array::from_fn(|byte| words[byte / 64] >> (byte % 64) & 1 == 1)
    }
}
