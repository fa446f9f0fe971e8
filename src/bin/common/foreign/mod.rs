//! Telling an input's format by its first bytes, and reading other compressors' formats.
//!
//! [`Layers`] is the way in: it unpacks one format after another until it comes to text.

mod decoder;
mod guess;
mod input;
mod layers;
mod lz4;
mod member;
mod signature;
#[cfg(test)]
mod tests;

use std::io;

pub use layers::{Layers, Limits};
pub use signature::{HEAD_LEN, format_of, holds_plain_text};

/// What an input holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Plain,
    Skz,
    Foreign(Codec),
    /// A compressed format that we know only by name.
    Unreadable(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Gzip,
    Zlib,
    Zstd,
    Xz,
    Lzma,
    Bzip2,
    Lz4,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Plain => "plain",
            Format::Skz => "skz",
            Format::Foreign(Codec::Gzip) => "gzip",
            Format::Foreign(Codec::Zlib) => "zlib",
            Format::Foreign(Codec::Zstd) => "zstd",
            Format::Foreign(Codec::Xz) => "xz",
            Format::Foreign(Codec::Lzma) => "lzma",
            Format::Foreign(Codec::Bzip2) => "bzip2",
            Format::Foreign(Codec::Lz4) => "lz4",
            Format::Unreadable(name) => name,
        }
    }
}

/// The error for a [`Format::Unreadable`].
pub fn unreadable(name: &str) -> io::Error {
    let message = format!("cannot read the {name} format: unpack it with its own tool first");
    io::Error::new(io::ErrorKind::Unsupported, message)
}

/// A copy, for readers that repeat their error on every later call.
fn repeated(error: &io::Error) -> io::Error {
    let reworded = || io::Error::new(error.kind(), error.to_string());
    error.raw_os_error().map_or_else(reworded, io::Error::from_raw_os_error)
}
