//! Which of the stamps in a line tells when it was logged. The rule looks at that line alone.

use super::anchors::anchors;
use super::grammar::{Found, at_clock, basic, split_digits, split_last_run, unix_time};
use super::prefix::{self, Prefix, is_indented};
use super::{Fault, Reading, key_values, keys};
use crate::cpu::Isa;

/// Only so many anchors of a line are tried, which bounds the time that any line takes.
const MAX_ANCHORS: usize = 16;
/// Nor are any after so many clocks, which take longer.
const MAX_CLOCKS: usize = 4;
/// The quoted request of an access log starts within so many bytes.
const MAX_REQUEST_OFFSET: usize = 512;

/// For a line without colour codes. The stamp has a counter only if no byte after it has mattered.
pub(super) fn read(isa: Isa, line: &[u8]) -> Option<(Reading, Found)> {
    let with = |is_sure, found: Found| Some((Reading { is_sure, stamp: found.stamp }, found));
    let is_json = key_values::starts_json(line, 0);
    if is_json && let Some(found) = keys::best(isa, line, key_values::json(isa, line, 0)) {
        return Some(found);
    }
    if let Some(found) = unix_time(line, 0) {
        return with(true, found);
    }
    // A number with an exponent has just been refused by its digits, as an anchor may be.
    let is_float =
        matches!(line, [_, b'.', rest @ ..] if matches!(split_digits(rest).1, [b'e' | b'E', ..]));
    let mut anchors = anchors(isa, line).peekable();
    let first_anchor = if is_float { Some(0) } else { anchors.peek().copied() };
    let Stamps { header, clock_alone, other } = Stamps::of(line, anchors, first_anchor);
    let has_dash = |found: &Found| prefix::has_dash(&line[..found.start]);
    let once = |found: Found| Found { counter: None, ..found };
    match (&header, &other) {
        (Some(found), _) if !has_dash(found) => return with(true, header?),
        // Then the prefix has ruled out all that follows.
        (None, Some(found)) if found.counter.is_some() && !has_dash(found) => {
            return with(false, other?);
        }
        _ => {}
    }
    let body = (!is_json).then(|| in_body(isa, line, first_anchor)).flatten();
    if body.as_ref().is_some_and(|(reading, _)| reading.is_sure) {
        return body;
    }
    let request = other.as_ref().is_none_or(has_dash).then(|| of_request(isa, line, first_anchor));
    match request.flatten().or(header.or(clock_alone).map(once)) {
        Some(found) => with(true, found),
        None => body.or_else(|| with(false, once(other?))),
    }
}

/// The first stamp of each sort at a line's anchors. None is looked for after the header's.
#[derive(Default)]
struct Stamps {
    header: Option<Found>,
    clock_alone: Option<Found>,
    /// It has a counter only if nothing after it can be a header or a body.
    other: Option<Found>,
}

impl Stamps {
    #[inline(always)]
    fn of(
        line: &[u8],
        anchors: impl Iterator<Item = usize>,
        first_anchor: Option<usize>,
    ) -> Stamps {
        let (mut stamps, mut clocks, mut may_have_header) = (Stamps::default(), 0, true);
        // In JSON, a string that is only a stamp beats a date in a message.
        let is_best = |it: &Found| {
            !key_values::starts_json(line, 0)
                || (line[..it.start].ends_with(b"\"") && line[it.end..].starts_with(b"\""))
        };
        for anchor in anchors.take(MAX_ANCHORS) {
            if clocks == MAX_CLOCKS
                || (stamps.other.as_ref().is_some_and(is_best) && !may_have_header)
            {
                break;
            }
            let is_clock = line[anchor..anchor + 3].contains(&b':');
            clocks += usize::from(is_clock);
            let dated = if is_clock { at_clock(line, anchor) } else { basic(line, anchor) };
            let is_unix = dated.is_none();
            let Some(mut found) = dated.or_else(|| unix_time(line, anchor)) else { continue };
            found.counter.take_if(|_| first_anchor != Some(anchor));
            let before = &line[..found.start];
            // A bare number needs more to speak for it.
            let is_bare_number = is_unix
                && !matches!(before, b"[" | b"#")
                && !line[anchor..found.end].contains(&b'.');
            let prefix = (may_have_header && !is_bare_number).then(|| Prefix::of(before));
            may_have_header &= !matches!(prefix, Some(None)) || prefix::may_yet_be_one(before);
            match prefix.flatten() {
                Some(prefix) if found.lacks_date() => {
                    if prefix.is_bare() || prefix.may_end_in_date() {
                        stamps.clock_alone.get_or_insert(found);
                    }
                }
                Some(prefix) if prefix.is_short() => {
                    return Stamps { header: Some(found), ..stamps };
                }
                _ if found.lacks_date() || (is_unix && !keys::ends_with_key(before)) => {}
                _ => {
                    found
                        .counter
                        .take_if(|_| may_have_header || before.iter().any(|it| b"{=".contains(it)));
                    if stamps.other.as_ref().is_none_or(|old| !is_best(old) && is_best(&found)) {
                        stamps.other = Some(found);
                    }
                }
            }
        }
        stamps
    }
}

/// For logfmt, and for JSON after a prefix.
fn in_body(isa: Isa, line: &[u8], first_anchor: Option<usize>) -> Option<(Reading, Found)> {
    let mark = memchr::memchr2(b'{', b'=', &line[..line.len().min(prefix::MAX_LEN)])?;
    let start = match line[mark] {
        b'=' => split_last_run(&line[..mark], usize::MAX, key_values::is_in_key).0.len(),
        _ => mark,
    };
    Prefix::of(&line[..start]).filter(|it| it.is_bare() && !prefix::has_dash(&line[..start]))?;
    let (reading, mut found) = match line[mark] {
        b'=' if start < mark => keys::best(isa, line, key_values::logfmt(line, start))?,
        b'{' if key_values::starts_json(line, mark) => {
            keys::best(isa, line, key_values::json(isa, line, mark))?
        }
        _ => return None,
    };
    found.counter.take_if(|_| start > 0 && first_anchor != Some(found.anchor));
    Some((reading, found))
}

/// The bracket before the quoted request of an access log.
fn of_request(isa: Isa, line: &[u8], first_anchor: Option<usize>) -> Option<Found> {
    let quote = memchr::memchr(b'"', &line[..line.len().min(MAX_REQUEST_OFFSET)])?;
    let before = line[..quote].strip_suffix(b"] ").filter(|_| !is_indented(line))?;
    let start = memchr::memrchr(b'[', before)? + 1;
    // The client comes first, perhaps after a virtual host.
    let mut words = before[..start].split(|&byte| byte == b' ').skip(1).take(2);
    words.find(|word| word == b"-")?;
    let text = &before[start..];
    let mut found = at_clock(text, anchors(isa, text).next()?)?.moved(|at| start + at);
    if (found.start, found.end) != (start, before.len()) {
        return Some(Found::fault(found.stamp.err().unwrap_or(Fault::NoDate), start));
    }
    found.counter.take_if(|_| first_anchor != Some(found.anchor));
    // The quote has mattered too.
    Some(Found { end: quote, ..found })
}
