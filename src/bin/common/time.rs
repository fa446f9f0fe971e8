//! The flags about time: how stamps are read, and the bounds of a window.

use std::cell::LazyCell;
use std::env;
use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io::Read;
use std::path::PathBuf;
use std::time::SystemTime;

use jiff::civil::{Date, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Span, Timestamp, ZonedDateTime};
use skz::search::{Clock, SearchOptions};

use super::escape::escaped;

/// Follows the message that a file has no timestamp.
pub const FORMAT_HINT: &str = "--time-format describes another, such as '%y%m%d %H%M%S'";

const FORMS: &str = "\
a time is written as 2024-03-01T10:00:00+01:00, 2024-03-01, '2024-03-01 10:00', 10:00, now, today, \
yesterday, 'yesterday 10:00', 2h, -2h or '2 hours ago', or as a timestamp of the log";

#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct TimeFlags {
    /// Take only lines of this time or later: 2024-03-01, '2024-03-01 10:00', 10:00, yesterday, 2h,
    /// or a timestamp of the log
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub since: Option<String>,

    /// Take only lines before this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub until: Option<String>,

    /// Read timestamps of this strftime format; may be repeated, and auto stands for the usual ones
    #[arg(long, value_name = "FORMAT", allow_hyphen_values = true)]
    pub time_format: Vec<String>,

    /// The year of timestamps that have none [default: from the file's modification time]
    #[arg(long, value_name = "YEAR", value_parser = clap::value_parser!(u16).range(..=9999))]
    pub year: Option<u16>,
}

impl TimeFlags {
    pub fn has_window(&self) -> bool {
        self.since.is_some() || self.until.is_some()
    }

    pub fn clock(&self, zone: &TimeZone) -> Result<Clock, String> {
        let zone = zone.clone();
        let clock = Clock::new().zone(move |local| offset_at(&zone, local));
        let clock =
            clock.formats(&self.time_format).map_err(|it| format!("--time-format: {it}"))?;
        Ok(self.year.into_iter().fold(clock, Clock::year))
    }

    /// Adds the clock and the window to `options`. A bound without a year takes it from the time
    /// at which the `newest` file was modified, so that it is one moment for all files.
    pub fn apply(
        &self,
        options: SearchOptions,
        zone: &TimeZone,
        newest: impl FnOnce() -> Option<SystemTime>,
    ) -> Result<SearchOptions, String> {
        let (clock, now) = (self.clock(zone)?, SystemTime::now());
        let newest = LazyCell::new(|| newest().unwrap_or(now));
        let pasted = |text: &str| {
            let time = clock.parse(text, now)?;
            let has_year = clock.parse(text, SystemTime::UNIX_EPOCH) == Some(time);
            if has_year { Some(time) } else { clock.parse(text, *newest) }
        };
        let now = clamped(now).to_zoned_datetime(zone.clone());
        let bound = |flag: &str, text: &Option<String>| {
            let Some(text) = text else { return Ok(None) };
            let time = pasted(text.trim()).or_else(|| spoken(text.trim(), &now)?.try_into().ok());
            time.map(Some)
                .ok_or_else(|| format!("{flag}: cannot read '{}'; {FORMS}", escaped(text)))
        };
        match (bound("--since", &self.since)?, bound("--until", &self.until)?) {
            (Some(since), Some(until)) if since > until => {
                let [since, until] = [since, until].map(|time| rfc_3339(clamped(time), zone));
                Err(format!("--since {since} is after --until {until}"))
            }
            (since, until) => Ok(options.clock(clock).since(since).until(until)),
        }
    }
}

/// The zone that `TZ` names, or else the system's. Fails rather than take a misspelled one for UTC.
pub fn local_zone() -> Result<TimeZone, String> {
    let name = env::var_os("TZ");
    if let Some(zone) = zone_in_file(name.as_deref().unwrap_or("/etc/localtime".as_ref())) {
        return Ok(zone);
    }
    TimeZone::try_system().or_else(|_| match name {
        Some(name) => Err(format!("TZ={}: no such time zone is installed", escaped(name))),
        None => Ok(TimeZone::UTC),
    })
}

