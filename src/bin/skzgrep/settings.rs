//! What the flags amount to.

use std::ops::Deref;

use skz::search::{Binary, SearchOptions};

use crate::args::Args;
use crate::colors::Colors;
use crate::histogram::Step;
use crate::selection::Selection;

/// What is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Lines,
    /// ripgrep's JSON Lines. With `-q`, only their summary.
    Json,
    Count,
    FilesWithMatch,
    FilesWithoutMatch,
    Histogram(Step),
    Quiet,
}

pub struct Settings {
    pub args: Args,
    pub selection: Selection,
    pub mode: Mode,
    /// The fields that are printed in place of a line, if any.
    pub fields: Vec<String>,
    pub colors: Colors,
    /// The line between groups of context.
    pub separator: Option<Vec<u8>>,
}

impl Deref for Settings {
    type Target = Selection;

    fn deref(&self) -> &Selection {
        &self.selection
    }
}

impl Settings {
    /// Fails with one message or more.
    pub fn new(args: Args) -> Result<Settings, Vec<String>> {
        let (mode, colors) = (mode(&args), Colors::new(args.color));
        let fields = if mode.prints_lines() { fields(&args) } else { Vec::new() };
        let merges = args.merge && !args.quiet;
        let times = match mode {
            Mode::Histogram(_) => true,
            Mode::Json if args.time.is_given() || args.records => true,
            _ => merges || fields.iter().any(|name| name == "_time"),
        };
        let mut selection = Selection::new(&args.selection, &args.operands, times)?;
        let options = selection.options.times(times).low_memory(merges);
        let options = options.line_numbers(args.line_number || mode == Mode::Json).fields(&fields);
        selection.options = with_output(options, &args, mode, selection.max_count);
        selection.selects_nothing &= mode != Mode::FilesWithoutMatch;
        let separator =
            separator(&args, &colors).filter(|_| mode == Mode::Lines && args.format.is_none());
        Ok(Settings { args, selection, mode, fields, colors, separator })
    }

    pub fn merges(&self) -> bool {
        self.args.merge && !self.args.quiet
    }

    /// False if only conditions select, and the pattern stands for any line.
    pub fn has_matches(&self) -> bool {
        self.args.has_patterns() || !self.args.like.is_empty() || !self.args.and.is_empty()
    }
}

impl Mode {
    pub fn prints_lines(self) -> bool {
        matches!(self, Mode::Lines | Mode::Json)
    }

    /// Whether a file's first selected line is all that matters.
    pub fn stops_at_first(self) -> bool {
        matches!(self, Mode::FilesWithMatch | Mode::FilesWithoutMatch | Mode::Quiet)
    }
}

fn mode(args: &Args) -> Mode {
    match args {
        Args { histogram: Some(step), quiet: false, .. } => Mode::Histogram(*step),
        Args { json: true, .. } => Mode::Json,
        Args { quiet: true, .. } => Mode::Quiet,
        Args { files_with_matches: true, .. } => Mode::FilesWithMatch,
        Args { files_without_match: true, .. } => Mode::FilesWithoutMatch,
        Args { count: true, .. } => Mode::Count,
        _ => Mode::Lines,
    }
}

/// A format has no room for grep's prefixes, so `-H` and `-n` add fields there.
fn fields(args: &Args) -> Vec<String> {
    let named: Vec<String> = args.fields.iter().flat_map(|names| names.0.clone()).collect();
    let prefixes = [("_file", args.with_filename), ("_line", args.line_number)];
    let is_added = |&(name, is_asked): &(&str, bool)| {
        is_asked && args.format.is_some() && !named.iter().any(|it| it == name)
    };
    prefixes.into_iter().filter(is_added).map(|it| it.0.to_owned()).chain(named.clone()).collect()
}

/// Adds what the output needs.
fn with_output(
    options: SearchOptions,
    args: &Args,
    mode: Mode,
    max_count: Option<u64>,
) -> SearchOptions {
    let binary = args.binary_mode().unwrap_or(match mode {
        // JSON is safe for any bytes, and fields are escaped.
        Mode::Json => Binary::Locate,
        Mode::Histogram(_) => Binary::Text,
        // A power cut leaves NULs in a log, and one binary match would end the search for good.
        _ if (args.follow || !args.fields.is_empty()) && args.binary_files.is_none() => {
            Binary::Text
        }
        _ => Binary::Report,
    });
    let last = args.last.map(|count| count as u64);
    let (max_count, last) = match mode.stops_at_first() {
        true => (Some(max_count.or(last).unwrap_or(1).min(1)), None),
        false => (max_count, last),
    };
    let separates_rows = !args.fields.is_empty()
        && args.context.or(args.before_context).or(args.after_context).is_some();
    options
        .last(last)
        .before_context(args.before_context.or(args.context).unwrap_or(0))
        .after_context(args.after_context.or(args.context).unwrap_or(0))
        .max_count(max_count.filter(|_| args.shard.is_none_or(|(_, count)| count == 1)))
        .count_only(mode == Mode::Count || mode.stops_at_first())
        .histogram(if let Mode::Histogram(step) = mode { Some(step.grain()) } else { None })
        // With `-m`, standard input is left at the offset after the last line. Rows of fields
        // that come without offsets have no gaps to separate.
        .offsets(args.byte_offset || mode == Mode::Json || max_count.is_some() || separates_rows)
        .binary(binary)
}

/// As in grep, a context of no lines still has separators.
fn separator(args: &Args, colors: &Colors) -> Option<Vec<u8>> {
    args.context.or(args.before_context).or(args.after_context)?;
    let text = args.group_separator.as_ref().map_or(&b"--"[..], |text| text.as_encoded_bytes());
    let mut line = Vec::new();
    colors.separator.paint(text, &mut line);
    line.push(b'\n');
    (!args.no_group_separator).then_some(line)
}
