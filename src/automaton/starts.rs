//! Marks the positions of a text at which an idle automaton has to wake up.
//!
//! Each way into the pattern belongs to one of eight buckets. For each of the next few bytes, two
//! tables give the buckets that allow its high half and its low half. A position is marked if some
//! bucket allows them all. That takes a few vector instructions for 32 positions.

use std::ops::Range;

use super::build::{Graph, members};
use super::{MATCHED, START, States};
use crate::cpu::{Isa, bit_mask, look_up};
use crate::masks::padded;

/// How many bytes are looked at from each position.
pub(super) const DEPTH: usize = 4;
/// The bytes that decide one word of marks.
pub(super) type Window = [u8; 64 + DEPTH - 1];
/// For each depth, the buckets by a byte's low half and by its high half.
pub(super) type Tables = [[[u8; 16]; 2]; DEPTH];

/// The last bucket is for the bytes above 127, where those matter.
const SHARED_BUCKETS: usize = 7;

pub(super) fn tables(graph: &Graph, lasting: States, wakes_on_high_bytes: bool) -> Tables {
    let mut tables = Tables::default();
    let mut allow = |depth: usize, bucket: usize, bytes: &mut dyn Iterator<Item = u8>| {
        for byte in bytes {
            tables[depth][0][usize::from(byte % 16)] |= 1 << bucket;
            tables[depth][1][usize::from(byte / 16)] |= 1 << bucket;
        }
    };
    let leaving = members(lasting | START).map(|state| graph.follow[state] & !(1 << state));
    let origins = leaving.fold(0, |all, states| all | states) & !MATCHED;
    for (origin, bucket) in members(origins).zip((0..SHARED_BUCKETS).cycle()) {
        // Once a way has come to a state that lasts, it counts whatever bytes follow.
        let (mut states, mut has_arrived) = (1 << origin, false);
        for depth in 0..DEPTH {
            if has_arrived {
                allow(depth, bucket, &mut (0..=u8::MAX));
                continue;
            }
            allow(depth, bucket, &mut members(states).flat_map(|state| graph.sets[state].bytes()));
            let next = graph.after(states);
            (states, has_arrived) = (next & !MATCHED, states & lasting | next & MATCHED != 0);
        }
    }
    for depth in (0..DEPTH).filter(|_| wakes_on_high_bytes) {
        allow(depth, SHARED_BUCKETS, &mut (if depth == 0 { 0x80 } else { 0 }..=u8::MAX));
    }
    tables
}

/// One bit for each position of a text.
#[derive(Default)]
pub(crate) struct Marks(Vec<u64>);

impl Marks {
    /// Renews the marks of `range`, and of the positions that share a word with it.
    pub(super) fn set(&mut self, isa: Isa, tables: &Tables, text: &[u8], range: Range<usize>) {
        let words = range.start / 64..range.end.div_ceil(64);
        if self.0.len() < words.end {
            self.0.resize(words.end, 0);
        }
        let (text, marks) = (&text[64 * words.start..], &mut self.0[words]);
        match isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(token) => super::avx2::mark(token, tables, text, marks),
            _ => fill(text, marks, |window| mark(isa, tables, window)),
        }
    }

    /// The first marked position from `from` on, or `end` if there is none before that.
    #[inline(always)]
    pub(super) fn next(&self, mut from: usize, end: usize) -> usize {
        while from < end {
            match self.0[from / 64] >> (from % 64) {
                0 => from = (from | 63) + 1,
                word => return end.min(from + word.trailing_zeros() as usize),
            }
        }
        end
    }
}

#[inline(always)]
pub(super) fn fill(text: &[u8], marks: &mut [u64], mark: impl Fn(&Window) -> u64) {
    for (word, start) in marks.iter_mut().zip((0..).step_by(64)) {
        let rest = &text[start..];
        *word = match rest.first_chunk() {
            Some(window) => mark(window),
            None => mark(&padded(rest)),
        };
    }
}

#[inline(always)]
fn mark(isa: Isa, tables: &Tables, window: &Window) -> u64 {
    let mut buckets = [u8::MAX; 64];
    for (depth, [low, high]) in tables.iter().enumerate() {
        let low = look_up(isa, low, |at| window[depth + at] % 16);
        let high = look_up(isa, high, |at| window[depth + at] / 16);
        (0..64).for_each(|at| buckets[at] &= low[at] & high[at]);
    }
    bit_mask(isa, |at| buckets[at] != 0)
}
