//! Classifying 32 bytes with each instruction.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, _mm256_add_epi8, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_loadu_si256,
    _mm256_movemask_epi8, _mm256_or_si256, _mm256_set1_epi8,
};

use super::{CHUNK, Classes, Classify};
use crate::cpu::Avx2;

impl Classify for Avx2 {
    #[inline(always)]
    fn classes(self, chunk: &[u8; CHUNK]) -> Classes {
        // SAFETY: the token proves that the CPU has AVX2, and the loads read the chunk's halves.
        let [low, high] = unsafe {
            let halves = chunk.as_ptr().cast::<__m256i>();
            [classes(_mm256_loadu_si256(halves)), classes(_mm256_loadu_si256(halves.add(1)))]
        };
        let [digits, letters, joiners, colons, commas, newlines] =
            std::array::from_fn(|class| u64::from(low[class]) | u64::from(high[class]) << 32);
        Classes { digits, letters, joiners, colons, commas, newlines }
    }
}

/// The masks in the order of `Classes`.
#[inline]
#[target_feature(enable = "avx2")]
fn classes(bytes: __m256i) -> [u32; 6] {
    let all = |byte: u8| _mm256_set1_epi8(byte as i8);
    // Moves `first` to the least signed byte, so that one comparison tests a range.
    let within = |bytes, first: u8, count: u8| {
        _mm256_cmpgt_epi8(all(0x80 + count), _mm256_add_epi8(bytes, all(0x80 - first)))
    };
    let is = |byte: u8| _mm256_cmpeq_epi8(bytes, all(byte));
    let joiners = _mm256_or_si256(_mm256_or_si256(is(b':'), is(b'_')), within(bytes, b'-', 2));
    let letters = within(_mm256_or_si256(bytes, all(0x20)), b'a', 26);
    let mask = |class| _mm256_movemask_epi8(class) as u32;
    [
        mask(within(bytes, b'0', 10)),
        mask(letters),
        mask(joiners),
        mask(is(b':')),
        mask(is(b',')),
        mask(is(b'\n')),
    ]
}
