//! The scans, 64 bytes at a time. Each stops where less than a whole step is left.

use super::{ByteSet, ESCAPE, Extent, Ruler};
use crate::cpu::{Isa, bit_mask, look_up};

const WIDTH: usize = 64;

/// How many leading bytes certainly start no run of members of `sets`.
#[inline]
pub(super) fn pass_runs<const N: usize>(isa: Isa, bytes: &[u8], sets: [&ByteSet; N]) -> usize {
    let mut passed = 0;
    while let Some(window) = bytes.get(passed..passed + WIDTH + N - 1) {
        let chunk = |nth: usize| window[nth..].first_chunk().expect("the window has them all");
        let found = (0..N).fold(u64::MAX, |all, nth| all & members(isa, chunk(nth), sets[nth]));
        if found != 0 {
            return passed + found.trailing_zeros() as usize;
        }
        passed += WIDTH;
    }
    passed
}

/// The length of `bytes` without an end that certainly holds no member of `set`.
#[inline]
pub(super) fn trim_end(isa: Isa, mut bytes: &[u8], set: &ByteSet) -> usize {
    while let Some((rest, chunk)) = bytes.split_last_chunk() {
        match members(isa, chunk, set) {
            0 => bytes = rest,
            found => return bytes.len() - found.leading_zeros() as usize,
        }
    }
    bytes.len()
}

/// Adds the text of at most `len` leading bytes of `codes` to `sum`, and returns how many.
#[inline]
pub(super) fn measure(
    isa: Isa,
    codes: &[u8],
    len: usize,
    ruler: &Ruler,
    sum: &mut Extent,
) -> usize {
    let (mut left, mut carry) = (len, 0);
    for chunk in codes.as_chunks::<WIDTH>().0.iter().take(len.div_ceil(WIDTH)) {
        let (taken, escapes) = (left.min(WIDTH), bit_mask(isa, |at| chunk[at] == ESCAPE));
        let is_code = !(escapes << 1 | carry) & u64::MAX >> (WIDTH - taken);
        (left, carry) = (left - taken, escapes >> (WIDTH - 1));
        let pairs = bit_mask(isa, |at| chunk[at] >= ruler.first_pair_code) & !escapes & is_code;
        sum.bytes += (is_code.count_ones() + pairs.count_ones()) as usize;
        sum.newlines += (members(isa, chunk, &ruler.newline_codes) & is_code).count_ones() as usize;
    }
    len - left
}

/// One bit for each byte of `chunk` that is in `set`.
#[inline(always)]
fn members(isa: Isa, chunk: &[u8; WIDTH], set: &ByteSet) -> u64 {
    let [low, high] = set.0.as_chunks().0 else { unreachable!() };
    // An index whose top bit is set gives zero, so each half of the set answers for its own.
    let low = look_up(isa, low, |at| chunk[at] & 0x8F);
    let high = look_up(isa, high, |at| (chunk[at] ^ 0x80) & 0x8F);
    bit_mask(isa, |at| (low[at] | high[at]) >> (chunk[at] >> 4 & 7) & 1 != 0)
}
