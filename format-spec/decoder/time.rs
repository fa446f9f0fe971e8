//! time.md. Only the audit reads spans.

use super::bytes::Bytes;
use super::{Result, require};

const MONTHS: &str = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec";
const DAYS: &str = "Mon Tue Wed Thu Fri Sat Sun";
const KEYS: &str = "t ts time timestamp date datetime epoch unixtime eventtime logtime tsms timems \
    timens timeus timemillis timestampms timestampns timestampus epochms epochmillis epochsecond \
    timeunixnano realtimetimestamp writets";

#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub kind: usize,
    pub seconds: i64,
    pub nanos: u64,
}

/// Checks the bytes of a span, without their length, unless it has another version.
pub fn check_span(span: &[u8], text: &[u8]) -> Result<()> {
    let mut span = Bytes::new(span, "a span");
    if span.rest.len() > 63 || span.varint() != Ok(1) {
        return Ok(());
    }
    let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').map(stamp_of).collect();
    let seconds =
        |kind| lines.iter().flatten().filter(move |it| it.kind == kind).map(|it| it.seconds);
    let mut numbers = vec![32 * u64::from(lines[0].is_some())];
    numbers[0] += 64 * u64::from(lines.iter().all(Option::is_some));
    for kind in 0..5 {
        if let (Some(least), Some(most)) = (seconds(kind).min(), seconds(kind).max()) {
            numbers[0] += 1 << kind;
            let folded = if least < 0 { -2 * least - 1 } else { 2 * least };
            numbers.extend([folded as u64, (most - least) as u64]);
        }
    }
    if let Some(last) = lines.iter().flatten().next_back() {
        let most = seconds(last.kind).max().unwrap_or_default();
        numbers.extend([last.kind as u64, (most - last.seconds) as u64, last.nanos]);
    }
    require(numbers.into_iter().all(|it| span.varint() == Ok(it)), "a span is not true")
}

pub fn stamp_of(line: &[u8]) -> Option<Stamp> {
    (0..line.len()).find_map(|anchor| {
        let (before, after) = line.split_at(anchor);
        if before.last().is_some_and(u8::is_ascii_digit) || !after[0].is_ascii_digit() {
            return None;
        }
        with_clock(before, after).or_else(|| basic(before, after)).or_else(|| unix(before, after))
    })
}

/// Whether `text` starts with `shape`, in which `9` is any digit and `?` any byte.
fn starts(text: &[u8], shape: &str) -> bool {
    let fits = |(byte, want): (&u8, u8)| match want {
        b'9' => byte.is_ascii_digit(),
        _ => want == b'?' || want == *byte,
    };
    text.len() >= shape.len() && text.iter().zip(shape.bytes()).all(fits)
}

/// If `text` ends with `shape`: what comes before that, and the end itself.
fn ending<'a>(text: &'a [u8], shape: &str) -> Option<(&'a [u8], &'a [u8])> {
    Some(text.split_at(text.len().checked_sub(shape.len())?)).filter(|it| starts(it.1, shape))
}

fn number(digits: &[u8]) -> i64 {
    digits
        .iter()
        .filter(|it| it.is_ascii_digit())
        .fold(0, |sum, it| 10 * sum + i64::from(it - b'0'))
}

fn digit_count(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// Counted from 1.
fn position(names: &str, name: &[u8]) -> Option<i64> {
    (1..).zip(names.split(' ')).find(|it| it.1.as_bytes() == name).map(|it| it.0)
}

fn nanos(fraction: &[u8]) -> u64 {
    number(&[fraction, b"000000000"].concat()[..9]) as u64
}

/// The second of the day, the nanoseconds, and the text after them.
type Clock<'a> = (i64, u64, &'a [u8]);

