//! The stamps that are known without a format. Each is read outward from its *anchor*: the hour
//! of its time of day, or the first digit of its number.

use super::Stamp;
use super::calendar::{MONTHS, STAND_IN_YEAR, day_start, is_weekday};

/// The keys under which a number is a Unix time: in lower case, and without `_`, `-` and `@`.
const KEYS: [&str; 24] = [
    "t",
    "ts",
    "time",
    "timestamp",
    "date",
    "datetime",
    "epoch",
    "unixtime",
    "eventtime",
    "logtime",
    "tsms",
    "timems",
    "timens",
    "timeus",
    "timemillis",
    "timestampms",
    "timestampns",
    "timestampus",
    "epochms",
    "epochmillis",
    "epochsecond",
    "timeunixnano",
    "realtimetimestamp",
    "writets",
];
const MAX_KEY_LEN: usize = 24;

/// A stamp in a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Found<'a> {
    /// The stamp without its fraction of a second, which few callers need.
    pub(super) whole: Stamp,
    /// The digits of that, with perhaps a point among them.
    pub(super) fraction: &'a [u8],
    /// The text after the stamp.
    pub(super) rest: &'a [u8],
}

impl Found<'_> {
    pub(crate) fn stamp(&self) -> Stamp {
        let digits = self.fraction.iter().copied().filter(u8::is_ascii_digit);
        let nine = digits.chain([b'0'; 9]).take(9);
        let nanos = nine.fold(0, |nanos, digit| 10 * nanos + u32::from(digit - b'0'));
        Stamp { nanos, ..self.whole }
    }
}

/// A time of day.
struct TimeOfDay<'a> {
    seconds: i64,
    has_seconds: bool,
    fraction: &'a [u8],
    rest: &'a [u8],
}

impl<'a> TimeOfDay<'a> {
    /// `hh:mm`, or `hh:mm:ss` and perhaps a fraction.
    #[inline(always)]
    fn read(text: &'a [u8]) -> Option<TimeOfDay<'a>> {
        let [h1, h2, b':', m1, m2, ref rest @ ..] = *text else { return None };
        let (second, rest) = match *rest {
            [b':', s1 @ b'0'..=b'9', ref rest @ ..] => {
                (Some(number([s1, *rest.first()?])?), &rest[1..])
            }
            _ => (None, rest),
        };
        TimeOfDay::new([number([h1, h2])?, number([m1, m2])?], second, rest)
    }

    #[inline(always)]
    fn new([hour, minute]: [u32; 2], second: Option<u32>, rest: &'a [u8]) -> Option<TimeOfDay<'a>> {
        let (fraction, rest) = match *rest {
            [b'0'..=b'9', ..] => return None,
            [b'.' | b',', b'0'..=b'9', ..] if second.is_some() => split_digits(&rest[1..]),
            _ => (&[][..], rest),
        };
        let seconds = time_of_day(hour, minute, second.unwrap_or(0))?;
        Some(TimeOfDay { seconds, has_seconds: second.is_some(), fraction, rest })
    }

    /// The stamp of this time on a day, with the offset that follows it.
    #[inline(always)]
    fn on(self, year: u32, month: u32, day: u32) -> Option<Found<'a>> {
        let (offset, rest) = offset(self.rest).map_or((None, self.rest), |it| (Some(it.0), it.1));
        let seconds = day_start(year.into(), month, day)? + self.seconds;
        let whole = Stamp { seconds, nanos: 0, offset, has_year: true };
        Some(Found { whole, fraction: self.fraction, rest })
    }

    #[inline(always)]
    fn in_any_year(self, month: u32, day: u32) -> Option<Found<'a>> {
        let seconds = day_start(STAND_IN_YEAR, month, day)? + self.seconds;
        let whole = Stamp { seconds, nanos: 0, offset: None, has_year: false };
        Some(Found { whole, fraction: self.fraction, rest: self.rest })
    }
}

