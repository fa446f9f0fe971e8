//! The flags. Help, the man page and the completions are all made from these definitions.

use std::ffi::OsString;
use std::num::{IntErrorKind, ParseIntError};
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, ArgGroup, Parser, ValueEnum, ValueHint};
use skz::search::{Encoding, Strategy};

use crate::common::generate::Generate;
use crate::common::input_flags::InputFlags;
use crate::common::size::size;
use crate::common::time::TimeFlags;
use crate::histogram::{self, Step};

const PATTERNS: &str = "Patterns";
const OUTPUT: &str = "Output";
const CONTEXT: &str = "Context";
const LOGS: &str = "Times and records";
const FILES: &str = "Files";
const ARCHIVES: &str = "Archives and limits";
const OTHER: &str = "Other";

/// The flags whose output has no time, or has no end.
const NOT_BY_TIME: [&str; 7] = [
    "count",
    "files_with_matches",
    "files_without_match",
    "after_context",
    "before_context",
    "context",
    "follow",
];

const USAGE: &str = "\
skzgrep [OPTIONS] PATTERNS [FILE]...
       skzgrep [OPTIONS] -e PATTERNS|-f FILE... [FILE]...";

const EXAMPLES: &str = "\
Examples:
  skzgrep -n OutOfMemoryError app.log.skz       matching lines, with their numbers
  skzgrep -Ei 'timeout|refused' app.log*        plain, gzip and skz files alike
  skzgrep -rl --include='*.skz' 'req-42' logs   which archives mention a request
  skzgrep --since 2h --records ERROR *.skz      the last two hours' errors, with their stack traces
  skzgrep --unpack ERROR bundle.tar.gz          each log in a tar or zip, compressed or not
  skzgrep req-42 https://host/app.log.skz       fetch only the blocks that may have it
  skzgrep --follow ERROR app.log.skz            go on searching as the archive grows

The exit status is 0 if a line is selected, 1 if none is, and 2 after an error.
With -q, a selected line gives 0 even after an error.";

/// Search skz archives, other compressed files and plain text, as grep searches plain text.
///
/// Each input's format is told by its content: plain, skz, gzip, zlib, zstd, xz, lzma, bzip2 or
/// lz4, also one inside another. In an skz archive, blocks that cannot hold a match are never
/// decoded, and the search goes on past damage. Flags, output and exit status are those of GNU grep
/// in a UTF-8 locale, or in the C locale if the environment names that. Through a link named zegrep
/// or zfgrep, it implies -E or -F.
#[derive(Debug, Parser)]
#[command(name = "skzgrep", version, override_usage = USAGE, after_help = EXAMPLES)]
#[command(args_override_self = true, infer_long_args = true, max_term_width = 100)]
#[command(disable_help_flag = true, disable_version_flag = true)]
#[command(group = ArgGroup::new("syntax").multiple(false))]
pub struct Args {
    /// Patterns, one per line; a FILE if -e or -f is given
    #[arg(value_name = "PATTERNS", required_unless_present_any = ["regexp", "file", "generate"])]
    pub first: Option<OsString>,

    /// Files or http(s) URLs to search; - is standard input, which is the default (with -r, the working directory)
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    /// Patterns are basic regular expressions (the default)
    #[arg(short = 'G', long, group = "syntax", help_heading = PATTERNS)]
    pub basic_regexp: bool,

    /// Patterns are extended regular expressions
    #[arg(short = 'E', long, group = "syntax", help_heading = PATTERNS)]
    pub extended_regexp: bool,

    /// Patterns are plain strings
    #[arg(short = 'F', long, alias = "fixed-regexp", group = "syntax", help_heading = PATTERNS)]
    pub fixed_strings: bool,

    /// Patterns are Perl regular expressions
    #[arg(short = 'P', long, group = "syntax", help_heading = PATTERNS)]
    pub perl_regexp: bool,

    /// Search for these patterns; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERNS", help_heading = PATTERNS)]
    pub regexp: Vec<OsString>,

    /// Search for each line of FILE; may be repeated
    #[arg(short, long, value_name = "FILE", help_heading = PATTERNS)]
    pub file: Vec<PathBuf>,

