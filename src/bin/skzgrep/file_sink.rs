//! The sink of one file's search, which prints its lines, its messages and its verdict.

use std::fmt::Display;
use std::io;
use std::os::unix::ffi::OsStrExt;

use skz::Error;
use skz::search::{Line, Sink, Summary};

use crate::common::time::FORMAT_HINT;
use crate::histogram::Counts;
use crate::json::JsonPrinter;
use crate::merge::Feed;
use crate::messages::complaint;
use crate::output::Slot;
use crate::print::Printer;
use crate::settings::{Mode, Settings};
use crate::totals::Totals;
use crate::walk::Job;

pub struct FileSink<'a> {
    settings: &'a Settings,
    job: &'a Job,
    /// The file's place in the output.
    pub slot: Slot<'a>,
    printer: Printer<'a>,
    /// With `--json` it prints in place of `printer`.
    json: Option<JsonPrinter<'a>>,
    /// With `--histogram`, lines are counted here and not printed.
    counts: Option<Counts>,
    /// With `--merge`, what is printed goes here and not out through `slot`.
    pub feed: Option<Feed<'a>>,
    /// Whether a read can block, so that what has been found must be shown first.
    pub is_live: bool,
    /// The offset at which the last selected line ends, or 0 before the first.
    pub selected_end: u64,
    /// A line has come, selected or of context.
    has_lines: bool,
    /// It has been said that a followed file has no timestamp yet.
    has_missed_stamps: bool,
    /// An error has been reported, or hidden by `-s`.
    failed: bool,
}

impl<'a> FileSink<'a> {
    pub fn new(
        settings: &'a Settings,
        job: &'a Job,
        slot: Slot<'a>,
        feed: Option<Feed<'a>>,
    ) -> FileSink<'a> {
        let name = job.name.as_os_str().as_bytes();
        let mut sink = FileSink {
            settings,
            job,
            slot,
            printer: Printer { settings, name, shows_name: job.shows_name, width: 0 },
            json: (settings.mode == Mode::Json).then(|| JsonPrinter::new(settings, name)),
            counts: match settings.mode {
                Mode::Histogram(step) => Some(Counts::new(step)),
                _ => None,
            },
            feed,
            is_live: false,
            selected_end: 0,
            has_lines: false,
            has_missed_stamps: false,
            failed: false,
        };
        // Until a length is known, any is possible.
        sink.align_numbers_for(i64::MAX as u64 - 1);
        sink
    }

    /// With `-T`, pads offsets and line numbers to the widest that a text of this length can have.
    pub fn align_numbers_for(&mut self, text_len: u64) {
        if self.settings.args.initial_tab {
            let largest = text_len + u64::from(self.settings.args.line_number);
            self.printer.width = largest.max(1).ilog10() as usize + 1;
        }
    }

    /// Prints a message about the file, after its output so far.
    fn say(&mut self, message: &dyn Display) {
        self.slot.say(&complaint(self.job.name.as_os_str(), message));
    }

    /// As [`say`](Self::say), but `-s` hides it.
    pub fn warn(&mut self, message: &dyn Display) {
        if !self.settings.args.no_messages {
            self.say(message);
        }
    }

    /// Reports an error. `-s` hides that a file cannot be read, but not that its content is bad.
    pub fn fail(&mut self, error: &Error) {
        match error {
            Error::Io(cause) if cause.raw_os_error().is_some() => self.warn(error),
            Error::Limit { what: "a line", .. } => {
                self.say(&format_args!("{error} (--max-line-length raises it)"));
            }
            Error::Limit { what: "a record", .. } => {
                let hint = "--max-line-length raises it; --record-start tells where records start";
                self.say(&format_args!("{error} ({hint})"));
            }
            Error::NoTimestamp => self.say(&format_args!("{error} ({FORMAT_HINT})")),
            Error::MixedEncoding { .. } => {
                self.say(&format_args!("{error} (--encoding reads all of it one way)"));
            }
            _ => self.say(error),
        }
        self.failed = true;
    }

    /// Prints what follows a file's lines. Without a summary there is no count or verdict to give.
    pub fn finish(&mut self, summary: Option<Summary>, totals: &mut Totals) {
        totals.failed |= self.failed;
        if let Some(json) = self.json.take() {
            totals.json += &json.end(&summary.unwrap_or_default(), self.slot.buffer());
        }
        if let Some(feed) = &mut self.feed {
            feed.push(None, self.slot.buffer());
        }
        totals.counts += self.counts.take().unwrap_or_default();
        let Some(summary) = summary else { return };
        totals.count(&summary);
        let matched = summary.selected > 0;
        match self.settings.mode {
            Mode::Count => self.printer.count(summary.selected, self.slot.buffer()),
            Mode::FilesWithMatch if matched => self.printer.name(self.slot.buffer()),
            Mode::FilesWithoutMatch if !matched => self.printer.name(self.slot.buffer()),
            Mode::Lines if summary.binary_match => {
                // As in grep, the unprinted match counts as a group: a separator precedes the next.
                self.slot.count_as_group();
                self.say(&"binary file matches");
            }
            _ => {}
        }
    }
}

impl Sink for FileSink<'_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        if let Some(counts) = &mut self.counts {
            counts.count(line.time);
            return Ok(true);
        }
        if !std::mem::replace(&mut self.has_lines, true) {
            self.slot.open_group();
        }
        if line.selected {
            self.selected_end = line.offset.saturating_add(line.text.len() as u64);
        }
        match &mut self.json {
            Some(json) => json.line(line, self.slot.buffer())?,
            None if self.settings.has_records => self.printer.record(line, self.slot.buffer())?,
            None => self.printer.line(line, self.slot.buffer())?,
        }
        match &mut self.feed {
            Some(feed) => feed.push(line.time, self.slot.buffer()),
            None => self.slot.spill(),
        }
        Ok(true)
    }

    fn gap(&mut self) -> io::Result<bool> {
        if let Some(separator) = &self.settings.separator {
            self.slot.buffer().extend_from_slice(separator);
        }
        Ok(true)
    }

    fn damage(&mut self, error: Error) -> skz::Result<bool> {
        // After the message that zeros have replaced an archive's start, this one would mislead.
        if !(self.failed && matches!(error, Error::NotAnArchive)) {
            self.fail(&error);
        }
        Ok(true)
    }

    fn lacks_stamps(&mut self) {
        if self.settings.args.follow && !std::mem::replace(&mut self.has_missed_stamps, true) {
            self.say(&format_args!(
                "no line so far has a timestamp in a known form ({FORMAT_HINT})"
            ));
        }
    }

    fn idle(&mut self) -> io::Result<bool> {
        match &mut self.feed {
            Some(feed) => feed.rest(),
            None if self.is_live => self.slot.flush(),
            None => {}
        }
        // `--json -q` counts on past the first match, but does not wait for more.
        Ok(!(self.is_live && self.settings.args.quiet && self.selected_end > 0))
    }
}
