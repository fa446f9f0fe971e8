//! The keys under which JSON and logfmt have their time, and the stamp in a key's value.

use super::anchors::anchors;
use super::grammar::{Found, at_clock, basic, nanos, split_digits, split_last_run, unix_time};
use super::key_values::{self, KeyValue};
use super::{Fault, Reading};
use crate::cpu::Isa;

/// From the best rank down. A key is spelled here by its letters and digits, in lower case.
const RANKS: [&[&str]; 4] = [
    &["t", "ts", "time", "timestamp", "eventtime", "realtimetimestamp", "timeunixnano", "asctime"],
    &[
        "datetime",
        "epoch",
        "epochmillis",
        "epochms",
        "epochsecond",
        "eventtimestamp",
        "instant",
        "loggedat",
        "logtime",
        "logtimestamp",
        "stagetimestamp",
        "timegenerated",
        "timeiso8601",
        "timelocal",
        "timemillis",
        "timems",
        "timens",
        "timestampms",
        "timestampns",
        "timestampus",
        "timeus",
        "tsms",
        "unixtime",
        "utctime",
    ],
    // When a line was shipped or stored, or perhaps not a time of logging at all.
    &[
        "date",
        "observedtimestamp",
        "observedtimeunixnano",
        "receivetimestamp",
        "requestreceivedtimestamp",
        "sourcerealtimetimestamp",
        "writets",
    ],
    &["created", "createdat", "dt", "published", "starttime"],
];

/// The keys of this rank are as usual in the data that a program prints, so they are doubtful.
const DOUBTFUL_RANK: usize = 3;
const MAX_KEY_LEN: usize = 32;

/// The first member of an object that only wraps a time.
const WRAPPERS: [&str; 6] =
    ["$date", "$numberLong", "epochSecond", "sec", "seconds", "secs_since_epoch"];

/// A stamp with all its trimmings is shorter, even in escapes.
const MAX_VALUE_LEN: usize = 96;

/// The stamp under the best key. Keys in nested objects give a doubtful one, and keys in arrays a
/// fault, since such a line holds several events.
pub(super) fn best<'a>(
    isa: Isa,
    line: &'a [u8],
    fields: impl Iterator<Item = KeyValue<'a>>,
) -> Option<(Reading, Found)> {
    let (mut best, mut is_first) = (None::<((u8, usize), Found)>, true);
    for KeyValue { key, value_at, depth, is_in_array } in fields {
        let (rank, at) = match rank_of(key) {
            Some(rank) => (rank, value_at),
            None if key == b"msg" && line[value_at..].starts_with(b"audit(") => (0, value_at + 6),
            None => continue,
        };
        let class = match (is_in_array, depth > 1 || rank == DOUBTFUL_RANK) {
            (false, false) => SURE,
            (false, true) => DOUBTFUL,
            (true, _) if rank == DOUBTFUL_RANK => continue,
            (true, _) => IN_ARRAY,
        };
        if best.as_ref().is_some_and(|(score, _)| *score <= (class, rank)) {
            continue;
        }
        let found = value(isa, line, at);
        let score = match &found {
            // It may be a duration.
            Some(found) if found.lacks_date() => (class == SURE).then_some((CLOCK_ALONE, rank)),
            found => found.as_ref().map(|_| (class, rank)),
        };
        match score.zip(found) {
            Some(((SURE, 0), found)) => {
                let counter = found.counter.filter(|_| is_first);
                return Some((
                    Reading { is_sure: true, stamp: found.stamp },
                    Found { counter, ..found },
                ));
            }
            Some(new) if best.as_ref().is_none_or(|old| new.0 < old.0) => best = Some(new),
            _ => {}
        }
        is_first &= (class, rank) != (SURE, 0);
    }
    let ((class, _), found) = best?;
    let stamp = if class == IN_ARRAY { Err(Fault::Events) } else { found.stamp };
    Some((Reading { is_sure: class != DOUBTFUL, stamp }, Found { counter: None, ..found }))
}

const SURE: u8 = 0;
const CLOCK_ALONE: u8 = 1;
const DOUBTFUL: u8 = 2;
const IN_ARRAY: u8 = 3;

/// The stamp that the value at `at` starts with. A clock further inside it is a fault.
pub(super) fn value(isa: Isa, line: &[u8], at: usize) -> Option<Found> {
    let line = &line[..line.len().min(at + 2 * MAX_VALUE_LEN)];
    if line.get(at) == Some(&b'{') {
        return wrapped(isa, line, at);
    }
    let (start, text) = value_text(line, at);
    // No stamp is as short as `1:00`.
    text.get(4)?;
    if start > at && text.contains(&b'\\') {
        return Some(
            Found { counter: None, ..in_text(isa, &unescaped(text), true)? }.moved(|at| start + at),
        );
    }
    let mut found = in_text(isa, text, start > at)?;
    found.counter.take_if(|_| start > at && found.end < text.len());
    Some(found.moved(|at| start + at))
}

