//! The `skzgrep` command, run for real in scratch directories.

#![cfg(all(unix, feature = "cli"))]

mod archives;
mod bundles;
mod differential;
mod encodings;
#[path = "../../src/testing/fielded.rs"]
#[allow(dead_code, reason = "shared with other tests")]
mod fielded;
mod fields;
mod files;
mod flags;
mod formats;
mod joined;
mod layers;
mod live;
mod process;
mod questions;
#[path = "../common/samples.rs"]
#[allow(dead_code, reason = "shared with other tests")]
mod samples;
#[cfg(target_os = "linux")]
#[path = "../common/sandbox.rs"]
mod sandbox;
#[path = "../skz/scratch.rs"]
#[allow(dead_code, reason = "shared with the tests of skz")]
mod scratch;
mod server;
mod spark;
mod stat;
mod support;
#[path = "../common/timed.rs"]
#[allow(dead_code, reason = "shared with other tests")]
mod timed;
mod times;
mod urls;
