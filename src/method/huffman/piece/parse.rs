//! Finding the copies in a text that grows by a line at a time.
//!
//! The parsers of `parse` take a whole text and index it anew. This one keeps its index from piece
//! to piece. Chains link the places that start with the same eight bytes, since a log's shorter
//! strings come too often to tell its lines apart. Of those, only the last place is kept.

use super::codes;
use super::encode::Words;
use crate::method::huffman::alphabet::{LENGTH, MIN_LENGTH, NEW_OFFSET, OFFSET, length_code};
use crate::method::huffman::{HEADS, OFFSETS};
use crate::parse::{Recent, Sequence, common_length};

const LONG_KEY: usize = 8;
const SHORT_KEY: usize = 4;
const HASH_BITS: u32 = 15;
/// A chain ends at the first place that lies further back. Longer ones miss the cache, and gain nothing.
const WINDOW: usize = 1 << 16;
/// What a byte is worth that a copy covers, in bits. It is less than most literals take, because
/// the next copy might have covered it too.
const BYTE_WORTH: i32 = 5;
/// Of a copy, so many places at each end are indexed. What lies between is in the index already.
const INDEXED_EDGE: usize = 12;

pub(super) struct PieceParser {
    /// How many places of a chain are tried.
    depth: u32,
    /// For each hash of a long key and of a short one: its last place plus 1, or 0.
    last_long: Box<[u32; 1 << HASH_BITS]>,
    last_short: Box<[u32; 1 << HASH_BITS]>,
    /// For each place in the window: what `last_long` held before it.
    earlier: Box<[u32; WINDOW]>,
    /// The places before this one are in the index.
    indexed: usize,
    /// The block's copies so far, and where the last one ends.
    pub(super) copies: Vec<Sequence>,
    pub(super) parsed: usize,
    pub(super) recent: Recent,
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    start: usize,
    offset: usize,
    length: usize,
    /// What it saves over literals, in bits.
    gain: i32,
}

impl PieceParser {
    pub(super) fn new(level: u32) -> PieceParser {
        PieceParser {
            depth: [1, 1, 2, 2, 3, 4, 12, 32, 96][level as usize - 1],
            last_long: zeros(),
            last_short: zeros(),
            earlier: zeros(),
            indexed: 0,
            copies: Vec::new(),
            parsed: 0,
            recent: Recent::default(),
        }
    }

    pub(super) fn start_block(&mut self) {
        if self.indexed > 0 {
            self.last_long.fill(0);
            self.last_short.fill(0);
        }
        self.copies.clear();
        (self.indexed, self.parsed, self.recent) = (0, 0, Recent::default());
    }

    /// Adds the copies of `text[start..]`. A copy is put off while the next byte has a better one.
    pub(super) fn parse(&mut self, text: &[u8], start: usize, words: &Words) {
        let (mut run_start, mut at) = (start, start);
        while at < text.len() {
            let mut best = self.best_at(text, run_start, at, words);
            at += 1;
            if best.gain <= 0 {
                continue;
            }
            loop {
                let next = self.best_at(text, run_start, at, words);
                if next.gain <= best.gain {
                    break;
                }
                (best, at) = (next, at + 1);
            }
            let (offset, length) = (best.offset as u32, best.length as u32);
            self.copies.push(Sequence {
                literals: (best.start - self.parsed) as u32,
                offset,
                length,
            });
            (self.parsed, self.recent) = (best.start + best.length, self.recent.after(offset));
            (run_start, at) = (self.parsed, self.parsed);
            if best.length > 2 * INDEXED_EDGE {
                self.index_to(text, best.start + INDEXED_EDGE);
                self.indexed = self.indexed.max(at - INDEXED_EDGE);
            }
        }
    }

