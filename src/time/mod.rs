//! The times at which a log's lines were logged, and the time ranges of those that an archive
//! records. `format-spec/stamps.md` and `format-spec/time.md` define them.
//!
//! | Word | Meaning |
//! |---|---|
//! | stamp | a timestamp as it is written, which may lack its zone or its year |
//! | sure, doubtful | whether a stamp stands where loggers put their own, or may be a date that is only mentioned |
//! | moment | what a [`Clock`] makes of a stamp |
//! | lead | the lines before a text's first stamp, which take that stamp's time |
//! | time range | what a block records of its stamps, whoever reads them and when |
//! | window | the times that a search asks for |
//!
//! `rule` picks a line's stamp with the help of `prefix`, `keys` and `key_values`, and `grammar` reads
//! it by the table in `forms`. `anchors`, `layout` and `wildcard` make that fast for `reader`.

mod anchors;
#[cfg(target_arch = "x86_64")]
mod avx2;
pub(crate) mod calendar;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod check;
mod clock;
mod colour;
#[cfg(feature = "zones")]
mod database;
mod dating;
mod doubt;
mod format;
mod forms;
mod grammar;
mod key_values;
mod keys;
mod layout;
mod prefix;
mod reader;
mod rule;
mod stamp_log;
mod suffix;
#[cfg(test)]
mod tests;
mod time_range;
mod wildcard;
mod window;
mod zone;

pub use clock::Clock;
pub(crate) use dating::{Dating, Moment, MomentCache};
pub(crate) use doubt::{Fault, StampCounts, TRUSTED_COUNT};
pub(crate) use prefix::is_indented;
pub(crate) use reader::{StampReader, StartReading};
pub(crate) use stamp_log::StampLog;
pub(crate) use time_range::{StoredRange, TimeRange};
pub(crate) use window::{History, Overlap, Placement, Window};
pub use zone::Zone;

use std::ops::Range;
use std::time::{Duration, SystemTime};

/// A timestamp as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// Since the start of 1970, on the stamp's own clock. Without a year, it lies in
    /// [`calendar::STAND_IN_YEAR`], and without a date on the first day of 1970.
    seconds: i64,
    nanos: u32,
    zone: StampZone,
    lacks: Lacks,
}

/// What a stamp says of its zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum StampZone {
    Unstated,
    /// Its clock is so many seconds ahead of UTC.
    Offset(i32),
    Name(zone::NameId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Lacks {
    Nothing,
    Year,
    Date,
}

/// What a line says of its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    pub(crate) is_sure: bool,
    pub(crate) stamp: Result<Stamp, Fault>,
}

/// A time of day that some text is known to have, as `hh:mm:ss` with perhaps a fraction.
#[derive(Clone, Debug)]
pub(crate) struct TimeOfDay {
    pub(crate) text: Range<usize>,
    pub(crate) seconds: u32,
    pub(crate) nanos: u32,
}

impl Stamp {
    /// The same later in its day, if its clock shows midnight.
    #[inline(always)]
    pub(crate) fn at(self, seconds: u32, nanos: u32) -> Stamp {
        Stamp { seconds: self.seconds + i64::from(seconds), nanos: self.nanos + nanos, ..self }
    }
}

/// The finest part of a stamp that can change an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    #[default]
    Minute,
    Second,
    Fraction,
}

impl Precision {
    /// What it takes to tell the sides of a time apart, or steps of that length.
    pub(crate) fn of(Time { seconds, nanos }: Time) -> Precision {
        match (seconds % 60, nanos) {
            (0, 0) => Precision::Minute,
            (_, 0) => Precision::Second,
            _ => Precision::Fraction,
        }
    }
}

/// A point in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time {
    /// Since the start of 1970 in UTC.
    pub(crate) seconds: i64,
    pub(crate) nanos: u32,
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Time {
        const LIMIT: i128 = Time::MAX_SECONDS as i128;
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
    /// Far beyond any stamp, and far from overflowing.
    const MAX_SECONDS: i64 = 1 << 42;

    pub(crate) fn at(seconds: i64) -> Time {
        Time { seconds, nanos: 0 }
    }

    pub(crate) fn after_1970(length: Duration) -> Time {
        Time { seconds: length.as_secs() as i64, nanos: length.subsec_nanos() }
    }

    /// The start of its step, if steps of so many milliseconds are counted from 1970.
    #[inline]
    pub(crate) fn floor(self, step: i64) -> Time {
        Time::of_millis(self.millis() - self.millis().rem_euclid(step))
    }

    #[inline]
    pub(crate) fn of_millis(millis: i64) -> Time {
        Time { seconds: millis.div_euclid(1000), nanos: millis.rem_euclid(1000) as u32 * 1_000_000 }
    }

    /// Whether `floor` would give `start`, without a division.
    #[inline]
    pub(crate) fn is_in_step(self, start: Time, step: i64) -> bool {
        (0..step).contains(&(self.millis() - start.millis()))
    }

    #[inline]
    pub(crate) fn millis(self) -> i64 {
        self.seconds * 1000 + i64::from(self.nanos / 1_000_000)
    }

    /// `None` if the system cannot hold it, as Windows cannot before 1601.
    pub(crate) fn to_system(self) -> Option<SystemTime> {
        let (epoch, whole) = (SystemTime::UNIX_EPOCH, self.seconds.unsigned_abs());
        let whole = Duration::from_secs(whole);
        let second =
            if self.seconds < 0 { epoch.checked_sub(whole) } else { epoch.checked_add(whole) };
        second?.checked_add(Duration::from_nanos(self.nanos.into()))
    }
}
