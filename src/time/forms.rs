//! The table of dates that are known without a format. A date is read backward from its clock.

use std::sync::LazyLock;

use super::Fault;
use super::calendar::{MONTHS, STAND_IN_YEAR, WEEKDAYS, day_start, full_year, number_of};
use super::grammar::{ends_with_alphanumeric, number, split_last_run};

/// The first row with a spelling that fits decides. If its spellings give different days, the date
/// is refused. A new row needs its twin in `format-spec/stamps.md`, and a new version of time ranges.
const FORMS: &[&[&str]] = &[
    &["YYYY-M-D"],                   // ISO 8601
    &["YYYY/M/D"],                   // Go, nginx
    &["YYYY.M.D"],                   // ClickHouse
    &["YYYY年M月D日"],               // Chinese and Japanese locales
    &["D/Mon/YYYY"],                 // access logs
    &["D-Mon-YYYY"],                 // Tomcat, BIND, PHP
    &["D Mon CCYY"],                 // log4j, Redis, mail
    &["Mon D, YYYY"],                // java.util.logging
    &["Mon D CCYY"],                 // Cisco
    &["Mon/D/YYYY"],                 // RouterOS
    &["YYYY-Mon-D"],                 // Boost
    &["YYYY/Mon/D"],                 // Kamailio
    &["CCYY Mon D"],                 // Cisco NX-OS
    &["Mon D", "DD Mon YY"],         // syslog, ctime; RFC 822
    &["LMMDD"],                      // klog
    &["LYYYYMMDD"],                  // glog
    &["CCYYMMDD"],                   // FIX
    &["M/D/YYYY", "D/M/YYYY"],       // Windows
    &["M-D-YYYY", "D-M-YYYY"],       // Splunk
    &["M.D.YYYY", "D.M.YYYY"],       // European locales
    &["YY/M/D", "M/D/YY", "D/M/YY"], // Spark
    &["YY-M-D", "M-D-YY", "D-M-YY"],
    &["YY.M.D", "M.D.YY", "D.M.YY"],
    &["D-Mon-YY", "YY-Mon-D"], // Oracle
    &["D/Mon/YY", "YY/Mon/D"],
    &["Mon-D"], // Nextflow
    &["D Mon"], // Redis before 5
    &[LOGCAT],
];

/// It is known only by the fraction of a second after it.
const LOGCAT: &str = "MM-DD";

/// What the letters of a spelling stand for, with their conversion for strftime.
const PLACEHOLDERS: [(&str, Item, &str); 9] = [
    ("YYYY", Item::Number(Part::Year, 4), "%Y"),
    ("CCYY", Item::Number(Part::RecentYear, 4), "%Y"),
    ("YY", Item::Number(Part::ShortYear, 2), "%y"),
    ("Mon", Item::MonthName, "%b"),
    ("MM", Item::Number(Part::Month, 2), "%m"),
    ("M", Item::Number(Part::Month, 1), "%m"),
    ("DD", Item::Number(Part::Day, 2), "%d"),
    ("D", Item::Number(Part::Day, 1), "%d"),
    ("L", Item::Severity, ""),
];

#[derive(Clone, Copy, PartialEq)]
enum Item {
    Byte(u8),
    /// So many digits. A width of 1 also takes two.
    Number(Part, usize),
    MonthName,
    /// The letter that starts a stamp of klog.
    Severity,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Year,
    /// For where any other number could be a process's or a count.
    RecentYear,
    ShortYear,
    Month,
    Day,
}

struct Spelling {
    items: Vec<Item>,
    strftime: String,
    needs_fraction: bool,
    /// Its last literal byte, if it has any.
    joint: Option<u8>,
}

static ROWS: LazyLock<Vec<Vec<Spelling>>> = LazyLock::new(|| {
    FORMS.iter().map(|row| row.iter().map(|text| Spelling::new(text)).collect()).collect()
});

/// A date in a line.
#[derive(Clone, Copy)]
pub(super) struct Date {
    /// Where it starts, with its weekday if it has one.
    pub(super) start: usize,
    /// The year, if it has one, the month and the day.
    pub(super) day: Result<Day, Fault>,
    pub(super) has_month_name: bool,
    pub(super) has_weekday: bool,
}

type Day = (Option<u32>, u32, u32);

/// The date before a clock, which comes straight after `before`.
#[inline]
pub(super) fn date_before(before: &[u8], has_fraction: bool) -> Option<Date> {
    let text = without_separator(before);
    let (lead, last) = match text.last()? {
        b'0'..=b'9' => split_last_run(text, 8, u8::is_ascii_digit),
        _ => split_last_run(text, 9, u8::is_ascii_alphabetic),
    };
    // Most spellings fail at once by this.
    let may_fit = |spelling: &Spelling| match spelling.joint {
        None => last.len() >= 4,
        joint => joint == lead.last().copied(),
    };
    let (row, mut date) = ROWS.iter().find_map(|row| {
        let at =
            |spelling: &Spelling| may_fit(spelling).then(|| spelling.read(text, has_fraction))?;
        row.iter().enumerate().find_map(|(index, it)| Some((&row[index + 1..], at(it)?)))
    })?;
    for other in row.iter().filter_map(|spelling| spelling.read(text, has_fraction)) {
        date.start = date.start.min(other.start);
        date.day =
            date.day.and_then(|day| other.day.ok().filter(|it| *it == day).ok_or(Fault::Order));
    }
    if let Some(lead) = text[..date.start].strip_suffix(b" ") {
        let lead = lead.strip_suffix(b",").unwrap_or(lead);
        let (lead, word) = split_last_run(lead, 10, u8::is_ascii_alphabetic);
        if number_of(&WEEKDAYS, word).is_some() {
            (date.start, date.has_weekday) = (lead.len(), true);
        }
    }
    Some(date)
}

