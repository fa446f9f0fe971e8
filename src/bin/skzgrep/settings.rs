//! What the flags amount to.

use std::num::NonZero;
use std::sync::Arc;
use std::thread;
use std::time::SystemTime;

use jiff::tz::TimeZone;
use skz::input::InputOptions;
use skz::search::{Binary, Pattern, SearchOptions, Zone};

use crate::args::{Args, BinaryFiles, Directories};
use crate::colors::Colors;
use crate::common::url::Url;
use crate::common::zones::{FileZones, local_zone};
use crate::globs::Globs;
use crate::histogram::Step;
use crate::patterns::Patterns;

/// More threads than this are started only when asked for by number.
const MAX_DEFAULT_THREADS: usize = 8;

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
    pub mode: Mode,
    pub pattern: Pattern,
    /// The matches of `pattern` are in the lines that it does not select, as with `-v` alone.
    pub inverts: bool,
    /// What the search gives as a line may be several.
    pub has_records: bool,
    /// The local one, if the search needs times.
    pub zone: TimeZone,
    pub file_zones: FileZones,
    /// The options of a searcher with one thread.
    pub options: SearchOptions,
    pub threads: usize,
    /// `-m`, unless it is negative.
    pub max_count: Option<u64>,
    /// The byte that ends a line.
    pub terminator: u8,
    pub directories: Directories,
    pub globs: Arc<Globs>,
    pub input: InputOptions,
    pub colors: Colors,
    /// The line between groups of context.
    pub separator: Option<Vec<u8>>,
    /// No line can be selected, so no file is opened, as in grep.
    pub selects_nothing: bool,
}

impl Settings {
    /// Fails with one message or more. `newest` finds when the latest of the files was modified.
    pub fn new(
        args: Args,
        newest: fn(&Settings) -> Option<SystemTime>,
    ) -> Result<Settings, Vec<String>> {
        let mode = mode(&args);
        let directories = match args.recursive || args.dereference_recursive {
            true => Directories::Recurse,
            false => args.directories.unwrap_or(Directories::Read),
        };
        if args.shard.is_some() && (args.operands.len() > 1 || directories == Directories::Recurse)
        {
            let message = "--shard takes one file: the parts of several would not join in order";
            return Err(vec![message.into()]);
        }
        let patterns = Patterns::gather(&args).map_err(|message| vec![message])?;
        let max_count = args.max_count.and_then(|count| u64::try_from(count).ok());
        let selects_nothing = mode != Mode::FilesWithoutMatch
            && (max_count == Some(0) || no_line_is_selected(&args, &patterns.all));
        let colors = Colors::new(args.color);
        let record_start = patterns.record_start().map_err(|message| vec![message])?;
        let inverts = args.invert_match && !args.has_terms();
        let options = options(&args, mode, max_count);
        let mut settings = Settings {
            mode,
            pattern: patterns.compile()?,
            inverts,
            has_records: args.records || record_start.is_some(),
            zone: TimeZone::UTC,
            file_zones: FileZones::new(&args.time.zone).map_err(|message| vec![message])?,
            options: record_start.iter().fold(options, SearchOptions::record_start),
            threads: args.threads.filter(|&count| count > 0).map_or_else(cores, usize::from),
            max_count,
            terminator: if args.null_data { 0 } else { b'\n' },
            directories,
            globs: Globs::new(&args).map_err(|message| vec![message])?.into(),
            input: args.input.options().unpack(args.unpack),
            separator: separator(&args, &colors).filter(|_| mode == Mode::Lines),
            colors,
            selects_nothing,
            args,
        };
        let globs = Arc::clone(&settings.globs);
        settings.input = settings.input.members(move |name| globs.admit_member(name));
        settings.with_times(newest).map_err(|message| vec![message])
    }

    /// The search of a URL mostly waits, so more of them run than there are cores.
    pub fn files_at_once(&self) -> usize {
        let Args { threads, operands, .. } = &self.args;
        let waits =
            threads.is_none_or(|it| it == 0) && operands.iter().any(|it| Url::of(it).is_some());
        if waits { MAX_DEFAULT_THREADS } else { self.threads }
    }

    pub fn is_later_shard(&self) -> bool {
        self.args.shard.is_some_and(|(index, _)| index > 1)
    }

    pub fn merges(&self) -> bool {
        self.args.merge && !self.args.quiet
    }

    fn with_times(
        mut self,
        newest: fn(&Settings) -> Option<SystemTime>,
    ) -> Result<Settings, String> {
        let flags = &self.args.time;
        let lists = [&flags.time_format, &flags.time_field, &flags.zone];
        let has_flag =
            flags.has_window() || flags.year.is_some() || lists.iter().any(|it| !it.is_empty());
        let times = match self.mode {
            Mode::Histogram(_) => true,
            Mode::Json if has_flag || self.args.records => true,
            _ => self.merges(),
        };
        if !(times || has_flag) {
            return Ok(self);
        }
        if times || flags.has_window() {
            self.zone = local_zone()?;
        }
        if self.args.unpack {
            self.input = self.input.zip_zone(Zone::from(self.zone.clone()));
        }
        let options = self.options.clone().times(times).low_memory(self.merges());
        self.options = flags.apply(options, &self.zone, || newest(&self))?;
        Ok(self)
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

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get).min(MAX_DEFAULT_THREADS)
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

fn no_line_is_selected(args: &Args, patterns: &[Vec<u8>]) -> bool {
    let all_match = patterns.iter().all(Vec::is_empty) && !args.word_regexp && !args.line_regexp;
    if patterns.is_empty() { !args.invert_match } else { args.invert_match && all_match }
}

fn options(args: &Args, mode: Mode, max_count: Option<u64>) -> SearchOptions {
    let binary = match args.binary_files {
        _ if args.skips_binary() => Binary::Skip,
        _ if args.text => Binary::Text,
        Some(BinaryFiles::Text) => Binary::Text,
        // JSON is safe for any bytes.
        _ if mode == Mode::Json => Binary::Locate,
        _ if matches!(mode, Mode::Histogram(_)) => Binary::Text,
        // A power cut leaves NULs in a log, and one binary match would end the search for good.
        None if args.follow => Binary::Text,
        _ => Binary::Report,
    };
    let last = args.last.map(|count| count as u64);
    let (max_count, last) = match mode.stops_at_first() {
        true => (Some(max_count.or(last).unwrap_or(1).min(1)), None),
        false => (max_count, last),
    };
    let (index, count) = args.shard.unwrap_or((1, 1));
    SearchOptions::new()
        .records(args.records)
        .last(last)
        .before_context(args.before_context.or(args.context).unwrap_or(0))
        .after_context(args.after_context.or(args.context).unwrap_or(0))
        .max_count(max_count.filter(|_| count == 1))
        .count_only(mode == Mode::Count || mode.stops_at_first())
        .histogram(if let Mode::Histogram(step) = mode { Some(step.grain()) } else { None })
        .line_numbers(args.line_number || mode == Mode::Json)
        // With `-m`, standard input is left at the offset after the last line.
        .offsets(args.byte_offset || mode == Mode::Json || max_count.is_some())
        .binary(binary)
        .encoding(args.encoding)
        .strip_ansi(args.strip_ansi)
        .filter(!args.no_filter)
        .strategy(args.strategy)
        .max_line_len(args.max_line_length.try_into().unwrap_or(usize::MAX))
        .shard(index, count)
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
