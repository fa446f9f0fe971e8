//! Telling an input's format by its first bytes, and reading other compressors' formats.
//!
//! ```text
//! let mut input = Input::new(file);
//! match input.format()? {
//!     Format::Foreign(_) => read(Decoder::new(input, DEFAULT_MAX_WINDOW)),
//!     Format::Unreadable(name) => return Err(unreadable(name)),
//!     Format::Skz | Format::Plain => read(input),
//! }
//! ```

mod decoder;
mod member;

use std::io::{self, BufRead, Read};

pub use decoder::Decoder;

/// The largest window that a zstd or xz file may ask for. It covers `zstd --ultra -22`,
/// `zstd --long` and `xz -9`.
pub const DEFAULT_MAX_WINDOW: u64 = 128 << 20;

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
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Codec::Gzip => "gzip",
            Codec::Zstd => "zstd",
            Codec::Xz => "xz",
            Codec::Bzip2 => "bzip2",
            Codec::Lz4 => "lz4",
        }
    }
}

/// The error for a [`Format::Unreadable`].
pub fn unreadable(name: &str) -> io::Error {
    let message = format!("cannot read the {name} format: unpack it with its own tool first");
    io::Error::new(io::ErrorKind::Unsupported, message)
}

/// The lowest and the highest value of each of a format's first bytes.
type Signature = (&'static [u8], &'static [u8], Format);

const fn exactly(magic: &'static [u8], format: Format) -> Signature {
    (magic, magic, format)
}

const SIGNATURES: &[Signature] = &[
    exactly(b"\x8fSKZ", Format::Skz),
    exactly(b"\x1f\x8b", Format::Foreign(Codec::Gzip)),
    exactly(b"\x28\xb5\x2f\xfd", Format::Foreign(Codec::Zstd)),
    // A skippable frame. lz4 has the same ones, and zstd's decoder skips them for both.
    (b"\x50\x2a\x4d\x18", b"\x5f\x2a\x4d\x18", Format::Foreign(Codec::Zstd)),
    exactly(b"\xfd7zXZ\0", Format::Foreign(Codec::Xz)),
    // Text can start with "BZh9", so the mark of the first block, or of the end, must follow.
    (b"BZh11AY&SY", b"BZh91AY&SY", Format::Foreign(Codec::Bzip2)),
    (b"BZh1\x17rE8P\x90", b"BZh9\x17rE8P\x90", Format::Foreign(Codec::Bzip2)),
    exactly(b"\x04\x22\x4d\x18", Format::Foreign(Codec::Lz4)),
    exactly(b"\x02\x21\x4c\x18", Format::Unreadable("legacy lz4")),
    (b"\x1e\xb5\x2f\xfd", b"\x27\xb5\x2f\xfd", Format::Unreadable("legacy zstd")),
    exactly(b"\x1f\x9d", Format::Unreadable("compress (.Z)")),
    exactly(b"\x1f\x1e\0", Format::Unreadable("pack (.z)")),
    exactly(b"\x1f\xa0", Format::Unreadable("LZH")),
    exactly(b"\x5d\0\0\0", Format::Unreadable("lzma")),
    (b"\x5d\0\0\x01\0", b"\x5d\0\0\xff\0", Format::Unreadable("lzma")),
    (b"LZIP\0", b"LZIP\x01", Format::Unreadable("lzip")),
    exactly(b"\x89LZO\0", Format::Unreadable("lzop")),
    exactly(b"\xff\x06\0\0sNaPpY", Format::Unreadable("snappy")),
    exactly(b"\x82SNAPPY\0", Format::Unreadable("snappy")),
    exactly(b"PK\x03\x04", Format::Unreadable("zip")),
    exactly(b"7z\xbc\xaf\x27\x1c", Format::Unreadable("7z")),
    exactly(b"Rar!\x1a\x07", Format::Unreadable("rar")),
];

/// An input that ends inside a signature is a cut file if it has this many bytes, and else text.
const MIN_CUT_SIGNATURE: usize = 4;

/// The format that starts with `head`, or `None` if more bytes are needed to tell.
fn identify(head: &[u8], at_end: bool) -> Option<Format> {
    let agrees = |(low, high, _): &&Signature| {
        head.iter()
            .zip(low.iter().zip(*high))
            .all(|(byte, (low, high))| (low..=high).contains(&byte))
    };
    match SIGNATURES.iter().find(agrees) {
        Some(&(magic, _, format)) if head.len() >= magic.len() => Some(format),
        Some(_) if !at_end => None,
        Some(&(_, _, format)) if head.len() >= MIN_CUT_SIGNATURE => Some(format),
        // An archive whose first bytes are damaged.
        _ if skz::is_archive(head) => Some(Format::Skz),
        _ => Some(Format::Plain),
    }
}

/// The format of a file that starts with `head`, which holds [`HEAD_LEN`] bytes or all there are.
pub fn format_of(head: &[u8]) -> Format {
    identify(head, true).unwrap_or(Format::Plain)
}

/// Enough bytes to tell any format.
pub const HEAD_LEN: usize = 17;

const BUFFER_LEN: usize = 64 << 10;

/// A buffered reader that can tell the format of the bytes ahead without taking them.
pub struct Input<R> {
    reader: R,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    /// Bytes handed out so far.
    position: u64,
    /// A terminal reports its end once, and would then wait for more.
    at_end: bool,
}

impl<R: Read> Input<R> {
    pub fn new(reader: R) -> Input<R> {
        let buffer = vec![0; BUFFER_LEN].into();
        Input { reader, buffer, start: 0, end: 0, position: 0, at_end: false }
    }

    /// Waits only while the bytes so far could still become a signature, so that a short line on
    /// an open pipe is not held back.
    pub fn format(&mut self) -> io::Result<Format> {
        loop {
            if let Some(format) = identify(&self.buffer[self.start..self.end], self.at_end) {
                return Ok(format);
            }
            self.read_more()?;
        }
    }

    fn read_more(&mut self) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while !self.at_end {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.at_end = true,
                Ok(len) => {
                    self.end += len;
                    break;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }
}

impl<R: Read> BufRead for Input<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end {
            self.read_more()?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
        self.position += len as u64;
    }
}

impl<R: Read> Read for Input<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.start == self.end && !self.at_end && out.len() >= BUFFER_LEN / 2 {
            let len = self.reader.read(out)?;
            self.position += len as u64;
            self.at_end = len == 0;
            return Ok(len);
        }
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}