fn clock<'a>([h, m, s]: [&[u8]; 3], mut rest: &'a [u8]) -> Option<Clock<'a>> {
    let mut fraction = &[][..];
    if !s.is_empty() && (starts(rest, ".9") || starts(rest, ",9")) {
        (fraction, rest) = rest[1..].split_at(digit_count(&rest[1..]));
    }
    let [h, m, s] = [h, m, s].map(number);
    let is_sound = h < 24 && m < 60 && s <= 60 && !starts(rest, "9");
    is_sound.then(|| (3600 * h + 60 * m + s.min(59), nanos(fraction), rest))
}

/// An offset in seconds, and its length.
fn signed(text: &[u8]) -> Option<(i64, usize)> {
    let sign = [("+99", 1), ("-99", -1)].iter().find(|it| starts(text, it.0))?.1;
    let len = [("???:9", 6), ("???9", 5), ("", 3)].iter().find(|it| starts(text, it.0))?.1;
    let (hours, minutes) = (number(&text[..3]), number(text.get(3..len)?));
    let is_whole = text[len - 1].is_ascii_digit() && !starts(&text[len..], "9");
    (is_whole && hours < 24 && minutes < 60).then_some((sign * (3600 * hours + 60 * minutes), len))
}

fn offset(text: &[u8]) -> Option<(i64, usize)> {
    let after = |len: usize| signed(&text[len..]).map(|it| (it.0, len + it.1));
    if starts(text, "Z") || starts(text, "z") {
        Some((0, 1))
    } else if starts(text, " UTC") || starts(text, " GMT") {
        after(4).or((!text.get(4).is_some_and(u8::is_ascii_alphanumeric)).then_some((0, 4)))
    } else if starts(text, " ") {
        after(1).filter(|it| it.1 > 4)
    } else {
        after(0)
    }
}

