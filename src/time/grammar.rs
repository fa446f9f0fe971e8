//! Reads one stamp outward from its anchor: a clock with the date before it, or a long number.

use std::ops::Range;

use super::calendar::{STAND_IN_YEAR, day_start, time_of_day};
use super::forms::{self, Date};
use super::suffix::Suffix;
use super::{Fault, Lacks, Stamp, StampZone};

/// A stamp in a line, or what should have been one.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub(super) stamp: Result<Stamp, Fault>,
    pub(super) start: usize,
    pub(super) anchor: usize,
    pub(super) end: usize,
    /// `None` unless other digits there would change nothing but the time.
    pub(super) counter: Option<Counter>,
}

/// The digits of a stamp that change from line to line.
#[derive(Clone, Debug)]
pub(super) struct Counter {
    /// Where they start.
    pub(super) at: usize,
    pub(super) digits: Digits,
    /// The digits of the fraction of a second, with perhaps a point among them.
    pub(super) fraction: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Digits {
    /// `hh:mm:ss`.
    Clock,
    /// `mm:ss`, where the hour has one digit or goes with `AM` or `PM`.
    Minutes,
    /// The last five of a Unix time's seconds.
    Unix,
}

impl Found {
    pub(super) fn fault(fault: Fault, at: usize) -> Found {
        Found { stamp: Err(fault), start: at, anchor: at, end: at, counter: None }
    }

    /// With its places counted from another start.
    pub(super) fn moved(self, to: impl Fn(usize) -> usize) -> Found {
        let Found { stamp, start, anchor, end, counter } = self;
        let counter = counter.map(|Counter { at, digits, fraction }| Counter {
            at: to(at),
            digits,
            fraction: to(fraction.start)..to(fraction.end),
        });
        Found { stamp, start: to(start), anchor: to(anchor), end: to(end), counter }
    }

