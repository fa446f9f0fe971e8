//! A shortcut through a log whose lines start alike.
//!
//! Most lines repeat an earlier one up to the end of its stamp, but for some digits. The rule would
//! read such a line the same way, so only its clock needs to be looked at.

use super::anchors::{Classify, anchors_in};
use super::grammar::{Counter, Digits, Found, nanos, number};
use super::suffix::Sequel;
use super::wildcard::WildcardLayouts;
use super::{Reading, Stamp, TimeOfDay};
use crate::masks::padded;

/// So much of a line is compared.
const LEN: usize = 128;
/// Enough for the shapes of an IPv4 address, or for a log's usual messages before a stamp.
const SLOTS: usize = 256;
/// A number so near before a date may be its year, as in `2021 Nov 19`.
const YEAR_DISTANCE: usize = 6;

/// The start of a line that has a stamp.
pub(super) struct Layout {
    bytes: [[u8; 64]; 2],
    /// The bytes that another line must have too, and those where it may have any digit.
    same: [u64; 2],
    digits: [u64; 2],
    counter: Counter,
    /// Any digit before this may be any other.
    free_to: usize,
    /// Where the stamp ends.
    pub(super) end: usize,
    sequel: Sequel,
    /// The stamp as it would be with only zeros in its counter.
    base: Stamp,
    is_sure: bool,
}

impl Layout {
    pub(super) fn of(
        classify: impl Classify,
        line: &[u8],
        found: &Found,
        is_sure: bool,
    ) -> Option<Layout> {
        let (counter, stamp) = (found.counter.clone()?, found.stamp.ok()?);
        let piece: [u8; LEN] = padded(line);
        piece.get(found.end + 3)?;
        let starts_with_year = line[found.start..].iter().take(4).all(u8::is_ascii_digit);
        let free_to = found.start.saturating_sub(if starts_with_year { 0 } else { YEAR_DISTANCE });
        let counter_len = if let Digits::Clock = counter.digits { 8 } else { 5 };
        let varying = [0..free_to, counter.at..counter.at + counter_len, counter.fraction.clone()];
        let varying = varying.iter().fold(0, |bits, it| bits | below(it.end) & !below(it.start));
        let bytes = *halves(&piece);
        let digits = [0, 1].map(|at| classify.digits(&bytes[at]) & (varying >> (64 * at)) as u64);
        let same = [0, 1].map(|at| (below(found.end + 1) >> (64 * at)) as u64 & !digits[at]);
        let sequel = Sequel::after(stamp, &piece[..=found.end])?;
        let base = Stamp { nanos: 0, ..stamp };
        let mut layout =
            Layout { bytes, same, digits, counter, free_to, end: found.end, sequel, base, is_sure };
        layout.base.seconds -= layout.seconds_in(classify, &piece)? - base.seconds;
        Some(layout)
    }

    /// The whole seconds of the stamp in the line that `piece` starts, if it has this layout.
    #[inline(always)]
    pub(super) fn seconds_in(&self, classify: impl Classify, piece: &[u8; LEN]) -> Option<i64> {
        if self.differences(classify, piece, 0) != 0
            || (self.end >= 64 && self.differences(classify, piece, 1) != 0)
        {
            return None;
        }
        let next = *piece[self.end + 1..].first_chunk()?;
        if self.sequel.may_be(next) {
            return None;
        }
        let digits: &[u8; 8] = piece[self.counter.at..].first_chunk()?;
        let pair = |at: usize, limit| Some(number(&digits[at..at + 2])).filter(|&it| it < limit);
        let seconds = match self.counter.digits {
            Digits::Clock => 3600 * pair(0, 24)? + 60 * pair(3, 60)? + pair(6, 60)?,
            Digits::Minutes => 60 * pair(0, 60)? + pair(3, 60)?,
            Digits::Unix => number(&digits[..5]),
        };
        Some(self.base.seconds + i64::from(seconds))
    }

    #[inline(always)]
    fn differences(&self, classify: impl Classify, piece: &[u8; LEN], half: usize) -> u64 {
        let bytes = &halves(piece)[half];
        self.same[half] & !classify.equal(bytes, &self.bytes[half])
            | self.digits[half] & !classify.digits(bytes)
    }

