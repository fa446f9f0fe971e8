//! The flags about time: how stamps are read, and the bounds of a window.

use std::cell::LazyCell;
use std::time::SystemTime;

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};
use skz::search::{Clock, SearchOptions, Zone};
use skz::{Error, TimeDoubt};

use super::escape::escaped;

/// Follows the message that a file has no timestamp.
pub const FORMAT_HINT: &str =
    "--time-format describes another, such as '%y%m%d %H%M%S', and --time-field names a key";

pub const RECOMPRESS_HINT: &str =
    "an older skz wrote this archive, so a search cannot skip by time; skz --recompress mends that";

const FORMS: &str = "\
a time is written as 2024-03-01T10:00:00+01:00, 2024-03-01, '2024-03-01 10:00', 10:00, now, today, \
yesterday, 'yesterday 10:00', 2h, -2h or '2 hours ago', or as a timestamp of the log";

#[derive(Clone, Debug, clap::Args)]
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

    /// Take the time from this key of JSON or logfmt, such as event.created; may be repeated, and
    /// auto stands for the usual rule
    #[arg(long, value_name = "NAME")]
    pub time_field: Vec<String>,

    /// The zone of timestamps that have no offset, such as UTC, Europe/Berlin or +05:30; with a
    /// GLOB, only in the files that match it [default: TZ, as for --since and --until]
    #[arg(long, value_name = "[GLOB=]ZONE", allow_hyphen_values = true)]
    pub zone: Vec<String>,

    /// The year of timestamps that have none [default: from the file's modification time]
    #[arg(long, value_name = "YEAR", value_parser = clap::value_parser!(u16).range(..=9999))]
    pub year: Option<u16>,
}

impl TimeFlags {
    pub fn has_window(&self) -> bool {
        self.since.is_some() || self.until.is_some()
    }

    pub fn clock(&self, zone: &TimeZone) -> Result<Clock, String> {
        let clock = Clock::new().in_zone(zone.clone().into());
        let clock =
            clock.formats(&self.time_format).map_err(|it| format!("--time-format: {it}"))?;
        let clock = clock.fields(&self.time_field).map_err(|it| format!("--time-field: {it}"))?;
        Ok(self.year.into_iter().fold(clock, Clock::year))
    }

    /// Reads a time as `--since` takes it. One without a year takes that from the time at which the
    /// `newest` file was modified, so that it is one moment for all files.
    pub fn reader<'a>(
        &self,
        zone: &TimeZone,
        newest: impl FnOnce() -> Option<SystemTime> + 'a,
    ) -> Result<impl Fn(&str) -> Option<SystemTime> + 'a, String> {
        let (clock, now) = (self.clock(zone)?, SystemTime::now());
        let newest = LazyCell::new(move || newest().unwrap_or(now));
        let pasted = move |text: &str| {
            let time = clock.parse(text, now)?;
            let has_year = clock.parse(text, SystemTime::UNIX_EPOCH) == Some(time);
            if has_year { Some(time) } else { clock.parse(text, *newest) }
        };
        let now = clamped(now).to_zoned_datetime(zone.clone());
        Ok(move |text: &str| {
            pasted(text.trim()).or_else(|| spoken(text.trim(), &now)?.try_into().ok())
        })
    }

    /// Adds the clock and the window to `options`. See `reader` for `newest`.
    pub fn apply(
        &self,
        options: SearchOptions,
        zone: &TimeZone,
        newest: impl FnOnce() -> Option<SystemTime>,
    ) -> Result<SearchOptions, String> {
        let (clock, time_of) = (self.clock(zone)?, self.reader(zone, newest)?);
        let bound = |flag: &str, text: &Option<String>| {
            let Some(text) = text else { return Ok(None) };
            time_of(text)
                .map(Some)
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

/// For an error about a file's timestamps: the flags that settle it.
pub fn hint(error: &Error) -> Option<String> {
    const BY_FORMAT: &str = "--time-format tells how its timestamps are spelled";
    let cause = match error {
        Error::NoTimestamp => &TimeDoubt::LongLead,
        Error::UnclearTime { cause, .. } => cause,
        _ => return None,
    };
    Some(match cause {
        TimeDoubt::Order(formats) if !formats.is_empty() => {
            let flags: Vec<_> = formats.iter().map(|it| format!("--time-format '{it}'")).collect();
            format!("give {}", flags.join(" or "))
        }
        TimeDoubt::NoDate => format!("{BY_FORMAT}, such as '%d.%m. %T', or '%T' for a clock alone"),
        TimeDoubt::Zone => "--zone [GLOB=]ZONE tells which it is, such as Asia/Kolkata".into(),
        TimeDoubt::LeapDay => "--year tells the year".into(),
        TimeDoubt::Events => {
            "--time-field, such as Records.eventTime, or --time-format takes the first event's"
                .into()
        }
        TimeDoubt::Sparse | TimeDoubt::Outnumbered => {
            format!("{BY_FORMAT}, such as '%F %T' for any such date, and --time-field names a key")
        }
        TimeDoubt::LongLead => FORMAT_HINT.into(),
        _ => BY_FORMAT.into(),
    })
}

/// The nearest moment that jiff has.
pub fn clamped(time: SystemTime) -> Timestamp {
    let end = if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX };
    time.try_into().unwrap_or(end)
}

pub fn rfc_3339(time: Timestamp, zone: &TimeZone) -> String {
    time.display_with_offset(zone.to_offset(time)).to_string()
}

/// A bound that is no stamp, perhaps with a zone after it.
fn spoken(text: &str, now: &ZonedDateTime) -> Option<Timestamp> {
    in_zone_of(text, now).or_else(|| {
        let (text, name) = text.rsplit_once(' ')?;
        // Of the abbreviations, the database has only a few, and gives those a summer time.
        let is_name = matches!(name, "UTC" | "GMT") || name.contains(['/', '+', '-']);
        let zone = is_name.then(|| Zone::named(name))?.ok()?.as_jiff()?.clone();
        in_zone_of(text, &now.timestamp().to_zoned_datetime(zone))
    })
}

/// A day, a time of day, both, a Unix time, or a distance from now.
fn in_zone_of(text: &str, now: &ZonedDateTime) -> Option<Timestamp> {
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
        (_, Some(seconds)) => {
            let is_number =
                seconds.bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte));
            let since_1970: SignedDuration =
                is_number.then(|| format!("{seconds}s"))?.parse().ok()?;
            Timestamp::from_duration(since_1970).ok()
        }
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
            ("@1709287200.5", "2024-03-01T11:00:00.5+01:00"),
            ("today UTC", "2024-03-31T01:00:00+01:00"),
            ("2024-02-29 UTC", "2024-02-29T01:00:00+01:00"),
            ("yesterday 10:00 -08:00", "2024-03-30T19:00:00+01:00"),
        ] {
            assert_eq!(read(text).as_deref(), Some(expected), "{text}");
        }
        for bad in [
            "",
            "2",
            "soon",
            "25:00:00",
            "2023-02-29",
            "24-03-01",
            "today noon",
            "99999y",
            "@1h",
            "today CET",
        ] {
            assert_eq!(read(bad), None, "{bad}");
        }
    }
}
