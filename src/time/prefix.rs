//! Whether the text before a stamp is what loggers put there, or the start of a sentence.

use super::grammar::{split_last_run, split_run};

/// Room for the names of a namespace, a pod and a container.
pub(super) const MAX_LEN: usize = 160;

/// Those of a date in an unknown form included.
const MAX_TOKENS: usize = 4;

const LEVELS: [&str; 22] = [
    "alert", "crit", "critical", "dbg", "debug", "emerg", "err", "error", "fatal", "fine", "finer",
    "finest", "inf", "info", "log", "notice", "panic", "severe", "trace", "warn", "warning", "wrn",
];

/// Words that introduce a date which is only mentioned. So do those that look like verbs.
const MENTIONS: [&str; 29] = [
    "actual",
    "after",
    "and",
    "at",
    "before",
    "between",
    "by",
    "date",
    "deadline",
    "due",
    "end",
    "expires",
    "for",
    "from",
    "got",
    "in",
    "is",
    "of",
    "on",
    "since",
    "start",
    "time",
    "timestamp",
    "to",
    "until",
    "values",
    "want",
    "was",
    "where",
];

/// Prefixes of well-known loggers that would pass for a mention.
const KNOWN: [&str; 1] = ["# Time: "]; // MySQL's log of slow queries

/// What stands in a prefix, outside its closed brackets and apart from its levels.
#[derive(Default)]
pub(super) struct Prefix {
    /// The runs of bytes between blanks and brackets that have a letter or a digit.
    tokens: usize,
    /// Those of them that are nothing but letters, with perhaps a colon or a comma after them.
    words: usize,
    /// How many tokens have come since the last that has a digit.
    since_digit: Option<usize>,
    has_mention: bool,
    has_level: bool,
}

impl Prefix {
    /// `None` if `text` cannot be one: it is long, indented or a row of a table, or it ends inside a
    /// quote or a name.
    pub(super) fn of(text: &[u8]) -> Option<Prefix> {
        let mut prefix = Prefix::default();
        if text.is_empty() || KNOWN.iter().any(|known| known.as_bytes() == text) {
            return Some(prefix);
        }
        if text.len() > MAX_LEN || ends_inside_name(text) || text[0] == b'|' || is_indented(text) {
            return None;
        }
        // Only after a level or a bracket is a tab or a comma no sign of a table.
        let (mut rest, mut takes_delimiter, mut bars) = (text, false, [false; 2]);
        while let [first, after @ ..] = rest {
            rest = match first {
                b'[' => {
                    let closed = after_bracket(rest);
                    takes_delimiter |= closed.is_some();
                    closed.unwrap_or(after)
                }
                b' ' | b']' | b'(' | b')' => after,
                b',' if after.starts_with(b" ") => after,
                b'\t' | b',' | b';' | b'|' if takes_delimiter => after,
                // A second bar of either kind makes it the row of a table.
                b'|' if !std::mem::replace(
                    &mut bars[usize::from(after.starts_with(b" "))],
                    true,
                ) =>
                {
                    // What came before was a container's name.
                    if after.starts_with(b" ") && prefix.is_short() {
                        prefix = Prefix::default();
                    }
                    after
                }
                b'=' if after.starts_with(b"=") || rest.len() == text.len() => {
                    split_run(rest, usize::MAX, |byte| *byte == b'=').1
                }
                _ => {
                    let (token, after) =
                        split_run(rest, usize::MAX, |it| !ENDS_TOKEN[usize::from(*it)]);
                    takes_delimiter = prefix.add(token)?;
                    after
                }
            };
        }
        Some(prefix)
    }

    /// Whether a stamp after it is the line's own.
    pub(super) fn is_short(&self) -> bool {
        self.tokens <= 2 && self.words <= 1 && !self.has_mention
    }

    /// Whether it is so bare that whatever follows is the line's own: JSON, logfmt, a clock alone.
    pub(super) fn is_bare(&self) -> bool {
        self.is_short() && self.words == 0
    }

    /// Whether it could end in a date of some spelling or language, such as `Mo 20. Mai`.
    pub(super) fn may_end_in_date(&self) -> bool {
        self.words <= 2 && self.since_digit.is_some_and(|it| it < 2) && !self.has_mention
    }

    /// Returns whether the token is a level, or `None` if no prefix has such a token.
    fn add(&mut self, token: &[u8]) -> Option<bool> {
        let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || !byte.is_ascii();
        let is_one_of = |list: &[&str], word: &[u8]| {
            let first = word.first().map(u8::to_ascii_lowercase);
            list.iter()
                .any(|it| it.bytes().next() == first && it.as_bytes().eq_ignore_ascii_case(word))
        };
        let name = token.strip_suffix(b":").unwrap_or(token);
        let has_digit = token.iter().any(u8::is_ascii_digit);
        if token.is_empty() {
            return None;
        } else if (!has_digit && is_one_of(&LEVELS, name)) || matches!(name, [b'A'..=b'Z']) {
            // `Error:` may start a sentence.
            self.words += usize::from(name.len() < token.len());
            self.has_level = true;
            return Some(true);
        } else if !has_digit && !token.iter().any(is_letter) {
            return Some(false);
        }
        self.tokens += 1;
        self.words += usize::from(name.iter().all(is_letter));
        self.since_digit = if has_digit { Some(0) } else { self.since_digit.map(|it| it + 1) };
        let word = split_last_run(name, usize::MAX, u8::is_ascii_alphabetic).1;
        // As in `Last-Modified:`, `lastSeen:` and `java.lang.IllegalStateException:`.
        let is_label =
            name.len() < token.len() && word.iter().any(u8::is_ascii_uppercase) && !self.has_level;
        let is_verb = word.len() > 5
            && matches!(word, [.., b'e', b'd'] | [b'A'..=b'Z', .., b'i', b'n', b'g']);
        self.has_mention |= !has_digit && (is_label || is_verb || is_one_of(&MENTIONS, word));
        (self.tokens <= MAX_TOKENS).then_some(false)
    }
}

/// Whether a text that is no prefix could be the start of one.
pub(super) fn may_yet_be_one(text: &[u8]) -> bool {
    text.len() <= MAX_LEN && (ends_inside_name(text) || text.contains(&b'['))
}

/// Whether a dash stands alone, as in an access log.
pub(super) fn has_dash(text: &[u8]) -> bool {
    text.windows(3).any(|three| three == b" - ")
}

fn ends_inside_name(text: &[u8]) -> bool {
    matches!(text, [.., last, b'.' | b'-' | b'_' | b'/'] if last.is_ascii_alphanumeric())
        // The tag of an element that holds a date.
        || matches!(text, [.., last, b'>'] if last.is_ascii_alphabetic())
}

const ENDS_TOKEN: [bool; 256] = {
    let (mut set, mut bytes) = ([false; 256], b" \t[]()|,;=\"'`{".as_slice());
    while let [byte, rest @ ..] = bytes {
        (set[*byte as usize], bytes) = (true, rest);
    }
    set
};

/// A level that is padded on its left, as by log4j's `%5p`, is no indent.
pub(crate) fn is_indented(line: &[u8]) -> bool {
    matches!(line, [b' ' | b'\t', ..])
        && !line.starts_with(b" INFO ")
        && !line.starts_with(b" WARN ")
}

/// The text after the bracket that `text` starts with, if that is closed.
fn after_bracket(text: &[u8]) -> Option<&[u8]> {
    let mut depth = 0;
    let end = text.iter().position(|&byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth == 0
    })?;
    Some(&text[end + 1..])
}