/// Reads a zone from its usual place. jiff would first list all zones, which takes longer than a
/// search for a rare word.
fn zone_in_file(name: &OsStr) -> Option<TimeZone> {
    const MAX_LEN: u64 = 1 << 20;
    let folder = PathBuf::from(env::var_os("TZDIR").unwrap_or("/usr/share/zoneinfo".into()));
    let mut bytes = Vec::with_capacity(4 << 10);
    File::open(folder.join(name)).ok()?.take(MAX_LEN).read_to_end(&mut bytes).ok()?;
    TimeZone::tzif(name.to_str()?, &bytes).ok()
}

/// When a file was last modified. What is no regular file is being written now.
pub fn last_written(file: Metadata) -> Option<SystemTime> {
    if file.is_file() { file.modified().ok() } else { Some(SystemTime::now()) }
}

/// The nearest moment that jiff has.
pub fn clamped(time: SystemTime) -> Timestamp {
    let end = if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX };
    time.try_into().unwrap_or(end)
}

pub fn rfc_3339(time: Timestamp, zone: &TimeZone) -> String {
    time.display_with_offset(zone.to_offset(time)).to_string()
}

/// For a local time in seconds. One that a change of the clocks skips or repeats has the offset from
/// before that change.
pub fn offset_at(zone: &TimeZone, local: i64) -> i32 {
    let local = local.clamp(Timestamp::MIN.as_second(), Timestamp::MAX.as_second());
    let local = Offset::UTC.to_datetime(Timestamp::from_second(local).unwrap_or_default());
    match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset: before }
        | AmbiguousOffset::Gap { before, .. }
        | AmbiguousOffset::Fold { before, .. } => before.seconds(),
    }
}

/// A bound that is no stamp: a day, a time of day, both, or a distance from now.
fn spoken(text: &str, now: &ZonedDateTime) -> Option<Timestamp> {
    let day = |word: &str| match word {
        "today" => Some(now.date()),
        "yesterday" => now.date().yesterday().ok(),
        "tomorrow" => now.date().tomorrow().ok(),
        // A year of two digits would be read as one of the first century.
        _ if word.len() != "2024-03-01".len() => None,
        _ => ["%F", "%Y/%m/%d"].iter().find_map(|form| Date::strptime(form, word).ok()),
    };
    let time = |word: &str| ["%R", "%T%.f"].iter().find_map(|it| Time::strptime(it, word).ok());
    let local = match text.split_once(' ') {
        Some((first, second)) => day(first).zip(time(second)),
        None => day(text).zip(Some(Time::midnight())).or(Some(now.date()).zip(time(text))),
    };
    match (local, text.strip_prefix('@')) {
        (Some((day, time)), _) => now.time_zone().to_timestamp(day.to_datetime(time)).ok(),
        (_, Some(seconds)) => Timestamp::from_second(seconds.parse().ok()?).ok(),
        _ if text == "now" => Some(now.timestamp()),
        // jiff would take an impossible time of day for a distance.
        _ if text.contains(':') => None,
        _ => {
            let span: Span = text.parse().ok()?;
            let span = if text.starts_with('+') { span } else { -span.abs() };
            Some(now.checked_add(span).ok()?.timestamp())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_written_as_for_journalctl() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let now = "2024-03-31T12:30:00+02:00".parse::<Timestamp>().unwrap();
        let now = now.to_zoned_datetime(zone.clone());
        let read = |text| spoken(text, &now).map(|time| rfc_3339(time, &zone));
        for (text, expected) in [
            ("now", "2024-03-31T12:30:00+02:00"),
            ("today", "2024-03-31T00:00:00+01:00"),
            ("yesterday", "2024-03-30T00:00:00+01:00"),
            ("tomorrow 7:05", "2024-04-01T07:05:00+02:00"),
            ("2024-02-29", "2024-02-29T00:00:00+01:00"),
            ("10:00", "2024-03-31T10:00:00+02:00"),
            ("10:00:07.5", "2024-03-31T10:00:07.5+02:00"),
            ("2h", "2024-03-31T10:30:00+02:00"),
            ("-2h", "2024-03-31T10:30:00+02:00"),
            ("2 hours ago", "2024-03-31T10:30:00+02:00"),
            ("+90min", "2024-03-31T14:00:00+02:00"),
            ("1 day ago", "2024-03-30T12:30:00+01:00"),
            ("@86400", "1970-01-02T01:00:00+01:00"),
        ] {
            assert_eq!(read(text).as_deref(), Some(expected), "{text}");
        }
        for bad in ["", "2", "soon", "25:00:00", "2023-02-29", "24-03-01", "today noon", "99999y"] {
            assert_eq!(read(bad), None, "{bad}");
        }
    }
}
