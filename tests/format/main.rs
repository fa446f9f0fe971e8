//! The crate against `format-spec/`: its plain decoder, its examples and the golden archives.

mod encoder;
mod examples;
#[path = "../common/forge.rs"]
#[allow(dead_code, reason = "other test binaries use the rest")]
mod forge;
mod golden;
mod growth;
mod histograms;
mod mutations;
mod pieces;
#[path = "../../format-spec/decoder/mod.rs"]
mod plain;
mod records;
#[path = "../common/samples.rs"]
#[allow(dead_code, reason = "other test binaries use the rest")]
mod samples;
mod spans;
#[path = "../../src/testing/stamps.rs"]
mod stamps;
mod storage;
mod summaries;
mod support;
mod time_index;
#[path = "../common/timed.rs"]
mod timed;
