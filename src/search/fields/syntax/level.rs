//! Which level a line names, in its header or under a usual key.

use std::ops::Range;

use super::cursor::Cursor;
use super::syslog::MONTHS;
use super::traits::{
    self, ANGLE, BLANK, CLOSE_SQUARE, CLOSER, COLON, COMMA, DELIMITER, NAME, OPEN_ROUND,
    OPEN_SQUARE, OPENER, OTHER_SIGN, SPACE, class_of, starting,
};

/// From the least severe on.
pub(in crate::search::fields) const LEVELS: [&str; 6] =
    ["trace", "debug", "info", "warn", "error", "fatal"];

/// For each level: its names, and the letters that stand for it.
const SPELLINGS: [(&[&str], &[u8]); 6] = [
    (&["trace", "trac", "trc", "trce", "finer", "finest", "verbose", "vrb"], b"TV"),
    (&["debug", "debu", "dbg", "dbug", "fine"], b"D"),
    (&["info", "inf", "information", "informational", "notice", "note"], b"IN"),
    (&["warn", "warning", "wrn"], b"W"),
    (&["error", "erro", "eror", "err", "severe"], b"E"),
    (
        &[
            "fatal",
            "fata",
            "ftl",
            "crit",
            "critical",
            "alert",
            "emerg",
            "emergency",
            "panic",
            "dpanic",
        ],
        b"FC",
    ),
];
/// The levels of syslog's eight severities.
const SEVERITIES: [usize; 8] = [5, 5, 5, 4, 3, 2, 2, 1];

/// How a text gives a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search::fields) enum Notation {
    /// As a name, or as a number of pino and Bunyan.
    Name,
    /// As a letter, with perhaps digits after it.
    Letter,
    /// As a number of syslog.
    Priority,
}

pub(super) const KEYS: [(&str, Notation); 20] = {
    use Notation::*;
    [
        ("level", Name),
        ("Level", Name),
        ("LEVEL", Name),
        ("lvl", Name),
        ("loglevel", Name),
        ("logLevel", Name),
        ("LogLevel", Name),
        ("log_level", Name),
        ("log.level", Name),
        ("levelname", Name),
        ("level_name", Name),
        ("@level", Name),
        ("@l", Name),
        ("severity", Name),
        ("Severity", Name),
        ("severity_text", Name),
        ("severityText", Name),
        ("SeverityText", Name),
        ("s", Letter),
        ("PRIORITY", Priority),
    ]
};

/// A header has no more words than this.
const MAX_WORDS: usize = 10;
/// After so many plain words, the message has begun.
const MAX_PROSE: usize = 2;
/// Words of a header that look like prose, beside the months.
const NO_PROSE: [&[u8]; 9] =
    [b"Mon", b"Tue", b"Wed", b"Thu", b"Fri", b"Sat", b"Sun", b"stdout", b"stderr"];

/// The position in `LEVELS` of the level that a word names.
pub(in crate::search::fields) fn named(word: &[u8]) -> Option<usize> {
    let is_name = |name: &&str| name.as_bytes().eq_ignore_ascii_case(word);
    SPELLINGS.iter().position(|(names, _)| names.iter().any(is_name))
}

impl Notation {
    pub(in crate::search::fields) fn read(self, text: &[u8]) -> Option<usize> {
        let by_letter = || match text {
            [letter, digits @ ..] if digits.iter().all(u8::is_ascii_digit) => {
                SPELLINGS.iter().position(|(_, letters)| letters.contains(letter))
            }
            _ => None,
        };
        match (self, text) {
            (Notation::Name, [tens @ b'1'..=b'6', b'0']) => Some(usize::from(tens - b'1')),
            // That of PostgreSQL.
            (Notation::Name, b"LOG") => named(b"info"),
            (Notation::Name, _) => named(text).or_else(by_letter),
            (Notation::Letter, _) => by_letter(),
            (Notation::Priority, _) => {
                Some(SEVERITIES[usize::from(str::from_utf8(text).ok()?.parse::<u8>().ok()? % 8)])
            }
        }
    }
}

