//! The flags. Help, the man page and the completions are all made from these definitions.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command, CommandFactory, Parser};
use skz::Method;

use crate::common::generate::Generate;
use crate::common::input_flags::InputFlags;
use crate::common::time::TimeFlags;
use crate::common::url::exit_with_usage;
use crate::values::{self, Excerpt};

const MODE: &str = "What to do (the default is to compress)";
const FILES: &str = "Files";
const COMPRESSING: &str = "Compressing";
const DECOMPRESSING: &str = "Decompressing";

const EXAMPLES: &str = "\
Examples:
  skz --rm app.log                                 app.log becomes app.log.skz
  skz -d app.log.skz                               and back, keeping the archive
  skz -d --lines=-20 app.log.skz                   print the last 20 lines
  skz -d --since 10:00 --until 10:05 app.log.skz   print five minutes of today
  app | skz --flush-interval 1s >> app.log.skz     an archive that is searchable as it grows
  skz --recompress --rm old.log.gz                 convert to old.log.skz at level 9

The exit status is 0 if all went well, 1 if any file failed, and 2 for bad usage, for a URL that
cannot be fetched, or for a window of time in a file whose timestamps are missing or unclear.";

/// Compress text and logs into archives that skzgrep searches faster than the originals.
///
/// Unlike gzip, skz keeps the source file. Give --rm to remove it.
///
/// FILE becomes FILE.skz, and with -d the reverse. Without a FILE, or with -, standard input goes
/// to standard output. An output file appears only once it is complete, with the mode and the time
/// of its source. Through a link named unskz it implies -d, and as skzcat -dc.
#[derive(Debug, Parser)]
#[command(
    name = "skz",
    version,
    args_override_self = true,
    infer_long_args = true,
    max_term_width = 100
)]
#[command(after_help = "Unlike gzip, skz keeps the source file. Give --rm to remove it.")]
pub struct Args {
    /// Files to read; - is standard input, and -d, -t and -l also take http:// and https:// URLs
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Decompress
    #[arg(short, long, visible_alias = "uncompress", help_heading = MODE)]
    pub decompress: bool,

    /// Decode archives and check every checksum, writing nothing
    #[arg(short, long, conflicts_with_all = ["list", "output"], help_heading = MODE)]
    pub test: bool,

    /// List sizes, ratio, lines, members, method and span of time; with -v, every block
    #[arg(short, long, conflicts_with_all = ["output", "salvage"], help_heading = MODE)]
    pub list: bool,

    /// Rewrite archives in place at level 9; convert gzip, zstd, xz and other files
    ///
    /// Small blocks are merged and the filters rebuilt; a level, --method and the other options for
    /// compressing apply. FILE.gz and FILE.gz.skz become FILE.skz, and are removed only with --rm.
    /// The formats are gzip, zlib, zstd, xz, lzma, bzip2 and lz4. The new archive is decoded and
    /// compared with the old text before anything is replaced. A file that is damaged or still
    /// growing is left alone, and so is an archive that these options have written already.
    #[arg(long, conflicts_with_all = ["decompress", "test", "list"], help_heading = MODE)]
    pub recompress: bool,

    /// Measure size and the speed of compressing, decoding and searching, writing no file
    ///
    /// Each FILE is read into memory, up to 256 MiB of it. The search counts the lines that hold
    /// strings taken from the file, with every block opened. The decoded text and the counts are
    /// checked. One thread is used unless -T is given.
    #[arg(short, long, help_heading = MODE)]
    #[arg(conflicts_with_all = ["decompress", "test", "list", "recompress", "output", "rm"])]
    #[arg(conflicts_with_all = ["flush_interval", "part"])]
    pub benchmark: bool,

    /// With -l or -b, print a JSON object in place of each row
    #[arg(long, help_heading = MODE)]
    pub json: bool,

    /// Write to standard output, and keep the source
    #[arg(short = 'c', long, visible_alias = "to-stdout", help_heading = FILES)]
    pub stdout: bool,

