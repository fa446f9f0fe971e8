//! Decompressing from any offset or line.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::Position;
use crate::container::Extent;
use crate::engine::source::{Positioned, Seeker};
use crate::engine::{Decompressor, Map, OnDamage, Target};
use crate::{DecodeOptions, Error};

/// A [`Decoder`](super::Decoder) that can [`Seek`] in the text, across members.
///
/// It decodes only the blocks that are read. An archive without an index or an end record, such as
/// one still being written, is mapped by hopping over its headers.
///
/// ```
/// use std::io::{BufRead, Cursor};
///
/// let archive = [skz::compress(b"one\ntwo\n"), skz::compress(b"three\n")].concat();
/// let mut decoder = skz::read::SeekDecoder::new(Cursor::new(archive))?;
/// assert_eq!((decoder.text_len()?, decoder.line_count()?), (14, 3));
/// assert_eq!(decoder.seek_to_line(3)?, 8);
/// assert_eq!(decoder.lines().next().unwrap()?, "three");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekDecoder<R> {
    source: Positioned<Seeker<R>>,
    map: Map,
    decompressor: Decompressor,
    /// Where the last seek went, until something is read there.
    sought: Option<u64>,
    /// Where a `seek_to` was going when the reader failed, so that a retry does not start afresh.
    unreached: Option<Position>,
}

impl<R: Read + Seek> SeekDecoder<R> {
    /// Maps the archive that runs from the reader's position to its end. Only an error of the
    /// reader is returned here; one in the archive is returned by the call that runs into it.
    pub fn new(reader: R) -> io::Result<SeekDecoder<R>> {
        SeekDecoder::with_options(reader, &DecodeOptions::default())
    }

    /// As [`new`](Self::new), with the given options.
    pub fn with_options(reader: R, options: &DecodeOptions) -> io::Result<SeekDecoder<R>> {
        let mut source = Positioned::seeking(reader)?;
        let map = Map::read(&mut source, options, OnDamage::Stop)?;
        let decompressor = Decompressor::new(options, OnDamage::Stop);
        Ok(SeekDecoder { source, map, decompressor, sought: None, unreached: None })
    }

    /// The length of the text. Fails if the archive is cut, or its headers are damaged.
    pub fn text_len(&self) -> io::Result<u64> {
        Ok(self.extent()?.total.bytes)
    }

    /// The number of lines, counting a last one without a newline. Fails as `text_len` does.
    pub fn line_count(&self) -> io::Result<u64> {
        Ok(self.extent()?.lines())
    }

    /// Goes to the start of a line, counted from 1, or else to the end. Returns the offset.
    pub fn seek_to_line(&mut self, number: u64) -> io::Result<u64> {
        self.seek_to(Position::Line(number))
    }

    /// Goes to `position`, and returns its offset. The end of a cut or damaged archive is where its
    /// good blocks end; the error follows them.
    pub fn seek_to(&mut self, position: Position) -> io::Result<u64> {
        if self.unreached != Some(position) {
            self.aim(position.target(self.map.extent));
        }
        (self.sought, self.unreached) = (None, Some(position));
        self.fill_buf()?;
        Ok(self.decompressor.offset())
    }

    fn aim(&mut self, target: Target) {
        if !matches!(target, Target::Byte(offset) if self.decompressor.move_within_block(offset)) {
            self.decompressor.restart(self.map.checkpoint_for(target));
            self.decompressor.aim(target);
        }
    }

    fn extent(&self) -> io::Result<Extent> {
        self.map.error.as_ref().map_or(Ok(self.map.extent), |error| Err(error.duplicate().into()))
    }
}

impl<R> SeekDecoder<R> {
    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.source.input.reader
    }

    /// The reader. Its position is set before every read, so it may be moved.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.input.reader
    }

    /// With [`past_seams`](DecodeOptions::past_seams), the archive's seams, up to 1,024.
    pub fn seams(&self) -> impl Iterator<Item = Error> {
        self.map.seams.errors()
    }

    /// Returns the reader, at some position.
    pub fn into_inner(self) -> R {
        self.source.input.reader
    }
}

/// As with a file, a seek past the end succeeds, and reading there gives nothing.
impl<R: Read + Seek> Seek for SeekDecoder<R> {
    fn seek(&mut self, from: SeekFrom) -> io::Result<u64> {
        let offset = match from {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(delta) => self.text_len()?.checked_add_signed(delta),
            SeekFrom::Current(delta) => self.stream_position()?.checked_add_signed(delta),
        };
        let offset = offset.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "seek to a negative or overflowing offset")
        })?;
        self.aim(Target::Byte(offset));
        (self.sought, self.unreached) = (Some(offset), None);
        Ok(offset)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.sought.unwrap_or(self.decompressor.offset()))
    }
}

impl<R: Read + Seek> Read for SeekDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        super::read_buffered(self, out)
    }

    fn read_to_end(&mut self, out: &mut Vec<u8>) -> io::Result<usize> {
        super::read_buffered_to_end(self, out)
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.decompressor.fill(&mut self.source)?;
        // From a checkpoint, the decoder cannot see that an end record disagrees with its member.
        if self.decompressor.offset() >= self.map.extent.total.bytes {
            self.extent()?;
        }
        self.unreached = None;
        Ok(self.decompressor.text())
    }

    fn consume(&mut self, count: usize) {
        if !self.decompressor.text().is_empty() {
            self.sought = None;
        }
        self.decompressor.consume(count);
    }
}

impl<R: fmt::Debug> fmt::Debug for SeekDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekDecoder").field("reader", self.get_ref()).finish_non_exhaustive()
    }
}
