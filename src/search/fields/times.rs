//! Times as fields show them: on the clock of a zone.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::search::Zone;
use crate::time::Time;

const HOUR: i64 = 3_600_000;
const WEEK: i64 = 7 * 24 * HOUR;
/// The first Monday of 1970, on which steps of whole weeks start.
const MONDAY: i64 = 4 * 24 * HOUR;

fn rules_of(zone: Option<&Zone>) -> &TimeZone {
    static UTC: TimeZone = TimeZone::UTC;
    zone.and_then(Zone::as_jiff).unwrap_or(&UTC)
}

impl Time {
    pub(super) fn rfc_3339(self, zone: Option<&Zone>) -> String {
        let time = self.to_timestamp();
        time.display_with_offset(rules_of(zone).to_offset(time)).to_string()
    }

    /// The start of its step of so many milliseconds. Steps of up to an hour stay equally long when the
    /// clocks change, and longer ones follow the clock.
    pub(super) fn step_start(self, step: i64, zone: Option<&Zone>) -> Time {
        let (time, rules) = (self.to_timestamp(), rules_of(zone));
        let offset = 1000 * i64::from(rules.to_offset(time).seconds());
        let local = self.millis() + offset;
        let start = local - (local - if step % WEEK == 0 { MONDAY } else { 0 }).rem_euclid(step);
        let by_clock = || {
            let start = TimeZone::UTC.to_datetime(Timestamp::from_millisecond(start).ok()?);
            Some(rules.to_timestamp(start).ok()?.as_millisecond())
        };
        Time::of_millis((step > HOUR).then(by_clock).flatten().unwrap_or(start - offset))
    }

    /// The nearest moment that jiff has.
    pub(super) fn to_timestamp(self) -> Timestamp {
        let end = if self.seconds < 0 { Timestamp::MIN } else { Timestamp::MAX };
        Timestamp::new(self.seconds, self.nanos as i32).unwrap_or(end)
    }
}
