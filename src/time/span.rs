//! What an archive records of a text's stamps. It depends on no zone and no clock, so it keeps
//! apart the kinds of stamp that a reader may move against each other.

use std::hint::select_unpredictable as select;

use super::Stamp;
use super::calendar::{DAY, LEAP_DAY, STAND_IN_YEAR, day_start, year_start};
use super::layout::Layout;
use super::recognizer::{Classify, Hit, classified, first, first_from};
use crate::cpu::Isa;
use crate::masks::padded;
use crate::varint;

/// Of the rules by which stamps are recognised. A span that was made by others is not used.
const VERSION: u64 = 1;

/// The kinds of stamp. A year has two halves so that a text can go through New Year with narrow
/// ranges, and its leap day is apart because that can lie in an earlier year than its neighbours.
const INSTANT: usize = 0;
const LOCAL: usize = 1;
const FIRST_HALF: usize = 2;
const SECOND_HALF: usize = 3;
const ON_LEAP_DAY: usize = 4;
const KINDS: usize = 5;

const MIDYEAR: i64 = day_start(STAND_IN_YEAR, 7, 1).unwrap();
/// The first and the last second of a kind that no line has.
const NO_RANGE: [i64; 2] = [i64::MAX, i64::MIN];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    /// The least and the greatest whole seconds of each kind.
    ranges: [[i64; 2]; KINDS],
    /// The stamp of the last line that has one, which the lines after this text may take.
    pub(crate) last: Option<Stamp>,
    pub(crate) first_line_is_stamped: bool,
    pub(crate) all_lines_are_stamped: bool,
}

impl Span {
    /// Of a text that has so many `lines`, at least one.
    pub(crate) fn of(isa: Isa, text: &[u8], lines: usize) -> Span {
        classified!(isa, |classify| Span::survey(classify, text, lines))
    }

    /// As `of`, unless the text is long and its start has no stamp. It then hardly has any, and
    /// looking through all of it would slow the writer down for nothing.
    pub(crate) fn if_likely(isa: Isa, text: &[u8], lines: usize) -> Option<Span> {
        const MIN_PROBE_LEN: usize = 128 << 10;
        let probe = text.get(..MIN_PROBE_LEN.max(text.len() / 8));
        let is_likely = probe.is_none_or(|probe| first(isa, probe, |_| true).is_some());
        is_likely.then(|| Span::of(isa, text, lines))
    }

    #[inline(always)]
    fn survey(classify: impl Classify, text: &[u8], lines: usize) -> Span {
        let (mut ranges, mut start, mut stamped) = ([NO_RANGE; KINDS], 0, 0);
        // The last stamp is the first from `last_from` on.
        let (mut last_from, mut first_line_is_stamped) = (text.len(), false);
        let mut layout = None::<Layout>;
        loop {
            let piece = text[start..].first_chunk();
            let known = match (&layout, piece) {
                (Some(layout), Some(piece)) => layout.read(classify, piece),
                _ => None,
            };
            let (stamp, in_line) = match known {
                Some(stamp) => (stamp, start),
                None => {
                    let Some(hit) = first_from(classify, text, start, |_| true) else { break };
                    if let Some(new) = Layout::of(classify, &text[start..], &hit) {
                        layout = Some(new);
                    }
                    let anchor = text.len() - hit.anchor_to_end;
                    first_line_is_stamped |= start == 0 && anchor < line_end(classify, text, 0);
                    (hit.found.whole, anchor)
                }
            };
            let (kind, seconds) = place_of(stamp);
            ranges[kind] = union(ranges[kind], [seconds; 2]);
            (last_from, start, stamped) = (start, line_end(classify, text, in_line), stamped + 1);
        }
        let last = first_from(classify, text, last_from, |_| true).map(|Hit { found, .. }| {
            let (kind, seconds) = place_of(found.whole);
            stamp_at(kind, seconds, found.stamp().nanos)
        });
        Span { ranges, last, first_line_is_stamped, all_lines_are_stamped: stamped == lines }
    }

    /// Of this text with another after it.
    pub(crate) fn followed_by(self, next: &Span) -> Span {
        Span {
            ranges: std::array::from_fn(|kind| union(self.ranges[kind], next.ranges[kind])),
            last: next.last.or(self.last),
            first_line_is_stamped: self.first_line_is_stamped,
            all_lines_are_stamped: self.all_lines_are_stamped && next.all_lines_are_stamped,
        }
    }

    /// For each kind that the text has, two stamps between which all of that kind lie.
    pub(super) fn ranges(&self) -> impl Iterator<Item = [Stamp; 2]> {
        let present = (0..).zip(self.ranges).filter(|(_, range)| *range != NO_RANGE);
        present
            .map(|(kind, [low, high])| [stamp_at(kind, low, 0), stamp_at(kind, high, 999_999_999)])
    }

    pub(super) fn has_leap_day(&self) -> bool {
        self.ranges[ON_LEAP_DAY] != NO_RANGE
    }

