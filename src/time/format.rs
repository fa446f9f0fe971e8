//! Stamps in a form that the user spells as for strftime.

use super::Stamp;
use super::calendar::{DAY, MONTHS, STAND_IN_YEAR, WEEKDAYS, day_start, year_start};
use super::grammar::{Found, signed_offset, split_digits, time_of_day, unix_time};

/// No item takes more blanks or digits than this, which keeps the search of a line linear.
const MAX_RUN: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Format {
    items: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Item {
    Byte(u8),
    Blanks,
    /// Up to so many digits.
    Number(Field, usize),
    MonthName,
    WeekdayName,
    HalfOfDay,
    /// The digits of a fraction of a second; if dotted, with the point, or nothing at all.
    Fraction {
        is_dotted: bool,
    },
    Offset,
    ZoneName,
    Unix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Field {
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
struct Reading<'a> {
    /// By `Field`.
    numbers: [Option<u32>; 9],
    is_afternoon: bool,
    fraction: &'a [u8],
    offset: Option<i32>,
    unix: Option<Stamp>,
}

impl Format {
    /// The error says what is wrong with `spelling`.
    pub(super) fn new(spelling: &str) -> Result<Format, String> {
        let mut format = Format { items: Vec::new() };
        format.add(spelling)?;
        let has =
            |field| format.items.iter().any(|it| matches!(*it, Item::Number(f, _) if f == field));
        let has_month = has(Field::Month) || format.items.contains(&Item::MonthName);
        let has_year = has(Field::Year) || has(Field::YearOfCentury);
        let has_date = (has_month && has(Field::Day)) || (has_year && has(Field::DayOfYear));
        match has_date || format.items.contains(&Item::Unix) {
            true => Ok(format),
            false => Err("it names no day: it needs a month and %d, a year and %j, or %s".into()),
        }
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
        for byte in literal.bytes() {
            match is_blank(&byte) {
                true if self.items.last() == Some(&Item::Blanks) => {}
                true => self.items.push(Item::Blanks),
                false => self.items.push(Item::Byte(byte)),
            }
        }
    }

    /// The stamp that starts at `at`, if one does. None starts inside a number.
    #[inline]
    pub(super) fn read<'a>(&self, line: &'a [u8], at: usize) -> Option<Found<'a>> {
        let (before, text) = (at.checked_sub(1).map_or(b' ', |at| line[at]), &line[at..]);
        let may_start = match self.items[0] {
            Item::Byte(byte) => text[0] == byte,
            Item::Number(..) => text[0].is_ascii_digit() && !before.is_ascii_digit(),
            Item::Unix => text[0].is_ascii_digit() && !before.is_ascii_alphanumeric(),
            _ => true,
        };
        may_start.then(|| self.read_items(text))?
    }

    fn read_items<'a>(&self, mut text: &'a [u8]) -> Option<Found<'a>> {
        let mut reading = Reading::default();
        let is_number = |at: usize| self.items.get(at).is_some_and(|it| it.is_bare_digits());
        for (at, &item) in self.items.iter().enumerate() {
            let touches = [is_number(at.wrapping_sub(1)), is_number(at + 1)];
            text = reading.take(item, touches, text)?;
        }
        let whole = reading.unix.or_else(|| reading.stamp())?;
        Some(Found { whole, fraction: reading.fraction, rest: text })
    }
}

impl Item {
    fn of(letter: char) -> Result<Item, String> {
        Ok(match letter {
            'Y' => Item::Number(Field::Year, 4),
            'y' => Item::Number(Field::YearOfCentury, 2),
            'm' => Item::Number(Field::Month, 2),
            'd' | 'e' => Item::Number(Field::Day, 2),
            'j' => Item::Number(Field::DayOfYear, 3),
            'H' | 'k' => Item::Number(Field::Hour, 2),
            'I' | 'l' => Item::Number(Field::HourOfHalf, 2),
            'M' => Item::Number(Field::Minute, 2),
            'S' => Item::Number(Field::Second, 2),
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

impl<'a> Reading<'a> {
    /// Reads one item, and returns the text after it. `touches` tells whether the items before and
    /// after it are digits.
    fn take(&mut self, item: Item, touches: [bool; 2], text: &'a [u8]) -> Option<&'a [u8]> {
        let near = &text[..text.len().min(MAX_RUN)];
        let run = |test: fn(&u8) -> bool| near.iter().take_while(|byte| test(byte)).count();
        let len = match item {
            Item::Byte(byte) => return text.strip_prefix(&[byte]),
            Item::Blanks => run(is_blank),
            Item::Number(field, width) => {
                // A space may stand for a leading zero, and a number by itself may be shorter.
                let padding = usize::from(width == 2 && text.starts_with(b" "));
                let digits = split_digits(&near[padding..]).0;
                let len = (padding + digits.len()).min(if touches[1] { width } else { MAX_RUN });
                let is_year = matches!(field, Field::Year | Field::YearOfCentury);
                let least = if is_year || touches != [false; 2] { width } else { 1 };
                if len == padding || !(least..=width).contains(&len) {
                    return None;
                }
                let value =
                    text[padding..len].iter().fold(0, |sum, it| 10 * sum + u32::from(it - b'0'));
                self.numbers[field as usize] = Some(value);
                len
            }
            Item::MonthName => {
                let (index, len) = name(&MONTHS, text)?;
                self.numbers[Field::Month as usize] = Some(index as u32 + 1);
                len
            }
            Item::WeekdayName => name(&WEEKDAYS, text)?.1,
            Item::HalfOfDay => {
                self.is_afternoon = name(&["AM", "PM"], text)?.0 == 1;
                2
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
                self.offset = Some(offset);
                return Some(rest);
            }
            Item::ZoneName => {
                let len = run(u8::is_ascii_alphabetic);
                let is_utc = matches!(&text[..len], b"UTC" | b"GMT" | b"Z");
                self.offset = self.offset.or(is_utc.then_some(0));
                len
            }
            Item::Unix => {
                let found = unix_time(near)?;
                (self.unix, self.fraction) = (Some(found.whole), found.fraction);
                near.len() - found.rest.len()
            }
        };
        (len > 0).then(|| &text[len..])
    }

    fn stamp(&self) -> Option<Stamp> {
        let get = |field: Field| self.numbers[field as usize];
        // As in POSIX, two digits stand for 1969 to 2068.
        let short = get(Field::YearOfCentury).map(|it| it + if it < 69 { 2000 } else { 1900 });
        let given = get(Field::Year).or(short).map(i64::from);
        let year = given.unwrap_or(STAND_IN_YEAR);
        let day = match (get(Field::Month), get(Field::Day)) {
            (Some(month), Some(day)) => day_start(year, month, day)?,
            _ => Some(year_start(year) + DAY * i64::from(get(Field::DayOfYear)?.checked_sub(1)?))
                .filter(|&day| day < year_start(year + 1))?,
        };
        let hour = match get(Field::HourOfHalf) {
            Some(hour @ 1..=12) => hour % 12 + 12 * u32::from(self.is_afternoon),
            Some(_) => return None,
            None => get(Field::Hour).unwrap_or(0),
        };
        let [minute, second] = [Field::Minute, Field::Second].map(|it| get(it).unwrap_or(0));
        let seconds = day + time_of_day(hour, minute, second)?;
        Some(Stamp { seconds, nanos: 0, offset: self.offset, has_year: given.is_some() })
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

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}