/// A format for each reading of the date before a clock, up to that clock.
pub(super) fn formats_before(before: &[u8]) -> Vec<String> {
    let text = without_separator(before);
    let separator = String::from_utf8_lossy(&before[text.len()..]);
    let formats_of = |row: &Vec<Spelling>| -> Vec<String> {
        let fitting = row.iter().filter(|spelling| spelling.read(text, false).is_some());
        fitting.map(|spelling| format!("{}{separator}", spelling.strftime)).collect()
    };
    ROWS.iter().map(formats_of).find(|formats| !formats.is_empty()).unwrap_or_default()
}

/// Takes off what stands between a date and its clock.
#[inline]
fn without_separator(before: &[u8]) -> &[u8] {
    match before {
        [.., b'0'..=b'9', b'T' | b't'] => &before[..before.len() - 1],
        [text @ .., b' ', b'a', b't', b' '] | [text @ .., b' ', b't', b'i', b'm', b'e', b'='] => {
            text
        }
        _ => {
            let is_separator = |byte: &u8| {
                matches!(byte, b' ' | b'\t' | b',' | b'-' | b'_' | b':' | b'@' | b'|' | b'[' | b']')
            };
            split_last_run(before, 4, is_separator).0
        }
    }
}

impl Spelling {
    fn new(text: &str) -> Spelling {
        let (mut items, mut strftime, mut rest) = (Vec::new(), String::new(), text);
        while let Some(first) = rest.chars().next() {
            let placeholder = PLACEHOLDERS.iter().find(|(name, ..)| rest.starts_with(name));
            let taken;
            (taken, rest) = rest.split_at(placeholder.map_or(first.len_utf8(), |it| it.0.len()));
            match placeholder {
                Some(&(_, item, _)) => items.push(item),
                None => items.extend(taken.bytes().map(Item::Byte)),
            }
            strftime += placeholder.map_or(taken, |it| it.2);
        }
        let joint = items.iter().rev().find_map(|item| match *item {
            Item::Byte(byte) => Some(byte),
            _ => None,
        });
        Spelling { items, strftime, needs_fraction: text == LOGCAT, joint }
    }

    /// The date that `text` ends with, if it is spelled so and exists.
    #[inline]
    fn read(&self, text: &[u8], has_fraction: bool) -> Option<Date> {
        let (mut rest, mut year, mut month, mut day) = (text, None, 0, 0);
        let mut has_month_name = false;
        for item in self.items.iter().rev() {
            let taken;
            match *item {
                // A day of one digit may be padded.
                Item::Byte(b' ') => rest = rest.strip_suffix(b"  ").or(rest.strip_suffix(b" "))?,
                Item::Byte(byte) => rest = rest.strip_suffix(&[byte])?,
                Item::Severity => rest = rest.split_last().filter(|it| b"IWEF".contains(it.0))?.1,
                Item::MonthName => {
                    (rest, taken) = split_last_run(rest, 10, u8::is_ascii_alphabetic);
                    (month, has_month_name) = (number_of(&MONTHS, taken)?, true);
                }
                Item::Number(part, width) => {
                    (rest, taken) = split_last_run(rest, width.max(2), u8::is_ascii_digit);
                    let value = (taken.len() >= width).then(|| number(taken))?;
                    match part {
                        Part::RecentYear if !(1970..2100).contains(&value) => return None,
                        Part::Year | Part::RecentYear => year = Some(value),
                        Part::ShortYear => year = Some(full_year(value)),
                        Part::Month => month = value,
                        Part::Day => day = value,
                    }
                }
            }
        }
        let is_glued = match self.items[..] {
            // Such a number would be the end of a host's name or address.
            [Item::Number(..), Item::Byte(b' '), ..] => {
                ends_with_alphanumeric(rest) || matches!(rest, [.., b'.' | b'-' | b'_' | b'/'])
            }
            [Item::Number(..), ..] => matches!(rest, [.., b'0'..=b'9']),
            _ => ends_with_alphanumeric(rest),
        };
        day_start(year.map_or(STAND_IN_YEAR, i64::from), month, day)?;
        (!is_glued && (has_fraction || !self.needs_fraction)).then_some(Date {
            start: rest.len(),
            day: Ok((year, month, day)),
            has_month_name,
            has_weekday: false,
        })
    }
}
