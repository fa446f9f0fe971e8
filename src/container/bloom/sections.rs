//! A filter in sections, each a Bloom filter for one kind of gram.

use std::ops::{Index, IndexMut};

use super::array::{self, BitArray, hash_count};
use crate::varint;

/// The first byte of such a filter.
pub(super) const IN_SECTIONS: u8 = 193;
/// About what a section takes besides its bits.
const HEADER_LEN: usize = 6;
/// If a smaller share of the ids' grams fits, in 256ths, few ids would have even one recorded.
const MIN_SHARE: usize = 16;

/// The kinds of gram, by their numbers in the format. `method::vocabulary` defines them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Section {
    Words,
    /// The words that are in lower case. Ids in base 62 soon hold most words, but few of these.
    LowerCase,
    LongWords,
    Pairs,
    Ids,
    Addresses,
    /// Those of JSON that stand for ASCII. Only a block without them shows that it lacks a field's value.
    Escapes,
}

impl Section {
    pub(super) const ALL: [Section; 7] = {
        use Section::*;
        [Words, LowerCase, LongWords, Pairs, Ids, Addresses, Escapes]
    };

    /// The width of the fingerprints that skz gives it.
    pub(super) const fn width(self) -> u32 {
        match self {
            Section::Words | Section::LowerCase | Section::Pairs | Section::Addresses => 19,
            Section::LongWords => 20,
            Section::Ids => 21,
            Section::Escapes => 16,
        }
    }

    /// Whether so many fingerprints leave enough of the others to rule something out.
    pub(super) const fn is_sparse_with(self, fingerprints: usize) -> bool {
        fingerprints < 3 << (self.width() - 2)
    }
}

/// Something for each section.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sections<T>(pub(super) [T; Section::ALL.len()]);

impl<T> Sections<T> {
    pub(super) fn from_fn(item: impl FnMut(Section) -> T) -> Sections<T> {
        Sections(Section::ALL.map(item))
    }
}

impl<T> Index<Section> for Sections<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, section: Section) -> &T {
        &self.0[section as usize]
    }
}

impl<T> IndexMut<Section> for Sections<T> {
    #[inline(always)]
    fn index_mut(&mut self, section: Section) -> &mut T {
        &mut self.0[section as usize]
    }
}

/// Reads what follows the first byte. `None` if it is malformed.
pub(super) fn parse(mut bytes: &[u8]) -> Option<Sections<BitArray<'_>>> {
    let mut arrays = Sections::from_fn(|_| BitArray::EMPTY);
    while !bytes.is_empty() {
        let (&[kind, hashes, width, limit], mut rest) = bytes.split_first_chunk()?;
        let len = usize::try_from(varint::take(&mut rest)?).ok()?;
        let array = BitArray::new(rest.split_off(..len)?, [hashes, width, limit])?;
        // A later release may add kinds.
        if let Some(known) = arrays.0.get_mut(usize::from(kind)) {
            *known = array;
        }
        bytes = rest;
    }
    Some(arrays)
}

/// What a section asks for.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub(super) section: Section,
    /// Bits per gram beyond which it gains little.
    pub(super) ample_bits: usize,
    /// Its share of a budget that is too small for all.
    pub(super) weight: usize,
    /// Whether it is of use to record only some grams, since one string has many.
    pub(super) may_sample: bool,
}

#[derive(Clone, Copy)]
struct Claim<'a> {
    wish: Wish,
    /// Each once.
    fingerprints: &'a [u32],
}

impl Claim<'_> {
    fn ample_len(&self) -> usize {
        (self.fingerprints.len() * self.wish.ample_bits).div_ceil(8).max(1)
    }

    /// The share of the grams, in 256ths, with which half of the bits are set. That tells the most.
    fn share_in(&self, len: usize) -> usize {
        (len * 8 * 177 / self.fingerprints.len().max(1)).min(256)
    }

    fn is_of_use_in(&self, len: usize) -> bool {
        let is_sparse = self.wish.section.is_sparse_with(self.fingerprints.len());
        is_sparse && self.share_in(len) >= if self.wish.may_sample { MIN_SHARE } else { 128 }
    }
}

/// Appends a filter of at most `budget` bytes, unless no section would be of use. `lists` has the
/// fingerprints of the kinds that are known.
pub(super) fn write(
    lists: &Sections<Option<&[u32]>>,
    wishes: &[Wish],
    budget: usize,
    out: &mut Vec<u8>,
) {
    let count = |section| lists[section].map_or(usize::MAX, <[u32]>::len);
    // The words in lower case pay only where the others crowd them.
    let is_crowded = count(Section::LowerCase) < count(Section::Words) / 4;
    let wishes = wishes.iter().filter(|wish| wish.section != Section::LowerCase || is_crowded);
    let mut claims: Vec<Claim<'_>> = wishes
        .filter_map(|&wish| Some(Claim { wish, fingerprints: lists[wish.section]? }))
        .collect();
    claims.sort_by_key(|claim| claim.ample_len() / claim.wish.weight);
    let lens = loop {
        let lens = divide(&claims, budget.saturating_sub(1 + HEADER_LEN * claims.len()));
        // The greediest is the first to be left out.
        match claims.iter().zip(&lens).rposition(|(claim, &len)| !claim.is_of_use_in(len)) {
            Some(useless) => _ = claims.remove(useless),
            None => break lens,
        }
    };
    if claims.iter().all(|claim| claim.wish.section == Section::Escapes) {
        return;
    }
    out.push(IN_SECTIONS);
    for (claim, len) in claims.into_iter().zip(lens) {
        let (share, width) = (
            if claim.wish.may_sample { claim.share_in(len) } else { 256 },
            claim.wish.section.width(),
        );
        let hashes = hash_count(len, claim.fingerprints.len() * share / 256);
        out.extend([claim.wish.section as u8, hashes, width as u8, (share - 1) as u8]);
        varint::put(out, len as u64);
        let (mut recorded, mut count) = (claim.fingerprints.to_vec(), 0);
        // A branch on each would be a guess.
        for &fingerprint in claim.fingerprints {
            recorded[count] = fingerprint;
            count += usize::from(((fingerprint >> (width - 8)) as usize) < share);
        }
        array::write(len, hashes, recorded[..count].iter().copied(), out);
    }
}

/// What the modest claims, which come first, leave of their shares goes to the others.
fn divide(claims: &[Claim<'_>], mut budget: usize) -> Vec<usize> {
    let mut weights: usize = claims.iter().map(|claim| claim.wish.weight).sum();
    let lens = claims.iter().map(|claim| {
        let len = claim.ample_len().min(budget / weights * claim.wish.weight);
        (budget, weights) = (budget - len, weights - claim.wish.weight);
        len
    });
    lens.collect()
}
