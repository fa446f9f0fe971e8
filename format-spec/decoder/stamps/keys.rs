//! stamps.md: "Keys".

use super::clocks::{Found, Stamp, at_clock, basic, number, unix};
use super::{anchors, digit_count, is_listed, last_run, run};

const RANKS: [&str; 4] = [
    "t ts time timestamp eventtime realtimetimestamp timeunixnano asctime",
    "datetime epoch epochmillis epochms epochsecond eventtimestamp instant loggedat logtime \
     logtimestamp stagetimestamp timegenerated timeiso8601 timelocal timemillis timems timens \
     timestampms timestampns timestampus timeus tsms unixtime utctime",
    "date observedtimestamp observedtimeunixnano receivetimestamp requestreceivedtimestamp \
     sourcerealtimetimestamp writets",
    "created createdat dt published starttime",
];
const WRAPPERS: &str = "$date $numberLong epochSecond sec seconds secs_since_epoch";

struct Key<'a> {
    name: &'a [u8],
    /// From the start of its value to the end of the text.
    value: &'a [u8],
    objects: usize,
    arrays: usize,
}

pub fn is_in_key(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-@.".contains(&byte)
}

pub fn starts_json(text: &[u8]) -> bool {
    let text = text.strip_prefix(b"[").map_or(text, <[u8]>::trim_ascii_start);
    text.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// The length of a string's content, which `text` starts with, if the string ends.
fn content_len(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    while *text.get(at)? != b'"' {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Some(at)
}

fn json(mut text: &[u8]) -> Vec<Key<'_>> {
    let (mut keys, mut objects, mut arrays) = (Vec::new(), 0usize, 0usize);
    while let Some((&byte, rest)) = text.split_first() {
        text = rest;
        match byte {
            b'\\' if matches!(rest, [b'"' | b'\\', ..]) => text = &rest[1..],
            b'{' => objects += 1,
            b'[' => arrays += 1,
            b'}' => objects = objects.saturating_sub(1),
            b']' => arrays = arrays.saturating_sub(1),
            b'"' => {
                let Some(len) = content_len(rest) else { break };
                text = &rest[len + 1..];
                if let Some(value) = text.trim_ascii_start().strip_prefix(b":") {
                    keys.push(Key {
                        name: &rest[..len],
                        value: value.trim_ascii_start(),
                        objects,
                        arrays,
                    });
                }
            }
            _ => {}
        }
        if objects + arrays == 0 {
            break;
        }
    }
    keys
}

fn logfmt(text: &[u8]) -> Vec<Key<'_>> {
    let (mut keys, mut at, mut starts_word) = (Vec::new(), 0, true);
    while at < text.len() {
        let (name, rest) =
            text[at..].split_at(if starts_word { run(&text[at..], is_in_key) } else { 0 });
        if let ([_, ..], [b'=', value @ ..]) = (name, rest) {
            keys.push(Key { name, value, objects: 1, arrays: 0 });
        }
        starts_word = text[at].is_ascii_whitespace();
        if text[at] == b'"' {
            at += 1 + content_len(&text[at + 1..]).unwrap_or(text.len());
        }
        at += 1;
    }
    keys
}

fn rank(name: &[u8]) -> Option<usize> {
    let spelled: Vec<u8> =
        name.iter().filter(|it| !b"_-@".contains(it)).map(u8::to_ascii_lowercase).collect();
    RANKS.iter().position(|rank| name.len() <= 32 && is_listed(rank, &spelled))
}

pub fn ends_with_key(before: &[u8]) -> bool {
    let before = before.strip_suffix(b"\"").unwrap_or(before);
    ["=", "\":", "\": ", "\" : "].into_iter().any(|mark| {
        let Some(text) = before.strip_suffix(mark.as_bytes()) else { return false };
        let (lead, name) = text.split_at(text.len() - last_run(text, is_in_key));
        rank(name).is_some() && (mark == "=" || lead.ends_with(b"\""))
    })
}

fn in_text(value: &[u8]) -> Option<Found> {
    let content = value.strip_prefix(b"\"");
    let mut text = content.unwrap_or(value).iter().copied().take(96).collect::<Vec<u8>>();
    if content.is_some() {
        text.truncate(content_len(&text).unwrap_or(96));
        let mut at = 0;
        while at < text.len() {
            for (code, meaning) in
                [("\\/", "/"), ("\\u002b", "+"), ("\\u00a0", "\u{a0}"), ("\\u202f", "\u{202f}")]
            {
                if text[at..].to_ascii_lowercase().starts_with(code.as_bytes()) {
                    text.splice(at..at + code.len(), meaning.bytes());
                }
            }
            at += 1;
        }
    }
    unix(&text, 0).or(basic(&text, 0)).or_else(|| {
        let anchor = anchors(&text).next()?;
        let found = at_clock(&text, anchor)?;
        if matches!(text[..found.start], [] | [b'[']) {
            return Some(found);
        }
        let counts = content.is_some() || !text[..anchor].iter().any(|byte| b" \t,".contains(byte));
        counts.then_some(Found { is_alone: true, ..Found::default() })
    })
}

fn in_value(value: &[u8]) -> Option<Found> {
    if !value.starts_with(b"{") {
        return in_text(value);
    }
    let keys = json(&value[..value.len().min(192)]);
    let last = usize::from(keys.first()?.value.starts_with(b"{"));
    let are_wrappers = keys.get(..=last)?.iter().all(|key| is_listed(WRAPPERS, key.name));
    let mut found = (are_wrappers && !keys[last].value.starts_with(b"{"))
        .then(|| in_text(keys[last].value))??;
    if let (Some(stamp), Some(next)) = (&mut found.stamp, keys.get(last + 1))
        && !keys[last].name.starts_with(b"$")
        && (next.name == b"nsec" || next.name.starts_with(b"nano"))
    {
        stamp.nanos = number(&next.value[..digit_count(next.value).min(9)]) as u64;
    }
    Some(found)
}

/// The best key's stamp in JSON or logfmt: whether it is sure, and the stamp unless it is refused.
pub fn best(text: &[u8], is_json: bool) -> Option<(bool, Option<Stamp>)> {
    let keys = if is_json { json(text) } else { logfmt(text) };
    let rated = keys.iter().filter_map(|key| {
        let audit = key.value.strip_prefix(b"audit(").filter(|_| key.name == b"msg");
        let rank = audit.map(|_| 0).or(rank(key.name))?;
        let found = in_value(audit.unwrap_or(key.value))?;
        let row = match (rank <= 2, key.arrays == 0, key.objects <= 1, found.is_alone) {
            (true, true, true, is_alone) => usize::from(is_alone),
            (_, true, _, false) => 2,
            (true, _, _, false) => 3,
            _ => return None,
        };
        Some(((row, rank), (row != 2, found.stamp.filter(|_| row != 3))))
    });
    rated.min_by_key(|it| it.0).map(|it| it.1)
}