/// The stamp whose time of day starts `after`, and whose date ends `before`.
#[inline(always)]
pub(super) fn around_time<'a>(before: &[u8], after: &'a [u8]) -> Option<Found<'a>> {
    let time = TimeOfDay::read(after)?;
    match *before {
        [
            ref lead @ ..,
            y1,
            y2,
            y3,
            y4,
            dash @ (b'-' | b'/'),
            m1,
            m2,
            same,
            d1,
            d2,
            b'T' | b't' | b' ',
        ] if dash == same && !ends_with_digit(lead) && (time.has_seconds || dash == b'-') => {
            time.on(number([y1, y2, y3, y4])?, number([m1, m2])?, number([d1, d2])?)
        }
        _ if !time.has_seconds => None,
        [ref lead @ .., d1, d2, b'/', m1, m2, m3, b'/', y1, y2, y3, y4, b':' | b' ']
            if !ends_with_digit(lead) =>
        {
            time.on(number([y1, y2, y3, y4])?, month([m1, m2, m3])?, number([d1, d2])?)
        }
        [ref lead @ .., m1, m2, m3 @ b'a'..=b'z', b' ', d1, d2, b' '] => {
            let day = number([if d1 == b' ' { b'0' } else { d1 }, d2])?;
            after_month(lead, month([m1, m2, m3])?, day, time)
        }
        [ref lead @ .., m1, m2, m3, b' ', d, b' '] => {
            after_month(lead, month([m1, m2, m3])?, number([d])?, time)
        }
        [ref lead @ .., m1, m2, d1, d2, b' '] => {
            let (month, day) = (number([m1, m2])?, number([d1, d2])?);
            match *lead {
                _ if ends_with_severity(lead) => time.in_any_year(month, day),
                [ref lead @ .., y1, y2, y3, y4] if ends_with_severity(lead) => {
                    time.on(number([y1, y2, y3, y4])?, month, day)
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// A stamp of syslog, or with a weekday in `lead` and a year after the time, one of ctime.
#[inline(always)]
fn after_month<'a>(lead: &[u8], month: u32, day: u32, time: TimeOfDay<'a>) -> Option<Found<'a>> {
    if let [.., w1, w2, w3, b' '] = *lead
        && is_weekday(&[w1, w2, w3])
        && let Some((zone, rest)) = zone_before_year(time.rest)
        && let [b' ', y1, y2, y3, y4, ref rest @ ..] = *rest
        && let Some(year) = number([y1, y2, y3, y4])
        && !rest.first().is_some_and(u8::is_ascii_digit)
    {
        let mut found = TimeOfDay { rest, ..time }.on(year, month, day)?;
        found.whole.offset = zone.or(found.whole.offset);
        return Some(found);
    }
    time.in_any_year(month, day)
}

/// What `date` prints between the time and the year: an offset, a zone's name, or nothing.
fn zone_before_year(text: &[u8]) -> Option<(Option<i32>, &[u8])> {
    if let Some((offset, rest)) = offset(text) {
        return Some((Some(offset), rest));
    }
    let name = text.strip_prefix(b" ")?;
    let len = name.iter().take(5).take_while(|byte| byte.is_ascii_uppercase()).count();
    let is_zone = matches!(name[..len], [_, _, .., b'T'] | [b'M', b'S', b'K']);
    Some((None, if is_zone { &name[len..] } else { text }))
}

/// The stamp whose digits start `after`: ISO 8601's basic form, or a Unix time in its place.
#[inline(always)]
pub(super) fn at_number<'a>(before: &[u8], after: &'a [u8]) -> Option<Found<'a>> {
    if let [y1, y2, y3, y4, m1, m2, d1, d2, b'T', h1, h2, n1, n2, s1, s2, ref rest @ ..] = *after {
        let parts = [number([h1, h2])?, number([n1, n2])?];
        let time = TimeOfDay::new(parts, Some(number([s1, s2])?), rest)?;
        let found = time.on(number([y1, y2, y3, y4])?, number([m1, m2])?, number([d1, d2])?);
        return found
            .filter(|_| starts_line(before) || matches!(before, [.., b' ' | b'"' | b'=' | b'[']));
    }
    (starts_line(before.strip_suffix(b"[").unwrap_or(before)) || ends_with_key(before))
        .then(|| unix_time(after))?
}

/// Seconds in ten digits, or thousandths, millionths or billionths of those, and a fraction.
#[inline(always)]
pub(super) fn unix_time(text: &[u8]) -> Option<Found<'_>> {
    let (digits, mut rest) = split_digits(text);
    if !matches!(digits, [b'1'..=b'4', ..]) || !matches!(digits.len(), 10 | 13 | 16 | 19) {
        return None;
    }
    if let [b'.', b'0'..=b'9', ..] = rest {
        rest = split_digits(&rest[1..]).1;
    }
    let seconds = unix_seconds(digits.first_chunk()?);
    let whole = Stamp { seconds, nanos: 0, offset: Some(0), has_year: true };
    let found = Found { whole, fraction: &text[10..text.len() - rest.len()], rest };
    (!rest.first().is_some_and(u8::is_ascii_alphabetic)).then_some(found)
}

#[inline(always)]
pub(super) fn unix_seconds(digits: &[u8; 10]) -> i64 {
    digits.iter().fold(0, |sum, digit| 10 * sum + i64::from(digit & 15))
}

