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
    /// Whether a filter of letters has it.
    pub(super) is_letters: bool,
}

impl Gram {
    /// The gram that `bytes` start with, unless they are too short or a newline is in the way.
    #[inline]
    pub(super) fn first(bytes: &[u8]) -> Option<Gram> {
        let four: [u8; 4] = *bytes.first_chunk()?;
        if four.contains(&b'\n') {
            return None;
        }
        let hash = word_hash(four);
        if !four.iter().any(u8::is_ascii_digit) {
            return Some(Gram { hash, is_number: false, is_letters: is_letters(four) });
        }
        let fifth = *bytes.get(4).filter(|&&byte| byte != b'\n')?;
        let hash = hash.wrapping_add(u32::from(fifth | 0x20).wrapping_mul(FIFTH_FACTOR));
        Some(Gram { hash, is_number: true, is_letters: false })
    }

    /// 0 for a word, 1 for a number.
    pub(super) fn kind(self) -> usize {
        usize::from(self.is_number)
    }

    pub(super) fn fingerprint(self, bits: u32) -> u32 {
        self.hash >> (32 - bits)
    }
}

/// Setting bit 5 folds case. It also merges some punctuation, which costs next to nothing.
#[inline]
pub(super) fn word_hash(four: [u8; 4]) -> u32 {
    (u32::from_le_bytes(four) | 0x2020_2020).wrapping_mul(WORD_FACTOR)
}

/// Four hex digits could be part of any id, so they do not count.
#[inline]
fn is_letters(four: [u8; 4]) -> bool {
    four.iter().all(u8::is_ascii_alphabetic) && !four.iter().all(u8::is_ascii_hexdigit)
}

/// The grams of `bytes`. A block that holds `bytes`, in any ASCII case, holds them all.
pub(crate) fn grams(bytes: &[u8]) -> impl Iterator<Item = Gram> + '_ {
    (0..bytes.len()).filter_map(|at| Gram::first(&bytes[at..]))
}
