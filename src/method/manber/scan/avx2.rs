//! The scans, 32 bytes at a time. Each stops where less than a whole step is left.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{ByteSet, ESCAPE, Extent, Ruler};
use crate::compat::array_windows;
use crate::cpu::Avx2;

const WIDTH: usize = 32;

/// How many leading indices certainly lack the wanted triple.
#[inline]
pub(super) fn pass_triples(_: Avx2, lanes: [&[u8]; 3], wanted: [u8; 3]) -> usize {
    #[target_feature(enable = "avx2,bmi1")]
    fn run([a, b, c]: [&[u8]; 3], wanted: [u8; 3]) -> usize {
        let (a, b, c) = (a.as_chunks().0, b.as_chunks().0, c.as_chunks().0);
        let mut passed = 0;
        for ((a, b), c) in a.iter().zip(b).zip(c) {
            let test = |half: usize| {
                let equal = |lane: &[u8; 2 * WIDTH], byte| {
                    _mm256_cmpeq_epi8(load(&lane.as_chunks().0[half]), splat(byte))
                };
                let both = _mm256_and_si256(equal(a, wanted[0]), equal(b, wanted[1]));
                _mm256_and_si256(both, equal(c, wanted[2]))
            };
            let (low, high) = (test(0), test(1));
            if bits(_mm256_or_si256(low, high)) != 0 {
                let found = u64::from(bits(low)) | u64::from(bits(high)) << WIDTH;
                return passed + found.trailing_zeros() as usize;
            }
            passed += 2 * WIDTH;
        }
        passed
    }
    // SAFETY: the `Avx2` value proves that the CPU has these features.
    unsafe { run(lanes, wanted) }
}

/// How many leading bytes certainly start no run of members of `sets`.
#[inline]
pub(super) fn pass_runs<const N: usize>(_: Avx2, bytes: &[u8], sets: [&ByteSet; N]) -> usize {
    #[target_feature(enable = "avx2,bmi1")]
    fn run<const N: usize>(bytes: &[u8], sets: [&ByteSet; N]) -> usize {
        let mut passed = 0;
        while let Some(window) = bytes.get(passed..passed + WIDTH + N - 1) {
            let mut found = u32::MAX;
            for (chunk, set) in array_windows(window).zip(sets) {
                found &= members(load(chunk), set);
            }
            if found != 0 {
                return passed + found.trailing_zeros() as usize;
            }
            passed += WIDTH;
        }
        passed
    }
    // SAFETY: the `Avx2` value proves that the CPU has these features.
    unsafe { run(bytes, sets) }
}

/// The length of `bytes` without an end that certainly holds no member of `set`.
#[inline]
pub(super) fn trim_end(_: Avx2, bytes: &[u8], set: &ByteSet) -> usize {
    #[target_feature(enable = "avx2,lzcnt")]
    fn run(mut bytes: &[u8], set: &ByteSet) -> usize {
        while let Some((rest, chunk)) = bytes.split_last_chunk() {
            match members(load(chunk), set) {
                0 => bytes = rest,
                found => return bytes.len() - found.leading_zeros() as usize,
            }
        }
        bytes.len()
    }
    // SAFETY: the `Avx2` value proves that the CPU has these features.
    unsafe { run(bytes, set) }
}

/// Adds the text of at most `len` leading bytes of `codes` to `extent`, and returns how many.
#[inline]
pub(super) fn measure(_: Avx2, codes: &[u8], len: usize, ruler: &Ruler, sum: &mut Extent) -> usize {
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn run(codes: &[u8], len: usize, ruler: &Ruler, sum: &mut Extent) -> usize {
        let (mut left, mut carry) = (len, 0);
        for chunk in codes.as_chunks().0.iter().take(len.div_ceil(WIDTH)) {
            let (chunk, taken) = (load(chunk), left.min(WIDTH));
            let escapes = bits(_mm256_cmpeq_epi8(chunk, splat(ESCAPE)));
            let is_code = _bzhi_u32(!(escapes << 1 | carry), taken as u32);
            (left, carry) = (left - taken, escapes >> (WIDTH - 1));
            let raised = _mm256_max_epu8(chunk, splat(ruler.first_pair_code));
            let pairs = bits(_mm256_cmpeq_epi8(raised, chunk)) & !escapes & is_code;
            sum.bytes += (is_code.count_ones() + pairs.count_ones()) as usize;
            sum.newlines += (members(chunk, &ruler.newline_codes) & is_code).count_ones() as usize;
        }
        len - left
    }
    // SAFETY: the `Avx2` value proves that the CPU has these features.
    unsafe { run(codes, len, ruler, sum) }
}

/// One bit for each byte of `chunk` that is in `set`.
#[inline]
#[target_feature(enable = "avx2")]
fn members(chunk: __m256i, set: &ByteSet) -> u32 {
    let rows = load(&set.0);
    // A shuffle gives zero for an index whose top bit is set, so each half answers for its own.
    let low = _mm256_shuffle_epi8(_mm256_permute2x128_si256::<0x00>(rows, rows), chunk);
    let flipped = _mm256_xor_si256(chunk, splat(0x80));
    let high = _mm256_shuffle_epi8(_mm256_permute2x128_si256::<0x11>(rows, rows), flipped);
    let powers = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    let bit =
        _mm256_shuffle_epi8(powers, _mm256_and_si256(_mm256_srli_epi16::<4>(chunk), splat(7)));
    bits(_mm256_cmpeq_epi8(_mm256_and_si256(_mm256_or_si256(low, high), bit), bit))
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8; WIDTH]) -> __m256i {
    // SAFETY: the reference covers the 32 bytes read, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat(byte: u8) -> __m256i {
    _mm256_set1_epi8(byte as i8)
}

#[inline]
#[target_feature(enable = "avx2")]
fn bits(vector: __m256i) -> u32 {
    _mm256_movemask_epi8(vector) as u32
}