#[inline(always)]
fn starts_line(before: &[u8]) -> bool {
    matches!(before.strip_suffix("\u{feff}".as_bytes()).unwrap_or(before), [] | [.., b'\n'])
}

/// Whether a value of one of the `KEYS` comes next, in JSON or in logfmt.
#[inline(always)]
fn ends_with_key(before: &[u8]) -> bool {
    let (key, is_json) = match *before.strip_suffix(b"\"").unwrap_or(before) {
        [ref key @ .., b'='] => (key, false),
        [ref key @ .., b'"', b':']
        | [ref key @ .., b'"', b':', b' ']
        | [ref key @ .., b'"', b' ', b':', b' '] => (key, true),
        _ => return false,
    };
    let is_in_key = |byte: &&u8| byte.is_ascii_alphabetic() || b"_-@".contains(byte);
    let len = key.iter().rev().take(MAX_KEY_LEN).take_while(is_in_key).count();
    let (lead, key) = key.split_at(key.len() - len);
    let is_whole = match is_json {
        true => lead.ends_with(b"\""),
        false => matches!(lead, [.., b' ' | b'\t']) || starts_line(lead),
    };
    let (mut letters, mut len) = ([0; MAX_KEY_LEN], 0);
    for letter in key.iter().filter(|it| is_whole && it.is_ascii_alphabetic()) {
        (letters[len], len) = (letter.to_ascii_lowercase(), len + 1);
    }
    KEYS.iter().any(|known| *known.as_bytes() == letters[..len])
}

/// The offset that `text` starts with, in seconds, and the text after it.
#[inline(always)]
fn offset(text: &[u8]) -> Option<(i32, &[u8])> {
    match *text {
        [b'Z' | b'z', ref rest @ ..] => Some((0, rest)),
        [b'+' | b'-', ..] => signed_offset(text),
        // Two digits after a space are more likely part of the message.
        [b' ', b'+' | b'-', ..] => {
            signed_offset(&text[1..]).filter(|it| text.len() - it.1.len() > 4)
        }
        [b' ', b'U', b'T', b'C', ref rest @ ..] | [b' ', b'G', b'M', b'T', ref rest @ ..] => {
            signed_offset(rest)
                .or((!rest.first().is_some_and(u8::is_ascii_alphanumeric)).then_some((0, rest)))
        }
        _ => None,
    }
}

/// `+hh`, `+hhmm` or `+hh:mm`, or the same with `-`.
#[inline]
pub(super) fn signed_offset(text: &[u8]) -> Option<(i32, &[u8])> {
    let [sign @ (b'+' | b'-'), h1, h2, ref rest @ ..] = *text else { return None };
    let (minutes, rest) = match *rest {
        [b':', m1 @ b'0'..=b'9', ref rest @ ..] | [m1 @ b'0'..=b'9', ref rest @ ..] => {
            (number([m1, *rest.first()?])?, &rest[1..])
        }
        _ => (0, rest),
    };
    let seconds = time_of_day(number([h1, h2])?, minutes, 0)? as i32;
    let offset = if sign == b'-' { -seconds } else { seconds };
    (!rest.first().is_some_and(u8::is_ascii_digit)).then_some((offset, rest))
}

/// A leap second counts as the one before it.
#[inline(always)]
pub(super) fn time_of_day(hour: u32, minute: u32, second: u32) -> Option<i64> {
    (hour < 24 && minute < 60 && second <= 60)
        .then(|| (3600 * hour + 60 * minute + second.min(59)).into())
}

#[inline(always)]
fn number<const N: usize>(digits: [u8; N]) -> Option<u32> {
    let values = digits.map(|digit| u32::from(digit.wrapping_sub(b'0')));
    let are_digits = values.iter().fold(true, |all, &value| all & (value < 10));
    are_digits.then(|| values.iter().fold(0, |sum, value| 10 * sum + value))
}

#[inline(always)]
fn month(name: [u8; 3]) -> Option<u32> {
    Some(MONTHS.iter().position(|it| it.as_bytes()[..3] == name)? as u32 + 1)
}

#[inline(always)]
pub(super) fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

#[inline(always)]
fn ends_with_digit(text: &[u8]) -> bool {
    text.last().is_some_and(u8::is_ascii_digit)
}

/// Whether `text` ends with the letter that starts a stamp of klog.
#[inline(always)]
fn ends_with_severity(text: &[u8]) -> bool {
    matches!(text, [lead @ .., b'I' | b'W' | b'E' | b'F']
        if !lead.last().is_some_and(u8::is_ascii_alphanumeric))
}
