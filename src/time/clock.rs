//! What a reader says about stamps: where they are, how they are spelled, and their zone and year.

use std::time::SystemTime;

use super::anchors::{anchors, classified};
use super::format::Format;
use super::grammar::{Found, at_clock, basic, unix_time};
use super::suffix::named_zone;
use super::{Dating, Fault, Reading, StampReader, StampZone, Zone, key_values, keys, rule};
use crate::cpu::Isa;
use crate::masks::{ones, padded};
use crate::{Error, Result};

/// Tells the time at which a line was logged.
///
/// That is the value of the best time key in JSON or logfmt, the bracket before the request in an
/// access log, or the stamp in the line's header. `docs/time.md` has the forms that it knows.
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
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Clock {
    pub(crate) zone: Zone,
    pub(super) year: Option<i64>,
    formats: Choice<Format>,
    fields: Choice<String>,
}

/// What the user has named, and whether the usual ones count too.
#[derive(Clone, Debug)]
struct Choice<T> {
    own: Vec<T>,
    has_usual: bool,
}

impl<T> Default for Choice<T> {
    fn default() -> Choice<T> {
        Choice { own: Vec::new(), has_usual: true }
    }
}

impl<T> Choice<T> {
    fn new(names: &[impl AsRef<str>], make: impl Fn(&str) -> Result<T>) -> Result<Choice<T>> {
        let own = names.iter().map(AsRef::as_ref).filter(|&name| name != "auto");
        let own: Vec<T> = own.map(make).collect::<Result<_>>()?;
        Ok(Choice { has_usual: names.is_empty() || own.len() < names.len(), own })
    }
}

impl Clock {
    /// A clock that knows the usual stamps, and takes one without an offset to be in UTC.
    pub fn new() -> Clock {
        Clock::default()
    }

    /// Sets the zone of the stamps that have no offset.
    pub fn in_zone(mut self, zone: Zone) -> Clock {
        self.zone = zone;
        self
    }

    /// Sets a [`Zone`] that has no names, and one offset for each local time.
    pub fn zone(self, offset_at: impl Fn(i64) -> i32 + Send + Sync + 'static) -> Clock {
        self.in_zone(Zone::new(move |local| [offset_at(local); 2]))
    }

    /// Gives this year to every stamp that has none.
    pub fn year(mut self, year: u16) -> Clock {
        self.year = Some(year.into());
        self
    }

    /// Looks for stamps in these formats, spelled as for strftime, and not for the usual ones
    /// unless one format is `auto`. What an archive records of its stamps is then of no use.
    ///
    /// Fails if a format has an unknown conversion, or names neither a day nor a clock alone.
    pub fn formats(mut self, formats: &[impl AsRef<str>]) -> Result<Clock> {
        self.formats = Choice::new(formats, |spelling| {
            let refuse = |why| Error::InvalidOption(format!("time format {spelling:?}: {why}"));
            Format::new(spelling).map_err(refuse)
        })?;
        Ok(self)
    }

    /// Takes a line's stamp from the first of these fields of JSON or logfmt that it has. A nested
    /// one is named as `event.created`. Other lines have no stamp, unless one name is `auto`.
    /// What an archive records of its stamps is then of no use.
    ///
    /// Fails if a name is empty.
    pub fn fields(mut self, names: &[impl AsRef<str>]) -> Result<Clock> {
        self.fields = Choice::new(names, |name| match name {
            "" => Err(Error::InvalidOption("the name of a time field is empty".into())),
            name => Ok(name.to_owned()),
        })?;
        Ok(self)
    }

    /// The time of `line`, which is from a log that was last `modified` then. A search may still
    /// ignore a stamp that is not in a header or under a time key: it goes by the other lines too.
    pub fn time_of(&self, line: &[u8], modified: SystemTime) -> Option<SystemTime> {
        let dating = Dating::new(self.clone(), Some(modified));
        let stamp = StampReader::new(Isa::detect(), Some(dating.clone())).read(line)?.stamp.ok()?;
        dating.moment_of(stamp).time.to_system()
    }

