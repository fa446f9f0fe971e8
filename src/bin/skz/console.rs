//! Standard error: failures, notes, summaries and the progress bar.

use std::cell::{Cell, RefCell};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::Instant;
use std::{error, fmt, process};

use indicatif::ProgressBar;

use crate::common::bar::{LONG_WORK, progress_bar};
use crate::common::input_flags::with_input_hint;
use crate::common::process::sigpipe_is_fatal;
use crate::common::time;
use crate::common::url::concealed;
use crate::signals;

pub struct Console {
    quiet: bool,
    verbose: bool,
    terminal: bool,
    /// The exit status so far.
    status: Cell<u8>,
    progress: RefCell<Progress>,
}

enum Progress {
    Off,
    Waiting { since: Instant, name: String, total: Option<u64> },
    Shown(ProgressBar),
}

impl Console {
    pub fn new(quiet: bool, verbose: bool) -> Console {
        let (terminal, progress) = (io::stderr().is_terminal(), RefCell::new(Progress::Off));
        Console { quiet, verbose, terminal, status: Cell::new(0), progress }
    }

    pub fn is_verbose(&self) -> bool {
        self.verbose
    }

    pub fn status(&self) -> u8 {
        self.status.get()
    }

    /// Has the failure that is reported next end with status 2, as in `skzgrep`.
    pub fn note_failed_transfer(&self) {
        self.status.set(2);
    }

    /// Reports an error of the file `name`, unless the error names a file of its own.
    pub fn fail(&self, name: &str, error: &io::Error) {
        let is_closed_pipe = error.kind() == ErrorKind::BrokenPipe;
        if is_closed_pipe && sigpipe_is_fatal() {
            signals::die(libc::SIGPIPE);
        }
        // Like bad usage, trouble with timestamps is mended by a flag.
        let inner = error.get_ref().and_then(|inner| inner.downcast_ref());
        let hint = inner.and_then(time::hint);
        self.status.set(self.status.get().max(1 + u8::from(hint.is_some())));
        match (error.get_ref().and_then(|inner| inner.downcast_ref::<Named>()), hint) {
            (Some(named), _) => self.print(format_args!("skz: {named}")),
            (None, Some(hint)) => self.print(format_args!("skz: {name}: {error} ({hint})")),
            (None, None) => self.print(format_args!("skz: {name}: {}", cause(error))),
        }
        // No later file could be written either.
        if is_closed_pipe {
            process::exit(1);
        }
    }

    /// Reports something that is no failure.
    pub fn note(&self, name: &str, message: impl fmt::Display) {
        if !self.quiet {
            self.warn(name, message);
        }
    }

    /// Reports something that is no failure, but that must not go unnoticed even under -q.
    pub fn warn(&self, name: &str, message: impl fmt::Display) {
        self.print(format_args!("skz: {name}: {message}"));
    }

    /// Reports success: with -v, and on a terminal if a file was made.
    pub fn summarize(&self, made_file: bool, summary: impl fmt::Display) {
        if self.verbose || (made_file && self.terminal && !self.quiet) {
            self.print(summary);
        }
    }

    pub fn start_progress(&self, name: &str, total: Option<u64>) {
        if self.terminal && !self.quiet {
            let (since, name) = (Instant::now(), name.to_owned());
            self.progress.replace(Progress::Waiting { since, name, total });
        }
    }

    pub fn show_progress(&self, done: u64) {
        let progress = &mut *self.progress.borrow_mut();
        match progress {
            Progress::Waiting { since, name, total } if since.elapsed() >= LONG_WORK => {
                *progress = Progress::Shown(progress_bar(name, done, *total));
            }
            Progress::Shown(bar) => bar.set_position(done),
            _ => {}
        }
    }

    pub fn end_progress(&self) {
        self.progress.replace(Progress::Off);
    }

    fn print(&self, line: impl fmt::Display) {
        // One write keeps the line whole. If it fails, there is nobody left to tell.
        let print = || drop(io::stderr().write_all(concealed(format!("{line}\n")).as_bytes()));
        match &*self.progress.borrow() {
            Progress::Shown(bar) => bar.suspend(print),
            _ => print(),
        }
    }
}

/// Marks `error` as one of the file `name`.
pub fn blame(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), Named(format!("{name}: {}", cause(&error))))
}

/// An error that is only a message.
pub fn refusal<T>(message: impl Into<String>) -> io::Result<T> {
    Err(io::Error::other(message.into()))
}

/// The error's message, without the system's number for it.
pub fn cause(error: &io::Error) -> String {
    let mut message = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(error) => with_input_hint(error),
        None => error.to_string(),
    };
    message.truncate(message.find(" (os error ").unwrap_or(message.len()));
    message
}

#[derive(Debug)]
struct Named(String);

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl error::Error for Named {}
