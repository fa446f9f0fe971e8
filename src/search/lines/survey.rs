//! What a worker has learnt of the stamps in a stretch, which it surveys piece by piece.
//!
//! A message about stamps does not depend on the pattern, so every line must be accounted for. The
//! timeline gets the counts, and sees only the few pieces in which something is wrong.

use std::ops::Range;

use crate::time::{Dating, Overlap, TimeRange, Window};

/// What the timeline knew when a stretch was handed out. It may know more when that comes back.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Knowledge {
    /// It had seen no stamp, and needs every line up to the first.
    pub(super) is_in_lead: bool,
    pub(super) has_sure: bool,
    /// It has given its one message about stamps.
    pub(super) has_doubted: bool,
    /// It has a line whose stamp was ignored, to show in such a message.
    pub(super) has_example: bool,
}

pub(super) struct Survey {
    known: Knowledge,
    pub(super) time_range: TimeRange,
    /// The ends of the last piece with a sure stamp, and of the last with a doubtful one that may count.
    pub(super) sure_to: usize,
    pub(super) doubtful_to: usize,
    /// Some pieces in which no line has a stamp that the timeline must read.
    pub(super) unstamped: Range<usize>,
}

impl Survey {
    pub(super) fn new(known: Knowledge) -> Survey {
        Survey { known, time_range: TimeRange::EMPTY, sure_to: 0, doubtful_to: 0, unstamped: 0..0 }
    }

    /// For the lines of the next piece from its first sure stamp on, or for all if it has none.
    pub(super) fn overlap_of(
        &self,
        piece: &TimeRange,
        window: &Window,
        dating: &Dating,
    ) -> Overlap {
        match self.time_range.last.filter(|_| self.time_range.stamp_counts.sure > 0) {
            _ if piece.stamp_counts.sure > 0 => window.overlap_of_sure(piece, dating),
            Some(last) => window.overlap_of(dating.moment_of(last)),
            None => Overlap::Unknown,
        }
    }

    /// Takes the span of the next piece. Returns whether the timeline must see all of it.
    pub(super) fn add(&mut self, piece: &TimeRange, Range { start, end }: Range<usize>) -> bool {
        let (before, known) = (self.time_range, self.known);
        self.time_range = before.followed_by(piece);
        self.known.has_sure |= piece.stamp_counts.sure > 0;
        if piece.stamp_counts.sure > 0 {
            self.sure_to = end;
        }
        if piece.stamp_counts.leading > 0 && !known.has_sure {
            self.doubtful_to = end;
        }
        let faults = |time_range: &TimeRange| {
            (time_range.has_fault, time_range.has_leading_fault && !known.has_sure)
        };
        let is_example = piece.stamp_counts.is_suspect() && !known.has_example;
        self.known.has_example |= is_example;
        let shows_cause =
            !known.has_doubted && (is_example || faults(&before) != faults(&self.time_range));
        if !shows_cause && self.sure_to.max(self.doubtful_to) == 0 {
            self.unstamped.start =
                if self.unstamped.end == start { self.unstamped.start } else { start };
            self.unstamped.end = end;
        }
        shows_cause || (known.is_in_lead && !known.has_sure)
    }
}
