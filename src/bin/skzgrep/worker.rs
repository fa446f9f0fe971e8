//! A thread's work on a job: opening its input, and choosing a searcher for it.

use std::io;

use skz::input::Input;
use skz::merge::Sender;

use crate::common::growth::is_growing;
use crate::common::url::Url;
use crate::file_searcher::FileSearcher;
use crate::file_sink::{FileSink, Outcome};
use crate::search_run::SearchRun;
use crate::selection::searchers::OwnSearcher;
use crate::selection::walk::{Job, JobKind};
use crate::stdin::SeekableStdin;
use crate::totals::Totals;

pub struct Worker<'a> {
    run: &'a SearchRun<'a>,
    searcher: OwnSearcher,
    /// Of the jobs that this worker has done.
    pub totals: Totals,
}

impl<'a> Worker<'a> {
    pub fn new(run: &'a SearchRun<'a>, is_single_job: bool) -> Worker<'a> {
        let mut searcher = OwnSearcher::new(is_single_job);
        searcher.may_share = !run.settings.merges();
        Worker { run, searcher, totals: Totals::default() }
    }

    /// Without a `turn`, the output does not wait for that of other jobs. With a `feed` it goes there.
    pub fn process(&mut self, job: &Job, turn: impl Into<Option<u64>>, feed: Option<Sender>) {
        let slot = self.run.output.slot(turn.into());
        let mut sink = FileSink::new(self.run.settings, job, slot, feed);
        let result = match &job.kind {
            JobKind::DirectoryLoop => {
                sink.warn(&"warning: recursive directory loop");
                Ok(None)
            }
            JobKind::File | JobKind::Stdin | JobKind::Unwalkable(_) => {
                self.search_file(job, &mut sink)
            }
            JobKind::Url(url) => self.search_url(job, url, &mut sink),
        };
        self.run.finish_file(sink, result, &mut self.totals);
    }

    fn search_file(&mut self, job: &Job, sink: &mut FileSink<'_>) -> Outcome {
        let settings = self.run.settings;
        let mut input = Input::from_file(self.run.open(job)?, &settings.input)?;
        input.file().map_or(Ok(()), |(_, metadata)| self.run.refuse_output(metadata))?;
        let is_stdin = matches!(job.kind, JobKind::Stdin);
        if is_stdin || input.size().is_none() {
            // Waiting for the turn keeps two threads off one stream, and shows earlier output
            // before a read that may block.
            sink.slot.flush();
        }
        let stdin = if is_stdin { SeekableStdin::adopt(&mut input, settings)? } else { None };
        if input.size().is_some() {
            sink.hold_cut();
        }
        let outcome = self.search(job, &mut input, sink);
        sink.release_cut(|| input.file().is_some_and(|(file, then)| is_growing(file, then.len())));
        if let (Some(stdin), Ok(summary)) = (stdin, &outcome) {
            stdin.leave(summary.as_ref(), sink.selected_end, settings)?;
        }
        outcome
    }

    fn search_url(&mut self, job: &Job, url: &Url, sink: &mut FileSink<'_>) -> Outcome {
        let settings = self.run.settings;
        if settings.args.follow {
            return Err(io::Error::other("--follow cannot follow a URL").into());
        }
        self.search(job, &mut self.searcher.open_url(url, &settings.input)?, sink)
    }

    fn search(&mut self, job: &Job, input: &mut Input, sink: &mut FileSink<'_>) -> Outcome {
        let settings = self.run.settings;
        self.run.searcher.lend(&mut self.searcher, job, input, |searcher, input| {
            FileSearcher { settings, searcher, sink }.search(input)
        })
    }
}
