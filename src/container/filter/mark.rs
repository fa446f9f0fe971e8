//! Marks the fingerprints of a text's grams in a bitmap: the words, the numbers, and one spare word
//! for the positions that have no gram.
//!
//! A gram inside a copy has been seen before, so only those near a copy's ends are hashed. Their
//! slots are collected in batches, which spares the loops a branch on the length of each stretch.

use super::gram::{Gram, SPAN, word_hash};
use crate::cpu::{Isa, bit_mask};
use crate::parse::Sequence;

pub(super) const LANES: usize = 8;
pub(super) const WINDOW: usize = 16;
const BATCH: usize = 512;

pub(super) trait Lanes: Copy {
    /// The bitmap's slots for the window's first positions.
    fn slots(self, window: &[u8; WINDOW], bits: u32) -> [u32; LANES];
}

#[derive(Clone, Copy)]
struct OneByOne;

impl Lanes for OneByOne {
    #[inline]
    fn slots(self, window: &[u8; WINDOW], bits: u32) -> [u32; LANES] {
        let slot = |gram: Gram| (gram.kind() as u32) << bits | gram.fingerprint(bits);
        std::array::from_fn(|at| Gram::first(&window[at..]).map_or(2 << bits, slot))
    }
}

/// `copies` is a parse of `text`, and `bits` the width of a fingerprint.
pub(super) fn mark(isa: Isa, text: &[u8], copies: &[Sequence], bits: u32, seen: &mut Vec<u64>) {
    seen.clear();
    seen.resize((2 << bits >> 6) + 1, 0);
    match isa {
        Isa::Portable => mark_with(OneByOne, text, copies, bits, seen),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(token) => super::avx2::mark(token, text, copies, bits, seen),
    }
    seen.pop();
}

#[inline(always)]
pub(super) fn mark_with(
    lanes: impl Lanes,
    text: &[u8],
    copies: &[Sequence],
    bits: u32,
    seen: &mut [u64],
) {
    let (mut batch, mut held) = ([0; BATCH + LANES], 0);
    let (mut copies, mut parsed) = (copies.iter(), 0usize);
    while parsed <= text.len() {
        let mut at = parsed.saturating_sub(SPAN - 1);
        let (literals, length) = copies.next().map_or((text.len() - parsed, 1), |copy| {
            (copy.literals as usize, copy.length as usize)
        });
        let end = parsed + literals;
        parsed = end + length;
        while at < end {
            let window =
                text[at..].first_chunk().copied().unwrap_or_else(|| last_window(&text[at..]));
            batch[held..held + LANES].copy_from_slice(&lanes.slots(&window, bits));
            held += LANES.min(end - at);
            at += LANES;
            if held >= BATCH {
                set(&batch[..std::mem::take(&mut held)], seen);
            }
        }
    }
    set(&batch[..held], seen);
}

/// Marks the grams that a filter of letters has, and returns their count unless it reaches `limit`.
pub(super) fn mark_letters(
    texts: &[&[u8]],
    bits: u32,
    limit: usize,
    seen: &mut Vec<u64>,
) -> Option<usize> {
    const STEP: usize = 64 - 3;
    seen.clear();
    seen.resize(1 << bits >> 6, 0);
    let mut count = 0;
    for text in texts {
        for start in (0..text.len()).step_by(STEP) {
            let piece = &text[start..text.len().min(start + 64)];
            let [letters, hex] =
                letter_masks(piece).map(|mask| mask & mask >> 1 & mask >> 2 & mask >> 3);
            let mut starts = letters & !hex;
            while starts != 0 {
                let slot = word_hash(*piece[starts.trailing_zeros() as usize..].first_chunk()?)
                    >> (32 - bits);
                let word = &mut seen[slot as usize / 64];
                count += usize::from(*word >> (slot % 64) & 1 == 0);
                (*word, starts) = (*word | 1 << (slot % 64), starts & (starts - 1));
            }
            if count >= limit {
                return None;
            }
        }
    }
    (count < limit).then_some(count)
}

/// A bit for each of up to 64 bytes that is a letter, and for each that is one from `a` to `f`.
fn letter_masks(piece: &[u8]) -> [u64; 2] {
    let mut padded = [0; 64];
    padded[..piece.len()].copy_from_slice(piece);
    [26, 6].map(|count| bit_mask(|at| (padded[at] | 0x20).wrapping_sub(b'a') < count))
}

/// No gram reaches into newlines, just as none reaches past the end.
#[cold]
fn last_window(bytes: &[u8]) -> [u8; WINDOW] {
    std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(b'\n'))
}

#[inline(always)]
fn set(slots: &[u32], seen: &mut [u64]) {
    for &slot in slots {
        seen[slot as usize / 64] |= 1 << (slot % 64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::filter::grams;
    use crate::method::LzssPrices;
    use crate::parse::QuickParser;

    #[test]
    fn both_paths_mark_exactly_the_grams_of_the_text() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (text, bits) = (crate::testing::any_text(&mut rng, 5_000), rng.u32(10..18));
            let mut expected = vec![0; 2 << bits >> 6];
            let slot = |gram: Gram| (gram.kind() as u32) << bits | gram.fingerprint(bits);
            set(&grams(&text).map(slot).collect::<Vec<u32>>(), &mut expected);
            let (mut copies, mut seen) = (Vec::new(), Vec::new());
            QuickParser::<LzssPrices>::at_level(rng.u32(1..=6)).parse(&text, &mut copies);
            copies.truncate(if rng.bool() { usize::MAX } else { 0 });
            for isa in [Isa::Portable, Isa::detect()] {
                mark(isa, &text, &copies, bits, &mut seen);
                assert!(seen == expected);
            }
        }
    }
}
