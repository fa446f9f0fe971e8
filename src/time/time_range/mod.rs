//! What an archive records of a text's stamps. It depends on no zone and no clock, so it keeps
//! apart the kinds of stamp that a reader may move against each other.

mod stored;

pub(crate) use stored::StoredRange;

use super::calendar::{STAND_IN_YEAR, day_start, is_on_leap_day};
use super::{Lacks, Reading, Stamp, StampCounts, StampReader, StampZone};
use crate::cpu::Isa;

/// Enough for a log without years that goes through a change of the clocks.
const MAX_KINDS: usize = 4;
const MIDYEAR: i64 = day_start(STAND_IN_YEAR, 7, 1).unwrap();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TimeRange {
    pub(crate) stamp_counts: StampCounts,
    /// This and the next two are of the sure stamps if there are any, and else of the doubtful.
    ranges: [Option<KindRange>; MAX_KINDS],
    /// The stamp of the last line that has one, which the lines after this text may take.
    pub(crate) last: Option<Stamp>,
    pub(crate) first_line_is_stamped: bool,
    /// The ranges leave out some stamps.
    pub(super) is_partial: bool,
    /// A sure stamp cannot be read.
    pub(crate) has_fault: bool,
    /// Nor can a doubtful one before the first sure one.
    pub(crate) has_leading_fault: bool,
    /// When the text's source was last changed, in seconds.
    pub(crate) modified: Option<i64>,
}

/// The least and the greatest whole seconds of one kind of stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct KindRange {
    kind: Kind,
    least: i64,
    most: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Kind {
    season: Season,
    zone: StampZone,
}

/// A year has two halves so that a text without years can go through New Year with narrow ranges.
/// Its leap day is apart because a reader may refuse that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Season {
    WithYear,
    FirstHalf,
    SecondHalf,
    LeapDay,
}

impl TimeRange {
    pub(crate) const EMPTY: TimeRange = TimeRange {
        stamp_counts: StampCounts { lines: 0, sure: 0, leading: 0, ignored: 0 },
        ranges: [None; MAX_KINDS],
        last: None,
        first_line_is_stamped: false,
        is_partial: false,
        has_fault: false,
        has_leading_fault: false,
        modified: None,
    };

    /// For a text whose stamps have not been looked for.
    pub(crate) const UNKNOWN: TimeRange = TimeRange { is_partial: true, ..TimeRange::EMPTY };

    /// Of a text that has so many `lines`, at least one.
    pub(crate) fn of(isa: Isa, text: &[u8], lines: u64) -> TimeRange {
        StampReader::new(isa, None).survey(text, lines, b'\n')
    }

    /// As `of`, unless the text is long and some samples of it have no stamp that can be read. It
    /// then hardly has any, and looking through all of it would slow the writer down for nothing.
    pub(crate) fn if_likely(isa: Isa, text: &[u8], lines: u64) -> Option<TimeRange> {
        const SAMPLES: usize = 8;
        const SAMPLE_LEN: usize = 4 << 10;
        let line_end = |at: usize| {
            let rest = text.get(at..).unwrap_or_default();
            memchr::memchr(b'\n', rest).map_or(text.len(), |end| at + end + 1)
        };
        let (mut end, mut has_fault) = (0, false);
        for index in 0..SAMPLES {
            let start = if index == 0 { 0 } else { line_end(index * (text.len() / SAMPLES)) };
            let start = start.max(end);
            end = line_end(start + SAMPLE_LEN);
            let sample = (text.len() > SAMPLES * SAMPLE_LEN)
                .then(|| TimeRange::of(isa, &text[start..end], 1));
            if sample.is_none_or(|sample| sample.last.is_some()) {
                return Some(TimeRange::of(isa, text, lines));
            }
            has_fault |= sample.is_some_and(|sample| sample.has_fault);
        }
        has_fault.then_some(TimeRange { has_fault, ..TimeRange::UNKNOWN })
    }

    /// With the time at which the text's source was last changed.
    pub(crate) fn of_source(self, modified: i64) -> TimeRange {
        TimeRange { modified: Some(modified), ..self }
    }

