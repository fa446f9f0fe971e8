//! `skzgrep`: grep for skz archives, other compressed files and plain text.

#[cfg(not(unix))]
compile_error!("the skzgrep command needs a Unix; the library alone does not");

mod args;
mod argv;
mod colors;
#[path = "../common/mod.rs"]
mod common;
mod file_searcher;
mod file_sink;
mod follow;
mod histogram;
mod histogram_rows;
mod json;
mod merge;
mod output;
mod print;
#[path = "../rows/mod.rs"]
mod rows;
mod search_run;
#[path = "../selection/mod.rs"]
mod selection;
mod settings;
mod stdin;
mod totals;
mod worker;

use std::process;

use clap::CommandFactory;

use args::Args;
use common::generate::generate;
use common::process::stdout;
use output::Output;
use search_run::SearchRun;
use selection::messages::{die, say, write_failed};
use selection::searchers::on_threads;
use selection::walk::{self, Job};
use settings::{Mode, Settings};
use totals::Totals;
use worker::Worker;

fn main() {
    let args = argv::parse();
    if let Some(what) = args.generate {
        let written = stdout().and_then(|mut out| generate(what, Args::command(), &mut out));
        return written.unwrap_or_else(|error| write_failed(&error));
    }
    let settings = Settings::new(args).unwrap_or_else(|messages| {
        messages.iter().for_each(|message| say(message));
        process::exit(2)
    });
    let output = Output::new(&settings);
    let run = SearchRun::new(&settings, &output).unwrap_or_else(|error| die(&error));
    if let Some(format) =
        settings.args.format.filter(|_| settings.mode == Mode::Lines && !settings.is_later_shard())
    {
        format.header(&settings.fields, output.slot(None).buffer());
    }
    let totals = match walk::jobs(&settings) {
        _ if settings.selects_nothing => Totals::default(),
        jobs if settings.args.follow => follow::all(&run, jobs),
        jobs if settings.merges() => merge::all(&run, jobs),
        jobs => search_all(&run, jobs),
    };
    // Exiting here spares the wait for threads and the freeing of buffers.
    process::exit(run.conclude(&totals));
}

/// Searches several files at a time. Their output comes in the order of the jobs.
fn search_all(run: &SearchRun<'_>, jobs: impl Iterator<Item = Job> + Send) -> Totals {
    let totals = on_threads(run.settings, jobs, |is_single_job, jobs| {
        let mut worker = Worker::new(run, is_single_job);
        jobs.for_each(|(turn, job)| worker.process(&job, turn, None));
        worker.totals
    });
    totals.into_iter().fold(Totals::default(), Totals::with_thread)
}
