//! The sink of one file's search, which prints its lines, its messages and its verdict.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io;
use std::mem;
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::SystemTime;

use skz::Error;
use skz::merge::Sender;
use skz::search::fields::Value;
use skz::search::{Line, Sink, Summary};

use crate::common::time::FORMAT_HINT;
use crate::histogram::Counts;
use crate::json::JsonPrinter;
use crate::output::Slot;
use crate::print::Printer;
use crate::selection::messages::{complaint, explained, is_unreadable};
use crate::selection::name_of_member;
use crate::selection::walk::Job;
use crate::settings::{Mode, Settings};
use crate::totals::Totals;

/// It has no summary if the input had no lines of its own to search, as a bundle has none.
pub type Outcome = skz::Result<Option<Summary>>;

pub struct FileSink<'a> {
    settings: &'a Settings,
    /// The file's place in the output.
    pub slot: Slot<'a>,
    file: FileState<'a>,
    /// With `--merge`, what is printed goes here and not out through `slot`.
    pub feed: Option<Sender>,
    /// Whether a read can block, so that what has been found must be shown first.
    pub is_live: bool,
    /// The offset at which the last selected line ends, or 0 before the first.
    pub selected_end: u64,
    /// With `--follow`, how many more lines this sink and those of the file's successors may select.
    pub quota: Option<&'a AtomicU64>,
    /// That the archive is cut short, held back until it is known whether it is still growing.
    held_cut: Option<Option<Error>>,
    /// It has been said that a followed file has no timestamp yet.
    has_missed_stamps: bool,
    /// Of the members of a bundle that are done.
    members: Totals,
    /// The last member that has failed, and its error. If that has ended a bundle around it, it is
    /// not told again of that.
    member_error: Option<(Vec<u8>, String)>,
}

/// What a sink has for the file, or for the member of it that is being searched.
pub struct FileState<'a> {
    printer: Printer<'a>,
    /// With `--json` it prints in place of `printer`.
    json: Option<JsonPrinter<'a>>,
    /// With `--histogram`, lines are counted here and not printed.
    counts: Option<Counts>,
    /// If it is one, its name within the file.
    member: Option<Vec<u8>>,
    is_bundle: bool,
    /// A line has come, selected or of context.
    has_lines: bool,
    /// An error has been reported, or hidden by `-s`.
    failed: bool,
    has_unclear_time: bool,
}

impl<'a> FileState<'a> {
    fn new(settings: &'a Settings, name: Vec<u8>, shows_name: bool) -> FileState<'a> {
        FileState {
            json: (settings.mode == Mode::Json).then(|| JsonPrinter::new(settings, &name)),
            printer: Printer { settings, name, shows_name, width: 0 },
            counts: match settings.mode {
                Mode::Histogram(step) => Some(Counts::new(step)),
                _ => None,
            },
            member: None,
            is_bundle: false,
            has_lines: false,
            failed: false,
            has_unclear_time: false,
        }
    }
}

/// Until a text's length is known, any is possible.
const ANY_LEN: u64 = i64::MAX as u64 - 1;

impl<'a> FileSink<'a> {
    pub fn new(
        settings: &'a Settings,
        job: &Job,
        slot: Slot<'a>,
        feed: Option<Sender>,
    ) -> FileSink<'a> {
        let name = job.name.as_os_str().as_bytes().to_vec();
        let shows_name =
            settings.args.with_filename || job.is_one_of_many && !settings.args.no_filename;
        let mut sink = FileSink {
            settings,
            slot,
            file: FileState::new(settings, name, shows_name),
            feed,
            is_live: false,
            selected_end: 0,
            quota: None,
            held_cut: None,
            has_missed_stamps: false,
            members: Totals::default(),
            member_error: None,
        };
        sink.align_numbers_for(ANY_LEN);
        sink
    }

    /// That of the file, or of the member that is being searched.
    pub fn name(&self) -> &[u8] {
        &self.file.printer.name
    }

