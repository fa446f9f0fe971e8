//! Bit masks pick the few places in a text from which a stamp is read: the hour of a clock, and the
//! start of a long number.

use crate::cpu::{Isa, bit_mask};
use crate::masks::{all_of, ones, padded};

/// Of a piece's 64 bytes, the first and the last ones are only the surroundings of an anchor.
const BEHIND: usize = 4;
const AHEAD: usize = 7;
const STEP: usize = 64 - BEHIND - AHEAD;

pub(super) const ESCAPE: u8 = 0x1B;

/// Gives a bit for each of 64 bytes.
pub(super) trait Classify: Copy {
    fn digits(self, piece: &[u8; 64]) -> u64;

    /// Where the two have the same byte.
    fn equal(self, a: &[u8; 64], b: &[u8; 64]) -> u64;

    #[inline(always)]
    fn bytes(self, piece: &[u8; 64], byte: u8) -> u64 {
        self.equal(piece, &[byte; 64])
    }
}

impl Classify for Isa {
    #[inline(always)]
    fn digits(self, piece: &[u8; 64]) -> u64 {
        bit_mask(self, |at| piece[at].is_ascii_digit())
    }

    #[inline(always)]
    fn equal(self, a: &[u8; 64], b: &[u8; 64]) -> u64 {
        bit_mask(self, |at| a[at] == b[at])
    }
}

/// Evaluates `work` with the `Classify` of an `Isa`, and with its instructions.
macro_rules! classified {
    ($isa:expr, |$classify:ident| $work:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2($classify) => $crate::cpu::tuned!($isa, $work),
            $classify => $work,
        }
    };
}
pub(super) use classified;

/// The anchors of a text, in order.
#[inline]
pub(super) fn anchors(isa: Isa, text: &[u8]) -> impl Iterator<Item = usize> {
    let (mut at, mut bits) = (None, ones(0));
    std::iter::from_fn(move || {
        bits.next().map(|bit| at.unwrap_or(0) + bit).or_else(|| {
            let from = at.map_or(0, |at| at + STEP);
            let (start, mask) = classified!(isa, |classify| {
                first_piece(
                    text,
                    from,
                    at.is_none(),
                    #[inline(always)]
                    |_, piece| anchors_in(classify, piece, classify.digits(piece)),
                )
            })?;
            (at, bits) = (Some(start), ones(mask));
            bits.next().map(|bit| start + bit)
        })
    })
}

/// The first place from `start` on that shows that its line may have a stamp.
#[inline(always)]
pub(super) fn next_sign(classify: impl Classify, text: &[u8], start: usize) -> Option<usize> {
    let (at, mask) = first_piece(
        text,
        start,
        true,
        #[inline(always)]
        |at, piece| {
            let (digits, escapes) = (classify.digits(piece), classify.bytes(piece, ESCAPE));
            if digits == 0 {
                return escapes;
            }
            let mut signs = anchors_in(classify, piece, digits) & own_bits(at == start);
            for bit in ones(signs & all_of(3, digits)) {
                signs ^= u64::from(!may_be_stamp(classify, text, at + bit)) << bit;
            }
            // A Unix time with an exponent, as far as its first bytes tell.
            let mut floats =
                digits & !(digits << 1) & classify.bytes(piece, b'.') >> 1 & digits >> 2;
            if floats != 0 {
                let exponents = classify.bytes(piece, b'e') | classify.bytes(piece, b'E');
                floats &= all_of(5, digits) >> 2 | !all_of(4, !exponents) >> 3;
            }
            signs | floats | escapes
        },
    )?;
    Some(at + mask.trailing_zeros() as usize)
}

/// Whether the rule could take the long number at `at`, as far as the bytes beside it tell. Most
/// such numbers are ids.
#[inline(always)]
fn may_be_stamp(classify: impl Classify, text: &[u8], at: usize) -> bool {
    let piece = padded(&text[at..]);
    let len = classify.digits(&piece).trailing_ones() as usize;
    let is_in_place = match (&text[..at], piece.get(len)) {
        (_, Some(b'T')) => return len == 8,
        (_, Some(b'.')) | ([], _) => true,
        ([.., last, b' '], _) => *last == b':' || last.is_ascii_whitespace(),
        ([.., last], _) => !last.is_ascii_graphic() || b"[#=:\"(".contains(last),
    };
    is_in_place && matches!((piece[0], len), (b'1'..=b'4', 10 | 13 | 16 | 19))
}

/// The first piece from `at` on in which `find` finds something: where it starts, and what that is.
#[inline(always)]
fn first_piece(
    text: &[u8],
    mut at: usize,
    mut is_start: bool,
    find: impl Fn(usize, &[u8; 64]) -> u64,
) -> Option<(usize, u64)> {
    while at < text.len() {
        match find(at, &padded(&text[at..])) & own_bits(is_start) {
            0 => (at, is_start) = (at + STEP, false),
            mask => return Some((at, mask)),
        }
    }
    None
}

/// The bytes of a piece that are more than surroundings.
#[inline(always)]
fn own_bits(is_start: bool) -> u64 {
    u64::MAX >> AHEAD & if is_start { !0 } else { !0 << BEHIND }
}

#[inline(always)]
pub(super) fn anchors_in(classify: impl Classify, piece: &[u8; 64], digits: u64) -> u64 {
    let (firsts, colons) = (digits & !(digits << 1), classify.bytes(piece, b':'));
    // The colons after numbers of one digit and of two. What follows those is no hour.
    let [after_one, after_two] = [firsts << 1 & colons, (firsts << 1 & digits) << 1 & colons];
    let before_minutes = all_of(2, digits) >> 1;
    let hours = (after_one & before_minutes) >> 1 | (after_two & before_minutes) >> 2;
    hours & !((after_one | after_two) << 1) | firsts & all_of(8, digits)
}
