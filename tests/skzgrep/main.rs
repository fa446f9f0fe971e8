//! The `skzgrep` command, run for real in scratch directories.

#![cfg(all(unix, feature = "cli"))]

mod archives;
mod differential;
mod files;
mod flags;
mod formats;
mod live;
#[path = "../common/samples.rs"]
#[allow(dead_code, reason = "shared with other tests")]
mod samples;
#[path = "../skz/scratch.rs"]
#[allow(dead_code, reason = "shared with the tests of skz")]
mod scratch;
mod support;
