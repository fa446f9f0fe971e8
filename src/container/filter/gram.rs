//! From text to grams.

/// The longest gram.
pub(super) const SPAN: usize = 5;

pub(super) const WORD_FACTOR: u32 = 0x9E37_79B1;
pub(super) const FIFTH_FACTOR: u32 = 0x85EB_CA6B;

/// The hash of a gram, and which filter it belongs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Gram {
    hash: u32,
    is_number: bool,
}

impl Gram {
    /// The gram that `bytes` start with, unless they are too short or a newline is in the way.
    #[inline]
    pub(super) fn first(bytes: &[u8]) -> Option<Gram> {
        let four: [u8; 4] = *bytes.first_chunk()?;
        if four.contains(&b'\n') {
            return None;
        }
        // Setting bit 5 folds case. It also merges some punctuation, which costs next to nothing.
        let hash = (u32::from_le_bytes(four) | 0x2020_2020).wrapping_mul(WORD_FACTOR);
        if !four.iter().any(u8::is_ascii_digit) {
            return Some(Gram { hash, is_number: false });
        }
        let fifth = *bytes.get(4).filter(|&&byte| byte != b'\n')?;
        let hash = hash.wrapping_add(u32::from(fifth | 0x20).wrapping_mul(FIFTH_FACTOR));
        Some(Gram { hash, is_number: true })
    }

    /// 0 for a word, 1 for a number.
    pub(super) fn kind(self) -> usize {
        usize::from(self.is_number)
    }

    pub(super) fn fingerprint(self, bits: u32) -> u32 {
        self.hash >> (32 - bits)
    }
}

/// The grams of `bytes`. A block that holds `bytes`, in any ASCII case, holds them all.
pub(crate) fn grams(bytes: &[u8]) -> impl Iterator<Item = Gram> + '_ {
    (0..bytes.len()).filter_map(|at| Gram::first(&bytes[at..]))
}
