//! The words of a block, and the one filter that a summary makes of the words of many.

use super::build::{WORD_BITS, hash_count, write, write_further};
use super::{OF_LETTERS, WITH_MORE};
use crate::masks::ones;

/// The width of a summary's fingerprints. It is that of a block of 1 MiB, which so needs no others.
pub(super) const SUMMARY_BITS: u32 = 19;
/// With more fingerprints than this, a block is noise and would fill any summary.
const MAX_IN_BLOCK: usize = 1 << (SUMMARY_BITS - 2);

#[derive(Debug)]
pub(crate) struct Words {
    /// Some may come more than once.
    pub(super) fingerprints: Vec<u32>,
    /// Those of them that are in lower case, if the block has a filter of letters. Only the grams
    /// of such a filter are then sure to be there.
    pub(super) lower_case: Option<Vec<u32>>,
}

impl Words {
    /// From bitmaps of fingerprints that are at least as wide as a summary's. `None` for noise.
    pub(super) fn marked(all: &[u64], lower_case: Option<&[u64]>, bits: u32) -> Option<Words> {
        let list = |bitmap: &[u64]| {
            let mut fingerprints = Vec::new();
            for (first, &word) in (0..).step_by(64).zip(bitmap) {
                fingerprints
                    .extend(ones(word).map(|at| (first + at as u32) >> (bits - SUMMARY_BITS)));
                if fingerprints.len() > MAX_IN_BLOCK {
                    return None;
                }
            }
            Some(fingerprints)
        };
        Some(Words { fingerprints: list(all)?, lower_case: lower_case.and_then(list) })
    }
}

/// The words of several blocks together.
#[derive(Debug, Default)]
pub(crate) struct WordSet {
    /// One bit for each fingerprint, or nothing before the first block.
    seen: Vec<u64>,
    /// The same for the words that may be in lower case, from the first filter of letters on.
    lower_case: Option<Vec<u64>>,
}

impl WordSet {
    pub(crate) fn add(&mut self, words: &Words) {
        let mark = |bitmap: &mut [u64], fingerprints: &[u32]| {
            fingerprints.iter().for_each(|&it| bitmap[it as usize / 64] |= 1 << (it % 64));
        };
        self.seen.resize(1 << SUMMARY_BITS >> 6, 0);
        if words.lower_case.is_some() {
            self.lower_case.get_or_insert_with(|| self.seen.clone());
        }
        if let Some(lower_case) = &mut self.lower_case {
            mark(lower_case, words.lower_case.as_ref().unwrap_or(&words.fingerprints));
        }
        mark(&mut self.seen, &words.fingerprints);
    }

    /// A filter of about `budget` bytes at most, or with the lower-case words half as many again.
    /// `None` if it would be too full to be of use.
    pub(crate) fn bloom(&self, budget: usize) -> Option<Vec<u8>> {
        let count = count_of(&self.seen);
        let len = useful_len(count, budget);
        // The lower-case words pay only where the others crowd them.
        let is_crowded = 8 * len < count * WORD_BITS / 2 || count > 1 << (SUMMARY_BITS - 3);
        let lower_case = self.lower_case.as_deref().filter(|_| is_crowded).unwrap_or(&self.seen);
        let lower_count = count_of(lower_case);
        let lower_len = if 4 * lower_count < count {
            useful_len(lower_count, budget + budget / 2 - len)
        } else {
            0
        };
        if len + lower_len == 0 {
            return None;
        }
        let first = SUMMARY_BITS as u8 | if self.lower_case.is_some() { OF_LETTERS } else { 0 };
        let mut out = Vec::new();
        write(first, [len, 0], [hash_count(len, count), 0], [&self.seen, &[]], &mut out);
        if lower_len > 0 {
            out[1] += WITH_MORE;
            write_further(lower_len, lower_case, lower_count, &mut out);
        }
        Some(out)
    }
}

fn count_of(bitmap: &[u64]) -> usize {
    bitmap.iter().map(|word| word.count_ones() as usize).sum()
}

/// The bytes for a Bloom filter of `count` fingerprints, or 0 if it would be too full.
fn useful_len(count: usize, budget: usize) -> usize {
    let len = budget.min((count * WORD_BITS).div_ceil(8).max(1));
    if 8 * len >= count && count < 3 << (SUMMARY_BITS - 2) { len } else { 0 }
}
