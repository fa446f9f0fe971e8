//! Finding the values in a text, 64 bytes at a time.
//!
//! A token is a run of ASCII letters and digits, joined across one `.`, `:`, `-` or `_`, and across
//! the comma of a time's fraction. A token that holds a digit is a value.

#[cfg(target_arch = "x86_64")]
mod avx2;

use crate::cpu::Isa;
use crate::method::columns::span::Span;

/// Stands for a value in a masked text, which has no other digit.
pub(super) const PLACE: u8 = b'0';
const CHUNK: usize = 64;

/// A bit for each byte of a chunk, the first byte's lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Classes {
    digits: u64,
    letters: u64,
    joiners: u64,
    colons: u64,
    commas: u64,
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
        }
    }
}

/// Appends the values of `lines`, which start at `offset` in their block, to `values`. Puts the
/// masked lines at the start of `masked`, and returns their length. The last gets a newline.
pub(super) fn scan(
    isa: Isa,
    (lines, offset): (&[u8], usize),
    values: &mut Vec<Span>,
    masked: &mut Vec<u8>,
) -> usize {
    if masked.len() < lines.len() + 2 * CHUNK {
        masked.resize(lines.len() + 2 * CHUNK, 0);
    }
    let len = match isa {
        Isa::Portable => scan_with(Portable, lines, offset, values, masked),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(token) => avx2::scan(token, lines, offset, values, masked),
    };
    len + usize::from(!lines.ends_with(b"\n"))
}

#[inline(always)]
fn scan_with(
    classify: impl Classify,
    lines: &[u8],
    offset: usize,
    values: &mut Vec<Span>,
    masked: &mut [u8],
) -> usize {
    let (mut before, mut tokens_before, mut carry) = (Classes::default(), 0u64, false);
    let (mut token_start, mut removed) = (0, 0);
    let mut padded;
    for base in (0..=lines.len()).step_by(CHUNK) {
        let window: &[u8; 2 * CHUNK] = match lines[base..].first_chunk() {
            Some(window) => window,
            None => {
                padded = [b'\n'; 2 * CHUNK];
                padded[..lines.len() - base].copy_from_slice(&lines[base..]);
                &padded
            }
        };
        let now = classify.classes(window.first_chunk().expect("a window is longer"));
        let tokens = tokens(before, now, window[CHUNK]);
        // A digit's carry runs to the end of its token.
        let (sum, overflows) = tokens.carrying_add(now.digits, carry);
        let (mut ends, starts) = (sum & !tokens, tokens & !(tokens << 1 | tokens_before >> 63));
        masked[base - removed..][..CHUNK].copy_from_slice(&window[..CHUNK]);
        while ends != 0 {
            let bit = ends.trailing_zeros() as usize;
            let earlier = (starts & ((1 << bit) - 1)).checked_ilog2();
            let start = earlier.map_or(token_start, |start| base + start as usize);
            values.push(Span::new(offset + start, offset + base + bit));
            let room = &mut masked[start - removed..][..1 + CHUNK];
            room[0] = PLACE;
            room[1..].copy_from_slice(&window[bit..bit + CHUNK]);
            removed += base + bit - start - 1;
            ends &= ends - 1;
        }
        token_start = starts.checked_ilog2().map_or(token_start, |start| base + start as usize);
        (before, tokens_before, carry) = (now, tokens, overflows);
    }
    lines.len() - removed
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