    /// As [`time_of`](Self::time_of), for a stamp that has been copied from a log, in a format of
    /// this clock or a usual one. Only brackets, quotes and punctuation may stand around it.
    pub fn parse(&self, stamp: &str, modified: SystemTime) -> Option<SystemTime> {
        let text = stamp.as_bytes();
        let is_bare = |text: &[u8]| text.iter().all(|byte| b" \t[]()\"',:".contains(byte));
        let is_whole = |found: &Found| {
            let mut rest = &text[found.end..];
            // Go prints a zone's name after its offset, and Java in brackets.
            if let (Ok(StampZone::Offset(_)), [b' ' | b'[', name @ ..]) =
                (found.stamp.map(|it| it.zone), rest)
            {
                rest = named_zone(name).map_or(rest, |(_, rest)| rest);
            }
            is_bare(&text[..found.start]) && is_bare(rest)
        };
        let usual = || {
            let anchor = anchors(Isa::Portable, text).next().unwrap_or(0);
            let number = || unix_time(text, 0).or_else(|| unix_time(text, anchor));
            at_clock(text, anchor).or_else(|| basic(text, anchor)).or_else(number)
        };
        let own = self.by_format(Isa::Portable, text, text.len()).filter(is_whole);
        let dating = Dating::new(self.clone(), Some(modified));
        let stamp = own.or_else(|| usual().filter(is_whole))?.stamp.and_then(|it| dating.check(it));
        dating.moment_of(stamp.ok()?).time.to_system()
    }

    /// For a line without colour codes.
    pub(super) fn find(&self, isa: Isa, line: &[u8]) -> Option<(Reading, Found)> {
        let sure = |found: Found| (Reading { is_sure: true, stamp: found.stamp }, found);
        let mut values =
            self.fields.own.iter().filter_map(|it| key_values::named(isa, line, it.as_bytes()));
        if let Some(found) = values.find_map(|at| self.in_value(isa, line, at)) {
            return Some(sure(found));
        }
        if !self.fields.has_usual {
            return None;
        }
        let usual = self.formats.has_usual.then(|| rule::read(isa, line)).flatten();
        let before = match &usual {
            Some((Reading { is_sure: true, stamp: Ok(_) }, found)) => found.end,
            _ => line.len(),
        };
        let unescaped = || {
            let has_escapes = !self.formats.own.is_empty()
                && key_values::starts_json(line, 0)
                && line.contains(&b'\\');
            has_escapes.then(|| self.by_format(isa, &keys::unescaped(line), before))?
        };
        self.by_format(isa, line, before).or_else(unescaped).map(sure).or(usual)
    }

    /// `None` if the value is empty. Any other must be a stamp, since the user has said so.
    fn in_value(&self, isa: Isa, line: &[u8], at: usize) -> Option<Found> {
        let (start, text) = keys::value_text(line, at);
        if text.first().is_none_or(u8::is_ascii_whitespace) || text.starts_with(b"null") {
            return None;
        }
        // Without quotes, a value's end is not known, so a format must fit at its start.
        let is_closed = start > at || text[0] == b'{';
        let own =
            self.by_format(isa, &keys::unescaped(text), if is_closed { usize::MAX } else { 1 });
        let usual = || self.formats.has_usual.then(|| keys::value(isa, line, at)).flatten();
        Some(own.or_else(usual).unwrap_or(Found::fault(Fault::Spelling, at)))
    }

    /// The first stamp in one of the user's formats that starts `before` a place.
    fn by_format(&self, isa: Isa, line: &[u8], before: usize) -> Option<Found> {
        let formats = Some(&self.formats.own).filter(|own| !own.is_empty())?;
        let end = before.min(line.len());
        classified!(isa, |classify| {
            for from in (0..end).step_by(64) {
                let (piece, mut starts) = (padded(&line[from..]), 0);
                for format in formats {
                    starts |= format.starts(classify, &piece);
                }
                for at in ones(starts).map(|bit| from + bit).take_while(|&at| at < end) {
                    if let Some(found) = formats.iter().find_map(|it| it.read(line, at)) {
                        return Some(found);
                    }
                }
            }
            None
        })
    }

    /// Whether it finds the stamps that a writer does.
    pub(crate) fn is_usual(&self) -> bool {
        self.formats.own.is_empty() && self.fields.own.is_empty()
    }

    /// Whether a line can give it cause for a message, so that a search must know of every line.
    pub(crate) fn may_doubt(&self) -> bool {
        self.formats.has_usual
            || !self.fields.own.is_empty()
            || self.formats.own.iter().any(Format::may_be_refused)
    }
}
