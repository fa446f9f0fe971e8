//! From text to grams.

use super::sections::Section;
use crate::compat::array_windows;
use crate::masks::padded;
use crate::method::vocabulary::{self, WORD_LEN};

/// The longest gram in the filter of a whole text.
pub(super) const SPAN: usize = 5;

pub(super) const WORD_FACTOR: u32 = 0x9E37_79B1;
pub(super) const FIFTH_FACTOR: u32 = 0x85EB_CA6B;

/// The hash of a gram, and which filter it belongs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Gram {
    pub(super) hash: u32,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    /// These two are in the filter of a whole text, and so are those of [`Section::Words`].
    Word,
    Number,
    In(Section),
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
            let kind =
                if vocabulary::is_word(&four) { Kind::In(Section::Words) } else { Kind::Word };
            return Some(Gram { hash, kind });
        }
        let fifth = *bytes.get(4).filter(|&&byte| byte != b'\n')?;
        let hash = hash.wrapping_add(u32::from(fifth | 0x20).wrapping_mul(FIFTH_FACTOR));
        Some(Gram { hash, kind: Kind::Number })
    }

    fn of(section: Section, hash: u32) -> Gram {
        Gram { hash, kind: Kind::In(section) }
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

/// For an id's gram, a long word, a pair or an escape: up to eight bytes.
#[inline(always)]
pub(super) fn run_hash(run: &[u8]) -> u32 {
    let word = u64::from_le_bytes(padded(run));
    ((word | 0x2020_2020_2020_2020).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

#[inline]
pub(super) fn address_hash(run: &[u8]) -> u32 {
    run.iter().fold(0, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(WORD_FACTOR))
}

/// The further grams of a block that holds `bytes` in their own case.
pub(crate) fn lower_case_grams(bytes: &[u8]) -> impl Iterator<Item = Gram> + '_ {
    let words = array_windows::<_, WORD_LEN>(bytes)
        .filter(|run| vocabulary::is_word(*run) && vocabulary::is_lower_case(*run));
    let words = words.map(|&run| Gram::of(Section::LowerCase, word_hash(run)));
    words
        .chain(vocabulary::long_words(bytes).map(|run| Gram::of(Section::LongWords, run_hash(run))))
}

/// The grams of `bytes`. A block that holds `bytes`, in any ASCII case, holds them all.
pub(crate) fn grams(bytes: &[u8]) -> impl Iterator<Item = Gram> + '_ {
    let pairs = (0..bytes.len()).flat_map(|at| vocabulary::pairs(bytes, at));
    let pairs = pairs.map(|run| Gram::of(Section::Pairs, run_hash(run)));
    let ids = array_windows(bytes).filter(|run| vocabulary::is_id(run));
    let ids = ids.map(|run| Gram::of(Section::Ids, run_hash(run)));
    let rests = (0..bytes.len()).map(|at| &bytes[at..]);
    let addresses = rests.clone().flat_map(vocabulary::addresses);
    let addresses = addresses.map(|run| Gram::of(Section::Addresses, address_hash(run)));
    let escapes = rests.clone().filter_map(vocabulary::escape);
    let escapes = escapes.map(|run| Gram::of(Section::Escapes, run_hash(run)));
    rests.filter_map(Gram::first).chain(pairs).chain(ids).chain(addresses).chain(escapes)
}
