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
mod globs;
mod histogram;
mod histogram_rows;
mod json;
mod list_file;
mod merge;
mod messages;
mod output;
mod patterns;
mod print;
mod search_run;
mod settings;
mod stdin;
mod totals;
mod walk;
mod worker;

use std::sync::Mutex;
use std::{process, thread};

use clap::CommandFactory;

use args::Args;
use common::generate::generate;
use common::process::stdout;
use messages::{die, say, write_failed};
use output::{Output, lock};
use search_run::SearchRun;
use settings::Settings;
use totals::Totals;
use walk::Job;
use worker::Worker;

fn main() {
    let args = argv::parse();
    if let Some(what) = args.generate {
        let written = stdout().and_then(|mut out| generate(what, Args::command(), &mut out));
        return written.unwrap_or_else(|error| write_failed(&error));
    }
    let settings = Settings::new(args, walk::newest).unwrap_or_else(|messages| {
        messages.iter().for_each(|message| say(message));
        process::exit(2)
    });
    let separator = settings.separator.clone().unwrap_or_default();
    let output = Output::new(settings.args.line_buffered, separator);
    let run = SearchRun::new(&settings, &output).unwrap_or_else(|error| die(&error));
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
    let mut jobs = (0..).zip(jobs).peekable();
    let first = jobs.next();
    let is_single_job = jobs.peek().is_none();
    if !is_single_job {
        keep_freed_memory();
    }
    let jobs = Mutex::new(first.into_iter().chain(jobs));
    let work = || {
        let mut worker = Worker::new(run, is_single_job);
        // The lock must be released before the search starts.
        let next_job = || lock(&jobs).next();
        while let Some((turn, job)) = next_job() {
            worker.process(&job, turn, None);
        }
        worker.totals
    };
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let count = if is_single_job { 1 } else { run.settings.files_at_once() };
        let others: Vec<_> = (1..count).map_while(spawn).collect();
        others.into_iter().fold(work(), Totals::join)
    })
}

/// Stops glibc from returning each file's buffers to the kernel, to fault them in again for the next.
///
/// It keeps twice as much free memory as the largest allocation freed so far: see `M_MMAP_THRESHOLD`
/// in mallopt(3). This one is small enough to get past our allocator of huge pages.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 20)));
}
