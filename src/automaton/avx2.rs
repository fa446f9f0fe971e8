//! Marks 32 positions at once, with a shuffle for each table.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::starts::{Tables, Window, fill};
use crate::cpu::Avx2;

pub(super) fn mark(_: Avx2, tables: &Tables, text: &[u8], marks: &mut [u64]) {
    // SAFETY: holding an `Avx2` proves that the CPU has this feature.
    unsafe { mark_with_features(tables, text, marks) }
}

#[target_feature(enable = "avx2")]
fn mark_with_features(tables: &Tables, text: &[u8], marks: &mut [u64]) {
    let tables = tables.map(|halves| halves.map(|table| load([table; 2].as_flattened())));
    let half = _mm256_set1_epi8(15);
    let mark_half = |bytes: &[u8]| {
        let mut buckets = _mm256_set1_epi8(-1);
        for (depth, &[low, high]) in tables.iter().enumerate() {
            let bytes = load(&bytes[depth..]);
            let low = _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, half));
            let high =
                _mm256_shuffle_epi8(high, _mm256_and_si256(_mm256_srli_epi16(bytes, 4), half));
            buckets = _mm256_and_si256(buckets, _mm256_and_si256(low, high));
        }
        let unmarked = _mm256_cmpeq_epi8(buckets, _mm256_setzero_si256());
        u64::from(!_mm256_movemask_epi8(unmarked) as u32)
    };
    fill(text, marks, |window: &Window| mark_half(window) | mark_half(&window[32..]) << 32);
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8]) -> __m256i {
    // SAFETY: the slice has the 32 bytes that are read.
    unsafe { _mm256_loadu_si256(bytes[..32].as_ptr().cast()) }
}
