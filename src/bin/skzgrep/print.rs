//! Lines, counts and names, as GNU grep prints them.

use std::ops::Range;

use skz::search::Line;
use skz::search::fields::Value;

use crate::colors::Color;
use crate::rows::Format;
use crate::selection::Selection;
use crate::settings::Settings;

/// Stands for what `--max-columns` leaves out.
const OMISSION: &[u8] = b"[...]";

/// Prints for one file.
pub struct Printer<'a> {
    pub settings: &'a Settings,
    pub name: Vec<u8>,
    pub shows_name: bool,
    /// The least width of a number.
    pub width: usize,
}

impl Printer<'_> {
    pub fn count(&self, count: u64, out: &mut Vec<u8>) {
        self.name_prefix(b':', out);
        out.extend(itoa::Buffer::new().format(count).bytes().chain([b'\n']));
    }

    pub fn name(&self, out: &mut Vec<u8>) {
        self.settings.colors.name.paint(&self.name, out);
        out.push(if self.settings.args.null { 0 } else { b'\n' });
    }

    /// Prints the values of some fields in place of a line or a record.
    pub fn fields(&self, line: &Line<'_>, fields: &[Vec<Value<'_>>], out: &mut Vec<u8>) {
        let (names, cells) = (&self.settings.fields, fields.iter().map(Vec::as_slice));
        if let Some(format) = self.settings.args.format {
            return format.row(names, cells, out);
        }
        self.prefix(line, 0..1, out);
        let start = out.len();
        Format::Tsv.row(names, cells, out);
        let row = &out[start..out.len() - 1];
        let shown = self.max_columns().map_or(row.len(), |len| window(row, 0..0, len).end);
        let is_cut = shown < row.len();
        out.truncate(start + shown);
        self.end_line(is_cut, out);
    }

    /// Prints each line of a record.
    pub fn record(&self, record: &Line<'_>, out: &mut Vec<u8>) -> skz::Result<()> {
        let mut line = *record;
        for text in record.text.split_inclusive(|&byte| byte == self.settings.terminator) {
            line.text = text;
            self.line(&line, out)?;
            line.number = line.number.map(|number| number.saturating_add(1));
            line.offset = line.offset.saturating_add(text.len() as u64);
        }
        Ok(())
    }

    /// Fails only if the pattern passes a limit.
    pub fn line(&self, line: &Line<'_>, out: &mut Vec<u8>) -> skz::Result<()> {
        let Settings { args, colors, selection: Selection { terminator, inverts, .. }, .. } =
            self.settings;
        let text = line.text.strip_suffix(&[*terminator]).unwrap_or(line.text);
        let matches = line.selected != *inverts;
        let match_color =
            if line.selected { &colors.selected_match } else { &colors.context_match };
        if args.only_matching {
            return if matches { self.matches(line, text, match_color, out) } else { Ok(()) };
        }
        let shown = self.excerpt(text, matches)?;
        let as_selected = line.selected != (args.invert_match && colors.reverses);
        let line_color = if as_selected { &colors.selected_line } else { &colors.context_line };
        self.prefix(line, 0..text.len(), out);
        out.extend_from_slice(if shown.start > 0 { OMISSION } else { b"" });
        let (mut done, mut outcome) = (shown.start, Ok(()));
        if matches && !match_color.is_plain() {
            outcome = self.settings.pattern.for_each_match(text, |found| {
                let (start, end) = (found.start.max(done), found.end.min(shown.end));
                if start < end {
                    out.extend(line_color.start.iter().chain(&text[done..start]));
                    match_color.paint(&text[start..end], out);
                    done = end;
                }
                found.end < shown.end
            });
        }
        tail(&text[done..shown.end], line_color, out);
        self.end_line(shown.end < text.len(), out);
        outcome
    }

    fn matches(
        &self,
        line: &Line<'_>,
        text: &[u8],
        color: &Color,
        out: &mut Vec<u8>,
    ) -> skz::Result<()> {
        self.settings.pattern.for_each_match(text, |found| {
            self.prefix(line, found.clone(), out);
            let found = &text[found];
            let shown = self.max_columns().map_or(0..found.len(), |len| window(found, 0..0, len));
            color.paint(&found[..shown.end], out);
            self.end_line(shown.end < found.len(), out);
            true
        })
    }

    fn end_line(&self, is_cut: bool, out: &mut Vec<u8>) {
        out.extend_from_slice(if is_cut { OMISSION } else { b"" });
        out.push(self.settings.terminator);
    }

    fn max_columns(&self) -> Option<usize> {
        self.settings.args.max_columns.filter(|&len| len > 0)
    }

    /// The part of a line that is printed.
    fn excerpt(&self, text: &[u8], matches: bool) -> skz::Result<Range<usize>> {
        let Some(len) = self.max_columns().filter(|&len| len < text.len()) else {
            return Ok(0..text.len());
        };
        let mut first = 0..0;
        if matches {
            self.settings.pattern.for_each_match(text, |found| {
                first = found;
                false
            })?;
        }
        Ok(window(text, first, len))
    }

    /// What comes before `part` of a line.
    #[inline]
    fn prefix(&self, line: &Line<'_>, part: Range<usize>, out: &mut Vec<u8>) {
        let Settings { args, colors, .. } = self.settings;
        let (start, separator) = (out.len(), if line.selected { b':' } else { b'-' });
        self.name_prefix(separator, out);
        if let Some(number) = line.number.filter(|_| args.line_number) {
            self.number(number, &colors.number, separator, out);
        }
        if args.byte_offset {
            let offset = line.offset.saturating_add(part.start as u64);
            self.number(offset, &colors.offset, separator, out);
        }
        if args.initial_tab && out.len() > start && !part.is_empty() {
            out.push(b'\t');
        }
    }

    fn name_prefix(&self, separator: u8, out: &mut Vec<u8>) {
        if self.shows_name {
            self.settings.colors.name.paint(&self.name, out);
            match self.settings.args.null {
                true => out.push(0),
                false => self.settings.colors.separator.paint(&[separator], out),
            }
        }
    }

    fn number(&self, number: u64, color: &Color, separator: u8, out: &mut Vec<u8>) {
        match self.width {
            0 => color.paint(itoa::Buffer::new().format(number).as_bytes(), out),
            width => color.paint(format!("{number:width$}").as_bytes(), out),
        }
        self.settings.colors.separator.paint(&[separator], out);
    }
}

/// The rest of a line. Its carriage return stays outside the colour, which would erase the line.
fn tail(text: &[u8], color: &Color, out: &mut Vec<u8>) {
    let body = text.strip_suffix(b"\r").unwrap_or(text);
    if !body.is_empty() {
        color.paint(body, out);
    }
    out.extend_from_slice(&text[body.len()..]);
}

/// At most `len` bytes of `text` around `focus`, without splitting a character.
fn window(text: &[u8], focus: Range<usize>, len: usize) -> Range<usize> {
    let margin = len.saturating_sub(focus.len()) / 2;
    let start = focus.start.saturating_sub(margin).min(text.len().saturating_sub(len));
    let end = start.saturating_add(len).min(text.len());
    let is_edge = |&at: &usize| at == 0 || text.get(at).is_none_or(|byte| byte & 0xC0 != 0x80);
    let start = (start..=end).take(4).find(is_edge).unwrap_or(start);
    start..(start..=end).rev().take(4).find(is_edge).unwrap_or(end)
}
