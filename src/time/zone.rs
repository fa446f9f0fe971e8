//! Time zones, and the names by which stamps call them.

use std::fmt;
use std::sync::Arc;

/// The abbreviations that are recognised, with their usual offsets in minutes. Those without one
/// have several meanings.
const ABBREVIATIONS: [(&str, Option<i32>); 62] = [
    ("ACDT", Some(630)),
    ("ACST", Some(570)),
    ("ADT", Some(-180)),
    ("AEDT", Some(660)),
    ("AEST", Some(600)),
    ("AKDT", Some(-480)),
    ("AKST", Some(-540)),
    ("ART", Some(-180)),
    ("AST", None),
    ("AWST", Some(480)),
    ("BRST", Some(-120)),
    ("BRT", Some(-180)),
    ("BST", Some(60)),
    ("CAT", Some(120)),
    ("CDT", Some(-300)),
    ("CEST", Some(120)),
    ("CET", Some(60)),
    ("CLST", Some(-180)),
    ("CLT", Some(-240)),
    ("COT", Some(-300)),
    ("CST", None),
    ("ChST", Some(600)),
    ("EAT", Some(180)),
    ("EDT", Some(-240)),
    ("EEST", Some(180)),
    ("EET", Some(120)),
    ("EST", Some(-300)),
    ("GST", None),
    ("HDT", Some(-540)),
    ("HKT", Some(480)),
    ("HST", Some(-600)),
    ("ICT", Some(420)),
    ("IDT", Some(180)),
    ("IST", None),
    ("JST", Some(540)),
    ("KST", Some(540)),
    ("MDT", Some(-360)),
    ("MESZ", Some(120)),
    ("MEZ", Some(60)),
    ("MSD", Some(240)),
    ("MSK", Some(180)),
    ("MST", Some(-420)),
    ("MYT", Some(480)),
    ("NDT", Some(-150)),
    ("NPT", Some(345)),
    ("NST", Some(-210)),
    ("NZDT", Some(780)),
    ("NZST", Some(720)),
    ("PDT", Some(-420)),
    ("PHT", Some(480)),
    ("PKT", Some(300)),
    ("PST", Some(-480)),
    ("SAST", Some(120)),
    ("SGT", Some(480)),
    ("SST", None),
    ("TRT", Some(180)),
    ("WAT", Some(60)),
    ("WEST", Some(60)),
    ("WET", Some(0)),
    ("WIB", Some(420)),
    ("WIT", Some(540)),
    ("WITA", Some(480)),
];

/// What the names of the time zone database start with.
const REGIONS: [&str; 11] = [
    "Africa",
    "America",
    "Antarctica",
    "Asia",
    "Atlantic",
    "Australia",
    "Etc",
    "Europe",
    "Indian",
    "Pacific",
    "US",
];

/// The zone in which a [`Clock`](super::Clock) reads the stamps that have no offset.
///
/// ```
/// use skz::search::{Clock, Zone};
///
/// let india = Zone::new(|_| [19_800; 2]).abbreviation("IST", 19_800).name("Asia/Kolkata");
/// let (clock, now) = (Clock::new().in_zone(india), std::time::SystemTime::now());
/// let time = clock.time_of(b"2024-03-01 15:30:00 IST up", now);
/// assert_eq!(time, clock.time_of(b"2024-03-01T10:00:00Z up", now));
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Zone {
    /// `None` for UTC.
    offsets: Option<Arc<dyn Fn(i64) -> [i32; 2] + Send + Sync>>,
    /// With the offset that each stands for, or `None` for the zone as a whole.
    names: Vec<(NameId, Option<i32>)>,
    #[cfg(feature = "zones")]
    pub(super) jiff: Option<jiff::tz::TimeZone>,
}

