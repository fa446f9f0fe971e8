//! How far two places of a text agree, forward and backward.

use crate::compat::cold_path;

/// Bytes compared at once, forward: enough that most matches take one round.
pub(super) const AHEAD: usize = 64;
pub(super) const BEHIND: usize = 32;
/// Looking further back gains nothing, and the limit keeps the parse linear.
const MAX_BEHIND: usize = 8 * BEHIND;

pub(super) trait Compare: Copy {
    /// A bit for each byte that is the same, the first lowest.
    fn agreement(self, a: &[u8; AHEAD], b: &[u8; AHEAD]) -> u64;

    /// How many of the last bytes agree.
    fn suffix(self, a: &[u8; BEHIND], b: &[u8; BEHIND]) -> usize;

    /// The agreement at `from` and at the later position `at`. Past the end nothing agrees.
    #[inline(always)]
    fn agreement_at(self, text: &[u8], from: usize, at: usize) -> u64 {
        let last = text.len().wrapping_sub(AHEAD);
        if text.len() >= AHEAD && at <= last && from <= last {
            let window = |at: usize| text[at..].first_chunk().expect("it starts early enough");
            return self.agreement(window(from), window(at));
        }
        last_agreement(&text[from..], &text[at..])
    }

    /// How many more bytes agree, where the first `AHEAD` do.
    #[inline(always)]
    fn further(self, text: &[u8], from: usize, at: usize) -> usize {
        let mut length = AHEAD;
        loop {
            let same = self.agreement_at(text, from + length, at + length);
            if same != u64::MAX {
                return length - AHEAD + same.trailing_ones() as usize;
            }
            length += AHEAD;
        }
    }

    /// How many bytes agree just before `from` and before the later position `at`.
    #[inline(always)]
    fn before(self, text: &[u8], from: usize, at: usize) -> usize {
        let (mut earlier, mut later, mut length) = (&text[..from], &text[..at], 0);
        while let (Some((a_rest, a)), Some((b_rest, b))) =
            (earlier.split_last_chunk(), later.split_last_chunk())
        {
            let agreed = self.suffix(a, b);
            length += agreed;
            if agreed < BEHIND || length >= MAX_BEHIND {
                return length;
            }
            (earlier, later) = (a_rest, b_rest);
        }
        cold_path();
        length + earlier.iter().rev().zip(later.iter().rev()).take_while(|(a, b)| a == b).count()
    }
}

/// Compares eight bytes at a time, on any machine.
#[derive(Clone, Copy)]
pub(super) struct Words;

fn differences<'a>(a: &'a [u8], b: &'a [u8]) -> impl DoubleEndedIterator<Item = u64> + 'a {
    let pairs = a.as_chunks().0.iter().zip(b.as_chunks().0);
    pairs.map(|(&a, &b)| u64::from_le_bytes(a) ^ u64::from_le_bytes(b))
}

impl Compare for Words {
    #[inline(always)]
    fn agreement(self, a: &[u8; AHEAD], b: &[u8; AHEAD]) -> u64 {
        const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
        differences(a, b).rfold(0, |same, bits| {
            // The top bit of each byte that is zero, then those eight bits side by side.
            let zeros = !(((bits & LOW_BITS) + LOW_BITS) | bits | LOW_BITS);
            same << 8 | zeros.wrapping_mul(0x0002_0408_1020_4081) >> 56
        })
    }

    #[inline(always)]
    fn suffix(self, a: &[u8; BEHIND], b: &[u8; BEHIND]) -> usize {
        let last = differences(a, b).rev().enumerate().find(|&(_, bits)| bits != 0);
        last.map_or(BEHIND, |(word, bits)| 8 * word + bits.leading_zeros() as usize / 8)
    }
}

#[cfg(target_arch = "aarch64")]
impl Compare for crate::cpu::Neon {
    #[inline(always)]
    fn agreement(self, a: &[u8; AHEAD], b: &[u8; AHEAD]) -> u64 {
        crate::cpu::bit_mask(crate::cpu::Isa::Neon(self), |at| a[at] == b[at])
    }

    #[inline(always)]
    fn suffix(self, a: &[u8; BEHIND], b: &[u8; BEHIND]) -> usize {
        Words.suffix(a, b)
    }
}

/// The eight bytes at `at`, with zeros past the end.
#[inline(always)]
pub(super) fn word_at(text: &[u8], at: usize) -> u64 {
    match text.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&word) => u64::from_le_bytes(word),
        None => last_word(&text[at..]),
    }
}

#[cold]
fn last_word(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

#[cold]
fn last_agreement(a: &[u8], b: &[u8]) -> u64 {
    a.iter().zip(b).rfold(0, |same, (a, b)| same << 1 | u64::from(a == b))
}
