//! stamps.md: "The rule" and "Prefixes".

mod clocks;
mod keys;

use clocks::{Found, at_clock, basic, unix};
pub use clocks::{Stamp, Zone, days_before};

const LEVELS: &str = "alert crit critical dbg debug emerg err error fatal fine finer finest inf \
    info log notice panic severe trace warn warning wrn";
const MENTIONS: &str = "actual after and at before between by date deadline due end expires for \
    from got in is of on since start time timestamp to until values want was where";

/// Whether it is sure, and the stamp unless it is refused.
pub fn stamp_of(line: &[u8]) -> Option<(bool, Option<Stamp>)> {
    let line = &cleaned(line)[..];
    let sure = |found: &Found| (true, found.stamp);
    let at = |anchor| at_clock(line, anchor).or(basic(line, anchor)).or(unix(line, anchor));
    let first: Vec<usize> = anchors(line).take(16).collect();
    let last =
        first.iter().filter(|&&at| digit_count(&line[at..]) <= 2).nth(3).unwrap_or(&usize::MAX);
    let all: Vec<Found> = first.iter().copied().filter(|it| it <= last).filter_map(at).collect();
    let prefix = |found: &Found| Prefix::of(&line[..found.start]);
    let is_placed = |it: &&Found| {
        !it.is_unix
            || line[it.start..it.end].contains(&b'.')
            || matches!(&line[..it.start], b"[" | b"#")
    };
    let dated = || all.iter().filter(|it| !it.is_alone);
    let header = dated().filter(is_placed).find(|it| prefix(it).is_some_and(|it| it.is_short()));
    let starts_json = keys::starts_json(line);
    let body = if starts_json { None } else { body(line) };
    let alone = all.iter().find(|it| {
        it.is_alone && prefix(it).is_some_and(|it| it.is_bare() || it.may_end_in_date())
    });
    let others = || dated().filter(|it| !it.is_unix || keys::ends_with_key(&line[..it.start]));
    let is_quoted =
        |it: &&Found| line[..it.start].ends_with(b"\"") && line[it.end..].starts_with(b"\"");
    let other = others().find(is_quoted).filter(|_| starts_json).or(others().next());
    let is_after_other = other.is_some_and(|other| {
        header.is_none_or(|header| other.end < header.end) && !has_dash(&line[..other.start])
    });

    (if starts_json { keys::best(line, true) } else { None })
        .or(unix(line, 0).as_ref().map(sure))
        .or(header.filter(|it| !has_dash(&line[..it.start])).map(sure))
        .or(body.filter(|it| it.0))
        .or(request(line).filter(|_| !is_after_other).map(|stamp| (true, stamp)))
        .or(header.or(alone).map(sure))
        .or(body)
        .or(other.map(|found| (false, found.stamp)))
}

fn cleaned(line: &[u8]) -> Vec<u8> {
    let (mut rest, mut kept) = (line, Vec::new());
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        if byte != 27 {
            kept.push(byte);
        } else if rest.starts_with(b"(B") {
            rest = &rest[2..];
        } else if rest.starts_with(b"[") {
            rest = &rest[1 + run(&rest[1..], |byte| (32..=63).contains(&byte))..];
            rest = &rest[run(rest, |byte| (64..=126).contains(&byte)).min(1)..];
        }
    }
    let kept = kept.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&kept);
    kept[run(kept, |byte| byte == 0)..].to_vec()
}

/// How many bytes at the start of `text` pass `test`.
fn run(text: &[u8], test: impl Fn(u8) -> bool) -> usize {
    text.iter().take_while(|&&byte| test(byte)).count()
}

/// The same at its end.
fn last_run(text: &[u8], test: impl Fn(u8) -> bool) -> usize {
    text.iter().rev().take_while(|&&byte| test(byte)).count()
}

fn digit_count(text: &[u8]) -> usize {
    run(text, |byte| byte.is_ascii_digit())
}

fn is_listed(list: &str, word: &[u8]) -> bool {
    list.split_whitespace().any(|it| it.as_bytes() == word)
}

fn anchors(text: &[u8]) -> impl Iterator<Item = usize> {
    (0..text.len()).filter(|&at| {
        let (before, after) = text.split_at(at);
        if !after[0].is_ascii_digit() || before.last().is_some_and(u8::is_ascii_digit) {
            return false;
        }
        let len = digit_count(after);
        let earlier =
            before.strip_suffix(b":").map(|it| last_run(it, |byte| byte.is_ascii_digit()));
        let has_minutes = after[len..].strip_prefix(b":").is_some_and(|it| digit_count(it) >= 2);
        len >= 8 || (len <= 2 && has_minutes && !matches!(earlier, Some(1 | 2)))
    })
}

fn has_dash(text: &[u8]) -> bool {
    text.windows(3).any(|three| three == b" - ")
}

fn is_indented(line: &[u8]) -> bool {
    let is_padded_level = line.starts_with(b" INFO ") || line.starts_with(b" WARN ");
    (line.starts_with(b" ") || line.starts_with(b"\t")) && !is_padded_level
}

