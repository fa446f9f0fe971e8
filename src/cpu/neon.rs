//! The two steps that a compiler does not make NEON code of. With them, the kernels are safe Rust.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::Neon;

/// A bit for each of `flags`, which are 0 or 255.
#[inline(always)]
pub(super) fn gather(_: Neon, flags: &[u8; 64]) -> u64 {
    // SAFETY: the token proves that the CPU has NEON, and the load reads exactly the array.
    unsafe {
        let uint8x16x4_t(a, b, c, d) = vld1q_u8_x4(flags.as_ptr());
        // Each byte keeps one bit, and three rounds of adding neighbours join eight of them.
        let powers = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
        let low = vpaddq_u8(vandq_u8(a, powers), vandq_u8(b, powers));
        let high = vpaddq_u8(vandq_u8(c, powers), vandq_u8(d, powers));
        let fours = vpaddq_u8(low, high);
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    }
}

/// The table's entry for each index, or 0 for one beyond it.
#[inline(always)]
pub(super) fn look_up(_: Neon, table: &[u8; 16], indices: &[u8; 64]) -> [u8; 64] {
    let mut entries = [0; 64];
    for (entries, indices) in entries.chunks_exact_mut(16).zip(indices.chunks_exact(16)) {
        // SAFETY: the token proves that the CPU has NEON, and all three places have 16 bytes.
        unsafe {
            let found = vqtbl1q_u8(vld1q_u8(table.as_ptr()), vld1q_u8(indices.as_ptr()));
            vst1q_u8(entries.as_mut_ptr(), found);
        }
    }
    entries
}
