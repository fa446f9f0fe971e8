//! Compressing from a reader.

use std::fmt;
use std::io::{self, BufRead, Read};

use crate::engine::Compressor;
use crate::engine::source::read_some;
use crate::{Options, Result};

const READ_LEN: usize = 64 << 10;

/// Reads text from `R`, and gives its archive: the same bytes as [`crate::write::Encoder`] writes.
///
/// An error of the reader, `WouldBlock` included, is passed on, and the call may be made again.
///
/// ```
/// use std::io::Read;
///
/// let mut archive = Vec::new();
/// skz::read::Encoder::new(&b"one line\n"[..]).read_to_end(&mut archive)?;
/// assert_eq!(archive, skz::compress(b"one line\n"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<R> {
    reader: R,
    compressor: Compressor,
    buffer: Vec<u8>,
    /// The part of the buffer that the compressor has not taken.
    unread: std::ops::Range<usize>,
}

impl<R: Read> Encoder<R> {
    /// An encoder with the default options.
    pub fn new(reader: R) -> Encoder<R> {
        Encoder::with_valid_options(reader, &Options::default())
    }

    /// Fails if the options are not valid.
    pub fn with_options(reader: R, options: &Options) -> Result<Encoder<R>> {
        options.validate()?;
        Ok(Encoder::with_valid_options(reader, options))
    }

    fn with_valid_options(reader: R, options: &Options) -> Encoder<R> {
        let compressor = Compressor::new(options);
        Encoder { reader, compressor, buffer: vec![0; READ_LEN], unread: 0..0 }
    }

    /// Starts a new archive with the same options, buffers and threads, and returns the old reader.
    pub fn reset(&mut self, reader: R) -> R {
        self.compressor.reset();
        self.unread = 0..0;
        std::mem::replace(&mut self.reader, reader)
    }
}

impl<R> Encoder<R> {
    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader. Bytes read from it directly would be missing from the archive.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The bytes of text read, since the start or the last `reset`.
    pub fn total_in(&self) -> u64 {
        self.compressor.taken() + self.unread.len() as u64
    }

    /// The bytes of archive handed out, since the start or the last `reset`.
    pub fn total_out(&self) -> u64 {
        self.compressor.output.total()
    }

    /// Returns the reader. Text that has been read but not handed out yet is lost.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: Read> Read for Encoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        super::read_buffered(self, out)
    }
}

impl<R: Read> BufRead for Encoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.compressor.output.unsent().is_empty() && !self.compressor.is_finished() {
            if self.unread.is_empty() {
                self.unread = 0..read_some(&mut self.reader, &mut self.buffer)?;
            }
            match &self.buffer[self.unread.clone()] {
                [] => self.compressor.finish(),
                text => self.unread.start += self.compressor.take(text),
            }
        }
        Ok(self.compressor.output.unsent())
    }

    fn consume(&mut self, count: usize) {
        self.compressor.output.consume(count);
    }
}

impl<R: fmt::Debug> fmt::Debug for Encoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("reader", &self.reader).finish_non_exhaustive()
    }
}
