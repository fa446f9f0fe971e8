//! Finding the values in a text, 64 bytes at a time.
//!
//! A token is a run of ASCII letters and digits, joined across one `.`, `:`, `-` or `_`, and across
//! the comma of a time's fraction. A token that holds a digit is a value.

#[cfg(target_arch = "x86_64")]
mod avx2;

use std::hint::select_unpredictable as select;

use crate::cpu::{Isa, bit_mask, tuned};
use crate::method::columns::interval::Interval;

const CHUNK: usize = 64;

/// The bytes that a chunk's classes depend on: so many before it, and its own.
const BEHIND: usize = 6;
type Window = [u8; BEHIND + CHUNK];

/// A bit for each byte of a chunk, the first byte's lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Classes {
    digits: u64,
    /// Letters and digits.
    words: u64,
    joiners: u64,
    newlines: u64,
}

trait Classify: Copy {
    fn classes(self, window: &Window) -> Classes;
}

impl Classify for Isa {
    #[inline(always)]
    fn classes(self, window: &Window) -> Classes {
        #[inline(always)]
        fn mask(isa: Isa, test: impl Fn(usize) -> bool) -> u64 {
            bit_mask(isa, |at| test(BEHIND + at))
        }
        let is = |at: usize, byte: u8| window[at] == byte;
        let ends_seconds = |at| is(at, b',') & is(at - 3, b':') & is(at - 6, b':');
        Classes {
            digits: mask(self, |at| window[at].is_ascii_digit()),
            words: mask(self, |at| {
                window[at].is_ascii_digit() | (window[at] | 0x20).is_ascii_lowercase()
            }),
            joiners: mask(self, |at| {
                is(at, b'.') | is(at, b':') | is(at, b'-') | is(at, b'_') | ends_seconds(at)
            }),
            newlines: mask(self, |at| is(at, b'\n')),
        }
    }
}

/// Finds the values and the newlines in a block, a stretch at a time.
#[derive(Default)]
pub(super) struct Scanner {
    /// Where the next stretch starts.
    at: usize,
    /// What the last chunk hands on.
    before: Classes,
    tokens_before: u64,
    carry: u128,
    token_start: u32,
}

/// A stretch has so many chunks.
const STRETCH: usize = 63;
const AT_ONCE: usize = 3;
/// What a stretch can have of values and newlines, and room to overshoot that.
pub(super) const MOST_FOUND: usize = (STRETCH + 1) * CHUNK;

impl Scanner {
    /// Returns the values and newlines that end in the next stretch, unless the text has ended. A
    /// newline follows the text unless it ends with one.
    pub(super) fn scan<'a>(
        &mut self,
        isa: Isa,
        text: &[u8],
        found: &'a mut [Interval; MOST_FOUND],
    ) -> Option<&'a [Interval]> {
        let len = text.len() + usize::from(!text.ends_with(b"\n"));
        let chunks = (len.checked_sub(self.at)? / CHUNK + 1).min(STRETCH);
        let classes = &mut [Classes::default(); STRETCH + 1][..chunks + 1];
        match isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(token) => tuned!(isa, classify(token, text, self.at, classes)),
            _ => tuned!(isa, classify(isa, text, self.at, classes)),
        }
        let count = tuned!(isa, self.list(classes, found));
        Some(&found[..count])
    }

    /// Lists what ends in all of the chunks but the last, and returns its count.
    #[inline(always)]
    fn list(&mut self, classes: &[Classes], found: &mut [Interval; MOST_FOUND]) -> usize {
        let Scanner { at, mut before, mut tokens_before, mut carry, mut token_start } = *self;
        let (mut base, mut count) = (at as u32, 0);
        for (now, next) in classes.iter().zip(&classes[1..]) {
            let after = |now: u64, before: u64| now << 1 | before >> 63;
            let joined =
                now.joiners & after(now.words, before.words) & (now.words >> 1 | next.words << 63);
            let tokens = now.words | joined;
            // A digit's carry runs to the end of its token.
            let sum = u128::from(tokens) + u128::from(now.digits) + carry;
            let starts = tokens & !after(tokens, tokens_before) | now.newlines;
            let mut ends = sum as u64 & !tokens | after(now.newlines, before.newlines);
            let last_start = |starts: u64| (base + 63).wrapping_sub(starts.leading_zeros());
            let mut at = count;
            count += ends.count_ones() as usize;
            // A few at a time, whether they are there or not, since a branch would be a guess.
            while ends != 0 {
                for interval in &mut found[at..at + AT_ONCE] {
                    let earlier = starts & ends.wrapping_sub(1) & !ends;
                    let start = select(earlier == 0, token_start, last_start(earlier));
                    *interval =
                        Interval { start, len: (base + ends.trailing_zeros()).wrapping_sub(start) };
                    ends &= ends.wrapping_sub(1);
                }
                at += AT_ONCE;
            }
            token_start = select(starts == 0, token_start, last_start(starts));
            (before, tokens_before, carry, base) = (*now, tokens, sum >> 64, base + CHUNK as u32);
        }
        *self = Scanner { at: base as usize, before, tokens_before, carry, token_start };
        count
    }
}

