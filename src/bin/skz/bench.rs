//! `-b`: size and speed of each method on a file, measured in memory.

use std::io::{self, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use skz::search::{Binary, Line, Pattern, SearchOptions, Searcher};
use skz::{DecodeOptions, Method, Options};

use crate::console::{Console, refusal};
use crate::input::Input;
use crate::json;
use crate::output::Output;

/// The text, its archive and its decoded copy are all held at once.
const MAX_TEXT_LEN: usize = 256 << 20;
/// Each piece of work is repeated for this long, and the fastest run counts.
const LEAST_TIME: Duration = Duration::from_millis(200);
const NEEDLES: usize = 5;
const NEEDLE_LEN: usize = 8;

/// What to measure.
#[derive(Debug)]
pub struct Plan {
    pub encodings: Vec<(Method, Options)>,
    pub threads: usize,
    pub json: bool,
}

/// The sizes in bytes, and the speeds in MB of text a second.
struct Row {
    method: Method,
    text_len: usize,
    archive_len: usize,
    compress: f64,
    decode: f64,
    search: f64,
}

pub struct Bench<'a> {
    plan: &'a Plan,
    console: &'a Console,
    output: Output,
    has_titles: bool,
}

impl<'a> Bench<'a> {
    pub fn new(plan: &'a Plan, console: &'a Console) -> io::Result<Bench<'a>> {
        Ok(Bench { plan, console, output: Output::stdout()?, has_titles: false })
    }

    /// Prints each method's row as soon as it is measured. `None` is standard input.
    pub fn process(&mut self, path: Option<&Path>) -> io::Result<()> {
        let input = &mut Input::open(path, true, self.console)?;
        if input.is_terminal() {
            return refusal("is a terminal; name a file to measure");
        }
        let mut text = Vec::new();
        input.by_ref().take(MAX_TEXT_LEN as u64 + 1).read_to_end(&mut text)?;
        if text.is_empty() {
            return refusal("is empty, so there is nothing to measure");
        }
        if text.len() > MAX_TEXT_LEN {
            text.truncate(MAX_TEXT_LEN);
            self.console
                .note(&input.name, format_args!("measuring the first {} MiB", text.len() >> 20));
        }
        for (method, options) in &self.plan.encodings {
            let row = measure(&text, *method, options, self.plan.threads)?;
            let line = if self.plan.json {
                json_line(&row, input)
            } else {
                self.aligned(&row, input).into()
            };
            self.output.write_all(&line)?;
            self.output.flush()?;
        }
        Ok(())
    }

    fn aligned(&mut self, row: &Row, input: &Input<'_>) -> String {
        const TITLES: &str =
            "method      compressed     size  compress MB/s  decode MB/s  search MB/s  name\n";
        let titles = if std::mem::replace(&mut self.has_titles, true) { "" } else { TITLES };
        let Row { method, text_len, archive_len, compress, decode, search } = *row;
        let percent = 100.0 * archive_len as f64 / text_len as f64;
        let speeds = format!("{compress:14.1} {decode:12.1} {search:12.1}");
        format!("{titles}{method:9} {archive_len:12} {percent:7.2}% {speeds}  {}\n", input.name)
    }
}

fn json_line(row: &Row, input: &Input<'_>) -> Vec<u8> {
    json::line(&serde_json::json!({
        "name": json::name_of(input),
        "method": row.method.name(),
        "text_bytes": row.text_len,
        "archive_bytes": row.archive_len,
        "compress_mb_per_s": row.compress,
        "decode_mb_per_s": row.decode,
        "search_mb_per_s": row.search,
    }))
}

fn measure(text: &[u8], method: Method, options: &Options, threads: usize) -> io::Result<Row> {
    let mut archive = Vec::new();
    let compress = speed(text.len(), || {
        archive = skz::compress_with(text, options)?;
        Ok(())
    })?;

    let decoding = DecodeOptions::new().threads(threads);
    // Zeros would be mapped only during the first run, which for a long text is the only one.
    let mut decoded = vec![1; text.len()];
    let decode = speed(text.len(), || {
        let mut decoder = skz::read::Decoder::with_options(&archive[..], &decoding);
        decoder.read_exact(&mut decoded)?;
        // Whatever is left over fails the comparison below.
        decoder.read_to_end(&mut decoded).map(drop)
    })?;
    if decoded != text {
        return refusal(format!("method {method} did not give the text back"));
    }

    let search = search_speed(text, &archive, method, threads)?;
    Ok(Row { method, text_len: text.len(), archive_len: archive.len(), compress, decode, search })
}

/// Counts lines with the filters ignored, so that the figure is the method's and not the needles'.
fn search_speed(text: &[u8], archive: &[u8], method: Method, threads: usize) -> io::Result<f64> {
    let options =
        SearchOptions::new().threads(threads).filter(false).count_only(true).binary(Binary::Text);
    let mut sink = |_: &Line<'_>| Ok(true);
    let mut searches = Vec::new();
    for needle in needles(text) {
        let mut searcher = Searcher::new(&Pattern::fixed(needle), &options)?;
        let expected = searcher.search_text(text, &mut sink)?.selected;
        searches.push((searcher, expected));
    }
    speed(searches.len() * text.len(), || {
        for (searcher, expected) in &mut searches {
            if searcher.search_archive(archive, &mut sink)?.selected != *expected {
                return refusal(format!("a search of method {method} gave the wrong count"));
            }
        }
        Ok(())
    })
}

/// Strings from evenly spaced places, each from within one line.
fn needles(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    (0..NEEDLES).map(|index| {
        let rest = &text[text.len() * (2 * index + 1) / (2 * NEEDLES)..];
        let pieces = rest.split(|&byte| byte == b'\n').take(100);
        let starts = pieces.map(|piece| &piece[..piece.len().min(NEEDLE_LEN)]);
        starts.reduce(|best, next| if next.len() > best.len() { next } else { best }).unwrap_or(&[])
    })
}

fn speed(bytes: usize, mut work: impl FnMut() -> io::Result<()>) -> io::Result<f64> {
    let (first_start, mut fastest) = (Instant::now(), Duration::MAX);
    loop {
        let start = Instant::now();
        work()?;
        fastest = fastest.min(start.elapsed().max(Duration::from_nanos(1)));
        if first_start.elapsed() >= LEAST_TIME {
            return Ok(bytes as f64 / fastest.as_secs_f64() / 1e6);
        }
    }
}
