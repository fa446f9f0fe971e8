//! The words of a block, and the one filter that a summary makes of the words of many.

use super::OF_LETTERS;
use super::build::{WORD_BITS, hash_count, write};
use crate::masks::ones;

/// The width of a summary's fingerprints. It is that of a block of 1 MiB, which so needs no others.
pub(super) const SUMMARY_BITS: u32 = 19;
/// With more fingerprints than this, a block is noise and would fill any summary.
const MAX_IN_BLOCK: usize = 1 << (SUMMARY_BITS - 2);

#[derive(Debug)]
pub(crate) struct Words {
    /// Some may come more than once.
    pub(super) fingerprints: Vec<u32>,
    /// Only the grams that a filter of letters has are sure to be there.
    pub(super) are_letters: bool,
}

impl Words {
    /// From a bitmap of fingerprints that are at least as wide as a summary's. `None` for noise.
    pub(super) fn marked(bitmap: &[u64], bits: u32, are_letters: bool) -> Option<Words> {
        let mut fingerprints = Vec::new();
        for (first, &word) in (0..).step_by(64).zip(bitmap) {
            fingerprints.extend(ones(word).map(|at| (first + at as u32) >> (bits - SUMMARY_BITS)));
            if fingerprints.len() > MAX_IN_BLOCK {
                return None;
            }
        }
        Some(Words { fingerprints, are_letters })
    }
}

/// The words of several blocks together.
#[derive(Debug, Default)]
pub(crate) struct WordSet {
    /// One bit for each fingerprint, or nothing before the first block.
    seen: Vec<u64>,
    are_letters: bool,
}

impl WordSet {
    pub(crate) fn add(&mut self, words: &Words) {
        self.seen.resize(1 << SUMMARY_BITS >> 6, 0);
        self.are_letters |= words.are_letters;
        words.fingerprints.iter().for_each(|&it| self.seen[it as usize / 64] |= 1 << (it % 64));
    }

    /// A filter of about `budget` bytes at most, unless that would be too full to be of use.
    pub(crate) fn filter(&self, budget: usize) -> Option<Vec<u8>> {
        let count: usize = self.seen.iter().map(|word| word.count_ones() as usize).sum();
        let len = budget.min((count * WORD_BITS).div_ceil(8).max(1));
        let first = SUMMARY_BITS as u8 | if self.are_letters { OF_LETTERS } else { 0 };
        (8 * len >= count && count < 3 << (SUMMARY_BITS - 2)).then(|| {
            let mut out = Vec::new();
            write(first, [len, 0], [hash_count(len, count), 0], [&self.seen, &[]], &mut out);
            out
        })
    }
}