    /// Takes `count` lines whose stamps differ only in their seconds: `reading` is the last's, and
    /// `spread` how far the least and the greatest are from that. `stamp_counts.lines` is left to
    /// the caller.
    #[inline(always)]
    pub(super) fn add(&mut self, reading: Reading, spread: [i64; 2], count: u64, is_first: bool) {
        let (Reading { is_sure, stamp }, had_sure) = (reading, self.stamp_counts.sure > 0);
        match (is_sure, stamp.is_ok()) {
            (true, true) => self.stamp_counts.sure += count,
            (true, false) => self.has_fault = true,
            (false, _) if had_sure => return self.stamp_counts.ignored += count,
            (false, is_read) => {
                self.stamp_counts.leading += count;
                self.has_leading_fault |= !is_read;
            }
        }
        let Ok(stamp) = stamp else { return };
        if is_sure && !had_sure {
            self.forget_doubtful();
        }
        let (kind, seconds) = Kind::of(stamp);
        self.widen(KindRange { kind, least: seconds + spread[0], most: seconds + spread[1] });
        self.last = Some(kind.stamp(seconds, stamp.nanos));
        self.first_line_is_stamped |= is_first;
    }

    #[inline]
    fn widen(&mut self, new: KindRange) {
        match self.ranges.iter_mut().find(|range| range.is_none_or(|it| it.kind == new.kind)) {
            Some(Some(old)) => {
                (old.least, old.most) = (old.least.min(new.least), old.most.max(new.most))
            }
            Some(free) => *free = Some(new),
            None => self.is_partial = true,
        }
    }

    fn forget_doubtful(&mut self) {
        (self.ranges, self.last, self.first_line_is_stamped) = ([None; MAX_KINDS], None, false);
    }

    /// Of this text with another after it.
    pub(crate) fn followed_by(mut self, next: &TimeRange) -> TimeRange {
        if self.stamp_counts.sure == 0 && next.stamp_counts.sure > 0 {
            self.forget_doubtful();
        }
        if self.stamp_counts.sure == 0 || next.stamp_counts.sure > 0 {
            next.ranges.iter().flatten().for_each(|&range| self.widen(range));
            self.last = next.last.or(self.last);
            self.is_partial |= next.is_partial;
        }
        self.is_partial |= next.is_partial && next.stamp_counts.lines == 0;
        self.first_line_is_stamped |= self.stamp_counts.lines == 0 && next.first_line_is_stamped;
        self.has_fault |= next.has_fault;
        self.has_leading_fault |= self.stamp_counts.sure == 0 && next.has_leading_fault;
        self.modified = self.modified.or(next.modified);
        self.stamp_counts = self.stamp_counts.followed_by(next.stamp_counts);
        self
    }

    /// Whether some line has a stamp, or looks as if it had.
    pub(crate) fn has_stamp(&self) -> bool {
        self.last.is_some() || self.has_fault
    }

    /// Whether a reader may need to know when the text was last changed.
    pub(crate) fn lacks_year(&self) -> bool {
        self.has_fault || self.ranges.iter().flatten().any(|it| it.kind.season != Season::WithYear)
    }

    /// For each kind that the text has, two stamps between which all of that kind lie.
    pub(super) fn ranges(&self) -> impl Iterator<Item = [Stamp; 2]> {
        let ends =
            |it: &KindRange| [it.kind.stamp(it.least, 0), it.kind.stamp(it.most, 999_999_999)];
        self.ranges.iter().flatten().map(ends)
    }
}

impl Kind {
    /// With the stamp's seconds as that kind counts them: in UTC, if it has a year and an offset.
    #[inline(always)]
    fn of(Stamp { seconds, zone, lacks, .. }: Stamp) -> (Kind, i64) {
        let season = match (lacks, zone) {
            (Lacks::Nothing, StampZone::Offset(offset)) => {
                let kind = Kind { season: Season::WithYear, zone: StampZone::Offset(0) };
                return (kind, seconds - i64::from(offset));
            }
            (Lacks::Nothing | Lacks::Date, _) => Season::WithYear,
            _ if seconds >= MIDYEAR => Season::SecondHalf,
            _ if is_on_leap_day(seconds) => Season::LeapDay,
            _ => Season::FirstHalf,
        };
        (Kind { season, zone }, seconds)
    }

    #[inline]
    fn stamp(self, seconds: i64, nanos: u32) -> Stamp {
        let lacks = if self.season == Season::WithYear { Lacks::Nothing } else { Lacks::Year };
        Stamp { seconds, nanos, zone: self.zone, lacks }
    }
}
