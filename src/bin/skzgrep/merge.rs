//! `--merge`: each file is searched and formatted on a thread of its own, and the main thread prints
//! the lines in the order of their times.

use std::{fs, io, thread};

use skz::merge::{self, Receiver, Sender};

use crate::output::Slot;
use crate::search_run::{SearchRun, allow_open_files};
use crate::selection::messages::{complaint, die};
use crate::selection::walk::{Job, JobKind};
use crate::totals::Totals;
use crate::worker::Worker;

pub fn all(run: &SearchRun<'_>, jobs: impl Iterator<Item = Job>) -> Totals {
    let jobs: Vec<Job> = jobs.collect();
    allow_open_files(3 * jobs.len() as u64);
    let (senders, receiver) = merge::channel(jobs.len(), run.settings.threads);
    thread::scope(|scope| {
        let spawn = |(job, sender)| {
            thread::Builder::new().spawn_scoped(scope, move || search(run, job, sender))
        };
        let threads: io::Result<Vec<_>> = jobs.iter().zip(senders).map(spawn).collect();
        let threads = threads
            .unwrap_or_else(|error| die(&complaint("cannot merge so many files".as_ref(), &error)));
        print(receiver, &mut run.output.slot(None));
        threads.into_iter().fold(Totals::default(), Totals::join)
    })
}

fn search(run: &SearchRun<'_>, job: &Job, mut sender: Sender) -> Totals {
    if matches!(job.kind, JobKind::File) && fs::metadata(&job.name).is_ok_and(|it| it.is_file()) {
        sender.take_turns();
    }
    let mut worker = Worker::new(run, false);
    worker.process(job, None, Some(sender));
    worker.totals
}

fn print(mut receiver: Receiver, out: &mut Slot<'_>) {
    while let Some((_, line)) = receiver.next_line() {
        // Each file's sink reports its own errors, so this is one of the temporary file.
        out.buffer().extend_from_slice(line.unwrap_or_else(|error| die(&error)).text);
        out.spill();
        if receiver.would_wait() {
            out.flush();
        }
    }
}
