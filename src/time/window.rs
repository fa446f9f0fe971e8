//! The times that a search asks for, and how a time range lies to them.

use std::time::SystemTime;

use super::calendar::{DAY, year_of};
use super::{
    Dating, Lacks, Moment, Stamp, StampCounts, StoredRange, TRUSTED_COUNT, Time, TimeRange,
};

/// How many of some lines lie in a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Overlap {
    None,
    /// Only the lines themselves can tell.
    #[default]
    Unknown,
    All,
}

impl Overlap {
    /// For these lines and some others together.
    fn with(self, other: Overlap) -> Overlap {
        if self == other { self } else { Overlap::Unknown }
    }
}

/// What a time range tells a search about a block or a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub(crate) overlap: Overlap,
    pub(crate) last: Option<Moment>,
    pub(crate) first_line_is_stamped: bool,
    pub(crate) stamp_counts: StampCounts,
    /// It stands for the text. Otherwise the search must see that, for the end of the lead or for
    /// a line to show in a message.
    pub(crate) is_enough: bool,
}

impl Placement {
    pub(crate) fn is_outside(&self) -> bool {
        self.overlap == Overlap::None
    }

    pub(crate) fn all_lines_are_stamped(&self) -> bool {
        self.stamp_counts.lines == self.stamp_counts.sure.max(self.stamp_counts.leading)
    }

    /// Of this text with another after it.
    pub(crate) fn followed_by(self, next: Placement) -> Placement {
        Placement {
            overlap: self.overlap.with(next.overlap),
            last: next.last.or(self.last),
            stamp_counts: self.stamp_counts.followed_by(next.stamp_counts),
            ..self
        }
    }
}

/// What the time ranges so far tell of the text before a block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct History {
    /// For a line that takes its time from that text.
    carried: Overlap,
    pub(crate) stamp_counts: StampCounts,
    /// Some of the text had no time range, so the counts may be too low.
    has_gap: bool,
}

impl History {
    /// For a search that begins after the lead, in a text that has sure stamps or only doubtful ones.
    pub(crate) fn midway(has_sure: bool) -> History {
        let stamp_counts = StampCounts {
            lines: TRUSTED_COUNT,
            sure: has_sure.into(),
            leading: TRUSTED_COUNT,
            ignored: 0,
        };
        History { stamp_counts, ..History::default() }
    }

    pub(crate) fn may_be_in_lead(&self) -> bool {
        self.stamp_counts.sure == 0 && self.stamp_counts.leading < TRUSTED_COUNT
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub(crate) dating: Dating,
    /// The first moment inside it, and the first after it.
    since: Option<Bound>,
    until: Option<Bound>,
}

#[derive(Clone, Copy, Debug)]
struct Bound {
    time: Time,
    /// The zone's least and greatest within a day of that time. Where they differ, a later stamp
    /// can be an earlier time.
    offsets: [i64; 2],
}

impl Window {
    pub(crate) fn new(dating: Dating, bounds: [Option<SystemTime>; 2]) -> Window {
        let bound = |time: SystemTime| {
            let time = Time::from(time);
            let hours = (time.seconds - DAY..=time.seconds + DAY).step_by(3600);
            let offsets = hours.flat_map(|local| dating.clock.zone.offsets_at(local));
            let widen = |[low, high]: [i64; 2], offset: i64| [low.min(offset), high.max(offset)];
            Bound { time, offsets: offsets.fold([i64::MAX, i64::MIN], widen) }
        };
        let [since, until] = bounds.map(|time| time.map(bound));
        Window { dating, since, until }
    }

    /// The first reading of a moment that lies inside, or else its first, and whether that lies inside.
    #[inline]
    pub(crate) fn time_of(&self, moment: Moment) -> (Time, bool) {
        let inside = moment.times().into_iter().find(|&time| {
            self.since.is_none_or(|since| time >= since.time)
                && self.until.is_none_or(|until| time < until.time)
        });
        (inside.unwrap_or(moment.time), inside.is_some())
    }

    fn overlap_of(&self, moment: Moment) -> Overlap {
        if self.time_of(moment).1 { Overlap::All } else { Overlap::None }
    }

    /// The start of a step of so many milliseconds, if all stamps of a range lie in that. The range
    /// must have a placement.
    pub(crate) fn sole_step(&self, stored: &StoredRange, step: i64) -> Option<Time> {
        let time_range = stored.parse()?;
        let dating = self.dating.for_source(time_range.modified);
        let mut steps = time_range.ranges().map(|ends| {
            let [low, high] = ends.map(|stamp| dating.moment_of(stamp).times());
            // Otherwise the clock has been set or the year has changed between the two.
            let written = ends[1].seconds - ends[0].seconds;
            let is_steady = written < DAY
                && low[0] == low[1]
                && high[0] == high[1]
                && high[0].seconds - low[0].seconds == written;
            Some(low[0].floor(step)).filter(|&start| is_steady && start == high[0].floor(step))
        });
        let first = steps.next()?;
        first.filter(|_| steps.all(|other| other == first))
    }

