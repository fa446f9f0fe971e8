//! The formats that an input can have.

use std::io;

use crate::error::InputError;

pub const HEAD_LEN: usize = 512;

/// What an input's first bytes say that it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// No compressed format. It may be a tar.
    Plain,
    /// An skz archive.
    Skz,
    /// Another compressor's, which the feature `formats` reads.
    Foreign(Codec),
    /// One that cannot be taken off as a layer, with its name. A zip is such.
    Unreadable(&'static str),
}

/// The other compressors whose formats can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Codec {
    /// `.gz`
    Gzip,
    /// `.zz`, and HTTP's `deflate`
    Zlib,
    /// `.zst`
    Zstd,
    /// `.xz`
    Xz,
    /// `.lzma`
    Lzma,
    /// `.bz2`
    Bzip2,
    /// `.lz4`
    Lz4,
}

impl Format {
    /// Enough bytes to tell any format.
    pub const HEAD_LEN: usize = HEAD_LEN;
    /// What starts with this much ASCII and no NUL is plain: see [`ascii_start_len`](crate::ascii_start_len).
    pub const SURELY_TEXT_LEN: usize = 32;

    /// Such as `"gzip"`.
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
pub fn unreadable(format: &'static str) -> io::Error {
    InputError::UnreadableFormat { format }.into()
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
