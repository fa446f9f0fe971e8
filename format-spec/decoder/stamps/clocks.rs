//! stamps.md: "Clocks and dates", "After a clock" and "Numbers".

use super::super::bytes::crc32;
use super::{digit_count, is_listed, last_run, run};

const FORMS: &str = "YYYY-M-D;YYYY/M/D;YYYY.M.D;YYYY年M月D日;D/Mon/YYYY;D-Mon-YYYY;D Mon CCYY;\
    Mon D, YYYY;Mon D CCYY;Mon/D/YYYY;YYYY-Mon-D;YYYY/Mon/D;CCYY Mon D;Mon D|DD Mon YY;LMMDD;\
    LYYYYMMDD;CCYYMMDD;M/D/YYYY|D/M/YYYY;M-D-YYYY|D-M-YYYY;M.D.YYYY|D.M.YYYY;YY/M/D|M/D/YY|D/M/YY;\
    YY-M-D|M-D-YY|D-M-YY;YY.M.D|M.D.YY|D.M.YY;D-Mon-YY|YY-Mon-D;D/Mon/YY|YY/Mon/D;Mon-D;D Mon;MM-DD";
const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const ABBREVIATIONS: &str = "ACDT ACST ADT AEDT AEST AKDT AKST ART AST AWST BRST BRT BST CAT CDT \
    CEST CET CLST CLT COT CST ChST EAT EDT EEST EET EST GST HDT HKT HST ICT IDT IST JST KST MDT MESZ \
    MEZ MSD MSK MST MYT NDT NPT NST NZDT NZST PDT PHT PKT PST SAST SGT SST TRT WAT WEST WET WIB WIT WITA";
const REGIONS: &str =
    "Africa America Antarctica Asia Atlantic Australia Etc Europe Indian Pacific US";

#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    /// As it is written.
    pub seconds: i64,
    pub nanos: u64,
    pub has_year: bool,
    pub zone: Zone,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zone {
    None,
    Offset(i64),
    Name(u32),
}

#[derive(Clone, Copy, Default)]
pub struct Found {
    /// `None` if it is refused.
    pub stamp: Option<Stamp>,
    pub start: usize,
    pub end: usize,
    pub is_alone: bool,
    pub is_unix: bool,
}

/// The year, if there is one, the month and the day.
type Day = (Option<i64>, i64, i64);

pub fn number(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'))
}

/// The first `count` digits, with zeros for those that are lacking.
fn first_digits(digits: &[u8], count: usize) -> i64 {
    number(&[digits, b"0000000000"].concat()[..count])
}

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

/// From 1970 to the start of a year.
pub fn days_before(year: i64) -> i64 {
    let between = (year.min(1970)..year.max(1970)).map(|it| 365 + i64::from(is_leap(it)));
    between.sum::<i64>() * (year - 1970).signum()
}

/// The day of its year, counted from 0, if it exists.
fn ordinal((year, month, day): Day) -> Option<i64> {
    let february = 28 + i64::from(is_leap(year.unwrap_or(1972)));
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let earlier = usize::try_from(month - 1).ok()?;
    (1..=*lengths.get(earlier)?)
        .contains(&day)
        .then(|| lengths[..earlier].iter().sum::<i64>() + day - 1)
}

/// Counted from 1.
fn position(names: &str, word: &[u8]) -> Option<i64> {
    let word = word.to_ascii_lowercase();
    (1..)
        .zip(names.split(' ').map(str::as_bytes))
        .find(|it| it.1 == word || it.1[..3] == word)
        .map(|it| it.0)
}

fn letter_count(text: &[u8]) -> usize {
    run(text, |byte| byte.is_ascii_alphabetic())
}

fn ends_word(rest: &[u8]) -> bool {
    let is_alphanumeric = |at: usize| rest.get(at).is_some_and(u8::is_ascii_alphanumeric);
    let is_joined = rest.first().is_some_and(|byte| b".-/".contains(byte)) && is_alphanumeric(1);
    !(is_alphanumeric(0) || rest.starts_with(b"_") || is_joined)
}

