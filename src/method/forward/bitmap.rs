//! One bit for each byte of a text. It does the work of the papers' links: a word tells which of 64
//! bytes matter, and counting its zeros skips those that do not.

use std::ops::{Deref, DerefMut, Range};

use crate::masks::ones;

/// The bits in a word.
pub(super) const WORD: usize = u64::BITS as usize;

/// The lowest `count` bits, for 1 to 64.
#[inline(always)]
pub(super) fn low_bits(count: usize) -> u64 {
    u64::MAX >> (WORD - count)
}

/// The bits past its length are clear, and may be read.
#[derive(Debug, Default)]
pub(super) struct Bitmap<Words = Vec<u64>> {
    words: Words,
    len: usize,
}

impl Bitmap {
    /// Becomes `len` clear bits.
    pub(super) fn reset(&mut self, len: usize) {
        self.words.clear();
        self.words.resize(len / WORD + 2, 0);
        self.len = len;
    }

    /// The same bits for a hot loop, which can then keep their address in a register.
    #[inline(always)]
    pub(super) fn borrowed(&mut self) -> Bitmap<&mut [u64]> {
        Bitmap { words: &mut self.words, len: self.len }
    }

    /// Becomes the places in `other` where `count` set bits start, for a count of 1 to 32.
    #[inline(always)]
    pub(super) fn set_to_run_starts(&mut self, other: &Bitmap, count: usize) {
        // Each step at most doubles the run that a bit vouches for.
        let mut proven = 1;
        let shifts = [(); 5].map(|()| {
            let shift = proven.min(count - proven);
            proven += shift;
            shift
        });
        let starts = |bits: u64| shifts.iter().fold(bits, |bits, shift| bits & bits >> shift);
        self.reset(other.len);
        for ((word, low), high) in self.words.iter_mut().zip(&other.words).zip(&other.words[1..]) {
            *word = starts(*low) | starts(low >> 32 | high << 32) << 32;
        }
    }
}

impl<Words: Deref<Target = [u64]>> Bitmap<Words> {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn words(&self) -> &[u64] {
        &self.words[..self.len.div_ceil(WORD)]
    }

    /// The 64 bits from `at`, which is at most the length.
    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> u64 {
        let (high, low) = (self.words[at / WORD + 1], self.words[at / WORD]);
        low >> (at % WORD) | high << 1 << (!at % WORD)
    }

    #[inline(always)]
    pub(super) fn count(&self, range: Range<usize>) -> usize {
        let below = |at: usize| (self.words[at / WORD] & !(u64::MAX << (at % WORD))).count_ones();
        let words = self.words[range.start / WORD..range.end / WORD].iter();
        let whole: usize = words.map(|word| word.count_ones() as usize).sum();
        whole + below(range.end) as usize - below(range.start) as usize
    }

    /// The first set bit at or after `from`, which is at most the length.
    #[inline(always)]
    pub(super) fn next_set(&self, from: usize) -> Option<usize> {
        if let Some(place) = ones(self.get(from)).next() {
            return Some(from + place);
        }
        let start = from / WORD + 1;
        let index = start + self.words[start..].iter().position(|&word| word != 0)?;
        Some(index * WORD + self.words[index].trailing_zeros() as usize)
    }

    /// The first clear bit at or after `from`; the length counts as one.
    #[inline(always)]
    pub(super) fn next_clear(&self, mut from: usize) -> usize {
        while self.get(from) == u64::MAX {
            from += WORD;
        }
        from + self.get(from).trailing_ones() as usize
    }

    /// The last set bit before `end`.
    #[inline(always)]
    pub(super) fn previous_set(&self, mut end: usize) -> Option<usize> {
        while end > 0 {
            let start = end.saturating_sub(WORD);
            if let Some(place) = (self.get(start) & low_bits(end - start)).checked_ilog2() {
                return Some(start + place as usize);
            }
            end = start;
        }
        None
    }
}

impl<Words: DerefMut<Target = [u64]>> Bitmap<Words> {
    pub(super) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words[..self.len.div_ceil(WORD)]
    }

    /// Sets `bits` from `at`, and returns those that were set before, in some order.
    ///
    /// Whole words are read and written, one after the other, so that a load can take its value from
    /// a store still in flight.
    #[inline(always)]
    pub(super) fn insert(&mut self, at: usize, bits: u64) -> u64 {
        let rotated = bits.rotate_left(at as u32);
        let low = rotated & u64::MAX << (at % WORD);
        // Where no bit spills over, this is the same word again.
        let (first, last) = (at / WORD, at.div_ceil(WORD));
        let before = self.words[last];
        self.words[last] = before | (rotated ^ low);
        let clash = before & (rotated ^ low) | self.words[first] & low;
        self.words[first] |= low;
        clash
    }

    /// Sets those bits of `range` that `mask` gives for each 64 from a place.
    #[inline(always)]
    pub(super) fn insert_range(&mut self, range: Range<usize>, mask: impl Fn(usize) -> u64) {
        for at in range.clone().step_by(WORD) {
            self.insert(at, low_bits(WORD.min(range.end - at)) & mask(at));
        }
    }
}
