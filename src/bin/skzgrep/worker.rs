//! A thread's work on a job: opening its file, and choosing a searcher and a way to read it.

use std::io::{self, Seek};
use std::os::unix::fs::FileTypeExt;
use std::time::SystemTime;

use skz::search::Searcher;

use crate::bundle::Origin;
use crate::common::foreign::Layers;
use crate::common::http::CONCURRENCY;
use crate::common::http::url::Url;
use crate::file_searcher::{FileSearcher, Outcome, SMALL_FILE_LEN};
use crate::file_sink::FileSink;
use crate::merge::Feed;
use crate::search_run::SearchRun;
use crate::totals::Totals;
use crate::walk::{Job, JobKind};

/// Among many files, one this large is worth more than one thread.
const LARGE_FILE_LEN: u64 = 1 << 20;

pub struct Worker<'a> {
    run: &'a SearchRun<'a>,
    /// The run has only one job, which may then take all the threads.
    is_single_job: bool,
    /// The searcher with one thread, made when it is first needed.
    serial_searcher: Option<Searcher>,
    /// Holds the whole of one small file after another.
    buffer: Vec<u8>,
    /// Of the jobs that this worker has done.
    pub totals: Totals,
}

impl<'a> Worker<'a> {
    pub fn new(run: &'a SearchRun<'a>, is_single_job: bool) -> Worker<'a> {
        Worker {
            run,
            is_single_job,
            serial_searcher: None,
            buffer: Vec::new(),
            totals: Totals::default(),
        }
    }

    /// Without a `turn`, the output does not wait for that of other jobs. With a `feed` it goes there.
    pub fn process(&mut self, job: &Job, turn: impl Into<Option<u64>>, feed: Option<Feed<'a>>) {
        let slot = self.run.output.slot(turn.into());
        let mut sink = FileSink::new(self.run.settings, job, slot, feed);
        let result = match &job.kind {
            JobKind::DirectoryLoop => {
                sink.warn(&"warning: recursive directory loop");
                Ok(None)
            }
            JobKind::Unwalkable(error) => {
                let os_error = error.raw_os_error().map(io::Error::from_raw_os_error);
                Err(os_error.unwrap_or_else(|| error.kind().into()).into())
            }
            JobKind::File | JobKind::Stdin => self.search(job, &mut sink),
            JobKind::Url(url) => self.search_url(job, url, &mut sink),
        };
        self.run.finish_file(sink, result, &mut self.totals);
    }

    fn search(&mut self, job: &Job, sink: &mut FileSink<'_>) -> Outcome {
        let (mut file, metadata) = self.run.open(job)?;
        let is_stdin = matches!(job.kind, JobKind::Stdin);
        if is_stdin || !metadata.is_file() {
            // Waiting for the turn keeps two threads off one stream, and shows earlier output
            // before a read that may block.
            sink.slot.flush();
        }
        let len = metadata.is_file().then_some(metadata.len());
        let (modified, is_single_job) = (len.and(metadata.modified().ok()), self.is_single_job);
        self.with_searcher(job, sink, (len, modified), |mut searcher, buffer| match len {
            None => {
                searcher.search_stream(Layers::new(file, metadata.file_type().is_char_device()))
            }
            Some(len) if is_stdin => {
                let start = file.stream_position()?;
                searcher.search_seekable_stdin(file, start, len)
            }
            Some(len) if !is_single_job && len < SMALL_FILE_LEN => {
                searcher.search_small_file(file, len, buffer)
            }
            Some(len) => searcher.search_file(&file, len),
        })
    }

    fn search_url(&mut self, job: &Job, url: &Url, sink: &mut FileSink<'_>) -> Outcome {
        let settings = self.run.settings;
        if settings.args.follow {
            return Err(io::Error::other("--follow cannot follow a URL").into());
        }
        // What is read ahead takes memory for each file that is open.
        let concurrency = match self.is_single_job {
            true => CONCURRENCY,
            false if settings.merges() => 2,
            false => CONCURRENCY / 2,
        };
        let download = settings.client.open(url, concurrency)?;
        let facts = (download.object.len(), download.object.modified());
        self.with_searcher(job, sink, facts, |mut searcher, _| searcher.search_url(download))
    }

    /// Gives `search` a searcher for an input of this length and age, and the worker's buffer.
    fn with_searcher(
        &mut self,
        job: &Job,
        sink: &mut FileSink<'_>,
        (len, modified): (Option<u64>, Option<SystemTime>),
        search: impl FnOnce(FileSearcher<'_, '_>, &mut Vec<u8>) -> Outcome,
    ) -> Outcome {
        let settings = self.run.settings;
        let is_large = self.is_single_job || len.is_none_or(|len| len >= LARGE_FILE_LEN);
        let mut parallel = (is_large && !settings.merges())
            .then(|| self.run.parallel_searcher.try_lock().ok())
            .flatten();
        let has_threads = parallel.is_some() && settings.threads > 1;
        let searcher = match (&mut parallel, &mut self.serial_searcher) {
            (Some(parallel), _) => parallel,
            (None, Some(serial)) => serial,
            (None, serial) => serial.insert(Searcher::new(&settings.pattern, &settings.options)?),
        };
        searcher.set_modified(modified);
        searcher.set_zone(settings.file_zones.of(&[sink.name()]));
        let (admission, origin) = (job.admission, Origin { modified, file: None });
        let searcher = FileSearcher { settings, searcher, sink, has_threads, admission, origin };
        search(searcher, &mut self.buffer)
    }
}
