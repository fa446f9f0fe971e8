//! Hashes the grams at eight positions at once.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::gram::{FIFTH_FACTOR, WORD_FACTOR};
use super::mark::{LANES, Lanes, Take, WINDOW, mark_with};
use crate::cpu::Avx2;
use crate::parse::Sequence;

pub(super) fn mark(token: Avx2, text: &[u8], copies: &[Sequence], bits: u32, take: Take<'_>) {
    // SAFETY: the token proves that the CPU has these features.
    unsafe { mark_with_features(token, text, copies, bits, take) }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn mark_with_features(token: Avx2, text: &[u8], copies: &[Sequence], bits: u32, take: Take<'_>) {
    mark_with(token, text, copies, bits, take);
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn slots(self, window: &[u8; WINDOW], bits: u32) -> [u32; LANES] {
        // SAFETY: `self` proves that the CPU has AVX2. The load reads exactly the window, and any
        // 32 bytes are eight integers.
        unsafe {
            let bytes = _mm256_broadcastsi128_si256(_mm_loadu_si128(window.as_ptr().cast()));
            std::mem::transmute::<__m256i, [u32; LANES]>(slots(bytes, bits))
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn slots(bytes: __m256i, bits: u32) -> __m256i {
    let each_byte = |byte: u8| _mm256_set1_epi8(byte as i8);
    let each_lane = |value: u32| _mm256_set1_epi32(value as i32);
    let lacks = |found: __m256i| _mm256_cmpeq_epi32(found, _mm256_setzero_si256());

    // A shuffle index with its top bit set gives a zero.
    let lane = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    let firsts =
        _mm256_add_epi32(_mm256_mullo_epi32(lane, each_lane(0x0101_0101)), each_lane(0x0302_0100));
    let four = _mm256_shuffle_epi8(bytes, firsts);
    let fifth = _mm256_shuffle_epi8(bytes, _mm256_add_epi32(lane, each_lane(0x8080_8004)));

    let above_zero = _mm256_sub_epi8(four, each_byte(b'0'));
    let is_word = lacks(_mm256_cmpeq_epi8(_mm256_min_epu8(above_zero, each_byte(9)), above_zero));
    let fifth_is_newline =
        _mm256_andnot_si256(is_word, _mm256_cmpeq_epi32(fifth, each_lane(b'\n'.into())));
    let is_gram =
        lacks(_mm256_or_si256(_mm256_cmpeq_epi8(four, each_byte(b'\n')), fifth_is_newline));

    let of_four =
        _mm256_mullo_epi32(_mm256_or_si256(four, each_byte(0x20)), each_lane(WORD_FACTOR));
    let of_fifth =
        _mm256_mullo_epi32(_mm256_or_si256(fifth, each_lane(0x20)), each_lane(FIFTH_FACTOR));
    let hash = _mm256_add_epi32(of_four, _mm256_andnot_si256(is_word, of_fifth));
    let fingerprint = _mm256_srlv_epi32(hash, each_lane(32 - bits));
    let slot = _mm256_or_si256(fingerprint, _mm256_andnot_si256(is_word, each_lane(1 << bits)));
    _mm256_blendv_epi8(each_lane(2 << bits), slot, is_gram)
}
