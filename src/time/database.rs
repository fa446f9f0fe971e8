//! Zones by name, from the system's time zone database.

use std::env;

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::Zone;
use crate::{Error, Result};

impl Zone {
    /// A zone of the system's database, such as `Europe/Berlin`, or `UTC`, or an offset such as
    /// `+05:30`. This needs the feature `zones`.
    ///
    /// ```
    /// use skz::search::{Clock, Zone};
    ///
    /// let (clock, now) = (Clock::new().in_zone(Zone::named("+05:30")?), std::time::SystemTime::now());
    /// let time = clock.time_of(b"2024-03-01 15:30:00 up", now);
    /// assert_eq!(time, clock.time_of(b"2024-03-01T10:00:00Z up", now));
    /// assert!(Zone::named("Mars/Olympus").is_err());
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn named(name: &str) -> Result<Zone> {
        let rules = match name.as_bytes() {
            b"UTC" | b"GMT" | b"Z" => Some(TimeZone::UTC),
            [b'+' | b'-', ..] => of_offset(name),
            _ => TimeZone::get(name).ok(),
        };
        rules.map(Zone::from).ok_or_else(|| {
            let (name, forms) = (name.escape_debug(), "Europe/Berlin, UTC or +05:30");
            Error::InvalidOption(format!("no zone '{name}' is installed; one is named as {forms}"))
        })
    }

    /// The zone that `TZ` names, or else the system's, or else UTC. It fails rather than take a
    /// misspelled `TZ` for UTC. This needs the feature `zones`.
    pub fn local() -> Result<Zone> {
        match (TimeZone::try_system(), env::var_os("TZ")) {
            (Err(_), Some(name)) => Err(Error::InvalidOption(format!(
                "TZ={}: no such time zone is installed",
                name.to_string_lossy().escape_debug()
            ))),
            (rules, _) => Ok(rules.unwrap_or(TimeZone::UTC).into()),
        }
    }

    /// The same zone for jiff, by which to print times. `None` unless it has come from there, as
    /// those of [`named`](Self::named) and [`local`](Self::local) have.
    pub fn as_jiff(&self) -> Option<&TimeZone> {
        self.jiff.as_ref()
    }
}

/// The zone gets its name, and the abbreviations that it has had in the last year.
impl From<TimeZone> for Zone {
    fn from(rules: TimeZone) -> Zone {
        let owned = rules.clone();
        let mut bare = Zone::new(move |local| offsets_at(&owned, local));
        bare.jiff = Some(rules.clone());
        let quarters =
            (0..4).map(|count| Timestamp::now() - SignedDuration::from_hours(count * 91 * 24));
        quarters.fold(rules.iana_name().into_iter().fold(bare, Zone::name), |zone, time| {
            let info = rules.to_offset_info(time);
            zone.abbreviation(info.abbreviation(), info.offset().seconds())
        })
    }
}

fn of_offset(offset: &str) -> Option<TimeZone> {
    let midnight: Timestamp = format!("1970-01-01T00:00{offset}").parse().ok()?;
    Some(Offset::from_seconds(-midnight.as_second() as i32).ok()?.to_time_zone())
}

/// As the function of [`Zone::new`]. A local time that a change of the clocks skips has the offset
/// from before that change.
fn offsets_at(rules: &TimeZone, local: i64) -> [i32; 2] {
    let local = local.clamp(Timestamp::MIN.as_second(), Timestamp::MAX.as_second());
    let local = Offset::UTC.to_datetime(Timestamp::from_second(local).unwrap_or_default());
    match rules.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => {
            [offset.seconds(); 2]
        }
        AmbiguousOffset::Fold { before, after } => [before.seconds(), after.seconds()],
    }
}
