//! The choice between vector and portable code, made once at run time.

/// Which instructions a routine may use. Every choice gives the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

/// Holding this value proves that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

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
            Isa::Portable => portable(work),
            #[cfg(target_arch = "x86_64")]
            #[allow(unsafe_code)]
            // SAFETY: holding an `Avx2` proves that the CPU has these features.
            Isa::Avx2(_) => unsafe { avx2(work) },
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
pub(crate) fn bit_mask(test: impl Fn(usize) -> bool) -> u64 {
    let mut flags = [0; 64];
    flags.iter_mut().enumerate().for_each(|(at, flag)| *flag = u8::from(test(at)));
    // The product gathers the low bits of eight bytes in its top byte.
    let gather = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, &eight| mask << 8 | gather(eight))
}
