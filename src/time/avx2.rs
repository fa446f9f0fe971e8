//! Classifying 32 bytes with each instruction.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    _mm256_add_epi8, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_loadu_si256,
    _mm256_movemask_epi8, _mm256_or_si256, _mm256_set1_epi8, _mm256_shuffle_epi8,
};

use super::recognizer::{Classes, Classify};
use crate::cpu::Avx2;

/// Each opener of ASCII but the newline at the position of its low four bits.
const OPENERS: &[u8; 32] = b" \0\"\0\0\0\0\0\0\0:[\0=\0\0 \0\"\0\0\0\0\0\0\0:[\0=\0\0";

impl Classify for Avx2 {
    #[inline(always)]
    fn classes(self, piece: &[u8; 64]) -> Classes {
        let [low, high] = piece.as_chunks().0 else { unreachable!() };
        let (low, high) = (half(self, low), half(self, high));
        let join = |class: usize| u64::from(low[class]) | u64::from(high[class]) << 32;
        Classes { digits: join(0), colons: join(1), openers: join(2) | join(3), newlines: join(3) }
    }

    #[inline(always)]
    fn equal(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        // SAFETY: the token proves that the CPU has AVX2, and each load reads a slice of 32 bytes.
        unsafe {
            let low = _mm256_cmpeq_epi8(
                _mm256_loadu_si256(a[..32].as_ptr().cast()),
                _mm256_loadu_si256(b[..32].as_ptr().cast()),
            );
            let high = _mm256_cmpeq_epi8(
                _mm256_loadu_si256(a[32..].as_ptr().cast()),
                _mm256_loadu_si256(b[32..].as_ptr().cast()),
            );
            u64::from(_mm256_movemask_epi8(low) as u32) | (_mm256_movemask_epi8(high) as u64) << 32
        }
    }
}

/// The masks of 32 bytes, in the order of `Classes`. Every byte above 127 counts as an opener.
#[inline(always)]
fn half(_: Avx2, bytes: &[u8; 32]) -> [u32; 4] {
    // SAFETY: the token proves that the CPU has AVX2, and each load reads an array of 32 bytes.
    unsafe {
        let bytes = _mm256_loadu_si256(bytes.as_ptr().cast());
        // The digits are moved to the least signed bytes, so that one comparison tests for them.
        let digits = _mm256_add_epi8(bytes, _mm256_set1_epi8(0x80u8.wrapping_sub(b'0') as i8));
        let digits = _mm256_cmpgt_epi8(_mm256_set1_epi8(i8::MIN + 10), digits);
        let openers = _mm256_shuffle_epi8(_mm256_loadu_si256(OPENERS.as_ptr().cast()), bytes);
        [
            _mm256_movemask_epi8(digits) as u32,
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b':' as i8))) as u32,
            _mm256_movemask_epi8(_mm256_or_si256(_mm256_cmpeq_epi8(openers, bytes), bytes)) as u32,
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\n' as i8))) as u32,
        ]
    }
}
