//! The formats that an input can have.

use std::io;

/// Enough bytes to tell any format.
pub const HEAD_LEN: usize = 512;
/// No compressed file starts with this much ASCII and no NUL.
pub const SURELY_TEXT: usize = 32;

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

/// The error for an input in the format `name` that ends too early.
pub fn cut_short(name: &str, offset: u64) -> io::Error {
    let message = format!("unexpected end of {name} data: cut short at offset {offset}");
    io::Error::new(io::ErrorKind::UnexpectedEof, message)
}

pub fn damaged(name: &str, offset: u64, cause: &str) -> io::Error {
    let message = format!("damaged {name} data near offset {offset}: {cause}");
    io::Error::new(io::ErrorKind::InvalidData, message)
}
