//! The choice between vector and portable code, made once at run time.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod sse2;

/// Which instructions a routine may use. Every choice gives the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Isa {
    #[default]
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

/// Holding this value proves that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

/// Holding this value proves that the CPU has NEON, and puts the low byte of a number first.
#[cfg(target_arch = "aarch64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Neon(());

impl Isa {
    /// The best that this CPU offers.
    pub(crate) fn detect() -> Isa {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
        {
            return Isa::Avx2(Avx2(()));
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") && cfg!(target_endian = "little") {
            return Isa::Neon(Neon(()));
        }
        Isa::Portable
    }

    /// Runs `work`, compiled for these instructions as far as it is inlined. See `tuned`.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[inline(never)]
        fn portable<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            #[allow(unsafe_code)]
            // SAFETY: holding an `Avx2` proves that the CPU has these features.
            Isa::Avx2(_) => unsafe { avx2(work) },
            // All code for 64-bit Arm is compiled for NEON.
            _ => portable(work),
        }
    }
}

/// Evaluates safe code with the instructions of an `Isa`. What it calls must be `#[inline(always)]`.
macro_rules! tuned {
    ($isa:expr, $work:expr) => {
        $isa.run(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use tuned;

/// A bit for each position below 64 that passes `test`. Compilers make vector code of this.
#[inline(always)]
pub(crate) fn bit_mask(isa: Isa, test: impl Fn(usize) -> bool) -> u64 {
    // The product gathers the low bits of eight bytes in its top byte.
    let gather = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(_) => sse2::gather(&each(|at| u8::from(test(at)).wrapping_neg())),
        #[cfg(target_arch = "aarch64")]
        Isa::Neon(token) => neon::gather(token, &each(|at| u8::from(test(at)).wrapping_neg())),
        _ => {
            let flags = each(|at| u8::from(test(at)));
            flags.as_chunks().0.iter().rev().fold(0, |mask, &eight| mask << 8 | gather(eight))
        }
    }
}

/// The table's entry at the `index` of each position below 64, or 0 where that is beyond it.
#[inline(always)]
pub(crate) fn look_up(isa: Isa, table: &[u8; 16], index: impl Fn(usize) -> u8) -> [u8; 64] {
    match isa {
        #[cfg(target_arch = "aarch64")]
        Isa::Neon(token) => neon::look_up(token, table, &each(index)),
        _ => each(|at| table.get(usize::from(index(at))).copied().unwrap_or(0)),
    }
}

/// As `array::from_fn`, which is not always inlined.
#[inline(always)]
fn each(byte: impl Fn(usize) -> u8) -> [u8; 64] {
    let mut bytes = [0; 64];
    bytes.iter_mut().enumerate().for_each(|(at, slot)| *slot = byte(at));
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_and_lookups_are_right_on_both_paths() {
        let mut rng = fastrand::Rng::with_seed(1);
        for isa in [Isa::Portable, Isa::detect()].repeat(200) {
            let (mask, table) = (rng.u64(..), rng.u128(..).to_le_bytes());
            assert_eq!(bit_mask(isa, |at| mask >> at & 1 != 0), mask);
            let indices = [(); 64].map(|()| rng.u8(..) >> rng.u32(..8));
            let expected = indices.map(|at| if at < 16 { table[usize::from(at)] } else { 0 });
            assert_eq!(look_up(isa, &table, |at| indices[at]), expected);
        }
    }
}
