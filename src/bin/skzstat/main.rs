//! `skzstat`: ranks and sums up the fields of logs.

#[cfg(not(unix))]
compile_error!("the skzstat command needs a Unix; the library alone does not");

mod args;
#[allow(dead_code, reason = "the other commands use the rest")]
#[path = "../common/mod.rs"]
mod common;
mod gather;
mod progress;
mod report;
#[expect(dead_code, reason = "skzgrep uses the rest")]
#[path = "../rows/mod.rs"]
mod rows;
#[expect(dead_code, reason = "skzgrep uses the rest")]
#[path = "../selection/mod.rs"]
mod selection;

use std::io::{BufWriter, Write};
use std::process;

use clap::CommandFactory;
use skz::search::Binary;

use args::Args;
use common::generate::{Generate, generate};
use common::process::stdout;
use selection::Selection;
use selection::messages::{die, say, write_failed};

fn main() {
    let (Args { task, generate: wanted }, glob_positions) = args::parse();
    let mut out = BufWriter::new(stdout().unwrap_or_else(|error| write_failed(&error)));
    let Some(task) = task else {
        let what = wanted.expect("clap asks for a command or a flag");
        let command = if what == Generate::Man {
            args::with_shared_flags_once(Args::command())
        } else {
            Args::command()
        };
        return generate(what, command, &mut out)
            .and_then(|()| out.flush())
            .unwrap_or_else(|error| write_failed(&error));
    };
    let (question, report, mut shared) = task.into_question();
    shared.selection.glob_positions = glob_positions;
    let mut selection = Selection::new(&shared.selection, &shared.operands, question.needs_times())
        .unwrap_or_else(|messages| {
            messages.iter().for_each(|message| say(message));
            process::exit(2)
        });
    let question = question.zone(selection.zone.clone().into());
    let binary = shared.selection.binary_mode().unwrap_or(Binary::Text);
    selection.options = selection.options.question(&question).binary(binary);

    let (tally, has_failed) =
        gather::tally(&selection, &question).unwrap_or_else(|error| die(&error));
    let written =
        report.print(&tally, shared.format, &mut out).and_then(|count| out.flush().map(|()| count));
    let row_count = written.unwrap_or_else(|error| write_failed(&error));
    report.left_out(&tally).chain(selection.hints()).for_each(|message| say(&message));
    // Exiting here spares the wait for threads and the freeing of groups.
    process::exit(if has_failed { 2 } else { (row_count == 0).into() });
}
