//! Classifying 32 bytes with each instruction.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    _mm256_add_epi8, _mm256_and_si256, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_loadu_si256,
    _mm256_movemask_epi8, _mm256_or_si256, _mm256_set1_epi8, _mm256_shuffle_epi8,
};

use super::{BEHIND, Classes, Classify, Window};
use crate::cpu::Avx2;

/// Each joiner at the position of its low four bits, and bytes that equal no index elsewhere.
const JOINERS: &[u8; 32] = b"\x80\0\0\0\0\0\0\0\0\0:\0\0-._\x80\0\0\0\0\0\0\0\0\0:\0\0-._";

impl Classify for Avx2 {
    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        let (low, high) = (half(self, window, BEHIND), half(self, window, BEHIND + 32));
        let join = |class: usize| u64::from(low[class]) | u64::from(high[class]) << 32;
        Classes { digits: join(0), words: join(1), joiners: join(2), newlines: join(3) }
    }
}

/// The masks of the 32 bytes from `at` on, in the order of `Classes`.
#[inline(always)]
fn half(_: Avx2, window: &Window, at: usize) -> [u32; 4] {
    let sources = [&window[at..at + 32], &window[at - 3..at + 29], &window[at - 6..at + 26]];
    // SAFETY: the token proves that the CPU has AVX2, and each load reads a slice of 32 bytes.
    unsafe {
        let bytes = _mm256_loadu_si256(sources[0].as_ptr().cast());
        let colon = _mm256_set1_epi8(b':' as i8);
        let colons = _mm256_and_si256(
            _mm256_cmpeq_epi8(_mm256_loadu_si256(sources[1].as_ptr().cast()), colon),
            _mm256_cmpeq_epi8(_mm256_loadu_si256(sources[2].as_ptr().cast()), colon),
        );
        let commas =
            _mm256_and_si256(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b',' as i8)), colons);
        let joiners = _mm256_shuffle_epi8(_mm256_loadu_si256(JOINERS.as_ptr().cast()), bytes);
        let joiners = _mm256_or_si256(_mm256_cmpeq_epi8(joiners, bytes), commas);
        // A range is moved to the least signed bytes, so that one comparison tests it.
        let digits = _mm256_add_epi8(bytes, _mm256_set1_epi8(0x80u8.wrapping_sub(b'0') as i8));
        let digits = _mm256_cmpgt_epi8(_mm256_set1_epi8(i8::MIN + 10), digits);
        let letters = _mm256_or_si256(bytes, _mm256_set1_epi8(0x20));
        let letters = _mm256_add_epi8(letters, _mm256_set1_epi8(0x80u8.wrapping_sub(b'a') as i8));
        let letters = _mm256_cmpgt_epi8(_mm256_set1_epi8(i8::MIN + 26), letters);
        [
            _mm256_movemask_epi8(digits) as u32,
            _mm256_movemask_epi8(_mm256_or_si256(digits, letters)) as u32,
            _mm256_movemask_epi8(joiners) as u32,
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\n' as i8))) as u32,
        ]
    }
}