    /// Says that the file or the member has no lines, but members.
    pub fn start_bundle(&mut self) {
        (self.file.is_bundle, self.file.json) = (true, None);
    }

    /// Goes on as a member's sink, until `leave_member` is given what this returns.
    pub fn enter_member(&mut self, path: &[u8]) -> FileState<'a> {
        let name = name_of_member(self.name(), path);
        let member = FileState::new(self.settings, name, !self.settings.args.no_filename);
        let outer = mem::replace(&mut self.file, FileState { member: Some(path.into()), ..member });
        if let Some(feed) = &mut self.feed {
            // The name is in what is printed.
            feed.start_member(None);
        }
        self.align_numbers_for(ANY_LEN);
        outer
    }

    pub fn leave_member(&mut self, outer: FileState<'a>, outcome: Outcome) {
        let mut members = mem::take(&mut self.members);
        self.finish(outcome, &mut members);
        (self.file, self.members) = (outer, members);
        if self.feed.is_none() {
            self.slot.spill();
        }
    }

    /// Whether `-q` has no need of further members.
    pub fn has_answer(&self) -> bool {
        self.settings.mode == Mode::Quiet && self.members.selected > 0
    }

    /// With `-T`, pads offsets and line numbers to the widest that a text of this length can have.
    pub fn align_numbers_for(&mut self, text_len: u64) {
        if self.settings.args.initial_tab {
            let largest = text_len + u64::from(self.settings.args.line_number);
            self.file.printer.width = largest.max(1).ilog10() as usize + 1;
        }
    }

    /// Prints a message about the file, after its output so far.
    fn say(&mut self, message: &dyn Display) {
        self.slot.say(&complaint(OsStr::from_bytes(&self.file.printer.name), message));
    }

    /// As [`say`](Self::say), but `-s` hides it.
    pub fn warn(&mut self, message: &dyn Display) {
        if !self.settings.args.no_messages {
            self.say(message);
        }
    }

    /// Does not report that the file is cut short, until `release_cut`.
    pub fn hold_cut(&mut self) {
        self.held_cut = Some(None);
    }

    /// Reports it now, if it was so, unless the archive `is_growing`.
    pub fn release_cut(&mut self, is_growing: impl FnOnce() -> bool) {
        if let Some(cut) = self.held_cut.take().flatten().filter(|_| !is_growing()) {
            self.fail(&cut);
        }
    }

    /// Reports an error.
    pub fn fail(&mut self, error: &Error) {
        let is_repeated = self.file.is_bundle && self.has_member_failed_with(error);
        if let Some(member) = &self.file.member {
            self.member_error = Some((member.clone(), error.to_string()));
        }
        match error {
            _ if is_repeated => {}
            _ if is_unreadable(error) => self.warn(error),
            // The message about a line has said more.
            Error::NoTimestamp if self.file.has_unclear_time => self.say(error),
            _ => self.say(&explained(error)),
        }
        self.file.has_unclear_time |= matches!(error, Error::UnclearTime { .. });
        self.file.failed = true;
    }

    fn has_member_failed_with(&self, error: &Error) -> bool {
        let prefix =
            self.file.member.as_ref().map(|it| [it, &b":"[..]].concat()).unwrap_or_default();
        let last = self.member_error.as_ref();
        last.is_some_and(|(member, told)| member.starts_with(&prefix) && *told == error.to_string())
    }

    /// Prints what follows a file's lines. Without a summary there is no count or verdict to give.
    pub fn finish(&mut self, outcome: Outcome, totals: &mut Totals) {
        let summary = outcome.inspect_err(|error| self.fail(error)).ok().flatten();
        if self.file.is_bundle {
            *totals += mem::take(&mut self.members);
        }
        totals.failed |= self.file.failed;
        if let Some(json) = self.file.json.take().filter(|_| summary.is_some() || self.file.failed)
        {
            totals.json += &json.end(&summary.unwrap_or_default(), self.slot.buffer());
        }
        if let Some(feed) = &mut self.feed {
            send(feed, None, self.slot.buffer());
        }
        totals.counts += self.file.counts.take().unwrap_or_default();
        let Some(summary) = summary else { return };
        totals.count(&summary);
        let matched = summary.selected > 0;
        match self.settings.mode {
            Mode::Count => self.file.printer.count(summary.selected, self.slot.buffer()),
            Mode::FilesWithMatch if matched => self.file.printer.name(self.slot.buffer()),
            Mode::FilesWithoutMatch if !matched => self.file.printer.name(self.slot.buffer()),
            Mode::Lines if summary.binary_match => {
                // As in grep, the unprinted match counts as a group: a separator precedes the next.
                self.slot.count_as_group();
                self.say(&"binary file matches");
            }
            _ => {}
        }
    }
}

