//! How a reader finds stamps, and supplies the zone and the year that they lack.

use std::fmt;
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::SystemTime;

use super::calendar::{DAY, is_leap, move_to, year_of};
use super::format::Format;
use super::grammar::Found;
use super::{Span, Stamp, Time, recognizer};
use crate::cpu::Isa;
use crate::{Error, Result};

/// Gives the offset from UTC at a local time.
type Zone = dyn Fn(i64) -> i32 + Send + Sync;

/// Tells the time of a line: that of its first timestamp.
///
/// It knows ISO 8601 and RFC 3339, `2024/03/01 10:00:00`, the stamps of syslog, web access logs,
/// ctime and klog, and Unix times at the start of a line or under a usual key of JSON or logfmt.
///
/// A stamp without a year gets the latest that puts it no more than a day after the time at which
/// its log was last modified.
///
/// ```
/// use std::time::{Duration, SystemTime};
///
/// let modified = SystemTime::UNIX_EPOCH + Duration::from_secs(1_710_000_000); // 9 March 2024
/// let clock = skz::search::Clock::new().zone(|_| 3600);
/// let time = clock.time_of(b"Mar  1 10:00:00 host sshd[7]: accepted", modified);
/// assert_eq!(time, clock.time_of(b"ts=2024-03-01T09:00:00Z msg=accepted", modified));
/// assert!(time.is_some());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Clock {
    /// `None` for UTC.
    zone: Option<Shared<Zone>>,
    year: Option<i64>,
    formats: Vec<Format>,
    knows_usual_stamps: bool,
    isa: Isa,
}

impl Default for Clock {
    fn default() -> Clock {
        let (formats, isa) = (Vec::new(), Isa::detect());
        Clock { zone: None, year: None, formats, knows_usual_stamps: true, isa }
    }
}

impl Clock {
    /// A clock that knows the usual stamps, and takes one without an offset to be in UTC.
    pub fn new() -> Clock {
        Clock::default()
    }

    /// Sets the zone of the stamps that have no offset.
    ///
    /// `offset_at` is given a local date and time, as the seconds since 1970-01-01 00:00:00 on the
    /// same clock. It returns by how many seconds that clock is ahead of UTC. An offset must be
    /// less than a day either way, and stay for at least an hour.
    pub fn zone(mut self, offset_at: impl Fn(i64) -> i32 + Send + Sync + 'static) -> Clock {
        self.zone = Some(Shared(Arc::new(offset_at)));
        self
    }

    /// Gives this year to every stamp that has none.
    pub fn year(mut self, year: u16) -> Clock {
        self.year = Some(year.into());
        self
    }

    /// Looks for stamps in these formats, spelled as for strftime, and not for the usual ones
    /// unless one format is `auto`. What an archive records of its stamps is then of no use.
    ///
    /// Fails if a format has an unknown conversion, or names no day.
    pub fn formats(mut self, formats: &[impl AsRef<str>]) -> Result<Clock> {
        let own = formats.iter().map(AsRef::as_ref).filter(|&spelling| spelling != "auto");
        let compile = |spelling: &str| {
            let refuse = |why| Error::InvalidOption(format!("time format {spelling:?}: {why}"));
            Format::new(spelling).map_err(refuse)
        };
        self.formats = own.map(compile).collect::<Result<_>>()?;
        self.knows_usual_stamps = formats.is_empty() || self.formats.len() < formats.len();
        Ok(self)
    }

    /// The time of the first stamp in `line`, which is from a log that was last `modified` then.
    pub fn time_of(&self, line: &[u8], modified: SystemTime) -> Option<SystemTime> {
        Dating::new(self, Some(modified)).time_of(self.find(line)?.stamp()).to_system()
    }

