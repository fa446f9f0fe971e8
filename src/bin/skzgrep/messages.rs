//! Messages on standard error, and ending the process with one.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, Write};
use std::process;

use crate::common::escape::escaped;
use crate::common::process::{die_of, sigpipe_is_fatal};
use crate::common::url::concealed;

/// `NAME: CAUSE`, without the system's number for the error.
pub fn complaint(name: &OsStr, cause: &dyn Display) -> String {
    let cause = cause.to_string();
    format!("{}: {}", escaped(name), cause.split(" (os error ").next().unwrap_or(&cause))
}

pub fn say(message: &dyn Display) {
    // In one write, so that the lines of two processes do not mix. If it fails, nobody is left
    // to tell.
    let _ = io::stderr().write_all(concealed(format!("skzgrep: {message}\n")).as_bytes());
}

pub fn die(message: &dyn Display) -> ! {
    say(message);
    process::exit(2)
}

/// Ends the process after a failed write to standard output.
pub fn write_failed(error: &io::Error) -> ! {
    match error.kind() {
        io::ErrorKind::BrokenPipe if sigpipe_is_fatal() => die_of(libc::SIGPIPE),
        _ => die(&complaint("write error".as_ref(), error)),
    }
}
