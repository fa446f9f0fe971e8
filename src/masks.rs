//! Going through a text 64 bytes at a time, with a bit for each byte.

use std::ops::Range;

use crate::cpu::{Isa, bit_mask, tuned};

/// The first bytes of `text`, and zeros for those that it lacks.
#[inline(always)]
pub(crate) fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    text.first_chunk().copied().unwrap_or_else(|| {
        let mut piece = [0; N];
        piece[..text.len()].copy_from_slice(text);
        piece
    })
}

/// The positions from which `len` bits in a row are set.
#[inline(always)]
pub(crate) fn all_of(len: usize, mask: u64) -> u64 {
    (1..len).fold(mask, |all, shift| all & mask >> shift)
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// The first `count` bits, or all.
#[inline(always)]
pub(crate) fn first_bits(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count.min(64) as u32)
}

/// `list_ones` may write so many more than there are.
pub(crate) const AT_ONCE: usize = 4;

/// Writes the places of the bits that are set, counted from `base`, and returns how many they are.
/// It takes a few at a time, whether they are there or not, since a branch would be a guess.
#[inline(always)]
pub(crate) fn list_ones(mut bits: u64, base: u32, out: &mut [u32]) -> usize {
    let count = bits.count_ones() as usize;
    for few in out.as_chunks_mut::<AT_ONCE>().0 {
        for place in few {
            (*place, bits) = (base + bits.trailing_zeros(), bits & bits.wrapping_sub(1));
        }
        if bits == 0 {
            break;
        }
    }
    count
}

/// Appends the places of a byte in `range` of a text. Where it is frequent, this beats `memchr`.
pub(crate) fn find_all(isa: Isa, byte: u8, text: &[u8], range: Range<usize>, out: &mut Vec<u32>) {
    tuned!(isa, {
        let mut found = [0; 64 + AT_ONCE];
        for base in range.clone().step_by(64) {
            let chunk: [u8; 64] = padded(&text[base..]);
            let bits = bit_mask(isa, |at| chunk[at] == byte) & first_bits(range.end - base);
            let (count, len) = (list_ones(bits, base as u32, &mut found), out.len());
            match count {
                ..=AT_ONCE => out.extend_from_slice(&found[..AT_ONCE]),
                _ => out.extend_from_slice(&found[..count]),
            }
            out.truncate(len + count);
        }
    });
}