impl Zone {
    /// `offsets_at` is given a local date and time, as the seconds since 1970-01-01 00:00:00 on the
    /// same clock. It returns by how many seconds that clock is ahead of UTC when it shows that
    /// time first, and when it does so last. The two differ only in the hour that comes twice.
    ///
    /// An offset must be less than a day either way, and stay for at least an hour.
    pub fn new(offsets_at: impl Fn(i64) -> [i32; 2] + Send + Sync + 'static) -> Zone {
        Zone { offsets: Some(Arc::new(offsets_at)), ..Zone::default() }
    }

    /// Gives one of the zone's abbreviations its offset in seconds, in place of any usual meaning.
    pub fn abbreviation(mut self, name: &str, offset: i32) -> Zone {
        self.names.push((NameId::of(name.as_bytes()), Some(offset)));
        self
    }

    /// Tells the zone's name, such as `Europe/Berlin`. Stamps that name another are refused.
    pub fn name(mut self, name: &str) -> Zone {
        self.names.push((NameId::of(name.as_bytes()), None));
        self
    }

    pub(crate) fn offsets_at(&self, local: i64) -> [i64; 2] {
        self.offsets.as_ref().map_or([0; 2], |offsets| offsets(local).map(i64::from))
    }

    /// The offset that a name stands for, or `Some(None)` if it stands for this zone.
    pub(super) fn meaning_of(&self, name: NameId) -> Option<Option<i32>> {
        let own = self.names.iter().find(|(own, _)| *own == name).map(|(_, offset)| *offset);
        own.or_else(|| Some(Some(60 * ABBREVIATIONS[name.row()?].1?)))
    }
}

impl fmt::Debug for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Zone").finish_non_exhaustive()
    }
}

/// A name of up to four letters as a number, or else its checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NameId(pub(super) u32);

impl NameId {
    pub(super) fn of(name: &[u8]) -> NameId {
        NameId(if name.len() <= 4 { packed(name) } else { crc32fast::hash(name) })
    }

    pub(super) fn of_abbreviation(word: &[u8]) -> Option<NameId> {
        let is_likely = word.len() <= 4 && may_start_name(*word.first_chunk()?);
        is_likely.then(|| NameId::of(word)).filter(|name| name.row().is_some())
    }

    fn row(self) -> Option<usize> {
        const IDS: [u32; ABBREVIATIONS.len()] = {
            let (mut ids, mut row) = ([0; ABBREVIATIONS.len()], 0);
            while row < ids.len() {
                ids[row] = packed(ABBREVIATIONS[row].0.as_bytes());
                row += 1;
            }
            ids
        };
        IDS.iter().position(|&id| id == self.0)
    }
}

const fn packed(name: &[u8]) -> u32 {
    match name {
        [first, rest @ ..] => *first as u32 | packed(rest) << 8,
        [] => 0,
    }
}

pub(super) fn is_region(word: &[u8]) -> bool {
    REGIONS.iter().any(|region| region.as_bytes() == word)
}

/// False if no zone's name starts with these bytes.
#[inline(always)]
pub(super) fn may_start_name([first, second, third]: [u8; 3]) -> bool {
    /// By the low five bits of a name's first two bytes, a bit for those of its third.
    static STARTS: [[u32; 32]; 32] = {
        const fn add(starts: &mut [[u32; 32]; 32], name: &str) {
            let name = name.as_bytes();
            let third = if name.len() > 2 { name[2] } else { b'/' };
            starts[name[0] as usize & 31][name[1] as usize & 31] |= 1 << (third & 31);
        }
        let (mut starts, mut row) = ([[0; 32]; 32], 0);
        while row < ABBREVIATIONS.len() {
            add(&mut starts, ABBREVIATIONS[row].0);
            add(&mut starts, REGIONS[row % REGIONS.len()]);
            row += 1;
        }
        add(&mut starts, "UTC");
        add(&mut starts, "GMT");
        starts
    };
    STARTS[usize::from(first & 31)][usize::from(second & 31)] >> (third & 31) & 1 == 1
}