    pub(super) fn lacks_date(&self) -> bool {
        self.stamp == Err(Fault::NoDate)
    }
}

/// The stamp whose hour is at `anchor`. A clock without a known date is a fault, if it has
/// seconds or starts the line.
pub(super) fn at_clock(line: &[u8], anchor: usize) -> Option<Found> {
    let part = |text| split_run(text, 3, u8::is_ascii_digit);
    let (hour, rest) = part(&line[anchor..]);
    let (minute, rest) = part(rest.strip_prefix(b":")?);
    let (second, rest) = match rest {
        [b':', b'0'..=b'9', ..] => part(&rest[1..]),
        _ => (&[][..], rest),
    };
    if hour.len() > 2 || minute.len() != 2 || !matches!(second.len(), 0 | 2) {
        return None;
    }
    let (before, has_seconds) = (&line[..anchor], !second.is_empty());
    if !has_seconds && matches!(before, [] | [b'[']) && matches!(rest, [b' ' | b']', ..]) {
        return Some(Found::fault(Fault::NoDate, anchor));
    }
    if !has_seconds && !matches!(before, [.., b'T' | b't' | b' ']) {
        return None;
    }
    let mut suffix = Suffix::after_clock(line, line.len() - rest.len(), has_seconds);
    let date = forms::date_before(before, !suffix.fraction.is_empty());
    let has_year = |date: &Date| !matches!(date.day, Ok((None, ..)));
    let Some(date) = date.filter(|date| has_seconds || has_year(date)) else {
        // More groups make it a hardware address, and a letter part of a name.
        let goes_on =
            matches!(rest, [b':', _, _, b':', ..] | [b':', b'a'..=b'f' | b'A'..=b'F', ..]);
        return (has_seconds && !goes_on).then(|| Found::fault(Fault::NoDate, anchor));
    };
    suffix.read_half_of_day();
    suffix.read_zone();
    if date.has_month_name && !has_year(&date) {
        suffix.read_year(date.has_weekday);
    }
    // After a weekday, a year may yet follow any zone's name.
    let may_get_year = date.has_weekday && !has_year(&date) && suffix.year.is_none();
    let (at, digits) = match (hour.len(), suffix.is_afternoon) {
        (2, None) => (anchor, Digits::Clock),
        _ => (anchor + hour.len() + 1, Digits::Minutes),
    };
    let counter = Counter { at, digits, fraction: suffix.fraction.clone() };
    let counter = (has_seconds && suffix.is_settled && !may_get_year).then_some(counter);
    let stamp = date.day.and_then(|day| stamp(line, day, [hour, minute, second], &suffix));
    Some(Found { stamp, start: date.start, anchor, end: suffix.end(), counter })
}

/// ISO 8601's basic form, as in `20240301T100000Z`.
pub(super) fn basic(line: &[u8], anchor: usize) -> Option<Found> {
    let (date, rest) = line[anchor..].split_first_chunk::<8>()?;
    let (clock, _) = split_digits(rest.strip_prefix(b"T")?);
    if clock.len() != 6 || !date.iter().all(u8::is_ascii_digit) || date.starts_with(b"0") {
        return None;
    }
    let mut suffix = Suffix::after_clock(line, anchor + 15, true);
    suffix.read_zone();
    let day = (Some(number(&date[..4])), number(&date[4..6]), number(&date[6..]));
    let stamp = stamp(line, day, [&clock[..2], &clock[2..4], &clock[4..]], &suffix);
    Some(Found { stamp, start: anchor, anchor, end: suffix.end(), counter: None })
}

fn stamp(
    line: &[u8],
    (year, month, day): (Option<u32>, u32, u32),
    clock: [&[u8]; 3],
    suffix: &Suffix<'_>,
) -> Result<Stamp, Fault> {
    let (year, [hour, minute, second]) = (year.or(suffix.year), clock.map(number));
    let hour = match (suffix.is_afternoon, hour) {
        (None, _) | (Some(false), ..12) | (Some(true), 12..) => hour,
        (Some(false), 12) => 0,
        (Some(true), 1..12) => hour + 12,
        _ => return Err(Fault::Spelling),
    };
    let day = day_start(year.map_or(STAND_IN_YEAR, i64::from), month, day);
    let (day, time) = day.zip(time_of_day(hour, minute, second)).ok_or(Fault::Spelling)?;
    Ok(Stamp {
        seconds: day + time,
        nanos: nanos(&line[suffix.fraction.clone()]),
        zone: suffix.zone?,
        lacks: if year.is_some() { Lacks::Nothing } else { Lacks::Year },
    })
}

/// Seconds in ten digits, or thousandths, millionths or billionths of those. It may have a
/// fraction, or an exponent as in `1.7092872e+09`.
pub(super) fn unix_time(line: &[u8], anchor: usize) -> Option<Found> {
    let (whole, mut rest) = split_run(&line[anchor..], 20, u8::is_ascii_digit);
    if !matches!((whole, whole.len()), ([b'1'..=b'4', ..], 1 | 10 | 13 | 16 | 19)) {
        return None;
    }
    if let [b'.', b'0'..=b'9', ..] = rest {
        rest = split_digits(&rest[1..]).1;
    }
    let (digits, mut places) = (&line[anchor..line.len() - rest.len()], whole.len());
    let has_exponent = places == 1 && digits.len() > 1 && matches!(rest, [b'e' | b'E', ..]);
    if has_exponent {
        let exponent;
        (exponent, rest) = split_digits(rest[1..].strip_prefix(b"+").unwrap_or(&rest[1..]));
        places += (exponent.len() <= 2).then(|| number(exponent))? as usize;
    }
    if !matches!(places, 10 | 13 | 16 | 19) || rest.first().is_some_and(u8::is_ascii_alphabetic) {
        return None;
    }
    let all = decimal(digits, 19);
    let (seconds, nanos) = ((all / 1_000_000_000) as i64, (all % 1_000_000_000) as u32);
    let stamp = Stamp { seconds, nanos, zone: StampZone::Offset(0), lacks: Lacks::Nothing };
    let fraction = anchor + 10..anchor + digits.len();
    let counter =
        (!has_exponent).then_some(Counter { at: anchor + 5, digits: Digits::Unix, fraction });
    Some(Found { stamp: Ok(stamp), start: anchor, anchor, end: line.len() - rest.len(), counter })
}

#[inline]
pub(super) fn nanos(fraction: &[u8]) -> u32 {
    decimal(fraction, 9) as u32
}

/// The number that the first `count` digits in `text` make, with zeros for those that it lacks.
#[inline]
fn decimal(text: &[u8], count: u32) -> u64 {
    let (mut value, mut left) = (0, count);
    for digit in text.iter().filter(|byte| byte.is_ascii_digit()).take(count as usize) {
        (value, left) = (10 * value + u64::from(digit - b'0'), left - 1);
    }
    value * 10u64.pow(left)
}

/// Of at most nine digits.
#[inline(always)]
pub(super) fn number(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |sum, digit| 10 * sum + u32::from(digit & 15))
}

#[inline(always)]
pub(super) fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    split_run(text, usize::MAX, u8::is_ascii_digit)
}

/// Up to `most` bytes at the start of `text` that pass `test`, and the rest.
#[inline(always)]
pub(super) fn split_run(text: &[u8], most: usize, test: impl Fn(&u8) -> bool) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take(most).take_while(|byte| test(byte)).count())
}

/// The same at its end: the rest, and those bytes.
#[inline(always)]
pub(super) fn split_last_run(
    text: &[u8],
    most: usize,
    test: impl Fn(&u8) -> bool,
) -> (&[u8], &[u8]) {
    text.split_at(text.len() - text.iter().rev().take(most).take_while(|byte| test(byte)).count())
}

#[inline(always)]
pub(super) fn ends_with_alphanumeric(text: &[u8]) -> bool {
    text.last().is_some_and(u8::is_ascii_alphanumeric)
}