#[inline(always)]
fn classify(classify: impl Classify, text: &[u8], start: usize, classes: &mut [Classes]) {
    let end = start + classes.len() * CHUNK;
    let padded;
    let stretch = match text.get(start.wrapping_sub(BEHIND)..end) {
        Some(stretch) => stretch,
        None => {
            padded = pad(text, start, end);
            &padded
        }
    };
    for (chunk, classes) in classes.iter_mut().enumerate() {
        let window = stretch[chunk * CHUNK..].first_chunk().expect("the stretch has every chunk");
        *classes = classify.classes(window);
    }
}

/// A stretch with the bytes behind it, in a text that has spaces around it and ends with a newline.
#[cold]
fn pad(text: &[u8], start: usize, end: usize) -> Vec<u8> {
    let mut padded = vec![b' '; BEHIND.saturating_sub(start)];
    padded.extend_from_slice(&text[start.saturating_sub(BEHIND)..end.min(text.len())]);
    padded.extend((!text.ends_with(b"\n")).then_some(b'\n'));
    padded.resize(BEHIND + end - start, b' ');
    padded
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One byte at a time, in a text that ends with a newline.
    fn naive(text: &[u8]) -> Vec<Interval> {
        let byte = |at: usize| text.get(at).copied().unwrap_or(b' ');
        let is_word = |at: usize| byte(at).is_ascii_alphanumeric();
        let in_token = |at: usize| {
            let ends_seconds =
                byte(at) == b',' && [3, 6].map(|back| byte(at.wrapping_sub(back))) == *b"::";
            let joins = b".:-_".contains(&byte(at)) || ends_seconds;
            is_word(at) || joins && is_word(at.wrapping_sub(1)) && is_word(at + 1)
        };
        let (mut found, mut start) = (Vec::new(), 0);
        for at in (0..text.len()).filter(|&at| !in_token(at)) {
            found.extend(
                text[start..at].iter().any(u8::is_ascii_digit).then(|| Interval::new(start, at)),
            );
            found.extend((text[at] == b'\n').then(|| Interval::new(at, at + 1)));
            start = at + 1;
        }
        found
    }

    #[test]
    fn both_paths_find_what_a_naive_scan_finds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let every_byte: Vec<u8> = (0..=u8::MAX).collect();
        let alphabets =
            [&every_byte[..], b"1a:, \n", b"aaaaaaaaaaaaaaaaaaaaaaaaaaaaZ._-9", b"1\n", b"\n"];
        for round in 0..600 {
            let len = [rng.usize(1..200), STRETCH * CHUNK + rng.usize(..5) - 2, 9_000][round % 3];
            let mut text = crate::testing::over(&mut rng, alphabets[round % 5], len);
            let [portable, tuned] = [Isa::Portable, Isa::detect()].map(|isa| {
                let (mut scanner, mut room, mut all) =
                    (Scanner::default(), [Interval::default(); MOST_FOUND], Vec::new());
                while let Some(found) = scanner.scan(isa, &text, &mut room) {
                    all.extend_from_slice(found);
                }
                all
            });
            text.extend((!text.ends_with(b"\n")).then_some(b'\n'));
            assert!(portable == naive(&text) && tuned == portable);
        }
    }
}
