//! Finds the first stamp in a text. Bit masks pick the few places that can be the anchor of one,
//! and `grammar` looks at only those.

use super::grammar::{Found, around_time, at_number};
use crate::cpu::{Isa, bit_mask};
use crate::masks::{all_of, ones, padded};

/// Of a piece's 64 bytes, the first and the last ones are only the surroundings of an anchor.
const BEHIND: usize = 1;
const AHEAD: usize = 7;
const STEP: usize = 64 - BEHIND - AHEAD;

/// What may come straight before a number that is a stamp. The last ends a byte-order mark.
const OPENERS: &[u8] = b"\n \":=[\xBF";

/// A bit for each of 64 bytes.
pub(super) struct Classes {
    pub(super) digits: u64,
    pub(super) colons: u64,
    /// At least the `OPENERS`.
    pub(super) openers: u64,
    pub(super) newlines: u64,
}

pub(super) trait Classify: Copy {
    fn classes(self, piece: &[u8; 64]) -> Classes;

    /// Where the two have the same byte.
    fn equal(self, a: &[u8; 64], b: &[u8; 64]) -> u64;
}

impl Classify for Isa {
    #[inline(always)]
    fn classes(self, piece: &[u8; 64]) -> Classes {
        Classes {
            digits: bit_mask(self, |at| piece[at].is_ascii_digit()),
            colons: bit_mask(self, |at| piece[at] == b':'),
            openers: bit_mask(self, |at| {
                OPENERS.iter().fold(false, |is, &it| is | (piece[at] == it))
            }),
            newlines: bit_mask(self, |at| piece[at] == b'\n'),
        }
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

/// A stamp, and how it was come upon.
#[derive(Clone, Copy)]
pub(super) struct Hit<'a> {
    pub(super) found: Found<'a>,
    /// How far its anchor is from the end of the text.
    pub(super) anchor_to_end: usize,
    /// No place before it looked like an anchor.
    pub(super) is_first_tried: bool,
}

/// The first stamp in `line` that is `accepted`.
pub(super) fn first<'a>(
    isa: Isa,
    line: &'a [u8],
    accepted: impl Fn(&Found<'_>) -> bool,
) -> Option<Found<'a>> {
    classified!(isa, |classify| first_from(classify, line, 0, accepted).map(|hit| hit.found))
}

/// The first from `start` on, where a line starts. It goes on through the lines that have none.
#[inline(always)]
pub(super) fn first_from<'a>(
    classify: impl Classify,
    text: &'a [u8],
    start: usize,
    accepted: impl Fn(&Found<'_>) -> bool,
) -> Option<Hit<'a>> {
    let (mut at, mut is_first_tried) = (start, true);
    while at < text.len() {
        let Classes { digits, colons, openers, .. } = classify.classes(&padded(&text[at..]));
        let clocks = all_of(2, digits) & colons >> 2 & all_of(2, digits) >> 3 & !(digits << 1);
        let numbers = all_of(AHEAD + 1, digits) & (openers << 1 | 1);
        let own = u64::MAX >> AHEAD & !u64::from(at > start);
        for bit in ones((clocks | numbers) & own) {
            let (before, after) = text.split_at(at + bit);
            let found = match clocks >> bit & 1 {
                1 => around_time(before, after),
                _ => at_number(before, after),
            };
            if let Some(found) = found.filter(&accepted) {
                return Some(Hit { found, anchor_to_end: after.len(), is_first_tried });
            }
            is_first_tried = false;
        }
        at += STEP;
    }
    None
}
