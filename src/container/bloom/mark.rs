//! Marks the fingerprints of a text's grams in a bitmap: the words, the numbers, and one spare word
//! for the positions that have no gram.
//!
//! A gram inside a copy has been seen before, so only those near a copy's ends are hashed. Their
//! slots are collected in batches, which spares the loops a branch on the length of each stretch.

use super::gram::{Gram, Kind, SPAN};
use super::sections::Section;
use crate::cpu::Isa;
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
        let slot =
            |gram: Gram| (u32::from(gram.kind == Kind::Number)) << bits | gram.fingerprint(bits);
        std::array::from_fn(|at| Gram::first(&window[at..]).map_or(2 << bits, slot))
    }
}

/// Takes a batch of slots.
pub(super) type Take<'a> = &'a mut dyn FnMut(&[u32]);

/// `copies` is a parse of `text`, and `bits` the width of a fingerprint.
///
/// If that is narrower than a summary's, this returns the words' fingerprints at that width.
pub(super) fn mark(
    isa: Isa,
    text: &[u8],
    copies: &[Sequence],
    bits: u32,
    seen: &mut Vec<u64>,
) -> Option<Vec<u32>> {
    seen.clear();
    seen.resize((2 << bits >> 6) + 1, 0);
    let (wide, mut words) = (bits.max(Section::Words.width()), Vec::new());
    let take: Take<'_> = &mut |slots| {
        for slot in slots.iter().map(|slot| slot >> (wide - bits)) {
            seen[slot as usize / 64] |= 1 << (slot % 64);
        }
        if wide > bits {
            words.extend(slots.iter().filter(|&&slot| slot < 1 << wide));
        }
    };
    match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(token) => super::avx2::mark(token, text, copies, wide, take),
        _ => mark_with(OneByOne, text, copies, wide, take),
    }
    seen.pop();
    (wide > bits).then_some(words)
}

#[inline(always)]
pub(super) fn mark_with(
    lanes: impl Lanes,
    text: &[u8],
    copies: &[Sequence],
    bits: u32,
    take: Take<'_>,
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
                take(&batch[..std::mem::take(&mut held)]);
            }
        }
    }
    take(&batch[..held]);
}

/// No gram reaches into newlines, just as none reaches past the end.
#[cold]
fn last_window(bytes: &[u8]) -> [u8; WINDOW] {
    std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(b'\n'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::LzssPrices;
    use crate::parse::QuickParser;

    #[test]
    fn both_paths_mark_exactly_the_grams_of_the_text() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (text, bits) = (crate::testing::any_text(&mut rng, 5_000), rng.u32(10..21));
            let mut expected = vec![0; 2 << bits >> 6];
            let slot = |gram: Gram| {
                (u32::from(gram.kind == Kind::Number)) << bits | gram.fingerprint(bits)
            };
            for slot in (0..text.len()).filter_map(|at| Gram::first(&text[at..])).map(slot) {
                expected[slot as usize / 64] |= 1 << (slot % 64);
            }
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