    /// Select only lines that also match one of these; may be repeated
    #[arg(long, value_name = "PATTERNS", help_heading = PATTERNS)]
    pub and: Vec<OsString>,

    /// Select only lines that match none of these; may be repeated
    #[arg(long, value_name = "PATTERNS", help_heading = PATTERNS)]
    pub not: Vec<OsString>,

    /// Match letters in either case
    #[arg(short, short_alias = 'y', long, help_heading = PATTERNS)]
    pub ignore_case: bool,

    /// Undo an earlier -i
    #[arg(long, overrides_with = "ignore_case", help_heading = PATTERNS)]
    pub no_ignore_case: bool,

    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = PATTERNS)]
    pub invert_match: bool,

    /// Match only whole words
    #[arg(short, long, help_heading = PATTERNS)]
    pub word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long, help_heading = PATTERNS)]
    pub line_regexp: bool,

    /// Lines end in NUL, in the input and the output
    #[arg(short = 'z', long, help_heading = PATTERNS)]
    pub null_data: bool,

    /// Let $ and -x match before the carriage return of a CRLF
    #[arg(long, help_heading = PATTERNS)]
    pub crlf: bool,

    /// Print how many lines each file has selected
    #[arg(short, long, help_heading = OUTPUT)]
    pub count: bool,

    /// Print the names of the files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match", help_heading = OUTPUT)]
    pub files_with_matches: bool,

    /// Print the names of the files without a selected line
    #[arg(short = 'L', long, help_heading = OUTPUT)]
    pub files_without_match: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long, visible_alias = "silent", help_heading = OUTPUT)]
    pub quiet: bool,

    /// Print each match on a line of its own
    #[arg(short, long, help_heading = OUTPUT)]
    pub only_matching: bool,

    /// Stop reading a file after NUM selected lines
    #[arg(short, long, value_name = "NUM", value_parser = integer, help_heading = OUTPUT)]
    pub max_count: Option<i64>,

    /// Select only the last NUM of a file's selected lines; an archive is read from its end
    #[arg(long, value_name = "NUM", value_parser = amount, help_heading = OUTPUT)]
    #[arg(conflicts_with = "max_count")]
    pub last: Option<usize>,

    /// Print line numbers
    #[arg(short = 'n', long, help_heading = OUTPUT)]
    pub line_number: bool,

    /// Print each line's offset in the text; with -o, each match's
    #[arg(short, long, help_heading = OUTPUT)]
    pub byte_offset: bool,

    /// Print file names (the default with several files)
    #[arg(short = 'H', long, overrides_with = "no_filename", help_heading = OUTPUT)]
    pub with_filename: bool,

    /// Print no file names
    #[arg(short = 'h', long, help_heading = OUTPUT)]
    pub no_filename: bool,

    /// Call standard input LABEL
    #[arg(long, help_heading = OUTPUT)]
    pub label: Option<OsString>,

    /// Put a NUL after each file name
    #[arg(short = 'Z', long, help_heading = OUTPUT)]
    pub null: bool,

    /// Start each line's text at a tab stop
    #[arg(short = 'T', long, help_heading = OUTPUT)]
    pub initial_tab: bool,

    /// Colour matches, names and numbers, as GREP_COLORS says
    #[arg(long, visible_alias = "colour", value_name = "WHEN", ignore_case = true)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(help_heading = OUTPUT)]
    pub color: Option<When>,

    /// Of a line longer than NUM bytes, print that many around its first match
    #[arg(long, value_name = "NUM", value_parser = amount, help_heading = OUTPUT)]
    pub max_columns: Option<usize>,

    /// Print one JSON object per line, as ripgrep does
    #[arg(long, help_heading = OUTPUT)]
    #[arg(conflicts_with_all = ["count", "files_with_matches", "files_without_match", "max_columns"])]
    pub json: bool,

    /// Write each line out at once
    #[arg(long, help_heading = OUTPUT)]
    pub line_buffered: bool,

    /// Say nothing about files that are missing or cannot be read
    #[arg(short = 's', long, help_heading = OUTPUT)]
    pub no_messages: bool,

    /// Also print NUM lines after each selected one
    #[arg(short = 'A', long, value_name = "NUM", value_parser = amount, help_heading = CONTEXT)]
    pub after_context: Option<usize>,

    /// Also print NUM lines before each selected one
    #[arg(short = 'B', long, value_name = "NUM", value_parser = amount, help_heading = CONTEXT)]
    pub before_context: Option<usize>,

    /// Also print NUM lines around each selected one; -NUM does the same
    #[arg(short = 'C', long, value_name = "NUM", value_parser = amount, help_heading = CONTEXT)]
    pub context: Option<usize>,

    /// Print SEP between groups of lines, in place of --
    #[arg(long, value_name = "SEP", overrides_with = "no_group_separator", help_heading = CONTEXT)]
    pub group_separator: Option<OsString>,

    /// Print nothing between groups of lines
    #[arg(long, help_heading = CONTEXT)]
    pub no_group_separator: bool,

    #[command(flatten, next_help_heading = LOGS)]
    pub time: TimeFlags,

    /// Take a line with a timestamp and the lines without one after it as one line
    #[arg(long, help_heading = LOGS)]
    pub records: bool,

    /// As --records, with a record starting at each line that matches this extended regular expression
    #[arg(long, value_name = "REGEX", help_heading = LOGS)]
    pub record_start: Option<OsString>,

    /// Interleave the lines of all files by their times; each file keeps its own order
    #[arg(long, help_heading = LOGS, conflicts_with_all = NOT_BY_TIME)]
    pub merge: bool,

    /// Print a bar with the count for each STEP of time, such as 5m; by default they fit the terminal
    #[arg(long, value_name = "STEP", value_parser = histogram::step, help_heading = LOGS)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(conflicts_with_all = NOT_BY_TIME, conflicts_with_all = ["merge", "only_matching"])]
    pub histogram: Option<Step>,

    /// Search directories, without following the symbolic links in them
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,

    /// Search directories, following all symbolic links
    #[arg(short = 'R', long, help_heading = FILES)]
    pub dereference_recursive: bool,

    /// Search each member of a tar or zip file as a file of its own, named BUNDLE{MEMBER}
    #[arg(long, conflicts_with = "follow", help_heading = FILES)]
    pub unpack: bool,

    /// Search only files whose name matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub include: Vec<OsString>,

    /// Skip files whose name matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude: Vec<OsString>,

    /// Skip files whose name matches a line of FILE
    #[arg(long, value_name = "FILE", help_heading = FILES)]
    pub exclude_from: Vec<PathBuf>,

    #[arg(skip)]
    pub glob_positions: GlobPositions,

    /// Skip directories whose name matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude_dir: Vec<OsString>,

    /// What to do with a directory
    #[arg(short, long, value_name = "ACTION", help_heading = FILES)]
    #[arg(overrides_with_all = ["recursive", "dereference_recursive"])]
    pub directories: Option<Directories>,

    /// What to do with a device, FIFO or socket; by default only operands are read
    #[arg(short = 'D', long, value_name = "ACTION", help_heading = FILES)]
    pub devices: Option<Devices>,

    /// What to do with a text that holds a NUL
    #[arg(long, value_name = "TYPE", overrides_with_all = ["text", "skip_binary"])]
    #[arg(help_heading = FILES)]
    pub binary_files: Option<BinaryFiles>,

    /// Same as --binary-files=text
    #[arg(short = 'a', long, overrides_with = "skip_binary", help_heading = FILES)]
    pub text: bool,

    /// Same as --binary-files=without-match
    #[arg(short = 'I', help_heading = FILES)]
    pub skip_binary: bool,

    /// Has no effect, as in grep on Unix
    #[arg(short = 'U', long, help_heading = FILES)]
    pub binary: bool,

    /// Has no effect, as in grep on Unix
    #[arg(short, long, hide = true)]
    unix_byte_offsets: bool,

    /// How to read text without a byte-order mark: utf-16le, gbk, shift_jis, windows-1252 and more
    ///
    /// NAME is a label of the WHATWG's Encoding Standard, or utf-32le or utf-32be. With auto, text
    /// without a mark is searched as it is. With none, all text is, and a mark is part of it.
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = encoding)]
    #[arg(help_heading = FILES)]
    pub encoding: Encoding,

    /// Search and print the text without its colour codes, hyperlinks and other escape sequences
    #[arg(long, help_heading = FILES)]
    pub strip_ansi: bool,

    /// At the end of a file, wait for more; go on with the new file after a rotation
    ///
    /// With --last NUM, start with the last NUM selected lines, as tail -f does. A NUL does not make
    /// a followed file binary.
    #[arg(long, conflicts_with_all = ["count", "files_without_match"], help_heading = FILES)]
    pub follow: bool,

    /// Search with N threads; the default, 0, is one per available core, up to 8
    #[arg(short = 'j', long, value_name = "N", help_heading = ARCHIVES)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=256))]
    pub threads: Option<u16>,

    /// Open every block, whatever its filter and its span of time say
    #[arg(long, help_heading = ARCHIVES)]
    pub no_filter: bool,

    /// Search blocks in their stored form (direct), while decoding (during), or once decoded (after)
    #[arg(long, default_value = "auto", value_parser = strategy(), help_heading = ARCHIVES)]
    pub strategy: Strategy,

    /// Tell on standard error what was skipped and decoded, and by which strategy
    #[arg(long, help_heading = ARCHIVES)]
    pub stats: bool,

    /// Search only part I of N of one archive; the N outputs, joined, are the whole search's
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = ARCHIVES)]
    #[arg(conflicts_with_all = [
        "count", "files_with_matches", "files_without_match", "max_count", "json", "follow",
        "after_context", "before_context", "context", "recursive", "dereference_recursive",
        "last", "merge", "histogram",
    ])]
    pub shard: Option<(u32, u32)>,

    /// Refuse a file rather than hold a longer line in memory
    #[arg(long, value_name = "BYTES", default_value = "2G", value_parser = size)]
    #[arg(help_heading = ARCHIVES)]
    pub max_line_length: u64,

    #[command(flatten, next_help_heading = ARCHIVES)]
    pub input: InputFlags,

    /// Print the man page, or completions for a shell
    #[arg(long, value_name = "WHAT", help_heading = OTHER)]
    pub generate: Option<Generate>,

    /// Print this help
    #[arg(long, action = ArgAction::HelpShort, help_heading = OTHER)]
    help: (),

    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version, help_heading = OTHER)]
    version: (),
}

