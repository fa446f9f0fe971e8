//! The two operations that x86 has instructions for, each with a portable twin.

#[cfg(target_arch = "x86_64")]
use super::bitmap::WORD;
use crate::cpu::Isa;
use crate::masks::ones;

/// Runs a closure that is compiled once for each choice of instructions, and is given that choice as
/// a constant. All that it calls must be inlined.
macro_rules! tuned {
    ($isa:expr, |$choice:pat_param| $body:expr) => {
        super::kernel::dispatch(
            $isa,
            #[inline(always)]
            |$choice| $body,
        )
    };
}
pub(super) use tuned;

#[inline(always)]
pub(super) fn dispatch<R>(isa: Isa, work: impl FnOnce(Isa) -> R) -> R {
    match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(proof) => avx2::enter(proof, work),
        _ => work(Isa::Portable),
    }
}

/// Spreads the low bits of `bits` over the places that `mask` has set.
#[inline(always)]
pub(super) fn deposit(isa: Isa, bits: u64, mask: u64) -> u64 {
    match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(proof) => avx2::deposit(proof, bits, mask),
        _ => {
            let places = ones(mask).enumerate().take_while(|&(nth, _)| bits >> nth != 0);
            places.fold(0, |spread, (nth, place)| spread | (bits >> nth & 1) << place)
        }
    }
}

/// Copies those of the 64 bytes at `from` that `mask` has set to their places at `to`. None of
/// them may be among the bytes written.
#[inline(always)]
pub(super) fn copy_masked(isa: Isa, text: &mut [u8], from: usize, to: usize, mut mask: u64) {
    match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(proof) => {
            let source = *text[from..].first_chunk::<WORD>().expect("the text has slack");
            let target = text[to..].first_chunk_mut().expect("the text has slack");
            avx2::blend(proof, &source, target, mask);
        }
        _ => {
            while let Some(start) = ones(mask).next() {
                let len = (mask >> start).trailing_ones() as usize;
                text.copy_within(from + start..from + start + len, to + start);
                mask &= mask.wrapping_add(1 << start);
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2 {
    use std::arch::x86_64::*;

    use super::WORD;
    use crate::cpu::{Avx2, Isa};

    #[inline(always)]
    pub(super) fn enter<R>(proof: Avx2, work: impl FnOnce(Isa) -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn run<R>(proof: Avx2, work: impl FnOnce(Isa) -> R) -> R {
            work(Isa::Avx2(proof))
        }
        // SAFETY: the `Avx2` value proves that the CPU has these features.
        unsafe { run(proof, work) }
    }

    #[inline(always)]
    pub(super) fn deposit(_: Avx2, bits: u64, mask: u64) -> u64 {
        // SAFETY: the `Avx2` value proves that the CPU has BMI2.
        unsafe { _pdep_u64(bits, mask) }
    }

    #[inline(always)]
    pub(super) fn blend(_: Avx2, source: &[u8; WORD], target: &mut [u8; WORD], mask: u64) {
        const EACH: i64 = 0x0101_0101_0101_0101;
        let source = source.as_ptr().cast::<__m256i>();
        let target = target.as_mut_ptr().cast::<__m256i>();
        // SAFETY: the `Avx2` value proves that the CPU has AVX2. Each reference covers two vectors,
        // and neither the loads nor the stores need alignment.
        unsafe {
            let powers = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
            let mask = _mm256_set1_epi64x(mask as i64);
            for half in 0..2 {
                // Each byte takes the byte of the mask that holds its bit, and tests that bit.
                let [a, b, c, d] = [0, 1, 2, 3].map(|nth| EACH * (4 * half as i64 + nth));
                let bytes = _mm256_shuffle_epi8(mask, _mm256_setr_epi64x(a, b, c, d));
                let is_set = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, powers), powers);
                let (source, target) = (source.add(half), target.add(half));
                let (old, new) = (_mm256_loadu_si256(target), _mm256_loadu_si256(source));
                _mm256_storeu_si256(target, _mm256_blendv_epi8(old, new, is_set));
            }
        }
    }
}
