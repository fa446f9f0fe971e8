//! `--json`: ripgrep's JSON Lines.

use std::ops::{AddAssign, Range};
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use skz::search::fields::Value;
use skz::search::{Line, Summary};

use crate::common::json::escape_controls;
use crate::common::time::{clamped, rfc_3339};
use crate::rows::json_object;
use crate::selection::Selection;
use crate::settings::Settings;

#[derive(Default)]
pub struct Stats {
    elapsed: Duration,
    searches: u64,
    searches_with_match: u64,
    bytes_searched: u64,
    bytes_printed: u64,
    matched_lines: u64,
    matches: u64,
}

/// Prints the objects of one file.
pub struct JsonPrinter<'a> {
    settings: &'a Settings,
    /// The start of every object's data.
    path: Vec<u8>,
    started: Instant,
    stats: Stats,
}

impl<'a> JsonPrinter<'a> {
    pub fn new(settings: &'a Settings, name: &[u8]) -> JsonPrinter<'a> {
        let mut path = br#""path":"#.to_vec();
        text_or_bytes(name, &mut path);
        JsonPrinter { settings, path, started: Instant::now(), stats: Stats::default() }
    }

    pub fn line(
        &mut self,
        line: &Line<'_>,
        fields: Option<&[Vec<Value<'_>>]>,
        out: &mut Vec<u8>,
    ) -> skz::Result<()> {
        if self.settings.args.quiet {
            return self.submatches(line, &mut |_| {});
        }
        let start = out.len();
        if self.stats.bytes_printed == 0 {
            self.open("begin", out);
            out.extend(b"}}\n");
        }
        self.open(if line.selected { "match" } else { "context" }, out);
        out.extend(br#","lines":"#);
        text_or_bytes(line.text, out);
        field("line_number", line.number.unwrap_or(0), out);
        field("absolute_offset", line.offset, out);
        if let Some(time) = line.time {
            out.extend(
                format!(r#","time":"{}""#, rfc_3339(clamped(time), &self.settings.zone)).bytes(),
            );
        }
        if let Some(fields) = fields {
            out.extend(br#","fields":"#);
            json_object(&self.settings.fields, fields.iter().map(Vec::as_slice), out);
        }
        out.extend(br#","submatches":["#);
        let listed = self.submatches(line, &mut |found| {
            out.extend(out.ends_with(b"}").then_some(b','));
            out.extend(br#"{"match":"#);
            text_or_bytes(&line.text[found.clone()], out);
            field("start", found.start as u64, out);
            field("end", found.end as u64, out);
            out.push(b'}');
        });
        out.extend(b"]}}\n");
        self.stats.bytes_printed += (out.len() - start) as u64;
        listed
    }

    /// A file without output gets no objects.
    pub fn end(mut self, summary: &Summary, out: &mut Vec<u8>) -> Stats {
        self.stats = Stats {
            elapsed: self.started.elapsed(),
            searches: 1,
            searches_with_match: (summary.selected > 0).into(),
            bytes_searched: summary.bytes_searched,
            matched_lines: summary.selected,
            ..self.stats
        };
        if self.stats.bytes_printed > 0 {
            self.open("end", out);
            match summary.first_nul {
                Some(offset) => field("binary_offset", offset, out),
                None => out.extend(br#","binary_offset":null"#),
            }
            self.stats.close(out);
        }
        self.stats
    }

    fn open(&self, kind: &str, out: &mut Vec<u8>) {
        let parts = [br#"{"type":""#, kind.as_bytes(), br#"","data":{"#, &self.path];
        parts.iter().for_each(|part| out.extend_from_slice(part));
    }

    /// Counts the matches in a line or a record, and gives them to `each`.
    fn submatches(
        &mut self,
        line: &Line<'_>,
        each: &mut dyn FnMut(Range<usize>),
    ) -> skz::Result<()> {
        let Selection { pattern, terminator, inverts, has_records, .. } = &self.settings.selection;
        if line.selected == *inverts || !self.settings.has_matches() {
            return Ok(());
        }
        let mut start = 0;
        while start < line.text.len() {
            let rest = &line.text[start..];
            let end = has_records.then(|| memchr::memchr(*terminator, rest)).flatten();
            let text =
                end.map_or(rest.strip_suffix(&[*terminator]).unwrap_or(rest), |end| &rest[..end]);
            pattern.for_each_match_or_empty(text, |found| {
                each(start + found.start..start + found.end);
                self.stats.matches += u64::from(line.selected);
                true
            })?;
            start += text.len() + 1;
        }
        Ok(())
    }
}

impl Stats {
    /// Prints the last object of all.
    pub fn summary(&self, elapsed: Duration, out: &mut Vec<u8>) {
        out.extend(br#"{"type":"summary","data":{"elapsed_total":"#);
        duration(elapsed, out);
        self.close(out);
    }

    /// Prints the statistics as the last field of an object.
    fn close(&self, out: &mut Vec<u8>) {
        out.extend(br#","stats":{"elapsed":"#);
        duration(self.elapsed, out);
        field("searches", self.searches, out);
        field("searches_with_match", self.searches_with_match, out);
        field("bytes_searched", self.bytes_searched, out);
        field("bytes_printed", self.bytes_printed, out);
        field("matched_lines", self.matched_lines, out);
        field("matches", self.matches, out);
        out.extend(b"}}}\n");
    }
}

impl AddAssign<&Stats> for Stats {
    fn add_assign(&mut self, other: &Stats) {
        self.elapsed += other.elapsed;
        self.searches += other.searches;
        self.searches_with_match += other.searches_with_match;
        self.bytes_searched += other.bytes_searched;
        self.bytes_printed += other.bytes_printed;
        self.matched_lines += other.matched_lines;
        self.matches += other.matches;
    }
}

fn field(name: &str, value: u64, out: &mut Vec<u8>) {
    let mut digits = itoa::Buffer::new();
    [",\"", name, "\":", digits.format(value)].iter().for_each(|part| out.extend(part.as_bytes()));
}

fn duration(time: Duration, out: &mut Vec<u8>) {
    let (secs, nanos, human) = (time.as_secs(), time.subsec_nanos(), time.as_secs_f64());
    out.extend(format!(r#"{{"secs":{secs},"nanos":{nanos},"human":"{human:.6}s"}}"#).bytes());
}

/// UTF-8 as a string, and anything else in Base64.
fn text_or_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    let written = match str::from_utf8(bytes) {
        Ok(text) => {
            out.extend(br#"{"text":"#);
            serde_json::to_writer(&mut *out, text)
        }
        Err(_) => {
            out.extend(br#"{"bytes":"#);
            serde_json::to_writer(&mut *out, &STANDARD.encode(bytes))
        }
    };
    written.expect("a vector takes any string");
    escape_controls(out, start);
    out.push(b'}');
}
