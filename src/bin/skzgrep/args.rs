//! The flags. Help, the man page and the completions are all made from these definitions.

use std::ffi::OsString;
use std::ops::Deref;

use clap::{ArgAction, Parser, ValueEnum, ValueHint};

use crate::common::generate::Generate;
use crate::histogram::{self, Step};
use crate::rows::{Format, Names, names};
use crate::selection::flags::{ARCHIVES, FIELDS, FILES, LOGS, SelectionFlags, amount};

const OUTPUT: &str = "Output";
const CONTEXT: &str = "Context";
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

/// The flags whose output cannot be put together from that of shards.
const NEED_ALL_LINES: [&str; 10] = [
    "count",
    "files_with_matches",
    "files_without_match",
    "json",
    "follow",
    "after_context",
    "before_context",
    "context",
    "merge",
    "histogram",
];

const USAGE: &str = "\
skzgrep [OPTIONS] PATTERNS [FILE]...
       skzgrep [OPTIONS] -e PATTERNS|-f FILE|--where CONDITION|--like TEXT... [FILE]...";

const EXAMPLES: &str = "\
Examples:
  skzgrep -n OutOfMemoryError app.log.skz       matching lines, with their numbers
  skzgrep -Ei 'timeout|refused' app.log*        plain, gzip and skz files alike
  skzgrep -rl --include='*.skz' 'req-42' logs   which archives mention a request
  skzgrep --since 2h --records ERROR *.skz      the last two hours' errors, with their stack traces
  skzgrep --where 'status>=500' web.log.skz     the lines whose field passes a test
  skzgrep --like 'took <ms> ms' --fields ms f   just the part of each line that a hole takes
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
#[command(mut_arg("shard", |shard| shard.conflicts_with_all(NEED_ALL_LINES)))]
pub struct Args {
    /// Patterns, one per line; a FILE if -e, -f, --where or --like is given
    #[arg(value_name = "PATTERNS", required_unless_present_any = ["regexp", "file", "conditions", "like", "generate"])]
    pub first: Option<OsString>,

    /// Files or http(s) URLs to search; - is standard input, which is the default (with -r, the working directory)
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    #[command(flatten)]
    pub selection: SelectionFlags,

    /// Print these fields in place of each line, such as _time,status,user.name
    #[arg(long, value_name = "NAMES", value_parser = names, help_heading = FIELDS)]
    pub fields: Vec<Names>,

    /// How --fields prints, with a header where the format has one [default: tabs, and no header]
    #[arg(long, requires = "fields", help_heading = FIELDS)]
    #[arg(conflicts_with_all = ["json", "byte_offset", "max_columns"])]
    pub format: Option<Format>,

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

    /// Interleave the lines of all files by their times; each file keeps its own order
    #[arg(long, help_heading = LOGS, conflicts_with_all = NOT_BY_TIME)]
    pub merge: bool,

    /// Print a bar with the count for each STEP of time, such as 5m; by default they fit the terminal
    #[arg(long, value_name = "STEP", value_parser = histogram::step, help_heading = LOGS)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(conflicts_with_all = NOT_BY_TIME, conflicts_with_all = ["merge", "only_matching"])]
    pub histogram: Option<Step>,

    /// Has no effect, as in grep on Unix
    #[arg(short = 'U', long, help_heading = FILES)]
    pub binary: bool,

    /// Has no effect, as in grep on Unix
    #[arg(short, long, hide = true)]
    unix_byte_offsets: bool,

    /// At the end of a file, wait for more; go on with the new file after a rotation
    ///
    /// With --last NUM, start with the last NUM selected lines, as tail -f does. A NUL does not make
    /// a followed file binary.
    #[arg(long, conflicts_with_all = ["count", "files_without_match", "unpack"], help_heading = FILES)]
    pub follow: bool,

    /// Tell on standard error what was skipped and decoded, and by which strategy
    #[arg(long, help_heading = ARCHIVES)]
    pub stats: bool,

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

impl Deref for Args {
    type Target = SelectionFlags;

    fn deref(&self) -> &SelectionFlags {
        &self.selection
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
