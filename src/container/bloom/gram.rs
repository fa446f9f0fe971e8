//! From text to grams.

use crate::compat::array_windows;
use crate::method::vocabulary::{self, ID_LEN};

/// The longest gram, but for those of ids and addresses.
pub(super) const SPAN: usize = 5;

pub(super) const WORD_FACTOR: u32 = 0x9E37_79B1;
pub(super) const FIFTH_FACTOR: u32 = 0x85EB_CA6B;

/// The hash of a gram, and which filter it belongs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Gram {
    hash: u32,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    /// A word that a filter of letters has too.
    Letters,
    Word,
    Number,
    /// Only a filter of letters has these, in place of the numbers.
    Id,
    /// And these, in a Bloom filter of their own.
    Address,
    /// Letters that are in lower case, and must be so in the text. Some summaries have these too.
    LowerCase,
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
            let kind = if vocabulary::is_word(&four) { Kind::Letters } else { Kind::Word };
            return Some(Gram { hash, kind });
        }
        let fifth = *bytes.get(4).filter(|&&byte| byte != b'\n')?;
        let hash = hash.wrapping_add(u32::from(fifth | 0x20).wrapping_mul(FIFTH_FACTOR));
        Some(Gram { hash, kind: Kind::Number })
    }

    /// Which Bloom filter it belongs in: 0 for a word, 1 for a number or an id, and 2 and 3 for the rest.
    pub(super) fn array(self) -> usize {
        [Kind::Number, Kind::Address, Kind::LowerCase].iter().filter(|&&it| self.kind >= it).count()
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

#[inline]
pub(super) fn id_hash(run: [u8; ID_LEN]) -> u32 {
    ((u64::from_le_bytes(run) | 0x2020_2020_2020_2020).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32)
        as u32
}

#[inline]
pub(super) fn address_hash(run: &[u8]) -> u32 {
    run.iter().fold(0, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(WORD_FACTOR))
}

/// The further grams of a block that holds `bytes` in their own case.
pub(crate) fn lower_case_grams(bytes: &[u8]) -> impl Iterator<Item = Gram> + '_ {
    let words = array_windows(bytes).filter(|run| vocabulary::is_word(run));
    let words = words.filter(|run| run.iter().all(u8::is_ascii_lowercase));
    words.map(|&run| Gram { hash: word_hash(run), kind: Kind::LowerCase })
}

/// The grams of `bytes`. A block that holds `bytes`, in any ASCII case, holds them all.
pub(crate) fn grams(bytes: &[u8]) -> impl Iterator<Item = Gram> + '_ {
    let ids = array_windows(bytes).filter(|run| vocabulary::is_id(run));
    let ids = ids.map(|&run| Gram { hash: id_hash(run), kind: Kind::Id });
    let rests = (0..bytes.len()).map(|at| &bytes[at..]);
    let addresses = rests.clone().flat_map(vocabulary::addresses);
    let addresses = addresses.map(|run| Gram { hash: address_hash(run), kind: Kind::Address });
    rests.filter_map(Gram::first).chain(ids).chain(addresses)
}