/// The day that all of `text` spells.
fn spelled(spelling: &str, mut text: &[u8]) -> Option<Day> {
    let (mut spelling, mut day) = (spelling.as_bytes(), (None, 0, 0));
    while !spelling.is_empty() {
        let names: [&[u8]; 8] = [b"YYYY", b"CCYY", b"YY", b"Mon", b"MM", b"DD", b"M", b"D"];
        let name = names.into_iter().find(|it| spelling.starts_with(it)).unwrap_or(&spelling[..1]);
        let len = match name {
            b"Mon" => letter_count(text),
            b"M" | b"D" => digit_count(text).clamp(1, 2),
            b" " => run(text, |byte| byte == b' ').clamp(1, 2),
            _ => name.len(),
        };
        let part = text.split_off(..len)?;
        let value = (digit_count(part) == len).then(|| number(part));
        match name {
            b"YYYY" => day.0 = Some(value?),
            b"CCYY" => day.0 = Some(value.filter(|year| (1970..=2099).contains(year))?),
            b"YY" => day.0 = Some(1969 + (value? + 31) % 100),
            b"Mon" => day.1 = position(MONTHS, part)?,
            b"MM" | b"M" => day.1 = value?,
            b"DD" | b"D" => day.2 = value?,
            b"L" if b"IWEF".contains(&part[0]) => {}
            _ if name != b"L" && part[0] == name[0] => {}
            _ => return None,
        }
        spelling = &spelling[name.len()..];
    }
    ordinal(day).filter(|_| text.is_empty()).map(|_| day)
}

/// Where the date starts that `text` ends with, its day unless that is refused, and whether it has
/// a month's name.
fn date(text: &[u8], has_fraction: bool) -> Option<(usize, Option<Day>, bool)> {
    let fit = |spelling: &str| {
        (text.len().saturating_sub(24)..text.len()).find_map(|start| {
            let (before, date) = text.split_at(start);
            let (last, len) = (before.last().copied().unwrap_or(b' '), digit_count(date));
            let is_glued = match (len, date.get(len)) {
                (0, _) => last.is_ascii_alphanumeric(),
                (_, Some(b' ')) => last.is_ascii_alphanumeric() || b".-_/".contains(&last),
                _ => last.is_ascii_digit(),
            };
            (!is_glued && (has_fraction || spelling != "MM-DD"))
                .then(|| Some((start, spelled(spelling, date)?)))?
        })
    };
    FORMS.split(';').find_map(|row| {
        let fits: Vec<_> = row.split('|').filter_map(fit).collect();
        let (start, day) = fits.iter().copied().min()?;
        Some((start, fits.iter().all(|it| it.1 == day).then_some(day), row.contains("Mon")))
    })
}

pub fn at_clock(line: &[u8], anchor: usize) -> Option<Found> {
    let mut numbers = vec![&line[anchor..anchor + digit_count(&line[anchor..])]];
    let mut at = anchor + numbers[0].len();
    while numbers.len() < 3 && line.get(at) == Some(&b':') && digit_count(&line[at + 1..]) > 0 {
        numbers.push(&line[at + 1..at + 1 + digit_count(&line[at + 1..])]);
        at += 1 + numbers[numbers.len() - 1].len();
    }
    if numbers.len() < 2 || numbers[0].len() > 2 || numbers[1..].iter().any(|it| it.len() != 2) {
        return None;
    }
    let (before, has_seconds) = (&line[..anchor], numbers.len() == 3);
    let mut after = After::new(&line[at..], has_seconds);
    let separator = match before {
        [.., b'0'..=b'9', b'T' | b't'] => 1,
        _ if before.ends_with(b" at ") => 4,
        _ if before.ends_with(b" time=") => 6,
        _ => last_run(before, |byte| b" \t,-_:@|[]".contains(&byte)).min(4),
    };
    let date = date(&before[..anchor - separator], after.nanos.is_some());
    let lacks_year = |day| matches!(day, Some((None, _, _)));
    let may_be_short = matches!(before, [.., b'T' | b't' | b' ']);
    let Some((mut start, day, has_name)) =
        date.filter(|it| has_seconds || (may_be_short && !lacks_year(it.1)))
    else {
        let goes_on = line.get(at) == Some(&b':')
            && (line.get(at + 3) == Some(&b':')
                || line.get(at + 1).is_some_and(|it| b"abcdefABCDEF".contains(it)));
        let alone = Found { start: anchor, end: anchor, is_alone: true, ..Found::default() };
        let starts_line = matches!((before, line.get(at)), ([] | [b'['], Some(b' ' | b']')));
        return (if has_seconds { !goes_on } else { starts_line }).then_some(alone);
    };
    let lead =
        line[..start].strip_suffix(b", ").or(line[..start].strip_suffix(b" ")).unwrap_or(b"");
    let word = lead.len() - last_run(lead, |byte| byte.is_ascii_alphabetic());
    let has_weekday = position(WEEKDAYS, &lead[word..]).is_some();
    start = if has_weekday { word } else { start };

    let hour = after.hour(number(numbers[0]));
    after.zone();
    let year = (has_name && lacks_year(day)).then(|| after.year(has_weekday)).flatten();
    let clock = [hour, number(numbers[1]), numbers.get(2).map_or(0, |it| number(it))];
    let stamp = day.and_then(|day| after.stamp((day.0.or(year), day.1, day.2), clock));
    Some(Found { stamp, start, end: line.len() - after.rest.len(), ..Found::default() })
}

