//! Knuth, Morris and Pratt's search, fed piece by piece (Khovansky's thesis, 2.4 and 3.4.5).
//!
//! The automaton's only state is how much of the needle the text so far ends with, so it carries
//! from one chunk to the next. Stepping it byte by byte is slow, so wherever the partial match lies
//! within the chunk, a vector search jumps to the next whole match. A jump backs up by less than
//! the needle's length and follows as many steps, which keeps the worst case linear.

use memchr::memmem::Finder;

/// An incremental matcher for one needle. It finds every occurrence, overlapping ones too.
///
/// ```
/// let mut kmp = skz::search::Kmp::new(b"aba");
/// assert_eq!(kmp.feed(b"xab").collect::<Vec<_>>(), []);
/// assert_eq!(kmp.feed(b"aba").collect::<Vec<_>>(), [1, 3]);
/// kmp.skip(10);
/// assert_eq!(kmp.feed(b"baba").collect::<Vec<_>>(), [17]);
/// ```
#[derive(Clone, Debug)]
pub struct Kmp {
    finder: Finder<'static>,
    /// `border[i]` is the longest proper prefix of `needle[..=i]` that is also its suffix.
    border: Vec<usize>,
    matched: usize,
    position: u64,
    /// For the empty needle, which occurs everywhere: the next position to report.
    next_empty: u64,
}

impl Kmp {
    /// A matcher at position 0. The empty needle occurs at every position, the end included.
    pub fn new(needle: &[u8]) -> Kmp {
        let mut border = vec![0; needle.len()];
        for at in 1..needle.len() {
            border[at] = advance(needle, &border, border[at - 1], needle[at]);
        }
        let finder = Finder::new(needle).into_owned();
        Kmp { finder, border, matched: 0, position: 0, next_empty: 0 }
    }

    /// The needle.
    pub fn needle(&self) -> &[u8] {
        self.finder.needle()
    }

    /// How many bytes have been fed and skipped.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Takes the next piece of text, and yields the start of each occurrence that ends in it.
    ///
    /// The work is done as the iterator advances. If it is dropped early, the chunk has been taken
    /// up to the end of the last occurrence yielded.
    pub fn feed<'a>(&'a mut self, chunk: &'a [u8]) -> Feed<'a> {
        Feed { kmp: self, rest: chunk }
    }

    /// Skips `count` bytes that no occurrence touches.
    #[inline]
    pub fn skip(&mut self, count: u64) {
        if count > 0 {
            self.matched = 0;
            self.position += count;
            self.next_empty = self.position;
        }
    }

    /// Starts again at position 0.
    pub fn reset(&mut self) {
        (self.matched, self.position, self.next_empty) = (0, 0, 0);
    }

    /// Takes `text` up to the end of the next occurrence, or all of it. Returns how much was taken
    /// and whether an occurrence ends there.
    #[inline]
    fn scan(&mut self, text: &[u8]) -> (usize, bool) {
        let needle = self.finder.needle();
        let (mut at, mut matched) = (0, self.matched);
        while at < text.len() {
            if (matched == 0 || at >= needle.len()) && text.len() - at >= needle.len() {
                at -= matched;
                if let Some(start) = self.finder.find(&text[at..]) {
                    self.matched = self.border[needle.len() - 1];
                    return (at + start + needle.len(), true);
                }
                // Only the last bytes can start an occurrence that the next chunk completes.
                (at, matched) = (text.len() - (needle.len() - 1), 0);
                continue;
            }
            matched = advance(needle, &self.border, matched, text[at]);
            at += 1;
            if matched == needle.len() {
                self.matched = self.border[matched - 1];
                return (at, true);
            }
        }
        self.matched = matched;
        (at, false)
    }
}

/// The automaton's step: how much of the needle is matched after `byte`.
#[inline]
fn advance(needle: &[u8], border: &[usize], mut matched: usize, byte: u8) -> usize {
    while matched > 0 && needle[matched] != byte {
        matched = border[matched - 1];
    }
    matched + usize::from(needle[matched] == byte)
}

/// The occurrences that end in one chunk. See [`Kmp::feed`].
#[derive(Debug)]
#[must_use = "the chunk is taken only as the iterator advances"]
pub struct Feed<'a> {
    kmp: &'a mut Kmp,
    rest: &'a [u8],
}

impl Iterator for Feed<'_> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        let kmp = &mut *self.kmp;
        if kmp.border.is_empty() {
            if kmp.next_empty > kmp.position {
                self.rest = self.rest.get(1..)?;
                kmp.position += 1;
            }
            kmp.next_empty += 1;
            return Some(kmp.position);
        }
        let (taken, found) = kmp.scan(self.rest);
        self.rest = &self.rest[taken..];
        kmp.position += taken as u64;
        found.then(|| kmp.position - kmp.border.len() as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{naive_occurrences, over};

    #[test]
    fn the_prefix_function_is_the_thesis_s() {
        assert_eq!(Kmp::new(b"abcabe").border, [0, 0, 0, 1, 2, 0]);
    }

    #[test]
    fn any_split_into_chunks_gives_the_naive_answer() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..4_000 {
            let alphabet = &b"ab\n"[..rng.usize(1..=3)];
            let (text_len, needle_len) = (rng.usize(1..200), rng.usize(..7));
            let text = over(&mut rng, alphabet, text_len);
            let needle = over(&mut rng, alphabet, needle_len);
            let mut kmp = Kmp::new(&needle);
            let mut found = Vec::new();
            let mut rest = &text[..];
            while !rest.is_empty() {
                let (chunk, after) = rest.split_at(rng.usize(..=rest.len().min(40)));
                found.extend(kmp.feed(chunk).map(|start| start as usize));
                rest = after;
            }
            assert_eq!(found, naive_occurrences(&text, &needle));
            assert_eq!(kmp.position(), text.len() as u64);
        }
    }

    #[test]
    fn a_skip_ends_a_partial_match_unless_it_is_empty() {
        for (count, expected) in [(0, Some(0)), (1, None)] {
            let mut kmp = Kmp::new(b"ab");
            assert_eq!(kmp.feed(b"a").next(), None);
            kmp.skip(count);
            assert_eq!(kmp.feed(b"b").next(), expected);
        }
    }
}
