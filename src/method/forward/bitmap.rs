//! One bit for each byte of a text. It does the work of the papers' links: a word tells which of 64
//! bytes matter, and counting its zeros skips those that do not.

use std::ops::Range;

/// The bits in a word.
pub(super) const WORD: usize = u64::BITS as usize;

/// The lowest `count` bits, for 1 to 64.
#[inline(always)]
pub(super) fn low_bits(count: usize) -> u64 {
    u64::MAX >> (WORD - count)
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// The bits past its length are clear, and may be read.
#[derive(Debug, Default)]
pub(super) struct Bitmap {
    words: Vec<u64>,
    len: usize,
}

impl Bitmap {
    /// Becomes `len` clear bits.
    pub(super) fn reset(&mut self, len: usize) {
        self.words.clear();
        self.words.resize(len / WORD + 2, 0);
        self.len = len;
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn words(&self) -> &[u64] {
        &self.words[..self.len.div_ceil(WORD)]
    }

    pub(super) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words[..self.len.div_ceil(WORD)]
    }

    /// The 64 bits from `at`, which is at most the length.
    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> u64 {
        let (high, low) = (self.words[at / WORD + 1], self.words[at / WORD]);
        low >> (at % WORD) | high << 1 << (!at % WORD)
    }

    /// Sets `bits` from `at`, and returns whether any was set before. Whole words are read and
    /// written, so that a load can always take its value from a store still in flight.
    #[inline(always)]
    pub(super) fn insert(&mut self, at: usize, bits: u64) -> bool {
        let (low, high) = (bits << (at % WORD), bits >> 1 >> (!at % WORD));
        let before = (self.words[at / WORD + 1], self.words[at / WORD]);
        self.words[at / WORD] = before.1 | low;
        self.words[at / WORD + 1] = before.0 | high;
        before.1 & low | before.0 & high != 0
    }

    /// Sets those bits of `range` that `mask` gives for each 64 from a place.
    #[inline(always)]
    pub(super) fn insert_range(&mut self, range: Range<usize>, mask: impl Fn(usize) -> u64) {
        for (at, bits) in pieces(range) {
            self.insert(at, bits & mask(at));
        }
    }

    #[inline(always)]
    pub(super) fn count(&self, range: Range<usize>) -> usize {
        pieces(range).map(|(at, bits)| (self.get(at) & bits).count_ones() as usize).sum()
    }

    /// The first set bit at or after `from`.
    #[inline(always)]
    pub(super) fn next_set(&self, from: usize) -> Option<usize> {
        let mut words = (from..self.len).step_by(WORD).map(|at| (at, self.get(at)));
        words.find_map(|(at, bits)| Some(at + ones(bits).next()?))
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

    /// Each whole run of at least `least` set bits, in order.
    #[inline(always)]
    pub(super) fn long_runs(&self, least: usize, mut found: impl FnMut(Range<usize>)) {
        // Four steps, each of which at most doubles the run that a bit vouches for.
        let mut proven = 1;
        let shifts = [(); 4].map(|()| {
            let shift = proven.min(least - proven);
            proven += shift;
            shift
        });
        let mut at = 0;
        while at < self.len {
            let starts = shifts.iter().fold(self.get(at), |bits, shift| bits & bits >> shift);
            let Some(place) = ones(starts).next() else {
                at += WORD + 1 - proven;
                continue;
            };
            let start = at + place;
            at = start;
            while self.get(at) == u64::MAX {
                at += WORD;
            }
            at += self.get(at).trailing_ones() as usize;
            if at - start >= least {
                found(start..at);
            }
        }
    }
}

/// `range` as places with up to 64 bits each.
#[inline(always)]
fn pieces(range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let end = range.end;
    range.step_by(WORD).map(move |at| (at, low_bits(WORD.min(end - at))))
}
