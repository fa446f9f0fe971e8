//! What follows a clock and changes its meaning: a fraction, `PM`, a zone, a year. Each is read, or
//! the stamp is refused.

use std::ops::Range;

use super::anchors::ESCAPE;
use super::grammar::{number, split_digits, split_run};
use super::zone::{self, NameId};
use super::{Fault, Lacks, Stamp, StampZone};

/// A space, and the no-break ones that Java and macOS print before `PM`.
pub(super) const SPACES: [&str; 3] = [" ", "\u{a0}", "\u{202f}"];

pub(super) struct Suffix<'a> {
    line_len: usize,
    /// The text after all that has been read.
    rest: &'a [u8],
    pub(super) fraction: Range<usize>,
    pub(super) is_afternoon: Option<bool>,
    pub(super) zone: Result<StampZone, Fault>,
    pub(super) year: Option<u32>,
    /// No text after it has mattered but what [`Sequel`] looks at.
    pub(super) is_settled: bool,
}

impl<'a> Suffix<'a> {
    /// For the clock that ends at `end`. It reads the fraction of a second.
    #[inline]
    pub(super) fn after_clock(line: &'a [u8], end: usize, has_seconds: bool) -> Suffix<'a> {
        let mut suffix = Suffix {
            line_len: line.len(),
            rest: &line[end..],
            fraction: end..end,
            is_afternoon: None,
            zone: Ok(StampZone::Unstated),
            year: None,
            is_settled: true,
        };
        if let [mark @ (b'.' | b',' | b':'), b'0'..=b'9', ..] = *suffix.rest {
            let (digits, rest) = split_digits(&suffix.rest[1..]);
            let is_address = matches!(rest, [b'.' | b':', b'0'..=b'9', ..]);
            match (mark, digits.len()) {
                _ if !has_seconds => {}
                (b':', _) if is_address => {}
                // Whether `:5` is 5 ms or 500 cannot be told.
                (b':', 1 | 2) => suffix.zone = Err(Fault::Spelling),
                (b':', 3 | 6 | 9) | (b'.' | b',', _) => {
                    (suffix.fraction, suffix.rest) = (end + 1..end + 1 + digits.len(), rest);
                }
                _ => {}
            }
        }
        suffix
    }

    pub(super) fn end(&self) -> usize {
        self.line_len - self.rest.len()
    }

    #[inline]
    pub(super) fn read_half_of_day(&mut self) {
        let text = after_space(self.rest).unwrap_or(self.rest);
        if let [half @ (b'A' | b'a' | b'P' | b'p'), ref rest @ ..] = *text
            && let [b'M' | b'm', ref rest @ ..] | [b'.', b'M' | b'm', b'.', ref rest @ ..] = *rest
            && ends_word(rest)
        {
            (self.is_afternoon, self.rest) = (Some(half.eq_ignore_ascii_case(&b'p')), rest);
        }
    }

    #[inline]
    pub(super) fn read_zone(&mut self) {
        if self.zone != Ok(StampZone::Unstated) {
            return;
        }
        let zone = match self.rest {
            [b'Z' | b'z', rest @ ..] if !starts_with_letter(rest) => {
                Some((StampZone::Offset(0), rest))
            }
            [b'+' | b'-', b'0'..=b'9', ..] => {
                self.zone = Err(Fault::Spelling);
                signed_offset(self.rest).map(|(offset, rest)| (StampZone::Offset(offset), rest))
            }
            [b' ', text @ ..] if matches!(text, [b'+' | b'-', ..]) => self.loose_offset(text),
            [b' ', b'(', text @ ..] => {
                named_zone(text).and_then(|(zone, rest)| Some((zone, rest.strip_prefix(b")")?)))
            }
            [b' ', text @ ..] | text => named_zone(text),
        };
        if let Some((zone, rest)) = zone {
            (self.zone, self.rest) = (Ok(zone), rest);
        }
    }

    /// An offset after a space, where a signed number may as well start the message.
    fn loose_offset(&mut self, text: &'a [u8]) -> Option<(StampZone, &'a [u8])> {
        const HOUR: i32 = 3600;
        let (offset, rest) = signed_offset(text)?;
        let len = text.len() - rest.len();
        if len == "+1".len() || offset.abs() > 14 * HOUR || offset % (HOUR / 4) != 0 {
            return None;
        }
        if len == "+10".len() && offset.abs() >= 10 * HOUR {
            self.is_settled = false;
            if let [b' ', b'a'..=b'z', ..] = rest {
                self.zone = Err(Fault::Spelling);
                return None;
            }
        }
        ends_word(rest).then_some((StampZone::Offset(offset), rest))
    }

    /// For a date without one. After a weekday, as `date` prints it, any zone's name may come first.
    #[inline]
    pub(super) fn read_year(&mut self, has_weekday: bool) {
        let Some(mut text) = self.rest.strip_prefix(b" ") else { return };
        let mut zone = self.zone;
        if has_weekday
            && zone == Ok(StampZone::Unstated)
            && let (name @ [_, _, .., b'T'], [b' ', rest @ ..]) =
                split_run(text, 5, u8::is_ascii_uppercase)
        {
            (zone, text) = (Ok(StampZone::Name(NameId::of(name))), rest);
        }
        let (digits, rest) = split_run(text, 5, u8::is_ascii_digit);
        if digits.len() == 4 && (1970..2100).contains(&number(digits)) && ends_word(rest) {
            (self.year, self.zone, self.rest) = (Some(number(digits)), zone, rest);
            self.read_zone();
        }
    }
}

/// What could make a stamp go on, given the byte that follows it.
#[derive(Clone, Copy)]
pub(super) enum Sequel {
    Nothing,
    Digit,
    Alphanumeric,
    /// After a space: a year, if the stamp lacks one, and `PM` or a zone, if it lacks a zone.
    Word {
        lacks_year: bool,
        lacks_zone: bool,
    },
}

impl Sequel {
    /// `text` ends with the byte after the stamp. `None` if there is no telling from few bytes.
    pub(super) fn after(stamp: Stamp, text: &[u8]) -> Option<Sequel> {
        let (lacks_year, lacks_zone) =
            (stamp.lacks == Lacks::Year, stamp.zone == StampZone::Unstated);
        Some(match *text {
            [.., b' '] if lacks_year || lacks_zone => Sequel::Word { lacks_year, lacks_zone },
            [.., b'.' | b'-' | b'/'] => Sequel::Alphanumeric,
            [.., b'+'] | [.., b'0'..=b'9', b',' | b':'] => Sequel::Digit,
            [.., last] if last.is_ascii_alphanumeric() || !last.is_ascii() => return None,
            _ => Sequel::Nothing,
        })
    }

