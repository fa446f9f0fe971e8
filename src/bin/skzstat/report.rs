//! Printing the answer, and what it leaves out.

use std::borrow::Cow;
use std::io::{self, Write};
use std::slice;

use skz::search::fields::{Tally, Value};

use crate::common::escape::escaped;
use crate::rows::{Format, Table};

/// A table gives a real with so many digits, unless more stand before the point.
const SHOWN_DIGITS: i32 = 4;

/// What the command line has asked for, as far as the tally does not tell.
#[derive(Default)]
pub struct Report {
    /// The fields that make the groups, and the one that is summed up.
    pub by: Vec<String>,
    pub summed: String,
    pub has_steps: bool,
    pub sort: Option<String>,
}

impl Report {
    /// Returns how many rows it has printed.
    pub fn print(&self, tally: &Tally, format: Format, out: &mut dyn Write) -> io::Result<usize> {
        let (names, mut text, mut count) = (tally.columns(), Vec::new(), 0);
        if let (Format::Table, Some(total)) = (format, tally.total()) {
            return self.print_groups(tally, total, out);
        }
        let mut table = (format == Format::Table).then(Table::default);
        let mut pass_on = |text: &mut Vec<u8>| {
            let written = match &mut table {
                Some(table) => {
                    table.add(text);
                    Ok(())
                }
                None => out.write_all(text),
            };
            text.clear();
            written
        };
        format.header(&names, &mut text);
        pass_on(&mut text)?;
        for row in tally.rows() {
            format.row(&names, row.iter().map(slice::from_ref), &mut text);
            pass_on(&mut text)?;
            count += 1;
        }
        table.map_or(Ok(()), |mut table| table.write(None, out)).map(|()| count)
    }

    pub fn left_out(&self, tally: &Tally) -> impl Iterator<Item = String> {
        let (left_out, summed) = (tally.left_out(), escaped(&self.summed));
        let kinds = [
            (
                left_out.lines_without_group,
                "line",
                format!("without {}", escaped(self.by.join(" or "))),
            ),
            (left_out.lines_without_value, "line", format!("without {summed}")),
            (left_out.values_without_number, "value", format!("of {summed} without a number")),
        ];
        let message = |(count, noun, why)| {
            format!("left out {count} {noun}{} {why}", if count == 1 { "" } else { "s" })
        };
        kinds.into_iter().filter(|kind| kind.0 > 0).map(message)
    }

    /// Each count gets its share of all, and each row a bar for the number that it is sorted by. One group
    /// by itself gets neither.
    fn print_groups(&self, tally: &Tally, total: u64, out: &mut dyn Write) -> io::Result<usize> {
        let (names, keys) = (tally.columns(), self.by.len() + usize::from(self.has_steps));
        let is_time = |name: &str| ["first", "last"].contains(&name);
        let sorted = names[keys..]
            .iter()
            .position(|name| Some(name) == self.sort.as_ref() && !is_time(name));
        let (mut table, mut text, mut lengths) = (Table::default(), Vec::new(), Vec::new());
        let mut add = |mut texts: Vec<Cow<'_, [u8]>>, share: String| {
            texts.splice(keys + 1..keys + 1, (keys > 0).then(|| share.into_bytes().into()));
            text.clear();
            Format::Table.texts(texts.into_iter(), &mut text);
            table.add(&text);
        };
        add(names.iter().map(|name| name.as_bytes().into()).collect(), "share".into());
        for row in tally.rows() {
            let [count, length] =
                [0, sorted.unwrap_or(0)].map(|at| row[keys + at].number().unwrap_or(0.0));
            let texts = row.iter().zip(&names).enumerate().map(|(at, (value, name))| match at {
                0 if self.has_steps => on_the_clock(value, true).into(),
                _ if at <= keys => value.text().into(),
                _ if is_time(name) => on_the_clock(value, false).into(),
                _ => shortened(value),
            });
            add(texts.collect(), format!("{:.1}%", 100.0 * count / total as f64));
            lengths.push(length);
        }
        let longest = lengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        lengths.iter_mut().for_each(|length| *length = (*length / longest).max(0.0));
        table.write((keys > 0).then_some(&lengths), out).map(|()| lengths.len())
    }
}

/// A time of RFC 3339 without its offset, in a form that `--since` takes.
fn on_the_clock(time: &Value<'_>, with_fraction: bool) -> Vec<u8> {
    let text = String::from_utf8_lossy(time.text());
    let Some((day, clock)) = text.split_once('T') else { return time.text().to_vec() };
    let is_end = |char| matches!(char, '+' | '-') || char == '.' && !with_fraction;
    format!("{day} {}", clock.split(is_end).next().unwrap_or(clock)).into_bytes()
}

fn shortened<'a>(value: &'a Value<'_>) -> Cow<'a, [u8]> {
    let Some(real) = value.number().filter(|_| value.text().contains(&b'.')) else {
        return value.text().into();
    };
    let text = match real.abs().log10().floor() as i32 {
        magnitude @ -9..SHOWN_DIGITS => {
            let decimals = (SHOWN_DIGITS - 1 - magnitude) as usize;
            format!("{real:.decimals$}").parse().unwrap_or(real).to_string()
        }
        SHOWN_DIGITS..21 => format!("{real:.0}"),
        _ => format!("{real:.*e}", SHOWN_DIGITS as usize - 1),
    };
    text.into_bytes().into()
}
