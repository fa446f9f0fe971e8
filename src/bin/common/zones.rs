//! Time zones: the local one, and those that `--zone` gives to some files.

use jiff::tz::TimeZone;
use skz::search::Zone;

use super::glob::Glob;

/// The values of `--zone`.
#[derive(Debug, Default)]
pub struct FileZones(Vec<(Option<Glob>, Zone)>);

impl FileZones {
    pub fn new(values: &[String]) -> Result<FileZones, String> {
        let parse = |value: &String| {
            let (glob, name) = value.rsplit_once('=').unzip();
            let zone = Zone::named(name.unwrap_or(value)).map_err(|it| format!("--zone: {it}"))?;
            Ok((glob.map(|glob| Glob::new(glob.as_bytes())).transpose()?, zone))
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

/// The local zone, in which bounds are read and times are printed.
pub fn local_zone() -> Result<TimeZone, String> {
    let zone = Zone::local().map_err(|error| error.to_string())?;
    Ok(zone.as_jiff().expect("it has come from jiff").clone())
}
