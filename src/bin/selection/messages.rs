//! Messages on standard error, and ending the process with one.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process;

use skz::Error;

use crate::common::escape::escaped;
use crate::common::input_flags::with_input_hint;
use crate::common::process::{die_of, sigpipe_is_fatal};
use crate::common::time;
use crate::common::url::concealed;

/// `NAME: CAUSE`, without the system's number for the error.
pub fn complaint(name: &OsStr, cause: &dyn Display) -> String {
    let cause = cause.to_string();
    format!("{}: {}", escaped(name), cause.split(" (os error ").next().unwrap_or(&cause))
}

/// Whether a file is missing or cannot be read, which `-s` hides. It does not hide that its content is bad.
pub fn is_unreadable(error: &Error) -> bool {
    let is_refused = matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied);
    matches!(error, Error::Io(cause) if cause.raw_os_error().is_some() || is_refused)
}

/// The message of an error in a search, with the flag that helps.
pub fn explained(error: &Error) -> String {
    let hint = match error {
        Error::Limit { what: "a line", .. } => "--max-line-length raises it",
        Error::Limit { what: "a record", .. } => {
            "--max-line-length raises it; --record-start tells where records start"
        }
        Error::MixedEncoding { encoding: "UTF-8", .. } => {
            "search the part with a byte-order mark by itself"
        }
        Error::MixedEncoding { .. } => "--encoding none searches the bytes as they are",
        _ => {
            return time::hint(error)
                .map_or_else(|| with_input_hint(error), |hint| format!("{error} ({hint})"));
        }
    };
    format!("{error} ({hint})")
}

pub fn say(message: &dyn Display) {
    // In one write, so that the lines of two processes do not mix. If it fails, nobody is left
    // to tell.
    let _ = io::stderr()
        .write_all(concealed(format!("{}: {message}\n", env!("CARGO_BIN_NAME"))).as_bytes());
}

pub fn die(message: &dyn Display) -> ! {
    say(message);
    process::exit(2)
}

/// Ends the process after a failed write to standard output.
pub fn write_failed(error: &io::Error) -> ! {
    match error.kind() {
        ErrorKind::BrokenPipe if sigpipe_is_fatal() => die_of(libc::SIGPIPE),
        _ => die(&complaint("write error".as_ref(), error)),
    }
}
