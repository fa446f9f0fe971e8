//! The finders `hash` and `multi-hash` (Khovansky, *Shapira/Klein's Compressed Matching*, 3.2.3.1
//! and 5.4).
//!
//! A string's first bytes choose a bucket, a circular buffer of the latest positions that chose it.
//! Where many strings start alike, as in a log, the one that goes on matching has long been pushed
//! out. So `multi-hash` keeps further tables on longer keys, whose buckets see far less traffic.
//!
//! The thesis rolls its hash from one position to the next. Ours multiplies whole words, which
//! costs as little and lets the positions inside a copy be skipped.

use std::ops::Range;

use super::{Find, Probe};
use crate::parse::plan::Plan;

const MULTIPLIER: u64 = 0x9E37_79B1_85EB_CA87;
/// The most positions in one table.
const MAX_SLOTS: usize = 1 << 22;

/// Hashes the `length` bytes at `at`, if the text has them. The high bits are the good ones.
#[inline]
pub(super) fn hash_key(text: &[u8], at: usize, length: usize) -> Option<u64> {
    let rest = &text[at..];
    if length > 8 {
        let key = rest.get(..length)?;
        let last = key.last_chunk().filter(|_| !length.is_multiple_of(8));
        let words = key.as_chunks::<8>().0.iter().chain(last);
        return Some(words.fold(0, |hash: u64, word| {
            (hash.rotate_left(29) ^ u64::from_le_bytes(*word)).wrapping_mul(MULTIPLIER)
        }));
    }
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => rest.get(..length)?.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    Some((word << (64 - 8 * length)).wrapping_mul(MULTIPLIER))
}

/// One table of circular buckets.
struct Table {
    key_length: usize,
    bucket_size: usize,
    shift: u32,
    /// Each bucket's positions plus one, so that 0 is an empty slot.
    slots: Vec<u32>,
    /// Each bucket's latest slot. Older ones follow it, around the circle.
    latest: Vec<u8>,
}

impl Table {
    fn new(key_length: usize, bucket_size: usize) -> Table {
        Table { key_length, bucket_size, shift: 0, slots: Vec::new(), latest: Vec::new() }
    }

    fn reset(&mut self, positions: usize) {
        let slots = (2 * positions).min(MAX_SLOTS).min(self.bucket_size << 16);
        let buckets = (slots / self.bucket_size).max(2).next_power_of_two();
        self.shift = 64 - buckets.ilog2();
        self.slots.clear();
        self.slots.resize(buckets * self.bucket_size, 0);
        self.latest.clear();
        self.latest.resize(buckets, 0);
    }

    #[inline]
    fn bucket(&self, text: &[u8], at: usize) -> Option<usize> {
        hash_key(text, at, self.key_length).map(|hash| (hash >> self.shift) as usize)
    }

    #[inline]
    fn insert(&mut self, bucket: usize, at: usize) {
        let latest = usize::from(self.latest[bucket]);
        let oldest = if latest == 0 { self.bucket_size } else { latest } - 1;
        self.latest[bucket] = oldest as u8;
        self.slots[bucket * self.bucket_size + oldest] = at as u32 + 1;
    }

    /// Looks until it has a match of `goal` bytes.
    #[inline]
    fn search(&mut self, probe: &mut Probe<'_>, goal: usize) {
        let Some(bucket) = self.bucket(probe.text, probe.at) else { return };
        let slots = &self.slots[bucket * self.bucket_size..][..self.bucket_size];
        let mut slot = usize::from(self.latest[bucket]);
        for _ in 0..slots.len() {
            let entry = slots[slot] as usize;
            if entry <= probe.oldest || probe.best >= goal {
                break;
            }
            probe.consider(entry - 1);
            slot = if slot + 1 == slots.len() { 0 } else { slot + 1 };
        }
        self.insert(bucket, probe.at);
    }
}

/// One table for `hash`, several for `multi-hash`.
pub(in crate::parse) struct Hashes {
    tables: Vec<Table>,
    window: usize,
    indexed: usize,
}

impl Hashes {
    pub(super) fn single(plan: &Plan) -> Hashes {
        Hashes::with_keys(plan, [plan.key_length].into_iter())
    }

    /// Each key is about twice as long as the one before.
    pub(super) fn multiple(plan: &Plan) -> Hashes {
        let double =
            |&key: &usize| Some(if key > 4 { (2 * key).next_power_of_two() } else { 2 * key });
        let keys = std::iter::successors(Some(plan.key_length), double);
        let usable = |&key: &usize| key <= plan.key_length.max(plan.bounds.max_length as usize);
        Hashes::with_keys(plan, keys.take(plan.tables).filter(usable))
    }

    pub(super) fn with_keys(plan: &Plan, keys: impl Iterator<Item = usize>) -> Hashes {
        Hashes {
            tables: keys.map(|key| Table::new(key, plan.bucket_size)).collect(),
            window: plan.bounds.window as usize,
            indexed: plan.indexed,
        }
    }
}

impl Find for Hashes {
    fn reset(&mut self, text_len: usize) {
        for table in &mut self.tables {
            table.reset(text_len.min(4 * self.window));
        }
    }

    #[inline]
    fn skip(&mut self, text: &[u8], positions: Range<usize>) {
        let first = positions.start.max(positions.end.saturating_sub(self.indexed));
        for table in &mut self.tables {
            for at in first..positions.end {
                if let Some(bucket) = table.bucket(text, at) {
                    table.insert(bucket, at);
                }
            }
        }
    }

    #[inline]
    fn search(&mut self, probe: &mut Probe<'_>) {
        for index in 0..self.tables.len() {
            // Whatever is as long as the next table's key is easier to find there.
            let next_key = self.tables.get(index + 1).map_or(usize::MAX, |next| next.key_length);
            self.tables[index].search(probe, next_key.min(probe.horizon));
        }
    }
}
