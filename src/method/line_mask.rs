//! Sets of a block's lines.

use std::ops::{BitAnd, Not, Range};

use crate::masks::ones;

/// Some of a block's lines, at the coarsest grain that can tell them. A count by templates is
/// then had without reading which line has which.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum LineMask {
    Same(bool),
    ByTemplate(Vec<bool>),
    ByLine(Bits),
}

impl LineMask {
    pub(crate) const ALL: LineMask = LineMask::Same(true);
    pub(crate) const NONE: LineMask = LineMask::Same(false);

    /// Every template has a line, so this needs no block.
    pub(crate) fn is_empty(&self) -> bool {
        match self {
            LineMask::Same(has_all) => !has_all,
            LineMask::ByTemplate(flags) => !flags.contains(&true),
            LineMask::ByLine(bits) => bits.next_set(0).is_none(),
        }
    }

    /// The same lines, as `Same` if they are all or none.
    pub(crate) fn of_templates(flags: Vec<bool>) -> LineMask {
        match flags[..] {
            [first, ref rest @ ..] if !rest.contains(&!first) => LineMask::Same(first),
            _ => LineMask::ByTemplate(flags),
        }
    }
}

impl Not for LineMask {
    type Output = LineMask;

    fn not(self) -> LineMask {
        match self {
            LineMask::Same(has_all) => LineMask::Same(!has_all),
            LineMask::ByTemplate(flags) => {
                LineMask::ByTemplate(flags.into_iter().map(Not::not).collect())
            }
            LineMask::ByLine(bits) => LineMask::ByLine(!bits),
        }
    }
}

impl BitAnd for LineMask {
    type Output = LineMask;

    /// Only a block can bring templates and lines together, and must do so first.
    fn bitand(self, other: LineMask) -> LineMask {
        match (self, other) {
            (LineMask::Same(true), only) | (only, LineMask::Same(true)) => only,
            (LineMask::Same(false), _) | (_, LineMask::Same(false)) => LineMask::NONE,
            (LineMask::ByLine(a), LineMask::ByLine(b)) => LineMask::ByLine(a & &b),
            (LineMask::ByTemplate(a), LineMask::ByTemplate(b)) => {
                LineMask::of_templates(a.into_iter().zip(b).map(|(a, b)| a & b).collect())
            }
            _ => unreachable!("the masks have different grains"),
        }
    }
}

/// The lines that pass a test for sure, and those that may. Only their text can settle the difference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) must: LineMask,
    pub(crate) may: LineMask,
}

impl Bounds {
    pub(crate) const UNKNOWN: Bounds = Bounds { must: LineMask::NONE, may: LineMask::ALL };

    pub(crate) fn exactly(lines: LineMask) -> Bounds {
        Bounds { must: lines.clone(), may: lines }
    }
}

impl Not for Bounds {
    type Output = Bounds;

    /// A line in doubt stays in doubt.
    fn not(self) -> Bounds {
        Bounds { must: !self.may, may: !self.must }
    }
}

/// A bit for each line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bits {
    /// The bits from `len` on are clear.
    words: Vec<u64>,
    len: usize,
}

impl Bits {
    pub(crate) fn filled(len: usize, is_set: bool) -> Bits {
        let clear = Bits { words: vec![0; len.div_ceil(64)], len };
        if is_set { !clear } else { clear }
    }

