//! Printing the values of fields, which `skzgrep` and `skzstat` do alike. Each includes it with
//! `#[path = "../rows/mod.rs"]`. In every format, a log's text stays text.

mod table;

use std::borrow::Cow;
use std::env;
use std::io;

use clap::ValueEnum;
use rustix::termios::tcgetwinsize;
use skz::search::fields::Value;

use crate::common::json::escape_controls;
pub use table::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Aligned, and cut to the terminal
    Table,
    /// Separated by tabs, with \t, \n, \r, \\ and \xHH as escapes
    Tsv,
    /// As RFC 4180 has it, with a ' before what a spreadsheet would run
    Csv,
    /// One JSON object for each row
    Jsonl,
}

/// The value of a flag that names fields.
#[derive(Clone, Debug)]
pub struct Names(pub Vec<String>);

/// Names between commas. One with a comma goes in double quotes.
pub fn names(text: &str) -> Result<Names, &'static str> {
    let mut is_quoted = false;
    let names = text.split(|char| {
        is_quoted ^= char == '"';
        char == ',' && !is_quoted
    });
    let unquoted = |name: &'_ str| {
        name.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(name).to_owned()
    };
    let names: Vec<String> = names.map(str::trim).map(unquoted).collect();
    if names.iter().any(String::is_empty) {
        Err("expected names of fields between commas, such as status,path")
    } else {
        Ok(Names(names))
    }
}

impl Format {
    pub fn header(self, names: &[String], out: &mut Vec<u8>) {
        if self != Format::Jsonl {
            self.texts(names.iter().map(|name| name.as_bytes().into()), out);
        }
    }

    /// Takes the values of each field. What it makes for a table is for [`Table::add`].
    pub fn row<'a>(
        self,
        names: &[String],
        fields: impl Iterator<Item = &'a [Value<'a>]>,
        out: &mut Vec<u8>,
    ) {
        if self == Format::Jsonl {
            json_object(names, fields, out);
            return out.push(b'\n');
        }
        let joined = |values: &'a [Value<'a>]| match values {
            [value] => value.text().into(),
            _ => values.iter().map(Value::text).collect::<Vec<_>>().join(&b',').into(),
        };
        self.texts(fields.map(joined), out);
    }

    /// A row of any format but JSON.
    pub fn texts<'a>(self, texts: impl Iterator<Item = Cow<'a, [u8]>>, out: &mut Vec<u8>) {
        if self == Format::Csv {
            return csv_row(texts, out);
        }
        for (at, text) in texts.enumerate() {
            out.extend((at > 0).then_some(b'\t'));
            match self {
                Format::Tsv => tsv_text(&text, out),
                _ => out.extend(table::shown(&text).bytes()),
            }
        }
        out.push(b'\n');
    }
}

fn tsv_text(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(at) =
        text.iter().position(|&byte| byte.is_ascii_control() || matches!(byte, b'\\' | 0xC2))
    {
        out.extend_from_slice(&text[..at]);
        let len = if matches!(text[at..], [0xC2, 0x80..0xA0, ..]) { 2 } else { 1 };
        match &text[at..at + len] {
            [0xC2] => out.push(0xC2),
            special => out.extend(special.escape_ascii()),
        }
        text = &text[at + len..];
    }
    out.extend_from_slice(text);
}

fn csv_row<'a>(texts: impl Iterator<Item = Cow<'a, [u8]>>, out: &mut Vec<u8>) {
    let mut writer = csv_core::Writer::new();
    let mut write = |most: usize, step: &mut dyn FnMut(&mut [u8]) -> usize| {
        let start = out.len();
        out.resize(start + most, 0);
        let len = step(&mut out[start..]);
        out.truncate(start + len);
    };
    for (at, text) in texts.enumerate() {
        if at > 0 {
            write(4, &mut |room| writer.delimiter(room).1);
        }
        let text = if is_formula(&text) { [b"'", &*text].concat().into() } else { text };
        write(2 * text.len() + 2, &mut |room| writer.field(&text, room).2);
    }
    write(4, &mut |room| writer.terminator(room).1);
}

/// Whether a spreadsheet would run it.
fn is_formula(text: &[u8]) -> bool {
    let is_number = || str::from_utf8(text).is_ok_and(|it| it.parse().is_ok_and(f64::is_finite));
    match text.iter().find(|&&byte| byte != b' ') {
        Some(b'-') => !is_number(),
        first => matches!(first, Some(b'=' | b'+' | b'@' | b'\t' | b'\r' | b'\n')),
    }
}

/// A field without a value is `null`. Bytes that are no UTF-8 become U+FFFD.
pub fn json_object<'a>(
    names: &[String],
    fields: impl Iterator<Item = &'a [Value<'a>]>,
    out: &mut Vec<u8>,
) {
    let string = |text: &str, out: &mut Vec<u8>| {
        serde_json::to_writer(out, text).expect("a vector takes any string")
    };
    let start = out.len();
    for (name, values) in names.iter().zip(fields) {
        out.push(if out.len() == start { b'{' } else { b',' });
        string(name, out);
        let is_list = values.len() > 1 || values.iter().any(Value::is_element);
        out.extend(
            if is_list {
                ":["
            } else if values.is_empty() {
                ":null"
            } else {
                ":"
            }
            .bytes(),
        );
        for (at, value) in values.iter().enumerate() {
            out.extend((at > 0).then_some(b','));
            let text = String::from_utf8_lossy(value.text());
            match value.is_json() {
                // The blanks of an object must not end the row.
                true => out.extend(text.bytes().map(|byte| byte.max(b' '))),
                false => string(&text, out),
            }
        }
        out.extend(is_list.then_some(b']'));
    }
    out.push(b'}');
    escape_controls(out, start);
}

/// The width and the height, as `COLUMNS` and `LINES` say, or else the terminal of standard output.
pub fn terminal_size() -> [Option<usize>; 2] {
    let size = tcgetwinsize(io::stdout()).ok();
    let told = |name| env::var(name).ok().and_then(|text| text.parse::<u16>().ok());
    let lengths = [("COLUMNS", size.map(|it| it.ws_col)), ("LINES", size.map(|it| it.ws_row))];
    lengths.map(|(name, own)| told(name).or(own).filter(|&it| it > 0).map(usize::from))
}