pub fn basic(line: &[u8], start: usize) -> Option<Found> {
    let text = &line[start..];
    if digit_count(text) != 8 || text[0] == b'0' || digit_count(text[8..].strip_prefix(b"T")?) != 6
    {
        return None;
    }
    let mut after = After::new(&text[15..], true);
    after.zone();
    let day = (Some(number(&text[..4])), number(&text[4..6]), number(&text[6..8]));
    let stamp = after.stamp(day, [9, 11, 13].map(|at| number(&text[at..at + 2])));
    Some(Found { stamp, start, end: line.len() - after.rest.len(), ..Found::default() })
}

pub fn unix(line: &[u8], start: usize) -> Option<Found> {
    let (whole, mut rest) = line[start..].split_at(digit_count(&line[start..]));
    let fraction = rest.strip_prefix(b".").map_or(&[][..], |it| &it[..digit_count(it)]);
    rest = &rest[fraction.len() + fraction.len().min(1)..];
    let mut places = whole.len() as i64;
    if let ([_], [_, ..], [b'e' | b'E', exponent @ ..]) = (whole, fraction, rest) {
        let exponent = exponent.strip_prefix(b"+").unwrap_or(exponent);
        let len = Some(digit_count(exponent)).filter(|&len| len <= 2)?;
        (places, rest) = (1 + number(&exponent[..len]), &exponent[len..]);
    }
    if ![10, 13, 16, 19].contains(&places) || !b"1234".contains(&whole[0]) || letter_count(rest) > 0
    {
        return None;
    }
    let digits = [whole, fraction].concat();
    let (seconds, nanos) =
        (first_digits(&digits, 10), first_digits(digits.get(10..).unwrap_or(b""), 9) as u64);
    let stamp = Some(Stamp { seconds, nanos, has_year: true, zone: Zone::Offset(0) });
    Some(Found { stamp, start, end: line.len() - rest.len(), is_alone: false, is_unix: true })
}

/// What follows a clock.
struct After<'a> {
    rest: &'a [u8],
    nanos: Option<u64>,
    /// `None` if what follows has refused the stamp.
    zone: Option<Zone>,
}

