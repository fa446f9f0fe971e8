//! A skeleton is read as its lines are, wherever a writer puts the placeholders and whatever fills them.

use fastrand::Rng;

use super::traits::traits_of;
use super::{Notes, Parser, content_of};
use crate::method::PLACEHOLDER;
use crate::search::fields::rows::Dictionary;
use crate::testing::{FIELDED_NAMES, fielded_log};

const LINES: [&str; 12] = [
    r#"{"a":{"k":[1,-2.5e3,{"ok":true}],"msg":"x\n\u00e9"},"status":-7,"s":"W","k":null}"#,
    r#"10:00 [main] {x} body={"k": None} user='a b' (pid=7, k=f(1)) x==y msg="a\"b" ms=1;"#,
    r#"<11>1 2024-03-01T10:00:00Z web app 7 ID7 [x@1 k="a]"] error: gone"#,
    "<14>Mar  1 10:00:00 web cron[7]: <warn> x",
    "2024-03-01T10:00:00+01:00 web kernel: [ERROR ] x",
    r#"a b h - bob [01/Mar/2024:10:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "x \"y\"" ms=2"#,
    "E0301 10:00:00.123 8 main.go:7] x",
    "03-01 10:00:00.123  71  72 V Tag: x",
    "[Fri Mar 01 10:00:00 2024] [core:crit] x",
    "2024-03-01 10:00:00,1 one app.ERROR: x",
    "\x1b[33mWARN\x1b[0m level=info",
    r#"{"k":01,"msg":"x k=1","a":[{"b":"}"}]} k=2"#,
];
const VALUES: [&str; 32] = [
    "7",
    "07",
    "-7",
    "1.5",
    "1e5",
    "k1",
    "k",
    "status",
    "true",
    "null",
    ":true",
    ":",
    "n1",
    "q1",
    "u0061",
    "x\\",
    "a b",
    "a=1",
    "\"",
    "\",\"k\":\"",
    ",1",
    "}",
    "]",
    "{\"k\":1}",
    "Mar",
    "INFO",
    "W0301",
    "1:error",
    "2024-03-01T10",
    "1",
    "x\r",
    "\u{feff}k",
];

/// The line with a few placeholders, and what each stands for there.
fn any_skeleton(rng: &mut Rng, line: &[u8]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let is_sign = |at: usize| line.get(at).is_none_or(|byte| !byte.is_ascii_alphanumeric());
    let (mut skeleton, mut values, mut at) = (Vec::new(), Vec::new(), 0);
    while at < line.len() {
        let may_start = (at == 0 || is_sign(at - 1)) && skeleton.last() != Some(&PLACEHOLDER);
        let mut ends = (at + 1..=line.len()).filter(|&end| is_sign(end));
        match (may_start && rng.u8(..16) == 0)
            .then(|| ends.nth(rng.usize(..6).saturating_sub(3)))
            .flatten()
        {
            Some(end) => {
                skeleton.push(PLACEHOLDER);
                values.push(line[at..end].to_vec());
                at = end;
            }
            None => {
                skeleton.push(line[at]);
                at += 1;
            }
        }
    }
    (skeleton, values)
}

fn filled(skeleton: &[u8], values: &[Vec<u8>]) -> Vec<u8> {
    let mut values = values.iter();
    let each =
        |&byte| if byte == PLACEHOLDER { values.next().unwrap().clone() } else { vec![byte] };
    skeleton.iter().flat_map(each).collect()
}

/// What the parser has found, given the bytes for a range.
fn found(
    parser: &Parser,
    bytes_of: impl Fn(std::ops::Range<usize>) -> Vec<u8>,
) -> Vec<(u32, String)> {
    let mut values = Dictionary::default();
    let each = parser.found.iter().filter_map(|found| {
        let id = values.add_read(&bytes_of(found.range.clone()), parser.reading_of(found))?;
        Some((found.field, values.text(id).escape_ascii().to_string()))
    });
    each.collect()
}

#[test]
fn values_without_the_forbidden_traits_change_nothing() {
    let (mut rng, mut checked) = (Rng::with_seed(1), 0);
    let log: Vec<u8> = (0..6).flat_map(|_| fielded_log(&mut rng, 2)).collect();
    let lines: Vec<&[u8]> =
        log.split(|&byte| byte == b'\n').map(content_of).chain(LINES.map(str::as_bytes)).collect();
    // A name with a digit forbids more.
    let has_no_digit = |name: &&str| !name.contains(|it: char| it.is_ascii_digit());
    let few: Vec<&str> =
        FIELDED_NAMES.into_iter().filter(has_no_digit).chain(["a.k", "a.msg"]).collect();
    let mut parsers = [(&few[..], Some(99)), (&few[..4], None), (&FIELDED_NAMES[..], None)].map(
        |(names, first_level)| Parser::new(names.iter().copied().zip(0..).collect(), first_level),
    );
    for _ in 0..300_000 {
        let (line, parser) = (lines[rng.usize(..lines.len())], &mut parsers[rng.usize(..3)]);
        let mut line = line.to_vec();
        while rng.bool() {
            let (other, at) = (lines[rng.usize(..lines.len())], rng.usize(..=line.len()));
            let piece = other.iter().skip(rng.usize(..=other.len())).take(rng.usize(..4));
            line.splice(at..line.len().min(at + rng.usize(..3)), piece.copied());
        }
        let (skeleton, mut values) = any_skeleton(&mut rng, content_of(&line));
        if let Some(value) = rng.choice(&mut values) {
            *value = VALUES[rng.usize(..VALUES.len())].into();
        }
        let mut notes = Notes::default();
        notes.shortcuts.begin_block(1);
        notes.shortcuts.begin_skeleton([(0, skeleton.len() + 1)].into_iter());
        parser.read_skeleton(&skeleton, &mut notes);
        let before = |at: usize| memchr::memchr_iter(PLACEHOLDER, &skeleton[..at]).count();
        if notes.forbidden.iter().any(|&(at, traits)| traits_of(&values[before(at)], traits) != 0) {
            continue;
        }
        let by_skeleton =
            found(parser, |range| filled(&skeleton[range.clone()], &values[before(range.start)..]));
        let line = filled(&skeleton, &values);
        let content = content_of(&line);
        parser.read_line(content);
        let by_text = found(parser, |range| content[range].to_vec());
        assert_eq!(by_skeleton, by_text, "{}\n{}", skeleton.escape_ascii(), line.escape_ascii());
        checked += usize::from(!values.is_empty());
    }
    assert!(checked > 10_000, "{checked}");
}