fn body(line: &[u8]) -> Option<(bool, Option<Stamp>)> {
    let mark = line.iter().take(160).position(|byte| b"{=".contains(byte))?;
    let is_json = line[mark] == b'{';
    let start = mark - if is_json { 0 } else { last_run(&line[..mark], keys::is_in_key) };
    let (prefix, body) = line.split_at(start);
    let is_body = if is_json { keys::starts_json(body) } else { start < mark };
    (is_body && Prefix::of(prefix)?.is_bare() && !has_dash(prefix))
        .then(|| keys::best(body, is_json))?
}

fn request(line: &[u8]) -> Option<Option<Stamp>> {
    let quote = line.iter().take(512).position(|&byte| byte == b'"')?;
    let before = line[..quote].strip_suffix(b"] ")?;
    let (client, content) = before.split_at(before.iter().rposition(|&byte| byte == b'[')? + 1);
    let parts: Vec<&[u8]> = client.split(|&byte| byte == b' ').collect();
    if is_indented(line) || !parts.iter().skip(1).take(2).any(|part| part == b"-") {
        return None;
    }
    let found = at_clock(content, anchors(content).next()?)?;
    Some(found.stamp.filter(|_| found.start == 0 && found.end == content.len()))
}

/// One without a mention.
#[derive(Default)]
struct Prefix {
    /// For each token, whether it has a digit.
    tokens: Vec<bool>,
    words: usize,
}

impl Prefix {
    fn of(text: &[u8]) -> Option<Prefix> {
        let mut prefix = Prefix::default();
        if text.is_empty() || text == b"# Time: " {
            return Some(prefix);
        }
        let ends_name = matches!(text, [.., a, b] if a.is_ascii_alphanumeric() && b".-_/".contains(b))
            || matches!(text, [.., a, b'>'] if a.is_ascii_alphabetic());
        if text.len() > 160 || is_indented(text) || text[0] == b'|' || ends_name {
            return None;
        }
        let (mut at, mut has_level, mut last_is_level) = (0, false, false);
        let mut bars = Vec::new();
        while at < text.len() {
            let rest = &text[at..];
            let is_closed = |len: &usize| {
                let count = |bracket| rest[..*len].iter().filter(|&&byte| byte == bracket).count();
                count(b'[') == count(b']')
            };
            let run = &rest[..run(rest, |byte| !b" \t[](),;|=\"'`{".contains(&byte))];
            at += match rest[0] {
                b'[' => {
                    (1..=rest.len()).find(is_closed).inspect(|_| last_is_level = true).unwrap_or(1)
                }
                b']' | b'(' | b')' | b' ' => 1,
                b',' if rest.starts_with(b", ") => 1,
                b'\t' | b',' | b';' | b'|' if last_is_level => 1,
                b'|' if !bars.contains(&rest.starts_with(b"| ")) => {
                    bars.push(rest.starts_with(b"| "));
                    if rest.starts_with(b"| ") && prefix.is_short() {
                        (prefix, has_level) = (Prefix::default(), false);
                    }
                    1
                }
                b'=' if at == 0 || rest.starts_with(b"==") => self::run(rest, |byte| byte == b'='),
                _ if run.is_empty() => return None,
                _ => {
                    let name = run.strip_suffix(b":").unwrap_or(run);
                    last_is_level = matches!(name, [b'A'..=b'Z'])
                        || is_listed(LEVELS, &name.to_ascii_lowercase());
                    has_level |= last_is_level;
                    match last_is_level {
                        true => prefix.words += usize::from(name != run),
                        false => prefix.add(name, name != run && !has_level)?,
                    }
                    run.len()
                }
            };
        }
        Some(prefix)
    }

    /// `None` for a mention.
    fn add(&mut self, name: &[u8], may_be_label: bool) -> Option<()> {
        let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte > 127;
        let has_digit = name.iter().any(u8::is_ascii_digit);
        if has_digit || name.iter().any(is_letter) {
            self.tokens.push(has_digit);
            self.words += usize::from(name.iter().all(is_letter));
        }
        let letters = &name[name.len() - last_run(name, |byte| byte.is_ascii_alphabetic())..];
        let is_mention = (letters.len() > 5 && letters.ends_with(b"ed"))
            || (may_be_label && letters.iter().any(u8::is_ascii_uppercase))
            || (letters.len() > 5 && letters.ends_with(b"ing") && letters[0].is_ascii_uppercase())
            || is_listed(MENTIONS, &letters.to_ascii_lowercase());
        (has_digit || !is_mention).then_some(())
    }

    fn is_short(&self) -> bool {
        self.tokens.len() <= 2 && self.words <= 1
    }

    fn is_bare(&self) -> bool {
        self.is_short() && self.words == 0
    }

    fn may_end_in_date(&self) -> bool {
        self.tokens.len() <= 4 && self.words <= 2 && self.tokens.iter().rev().take(2).any(|&it| it)
    }
}