    /// Whether the stamp may go on if these bytes come next. A colour code may hide any.
    #[inline(always)]
    pub(super) fn may_be(self, [first, second, third]: [u8; 3]) -> bool {
        match self {
            Sequel::Nothing => false,
            Sequel::Digit => first.is_ascii_digit() || first == ESCAPE,
            Sequel::Alphanumeric => first.is_ascii_alphanumeric() || first == ESCAPE,
            Sequel::Word { lacks_year, lacks_zone } => match first {
                _ if (first == ESCAPE) | (second == ESCAPE) | (third == ESCAPE) => true,
                b'0'..=b'9' => lacks_year,
                _ if !lacks_zone => false,
                b'+' | b'-' => second.is_ascii_digit(),
                b'(' | b'Z' => true,
                b'A' | b'P' | b'a' | b'p' if matches!(second, b'M' | b'm' | b'.') => true,
                b'A'..=b'Z' => zone::may_start_name([first, second, third]),
                _ => false,
            },
        }
    }
}

/// `UTC` or `GMT` with any offset after it, a known abbreviation, or a name like `Europe/Berlin`.
pub(super) fn named_zone(text: &[u8]) -> Option<(StampZone, &[u8])> {
    let (word, rest) = split_run(text, 11, u8::is_ascii_alphabetic);
    let (zone, rest) = match (word, rest) {
        (b"UTC" | b"GMT" | b"Z", _) => {
            let (offset, rest) = signed_offset(rest).unwrap_or((0, rest));
            (StampZone::Offset(offset), rest)
        }
        (_, [b'/', b'A'..=b'Z', ..]) if zone::is_region(word) => {
            let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"/_+-".contains(byte);
            let (name, rest) = split_run(text, 40, is_in_name);
            (StampZone::Name(NameId::of(name)), rest)
        }
        _ => (StampZone::Name(NameId::of_abbreviation(word)?), rest),
    };
    ends_word(rest).then_some((zone, rest))
}

/// `+h`, `+hh`, `+hhmm`, `+h:mm` or `+hh:mm`, or the same with `-`: in seconds, and the text after it.
pub(super) fn signed_offset(text: &[u8]) -> Option<(i32, &[u8])> {
    let [sign @ (b'+' | b'-'), ref rest @ ..] = *text else { return None };
    let (hours, minutes, rest) = match split_run(rest, 5, u8::is_ascii_digit) {
        (digits @ [_, _, _, _], rest) => (&digits[..2], &digits[2..], rest),
        (hours @ ([_] | [_, _]), rest @ [b':', b'0'..=b'9', ..]) => {
            let (minutes, rest) = split_run(&rest[1..], 3, u8::is_ascii_digit);
            (minutes.len() == 2).then_some((hours, minutes, rest))?
        }
        (hours @ ([_] | [_, _]), rest) => (hours, &[][..], rest),
        _ => return None,
    };
    let [hours, minutes] = [hours, minutes].map(number);
    let seconds = (hours < 24 && minutes < 60).then_some(3600 * hours + 60 * minutes)? as i32;
    Some((if sign == b'-' { -seconds } else { seconds }, rest))
}

pub(super) fn after_space(text: &[u8]) -> Option<&[u8]> {
    SPACES.iter().find_map(|space| text.strip_prefix(space.as_bytes()))
}

/// Whether a word ends before `rest`, and is not the start of a name such as `pm-web1`.
fn ends_word(rest: &[u8]) -> bool {
    match rest {
        [b'.' | b'-' | b'/', next, ..] => !next.is_ascii_alphanumeric(),
        [first, ..] => !first.is_ascii_alphanumeric() && *first != b'_',
        [] => true,
    }
}

fn starts_with_letter(text: &[u8]) -> bool {
    text.first().is_some_and(u8::is_ascii_alphabetic)
}
