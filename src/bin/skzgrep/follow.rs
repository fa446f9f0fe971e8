//! `--follow`: searching files that grow, are rotated, or do not exist yet.
//!
//! Each file has a thread, and is read as a stream that waits at the end of the file. The stream
//! ends when another file has taken the name or the content has been replaced, and the search then
//! starts again, with the format told anew.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::thread;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use skz::search::Searcher;

use crate::common::foreign::{Format, Layers};
use crate::file_searcher::{FileSearcher, Outcome};
use crate::file_sink::FileSink;
use crate::holes::{self, BeforeTruncation};
use crate::messages::{complaint, die, write_failed};
use crate::output::is_same_file;
use crate::search_run::{SearchRun, allow_open_files};
use crate::totals::Totals;
use crate::walk::{Job, JobKind};
use crate::worker::Worker;

const POLL_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
/// How many of the last bytes read are compared to see that the file still is the same text.
const WITNESS_LEN: usize = 256;

/// Returns only when every file has given its answer, as with `-m` or `-l`.
pub fn all(run: &SearchRun<'_>, jobs: impl Iterator<Item = Job>) -> Totals {
    let jobs: Vec<Job> = jobs.collect();
    allow_open_files(jobs.len() as u64);
    thread::scope(|scope| {
        let spawn = |job| thread::Builder::new().spawn_scoped(scope, move || follow_one(run, &job));
        let threads: io::Result<Vec<_>> = jobs.into_iter().map(spawn).collect();
        let threads = threads.unwrap_or_else(|error| {
            die(&complaint("cannot follow so many files".as_ref(), &error))
        });
        threads.into_iter().fold(Totals::default(), Totals::join)
    })
}

/// Follows a job's file through its rotations. What cannot grow is searched once.
fn follow_one(run: &SearchRun<'_>, job: &Job) -> Totals {
    let settings = run.settings;
    let can_grow = fs::metadata(&job.name).map_or(true, |file| file.is_file());
    if !matches!(job.kind, JobKind::File) || !can_grow {
        let mut worker = Worker::new(run, false);
        worker.process(job, None, None);
        return worker.totals;
    }
    let wanted = if settings.mode.stops_at_first() { Some(1) } else { settings.max_count };
    let mut totals = Totals::default();
    let mut before = BeforeTruncation::default();
    while wanted.is_none_or(|wanted| totals.selected < wanted) {
        let ending = Arc::new(OnceLock::new());
        let mut sink = FileSink::new(settings, job, run.output.slot(None), None);
        let options = settings.options.clone().max_count(wanted.map(|n| n - totals.selected));
        let result = Searcher::new(&settings.pattern, &options).and_then(|mut searcher| {
            let file = GrowingFile::open(run, job, &mut sink, Arc::clone(&ending))?;
            let (searcher, sink) = (&mut searcher, &mut sink);
            search(
                FileSearcher {
                    settings,
                    searcher,
                    sink,
                    has_threads: false,
                    admission: job.admission,
                },
                file,
                &mut before,
            )
        });
        run.finish_file(sink, result, &mut totals);
        match ending.get() {
            Some(&Ending::Truncated { len }) => before.len = len,
            Some(Ending::Replaced) => before = BeforeTruncation::default(),
            // A search that stopped before the end of its stream would stop again on the same text.
            None => break,
        }
    }
    totals
}

fn search(
    mut searcher: FileSearcher<'_, '_>,
    file: GrowingFile,
    before: &mut BeforeTruncation,
) -> Outcome {
    let file = Layers::new(file, false);
    if file.format != Format::Plain {
        return searcher.search_stream(file);
    }
    searcher.sink.is_live = true;
    let args = &searcher.settings.args;
    searcher.search_text(holes::pass_over(file, before, args)?)
}

/// Why a file's stream has ended.
enum Ending {
    /// The file was cut or rewritten, after `len` bytes had been read.
    Truncated { len: u64 },
    /// Another file has taken the name.
    Replaced,
}

/// A file that is read until something else takes its place.
struct GrowingFile {
    path: PathBuf,
    file: File,
    /// Tells `file` from another that takes its name.
    identity: Metadata,
    /// How much has been read.
    position: u64,
    /// The last bytes read. If the file no longer has them there, it has been truncated.
    witness: Vec<u8>,
    /// Set when the stream ends. It is shared because the search consumes this reader.
    ending: Arc<OnceLock<Ending>>,
}

impl GrowingFile {
    /// Waits until the file exists.
    fn open(
        run: &SearchRun<'_>,
        job: &Job,
        sink: &mut FileSink<'_>,
        ending: Arc<OnceLock<Ending>>,
    ) -> io::Result<GrowingFile> {
        let mut has_warned = false;
        let (file, identity) = loop {
            match run.open(job) {
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    if !std::mem::replace(&mut has_warned, true) {
                        sink.warn(&"No such file or directory; waiting for it");
                    }
                    pause();
                }
                opened => break opened?,
            }
        };
        let (path, witness) = (job.name.clone(), Vec::new());
        Ok(GrowingFile { path, file, identity, position: 0, witness, ending })
    }

    /// Whether another file has the name, and has text. While it is empty, the writer may still be
    /// writing to the old one.
    fn has_successor(&self) -> bool {
        fs::metadata(&self.path)
            .is_ok_and(|new| !is_same_file(&new, &self.identity) && new.len() > 0)
    }

    fn was_truncated(&self) -> bool {
        let mut now = vec![0; self.witness.len()];
        let start = self.position - now.len() as u64;
        self.file.read_exact_at(&mut now, start).is_err() || now != self.witness
    }
}

impl Read for GrowingFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            // In this order, no last line of the old file is missed, and no new text is misplaced.
            let has_successor = self.has_successor();
            let len = self.file.read_at(out, self.position)?;
            if self.was_truncated() {
                self.ending.get_or_init(|| Ending::Truncated { len: self.position });
                return Ok(0);
            }
            if len == 0 && has_successor {
                self.ending.get_or_init(|| Ending::Replaced);
                return Ok(0);
            }
            if len > 0 || out.is_empty() {
                self.position += len as u64;
                self.witness.extend(&out[len.saturating_sub(WITNESS_LEN)..len]);
                self.witness.drain(..self.witness.len().saturating_sub(WITNESS_LEN));
                return Ok(len);
            }
            pause();
        }
    }
}

/// Waits a moment. Ends the process if its output is a pipe that nobody reads any more.
fn pause() {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    if poll(&mut watched, Some(&POLL_INTERVAL)) == Ok(1) {
        write_failed(&Errno::PIPE.into());
    }
}