    /// How much of a line decides whether it has this layout.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.end + if matches!(self.sequel, Sequel::Nothing) { 1 } else { 4 }
    }

    /// For a line that has this layout from `offset` on: whether the clock is the stamp's, or else
    /// whether its digits do not matter. `None` if it is neither.
    pub(super) fn counts(&self, offset: usize, clock: &TimeOfDay) -> Option<bool> {
        let (start, end) = (clock.text.start.checked_sub(offset)?, clock.text.end - offset);
        if end <= self.free_to || start >= self.len() {
            return Some(false);
        }
        let Counter { at, digits, fraction } = &self.counter;
        let fits = end == start + "00:00:00".len() || *fraction == (start + "00:00:00.".len()..end);
        (matches!(digits, Digits::Clock) && *at == start && fits).then_some(true)
    }

    /// As `reading`, without the fraction of a second.
    #[inline(always)]
    pub(super) fn whole_reading(&self, seconds: i64) -> Reading {
        Reading { is_sure: self.is_sure, stamp: Ok(Stamp { seconds, ..self.base }) }
    }

    /// For a line in which `seconds_in` has found these.
    #[inline(always)]
    pub(super) fn reading(&self, line: &[u8], seconds: i64) -> Reading {
        let nanos = nanos(&line[self.counter.fraction.clone()]);
        Reading { is_sure: self.is_sure, stamp: Ok(Stamp { seconds, nanos, ..self.base }) }
    }
}

/// The layouts of recent lines, by a hash of their shape.
pub(super) struct Layouts {
    slots: [Option<Box<Layout>>; SLOTS],
    latest: usize,
    pub(super) wildcards: WildcardLayouts,
}

impl Default for Layouts {
    fn default() -> Layouts {
        Layouts { slots: [const { None }; SLOTS], latest: 0, wildcards: WildcardLayouts::default() }
    }
}

impl Layouts {
    /// For the line that `text` starts with: its layout, where that starts, and its whole seconds.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        classify: impl Classify,
        text: &[u8],
    ) -> Option<(&Layout, usize, i64)> {
        let Layouts { slots, latest, wildcards } = self;
        let (slots, wildcards) = (&*slots, &*wildcards);
        with_piece(
            text,
            #[inline(always)]
            |piece| {
                if let Some(layout) = &slots[*latest]
                    && let Some(seconds) = layout.seconds_in(classify, piece)
                {
                    return Some((&**layout, 0, seconds));
                }
                if let found @ Some(_) = wildcards.find(classify, text) {
                    return found;
                }
                let slot = slot_of(classify, piece);
                let layout = slots[slot].as_deref()?;
                let seconds = layout.seconds_in(classify, piece)?;
                *latest = slot;
                Some((layout, 0, seconds))
            },
        )
    }

    /// Keeps the layout of a line, if it can stand for other lines.
    pub(super) fn learn(
        &mut self,
        classify: impl Classify,
        line: &[u8],
        found: &Found,
        is_sure: bool,
    ) {
        if let Some(layout) = Layout::of(classify, line, found, is_sure) {
            self.latest = slot_of(classify, &padded(line));
            match &mut self.slots[self.latest] {
                Some(old) => **old = layout,
                empty => *empty = Some(Box::new(layout)),
            }
        }
    }
}

/// Goes by the letters before the first clock, and by where the digits are up to its end.
#[inline(always)]
fn slot_of(classify: impl Classify, piece: &[u8; LEN]) -> usize {
    const MIX: u64 = 0x9E37_79B9_7F4A_7C15;
    let mut hash = 0;
    for half in halves(piece) {
        let digits = classify.digits(half);
        let anchors = anchors_in(classify, half, digits);
        let fraction = anchors.trailing_zeros() + "00:00:00.".len() as u32;
        let end = fraction + digits.unbounded_shr(fraction).trailing_ones();
        hash = (hash ^ digits & !u64::MAX.unbounded_shl(end)).wrapping_mul(MIX);
        for word in half.as_chunks().0.iter().take(anchors.trailing_zeros() as usize / 8) {
            // Letters have this bit, and digits do not.
            let word = u64::from_le_bytes(*word);
            hash = hash.rotate_left(7) ^ word & ((word >> 6 & 0x0101_0101_0101_0101) * 0x1F);
        }
        if anchors != 0 {
            break;
        }
    }
    (hash.wrapping_mul(MIX) >> (64 - SLOTS.ilog2())) as usize
}

/// Shows `look` the start of `text`, with zeros for what that lacks.
#[inline(always)]
pub(super) fn with_piece<T>(text: &[u8], look: impl FnOnce(&[u8; LEN]) -> T) -> T {
    let short;
    look(match text.first_chunk() {
        Some(piece) => piece,
        None => {
            short = padded(text);
            &short
        }
    })
}

#[inline(always)]
fn halves(piece: &[u8; LEN]) -> &[[u8; 64]; 2] {
    piece.as_chunks().0.first_chunk().expect("a piece has two halves")
}

/// The bits of the first `count` bytes.
fn below(count: usize) -> u128 {
    !u128::MAX.unbounded_shl(count as u32)
}
