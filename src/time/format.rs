//! Stamps in a form that the user spells as for strftime.

use super::anchors::Classify;
use super::calendar::{
    DAY, MONTHS, STAND_IN_YEAR, WEEKDAYS, day_start, full_year, time_of_day, year_start,
};
use super::grammar::{Found, nanos, number, split_digits, unix_time};
use super::suffix::{SPACES, after_space, named_zone, signed_offset};
use super::zone::NameId;
use super::{Lacks, Stamp, StampZone};

/// No item takes more blanks or digits than this, which keeps the search of a line linear.
const MAX_RUN: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Format {
    items: Vec<Item>,
    lacks: Lacks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Item {
    Byte(u8),
    Blanks,
    /// Up to so many digits.
    Number(Component, usize),
    MonthName,
    WeekdayName,
    HalfOfDay,
    /// The digits of a fraction of a second; if dotted, with the point, or nothing at all.
    Fraction {
        is_dotted: bool,
    },
    Offset,
    /// A literal `Z` after the clock.
    Zulu,
    ZoneName,
    Unix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Component {
    Year,
    YearOfCentury,
    Month,
    Day,
    DayOfYear,
    Hour,
    HourOfHalf,
    Minute,
    Second,
}

/// What the items have read so far.
#[derive(Default)]
struct Parts<'a> {
    /// By `Component`.
    numbers: [Option<u32>; 9],
    is_afternoon: bool,
    fraction: &'a [u8],
    zone: Option<StampZone>,
    unix: Option<Stamp>,
}

impl Format {
    /// The error says what is wrong with `spelling`.
    pub(super) fn new(spelling: &str) -> Result<Format, String> {
        let mut format = Format { items: Vec::new(), lacks: Lacks::Nothing };
        format.add(spelling)?;
        let has = |component| format.has(component);
        let has_month = has(Component::Month) || format.items.contains(&Item::MonthName);
        let has_year = has(Component::Year) || has(Component::YearOfCentury);
        let has_day = has(Component::Day) || has(Component::DayOfYear);
        format.lacks = if format.items.contains(&Item::Unix) {
            Lacks::Nothing
        } else if (has_month && has(Component::Day)) || (has_year && has(Component::DayOfYear)) {
            if has_year { Lacks::Nothing } else { Lacks::Year }
        } else if format.has_clock() && !(has_year || has_month || has_day) {
            Lacks::Date
        } else {
            return Err(
                "it names no day: it needs a month and %d, a year and %j, %s, or a clock alone"
                    .into(),
            );
        };
        // Whoever writes `%H` with `%p` means the hours of half a day.
        if format.items.contains(&Item::HalfOfDay) {
            for item in
                format.items.iter_mut().filter(|it| matches!(it, Item::Number(Component::Hour, _)))
            {
                *item = Item::Number(Component::HourOfHalf, 2);
            }
        }
        Ok(format)
    }

    /// Whether a stamp of this format can lack a zone or a year that cannot be supplied.
    pub(super) fn may_be_refused(&self) -> bool {
        self.lacks == Lacks::Year || self.items.contains(&Item::ZoneName)
    }

    fn has(&self, component: Component) -> bool {
        self.items.iter().any(|item| matches!(*item, Item::Number(own, _) if own == component))
    }

    fn has_clock(&self) -> bool {
        (self.has(Component::Hour) || self.has(Component::HourOfHalf))
            && self.has(Component::Minute)
    }

    fn add(&mut self, mut spelling: &str) -> Result<(), String> {
        while let Some((literal, rest)) = spelling.split_once('%') {
            self.add_literal(literal);
            let conversion =
                rest.trim_start_matches(|it: char| "-_.:".contains(it) || it.is_ascii_digit());
            let is_dotted = rest[..rest.len() - conversion.len()].contains('.');
            let mut letters = conversion.chars();
            match letters.next().ok_or("it ends inside a conversion")? {
                'F' => self.add("%Y-%m-%d")?,
                'D' => self.add("%m/%d/%y")?,
                'T' => self.add("%H:%M:%S")?,
                'R' => self.add("%H:%M")?,
                'r' => self.add("%I:%M:%S %p")?,
                'c' => self.add("%a %b %e %T %Y")?,
                't' => self.add_literal(" "),
                '%' => self.add_literal("%"),
                'f' | 'N' | 'L' => self.items.push(Item::Fraction { is_dotted }),
                letter => self.items.push(Item::of(letter)?),
            }
            spelling = letters.as_str();
        }
        self.add_literal(spelling);
        Ok(())
    }

    fn add_literal(&mut self, literal: &str) {
        let spaced = SPACES.iter().fold(literal.to_owned(), |text, space| text.replace(space, " "));
        for (at, byte) in spaced.bytes().enumerate() {
            let is_alone = !spaced.as_bytes().get(at + 1).is_some_and(u8::is_ascii_alphabetic)
                && spaced.as_bytes()[..at].trim_ascii().is_empty();
            match byte {
                b' ' | b'\t' if self.items.last() == Some(&Item::Blanks) => {}
                b' ' | b'\t' => self.items.push(Item::Blanks),
                b'Z' if is_alone && self.has_clock() => self.items.push(Item::Zulu),
                _ => self.items.push(Item::Byte(byte)),
            }
        }
    }

    /// A bit for each of 64 bytes at which a stamp may start, and for few others.
    #[inline(always)]
    pub(super) fn starts(&self, classify: impl Classify, piece: &[u8; 64]) -> u64 {
        let digits = classify.digits(piece);
        match self.items[0] {
            Item::Byte(byte) => classify.bytes(piece, byte),
            Item::Number(..) | Item::Unix => digits & !(digits << 1),
            Item::MonthName | Item::WeekdayName => !digits,
            _ => u64::MAX,
        }
    }

    /// The stamp that starts at `at`, if one does. None starts inside a number.
    #[inline]
    pub(super) fn read(&self, line: &[u8], at: usize) -> Option<Found> {
        let (before, text) = (at.checked_sub(1).map_or(b' ', |at| line[at]), &line[at..]);
        let may_start = match self.items[0] {
            Item::Byte(byte) => text[0] == byte,
            Item::Number(..) => text[0].is_ascii_digit() && !before.is_ascii_digit(),
            Item::Unix => text[0].is_ascii_digit() && !before.is_ascii_alphanumeric(),
            _ => true,
        };
        let (stamp, rest) = may_start.then(|| self.read_items(text))??;
        Some(Found {
            stamp: Ok(stamp),
            start: at,
            anchor: at,
            end: line.len() - rest.len(),
            counter: None,
        })
    }

    fn read_items<'a>(&self, mut text: &'a [u8]) -> Option<(Stamp, &'a [u8])> {
        let mut parts = Parts::default();
        let is_number = |at: usize| self.items.get(at).is_some_and(|it| it.is_bare_digits());
        for (at, &item) in self.items.iter().enumerate() {
            let touches = [is_number(at.wrapping_sub(1)), is_number(at + 1)];
            text = parts.take(item, touches, text)?;
        }
        let stamp = match parts.unix {
            Some(unix) if parts.fraction.is_empty() => unix,
            Some(unix) => Stamp { nanos: nanos(parts.fraction), ..unix },
            None => parts.stamp(self.lacks)?,
        };
        Some((stamp, text))
    }
}

