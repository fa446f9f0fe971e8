//! The one step that a compiler does not make good x86 code of.
#![allow(unsafe_code)]

use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};

/// A bit for each of `flags`, which are 0 or 255.
#[inline(always)]
pub(super) fn gather(flags: &[u8; 64]) -> u64 {
    flags.as_chunks::<16>().0.iter().rev().fold(0, |mask, sixteen| {
        // SAFETY: every x86-64 has SSE2, and the load reads exactly the array.
        let bits = unsafe { _mm_movemask_epi8(_mm_loadu_si128(sixteen.as_ptr().cast())) };
        mask << 16 | u64::from(bits as u16)
    })
}
