//! The quick parser, compiled for AVX2 and comparing 32 bytes with one instruction.
#![allow(unsafe_code)]

use std::arch::x86_64::{_mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_movemask_epi8};

use super::Table;
use super::compare::{AHEAD, BEHIND, Compare};
use crate::cpu::Avx2;
use crate::parse::{FixedPrices, Sequence};

pub(super) fn run<P: FixedPrices, const LEVEL: usize>(
    token: Avx2,
    tables: &mut [Table; 2],
    text: &[u8],
    parse: &mut Vec<Sequence>,
) {
    // SAFETY: the token proves that the CPU has these features.
    unsafe { run_with_features::<P, LEVEL>(token, tables, text, parse) }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn run_with_features<P: FixedPrices, const LEVEL: usize>(
    token: Avx2,
    tables: &mut [Table; 2],
    text: &[u8],
    parse: &mut Vec<Sequence>,
) {
    super::run::<P, LEVEL>(token, tables, text, parse);
}

/// A bit for each byte that is the same.
#[inline(always)]
fn agreement(_: Avx2, a: &[u8; 32], b: &[u8; 32]) -> u32 {
    // SAFETY: the token proves that the CPU has AVX2, and each load reads exactly its array.
    unsafe {
        let (a, b) = (_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32
    }
}

impl Compare for Avx2 {
    #[inline(always)]
    fn agreement(self, a: &[u8; AHEAD], b: &[u8; AHEAD]) -> u64 {
        let (a, b) = (a.as_chunks().0, b.as_chunks().0);
        let (low, high) = (agreement(self, &a[0], &b[0]), agreement(self, &a[1], &b[1]));
        u64::from(low) | u64::from(high) << 32
    }

    #[inline(always)]
    fn suffix(self, a: &[u8; BEHIND], b: &[u8; BEHIND]) -> usize {
        agreement(self, a, b).leading_ones() as usize
    }
}
