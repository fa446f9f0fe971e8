//! Logs whose every line has a known time, questions about them, and a naive way to answer those.

use std::collections::HashSet;
use std::ops::Range;

use fastrand::Rng;
use jiff::civil::{DateTime, date, time};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

/// Central Europe, spelled so that no database is needed.
pub const ZONE: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
/// The one form that is not recognised by itself.
pub const OWN_FORMAT: &str = "%y%m%d %H%M%S";
/// Starts a record under `Unit::Started`.
pub const START: &str = "begin";

const WORDS: [&str; 6] = ["served", "slow", "timeout", "begin", "quixotic", "zebras"];
/// With what the stamp tells: an offset, a year, a fraction.
const FORMS: [(&str, [bool; 3]); 9] = [
    ("%FT%T%.fZ", [true; 3]),
    ("- [%d/%b/%Y:%T +0000]", [true, true, false]),
    ("{\"ts\":%s%3f}", [true; 3]),
    ("%F %T,%3f", [false, true, true]),
    ("%Y/%m/%d %T", [false, true, false]),
    ("[%a %b %d %T %Y]", [false, true, false]),
    ("%b %e %T", [false; 3]),
    ("I%m%d %T.%6f", [false, false, true]),
    (OWN_FORMAT, [false, true, false]),
];

/// Where a date may be only mentioned.
const DOUBTFUL_FORM: (&str, [bool; 3]) = ("order 7 was sent on %F %T", [false, true, false]);

pub fn zone() -> TimeZone {
    TimeZone::posix(ZONE).unwrap()
}

#[derive(Default)]
pub struct Log {
    /// Each with the time of its own stamp.
    pub lines: Vec<(String, Option<Timestamp>)>,
    pub modified: Timestamp,
    /// For the stamps without one.
    pub year: Option<i16>,
    pub has_own_format: bool,
    /// It starts with stamps that count only until the first sure one.
    pub has_doubtful: bool,
    /// The lines whose local time comes twice, without their newlines.
    pub repeated: HashSet<String>,
}

impl Log {
    /// It runs across a new year, a leap day or a change of the clocks, and is mostly in order.
    pub fn draw(rng: &mut Rng, len: usize) -> Log {
        let eves = [date(2023, 12, 31), date(2024, 2, 28), date(2024, 3, 30), date(2024, 10, 26)];
        let mut local = eves[rng.usize(..4)].at(22, 0, 0, 0);
        let hours = [8, 8, 40][rng.usize(..3)];
        let start = zone().to_timestamp(local).unwrap();
        // The first is more than a day before the end, so that the last stamps get an earlier year.
        let modified = start + SignedDuration::from_hours([-20, 50, 50, 5_000][rng.usize(..4)]);
        let year = [Some(2024), Some(2025)].get(rng.usize(..8)).copied().flatten();
        let form = rng.usize(..FORMS.len() + 2);
        let has_own_format = form == FORMS.len() - 1;
        let doubtful = if has_own_format { 0 } else { [len, len / 3, 0, 0, 0, 0][rng.usize(..6)] };
        let mut log =
            Log { modified, year, has_own_format, has_doubtful: doubtful > 0, ..Log::default() };
        let (trace_rate, disorder) = ([0, 3, 30][rng.usize(..3)], [0, 0, 30][rng.usize(..3)]);
        let mut unstamped = if rng.bool() && doubtful == 0 { rng.usize(..9) } else { 0 };
        let mut may_mention = len > unstamped;
        for number in 0..len {
            let word = |rng: &mut Rng| {
                WORDS[if rng.usize(..len) < 3 { rng.usize(4..6) } else { rng.usize(..4) }]
            };
            let message = format!("{} n={number} {}\n", word(rng), word(rng));
            if unstamped > 0 {
                unstamped -= 1;
                let mentions = std::mem::take(&mut may_mention) && rng.bool();
                let start = if mentions { "\tdue 2019-05-05 00:00:00" } else { "\tat" };
                log.lines.push((format!("{start} {message}"), None));
                continue;
            }
            local += SignedDuration::from_millis(rng.i64(0..=hours * 7_200_000 / len as i64));
            let stray = if rng.u32(..1000) < disorder { rng.i64(-9_000..9_000) } else { 0 };
            let form = FORMS.get(form).copied().unwrap_or(FORMS[rng.usize(..FORMS.len() - 1)]);
            let form = if number < doubtful { DOUBTFUL_FORM } else { form };
            log.add(form, local + SignedDuration::from_secs(stray), &message);
            may_mention = number >= doubtful;
            // A log of doubtful stamps gets a message if most of its lines have none.
            if number < doubtful {
                unstamped = usize::from(rng.u32(..100) < trace_rate);
            } else if rng.u32(..100) < trace_rate {
                unstamped = if rng.u8(..40) == 0 { rng.usize(..=len / 5) } else { rng.usize(1..6) };
            }
        }
        if rng.u8(..4) == 0 {
            log.lines.last_mut().and_then(|line| line.0.pop());
        }
        log
    }

