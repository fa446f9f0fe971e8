//! A shortcut through a log whose lines start alike.
//!
//! Most lines repeat the one before up to the end of its stamp, but for the digits of the time.
//! The grammar would read such a line the same way, so only those digits need to be looked at.

use super::Stamp;
use super::calendar::is_weekday;
use super::grammar::{time_of_day, unix_seconds};
use super::recognizer::{Classify, Hit};
use crate::masks::padded;

/// The start of a line that has a stamp.
pub(super) struct Layout {
    bytes: [u8; 64],
    /// The bytes that another line must have too, and those where it may have any digit.
    same: u64,
    digits: u64,
    /// Where the stamp's anchor is, and its end.
    anchor: usize,
    end: usize,
    is_unix: bool,
    /// The stamp as it would be at midnight, or for a Unix time at 0.
    base: Stamp,
}

impl Layout {
    /// For the line that `text` starts with, if `hit` is there and could stand for other lines.
    #[inline(always)]
    pub(super) fn of(classify: impl Classify, text: &[u8], hit: &Hit<'_>) -> Option<Layout> {
        let Hit { found, anchor_to_end, is_first_tried } = *hit;
        let [anchor, end] = [anchor_to_end, found.rest.len()].map(|left| text.len() - left);
        let bytes: [u8; 64] = padded(text);
        if !is_first_tried || !bytes.get(end + 1).is_some_and(is_inert) {
            return None;
        }
        let (is_unix, digits) = match bytes[anchor..] {
            [_, _, b':', _, _, b':', b'0'..=b'9', ..] => (
                false,
                anchor..anchor + 8 + found.fraction.len() + usize::from(!found.fraction.is_empty()),
            ),
            [_, _, b':', ..] | [_, _, _, _, _, _, _, _, b'T', ..] => return None,
            _ => (true, anchor + 1..end),
        };
        // After a weekday, a year may follow the next word.
        let classes = classify.classes(&bytes);
        if classes.newlines & below(end + 2) != 0
            || (!found.whole.has_year && bytes[..anchor].windows(3).any(is_weekday))
        {
            return None;
        }
        let digits = classes.digits & below(digits.end) & !below(digits.start);
        let same = below(end + 1) & !digits;
        let mut layout = Layout { bytes, same, digits, anchor, end, is_unix, base: found.whole };
        layout.base.seconds -= layout.seconds_in(&bytes)?;
        Some(layout)
    }

    /// The whole seconds of the stamp in the line that `piece` starts, if it has this layout.
    #[inline(always)]
    pub(super) fn read(&self, classify: impl Classify, piece: &[u8; 64]) -> Option<Stamp> {
        let differing = self.same & !classify.equal(piece, &self.bytes);
        let lacking = self.digits & !classify.classes(piece).digits;
        if differing | lacking != 0 || !is_inert(&piece[self.end + 1]) {
            return None;
        }
        Some(Stamp { seconds: self.base.seconds + self.seconds_in(piece)?, ..self.base })
    }

    #[inline(always)]
    fn seconds_in(&self, piece: &[u8; 64]) -> Option<i64> {
        let digits = &piece[self.anchor..];
        if self.is_unix {
            return digits.first_chunk().map(unix_seconds);
        }
        let [h1, h2, _, m1, m2, _, s1, s2] = digits.first_chunk()?.map(|it| u32::from(it & 15));
        time_of_day(10 * h1 + h2, 10 * m1 + m2, 10 * s1 + s2)
    }
}

/// Whether the second byte after a stamp is none that could make the first one part of it.
#[inline(always)]
fn is_inert(byte: &u8) -> bool {
    const INERT: [bool; 256] = {
        let (mut all, mut byte) = ([true; 256], 0);
        while byte < 256 {
            all[byte] = !matches!(byte as u8, b'0'..=b'9' | b'+' | b'-' | b'U' | b'G');
            byte += 1;
        }
        all
    };
    INERT[usize::from(*byte)]
}

/// The bits of the first `count` bytes, at most 64.
#[inline(always)]
fn below(count: usize) -> u64 {
    u64::MAX.unbounded_shr(64 - count as u32)
}
