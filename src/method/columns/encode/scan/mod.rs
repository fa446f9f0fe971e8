//! Finding the values in a text, 64 bytes at a time.
//!
//! A token is a run of ASCII letters and digits, joined across one `.`, `:`, `-` or `_`, and across
//! the comma of a time's fraction. A token that holds a digit is a value.

#[cfg(target_arch = "x86_64")]
mod avx2;

use std::hint::select_unpredictable as select;

use crate::cpu::Isa;
use crate::method::columns::span::Span;

const CHUNK: usize = 64;

/// A bit for each byte of a chunk, the first byte's lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Classes {
    digits: u64,
    letters: u64,
    joiners: u64,
    colons: u64,
    commas: u64,
    newlines: u64,
}

trait Classify: Copy {
    fn classes(self, chunk: &[u8; CHUNK]) -> Classes;
}

#[derive(Clone, Copy)]
struct Portable;

impl Classify for Portable {
    #[inline(always)]
    fn classes(self, chunk: &[u8; CHUNK]) -> Classes {
        #[inline(always)]
        fn mask(chunk: &[u8; CHUNK], test: impl Fn(u8) -> bool) -> u64 {
            let flags = chunk.map(|byte| u8::from(test(byte)));
            // The product gathers the low bits of eight bytes in its top byte.
            let gather =
                |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            flags.as_chunks().0.iter().rev().fold(0, |mask, &eight| mask << 8 | gather(eight))
        }
        Classes {
            digits: mask(chunk, |byte| byte.is_ascii_digit()),
            letters: mask(chunk, |byte| (byte | 0x20).is_ascii_lowercase()),
            joiners: mask(chunk, |b| (b == b'.') | (b == b':') | (b == b'-') | (b == b'_')),
            colons: mask(chunk, |byte| byte == b':'),
            commas: mask(chunk, |byte| byte == b','),
            newlines: mask(chunk, |byte| byte == b'\n'),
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
    was_in_token: bool,
    carry: bool,
    token_start: usize,
}

/// A stretch has so many chunks.
const STRETCH: usize = 64;
/// What a stretch can have of values and newlines, and room to overshoot that.
pub(super) const MOST_FOUND: usize = (STRETCH + 1) * CHUNK;

impl Scanner {
    /// Returns the values and newlines that end in the next stretch, unless the text has ended. A
    /// newline follows the text unless it ends with one.
    pub(super) fn scan<'a>(
        &mut self,
        isa: Isa,
        text: &[u8],
        found: &'a mut [Span; MOST_FOUND],
    ) -> Option<&'a [Span]> {
        let len = text.len() + usize::from(!text.ends_with(b"\n"));
        let chunks = (len.checked_sub(self.at)? / CHUNK + 1).min(STRETCH);
        let mut edges = [[0; 2]; STRETCH];
        let edges = &mut edges[..chunks];
        match isa {
            Isa::Portable => isa.run(
                #[inline(always)]
                || self.find_edges(Portable, text, edges),
            ),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(token) => isa.run(
                #[inline(always)]
                || self.find_edges(token, text, edges),
            ),
        }
        let count = isa.run(
            #[inline(always)]
            || self.list(edges, found),
        );
        Some(&found[..count])
    }

    /// Sets, for each chunk, where tokens and newlines start, and after which values and newlines end.
    #[inline(always)]
    fn find_edges(&mut self, classify: impl Classify, text: &[u8], edges: &mut [[u64; 2]]) {
        let (mut before, mut was_in_token, mut carry) =
            (self.before, self.was_in_token, self.carry);
        let mut padded;
        for (index, edges) in edges.iter_mut().enumerate() {
            let base = self.at + index * CHUNK;
            let window: &[u8; CHUNK + 1] = match text.get(base..).and_then(<[u8]>::first_chunk) {
                Some(window) => window,
                None => {
                    padded = last_window(text, base);
                    &padded
                }
            };
            let now = classify.classes(window.first_chunk().expect("a window is longer"));
            let tokens = tokens(before, now, window[CHUNK]);
            // A digit's carry runs to the end of its token.
            let sum = u128::from(tokens) + u128::from(now.digits) + u128::from(carry);
            let starts = tokens & !(tokens << 1 | u64::from(was_in_token));
            *edges = [
                starts | now.newlines,
                sum as u64 & !tokens | now.newlines << 1 | before.newlines >> 63,
            ];
            (before, was_in_token, carry) = (now, tokens >> 63 != 0, sum >> 64 != 0);
        }
        (self.before, self.was_in_token, self.carry) = (before, was_in_token, carry);
    }

    #[inline(always)]
    fn list(&mut self, edges: &[[u64; 2]], found: &mut [Span; MOST_FOUND]) -> usize {
        let (mut base, mut token_start, mut count) = (self.at as u32, self.token_start as u32, 0);
        for &[starts, mut ends] in edges {
            let (mut at, last_start) =
                (count, |starts: u64| (base + 63).wrapping_sub(starts.leading_zeros()));
            count += ends.count_ones() as usize;
            // Four at a time, whether they are there or not, since a branch would be a guess.
            loop {
                for span in &mut found[at..at + 4] {
                    let earlier = starts & ends.wrapping_sub(1) & !ends;
                    let start = select(earlier == 0, token_start, last_start(earlier));
                    *span = Span { start, len: (base + ends.trailing_zeros()).wrapping_sub(start) };
                    ends &= ends.wrapping_sub(1);
                }
                at += 4;
                if ends == 0 {
                    break;
                }
            }
            token_start = select(starts == 0, token_start, last_start(starts));
            base += CHUNK as u32;
        }
        (self.at, self.token_start) = (base as usize, token_start as usize);
        count
    }
}

#[cold]
fn last_window(text: &[u8], base: usize) -> [u8; CHUNK + 1] {
    let lacks_newline = |at: usize| at == text.len() && !text.ends_with(b"\n");
    let missing = |at: usize| if lacks_newline(at) { b'\n' } else { b' ' };
    std::array::from_fn(|at| text.get(base + at).copied().unwrap_or(missing(base + at)))
}

/// The bytes of a chunk that belong to tokens. `next` is the byte after it.
#[inline(always)]
fn tokens(before: Classes, now: Classes, next: u8) -> u64 {
    let after = |now: u64, before: u64, distance: u32| now << distance | before >> (64 - distance);
    let words = now.digits | now.letters;
    let word_follows = words >> 1 | u64::from(next.is_ascii_alphanumeric()) << 63;
    let digit_follows = now.digits >> 1 | u64::from(next.is_ascii_digit()) << 63;
    let after_seconds = after(now.colons, before.colons, 3)
        & after(now.digits, before.digits, 2)
        & after(now.digits, before.digits, 1)
        & after(now.colons, before.colons, 6);
    let joined = now.joiners & after(words, before.digits | before.letters, 1) & word_follows;
    words | joined | now.commas & after_seconds & digit_follows
}
