//! The tree, or hash tables in its place for a long text of few distinct bytes, such as numbers.
//!
//! Such a text has few keys, so its trees grow deep and each level misses the cache: four times the
//! text would take fifteen times as long. Most of its matches are chance, and any will do.

use std::ops::Range;

use super::hash::Hashes;
use super::tree::Tree;
use super::{Find, Probe, common_length};
use crate::parse::plan::Plan;

/// Up to this length the trees are quick enough, and give a shorter parse.
const MAX_TREE_LEN: usize = 1 << 20;
/// Digits, also in hex, and a few separators.
const MAX_ALPHABET: usize = 24;
const SAMPLES: usize = 1 << 12;
/// A longer match is taken to be no chance.
const LONG_KEY: usize = 32;
/// So many pairs of the samples may share a key, which is one pair in 16,384. Under a rarer key,
/// too many positions would find no match.
const MAX_PAIRS: usize = SAMPLES * SAMPLES / 2 / (1 << 14);
/// Eight candidates take twice as long, and shorten the parse by a few percent at most.
const BUCKET_SIZE: usize = 2;

pub(in crate::parse) struct TreeUnlessDigits {
    plan: Plan,
    tree: Tree,
    /// For the current text, if it is of that kind.
    hashes: Option<Hashes>,
}

impl TreeUnlessDigits {
    pub(super) fn new(plan: &Plan) -> TreeUnlessDigits {
        TreeUnlessDigits { plan: *plan, tree: Tree::new(plan), hashes: None }
    }

    /// Comes before `reset`.
    pub(super) fn choose(&mut self, text: &[u8]) {
        let plan = Plan { bucket_size: BUCKET_SIZE, indexed: LONG_KEY, ..self.plan };
        let key = key_length(text, plan.bounds.window as usize).filter(|&it| it > plan.key_length);
        let keys = key.map(|key| [plan.key_length, key, LONG_KEY].into_iter());
        self.hashes = keys.map(|keys| Hashes::with_keys(&plan, keys));
    }
}

impl Find for TreeUnlessDigits {
    fn reset(&mut self, text_len: usize) {
        match &mut self.hashes {
            Some(hashes) => hashes.reset(text_len),
            None => self.tree.reset(text_len),
        }
    }

    #[inline]
    fn skip(&mut self, text: &[u8], positions: Range<usize>) {
        match &mut self.hashes {
            Some(hashes) => hashes.skip(text, positions),
            None => self.tree.skip(text, positions),
        }
    }

    #[inline]
    fn search(&mut self, probe: &mut Probe<'_>) {
        match &mut self.hashes {
            Some(hashes) => hashes.search(probe),
            None => self.tree.search(probe),
        }
    }
}

/// The shortest key that few positions share, if `text` is of that kind.
fn key_length(text: &[u8], window: usize) -> Option<usize> {
    if text.len().min(window) <= MAX_TREE_LEN {
        return None;
    }
    // The remainders keep the samples from falling in step with lines of one length.
    let stride = (text.len() - LONG_KEY) / SAMPLES;
    let mut samples: Vec<usize> = (0..SAMPLES).map(|n| n * stride + n * n % 61).collect();

    let mut counts = [0; 256];
    samples.iter().for_each(|&at| counts[usize::from(text[at])] += 1);
    counts.sort_unstable();
    if counts[..counts.len() - MAX_ALPHABET].iter().sum::<usize>() > SAMPLES / 100 {
        return None;
    }

    samples.sort_unstable_by_key(|&at| &text[at..at + LONG_KEY]);
    let common = |two: &[usize]| common_length(text, two[0], two[1], LONG_KEY);
    let shared: Vec<usize> = samples.windows(2).map(common).collect();
    let pairs = |key: usize| shared.iter().filter(|&it| (key..LONG_KEY).contains(it)).count();
    (1..LONG_KEY).find(|&key| pairs(key) <= MAX_PAIRS).or(Some(LONG_KEY - 1))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing;

    #[test]
    fn numbers_leave_the_tree_whatever_joins_them_and_logs_and_prose_keep_it() {
        let mut rng = Rng::with_seed(1);
        for (separator, limit) in [(".", 1000), (", ", 1 << 30), ("\n", 1000), (":", 10), ("-", 2)]
        {
            let number = |_| format!("{}{separator}", rng.u32(..limit));
            let text: String = (0..600_000).map(number).collect();
            let key = key_length(text.as_bytes(), usize::MAX);
            assert!(key.is_some_and(|key| key >= 5), "{separator:?}: {key:?}");
            assert_eq!(key_length(text.as_bytes(), 64 << 10), None);
        }
        for text in [testing::log(&mut rng, 1_100_000), testing::words(&mut rng, 1_100_000)] {
            assert_eq!(key_length(&text, usize::MAX), None);
        }
    }
}
