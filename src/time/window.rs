//! The times that a search asks for, and how a span lies to them.

use std::time::SystemTime;

use super::calendar::year_of;
use super::{Dating, Span, SpanField, Stamp, Time};
use crate::cpu::Isa;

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

/// What a span tells a search about a block or a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub(crate) overlap: Overlap,
    pub(crate) last: Option<Stamp>,
    pub(crate) first_line_is_stamped: bool,
    pub(crate) all_lines_are_stamped: bool,
}

impl Placement {
    pub(crate) fn is_outside(&self) -> bool {
        self.overlap == Overlap::None
    }

    /// Of this text with another after it.
    pub(crate) fn followed_by(self, next: Placement) -> Placement {
        Placement {
            overlap: self.overlap.with(next.overlap),
            last: next.last.or(self.last),
            all_lines_are_stamped: self.all_lines_are_stamped && next.all_lines_are_stamped,
            ..self
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub(crate) dating: Dating,
    /// The first moment inside it, and the first after it.
    since: Option<Bound>,
    until: Option<Bound>,
    /// The same as a bound's, where stamps without a year go from one year to the one before.
    offsets_at_turn: [i64; 2],
}

#[derive(Clone, Copy, Debug)]
struct Bound {
    time: Time,
    /// The zone's least and greatest near that time.
    offsets: [i64; 2],
}

impl Window {
    pub(crate) fn new(dating: Dating, bounds: [Option<SystemTime>; 2]) -> Window {
        let bound = |time: SystemTime| {
            let time = Time::from(time);
            Bound { time, offsets: dating.clock.offsets_near(time.seconds) }
        };
        let [since, until] = bounds.map(|time| time.map(bound));
        Window { offsets_at_turn: dating.clock.offsets_near(dating.latest()), dating, since, until }
    }

    /// A line without a time is in no window, unless that has no bounds.
    pub(crate) fn contains(&self, time: Option<Time>) -> bool {
        self.since.is_none_or(|since| time.is_some_and(|time| time >= since.time))
            && self.until.is_none_or(|until| time.is_some_and(|time| time < until.time))
    }

    /// For the lines that have a stamp, or take it from another line.
    pub(crate) fn overlap_of(&self, stamp: Option<Stamp>) -> Overlap {
        match self.contains(stamp.map(|stamp| self.dating.time_of(stamp))) {
            true => Overlap::All,
            false => Overlap::None,
        }
    }

    /// `carried` is for the lines before the span's first stamp. Returns `None` if there is no span,
    /// or the reader would find other stamps than its writer.
    pub(crate) fn place(&self, field: &SpanField, carried: Overlap) -> Option<Placement> {
        self.place_span(field.parse()?, carried)
    }

    /// Whether it can be told from the spans of a text that some of its lines are outside.
    pub(crate) fn can_rule_out(&self) -> bool {
        self.since.or(self.until).is_some() && self.dating.clock.is_usual()
    }

    /// For the lines of `text` from the first with a stamp on.
    pub(crate) fn overlap_of_text(&self, text: &[u8]) -> Overlap {
        let mut span = Span::of(Isa::detect(), text, usize::MAX);
        span.first_line_is_stamped = true;
        self.place_span(span, Overlap::Unknown).map_or(Overlap::Unknown, |it| it.overlap)
    }

    fn place_span(&self, span: Span, carried: Overlap) -> Option<Placement> {
        if !self.dating.clock.agrees_with(&span) {
            return None;
        }
        let Span { last, first_line_is_stamped, all_lines_are_stamped, .. } = span;
        let stamped = span.ranges().map(|range| self.overlap_of_range(range));
        let leading = (!first_line_is_stamped).then_some(carried);
        let overlap = stamped.chain(leading).reduce(Overlap::with).unwrap_or_default();
        Some(Placement { overlap, last, first_line_is_stamped, all_lines_are_stamped })
    }

    fn overlap_of_range(&self, range: [Stamp; 2]) -> Overlap {
        // The first stamp gets the latest year that it may have, and the last the earliest.
        let low = self.dating.with_year(range[0], |_| self.offsets_at_turn[1]);
        let high = self.dating.with_year(range[1], |_| self.offsets_at_turn[0]);
        if !range[0].has_year && year_of(low.seconds) != year_of(high.seconds) {
            return Overlap::Unknown;
        }
        let time = |Stamp { seconds, nanos, offset, .. }: Stamp, local_offset: i64| Time {
            seconds: seconds - offset.map_or(local_offset, i64::from),
            nanos,
        };
        let all_before = |bound: Bound| time(high, bound.offsets[0]) < bound.time;
        let none_before = |bound: Bound| time(low, bound.offsets[1]) >= bound.time;
        if self.since.is_some_and(all_before) || self.until.is_some_and(none_before) {
            Overlap::None
        } else if self.since.is_none_or(none_before) && self.until.is_none_or(all_before) {
            Overlap::All
        } else {
            Overlap::Unknown
        }
    }
}