/// Where the header that comes next has a level, in the notation of a name.
pub(super) fn in_header<const S: bool>(cursor: &mut Cursor<'_, S>) -> Option<Range<usize>> {
    const GAP: traits::Classes =
        BLANK | OPEN_SQUARE | OPEN_ROUND | CLOSER | DELIMITER | ANGLE | OTHER_SIGN;
    let (text, mut prose, mut depth, mut follows_number) = (cursor.text, 0, 0usize, false);
    for _ in 0..MAX_WORDS {
        let mut gap = cursor.run(GAP);
        while skip_colour(cursor) {
            gap.end = cursor.run(GAP).end;
        }
        // A code of colour opens a bracket that nothing closes.
        for &byte in text[gap].iter().take_while(|&&byte| byte != ESCAPE) {
            depth += usize::from(class_of(byte) & OPENER != 0);
            depth -= usize::from(class_of(byte) & CLOSER != 0).min(depth);
        }
        let word = cursor.word(NAME | COLON | COMMA)?;
        let mut start = word.start;
        for token in text[word.clone()].split(|byte| b":,".contains(byte)) {
            let range = start..start + token.len();
            start = range.end + 1;
            if cursor.forbid_in(range.clone(), traits::WORDY) {
                follows_number = true;
                continue;
            }
            let next_sign =
                range.end + text[range.end..].iter().take_while(|&&it| it == b' ').count();
            cursor.forbid(next_sign, starting(SPACE | CLOSE_SQUARE));
            let ends_brackets = depth > 0 && text.get(next_sign) == Some(&b']');
            let place = Place { is_early: prose == 0, follows_number, ends_brackets };
            if let Some(len) = place.level_len(token, text.get(range.end).copied().unwrap_or(b' '))
            {
                return Some(range.end - len..range.end);
            }
            follows_number =
                token.iter().any(u8::is_ascii_digit) || follows_number && token.is_empty();
        }
        let word = &text[word];
        let is_plain =
            word.iter().all(u8::is_ascii_alphabetic) && word.iter().any(u8::is_ascii_lowercase);
        prose += usize::from(
            is_plain && depth == 0 && !NO_PROSE.contains(&word) && !MONTHS.contains(&word),
        );
        if prose == MAX_PROSE {
            break;
        }
    }
    None
}

const ESCAPE: u8 = 0x1B;

fn skip_colour<const S: bool>(cursor: &mut Cursor<'_, S>) -> bool {
    let is_colour = cursor.eat(ESCAPE);
    if is_colour {
        // The code's last letter joins the next word, so they make one value.
        cursor.forbid_in(cursor.at..cursor.text.len(), traits::ANY);
        let rest = &cursor.text[cursor.at..];
        cursor.at +=
            rest.iter().position(u8::is_ascii_alphabetic).map_or(rest.len(), |len| len + 1);
    }
    is_colour
}

/// Where a token stands in the header.
struct Place {
    /// No plain word has come before it.
    is_early: bool,
    follows_number: bool,
    ends_brackets: bool,
}

impl Place {
    /// How much of the token's end is a level, given the byte after it.
    fn level_len(&self, token: &[u8], next: u8) -> Option<usize> {
        let is_capitals = |word: &[u8]| word.iter().all(u8::is_ascii_uppercase);
        let is_level = match token {
            // A key.
            _ if next == b'=' => false,
            // glog and klog.
            [b'I' | b'W' | b'E' | b'F', date @ ..]
                if date.len() == 4 && date.iter().all(u8::is_ascii_digit) =>
            {
                self.is_early
            }
            // Android.
            [b'V' | b'D' | b'I' | b'W' | b'E' | b'F'] => self.is_early && self.follows_number,
            b"LOG" => next == b':',
            _ if named(token).is_some() => {
                let is_set_off = b":|>\t\x1b".contains(&next) || self.follows_number;
                is_capitals(token) || self.ends_brackets || self.is_early && is_set_off
            }
            _ => false,
        };
        // Monolog writes `channel.ERROR:`.
        let last = token.rsplit(|&byte| byte == b'.').next().filter(|last| {
            next == b':'
                && is_capitals(last)
                && named(last).is_some()
                && !token.iter().any(u8::is_ascii_digit)
        });
        is_level.then_some(token).or(last).map(<[u8]>::len)
    }
}

/// Whether a header could take some of a value for a level, for prose, or for anything but a number.
pub(super) fn may_be_word(value: &[u8]) -> bool {
    let mut tokens = value.split(|byte| b":,".contains(byte));
    tokens.any(|token| !token.iter().any(u8::is_ascii_digit) || token[0].is_ascii_uppercase())
}
