//! One run of the command: what its threads share, and how each file and the whole of it end.

use std::fs::{File, Metadata};
use std::io;
use std::process;
use std::time::Instant;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::file_sink::{FileSink, Outcome};
use crate::histogram_rows;
use crate::output::Output;
use crate::selection::searchers::SharedSearcher;
use crate::selection::walk::{Job, JobKind};
use crate::settings::{Mode, Settings};
use crate::totals::Totals;

pub struct SearchRun<'a> {
    pub settings: &'a Settings,
    pub output: &'a Output,
    pub searcher: SharedSearcher<'a>,
    started: Instant,
}

impl<'a> SearchRun<'a> {
    pub fn new(settings: &'a Settings, output: &'a Output) -> skz::Result<SearchRun<'a>> {
        let searcher = SharedSearcher::new(settings)?;
        Ok(SearchRun { settings, output, searcher, started: Instant::now() })
    }

    /// Prints what comes last, and returns the exit status.
    pub fn conclude(&self, totals: &Totals) -> i32 {
        let mut slot = self.output.slot(None);
        if self.settings.mode == Mode::Json {
            totals.json.summary(self.started.elapsed(), slot.buffer());
        }
        if let Mode::Histogram(step) = self.settings.mode {
            histogram_rows::print(&totals.counts, step, self.settings, &mut slot);
        }
        if !self.settings.args.quiet {
            self.settings.hints().for_each(|hint| slot.say(&hint));
        }
        if self.settings.args.stats {
            slot.say(totals);
        }
        match (totals.selected > 0, totals.failed) {
            (true, _) if self.settings.args.quiet => 0,
            (_, true) => 2,
            (matched, false) => (!matched).into(),
        }
    }

    /// Ends a file's output, and with `-q` the process if a line has been selected.
    pub fn finish_file(&self, mut sink: FileSink<'_>, outcome: Outcome, totals: &mut Totals) {
        sink.finish(outcome, totals);
        // `--json -q` goes on, as its summary counts all the files, unless they are followed.
        let Settings { args, mode, .. } = self.settings;
        if args.quiet && (*mode == Mode::Quiet || args.follow) && totals.selected > 0 {
            // The messages about earlier files come first.
            sink.slot.flush();
            process::exit(self.conclude(totals));
        }
    }

    pub fn open(&self, job: &Job) -> io::Result<File> {
        match job.kind {
            JobKind::File if self.settings.args.follow => File::open(&job.name),
            _ => job.open(),
        }
    }

    /// Fails for the file that lines are printed to: its search would never end.
    pub fn refuse_output(&self, metadata: &Metadata) -> io::Result<()> {
        let may_grow = self.settings.max_count.is_none_or(|count| count > 1);
        if self.settings.mode.prints_lines() && may_grow && self.output.goes_to(metadata) {
            return Err(io::Error::other("input file is also the output"));
        }
        Ok(())
    }
}

/// Raises the soft limit, as far as the hard one lets it. A file past that is named when it fails.
pub fn allow_open_files(count: u64) {
    const SPARE_DESCRIPTORS: u64 = 64;
    let (count, Rlimit { current, maximum }) =
        (count + SPARE_DESCRIPTORS, getrlimit(Resource::Nofile));
    if current.is_some_and(|current| current < count) {
        let current = Some(count.min(maximum.unwrap_or(count)));
        let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
    }
}
