//! The flags. Help, the man page and the completions are all made from these definitions.

use std::ffi::OsString;
use std::time::Duration;

use clap::{Args as _, Command, CommandFactory, FromArgMatches, Parser, Subcommand, ValueHint};
use skz::search::fields::Question;

use crate::common::generate::Generate;
use crate::common::process::print_help;
use crate::common::url::exit_with_usage;
use crate::report::Report;
use crate::rows::{Format, Names, names};
use crate::selection::flags::{GlobPositions, SelectionFlags};
use crate::selection::messages::write_failed;
use crate::selection::step_length;

const EXAMPLES: &str = "\
Examples:
  skzstat fields app.log.skz                           what can be asked of this log
  skzstat top path --where 'status>=500' web.log.skz   which paths fail most
  skzstat top _level --every 1h app.log.skz            each hour's lines by their level
  skzstat stats took --by route app.log.skz            each route's sum, mean and percentiles
  skzstat largest ms --like 'took <ms> ms' app.log*    the slowest requests

Each command takes the flags by which skzgrep chooses inputs and lines, and its patterns by -e.
The exit status is 0 if the answer has a row, 1 if it has none, and 2 after an error.";

/// Rank and sum up the fields of logs, in skz archives, other compressed files and plain text.
///
/// Fields are those of JSON, logfmt, access logs and syslog, those of --like and named groups, and _time,
/// _level, _file, _line, _text and _match. The answer is the same for every input. In an skz archive,
/// only the columns that a question needs are decoded.
#[derive(Debug, Parser)]
#[command(name = "skzstat", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
#[command(arg_required_else_help = true, disable_help_subcommand = true)]
pub struct Args {
    #[command(subcommand)]
    pub task: Option<Task>,

    /// Print the man page, or completions for a shell
    #[arg(long, value_name = "WHAT")]
    pub generate: Option<Generate>,
}

#[derive(Debug, Subcommand)]
pub enum Task {
    /// List the fields that the lines have, with their types and an example
    Fields {
        /// Print only the first NUM rows; 0 prints all
        #[arg(short = 'n', long, value_name = "NUM", default_value_t = 0)]
        rows: usize,

        #[command(flatten)]
        shared: Shared,
    },

    /// Count the values of some fields, the most frequent first
    Top {
        /// The fields, between commas
        #[arg(value_parser = names)]
        names: Names,

        /// Print only the first NUM rows, of each step with --every; 0 prints all
        #[arg(short = 'n', long, value_name = "NUM", default_value_t = 20)]
        rows: usize,

        #[command(flatten)]
        grouping: Grouping,

        #[command(flatten)]
        shared: Shared,
    },

    /// Give the count, sum, extremes, mean and percentiles of a field's numbers or durations
    Stats {
        /// The field; a duration counts as its seconds
        #[arg(value_parser = name)]
        name: String,

        /// Give a row for each value of these fields, between commas
        #[arg(long, value_name = "NAMES", value_parser = names)]
        by: Vec<Names>,

        /// Print only the first NUM rows, of each step with --every; 0 prints all
        #[arg(short = 'n', long, value_name = "NUM", default_value_t = 0)]
        rows: usize,

        #[command(flatten)]
        grouping: Grouping,

        #[command(flatten)]
        shared: Shared,
    },

    /// Print the lines with the greatest number or duration in a field
    Largest {
        /// The field
        #[arg(value_parser = name)]
        name: String,

        /// Print NUM lines; 0 prints all
        #[arg(short = 'n', long, value_name = "NUM", default_value_t = 20)]
        rows: usize,

        #[command(flatten)]
        shared: Shared,
    },
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Grouping {
    /// Group by steps of time too, such as 30s, 5m, 1h or 1d
    #[arg(long, value_name = "STEP", value_parser = step_length)]
    every: Option<Duration>,

    /// Add each group's first and last time
    #[arg(long)]
    seen: bool,

    /// Add how many different values each group has in this field
    #[arg(long, value_name = "NAME", value_parser = name)]
    distinct: Option<String>,

    /// Leave out the groups whose count is lower
    #[arg(long, value_name = "NUM", default_value_t = 0, hide_default_value = true)]
    at_least: u64,

    /// Order by this column in place of count: numbers fall, and fields and times rise
    #[arg(long, value_name = "COLUMN")]
    sort: Option<String>,
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Shared {
    /// Files or http(s) URLs; - is standard input, which is the default (with -r, the working directory)
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    /// How to print the answer
    #[arg(long, default_value = "table")]
    pub format: Format,

    /// Fail rather than hold more groups, distinct values, fields or lines in memory
    #[arg(long, value_name = "NUM", default_value_t = Question::MAX_GROUPS)]
    max_groups: usize,

    #[command(flatten)]
    pub selection: SelectionFlags,
}

impl Task {
    pub fn into_question(self) -> (Question, Report, Shared) {
        let ((question, report), rows, shared) = match self {
            Task::Fields { rows, shared } => {
                ((Question::fields(), Report::default()), rows, shared)
            }
            Task::Top { names: Names(by), rows, grouping, shared } => {
                (grouping.apply(Question::top(&by), by, String::new()), rows, shared)
            }
            Task::Stats { name, by, rows, grouping, shared } => {
                let by: Vec<String> = by.into_iter().flat_map(|names| names.0).collect();
                (grouping.apply(Question::stats(&name, &by), by, name), rows, shared)
            }
            Task::Largest { name, rows, shared } => {
                ((Question::largest(&name), Report::default()), rows, shared)
            }
        };
        (
            question.limit(if rows == 0 { usize::MAX } else { rows }).max_groups(shared.max_groups),
            report,
            shared,
        )
    }
}

impl Grouping {
    fn apply(self, question: Question, by: Vec<String>, summed: String) -> (Question, Report) {
        let question = question.every(self.every).seen(self.seen).at_least(self.at_least);
        let question = self.distinct.as_deref().into_iter().fold(question, Question::distinct);
        let question = self.sort.as_deref().into_iter().fold(question, Question::sort);
        (question, Report { by, summed, has_steps: self.every.is_some(), sort: self.sort })
    }
}

/// Exits after `--help`, `--version` or bad usage.
pub fn parse() -> (Args, GlobPositions) {
    let parsed = Args::command().try_get_matches().and_then(|matches| {
        let positions = matches.subcommand().map(|(_, own)| GlobPositions::of(own));
        Ok((Args::from_arg_matches(&matches)?, positions.unwrap_or_default()))
    });
    parsed.unwrap_or_else(|outcome| {
        if outcome.use_stderr() {
            exit_with_usage(&outcome)
        }
        print_help(&outcome).unwrap_or_else(|error| write_failed(&error));
        std::process::exit(0)
    })
}

/// For the man page, which has the flags of all commands once.
pub fn with_shared_flags_once(command: Command) -> Command {
    let [about, long_about] =
        [command.get_about(), command.get_long_about()].map(|it| it.cloned().unwrap_or_default());
    let command = SelectionFlags::augment_args(command).about(about).long_about(long_about);
    let shared: Vec<_> = command.get_arguments().map(|arg| arg.get_id().clone()).collect();
    command.mut_subcommands(|task| {
        task.mut_args(|arg| if shared.contains(arg.get_id()) { arg.hide(true) } else { arg })
    })
}

fn name(text: &str) -> Result<String, &'static str> {
    let [name] = names(text)?
        .0
        .try_into()
        .map_err(|_| "expected one field; a name with a comma goes in double quotes")?;
    Ok(name)
}
