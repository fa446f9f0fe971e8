//! Getting the intact text out of a damaged archive.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;

use super::source::Stream;
use super::stitcher::{Ready, Stitcher};
use super::unpacker::{Item, Unpacker};
use super::walker::is_damage;
use crate::{DecodeOptions, Error};

/// What a [`Salvager`] gives, in the order of the text.
#[derive(Debug)]
#[non_exhaustive]
pub enum Piece<'a> {
    /// Intact text.
    Text(&'a [u8]),
    /// Damage, which may have cost text at this point.
    Lost(Loss),
}

/// One stretch of damage. It displays as a sentence that names the cause, the bytes and the lines.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loss {
    /// The first error in the stretch.
    pub cause: Error,
    /// The offsets of the text known to be lost. Empty if none is.
    pub bytes: Range<u64>,
    /// The numbers of the lines that those bytes touch, counted from 1.
    pub lines: Range<u64>,
    /// The damage crosses a member's edge, so more may be lost, which later positions leave out.
    pub open_ended: bool,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Loss { cause, bytes, lines, open_ended } = self;
        write!(f, "{cause}; ")?;
        match (bytes.is_empty(), open_ended) {
            (true, false) => f.write_str("no text is lost"),
            (true, true) => {
                write!(
                    f,
                    "whatever the member held from byte {} (line {}) on is lost",
                    bytes.start, lines.start
                )
            }
            (false, _) => {
                let (last_byte, last_line) = (bytes.end - 1, lines.end - 1);
                write!(
                    f,
                    "lost bytes {}-{last_byte} (lines {}-{last_line})",
                    bytes.start, lines.start
                )?;
                f.write_str(if *open_ended { " and perhaps more" } else { "" })
            }
        }
    }
}

/// Reads an archive past any damage: it gives every intact block, and says what is lost between.
///
/// Two half lines are never joined: what is left of a line that lost its start or its end is
/// dropped, and counted as lost. There are two exceptions, so that text without short lines is
/// still saved: the half line that ends the output is kept, and so is one of more than 1 MiB.
/// A newline that is known to be lost ends such a long one.
///
/// ```
/// use skz::read::{Piece, Salvager};
///
/// let mut archive = [skz::compress(b"gone\n"), skz::compress(b"kept\n")].concat();
/// archive[20] ^= 1;
/// let mut salvager = Salvager::new(&archive[..]);
/// let (mut text, mut lost) = (Vec::new(), Vec::new());
/// while let Some(piece) = salvager.next_piece()? {
///     match piece {
///         Piece::Text(intact) => text.extend_from_slice(intact),
///         Piece::Lost(loss) => lost.push(loss.bytes),
///         _ => {}
///     }
/// }
/// assert_eq!((&text[..], &lost[..]), (&b"kept\n"[..], &[0..5][..]));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Salvager<R> {
    source: Stream<R>,
    unpacker: Unpacker,
    stitcher: Stitcher,
    given: Vec<u8>,
    done: bool,
}

impl<R: Read> Salvager<R> {
    /// A salvager with the default options.
    pub fn new(reader: R) -> Salvager<R> {
        Salvager::with_options(reader, &DecodeOptions::default())
    }

    /// A salvager with the given options.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Salvager<R> {
        let options = options.clone().single_member(false);
        let unpacker = Unpacker::new(&options).salvaging();
        let source = Stream::new(reader, &options, unpacker.threads());
        Salvager { source, unpacker, stitcher: Stitcher::default(), given: Vec::new(), done: false }
    }

    /// The next piece, or `None` at the end. An error is one of the reader, or a limit.
    pub fn next_piece(&mut self) -> io::Result<Option<Piece<'_>>> {
        while self.stitcher.ready.is_empty() && !self.done {
            match self.unpacker.next(&mut self.source)? {
                Item::Text(block) => self.stitcher.text(&block, self.unpacker.text()),
                Item::MemberEnd(extent) => self.stitcher.member_end(extent),
                Item::Damage(error) if is_damage(&error) => self.stitcher.damage(error),
                Item::Damage(error) => return Err(error.into()),
                Item::Pending => self.unpacker.wait(&mut self.source)?,
                Item::Seam => self.stitcher.seam(),
                Item::Passed(_) => {}
                Item::Done => {
                    self.stitcher.finish();
                    self.done = true;
                }
            }
        }
        Ok(self.stitcher.ready.pop_front().map(|ready| match ready {
            Ready::Lost(loss) => Piece::Lost(loss),
            Ready::Text(text) => {
                self.given = text;
                Piece::Text(&self.given)
            }
        }))
    }

    /// Returns the reader. Bytes read ahead are lost.
    pub fn into_inner(self) -> R {
        self.source.reader
    }
}

impl<R: fmt::Debug> fmt::Debug for Salvager<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Salvager").field("reader", &self.source.reader).finish_non_exhaustive()
    }
}
