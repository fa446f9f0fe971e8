//! Searching all inputs into one tally.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use skz::Error;
use skz::input::{Input, Text};
use skz::search::fields::{Question, Tally};
use skz::search::{Binary, Line, Searcher, Sink};

use crate::common::growth::is_growing;
use crate::progress::Progress;
use crate::selection::messages::{complaint, die, explained, is_unreadable, say};
use crate::selection::searchers::{OwnSearcher, SharedSearcher, on_threads};
use crate::selection::walk::{self, Job, JobKind};
use crate::selection::{Selection, lock, name_of_member};

/// What the threads share.
struct Run<'a> {
    selection: &'a Selection,
    question: &'a Question,
    searcher: SharedSearcher<'a>,
    tally: Mutex<Tally>,
    has_failed: AtomicBool,
    progress: Progress<'a>,
}

/// Also returns whether some input has had an error, which has been reported.
pub fn tally(selection: &Selection, question: &Question) -> skz::Result<(Tally, bool)> {
    let run = Run {
        selection,
        question,
        tally: Mutex::new(Tally::new(question)?),
        searcher: SharedSearcher::new(selection)?,
        has_failed: AtomicBool::new(false),
        progress: Progress::new(selection),
    };
    let jobs = walk::jobs(selection).take_while(|_| !selection.selects_nothing);
    let outcomes = on_threads(selection, jobs, |is_single_job, jobs| {
        let mut own = OwnSearcher::new(is_single_job);
        for (_, job) in jobs {
            run.search(&mut own, &job)
                .unwrap_or_else(|error| run.fail(job.name.as_os_str().as_bytes(), &error));
        }
    });
    run.progress.end();
    let tally = std::mem::replace(&mut *lock(&run.tally), Tally::new(question)?);
    let has_failed = run.has_failed.load(SeqCst) || outcomes.contains(&None);
    Ok((tally, has_failed))
}

impl Run<'_> {
    fn search(&self, own: &mut OwnSearcher, job: &Job) -> skz::Result<()> {
        let (selection, file) = (self.selection, job.name.as_os_str().as_bytes());
        let mut input = match &job.kind {
            JobKind::DirectoryLoop => {
                self.warn(file, "warning: recursive directory loop");
                return Ok(());
            }
            JobKind::Url(url) => own.open_url(url, &selection.input)?,
            _ => Input::from_file(job.open()?, &selection.input)?,
        };
        walk::start_at_position(&mut input, &selection.input)?;
        self.searcher.lend(own, job, &mut input, |searcher, input| {
            // A bundle cannot be divided.
            while !(input.is_bundle() && selection.is_later_shard())
                && let Some(item) = input.next()
            {
                match item {
                    Ok(text) => self.search_text(searcher, file, text, input),
                    Err(Error::InMember { member, cause, .. }) => {
                        self.fail(&name_of_member(file, &member), &cause)
                    }
                    Err(error) => self.fail(file, &error),
                }
            }
            Ok(())
        })
    }

    fn search_text(&self, searcher: &mut Searcher, file: &[u8], text: Text, input: &mut Input) {
        let name = text.member().map_or_else(|| file.to_vec(), |path| name_of_member(file, path));
        let is_stray =
            text.member().is_some() && self.selection.enter_member(searcher, file, &text);
        let skips_binary = self.selection.flags.binary_mode() == Some(Binary::Skip);
        let held = skips_binary.then(|| Tally::new(self.question).ok()).flatten();
        let mut sink = TextSink { run: self, name: &name, input, held, bytes_searched: 0 };
        let outcome = text.search(searcher, &mut sink).and_then(|summary| {
            let kept = sink.held.filter(|_| summary.first_nul.is_none());
            kept.map_or(Ok(()), |tally| lock(&self.tally).merge(tally))
        });
        match outcome {
            // Stray bytes are seldom a log.
            Err(Error::NoTimestamp) if is_stray => {}
            Err(error) => self.fail(&name, &error),
            Ok(()) if skips_binary || self.selection.is_later_shard() => input.skip_rest_of_text(),
            Ok(()) => {}
        }
    }

    fn fail(&self, name: &[u8], error: &Error) {
        self.has_failed.store(true, SeqCst);
        if let Error::TooManyGroups { .. } = error {
            self.progress.end();
            die(&format_args!(
                "{error} (--max-groups raises the limit, and --where selects fewer lines)"
            ));
        } else if is_unreadable(error) {
            self.warn(name, &error.to_string());
        } else {
            self.progress.around(|| say(&complaint(OsStr::from_bytes(name), &explained(error))));
        }
    }

    fn warn(&self, name: &[u8], message: &str) {
        if !self.selection.flags.no_messages {
            self.progress.around(|| say(&complaint(OsStr::from_bytes(name), &message)));
        }
    }
}

/// The sink of one file or member.
struct TextSink<'a> {
    run: &'a Run<'a>,
    name: &'a [u8],
    input: &'a mut Input,
    /// With `-I`, its own tally. Only the end shows that the text is not binary.
    held: Option<Tally>,
    bytes_searched: u64,
}

impl Sink for TextSink<'_> {
    fn line(&mut self, _: &Line<'_>) -> io::Result<bool> {
        unreachable!("a search with a question gives no line")
    }

    fn tally(&mut self, part: Tally) -> skz::Result<bool> {
        match &mut self.held {
            Some(held) => held.tally(part),
            None => lock(&self.run.tally).tally(part),
        }
    }

    fn damage(&mut self, error: Error) -> skz::Result<bool> {
        let is_cut = matches!(error, Error::Truncated { .. }) && !self.input.is_bundle();
        if !(is_cut && self.input.file().is_some_and(|(file, then)| is_growing(file, then.len()))) {
            self.run.fail(self.name, &error);
        }
        Ok(true)
    }

    fn progress(&mut self, bytes_searched: u64) {
        let before = std::mem::replace(&mut self.bytes_searched, bytes_searched);
        self.run.progress.advance(bytes_searched.saturating_sub(before));
    }
}
