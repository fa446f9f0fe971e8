//! Supplies the zone, the year and the day that the stamps of one log lack.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::SystemTime;

use super::calendar::{DAY, LEAP_DAY, is_leap, is_on_leap_day, move_to, year_of, year_start};
use super::{Clock, Fault, Lacks, Stamp, StampZone, Time, TimeRange};

/// What a stamp means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(crate) time: Time,
    /// In the hour that comes twice, how many seconds later the clock shows the same again.
    repeat: i32,
}

impl Moment {
    /// Its two readings, which are mostly the same.
    pub(super) fn times(self) -> [Time; 2] {
        [self.time, Time { seconds: self.time.seconds + i64::from(self.repeat), ..self.time }]
    }
}

/// A clock for one log.
#[derive(Clone, Debug)]
pub(crate) struct Dating {
    pub(crate) clock: Arc<Clock>,
    /// When the log was last changed, in seconds. `None` for one that may be growing now.
    modified: Option<i64>,
    /// Stamps only start records, so that it does not matter if their zone or year is unclear.
    pub(crate) is_lenient: bool,
}

impl Dating {
    pub(crate) fn new(clock: Clock, modified: Option<SystemTime>) -> Dating {
        let modified = modified.map(|time| Time::from(time).seconds);
        Dating { clock: Arc::new(clock), modified, is_lenient: false }
    }

    /// For a text of which an archive has perhaps recorded when its source was last changed.
    pub(crate) fn for_source(&self, modified: Option<i64>) -> Dating {
        Dating { modified: modified.or(self.modified), ..self.clone() }
    }

    /// Refuses a stamp whose zone or year cannot be told.
    #[inline]
    pub(super) fn check(&self, stamp: Stamp) -> Result<Stamp, Fault> {
        match stamp.zone {
            _ if self.is_lenient => Ok(stamp),
            StampZone::Name(name) if self.clock.zone.meaning_of(name).is_none() => Err(Fault::Zone),
            _ if stamp.lacks == Lacks::Year && is_on_leap_day(stamp.seconds) => {
                is_leap(self.year_for(stamp)).then_some(stamp).ok_or(Fault::LeapDay)
            }
            _ => Ok(stamp),
        }
    }

    /// For a stamp that has passed `check`.
    pub(crate) fn moment_of(&self, stamp: Stamp) -> Moment {
        let local = self.local_seconds(stamp);
        let [first, last] = self.offsets_of(stamp, local);
        let time = Time { seconds: local - first, nanos: stamp.nanos };
        Moment { time, repeat: (first - last) as i32 }
    }

    /// What a stamp means, if all of the next minute means as much later.
    #[inline(never)]
    fn steady_from(&self, stamp: Stamp) -> Option<Moment> {
        let [first, last] = [stamp, stamp.at(59, 0)].map(|stamp| self.moment_of(stamp));
        (last.time.seconds - first.time.seconds == 59 && first.repeat == last.repeat)
            .then_some(first)
    }

    /// Two times between which the stamps of a time range lie, in whole seconds.
    pub(crate) fn extent_of(&self, time_range: &TimeRange) -> Option<RangeInclusive<SystemTime>> {
        let stamps = || time_range.ranges().flatten().filter_map(|stamp| self.check(stamp).ok());
        let times = || stamps().map(|it| Time { nanos: 0, ..self.moment_of(it).time });
        Some(times().min()?.to_system()?..=times().max()?.to_system()?)
    }

    /// The stamp's seconds on its own clock, with the year or the day that it lacks.
    pub(super) fn local_seconds(&self, stamp: Stamp) -> i64 {
        match stamp.lacks {
            Lacks::Nothing => stamp.seconds,
            Lacks::Year => {
                let year = self.year_for(stamp);
                // Only a 29 February that has not been refused can fail.
                move_to(year, stamp.seconds).unwrap_or(year_start(year))
            }
            Lacks::Date => {
                let latest = self.local_change(stamp, 0);
                latest - (latest - stamp.seconds).rem_euclid(DAY)
            }
        }
    }

    /// The offset that a stamp has whatever its date, if it has such a one.
    pub(super) fn fixed_offset(&self, stamp: Stamp) -> Option<i64> {
        match stamp.zone {
            StampZone::Unstated => None,
            StampZone::Offset(offset) => Some(offset.into()),
            StampZone::Name(name) => self.clock.zone.meaning_of(name)?.map(i64::from),
        }
    }

    fn offsets_of(&self, stamp: Stamp, local: i64) -> [i64; 2] {
        self.fixed_offset(stamp).map_or_else(|| self.clock.zone.offsets_at(local), |it| [it; 2])
    }

    /// The latest year that puts a stamp no more than a day after the log's last change. 29 February
    /// goes with the end of the 28th.
    fn year_for(&self, stamp: Stamp) -> i64 {
        self.clock.year.unwrap_or_else(|| {
            let latest = self.local_change(stamp, DAY);
            let seconds = if is_on_leap_day(stamp.seconds) { LEAP_DAY - 1 } else { stamp.seconds };
            let year = year_of(latest);
            year - i64::from(move_to(year, seconds) > Some(latest))
        })
    }

    /// What the stamp's clock showed so many seconds after the log's last change.
    fn local_change(&self, stamp: Stamp, later: i64) -> i64 {
        let time = self.modified.unwrap_or_else(|| Time::from(SystemTime::now()).seconds) + later;
        // The zone is asked by local times, so try the offset from after any change that is near.
        let after = self.offsets_of(stamp, time + DAY)[1];
        let has_changed = self.offsets_of(stamp, time + after).contains(&after);
        time + if has_changed { after } else { self.offsets_of(stamp, time - DAY)[0] }
    }
}

/// Dates stamp after stamp, and asks the zone only about each minute's ends.
#[derive(Clone, Default)]
pub(crate) struct MomentCache {
    /// A stamp at the start of a minute, the log's last change, and what the stamp means if the clock
    /// runs steadily through that minute.
    last: Option<(Stamp, Option<i64>, Option<Moment>)>,
}

impl MomentCache {
    /// What a stamp means, if it may stand for all of its minute: that is also one in UTC.
    pub(crate) fn minute_of(&mut self, stamp: Stamp, dating: &Dating) -> Option<Moment> {
        let is_whole = |start: &Moment| start.time.seconds % 60 == 0 && start.repeat % 60 == 0;
        self.start_of_minute(stamp, dating).filter(is_whole)
    }

    #[inline]
    fn start_of_minute(&mut self, stamp: Stamp, dating: &Dating) -> Option<Moment> {
        let minute =
            Stamp { seconds: stamp.seconds - stamp.seconds.rem_euclid(60), nanos: 0, ..stamp };
        self.last.take_if(|(last, modified, _)| (*last, *modified) != (minute, dating.modified));
        self.last.get_or_insert_with(|| (minute, dating.modified, dating.steady_from(minute))).2
    }

    #[inline]
    pub(crate) fn moment_of(&mut self, stamp: Stamp, dating: &Dating) -> Moment {
        let second = stamp.seconds.rem_euclid(60);
        match self.start_of_minute(stamp, dating) {
            Some(start) => Moment {
                time: Time { seconds: start.time.seconds + second, nanos: stamp.nanos },
                ..start
            },
            None => dating.moment_of(stamp),
        }
    }
}