/// Where each value of these flags stands in the command line. The last glob that matches decides.
#[derive(Debug, Default)]
pub struct GlobPositions {
    pub include: Vec<usize>,
    pub exclude: Vec<usize>,
    pub exclude_from: Vec<usize>,
}

impl Args {
    pub fn has_terms(&self) -> bool {
        !(self.and.is_empty() && self.not.is_empty())
    }

    pub fn skips_binary(&self) -> bool {
        !self.text && (self.skip_binary || self.binary_files == Some(BinaryFiles::WithoutMatch))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Directories {
    #[value(alias = "rea")]
    Read,
    #[value(aliases = ["rec", "recu", "recur", "recurs"])]
    Recurse,
    #[value(aliases = ["s", "sk", "ski"])]
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Devices {
    Read,
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

/// As in grep, a number that is too large is as large as can be.
fn integer(text: &str) -> Result<i64, &'static str> {
    text.trim_start().parse().or_else(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => Ok(i64::MAX),
        _ => Err("expected a whole number"),
    })
}

fn amount(text: &str) -> Result<usize, &'static str> {
    match integer(text)? {
        ..0 => Err("expected a number that is not negative"),
        number => Ok(number.try_into().unwrap_or(usize::MAX)),
    }
}

fn shard(text: &str) -> Result<(u32, u32), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
    numbers.filter(|(i, n)| (1..=*n).contains(i)).ok_or("expected I/N, with I from 1 to N")
}

fn strategy() -> impl TypedValueParser<Value = Strategy> {
    let all = || Strategy::ALL.iter().copied();
    PossibleValuesParser::new(all().map(Strategy::name))
        .map(move |name| all().find(|strategy| strategy.name() == name).unwrap_or_default())
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::for_label(label).ok_or(
        "expected auto, none, or an encoding such as utf-16le, gbk, shift_jis or windows-1252",
    )
}
