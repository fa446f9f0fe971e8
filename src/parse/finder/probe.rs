//! One search: the string sought, and the matches worth keeping.

use super::Match;
use crate::parse::Bounds;

/// How many bytes at `from` and at the later position `at` agree, up to `limit`.
#[inline]
pub(crate) fn common_length(text: &[u8], from: usize, at: usize, limit: usize) -> usize {
    let (earlier, later) = (&text[from..from + limit], &text[at..at + limit]);
    let mut length = 0;
    for (a, b) in earlier.as_chunks::<8>().0.iter().zip(later.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    length + earlier[length..].iter().zip(&later[length..]).take_while(|(a, b)| a == b).count()
}

/// A search for the string at `at`. It keeps a match only if none is both as long and as near, so
/// that `found` rises in length and in offset.
pub(in crate::parse) struct Probe<'a> {
    pub(super) text: &'a [u8],
    pub(super) at: usize,
    /// The first position in the window.
    pub(super) oldest: usize,
    /// Finders compare no further than this. A match that gets so far is extended afterwards.
    pub(super) horizon: usize,
    /// The longest match allowed.
    limit: usize,
    /// The length to beat.
    pub(super) best: usize,
    overlap: bool,
    found: &'a mut Vec<Match>,
}

impl<'a> Probe<'a> {
    #[inline]
    pub(super) fn new(
        text: &'a [u8],
        at: usize,
        bounds: &Bounds,
        enough: usize,
        found: &'a mut Vec<Match>,
    ) -> Probe<'a> {
        found.clear();
        let limit = (text.len() - at).min(bounds.longest(bounds.window) as usize);
        Probe {
            text,
            at,
            oldest: at.saturating_sub(bounds.window as usize),
            horizon: limit.min(enough),
            limit,
            best: bounds.min_length as usize - 1,
            overlap: bounds.overlap,
            found,
        }
    }

    /// Whether no further candidate can count.
    #[inline]
    pub(super) fn is_done(&self) -> bool {
        self.best >= self.horizon
    }

    /// Compares with the string at `from`, in the window. The search must not be done.
    #[inline]
    pub(super) fn consider(&mut self, from: usize) {
        if self.text[from + self.best] == self.text[self.at + self.best] {
            self.offer(from, common_length(self.text, from, self.at, self.horizon));
        }
    }

    /// Takes note that `length` bytes at `from` are known to match.
    #[inline]
    pub(super) fn offer(&mut self, from: usize, mut length: usize) {
        if length <= self.best || self.is_done() {
            return;
        }
        if length >= self.horizon {
            length +=
                common_length(self.text, from + length, self.at + length, self.limit - length);
        }
        let offset = self.at - from;
        if self.overlap || length <= offset {
            self.keep(offset, length);
        } else {
            self.keep_without_overlap(offset, length);
        }
    }

    #[inline]
    fn keep(&mut self, offset: usize, length: usize) {
        if length > self.best {
            while self.found.pop_if(|shorter| shorter.offset as usize >= offset).is_some() {}
            self.found.push(Match { offset: offset as u32, length: length as u32 });
            self.best = length;
        }
    }

    /// A match that overlaps shows that the text repeats with this period. As far back as it does,
    /// every multiple of the period matches too, and a greater one leaves room for a longer copy.
    #[cold]
    fn keep_without_overlap(&mut self, period: usize, length: usize) {
        let mut offset = period;
        while offset < length
            && self.oldest + offset + period <= self.at
            && common_length(self.text, self.at - offset - period, self.at, period) == period
        {
            if offset < self.horizon {
                self.keep(offset, offset);
            }
            offset += period;
        }
        self.keep(offset, length.min(offset));
    }
}