    /// Write to this file
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["stdout", "recursive"])]
    #[arg(help_heading = FILES)]
    pub output: Option<PathBuf>,

    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm", help_heading = FILES)]
    keep: bool,

    /// Remove the source once the output is safely on disk
    #[arg(long, help_heading = FILES)]
    pub rm: bool,

    /// Overwrite files, write archives to a terminal, and with -dc pass plain input through
    #[arg(short, long, help_heading = FILES)]
    pub force: bool,

    /// Go into directories, without following the symbolic links in them
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,

    /// The suffix of archives
    #[arg(short = 'S', long, default_value = crate::names::SUFFIX, allow_hyphen_values = true)]
    #[arg(help_heading = FILES)]
    pub suffix: OsString,

    /// Sync each output file to disk, as --rm does
    #[arg(long, help_heading = FILES)]
    pub synchronous: bool,

    /// Do not record when the source was last changed, which dates timestamps that have no year
    ///
    /// An archive holds no name, and holds that time only if its text has such timestamps.
    #[arg(short, long, overrides_with = "name", help_heading = FILES)]
    pub no_name: bool,

    /// Undo -n
    #[arg(short = 'N', long, hide = true)]
    name: bool,

    /// How blocks are coded; -b takes several, with commas between them [default: columns, or lzss
    /// at levels 1 to 3 and with --param]
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = method_parser(), value_delimiter = ',', action = ArgAction::Set)]
    #[arg(help_heading = COMPRESSING)]
    pub method: Vec<&'static [Method]>,

    /// Set one of the method's own parameters; --help lists them
    #[arg(long, value_name = "NAME=VALUE", long_help = param_help(), help_heading = COMPRESSING)]
    pub param: Vec<String>,

    /// The most text in one block, from 64 to 64M [default: 1M, or 4M to 8M for columns]
    #[arg(long, value_name = "BYTES", value_parser = values::size, help_heading = COMPRESSING)]
    pub block_size: Option<u64>,

    /// Leave out the filters that let a search skip blocks
    #[arg(long, help_heading = COMPRESSING)]
    pub no_filter: bool,

    /// Let the text choose where blocks end, so that rsync sends little after an edit
    #[arg(long, help_heading = COMPRESSING)]
    pub rsyncable: bool,

    /// Write out every line within this time, such as 500ms, 1s or 5m
    ///
    /// The archive can then be searched while it grows. It ends properly when a signal stops the
    /// pipeline, and a later run may append to it, even after a crash.
    #[arg(long, value_name = "TIME", value_parser = values::duration, help_heading = COMPRESSING)]
    #[arg(conflicts_with_all = ["decompress", "test", "list", "recompress"])]
    pub flush_interval: Option<Duration>,

    /// After a signal, read a pipe on to its end for up to this long; a second Ctrl-C cuts it short
    #[arg(long, value_name = "TIME", value_parser = values::duration, default_value = "10s")]
    #[arg(help_heading = COMPRESSING)]
    pub grace: Duration,

    /// Print only lines A-B, counted from 1; A- runs to the end, and -N is the last N
    #[arg(long, value_name = "RANGE", value_parser = values::lines, allow_hyphen_values = true)]
    #[arg(group = "part", conflicts_with_all = ["test", "list", "rm"])]
    #[arg(help_heading = DECOMPRESSING)]
    pub lines: Option<Excerpt>,

    /// Print only bytes A-B, counted from 0; A- runs to the end, and -N is the last N
    #[arg(long, value_name = "RANGE", value_parser = values::bytes, allow_hyphen_values = true)]
    #[arg(group = "part", conflicts_with_all = ["test", "list", "rm"])]
    #[arg(help_heading = DECOMPRESSING)]
    pub bytes: Option<Excerpt>,

    #[command(flatten, next_help_heading = DECOMPRESSING)]
    pub time: TimeFlags,

    /// Go on past damage: write what is intact, and name what is lost
    #[arg(long, group = "part", help_heading = DECOMPRESSING)]
    pub salvage: bool,

    #[command(flatten, next_help_heading = DECOMPRESSING)]
    pub input: InputFlags,

    /// Use this many threads; 0 is one per core, up to 8
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0, help_heading = None)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=256))]
    #[arg(default_value_if("benchmark", "true", "1"))]
    pub threads: u16,

    /// Print errors only
    #[arg(short, long, alias = "silent", overrides_with = "verbose", help_heading = None)]
    pub quiet: bool,

    /// Print each file's name and sizes
    #[arg(short, long, help_heading = None)]
    pub verbose: bool,

    /// Print the man page, or the completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true, help_heading = None)]
    pub generate: Option<Generate>,
}

pub const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args {
    pub fn definition() -> Command {
        Args::command()
            .args(LEVELS.into_iter().zip('1'..).map(level_flag))
            .after_long_help(EXAMPLES)
    }

    /// Exits with a usage error.
    pub fn refuse(message: &str) -> ! {
        exit_with_usage(&Args::definition().error(ErrorKind::ValueValidation, message))
    }
}

fn level_flag((id, digit): (&'static str, char)) -> Arg {
    let flag = Arg::new(id).short(digit).action(ArgAction::SetTrue).overrides_with_all(LEVELS);
    let flag = flag.help_heading(COMPRESSING).display_order(0);
    match digit {
        '1' => {
            flag.long("fast").help("Compress fastest. The levels are -1 to -9; -6 is the default")
        }
        '9' => {
            flag.long("best").help("Compress smallest, as any higher level does. 7 to 9 are slow")
        }
        _ => flag.hide(true),
    }
}

fn method_parser() -> impl TypedValueParser<Value = &'static [Method]> {
    let choices = Method::ALL.iter().map(|it| PossibleValue::new(it.name()).help(it.about()));
    let all = PossibleValue::new("all").help("Every method, with -b");
    PossibleValuesParser::new(choices.chain([all])).map(|name| {
        Method::ALL.iter().find(|it| it.name() == name).map_or(Method::ALL, std::slice::from_ref)
    })
}

fn param_help() -> String {
    let mut help = String::from("Set one of the method's own parameters. May be repeated.");
    for method in Method::ALL.iter().filter(|method| !method.params().is_empty()) {
        let _ = write!(help, "\n\n--method {method}");
        for param in method.params() {
            let _ = write!(help, "\n  {param}");
        }
    }
    help
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definitions_are_consistent() {
        super::Args::definition().debug_assert();
    }
}