    fn add(&mut self, (form, tells): (&str, [bool; 3]), mut local: DateTime, message: &str) {
        let [has_offset, has_year, has_fraction] = tells;
        if !has_fraction {
            local = local.with().subsec_nanosecond(0).build().unwrap();
        }
        let latest = zone().to_datetime(self.modified + SignedDuration::from_hours(24));
        let is_leap_day = (local.month(), local.day()) == (2, 29);
        let key = if is_leap_day {
            (2, 28, time(23, 59, 59, 0))
        } else {
            (local.month(), local.day(), local.time())
        };
        let is_too_late = (key.0, key.1, key.2.with().subsec_nanosecond(0).build().unwrap())
            > (latest.month(), latest.day(), latest.time());
        let year = self.year.unwrap_or(latest.year() - i16::from(is_too_late));
        let Ok(dated) = local.with().year(if has_year { local.year() } else { year }).build()
        else {
            // 29 February in another year would give a message.
            return self.add((form, tells), local.yesterday().unwrap(), message);
        };
        let readings = zone().to_ambiguous_timestamp(dated);
        let time = readings.compatible().unwrap();
        let shown = if has_offset { time } else { Offset::UTC.to_timestamp(local).unwrap() };
        let line = format!("{} {message}", shown.strftime(form));
        if !has_offset && readings.later().unwrap() > time {
            self.repeated.insert(line.trim_end().into());
        }
        self.lines.push((line, Some(time)));
    }

    pub fn text(&self) -> Vec<u8> {
        self.text_of(0..self.lines.len()).into()
    }

    pub fn text_of(&self, lines: Range<usize>) -> String {
        self.lines[lines].iter().map(|line| &*line.0).collect()
    }

    /// The line whose stamp each line has: itself, the last one before it, or else the first.
    fn sources(&self) -> Vec<Option<usize>> {
        let first = self.lines.iter().position(|line| line.1.is_some());
        let carry = |last: &mut Option<usize>, at: usize| {
            *last = self.lines[at].1.map(|_| at).or(*last);
            Some(*last)
        };
        (0..self.lines.len()).scan(first, carry).collect()
    }

    pub fn times(&self) -> Vec<Option<Timestamp>> {
        self.sources().into_iter().map(|source| self.lines[source?].1).collect()
    }