    /// The best copy that covers `at`. It may reach back into the literals from `run_start` on.
    #[inline(always)]
    fn best_at(&mut self, text: &[u8], run_start: usize, at: usize, words: &Words) -> Candidate {
        self.index_to(text, at);
        let mut choice = Choice { text, run_start, at, words, best: Candidate::default() };
        for (rank, offset) in self.recent.0.into_iter().enumerate().filter(|(_, it)| *it > 0) {
            choice.weigh::<{ MIN_LENGTH as usize }>(offset as usize, rank);
        }
        let Some(key) = text[at..].first_chunk() else { return choice.best };
        let [long, short] = hashes(key);
        let mut link = self.last_long[long] as usize;
        for _ in 0..self.depth {
            let Some(from) = link.checked_sub(1) else { break };
            if choice.may_win(from) {
                choice.weigh::<SHORT_KEY>(at - from, NEW_OFFSET);
            }
            link = if at - from < WINDOW { self.earlier[from % WINDOW] as usize } else { 0 };
        }
        if choice.best.length < LONG_KEY
            && let Some(from) = (self.last_short[short] as usize).checked_sub(1)
        {
            choice.weigh::<SHORT_KEY>(at - from, NEW_OFFSET);
        }
        choice.best
    }

    /// Enters the places before `end`, but for those whose key has yet to be written.
    #[inline(always)]
    fn index_to(&mut self, text: &[u8], end: usize) {
        let end = end.min(text.len().saturating_sub(LONG_KEY - 1));
        while self.indexed < end {
            let [long, short] = hashes(text[self.indexed..].first_chunk().expect("it is in range"));
            let link = self.indexed as u32 + 1;
            self.earlier[self.indexed % WINDOW] =
                std::mem::replace(&mut self.last_long[long], link);
            self.last_short[short] = link;
            self.indexed += 1;
        }
    }
}

/// The search for a copy that covers `at`.
struct Choice<'a> {
    text: &'a [u8],
    run_start: usize,
    at: usize,
    words: &'a Words,
    best: Candidate,
}

impl Choice<'_> {
    /// Whether the text at `from` agrees in the byte at which the best copy so far ends.
    #[inline(always)]
    fn may_win(&self, from: usize) -> bool {
        let end = (self.best.start + self.best.length).clamp(self.at, self.text.len() - 1);
        self.text[from + (end - self.at)] == self.text[end]
    }

    /// Keeps the copy at `offset` if it goes on for `LEAST` bytes and gains more than the best.
    #[inline(always)]
    fn weigh<const LEAST: usize>(&mut self, offset: usize, kind: usize) {
        let Choice { text, run_start, at, words, .. } = *self;
        let Some(first) = text[at..].first_chunk::<LEAST>() else { return };
        if text[at - offset..].first_chunk() != Some(first) {
            return;
        }
        let behind = text[run_start..at].iter().rev().zip(text[..at - offset].iter().rev());
        let start = at - behind.take_while(|(a, b)| a == b).count();
        let length = at - start + common_length(text, at - offset, at, text.len() - at);
        let mut bits = words.price(HEADS, codes::head((start - run_start) as u32, kind))
            + words.price(length_code(kind), LENGTH.split(length as u32));
        if kind == NEW_OFFSET {
            bits += words.price(OFFSETS, OFFSET.split(offset as u32));
        }
        let gain = BYTE_WORTH * length as i32 - bits as i32;
        if gain > self.best.gain {
            self.best = Candidate { start, offset, length, gain };
        }
    }
}

/// Of the long key and of the short one.
#[inline(always)]
fn hashes(key: &[u8; LONG_KEY]) -> [usize; 2] {
    let key = u64::from_le_bytes(*key);
    [key, key << (64 - 8 * SHORT_KEY)]
        .map(|key| (key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> (64 - HASH_BITS)) as usize)
}

/// Made on the heap, where its pages take no memory until they are used.
fn zeros<const LEN: usize>() -> Box<[u32; LEN]> {
    vec![0; LEN].try_into().expect("it has that length")
}
