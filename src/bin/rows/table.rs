//! Aligning rows, and cutting them to the terminal.

use std::io::{self, Write};

use skz::input::escaped;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::terminal_size;
use crate::common::locale;

const GAP: &str = "  ";
/// A column of text is cut to no less than this.
const MIN_WIDTH: usize = 12;
/// One that keeps this much gives way to bars of this length.
const AMPLE_WIDTH: usize = 40;
const CRAMPED_BAR_WIDTH: usize = 10;
/// A bar that has less room is left out.
const BAR_WIDTHS: std::ops::RangeInclusive<usize> = 4..=30;

/// Its first row is the header.
#[derive(Default)]
pub struct Table {
    /// The rows that wait, with tabs between their texts.
    waiting: String,
    columns: Vec<Column>,
    has_written: bool,
}

#[derive(Clone, Copy, Default)]
struct Column {
    width: usize,
    /// Otherwise it has only numbers, which are aligned to the right and never cut.
    has_text: bool,
}

/// With escapes for all that a terminal could obey, the marks of direction too.
pub fn shown(text: &[u8]) -> String {
    const DIRECTIONS: [char; 12] = [
        '\u{61c}', '\u{200e}', '\u{200f}', '\u{202a}', '\u{202b}', '\u{202c}', '\u{202d}',
        '\u{202e}', '\u{2066}', '\u{2067}', '\u{2068}', '\u{2069}',
    ];
    let text = escaped(text);
    if !text.contains(DIRECTIONS) {
        return text;
    }
    text.chars()
        .map(
            |it| if DIRECTIONS.contains(&it) { it.escape_unicode().to_string() } else { it.into() },
        )
        .collect()
}

impl Table {
    /// Takes whole rows from [`Format::row`](super::Format::row).
    pub fn add(&mut self, rows: &[u8]) {
        self.waiting += &String::from_utf8_lossy(rows);
    }

    pub fn waiting_len(&self) -> usize {
        self.waiting.len()
    }

    /// Writes the rows that wait, unless that is only the header. Later rows keep their alignment where they
    /// fit it. `bars` has a length from 0 to 1 for each row after the header.
    pub fn write(&mut self, bars: Option<&[f64]>, out: &mut dyn Write) -> io::Result<()> {
        let headers = usize::from(!self.has_written);
        if self.waiting.lines().nth(headers).is_none() {
            return Ok(());
        }
        let rows = std::mem::take(&mut self.waiting);
        for (at, row) in rows.lines().enumerate() {
            self.columns.resize(row.split('\t').count(), Column::default());
            for (column, text) in self.columns.iter_mut().zip(row.split('\t')) {
                column.width = column.width.max(text.width());
                column.has_text |= at >= headers
                    && !text.is_empty()
                    && text.trim_end_matches('%').parse::<f64>().is_err();
            }
        }
        let room = terminal_size()[0].unwrap_or(usize::MAX);
        // Only texts that stay long are cut to make room for bars.
        let beside_bars = bars
            .map(|_| fitted(&self.columns, room.saturating_sub(CRAMPED_BAR_WIDTH + GAP.len())))
            .filter(|cut| {
                let is_ample =
                    |(cut, whole): (&Column, &Column)| cut.width >= whole.width.min(AMPLE_WIDTH);
                cut.len() == self.columns.len() && cut.iter().zip(&self.columns).all(is_ample)
            });
        let columns = beside_bars.unwrap_or_else(|| fitted(&self.columns, room));
        let is_whole = columns.len() == self.columns.len();
        let bar_width = room.saturating_sub(width_of(&columns) + GAP.len()).min(*BAR_WIDTHS.end());
        let bars = bars.filter(|_| is_whole && BAR_WIDTHS.contains(&bar_width)).unwrap_or_default();
        let (block, ellipsis) = if locale::is_c() { ("#", '~') } else { ("\u{2588}", '\u{2026}') };
        for (at, row) in rows.lines().enumerate() {
            let texts = columns
                .iter()
                .zip(row.split('\t'))
                .map(|(column, text)| column.aligned(text, ellipsis));
            let bar = at.checked_sub(headers).and_then(|at| bars.get(at));
            let bar = bar.map(|len| block.repeat((len * bar_width as f64).ceil() as usize));
            let line: Vec<String> =
                texts.chain(bar).chain((!is_whole).then(|| ellipsis.into())).collect();
            writeln!(out, "{}", line.join(GAP).trim_end())?;
        }
        self.has_written = true;
        Ok(())
    }
}

fn width_of(columns: &[Column]) -> usize {
    columns.iter().map(|column| column.width + GAP.len()).sum::<usize>().saturating_sub(GAP.len())
}

/// The widest texts are cut first. If that is not enough, the last columns give way to an ellipsis.
fn fitted(all: &[Column], room: usize) -> Vec<Column> {
    let cut_to = |count: usize, most: usize| -> Vec<Column> {
        let cut = |&column: &Column| Column {
            width: column.width.min(if column.has_text { most } else { usize::MAX }),
            ..column
        };
        all[..count].iter().map(cut).collect()
    };
    let widest = all.iter().map(|column| column.width).max().unwrap_or(0).min(room).max(MIN_WIDTH);
    let fitting = (1..=all.len()).rev().find_map(|count| {
        let room = if count < all.len() { room.saturating_sub(GAP.len() + 1) } else { room };
        let least = if count == 1 { 1 } else { MIN_WIDTH };
        (least..=widest)
            .rev()
            .map(|most| cut_to(count, most))
            .find(|columns| width_of(columns) <= room)
    });
    fitting.unwrap_or_else(|| cut_to(1, 1))
}

impl Column {
    fn aligned(self, text: &str, ellipsis: char) -> String {
        let mut text = text.to_owned();
        if text.width() > self.width {
            let mut widths = text.char_indices().scan(0, |width, (at, char)| {
                *width += char.width().unwrap_or(0);
                Some((at, *width))
            });
            text.truncate(widths.find(|it| it.1 >= self.width).map_or(text.len(), |it| it.0));
            // Some sequences are wider than their characters.
            while text.width() >= self.width && text.pop().is_some() {}
            text.push(ellipsis);
        }
        let padding = " ".repeat(self.width.saturating_sub(text.width()));
        if self.has_text { text + &padding } else { padding + &text }
    }
}