impl<'a> After<'a> {
    fn new(rest: &'a [u8], has_seconds: bool) -> After<'a> {
        let mut after = After { rest, nanos: None, zone: Some(Zone::None) };
        if let [mark @ (b'.' | b',' | b':'), text @ ..] = rest
            && let (digits @ [_, ..], later) = text.split_at(digit_count(text))
            && has_seconds
        {
            let is_colon = *mark == b':' && !matches!(later, [b'.' | b':', b'0'..=b'9', ..]);
            if *mark != b':' || (is_colon && [3, 6, 9].contains(&digits.len())) {
                (after.nanos, after.rest) = (Some(first_digits(digits, 9) as u64), later);
            } else if is_colon && digits.len() <= 2 {
                after.zone = None;
            }
        }
        after
    }

    /// An hour that is refused becomes 24.
    fn hour(&mut self, hour: i64) -> i64 {
        for space in ["", " ", "\u{a0}", "\u{202f}"] {
            for half in ["am", "pm", "a.m.", "p.m."] {
                let mark = [space, half].concat();
                if let Some((word, rest)) = self.rest.split_at_checked(mark.len())
                    && word.eq_ignore_ascii_case(mark.as_bytes())
                    && ends_word(rest)
                {
                    self.rest = rest;
                    return match (half.starts_with('p'), hour) {
                        (true, 0) | (false, 13..) => 24,
                        (true, ..12) => hour + 12,
                        (false, 12) => 0,
                        _ => hour,
                    };
                }
            }
        }
        hour
    }

    fn zone(&mut self) {
        if self.zone != Some(Zone::None) {
            return;
        }
        let text = self.rest;
        let zone = match text {
            [b'Z' | b'z', rest @ ..] if letter_count(rest) == 0 => Some((Zone::Offset(0), 1)),
            [b'+' | b'-', b'0'..=b'9', ..] => {
                self.zone = None;
                offset(text).map(|(offset, len)| (Zone::Offset(offset), len))
            }
            [b' ', b'+' | b'-', ..] => {
                let is_usual = |&(offset, len): &(i64, usize)| {
                    len > 2 && offset.abs() <= 14 * 3600 && offset % 900 == 0
                };
                let Some((offset, len)) = offset(&text[1..]).filter(is_usual) else { return };
                if len == 3
                    && offset.abs() >= 36_000
                    && matches!(text[4..], [b' ', b'a'..=b'z', ..])
                {
                    self.zone = None;
                    return;
                }
                ends_word(&text[1 + len..]).then_some((Zone::Offset(offset), 1 + len))
            }
            [b' ', b'(', inner @ ..] => {
                name(inner).filter(|it| inner.get(it.1) == Some(&b')')).map(|it| (it.0, it.1 + 3))
            }
            [b' ', rest @ ..] => name(rest).map(|it| (it.0, it.1 + 1)),
            _ => name(text),
        };
        if let Some((zone, len)) = zone {
            (self.zone, self.rest) = (Some(zone), &text[len..]);
        }
    }

    fn year(&mut self, has_weekday: bool) -> Option<i64> {
        let (mut text, mut zone) = (self.rest.strip_prefix(b" ")?, self.zone);
        let len = run(text, |byte| byte.is_ascii_uppercase());
        if has_weekday
            && zone == Some(Zone::None)
            && (3..=5).contains(&len)
            && text[len - 1..].starts_with(b"T ")
        {
            (zone, text) = (Some(named(&text[..len])), &text[len + 1..]);
        }
        let year = (digit_count(text) == 4 && ends_word(&text[4..])).then(|| number(&text[..4]));
        let year = year.filter(|year| (1970..=2099).contains(year))?;
        (self.zone, self.rest) = (zone, &text[4..]);
        self.zone();
        Some(year)
    }

    fn stamp(&self, day: Day, [hour, minute, second]: [i64; 3]) -> Option<Stamp> {
        let days = days_before(day.0.unwrap_or(1972)) + ordinal(day)?;
        let seconds = 86_400 * days + 3600 * hour + 60 * minute + second.min(59);
        let stamp = Stamp {
            seconds,
            nanos: self.nanos.unwrap_or(0),
            has_year: day.0.is_some(),
            zone: self.zone?,
        };
        (hour < 24 && minute < 60 && second <= 60).then_some(stamp)
    }
}

/// In seconds, and its length.
fn offset(text: &[u8]) -> Option<(i64, usize)> {
    let sign = [(b'+', 1), (b'-', -1)].into_iter().find(|it| text.first() == Some(&it.0))?.1;
    let (hours, rest) = text[1..].split_at(digit_count(&text[1..]));
    let minutes = rest.strip_prefix(b":").map_or(&[][..], |it| &it[..digit_count(it)]);
    let (hours, minutes, len) = match (hours.len(), minutes.len()) {
        (4, _) => (number(&hours[..2]), number(&hours[2..]), 5),
        (len @ (1 | 2), 0) => (number(hours), 0, 1 + len),
        (len @ (1 | 2), 2) => (number(hours), number(minutes), 4 + len),
        _ => return None,
    };
    (hours < 24 && minutes < 60).then_some((sign * (3600 * hours + 60 * minutes), len))
}

/// A zone's name, and its length.
fn name(text: &[u8]) -> Option<(Zone, usize)> {
    let (word, rest) = text.split_at(letter_count(text));
    let (zone, len) = if is_listed("UTC GMT Z", word) {
        let (offset, len) = offset(rest).unwrap_or((0, 0));
        (Zone::Offset(offset), word.len() + len)
    } else if is_listed(REGIONS, word) && matches!(rest, [b'/', b'A'..=b'Z', ..]) {
        let len = run(text, |byte| byte.is_ascii_alphanumeric() || b"/_+-".contains(&byte)).min(40);
        (named(&text[..len]), len)
    } else {
        is_listed(ABBREVIATIONS, word).then(|| (named(word), word.len()))?
    };
    ends_word(&text[len..]).then_some((zone, len))
}

fn named(name: &[u8]) -> Zone {
    let word = name.iter().rev().fold(0, |word: u32, &byte| word << 8 | u32::from(byte));
    Zone::Name(if name.len() > 4 { crc32(name) } else { word })
}
