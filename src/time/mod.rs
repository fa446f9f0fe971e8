//! The times of a log's lines: finding a stamp, telling which moment it means, and the spans of
//! stamps that an archive records. `format-spec/time.md` defines the stamps and the spans.
//!
//! | Word | Meaning |
//! |---|---|
//! | stamp | a timestamp as it is written, which may lack its zone or its year |
//! | time | a moment, which a [`Clock`] makes of a stamp |
//! | span | the earliest and the latest stamps of a block, whoever reads them and when |
//! | window | the times that a search asks for |

#[cfg(target_arch = "x86_64")]
mod avx2;
mod calendar;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod check;
mod clock;
mod format;
mod grammar;
mod layout;
mod recognizer;
mod span;
#[cfg(test)]
mod tests;
mod window;

pub use clock::Clock;
pub(crate) use clock::{Dating, Shared, TimeCache};
pub(crate) use span::{Span, SpanField};
pub(crate) use window::{Overlap, Placement, Window};

use std::time::{Duration, SystemTime};

/// A timestamp as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// Since the start of 1970, on the stamp's own clock. Without a year, it lies in
    /// [`calendar::STAND_IN_YEAR`].
    seconds: i64,
    nanos: u32,
    /// How many seconds its clock is ahead of UTC, if it tells.
    offset: Option<i32>,
    has_year: bool,
}

/// A moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time {
    /// Since the start of 1970 in UTC.
    seconds: i64,
    nanos: u32,
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Time {
        // Far beyond any stamp, and far from overflowing.
        const LIMIT: i128 = 1 << 42;
        const SECOND: i128 = 1_000_000_000;
        let nanos = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let seconds = nanos.div_euclid(SECOND).clamp(-LIMIT, LIMIT) as i64;
        Time { seconds, nanos: nanos.rem_euclid(SECOND) as u32 }
    }
}

impl Time {
    /// `None` if the system cannot hold it, as Windows cannot before 1601.
    pub(crate) fn to_system(self) -> Option<SystemTime> {
        let (epoch, whole) = (SystemTime::UNIX_EPOCH, self.seconds.unsigned_abs());
        let whole = Duration::from_secs(whole);
        let second =
            if self.seconds < 0 { epoch.checked_sub(whole) } else { epoch.checked_add(whole) };
        second?.checked_add(Duration::from_nanos(self.nanos.into()))
    }
}