    /// What a line's own stamp may mean.
    fn readings(&self, at: usize) -> impl Iterator<Item = Timestamp> {
        let (line, time) = &self.lines[at];
        let later = time.filter(|_| self.repeated.contains(line.trim_end()));
        time.iter().copied().chain(later.map(|time| time + SignedDuration::from_hours(1)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Unit {
    #[default]
    Line,
    Stamped,
    Started,
}

#[derive(Clone, Debug, Default)]
pub struct Question {
    pub word: &'static str,
    pub invert: bool,
    pub and: Vec<&'static str>,
    pub not: Vec<&'static str>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub unit: Unit,
    pub before: usize,
    pub after: usize,
    pub max_count: Option<u64>,
    pub last: Option<u64>,
}

/// A line or a record that is reported.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub lines: Range<usize>,
    pub selected: bool,
    pub time: Option<Timestamp>,
}

impl Question {
    pub fn draw(rng: &mut Rng, log: &Log) -> Question {
        let words = |rng: &mut Rng| (2..rng.usize(..5)).map(|_| WORDS[rng.usize(..6)]).collect();
        let times = log.times();
        // At a line's own time, just after it, or anywhere.
        let bound = |rng: &mut Rng| {
            let shift = [0, 0, 1, 1_000_000_000, rng.i64(-1 << 44..1 << 44)][rng.usize(..5)];
            let time = (*rng.choice(&times)?)? + SignedDuration::from_nanos(shift);
            Some(time).filter(|_| rng.u8(..5) > 1)
        };
        let mut bounds = [bound(rng), bound(rng)];
        if bounds[1].is_some() {
            bounds.sort();
        }
        let context = |rng: &mut Rng| [0, 0, 0, 0, 0, 1, 3, 200][rng.usize(..8)];
        let limit = rng.choice([0, 1, 1, 2, 10, 500]);
        let which = rng.u8(..6);
        Question {
            word: WORDS.get(rng.usize(..8)).unwrap_or(&""),
            invert: rng.u8(..6) == 0,
            and: words(rng),
            not: if rng.bool() { words(rng) } else { Vec::new() },
            since: bounds[0],
            until: bounds[1],
            unit: [Unit::Line, Unit::Line, Unit::Stamped, Unit::Stamped, Unit::Started]
                [rng.usize(..5 - usize::from(log.has_doubtful))],
            before: context(rng),
            after: context(rng),
            max_count: limit.filter(|_| which == 0),
            last: limit.filter(|_| which > 3),
        }
    }

    pub fn needs_stamps(&self) -> bool {
        self.since.or(self.until).is_some() || self.unit == Unit::Stamped
    }

    /// Reads all of the log, one line after another.
    pub fn answer(&self, log: &Log) -> Vec<Entry> {
        let mut all: Vec<Entry> = Vec::new();
        for (at, (text, stamp)) in log.lines.iter().enumerate() {
            let is_start = match self.unit {
                Unit::Line => true,
                Unit::Stamped => stamp.is_some(),
                Unit::Started => text.contains(START),
            };
            match all.last_mut() {
                Some(record) if !is_start => record.lines.end += 1,
                _ => all.push(Entry { lines: at..at + 1, selected: false, time: None }),
            }
        }
        let is_inside = |&time: &Timestamp| {
            self.since.is_none_or(|since| time >= since)
                && self.until.is_none_or(|until| time < until)
        };
        let sources = log.sources();
        for entry in &mut all {
            let own = entry.lines.clone().find(|&at| log.lines[at].1.is_some());
            let source = own.or(sources[entry.lines.start]);
            let mut readings = source.into_iter().flat_map(|at| log.readings(at));
            entry.time = readings.find(is_inside).or(source.and_then(|at| log.lines[at].1));
        }
        let is_selected = |&at: &usize| {
            let (text, time) = (log.text_of(all[at].lines.clone()), all[at].time);
            text.contains(self.word) != self.invert
                && self.and.iter().all(|word| text.contains(word))
                && !self.not.iter().any(|word| text.contains(word))
                && time.as_ref().is_none_or(is_inside)
        };
        let mut selected: Vec<usize> = (0..all.len()).filter(is_selected).collect();
        selected.truncate(self.max_count.map_or(usize::MAX, |count| count as usize));
        selected
            .drain(..self.last.map_or(0, |count| selected.len().saturating_sub(count as usize)));
        let mut is_shown = vec![false; all.len()];
        for at in selected {
            all[at].selected = true;
            is_shown[at.saturating_sub(self.before)..all.len().min(at + self.after + 1)].fill(true);
        }
        all.into_iter().zip(is_shown).filter_map(|(entry, shown)| shown.then_some(entry)).collect()
    }
}

/// An archive of `text` with flushes and a few ends of members, also inside lines.
pub fn archive(rng: &mut Rng, options: &skz::Options, mut text: &[u8]) -> Vec<u8> {
    use std::io::Write;
    let mut encoder = skz::write::Encoder::with_options(Vec::new(), options).unwrap();
    let count = [0, 1, 2, 3, 40][rng.usize(..5)];
    for _ in 0..count {
        let anywhere = rng.usize(..=text.len() / (1 + count / 3));
        let line_start = memchr::memrchr(b'\n', &text[..anywhere]).map_or(0, |at| at + 1);
        let piece;
        (piece, text) = text.split_at(if rng.bool() { anywhere } else { line_start });
        encoder.write_all(piece).unwrap();
        if rng.usize(..=count) > 0 { encoder.flush() } else { encoder.try_finish() }.unwrap();
    }
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}
