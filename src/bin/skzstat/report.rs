//! Printing the answer, and what it leaves out.

use std::io::{self, Write};
use std::slice;

use skz::search::fields::Tally;

use crate::rows::{Format, Table};

/// A table gives what it has worked out with so many digits, unless more stand before the point.
const SHOWN_DIGITS: i32 = 4;
const ROUNDED_COLUMNS: [&str; 7] = ["sum", "min", "max", "mean", "p50", "p95", "p99"];

/// Returns how many rows it has printed.
pub fn print(tally: &Tally, format: Format, out: &mut dyn Write) -> io::Result<usize> {
    if format == Format::Table {
        return print_table(tally, out);
    }
    let (names, mut text, mut count) = (tally.columns(), Vec::new(), 0);
    format.header(&names, &mut text);
    out.write_all(&text)?;
    for row in tally.rows() {
        text.clear();
        format.row(&names, row.iter().map(slice::from_ref), &mut text);
        out.write_all(&text)?;
        count += 1;
    }
    Ok(count)
}

/// Groups get their share of all counts, and a bar. Those are left out where there is only one group.
fn print_table(tally: &Tally, out: &mut dyn Write) -> io::Result<usize> {
    let (mut names, mut table, mut text) = (tally.columns(), Table::default(), Vec::new());
    let count_at = tally.total().and(names.iter().rposition(|name| name == "count"));
    let total = tally.total().filter(|_| count_at > Some(0));
    names.extend(total.map(|_| "share".to_owned()));
    Format::Table.header(&names, &mut text);
    table.add(&text);
    let (keys, mut counts) = (count_at.unwrap_or(names.len()), Vec::new());
    for row in tally.rows() {
        let count = count_at.and_then(|at| row[at].number()).unwrap_or(0.0);
        let texts =
            row.iter().zip(&names).enumerate().map(|(at, (value, name))| match value.number() {
                Some(real)
                    if at > keys
                        && ROUNDED_COLUMNS.contains(&&**name)
                        && value.text().contains(&b'.') =>
                {
                    shortened(real).into_bytes().into()
                }
                _ => value.text().into(),
            });
        let share =
            total.map(|total| format!("{:.1}%", 100.0 * count / total as f64).into_bytes().into());
        text.clear();
        Format::Table.texts(texts.chain(share), &mut text);
        table.add(&text);
        counts.push(count);
    }
    let most = counts.iter().copied().fold(1.0, f64::max);
    let bars: Vec<f64> = counts.iter().map(|count| count / most).collect();
    table.write(total.map(|_| &bars[..]), out).map(|()| counts.len())
}

fn shortened(real: f64) -> String {
    match real.abs().log10().floor() as i32 {
        magnitude @ -9..21 => format!("{real:.*}", (SHOWN_DIGITS - 1 - magnitude).max(0) as usize),
        _ => format!("{real:.*e}", SHOWN_DIGITS as usize - 1),
    }
}

pub fn left_out(tally: &Tally) -> impl Iterator<Item = String> {
    let left_out = tally.left_out();
    let kinds = [
        (left_out.lines_without_group, "line", "without a field to group by"),
        (left_out.lines_without_value, "line", "without the field to sum up"),
        (left_out.values_without_number, "value", "without a number"),
    ];
    let message = |(count, noun, why)| {
        format!("left out {count} {noun}{} {why}", if count == 1 { "" } else { "s" })
    };
    kinds.into_iter().filter(|kind| kind.0 > 0).map(message)
}