    pub(crate) fn to_field(self) -> SpanField {
        let mut bytes = Vec::new();
        let mut put = |number: u64| varint::put(&mut bytes, number);
        let has_kinds = self.ranges.iter().map(|range| *range != NO_RANGE);
        let flags = has_kinds.chain([self.first_line_is_stamped, self.all_lines_are_stamped]);
        put(VERSION);
        put(flags.rev().fold(0, |bits, flag| bits << 1 | u64::from(flag)));
        for [low, high] in self.ranges.into_iter().filter(|range| *range != NO_RANGE) {
            put((low << 1 ^ low >> 63) as u64);
            put((high - low) as u64);
        }
        if let Some(last) = self.last {
            let (kind, seconds) = place_of(last);
            let before_end = (self.ranges[kind][1] - seconds) as u64;
            [kind as u64, before_end, last.nanos.into()].into_iter().for_each(put);
        }
        SpanField::of(&bytes)
    }
}

/// A span as it is stored. Most readers pass it on without parsing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpanField {
    len: u8,
    bytes: [u8; SpanField::MAX_LEN],
}

impl SpanField {
    const MAX_LEN: usize = 63;
    pub(crate) const ABSENT: SpanField = SpanField { len: 0, bytes: [0; SpanField::MAX_LEN] };

    fn of(bytes: &[u8]) -> SpanField {
        match bytes.len() {
            len @ ..=SpanField::MAX_LEN => SpanField { len: len as u8, bytes: padded(bytes) },
            _ => SpanField::ABSENT,
        }
    }

    /// Takes its length and its bytes off the front of `fields`.
    pub(crate) fn take(fields: &mut &[u8]) -> Option<SpanField> {
        let len = usize::try_from(varint::take(fields)?).ok()?;
        fields.split_off(..len).map(SpanField::of)
    }

    /// Appends its length and its bytes, unless it is absent.
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        if !self.is_absent() {
            out.push(self.len);
            out.extend_from_slice(&self.bytes[..self.len.into()]);
        }
    }

    pub(crate) fn is_absent(&self) -> bool {
        self.len == 0
    }

    /// `None` if it is absent, malformed or of another version.
    pub(crate) fn parse(&self) -> Option<Span> {
        let mut bytes = &self.bytes[..self.len.into()];
        let mut take = || varint::take(&mut bytes).map(|number| number as i64);
        let flags = take().filter(|&version| version == VERSION as i64).and_then(|_| take())?;
        let mut ranges = [NO_RANGE; KINDS];
        for kind in (0..KINDS).filter(|kind| flags >> kind & 1 == 1) {
            let low = take().map(|folded| folded >> 1 ^ -(folded & 1))?;
            ranges[kind] = [low, low.checked_add(take()?)?];
            if !ranges[kind].iter().all(|&seconds| is_of_kind(kind, seconds)) {
                return None;
            }
        }
        let mut last = None;
        if ranges != [NO_RANGE; KINDS] {
            let kind = usize::try_from(take()?).ok()?;
            let [low, high] = *ranges.get(kind)?;
            let seconds = high.checked_sub(take()?).filter(|&seconds| seconds >= low)?;
            let nanos = take().filter(|&nanos| nanos < 1_000_000_000)?;
            last =
                Some(stamp_at(kind, seconds, nanos as u32)).filter(|_| is_of_kind(kind, seconds));
            last?;
        }
        let [first_line_is_stamped, all_lines_are_stamped] =
            [KINDS, KINDS + 1].map(|bit| flags >> bit & 1 == 1);
        (flags >> (KINDS + 2) == 0).then_some(Span {
            ranges,
            last,
            first_line_is_stamped,
            all_lines_are_stamped,
        })
    }
}

/// The kind of a stamp, and its seconds as that kind counts them.
#[inline(always)]
fn place_of(Stamp { seconds, offset, has_year, .. }: Stamp) -> (usize, i64) {
    match offset {
        Some(offset) => (INSTANT, seconds - i64::from(offset)),
        None if has_year => (LOCAL, seconds),
        None if seconds >= MIDYEAR => (SECOND_HALF, seconds),
        None if (LEAP_DAY..LEAP_DAY + DAY).contains(&seconds) => (ON_LEAP_DAY, seconds),
        None => (FIRST_HALF, seconds),
    }
}

fn stamp_at(kind: usize, seconds: i64, nanos: u32) -> Stamp {
    Stamp { seconds, nanos, offset: (kind == INSTANT).then_some(0), has_year: kind <= LOCAL }
}

fn is_of_kind(kind: usize, seconds: i64) -> bool {
    let years = if kind <= LOCAL { [-1, 10_001] } else { [STAND_IN_YEAR, STAND_IN_YEAR + 1] };
    (year_start(years[0])..year_start(years[1])).contains(&seconds)
        && place_of(stamp_at(kind, seconds, 0)).0 == kind
}

#[inline(always)]
fn union(a: [i64; 2], b: [i64; 2]) -> [i64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The position after the first newline from `at` on, or the end of the text.
#[inline(always)]
fn line_end(classify: impl Classify, text: &[u8], mut at: usize) -> usize {
    // Most lines end in the first step, which makes the loop predictable.
    while let Some(pieces) = text[at..].first_chunk::<192>() {
        let [a, b, c] = pieces.as_chunks().0 else { unreachable!() };
        let [a, b, c] =
            [classify.classes(a), classify.classes(b), classify.classes(c)].map(|it| it.newlines);
        if a | b | c != 0 {
            let later = select(b != 0, 64 + b.trailing_zeros(), 128 + c.trailing_zeros());
            return at + select(a != 0, a.trailing_zeros(), later) as usize + 1;
        }
        at += pieces.len();
    }
    memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end + 1)
}
