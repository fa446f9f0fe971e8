//! The flags that choose inputs and lines.

use std::ffi::OsString;
use std::num::{IntErrorKind, ParseIntError};
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, ArgMatches, ValueEnum};
use skz::search::{Binary, Encoding, Strategy};

use crate::common::input_flags::InputFlags;
use crate::common::size::size;
use crate::common::time::TimeFlags;

const PATTERNS: &str = "Patterns";
pub const FIELDS: &str = "Fields";
pub const LOGS: &str = "Times and records";
pub const FILES: &str = "Files";
pub const ARCHIVES: &str = "Archives and limits";

#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None, group = ArgGroup::new("syntax").multiple(false))]
pub struct SelectionFlags {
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
    #[arg(short = 'e', long, allow_hyphen_values = true, value_name = "PATTERNS", help_heading = PATTERNS)]
    pub regexp: Vec<OsString>,

    /// Search for each line of FILE; may be repeated
    #[arg(short, long, value_name = "FILE", help_heading = PATTERNS)]
    pub file: Vec<PathBuf>,

    /// Select only lines that also match one of these; may be repeated
    #[arg(long, allow_hyphen_values = true, value_name = "PATTERNS", help_heading = PATTERNS)]
    pub and: Vec<OsString>,

    /// Select only lines that match none of these; may be repeated
    #[arg(long, allow_hyphen_values = true, value_name = "PATTERNS", help_heading = PATTERNS)]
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

    /// Stop reading a file after NUM selected lines
    #[arg(short, long, value_name = "NUM", value_parser = integer, help_heading = PATTERNS)]
    pub max_count: Option<i64>,

    /// Select only the last NUM of a file's selected lines; an archive is read from its end
    #[arg(long, value_name = "NUM", value_parser = amount, help_heading = PATTERNS)]
    #[arg(conflicts_with = "max_count")]
    pub last: Option<usize>,

    /// Call standard input LABEL
    #[arg(long, help_heading = FILES)]
    pub label: Option<OsString>,

    /// Say nothing about files that are missing or cannot be read
    #[arg(short = 's', long, help_heading = FILES)]
    pub no_messages: bool,

    /// Select only lines whose fields pass, such as 'status>=500 and path~^/api/'; may be repeated
    ///
    /// Fields are those of JSON, logfmt, access logs and syslog, those of --like and named groups, and
    /// _time, _level, _file, _line, _text and _match. The tests are =, !=, <, <=, >, >=, ~ and !~ (an
    /// extended regular expression), in (a network, a list in parentheses, or @FILE), and a name alone.
    /// They are joined by and, or, not and parentheses. A name or a value with blanks or parentheses goes in
    /// double quotes.
    #[arg(long = "where", allow_hyphen_values = true, value_name = "CONDITION", help_heading = FIELDS)]
    pub conditions: Vec<String>,

    /// Select only lines with this text, and make fields of its holes: 'took <ms> ms'; may be repeated
    ///
    /// A hole takes the shortest text up to what follows it, and at either end one word. <name...> takes
    /// all the rest, and <_> has no name. A backslash escapes < and itself.
    #[arg(long, allow_hyphen_values = true, value_name = "TEXT", help_heading = FIELDS)]
    #[allow(rustdoc::invalid_html_tags)]
    pub like: Vec<OsString>,

    #[command(flatten, next_help_heading = LOGS)]
    pub time: TimeFlags,

    /// Take a line with a timestamp and the lines without one after it as one line
    #[arg(long, help_heading = LOGS)]
    pub records: bool,

    /// As --records, with a record starting at each line that matches this extended regular expression
    #[arg(long, value_name = "REGEX", help_heading = LOGS)]
    pub record_start: Option<OsString>,

    /// Search directories, without following the symbolic links in them
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,

    /// Search directories, following all symbolic links
    #[arg(short = 'R', long, help_heading = FILES)]
    pub dereference_recursive: bool,

    /// Search each member of a tar or zip file as a file of its own, named BUNDLE{MEMBER}
    #[arg(long, help_heading = FILES)]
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

    /// Search only part I of N of one archive; the N outputs, joined, are the whole search's
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = ARCHIVES)]
    #[arg(conflicts_with_all = ["max_count", "last", "recursive", "dereference_recursive"])]
    pub shard: Option<(u32, u32)>,

    /// Refuse a file rather than hold a longer line in memory
    #[arg(long, value_name = "BYTES", default_value = "2G", value_parser = size)]
    #[arg(help_heading = ARCHIVES)]
    pub max_line_length: u64,

    #[command(flatten, next_help_heading = ARCHIVES)]
    pub input: InputFlags,
}

/// Where each value of these flags stands in the command line. The last glob that matches decides.
#[derive(Clone, Debug, Default)]
pub struct GlobPositions {
    pub include: Vec<usize>,
    pub exclude: Vec<usize>,
    pub exclude_from: Vec<usize>,
}

impl GlobPositions {
    pub fn of(matches: &ArgMatches) -> GlobPositions {
        let [include, exclude, exclude_from] = ["include", "exclude", "exclude_from"]
            .map(|flag| matches.indices_of(flag).into_iter().flatten().collect());
        GlobPositions { include, exclude, exclude_from }
    }
}

impl SelectionFlags {
    /// Whether -e or -f is given.
    pub fn has_patterns(&self) -> bool {
        !(self.regexp.is_empty() && self.file.is_empty())
    }

    /// `None` if the flags leave it to the command, or ask for grep's default.
    pub fn binary_mode(&self) -> Option<Binary> {
        let is_text = self.text || self.binary_files == Some(BinaryFiles::Text);
        if self.skips_binary() { Some(Binary::Skip) } else { is_text.then_some(Binary::Text) }
    }

    pub fn skips_binary(&self) -> bool {
        !self.text && (self.skip_binary || self.binary_files == Some(BinaryFiles::WithoutMatch))
    }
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

pub fn amount(text: &str) -> Result<usize, &'static str> {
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
