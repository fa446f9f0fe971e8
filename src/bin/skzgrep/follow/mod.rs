//! `--follow`: searching files that grow, are rotated, or do not exist yet.
//!
//! Each file has a thread, and is read as a stream that waits at the end of the file. When the
//! content has been replaced, the search starts again, with the format told anew. When another file
//! takes the name, that gets a thread too, and the old one is read on while its writers finish.

mod growing;
mod holes;
mod last;

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, Scope, ScopedJoinHandle};

use skz::input::{Format, Input, Layers};
use skz::search::Searcher;
use skz::write::Lock;

use crate::file_searcher::FileSearcher;
use crate::file_sink::{FileSink, Outcome};
use crate::search_run::{SearchRun, allow_open_files};
use crate::selection::messages::{complaint, die};
use crate::selection::walk::{Job, JobKind};
use crate::totals::Totals;
use crate::worker::Worker;
use growing::{GrowingFile, Links, pause};
use holes::BeforeTruncation;

/// A file and its predecessor are each open twice.
const DESCRIPTORS_PER_FILE: u64 = 4;

/// Returns only when every file has given its answer, as with `-m` or `-l`.
pub fn all(run: &SearchRun<'_>, jobs: impl Iterator<Item = Job>) -> Totals {
    let jobs: Vec<Job> = jobs.collect();
    allow_open_files(DESCRIPTORS_PER_FILE * jobs.len() as u64);
    thread::scope(|scope| {
        let threads: Vec<_> =
            jobs.iter().map(|job| spawn(scope, || follow_name(run, job))).collect();
        threads.into_iter().fold(Totals::default(), Totals::join)
    })
}

fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> Totals + Send + 'scope,
) -> ScopedJoinHandle<'scope, Totals> {
    let thread = thread::Builder::new().spawn_scoped(scope, work);
    thread.unwrap_or_else(|error| die(&complaint("cannot follow so many files".as_ref(), &error)))
}

/// Follows each file that comes to have a job's name. What cannot grow is searched once.
fn follow_name(run: &SearchRun<'_>, job: &Job) -> Totals {
    let settings = run.settings;
    let metadata = fs::metadata(&job.name);
    if !matches!(job.kind, JobKind::File) || metadata.as_ref().is_ok_and(|file| !file.is_file()) {
        let mut worker = Worker::new(run, false);
        worker.process(job, None, None);
        return worker.totals;
    }
    let wanted = if settings.mode.stops_at_first() { Some(1) } else { settings.max_count };
    let quota = &Arc::new(AtomicU64::new(wanted.unwrap_or(u64::MAX)));
    // All the lines of a file that comes later are new.
    let mut is_first = metadata.is_ok();
    thread::scope(|scope| {
        let (mut totals, mut threads) = (Totals::default(), Vec::new());
        loop {
            let (on_rotation, rotation) = mpsc::channel();
            threads.push(spawn(scope, move || follow_file(run, job, quota, on_rotation, is_first)));
            if rotation.recv().is_err() {
                return threads.into_iter().fold(totals, Totals::join);
            }
            totals = threads.extract_if(.., |it| it.is_finished()).fold(totals, Totals::join);
            is_first = false;
        }
    })
}

/// Follows one file through its truncations. `quota` is how many more lines may be selected.
fn follow_file(
    run: &SearchRun<'_>,
    job: &Job,
    quota: &Arc<AtomicU64>,
    on_rotation: mpsc::Sender<()>,
    mut is_first: bool,
) -> Totals {
    let settings = run.settings;
    let (mut totals, mut before) = (Totals::default(), BeforeTruncation::default());
    while let left @ 1.. = quota.load(SeqCst) {
        let truncation = Arc::new(OnceLock::new());
        let links = Links {
            quota: Arc::clone(quota),
            awaits_context: settings.args.after_context.or(settings.args.context) > Some(0),
            on_rotation: on_rotation.clone(),
            truncation: Arc::clone(&truncation),
        };
        let mut sink = FileSink::new(settings, job, run.output.slot(None), None);
        sink.quota = Some(quota);
        let result =
            open(run, job, &mut sink, quota).map_err(skz::Error::from).and_then(|opened| {
                let Some((file, identity)) = opened else { return Ok(None) };
                let mut options = settings.options.clone().last(None);
                if settings.mode.stops_at_first() || settings.max_count.is_some() {
                    options = options.max_count(Some(left));
                } else if let Some(count) = settings.args.last.filter(|_| is_first) {
                    options = options.start_offset(last::start_of(&file, count, settings, job)?);
                }
                let searcher = &mut Searcher::new(&settings.pattern, &options)?;
                settings.enter_file(searcher, sink.name());
                let stream = GrowingFile::new(job.name.clone(), file.try_clone()?, identity, links);
                sink.hold_cut();
                let searcher = FileSearcher { settings, searcher, sink: &mut sink };
                let outcome = search(searcher, stream, &mut before);
                sink.release_cut(|| quota.load(SeqCst) == 0 || Lock::is_held(&file));
                outcome
            });
        run.finish_file(sink, result, &mut totals);
        if settings.mode.stops_at_first() && totals.selected > 0 {
            quota.store(0, SeqCst);
        }
        // A search that stopped before the end of its stream would stop again on the same text.
        let Some(&len) = truncation.get() else { break };
        (before.len, is_first) = (len, false);
    }
    totals
}

/// Waits until the file exists, or until no more lines are wanted.
fn open(
    run: &SearchRun<'_>,
    job: &Job,
    sink: &mut FileSink<'_>,
    quota: &AtomicU64,
) -> io::Result<Option<(File, Metadata)>> {
    let mut has_warned = false;
    while quota.load(SeqCst) > 0 {
        match run.open(job) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                if !std::mem::replace(&mut has_warned, true) {
                    sink.warn(&"No such file or directory; waiting for it");
                }
                pause();
            }
            opened => {
                let file = opened?;
                let metadata = file.metadata()?;
                return run.refuse_output(&metadata).map(|()| Some((file, metadata)));
            }
        }
    }
    Ok(None)
}

fn search(
    mut searcher: FileSearcher<'_, '_>,
    file: GrowingFile,
    before: &mut BeforeTruncation,
) -> Outcome {
    let (file, settings) = (Layers::new(file), searcher.settings);
    if file.format() != Format::Plain {
        return searcher.search(&mut Input::from_reader(file, &settings.input));
    }
    searcher.sink.is_live = true;
    let text = holes::skip(file, before, &settings.args)?;
    searcher.searcher.search_text(text, searcher.sink).map(Some)
}
