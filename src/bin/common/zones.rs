//! Time zones: the local one, and those that `--zone` gives to some files.

use std::env;
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use skz::search::Zone;

use super::escape::escaped;
use super::glob::Glob;

/// The values of `--zone`.
#[derive(Debug, Default)]
pub struct FileZones(Vec<(Option<Glob>, Zone)>);

impl FileZones {
    pub fn new(values: &[String]) -> Result<FileZones, String> {
        let parse = |value: &String| {
            let (glob, name) = value.rsplit_once('=').unzip();
            let name = name.unwrap_or(value);
            let zone = named(name).ok_or_else(|| {
                let forms = "Europe/Berlin, UTC or +05:30";
                format!("--zone: no zone '{}' is installed; one is named as {forms}", escaped(name))
            })?;
            Ok((glob.map(|glob| Glob::new(glob.as_bytes())).transpose()?, of_stamps(zone)))
        };
        values.iter().map(parse).collect::<Result<_, _>>().map(FileZones)
    }

    /// That of the last glob which matches one of a file's `names`, or else the last without a glob.
    pub fn of(&self, names: &[&[u8]]) -> Option<Zone> {
        let last = |name: Option<&[u8]>| {
            self.0.iter().rfind(|(glob, _)| match (glob, name) {
                (Some(glob), Some(name)) => glob.matches(name),
                (glob, name) => glob.is_none() && name.is_none(),
            })
        };
        names.iter().copied().map(Some).chain([None]).find_map(last).map(|(_, zone)| zone.clone())
    }
}

/// A zone of the database, or an offset.
pub fn named(name: &str) -> Option<TimeZone> {
    match name.as_bytes() {
        b"UTC" | b"GMT" | b"Z" => Some(TimeZone::UTC),
        [b'+' | b'-', ..] => {
            let midnight: Timestamp = format!("1970-01-01T00:00{name}").parse().ok()?;
            Some(Offset::from_seconds(-midnight.as_second() as i32).ok()?.to_time_zone())
        }
        _ => zone_in_file(name.as_ref()).or_else(|| TimeZone::get(name).ok()),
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

/// The zone as the library takes it, with the abbreviations that it has in the course of this year.
pub fn of_stamps(zone: TimeZone) -> Zone {
    let rules = zone.clone();
    let bare = Zone::new(move |local| offsets_at(&rules, local));
    let quarters =
        (0..4).map(|count| Timestamp::now() - SignedDuration::from_hours(count * 91 * 24));
    quarters.fold(zone.iana_name().into_iter().fold(bare, Zone::name), |named, time| {
        let info = zone.to_offset_info(time);
        named.abbreviation(info.abbreviation(), info.offset().seconds())
    })
}

/// For a local time in seconds: when the clock shows it first, and last. One that a change of the
/// clocks skips has the offset from before that change.
pub fn offsets_at(zone: &TimeZone, local: i64) -> [i32; 2] {
    let local = local.clamp(Timestamp::MIN.as_second(), Timestamp::MAX.as_second());
    let local = Offset::UTC.to_datetime(Timestamp::from_second(local).unwrap_or_default());
    match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => {
            [offset.seconds(); 2]
        }
        AmbiguousOffset::Fold { before, after } => [before.seconds(), after.seconds()],
    }
}
