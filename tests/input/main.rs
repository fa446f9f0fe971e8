//! `skz::input`, through the public API alone and with any of its features.

#[cfg(feature = "bundles")]
mod bundles;
#[cfg(feature = "formats")]
mod formats;
mod lines;
#[allow(dead_code, reason = "it is shared with other tests")]
#[path = "../common/samples.rs"]
mod samples;
#[cfg(feature = "http")]
#[allow(dead_code, reason = "the commands' tests spoil its answers in more ways")]
#[path = "../skzgrep/server.rs"]
mod server;
mod support;
mod texts;
#[cfg(feature = "http")]
mod urls;
