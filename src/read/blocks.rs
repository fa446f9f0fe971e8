//! Listing an archive from its headers.

use std::fmt;
use std::io::{self, Read, Seek};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::SystemTime;

use crate::container::{Block, Event, Layout};
use crate::engine::source::{Positioned, ReadAt, Remote, Source, Stream, wait_for};
use crate::engine::{Cursor, Lookahead};
use crate::time::{Clock, Dating, StoredRange};
use crate::{DecodeOptions, Error, Method, Options};

/// What a block's header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// The member that it belongs to, counted from 0.
    pub member: u64,
    /// Its method.
    pub method: Method,
    /// Whether flushes have written it in pieces. Its method is then [`Method::Huffman`].
    pub in_pieces: bool,
    /// Where its record starts in the archive.
    pub archive_offset: u64,
    /// Its record's length: header, filter, table and payload, or all that its pieces take.
    pub archive_len: u64,
    /// Where its text starts in the text of the whole archive.
    pub text_offset: u64,
    /// Its text's length.
    pub text_len: u64,
    /// How many newlines its text has.
    pub newlines: u64,
    /// Its filter's length, 0 without one.
    pub filter_len: u64,
    /// The length of its method's table.
    pub table_len: u64,
    time_range: StoredRange,
    /// An earlier block has a sure stamp, so doubtful ones do not count.
    follows_sure: bool,
}

impl BlockInfo {
    /// The earliest and the latest second of its lines' stamps, if it has recorded any. `clock` and
    /// the time at which the archive was `modified` supply their zone and their year.
    pub fn time_span(
        &self,
        clock: &Clock,
        modified: SystemTime,
    ) -> Option<RangeInclusive<SystemTime>> {
        let time_range = self
            .time_range
            .parse()
            .filter(|time_range| time_range.stamp_counts.sure > 0 || !self.follows_sure)?;
        Dating::new(clock.clone(), Some(modified))
            .for_source(time_range.modified)
            .extent_of(&time_range)
    }

    /// When the source of its text was last modified, if the archive has
    /// [recorded](crate::write::Encoder::set_modified) that.
    pub fn source_modified(&self) -> Option<SystemTime> {
        self.time_range.source_modified()
    }

    /// Whether some of its stamps lack their year, so that a writer would record when the source
    /// was last modified.
    pub fn lacks_year(&self) -> bool {
        self.time_range.parse().is_some_and(|time_range| time_range.lacks_year())
    }

    /// Whether an earlier release has recorded its stamps, by rules that a search no longer uses.
    pub fn has_outdated_span(&self) -> bool {
        self.time_range.is_outdated()
    }
}

/// Iterates over an archive's blocks without decoding them, and keeps the totals so far.
/// Only pieces that lack their closing record are decoded. It checks the headers and their order.
/// An error ends the iteration.
///
/// ```
/// let archive = [skz::compress(b"one\ntwo\n"), skz::compress(b"three")].concat();
/// let mut blocks = skz::read::Blocks::new(&archive[..]);
/// for block in &mut blocks {
///     println!("{}", block?.method);
/// }
/// assert_eq!((blocks.text_len(), blocks.line_count(), blocks.member_count()), (13, 3, 2));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Blocks<'a> {
    source: Box<dyn Source + 'a>,
    cursor: Cursor,
    lookahead: Lookahead,
    members: u64,
    has_sure: bool,
    failed: bool,
}

impl<'a> Blocks<'a> {
    /// Reads all of the archive.
    pub fn new(reader: impl Read + 'a) -> Blocks<'a> {
        Blocks::over(Box::new(Stream::new(reader, &DecodeOptions::default(), 1)))
    }

    /// Reads little more than the headers.
    pub fn seeking(reader: impl Read + Seek + 'a) -> io::Result<Blocks<'a>> {
        Ok(Blocks::over(Box::new(Positioned::seeking(reader)?)))
    }

    /// Reads the headers from a program's own storage, several at a time if that allows it.
    pub fn at(storage: Arc<dyn ReadAt>) -> Blocks<'a> {
        Blocks::over(Box::new(Remote::new(storage)))
    }

    fn over(source: Box<dyn Source + 'a>) -> Blocks<'a> {
        let cursor = Cursor::for_listing(&DecodeOptions::default());
        let lookahead = Lookahead::default();
        Blocks { source, cursor, lookahead, members: 0, has_sure: false, failed: false }
    }

    /// Goes on past seams, as [`DecodeOptions::past_seams`] has a decoder do. Call it before iterating.
    #[must_use]
    pub fn past_seams(self) -> Blocks<'a> {
        Blocks { cursor: Cursor::for_listing(&DecodeOptions::new().past_seams(true)), ..self }
    }

    /// The seams that it has gone past, up to 1,024.
    pub fn seams(&self) -> impl Iterator<Item = Error> {
        self.cursor.seams().errors()
    }

    /// The length of the archive so far.
    pub fn archive_len(&self) -> u64 {
        self.cursor.position()
    }

    /// The length of the text so far.
    pub fn text_len(&self) -> u64 {
        self.cursor.extent().total.bytes
    }

    /// The lines so far, counting a last one without a newline.
    pub fn line_count(&self) -> u64 {
        self.cursor.extent().lines()
    }

    /// The members that have ended so far, empty ones included.
    pub fn member_count(&self) -> u64 {
        self.members
    }

    /// Whether the members that have ended so far are what `options` would make of their texts now:
    /// this release or one that writes as well has used those options, and no flush has cut the text.
    /// Padding makes it false.
    pub fn is_written_with(&self, options: &Options) -> bool {
        self.cursor.fingerprint() == options.fingerprint()
    }

    fn next_event(&mut self) -> crate::Result<Event> {
        let event = wait_for(&mut *self.source, |source| self.cursor.poll(source))?;
        if let Event::Block(block) = &event {
            self.lookahead.hop_from(block, &mut *self.source)?;
        }
        Ok(event)
    }

    fn describe(&mut self, block: &Block) -> BlockInfo {
        let follows_sure = self.has_sure;
        self.has_sure = follows_sure
            || block.header.time_range.parse().is_some_and(|it| it.stamp_counts.sure > 0);
        let in_pieces = block.layout != Layout::Whole;
        BlockInfo {
            member: self.members,
            method: if in_pieces { Method::Huffman } else { block.header.method },
            in_pieces,
            archive_offset: block.at,
            archive_len: block.end_at() - block.at,
            text_offset: block.start.bytes,
            text_len: block.header.text_len as u64,
            newlines: block.header.newlines as u64,
            filter_len: block.header.bloom_len as u64,
            table_len: block.header.table_len as u64,
            time_range: block.header.time_range,
            follows_sure,
        }
    }
}

impl Iterator for Blocks<'_> {
    type Item = io::Result<BlockInfo>;

    fn next(&mut self) -> Option<io::Result<BlockInfo>> {
        while !self.failed {
            match self.next_event() {
                Ok(Event::Block(block)) if block.is_seam_newline() => {}
                Ok(Event::Block(block)) => return Some(Ok(self.describe(&block))),
                Ok(Event::MemberEnd(_) | Event::Seam) => self.members += 1,
                Ok(Event::End) => break,
                Ok(_) => {}
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error.into()));
                }
            }
        }
        None
    }
}

impl fmt::Debug for Blocks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks").field("archive_len", &self.archive_len()).finish_non_exhaustive()
    }
}