/// Moves what has been printed into the merge. If that has failed, the main thread ends the process.
fn send(feed: &mut Sender, time: Option<SystemTime>, printed: &mut Vec<u8>) {
    if !printed.is_empty() {
        feed.send(time, printed);
        printed.clear();
    }
}

impl FileSink<'_> {
    #[inline(always)]
    fn print(&mut self, line: &Line<'_>, fields: Option<&[Vec<Value<'_>>]>) -> io::Result<bool> {
        let take_one =
            |quota: &AtomicU64| quota.fetch_update(SeqCst, SeqCst, |it| it.checked_sub(1));
        if line.selected && self.quota.is_some_and(|quota| take_one(quota).is_err()) {
            return Ok(false);
        }
        if !mem::replace(&mut self.file.has_lines, true) {
            self.slot.open_group(self.settings.separator.as_deref().unwrap_or_default());
        }
        if line.selected {
            self.selected_end = line.offset.saturating_add(line.text.len() as u64);
        }
        let (FileState { printer, json, .. }, out) = (&mut self.file, self.slot.buffer());
        match (json, fields) {
            (Some(json), fields) => json.line(line, fields, out)?,
            (None, Some(fields)) => printer.fields(line, fields, out),
            (None, None) if self.settings.has_records => printer.record(line, out)?,
            (None, None) => printer.line(line, out)?,
        }
        match &mut self.feed {
            Some(feed) => send(feed, line.time, self.slot.buffer()),
            None => self.slot.spill(),
        }
        Ok(true)
    }
}

impl Sink for FileSink<'_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self.print(line, None)
    }

    fn row(&mut self, line: &Line<'_>, fields: &[Vec<Value<'_>>]) -> io::Result<bool> {
        self.print(line, Some(fields))
    }

    fn count(&mut self, step_start: SystemTime, lines: u64) -> io::Result<bool> {
        self.file.counts.iter_mut().for_each(|counts| counts.add(step_start, lines));
        Ok(true)
    }

    fn gap(&mut self) -> io::Result<bool> {
        if let Some(separator) = &self.settings.separator {
            self.slot.buffer().extend_from_slice(separator);
        }
        Ok(true)
    }

    fn damage(&mut self, error: Error) -> skz::Result<bool> {
        if let (Error::Truncated { .. }, Some(held @ None)) = (&error, &mut self.held_cut)
            && self.file.member.is_none()
        {
            *held = Some(error);
            return Ok(true);
        }
        // After the message that zeros have replaced an archive's start, this one would mislead.
        if !(self.file.failed && matches!(error, Error::NotAnArchive)) {
            self.fail(&error);
        }
        Ok(true)
    }

    fn no_timestamp_yet(&mut self) {
        if self.settings.args.follow && !mem::replace(&mut self.has_missed_stamps, true) {
            self.say(&format_args!(
                "no line so far has a timestamp in a known form ({FORMAT_HINT})"
            ));
        }
    }

    fn idle(&mut self) -> io::Result<bool> {
        match &mut self.feed {
            Some(feed) => _ = feed.idle()?,
            None if self.is_live => self.slot.flush(),
            None => {}
        }
        // `--json -q` counts on past the first match, but does not wait for more.
        Ok(!(self.is_live && self.settings.args.quiet && self.selected_end > 0))
    }
}
