//! Building a block's filter.
//!
//! The grams' fingerprints are first marked in a large bitmap, which tells how many are distinct.
//! Only then are the two Bloom filters sized and filled.

use byteorder::{ByteOrder, LittleEndian};

use super::mark::mark;
use super::{HEADER_LEN, Words, letters, probes};
use crate::cpu::Isa;
use crate::masks::ones;
use crate::parse::Sequence;

/// Bits per gram beyond which a filter gains little.
pub(super) const WORD_BITS: usize = 8;
const NUMBER_BITS: usize = 4;
/// When space is short, a word gram gets this many times the bits of a number gram.
const WORD_WEIGHT: usize = 3;
/// With more grams per bit than this, over nine tenths of the bits are set and say nothing.
const MAX_GRAMS_PER_TEN_BITS: usize = 24;
/// A filter smaller than this is not worth its header.
const MIN_BUDGET: usize = 16;
/// What a block that is small by choice may spend, if that is at most a quarter of its text.
const SMALL_BLOCK_BUDGET: usize = 96;

/// Whether a block gets a filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BloomPolicy {
    Never,
    /// Only if the block is large enough to afford one.
    IfCheap,
    /// Also if it is small, which is then the user's choice.
    Always,
}

#[derive(Debug)]
pub(crate) struct BloomBuilder {
    pub(crate) isa: Isa,
    /// One bit per fingerprint: the words, then the numbers.
    seen: Vec<u64>,
}

impl Default for BloomBuilder {
    fn default() -> BloomBuilder {
        BloomBuilder { isa: Isa::detect(), seen: Vec::new() }
    }
}

impl BloomBuilder {
    /// Appends the filter of `text` to `out`, or nothing where a filter would not pay, and returns
    /// its words for a summary. `copies` is a parse of the text, and `stored_len` its compressed size.
    pub(crate) fn build(
        &mut self,
        text: &[u8],
        copies: &[Sequence],
        stored_len: usize,
        policy: BloomPolicy,
        out: &mut Vec<u8>,
    ) -> Option<Words> {
        let cheap = (text.len() / 170).max(stored_len / 24).min(text.len() / 50);
        let budget = match policy {
            BloomPolicy::Never => return None,
            BloomPolicy::IfCheap if cheap >= MIN_BUDGET => cheap,
            BloomPolicy::Always if text.len() >= 2 * MIN_BUDGET => {
                cheap.max(SMALL_BLOCK_BUDGET.min(text.len() / 4))
            }
            _ => 0,
        };
        self.build_within(text, copies, budget, out)
    }

    /// As `build`, for a filter of letters.
    pub(crate) fn build_of_letters(
        &mut self,
        vocabulary: &[&[u8]],
        stored_len: usize,
        out: &mut Vec<u8>,
    ) -> Option<Words> {
        letters::build(self.isa, vocabulary, stored_len, &mut self.seen, out)
    }

    /// As `build`, in about `budget` bytes at most.
    pub(crate) fn build_within(
        &mut self,
        text: &[u8],
        copies: &[Sequence],
        budget: usize,
        out: &mut Vec<u8>,
    ) -> Option<Words> {
        let bits = fingerprint_bits(budget);
        let wider = mark(self.isa, text, copies, bits, &mut self.seen);
        let (words, numbers) = self.seen.split_at(self.seen.len() / 2);
        let counts = [words, numbers].map(|set| set.iter().map(|w| w.count_ones() as usize).sum());
        let lens = if budget == 0 { [0, 0] } else { share(budget, counts) };
        if lens != [0, 0] {
            let hashes = [0, 1].map(|kind| hash_count(lens[kind], counts[kind]));
            write(bits as u8, lens, hashes, [words, numbers], out);
        }
        match wider {
            Some(fingerprints) => Some(Words { fingerprints, lower_case: None }),
            None => Words::marked(words, None, bits),
        }
    }
}

/// Eight fingerprints per bit of the filter, so that they seldom collide.
pub(super) fn fingerprint_bits(budget: usize) -> u32 {
    (budget * 64).next_power_of_two().ilog2().clamp(10, 26)
}

/// Appends a filter that starts with the byte `first`, and has Bloom filters of these lengths.
pub(super) fn write(
    first: u8,
    lens: [usize; 2],
    hashes: [u8; 2],
    seen: [&[u64]; 2],
    out: &mut Vec<u8>,
) {
    let start = out.len();
    out.resize(start + HEADER_LEN + lens[0] + lens[1], 0);
    let (header, blooms) = out[start..].split_at_mut(HEADER_LEN);
    header[..3].copy_from_slice(&[first, hashes[0], hashes[1]]);
    LittleEndian::write_u32(&mut header[3..], lens[0] as u32);
    let (word_bloom, number_bloom) = blooms.split_at_mut(lens[0]);
    fill(word_bloom, hashes[0], seen[0]);
    fill(number_bloom, hashes[1], seen[1]);
}

/// Appends a further Bloom filter of `len` bytes for `count` fingerprints, and its trailer.
pub(super) fn write_further(len: usize, seen: &[u64], count: usize, out: &mut Vec<u8>) {
    let (start, hashes) = (out.len(), hash_count(len, count));
    out.resize(start + len, 0);
    fill(&mut out[start..], hashes, seen);
    out.extend((len as u32).to_le_bytes().into_iter().chain([hashes]));
}

/// Divides `budget` bytes between the words and the numbers. A filter that would be too full
/// gets none.
fn share(budget: usize, [words, numbers]: [usize; 2]) -> [usize; 2] {
    let useful = |len: usize, count: usize| {
        if count * 10 > len * 8 * MAX_GRAMS_PER_TEN_BITS { 0 } else { len.max(1) }
    };
    let ample_words = (words * WORD_BITS).div_ceil(8);
    let weight = (words * WORD_WEIGHT) as u64;
    let fair = (budget as u64 * weight / (weight + numbers as u64).max(1)) as usize;
    let word_len = fair.max(budget / 4).min(ample_words);
    let number_len = useful((budget - word_len).min((numbers * NUMBER_BITS).div_ceil(8)), numbers);
    [useful(budget.saturating_sub(number_len).min(ample_words), words), number_len]
}

/// The number of hashes that gives the fewest false positives: ln 2 times the bits per gram.
pub(super) fn hash_count(len: usize, count: usize) -> u8 {
    if len == 0 { 0 } else { ((len * 55 / count.max(1) + 5) / 10).clamp(1, 4) as u8 }
}

fn fill(array: &mut [u8], hashes: u8, fingerprints: &[u64]) {
    if hashes == 0 {
        return;
    }
    for (index, &word) in fingerprints.iter().enumerate() {
        for at in ones(word) {
            for bit in probes((index * 64 + at) as u32, hashes, array.len()) {
                array[bit / 8] |= 1 << (bit % 8);
            }
        }
    }
}
