//! Decompressing from a reader.

use std::fmt;
use std::io::{self, BufRead, Read};
use std::time::SystemTime;

use super::Position;
use crate::container::Extent;
use crate::engine::source::Stream;
use crate::engine::{Decompressor, OnDamage};
use crate::{DecodeOptions, Error};

/// Reads an archive from `R`, and gives the text of all its members.
///
/// No byte is handed out before its checksums have passed. A cut archive gives its whole blocks and
/// pieces, and then `UnexpectedEof`, a damaged one `InvalidData`, and either error repeats for ever.
/// An error of the reader, `WouldBlock` included, is passed on, and the call may be made again.
/// The decoder hands out all that it has before it reads again, so it can follow a live stream.
/// On one thread, a `read` into a buffer larger than a block decodes in place and spares a copy.
///
/// ```
/// use std::io::BufRead;
///
/// let archive = skz::compress(b"first\nsecond\n");
/// let lines: Vec<String> = skz::read::Decoder::new(&archive[..]).lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["first", "second"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    source: Stream<R>,
    decompressor: Decompressor,
}

impl<R: Read> Decoder<R> {
    /// A decoder with the default options.
    pub fn new(reader: R) -> Decoder<R> {
        Decoder::with_options(reader, &DecodeOptions::default())
    }

    /// A decoder with the given options. Its threads share the blocks that one `read` of the
    /// reader brings.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Decoder<R> {
        let decompressor = Decompressor::new(options, OnDamage::Stop);
        Decoder { source: Stream::new(reader, options, decompressor.threads()), decompressor }
    }

    /// Skips forward to `position` without decoding the blocks before it, and returns the offset
    /// reached. A position already passed changes nothing.
    ///
    /// To count from the end, it reads all input and holds the last blocks, still compressed.
    /// The end of a cut or damaged archive is where its good blocks end; the error follows them.
    ///
    /// ```
    /// use skz::read::{Decoder, Position};
    ///
    /// let archive = skz::compress(b"a\nb\nc\n");
    /// let mut decoder = Decoder::new(&archive[..]);
    /// assert_eq!(decoder.skip_to(Position::LastLines(2))?, 2);
    /// assert_eq!(std::io::read_to_string(decoder)?, "b\nc\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn skip_to(&mut self, position: Position) -> io::Result<u64> {
        if position.counts_from_the_end() {
            self.decompressor.aim_from_end(&mut self.source, |extent| position.target(extent))?;
        } else {
            self.decompressor.aim(position.target(Extent::default()));
        }
        self.fill_buf()?;
        Ok(self.decompressor.offset())
    }

    /// Starts on a new archive with the same options, buffers and threads, and returns the old
    /// reader.
    pub fn reset(&mut self, reader: R) -> R {
        self.decompressor.reset();
        self.source.reset(reader)
    }
}

impl<R> Decoder<R> {
    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.source.reader
    }

    /// The reader. Bytes read from it directly would be missing from the archive.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.reader
    }

    /// The bytes of archive read, also those read ahead, since the start or the last `reset`.
    pub fn total_in(&self) -> u64 {
        self.source.received()
    }

    /// The bytes of text handed out or skipped, since the start or the last `reset`.
    pub fn total_out(&self) -> u64 {
        self.decompressor.offset()
    }

    /// When the source of the text that the last `read` gave was last modified, if the archive has
    /// [recorded](crate::write::Encoder::set_modified) that. One `read` never mixes two sources.
    /// The pieces of a flushed block do not tell, until its end is at hand.
    pub fn source_modified(&self) -> Option<SystemTime> {
        self.decompressor.time_range.source_modified()
    }

    /// The seams that it has gone past with [`past_seams`](DecodeOptions::past_seams), up to 1,024.
    pub fn seams(&self) -> impl Iterator<Item = Error> {
        self.decompressor.seams().errors()
    }

    /// Returns the reader. Bytes read ahead are lost, which with
    /// [`single_member`](DecodeOptions::single_member) are none past the member's end.
    pub fn into_inner(self) -> R {
        self.source.reader
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.decompressor.fill_in_place(&mut self.source, out)? {
            0 => super::read_buffered(self, out),
            count => Ok(count),
        }
    }

    fn read_to_end(&mut self, out: &mut Vec<u8>) -> io::Result<usize> {
        super::read_buffered_to_end(self, out)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.decompressor.fill(&mut self.source)?)
    }

    fn consume(&mut self, count: usize) {
        self.decompressor.consume(count);
    }
}

impl<R: fmt::Debug> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("reader", self.get_ref()).finish_non_exhaustive()
    }
}