impl Item {
    fn of(letter: char) -> Result<Item, String> {
        Ok(match letter {
            'Y' => Item::Number(Component::Year, 4),
            'y' => Item::Number(Component::YearOfCentury, 2),
            'm' => Item::Number(Component::Month, 2),
            'd' | 'e' => Item::Number(Component::Day, 2),
            'j' => Item::Number(Component::DayOfYear, 3),
            'H' | 'k' => Item::Number(Component::Hour, 2),
            'I' | 'l' => Item::Number(Component::HourOfHalf, 2),
            'M' => Item::Number(Component::Minute, 2),
            'S' => Item::Number(Component::Second, 2),
            'b' | 'B' | 'h' => Item::MonthName,
            'a' | 'A' => Item::WeekdayName,
            'p' | 'P' => Item::HalfOfDay,
            'z' => Item::Offset,
            'Z' => Item::ZoneName,
            's' => Item::Unix,
            _ => return Err(format!("%{} is not known", letter.escape_default())),
        })
    }

    fn is_bare_digits(self) -> bool {
        matches!(self, Item::Number(..) | Item::Fraction { is_dotted: false })
    }
}

impl<'a> Parts<'a> {
    /// Reads one item, and returns the text after it. `touches` tells whether the items before and
    /// after it are digits.
    fn take(&mut self, item: Item, touches: [bool; 2], text: &'a [u8]) -> Option<&'a [u8]> {
        let near = &text[..text.len().min(MAX_RUN)];
        let run = |test: fn(&u8) -> bool| near.iter().take_while(|byte| test(byte)).count();
        let len = match item {
            Item::Byte(byte) => return text.strip_prefix(&[byte]),
            Item::Blanks => {
                let mut rest = near;
                while let Some(after) = after_space(rest).or(rest.strip_prefix(b"\t")) {
                    rest = after;
                }
                near.len() - rest.len()
            }
            Item::Number(component, width) => {
                // A space may stand for a leading zero, and a number by itself may be shorter.
                let padding = usize::from(width == 2 && text.starts_with(b" "));
                let digits = split_digits(&near[padding..]).0;
                let len = (padding + digits.len()).min(if touches[1] { width } else { MAX_RUN });
                let is_year = matches!(component, Component::Year | Component::YearOfCentury);
                let least = if is_year || touches != [false; 2] { width } else { 1 };
                if len == padding || !(least..=width).contains(&len) {
                    return None;
                }
                self.numbers[component as usize] = Some(number(&text[padding..len]));
                len
            }
            Item::MonthName => {
                let (index, len) = name(&MONTHS, text)?;
                self.numbers[Component::Month as usize] = Some(index as u32 + 1);
                len
            }
            Item::WeekdayName => name(&WEEKDAYS, text)?.1,
            Item::HalfOfDay => {
                let is_dotted = text.get(1) == Some(&b'.');
                let (index, len) =
                    name(if is_dotted { &["a.m.", "p.m."] } else { &["AM", "PM"] }, text)?;
                self.is_afternoon = index == 1;
                len
            }
            Item::Fraction { is_dotted: true } => {
                let [b'.' | b',', b'0'..=b'9', ..] = text else { return Some(text) };
                return self.take(Item::Fraction { is_dotted: false }, touches, &text[1..]);
            }
            // `%s` has taken it.
            Item::Fraction { .. } if !self.fraction.is_empty() => return Some(text),
            Item::Fraction { .. } => {
                self.fraction = split_digits(near).0;
                self.fraction.len()
            }
            Item::Offset => {
                let utc = text.strip_prefix(b"Z").map(|rest| (0, rest));
                let (offset, rest) = utc.or_else(|| signed_offset(text))?;
                self.zone = Some(StampZone::Offset(offset));
                return Some(rest);
            }
            Item::Zulu => {
                self.zone = self.zone.or(Some(StampZone::Offset(0)));
                return text.strip_prefix(b"Z");
            }
            Item::ZoneName => {
                let (word, rest) = text.split_at(run(u8::is_ascii_alphabetic));
                let unknown = (StampZone::Name(NameId::of(word)), rest);
                let (zone, rest) = named_zone(text).unwrap_or(unknown);
                self.zone = self.zone.or(Some(zone));
                text.len() - rest.len()
            }
            Item::Unix => {
                let found = unix_time(near, 0)?;
                self.unix = found.stamp.ok();
                self.fraction = found.counter.map_or(&[], |counter| &near[counter.fraction]);
                found.end
            }
        };
        (len > 0).then(|| &text[len..])
    }

    fn stamp(&self, lacks: Lacks) -> Option<Stamp> {
        let get = |component: Component| self.numbers[component as usize];
        let given =
            get(Component::Year).or(get(Component::YearOfCentury).map(full_year)).map(i64::from);
        let year = given.unwrap_or(STAND_IN_YEAR);
        let day = match (get(Component::Month), get(Component::Day), get(Component::DayOfYear)) {
            (Some(month), Some(day), _) => day_start(year, month, day)?,
            (.., Some(day)) => Some(year_start(year) + DAY * i64::from(day.checked_sub(1)?))
                .filter(|&day| day < year_start(year + 1))?,
            _ => 0,
        };
        let hour = match get(Component::HourOfHalf) {
            Some(hour @ 0..=12) => hour % 12 + 12 * u32::from(self.is_afternoon),
            Some(hour) if self.is_afternoon => hour,
            Some(_) => return None,
            None => get(Component::Hour).unwrap_or(0),
        };
        let [minute, second] =
            [Component::Minute, Component::Second].map(|it| get(it).unwrap_or(0));
        let seconds = day + time_of_day(hour, minute, second)?;
        let zone = self.zone.unwrap_or(StampZone::Unstated);
        Some(Stamp { seconds, nanos: nanos(self.fraction), zone, lacks })
    }
}

/// Which of `names` starts `text`, in any case and in full or by three letters, and how long it is.
fn name(names: &[&str], text: &[u8]) -> Option<(usize, usize)> {
    let starts =
        |name: &[u8]| text.get(..name.len()).is_some_and(|it| it.eq_ignore_ascii_case(name));
    names.iter().map(|name| name.as_bytes()).enumerate().find_map(|(index, name)| {
        let short = &name[..name.len().min(3)];
        starts(short).then(|| (index, if starts(name) { name.len() } else { short.len() }))
    })
}