/// Where the text of the value at `at` starts, and that text. Without quotes, its end is not known.
pub(super) fn value_text(line: &[u8], at: usize) -> (usize, &[u8]) {
    let start = at + usize::from(line.get(at) == Some(&b'"'));
    let near = &line[..line.len().min(start + MAX_VALUE_LEN)];
    let end = (start > at).then(|| key_values::string_end(near, start)).flatten();
    (start, &near[start..end.unwrap_or(near.len())])
}

fn in_text(isa: Isa, text: &[u8], is_quoted: bool) -> Option<Found> {
    if let Some(found) = unix_time(text, 0).or_else(|| basic(text, 0)) {
        return Some(found);
    }
    let anchor = anchors(isa, text).next()?;
    match at_clock(text, anchor)? {
        found if matches!(text[..found.start], [] | [b'[']) => Some(found),
        _ if is_quoted || !text[..anchor].iter().any(|byte| b" \t,".contains(byte)) => {
            Some(Found::fault(Fault::NoDate, anchor))
        }
        _ => None,
    }
}

/// Sees through `{"$date": …}` and its like, and takes nanoseconds from the member after the first.
fn wrapped(isa: Isa, line: &[u8], at: usize) -> Option<Found> {
    let is_wrapper = |field: &KeyValue<'_>| WRAPPERS.iter().any(|it| it.as_bytes() == field.key);
    let mut members = key_values::json(isa, line, at).take(3);
    let mut inner = members.next().filter(is_wrapper)?;
    if line.get(inner.value_at) == Some(&b'{') {
        inner = members.next().filter(is_wrapper)?;
    }
    let mut found =
        (line.get(inner.value_at) != Some(&b'{')).then(|| value(isa, line, inner.value_at))??;
    if !inner.key.starts_with(b"$") {
        found.counter = None;
        let next = members.next().filter(|it| it.key.starts_with(b"nano") || it.key == b"nsec");
        if let (Ok(stamp), Some(next)) = (&mut found.stamp, next) {
            let digits = split_digits(&line[next.value_at..]).0;
            stamp.nanos = nanos(&[&b"000000000"[digits.len().min(9)..], digits].concat());
        }
    }
    Some(found)
}

/// Some writers of JSON escape `/`, `+` and no-break spaces.
pub(super) fn unescaped(mut text: &[u8]) -> Vec<u8> {
    const ESCAPES: [(&str, &str); 4] =
        [("\\/", "/"), ("\\u002b", "+"), ("\\u00a0", "\u{a0}"), ("\\u202f", "\u{202f}")];
    let mut plain = Vec::new();
    while let [first, rest @ ..] = text {
        let fits = |code: &str| {
            text.get(..code.len()).is_some_and(|it| it.eq_ignore_ascii_case(code.as_bytes()))
        };
        let escape = ESCAPES.iter().find(|(code, _)| *first == b'\\' && fits(code));
        plain.extend_from_slice(escape.map_or(&text[..1], |(_, meaning)| meaning.as_bytes()));
        text = escape.map_or(rest, |(code, _)| &text[code.len()..]);
    }
    plain
}

/// Whether the value of a time key comes next, in JSON or in logfmt.
pub(super) fn ends_with_key(before: &[u8]) -> bool {
    let (text, is_json) = match *before.strip_suffix(b"\"").unwrap_or(before) {
        [ref text @ .., b'='] => (text, false),
        [ref text @ .., b'"', b':']
        | [ref text @ .., b'"', b':', b' ']
        | [ref text @ .., b'"', b' ', b':', b' '] => (text, true),
        _ => return false,
    };
    let (lead, key) = split_last_run(text, MAX_KEY_LEN + 1, key_values::is_in_key);
    (!is_json || lead.ends_with(b"\"")) && rank_of(key).is_some()
}

#[inline]
fn rank_of(key: &[u8]) -> Option<usize> {
    /// By the low five bits of a key's first letter, a bit for those of its last.
    const ENDS: [u32; 32] = {
        let (mut ends, mut rank) = ([0; 32], 0);
        while rank < RANKS.len() {
            let mut keys = RANKS[rank];
            while let [key, rest @ ..] = keys {
                let key = key.as_bytes();
                ends[key[0] as usize & 31] |= 1 << (key[key.len() - 1] & 31);
                keys = rest;
            }
            rank += 1;
        }
        ends
    };
    let is_spelled = |byte: &&u8| !matches!(byte, b'_' | b'-' | b'@');
    let (first, last) = (key.iter().find(is_spelled)?, key.iter().rfind(is_spelled)?);
    if key.len() > MAX_KEY_LEN || ENDS[usize::from(first & 31)] >> (last & 31) & 1 == 0 {
        return None;
    }
    let (mut spelled, mut len) = ([0; MAX_KEY_LEN], 0);
    for byte in key.iter().filter(is_spelled) {
        (spelled[len], len) = (byte.to_ascii_lowercase(), len + 1);
    }
    RANKS.iter().position(|keys| keys.iter().any(|known| *known.as_bytes() == spelled[..len]))
}
