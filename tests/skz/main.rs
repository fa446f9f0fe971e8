//! The `skz` command, run for real in scratch directories.

#![cfg(all(unix, feature = "cli"))]

mod attributes;
mod benchmark;
mod failures;
mod files;
#[path = "../common/forge.rs"]
#[allow(dead_code, reason = "shared with the tests of the adapters")]
mod forge;
mod live;
mod options;
mod places;
mod reading;
mod recompress;
#[path = "../common/samples.rs"]
#[allow(dead_code, reason = "shared with other tests")]
mod samples;
#[cfg(target_os = "linux")]
#[path = "../common/sandbox.rs"]
mod sandbox;
mod scratch;
mod terminal;
mod wide;
mod writers;