    /// A bit for each item, which is set if that passes `test`.
    #[inline]
    pub(crate) fn of<T: Copy>(items: &[T], test: impl Fn(T) -> bool) -> Bits {
        let word =
            |items: &[T]| items.iter().rev().fold(0, |word, &it| word << 1 | u64::from(test(it)));
        Bits { words: items.chunks(64).map(word).collect(), len: items.len() }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn get(&self, at: usize) -> bool {
        self.words[at / 64] >> (at % 64) & 1 != 0
    }

    #[inline]
    pub(crate) fn set(&mut self, at: usize) {
        self.words[at / 64] |= 1 << (at % 64);
    }

    #[inline]
    pub(crate) fn fill(&mut self, range: Range<usize>, is_set: bool) {
        for (index, mask) in masks_of(range) {
            self.words[index] = self.words[index] & !mask | if is_set { mask } else { 0 };
        }
    }

    pub(crate) fn count(&self, range: Range<usize>) -> u64 {
        masks_of(range)
            .map(|(index, mask)| u64::from((self.words[index] & mask).count_ones()))
            .sum()
    }

    /// The first set bit from `from` on.
    #[inline]
    pub(crate) fn next_set(&self, from: usize) -> Option<usize> {
        self.next_of(from, 0)
    }

    /// The last set bit before `end`.
    #[inline]
    pub(crate) fn previous_set(&self, end: usize) -> Option<usize> {
        masks_of(0..end).rev().find_map(|(index, mask)| {
            Some(64 * index + (self.words[index] & mask).checked_ilog2()? as usize)
        })
    }

    #[inline]
    pub(crate) fn ones(&self) -> impl Iterator<Item = usize> {
        self.words
            .iter()
            .enumerate()
            .flat_map(|(index, &word)| ones(word).map(move |bit| 64 * index + bit))
    }

    /// The ranges of set bits.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let run_from = |from| {
            let start = self.next_set(from)?;
            Some(start..self.next_of(start, u64::MAX).unwrap_or(self.len))
        };
        std::iter::successors(run_from(0), move |run| run_from(run.end))
    }

    /// The first bit from `from` on that differs from those of `other`.
    #[inline]
    fn next_of(&self, from: usize, other: u64) -> Option<usize> {
        masks_of(from..self.len).find_map(|(index, mask)| {
            Some(64 * index + ones((self.words[index] ^ other) & mask).next()?)
        })
    }
}

/// The words that a range of bits touches, each with its share of those.
#[inline]
fn masks_of(Range { start, end }: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, u64)> {
    let from = move |at: usize, index: usize| {
        u64::MAX.unbounded_shl(at.saturating_sub(64 * index).min(64) as u32)
    };
    (start / 64..end.div_ceil(64)).map(move |index| (index, from(start, index) & !from(end, index)))
}

impl Not for Bits {
    type Output = Bits;

    fn not(mut self) -> Bits {
        self.words.iter_mut().for_each(|word| *word = !*word);
        self.fill(self.len..64 * self.words.len(), false);
        self
    }
}

impl BitAnd<&Bits> for Bits {
    type Output = Bits;

    fn bitand(mut self, other: &Bits) -> Bits {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_agree_with_a_list_of_flags() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let (len, density) = ([64, 128, rng.usize(..300)][rng.usize(..3)], rng.u8(..));
            let mut flags: Vec<bool> = (0..len).map(|_| rng.u8(..) < density).collect();
            let mut bits = !Bits::of(&flags, |flag| !flag);
            let (end, is_set) = (rng.usize(..=len), rng.bool());
            let start = rng.usize(..=end);
            let set_in = |flags: &[bool], range: Range<usize>| -> Vec<usize> {
                range.filter(|&at| flags[at]).collect()
            };
            assert_eq!(bits.count(start..end), set_in(&flags, start..end).len() as u64);
            assert_eq!(bits.next_set(start), set_in(&flags, start..len).first().copied());
            assert_eq!(bits.previous_set(end), set_in(&flags, 0..end).last().copied());
            bits.fill(start..end, is_set);
            flags[start..end].fill(is_set);
            assert_eq!(bits, Bits::of(&flags, |flag| flag));
            assert!(
                bits.ones().eq(set_in(&flags, 0..len)) && bits.ones().eq(bits.runs().flatten())
            );
            assert!(bits.runs().all(|run| run.end == len || !bits.get(run.end)));
        }
    }
}
