//! Compress text and logs, and search them without unpacking.

mod container;
mod cpu;
mod error;
mod kmp;
mod method;
mod options;
mod param;
mod parse;
pub mod search;
#[cfg(test)]
mod testing;

pub use error::{Error, Part, Result};
pub use method::Method;
pub use options::{DecodeOptions, Options};
pub use param::{Finder, Param, ParamInfo, Parsing};