/// Without a `year`, no offset counts.
fn dated(year: Option<i64>, month: i64, day: i64, (second, nanos, rest): Clock) -> Option<Stamp> {
    let offset = year.and(offset(rest)).map(|it| it.0);
    let kind = match (offset, year, month, day) {
        (Some(_), ..) => 0,
        (_, Some(_), ..) => 1,
        (.., 2, 29) => 4,
        (.., ..=6, _) => 2,
        _ => 3,
    };
    let year = year.unwrap_or(1972);
    let leap = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    let lengths = [31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let earlier = usize::try_from(month - 1).ok()?;
    if !(1..=*lengths.get(earlier)?).contains(&day) {
        return None;
    }
    let between = (year.min(1970)..year.max(1970)).map(|it| 365 + leap(it)).sum::<i64>();
    let days = between * (year - 1970).signum() + lengths[..earlier].iter().sum::<i64>() + day - 1;
    Some(Stamp { kind, seconds: 86_400 * days + second - offset.unwrap_or(0), nanos })
}

fn with_clock(before: &[u8], after: &[u8]) -> Option<Stamp> {
    let is_short = starts(after, "99:99") && !starts(after, "99:99:9");
    let clock = match is_short {
        true => clock([&after[..2], &after[3..5], &[]], &after[5..])?,
        false if starts(after, "99:99:99") => {
            clock([&after[..2], &after[3..5], &after[6..8]], &after[8..])?
        }
        false => return None,
    };
    let whole =
        |shape| ending(before, shape).filter(|it| ending(it.0, "9").is_none()).map(|it| it.1);
    if let Some(date) = whole("9999-99-99?").or(whole("9999/99/99?").filter(|_| !is_short))
        && b"Tt ".contains(&date[10])
    {
        return dated(Some(number(&date[..4])), number(&date[5..7]), number(&date[8..]), clock);
    }
    if is_short {
        return None;
    }
    if let Some(date) = whole("99/???/9999:").or(whole("99/???/9999 ")) {
        let month = position(MONTHS, &date[3..6])?;
        return dated(Some(number(&date[7..])), month, number(&date[..2]), clock);
    }
    for shape in ["??? 99 ", "???  9 ", "??? 9 "] {
        if let Some((lead, date)) = ending(before, shape)
            && let Some(month) = position(MONTHS, &date[..3])
        {
            return syslog_or_ctime(lead, month, number(date), clock);
        }
    }
    ["?9999 ", "?99999999 "].into_iter().find_map(|shape| {
        let (lead, date) = ending(before, shape)?;
        let (year, day) = date[1..].split_at(date.len() - 6);
        let stands_out =
            b"IWEF".contains(&date[0]) && !lead.last().is_some_and(u8::is_ascii_alphanumeric);
        let year = (!year.is_empty()).then(|| number(year));
        dated(year, number(&day[..2]), number(&day[2..]), clock).filter(|_| stands_out)
    })
}

fn syslog_or_ctime(lead: &[u8], month: i64, day: i64, clock: Clock) -> Option<Stamp> {
    let (second, nanos, rest) = clock;
    let capitals = rest.iter().skip(1).take_while(|byte| byte.is_ascii_uppercase()).count();
    let is_name = starts(rest, " MSK ")
        || starts(rest, " ") && (3..=5).contains(&capitals) && rest[capitals] == b'T';
    let zone = offset(rest);
    let after_zone = &rest[zone.map_or(if is_name { 1 + capitals } else { 0 }, |it| it.1)..];
    let has_weekday = ending(lead, "??? ").is_some_and(|it| position(DAYS, &it.1[..3]).is_some());
    if !has_weekday || !starts(after_zone, " 9999") || starts(after_zone, " 99999") {
        return dated(None, month, day, clock);
    }
    let offset_at = if zone.is_some() { rest } else { &after_zone[5..] };
    dated(Some(number(&after_zone[..5])), month, day, (second, nanos, offset_at))
}

fn is_start(before: &[u8]) -> bool {
    before.is_empty() || before == "\u{feff}".as_bytes()
}

fn basic(before: &[u8], after: &[u8]) -> Option<Stamp> {
    let is_placed = is_start(before) || b" \"=[".contains(&before[before.len() - 1]);
    if !is_placed || !starts(after, "99999999T999999") {
        return None;
    }
    let clock = clock([&after[9..11], &after[11..13], &after[13..15]], &after[15..])?;
    dated(Some(number(&after[..4])), number(&after[4..6]), number(&after[6..8]), clock)
}

fn unix(before: &[u8], after: &[u8]) -> Option<Stamp> {
    let (digits, mut rest) = after.split_at(digit_count(after));
    let mut fraction = &[][..];
    if starts(rest, ".9") {
        (fraction, rest) = rest[1..].split_at(digit_count(&rest[1..]));
    }
    let is_time = [10, 13, 16, 19].contains(&digits.len())
        && (b'1'..=b'4').contains(&digits[0])
        && !rest.first().is_some_and(u8::is_ascii_alphabetic)
        && (is_start(before.strip_suffix(b"[").unwrap_or(before))
            || follows_key(before.strip_suffix(b"\"").unwrap_or(before)));
    is_time.then(|| {
        let nanos = nanos(&[&digits[10..], fraction].concat());
        Stamp { kind: 0, seconds: number(&digits[..10]), nanos }
    })
}

fn follows_key(before: &[u8]) -> bool {
    let mut ends = ["=", "\":", "\": ", "\" : "].into_iter().filter_map(|it| ending(before, it));
    let Some((text, end)) = ends.next() else { return false };
    (1..=text.len().min(24)).any(|len| {
        let (lead, key) = text.split_at(text.len() - len);
        let letters: Vec<u8> = key.iter().copied().filter(|it| !b"_-@".contains(it)).collect();
        let is_whole = match end {
            b"=" => is_start(lead) || lead.ends_with(b" ") || lead.ends_with(b"\t"),
            _ => lead.ends_with(b"\""),
        };
        is_whole && position(KEYS, &letters.to_ascii_lowercase()).is_some()
    })
}