    pub(crate) fn has_bounds(&self) -> bool {
        self.since.or(self.until).is_some()
    }

    /// `None` if there is no time range, the reader would find other stamps than its writer, or the
    /// text would give a message.
    pub(crate) fn place(&self, stored: &StoredRange, history: &History) -> Option<Placement> {
        let time_range = stored.parse().filter(|_| self.dating.clock.is_usual())?;
        let (dating, before, stamp_counts) = (
            self.dating.for_source(time_range.modified),
            history.stamp_counts,
            time_range.stamp_counts,
        );
        let mut overlap = self.overlap_of_stamps(&time_range, &dating)?;
        if time_range.has_fault || (time_range.has_leading_fault && before.sure == 0) {
            return None;
        }
        if !time_range.first_line_is_stamped {
            overlap = Some(overlap.map_or(history.carried, |it| it.with(history.carried)));
        }
        let is_enough = if history.may_be_in_lead() {
            before.lines == 0
                && !history.has_gap
                && stamp_counts.sure > 0
                && time_range.first_line_is_stamped
        } else if before.sure == 0 {
            stamp_counts.leading == 0 || !(history.has_gap || stamp_counts.sure > 0)
        } else {
            true
        };
        let may_ignore = before.sure > 0 || stamp_counts.sure > 0;
        Some(Placement {
            overlap: overlap.unwrap_or_default(),
            last: time_range.last.map(|stamp| dating.moment_of(stamp)),
            first_line_is_stamped: time_range.first_line_is_stamped,
            stamp_counts,
            is_enough: is_enough && !(may_ignore && stamp_counts.is_suspect()),
        })
    }

    /// Moves `history` over a block or a run.
    pub(crate) fn advance(&self, history: &mut History, placement: Option<Placement>) {
        let Some(Placement { last, stamp_counts, .. }) = placement else {
            return (history.carried, history.has_gap) = (Overlap::Unknown, true);
        };
        history.carried = match last {
            Some(last) if stamp_counts.sure > 0 => self.overlap_of(last),
            Some(_) if history.stamp_counts.sure > 0 => history.carried,
            Some(_) if history.has_gap => Overlap::Unknown,
            Some(last) => self.overlap_of(last),
            None => history.carried,
        };
        history.stamp_counts = history.stamp_counts.followed_by(stamp_counts);
    }

    /// Whether the stamps of a time range all lie outside. It is only a guess at what `place` will
    /// say.
    pub(crate) fn seems_outside(&self, stored: &StoredRange) -> bool {
        let time_range = stored.parse().filter(|_| self.dating.clock.is_usual());
        let overlap = |time_range: TimeRange| {
            self.overlap_of_stamps(&time_range, &self.dating.for_source(time_range.modified))
        };
        matches!(time_range.and_then(overlap), Some(None | Some(Overlap::None)))
    }

    /// `Some(None)` without stamps, and `None` if some are left out or refused.
    fn overlap_of_stamps(
        &self,
        time_range: &TimeRange,
        dating: &Dating,
    ) -> Option<Option<Overlap>> {
        let is_whole =
            !time_range.is_partial && time_range.ranges().all(|[it, _]| dating.check(it).is_ok());
        let overlaps = time_range.ranges().map(|range| self.overlap_of_range(range, dating));
        is_whole.then(|| overlaps.reduce(Overlap::with))
    }

    fn overlap_of_range(&self, range: [Stamp; 2], dating: &Dating) -> Overlap {
        let [low, high] =
            range.map(|it| Time { seconds: dating.local_seconds(it), nanos: it.nanos });
        if range[0].lacks == Lacks::Year && year_of(low.seconds) != year_of(high.seconds) {
            return if self.has_bounds() { Overlap::Unknown } else { Overlap::All };
        }
        let fixed = dating.fixed_offset(range[0]);
        let in_utc =
            |time: Time, offset| Time { seconds: time.seconds - fixed.unwrap_or(offset), ..time };
        let all_before = |bound: Bound| in_utc(high, bound.offsets[0]) < bound.time;
        let none_before = |bound: Bound| in_utc(low, bound.offsets[1]) >= bound.time;
        if self.since.is_some_and(all_before) || self.until.is_some_and(none_before) {
            Overlap::None
        } else if self.since.is_none_or(none_before) && self.until.is_none_or(all_before) {
            Overlap::All
        } else {
            Overlap::Unknown
        }
    }
}
