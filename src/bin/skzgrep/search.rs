//! Searching one input, whatever it holds.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::process;
use std::sync::Mutex;
use std::time::Instant;

use skz::search::{Searcher, Summary};

use crate::common::foreign::{Decoder, Format, HEAD_LEN, Input, format_of, unreadable};
use crate::output::Output;
use crate::readers::{Ahead, Filling, UntilError};
use crate::report::Report;
use crate::settings::{Mode, Settings};
use crate::totals::Totals;
use crate::walk::{Job, Source};

/// Among many files, one this large is worth more than one thread.
const LARGE_FILE: u64 = 1 << 20;
/// A smaller file is read in one call, and is done before a second thread would be of use.
const SMALL_FILE: u64 = 32 << 10;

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
            (true, _) if self.settings.mode == Mode::Quiet => 0,
            (_, true) => 2,
            (matched, false) => (!matched).into(),
        }
    }

    /// Ends a file's report, and with `-q` perhaps the process.
    pub fn finish(&self, mut report: Report<'_>, result: Outcome, totals: &mut Totals) {
        let summary = result.inspect_err(|error| report.fail(error)).ok().flatten();
        if self.settings.mode == Mode::Quiet
            && let Some(summary) = summary.filter(|summary| summary.selected > 0)
        {
            // The messages about earlier files come first.
            report.slot.flush();
            totals.count(&summary);
            process::exit(self.conclude(totals));
        }
        report.finish(summary, totals);
    }

    /// Opens an input. A search of its own output would never end.
    pub fn open(&self, job: &Job) -> io::Result<(File, Metadata)> {
        let file = match job.source {
            Source::Stdin => io::stdin().as_fd().try_clone_to_owned()?.into(),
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
            search.stream(file)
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

pub struct Search<'a, 'r> {
    pub settings: &'a Settings,
    pub searcher: &'a mut Searcher,
    pub report: &'a mut Report<'r>,
    pub has_threads: bool,
}

impl Search<'_, '_> {
    /// Searches an input as it arrives.
    pub fn stream(&mut self, reader: impl Read + Send + 'static) -> skz::Result<Summary> {
        self.report.is_live = true;
        let mut input = Input::new(reader);
        match input.format() {
            Ok(Format::Plain) => self.text(input),
            Ok(Format::Skz) => self.searcher.search_archive(input, self.report),
            Ok(Format::Foreign(_)) => {
                self.foreign(Decoder::new(input, self.settings.args.max_window))
            }
            Ok(Format::Unreadable(name)) => Err(unreadable(name).into()),
            // As in grep, an input that cannot be read, such as a directory, has a count of 0.
            Err(error) => {
                self.report.fail(&error.into());
                Ok(Summary::default())
            }
        }
    }

    /// Searches a whole regular file.
    fn file(&mut self, file: File, len: u64) -> skz::Result<Summary> {
        let Ok(head) = head(&file, 0) else { return self.stream(file) };
        match format_of(&head) {
            Format::Plain => {
                self.report.expect_at_most(len);
                self.searcher.search_text_file(&file, self.report)
            }
            Format::Skz => self.searcher.search_archive_file(&file, self.report),
            Format::Foreign(_) => {
                self.has_threads &= len > SMALL_FILE;
                self.foreign(Filling(Decoder::new(Input::new(file), self.settings.args.max_window)))
            }
            Format::Unreadable(name) => Err(unreadable(name).into()),
        }
    }

    /// Among many small files, the system calls take most of the time.
    fn small_file(&mut self, file: File, len: u64, buffer: &mut Vec<u8>) -> skz::Result<Summary> {
        buffer.resize(SMALL_FILE as usize, 0);
        // A file can be longer than it says, because it grows or because the kernel makes it up.
        let is_whole = file.read_at(buffer, 0).is_ok_and(|read| read as u64 == len);
        let bytes = &buffer[..len as usize];
        match format_of(bytes) {
            Format::Plain if is_whole => {
                self.report.expect_at_most(len);
                self.searcher.search_text(bytes, self.report)
            }
            Format::Skz if is_whole => self.searcher.search_archive(bytes, self.report),
            _ => self.file(file, len),
        }
    }

    /// As grep does, leaves the cursor at the end, or with `-m` after the last line printed.
    fn seekable_stdin(&mut self, mut file: File, start: u64, len: u64) -> skz::Result<Summary> {
        let summary = match start {
            0 => self.file(file.try_clone()?, len)?,
            _ => self.stream(file.try_clone()?)?,
        };
        let head = head(&file, start).unwrap_or_default();
        let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        let offsets_are_true =
            format_of(&head) == Format::Plain && !marks.iter().any(|mark| head.starts_with(mark));
        let has_stopped = self.settings.max_count == Some(summary.selected);
        file.seek(SeekFrom::Start(match self.report.reached {
            reached @ 1.. if has_stopped && offsets_are_true => start + reached,
            _ => len.max(start),
        }))?;
        Ok(summary)
    }

    fn foreign(&mut self, decoder: impl Read + Send + 'static) -> skz::Result<Summary> {
        if self.has_threads { self.text(Ahead::new(decoder)?) } else { self.text(decoder) }
    }

    fn text(&mut self, reader: impl Read) -> skz::Result<Summary> {
        let mut reader = UntilError::new(reader);
        let summary = self.searcher.search_text(&mut reader, self.report);
        if let Some(error) = reader.error {
            self.report.fail(&error.into());
        }
        summary
    }
}

/// The bytes at `start` that tell a format.
fn head(file: &File, start: u64) -> io::Result<Vec<u8>> {
    let mut head = vec![0; HEAD_LEN];
    let len = file.read_at(&mut head, start)?;
    head.truncate(len);
    Ok(head)
}
