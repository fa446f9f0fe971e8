//! Classifying 32 bytes with each instruction.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    _mm256_add_epi8, _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_loadu_si256,
    _mm256_movemask_epi8, _mm256_set1_epi8,
};

use super::anchors::Classify;
use crate::cpu::Avx2;

impl Classify for Avx2 {
    #[inline(always)]
    fn digits(self, piece: &[u8; 64]) -> u64 {
        let [low, high] = piece.as_chunks().0 else { unreachable!() };
        u64::from(digits(self, low)) | u64::from(digits(self, high)) << 32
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

#[inline(always)]
fn digits(_: Avx2, bytes: &[u8; 32]) -> u32 {
    // SAFETY: the token proves that the CPU has AVX2, and the load reads an array of 32 bytes.
    unsafe {
        let bytes = _mm256_loadu_si256(bytes.as_ptr().cast());
        // The digits are moved to the least signed bytes, so that one comparison tests for them.
        let moved = _mm256_add_epi8(bytes, _mm256_set1_epi8(0x80u8.wrapping_sub(b'0') as i8));
        _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(i8::MIN + 10), moved)) as u32
    }
}