    /// As [`time_of`](Self::time_of), for a stamp that has been copied from a log, in a format of
    /// this clock or a usual one. Only punctuation and the name of a zone may follow it.
    pub fn parse(&self, stamp: &str, modified: SystemTime) -> Option<SystemTime> {
        let usual = Clock { formats: Vec::new(), knows_usual_stamps: true, ..self.clone() };
        let is_last = |found: &Found<'_>| {
            let mut words = found.rest.split(|byte| b" \t])\"',:".contains(byte));
            words.all(|it| it.iter().all(u8::is_ascii_uppercase) && !matches!(it, b"AM" | b"PM"))
        };
        let found =
            [self, &usual].into_iter().find_map(|it| it.find(stamp.as_bytes()).filter(is_last));
        Dating::new(self, Some(modified)).time_of(found?.stamp()).to_system()
    }

    #[inline]
    pub(crate) fn find<'a>(&self, line: &'a [u8]) -> Option<Found<'a>> {
        let exists = |found: &Found<'_>| {
            let Stamp { seconds, has_year, .. } = found.whole;
            has_year || self.year.is_none_or(|year| move_to(year, seconds).is_some())
        };
        let usual = self.knows_usual_stamps.then(|| recognizer::first(self.isa, line, exists));
        let usual = usual.flatten();
        if self.is_usual() {
            return usual;
        }
        let at = |at| self.formats.iter().find_map(|format| format.read(line, at).filter(exists));
        (0..line.len() - usual.map_or(0, |found| found.rest.len())).find_map(at).or(usual)
    }

    pub(super) fn is_usual(&self) -> bool {
        self.formats.is_empty()
    }

    /// Whether it finds the same stamps as the writer of this span did.
    pub(super) fn agrees_with(&self, span: &Span) -> bool {
        self.is_usual() && (!span.has_leap_day() || self.year.is_none_or(is_leap))
    }

    /// The least and the greatest offset within a day of a moment. Where they differ, a later stamp
    /// can be an earlier time.
    pub(super) fn offsets_near(&self, seconds: i64) -> [i64; 2] {
        let offsets = (seconds - DAY..=seconds + DAY).step_by(3600).map(|it| self.offset_at(it));
        offsets.fold([i64::MAX, i64::MIN], |[low, high], it| [low.min(it), high.max(it)])
    }

    fn offset_at(&self, local: i64) -> i64 {
        self.zone.as_ref().map_or(0, |zone| zone.0(local).into())
    }

    #[cfg(any(test, feature = "internals"))]
    pub(super) fn with_isa(self, isa: Isa) -> Clock {
        Clock { isa, ..self }
    }
}

/// A clock for one log.
#[derive(Clone, Debug)]
pub(crate) struct Dating {
    pub(crate) clock: Clock,
    /// `None` for a log that may be growing now.
    modified: Option<Time>,
}

impl Dating {
    pub(crate) fn new(clock: &Clock, modified: Option<SystemTime>) -> Dating {
        Dating { clock: clock.clone(), modified: modified.map(Time::from) }
    }

    pub(crate) fn time_of(&self, stamp: Stamp) -> Time {
        let offset_at = |local| stamp.offset.map_or_else(|| self.clock.offset_at(local), i64::from);
        let Stamp { seconds, nanos, .. } = self.with_year(stamp, offset_at);
        Time { seconds: seconds - offset_at(seconds), nanos }
    }

    /// Two times between which the stamps of a span lie, in whole seconds.
    pub(crate) fn extent_of(&self, span: &Span) -> Option<RangeInclusive<SystemTime>> {
        let times = || span.ranges().flatten().map(|it| Time { nanos: 0, ..self.time_of(it) });
        Some(times().min()?.to_system()?..=times().max()?.to_system()?)
    }

    /// The stamp in its year. `offset_at` stands for the zone.
    pub(super) fn with_year(&self, stamp: Stamp, offset_at: impl Fn(i64) -> i64) -> Stamp {
        if stamp.has_year {
            return stamp;
        }
        let given = self.clock.year.and_then(|year| move_to(year, stamp.seconds));
        let seconds = given.unwrap_or_else(|| {
            let latest = self.latest();
            let years = (i64::MIN..=year_of(latest + DAY)).rev();
            let mut dates = years.filter_map(|year| move_to(year, stamp.seconds));
            dates.find(|&date| date - offset_at(date) <= latest).expect("leap years keep coming")
        });
        Stamp { seconds, has_year: true, ..stamp }
    }

    /// The last second in which a stamp without a year may lie.
    pub(super) fn latest(&self) -> i64 {
        self.modified.unwrap_or_else(|| SystemTime::now().into()).seconds + DAY
    }
}

/// Dates stamp after stamp, and asks the zone only once for those of one second.
#[derive(Default)]
pub(crate) struct TimeCache {
    last: Option<(Stamp, i64)>,
}

impl TimeCache {
    #[inline]
    pub(crate) fn time_of(&mut self, stamp: Stamp, dating: &Dating) -> Time {
        let whole = Stamp { nanos: 0, ..stamp };
        self.last.take_if(|(last, _)| *last != whole);
        let (_, seconds) = *self.last.get_or_insert_with(|| (whole, dating.time_of(whole).seconds));
        Time { seconds, nanos: stamp.nanos }
    }
}

/// Lets options hold a function or a pattern, and still be compared, printed and used after a panic.
pub(crate) struct Shared<T: ?Sized>(pub(crate) Arc<T>);

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Shared(Arc::clone(&self.0))
    }
}

impl<T: ?Sized> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: ?Sized> Eq for Shared<T> {}
impl<T: ?Sized> UnwindSafe for Shared<T> {}
impl<T: ?Sized> RefUnwindSafe for Shared<T> {}

impl<T: ?Sized> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
