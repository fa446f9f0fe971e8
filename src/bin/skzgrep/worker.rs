//! A thread's work on a job: opening it, choosing a searcher, and ending its report.

use std::fs::{File, Metadata};
use std::io::{self, Seek};
use std::os::unix::fs::FileTypeExt;
use std::process;
use std::sync::Mutex;
use std::time::Instant;

use skz::search::{Searcher, Summary};

use crate::common::foreign::Layers;
use crate::common::process::stdin;
use crate::output::Output;
use crate::report::Report;
use crate::search::{SMALL_FILE, Search};
use crate::settings::{Mode, Settings};
use crate::totals::Totals;
use crate::walk::{Job, Source};

/// Among many files, one this large is worth more than one thread.
const LARGE_FILE: u64 = 1 << 20;

/// What all workers share.
pub struct Shared<'a> {
    pub settings: &'a Settings,
    pub output: &'a Output,
    /// The searcher with all the threads. One worker at a time has it, for a large file.
    wide: Mutex<Searcher>,
    started: Instant,
}

impl<'a> Shared<'a> {
    pub fn new(settings: &'a Settings, output: &'a Output) -> skz::Result<Shared<'a>> {
        let options = settings.options.clone().threads(settings.threads);
        let wide = Mutex::new(Searcher::new(&settings.pattern, &options)?);
        Ok(Shared { settings, output, wide, started: Instant::now() })
    }

    /// Prints what comes last, and returns the exit status.
    pub fn conclude(&self, totals: &Totals) -> i32 {
        let mut slot = self.output.slot(None);
        if self.settings.mode == Mode::Json {
            totals.json.summary(self.started.elapsed(), slot.buffer());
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

    /// Ends a file's report, and with `-q` perhaps the process.
    pub fn finish(&self, mut report: Report<'_>, result: Outcome, totals: &mut Totals) {
        let summary = result.inspect_err(|error| report.fail(error)).ok().flatten();
        report.finish(summary, totals);
        // JSON's summary counts all the files, unless they never end.
        let Settings { args, mode, .. } = self.settings;
        if args.quiet && (*mode == Mode::Quiet || args.follow) && totals.selected > 0 {
            // The messages about earlier files come first.
            report.slot.flush();
            process::exit(self.conclude(totals));
        }
    }

    /// Opens an input. A search of its own output would never end.
    pub fn open(&self, job: &Job) -> io::Result<(File, Metadata)> {
        let file = match job.source {
            Source::Stdin => stdin()?,
            _ if self.settings.args.follow => File::open(&job.name)?,
            // As zgrep does, take `NAME.gz` for a missing `NAME`.
            _ => File::open(&job.name).or_else(|error| match error.kind() {
                io::ErrorKind::NotFound => {
                    File::open(job.name.with_added_extension("gz")).or(Err(error))
                }
                _ => Err(error),
            })?,
        };
        let metadata = file.metadata()?;
        let may_grow = self.settings.max_count.is_none_or(|count| count > 1);
        if self.settings.mode.prints_lines() && may_grow && self.output.goes_to(&metadata) {
            return Err(io::Error::other("input file is also the output"));
        }
        Ok((file, metadata))
    }
}

/// `None` for an input that was not searched.
pub type Outcome = skz::Result<Option<Summary>>;

pub struct Worker<'a> {
    shared: &'a Shared<'a>,
    /// There is only one job.
    alone: bool,
    narrow: Option<Searcher>,
    small_file: Vec<u8>,
    pub totals: Totals,
}

impl<'a> Worker<'a> {
    pub fn new(shared: &'a Shared<'a>, alone: bool) -> Worker<'a> {
        Worker { shared, alone, narrow: None, small_file: Vec::new(), totals: Totals::default() }
    }

    pub fn run(&mut self, job: &Job, turn: impl Into<Option<u64>>) {
        let slot = self.shared.output.slot(turn.into());
        let mut report = Report::new(self.shared.settings, job, slot);
        let result = match &job.source {
            Source::Loop => {
                report.warn(&"warning: recursive directory loop");
                Ok(None)
            }
            Source::Failed(error) => {
                let os_error = error.raw_os_error().map(io::Error::from_raw_os_error);
                Err(os_error.unwrap_or_else(|| error.kind().into()).into())
            }
            Source::File | Source::Stdin => self.search(job, &mut report).map(Some),
        };
        self.shared.finish(report, result, &mut self.totals);
    }

    fn search(&mut self, job: &Job, report: &mut Report<'_>) -> skz::Result<Summary> {
        let settings = self.shared.settings;
        let (mut file, metadata) = self.shared.open(job)?;
        let is_stdin = matches!(job.source, Source::Stdin);
        if is_stdin || !metadata.is_file() {
            // Two threads must not read one stream, and a read may block.
            report.slot.flush();
        }
        let is_large = self.alone || !metadata.is_file() || metadata.len() >= LARGE_FILE;
        let mut wide = is_large.then(|| self.shared.wide.try_lock().ok()).flatten();
        let has_threads = wide.is_some() && settings.threads > 1;
        let searcher = match (&mut wide, &mut self.narrow) {
            (Some(wide), _) => wide,
            (None, Some(narrow)) => narrow,
            (None, narrow) => narrow.insert(Searcher::new(&settings.pattern, &settings.options)?),
        };
        let mut search = Search { settings, searcher, report, has_threads };
        if !metadata.is_file() {
            search.stream(Layers::new(file, metadata.file_type().is_char_device()))
        } else if is_stdin {
            let start = file.stream_position()?;
            search.seekable_stdin(file, start, metadata.len())
        } else if !self.alone && metadata.len() < SMALL_FILE {
            search.small_file(file, metadata.len(), &mut self.small_file)
        } else {
            search.file(file, metadata.len())
        }
    }
}
