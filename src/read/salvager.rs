//! Getting the intact text out of a damaged archive.

use std::fmt;
use std::io::{self, Read};

use crate::DecodeOptions;
use crate::engine::source::{Stream, wait_for};
use crate::engine::{Loss, Salvage, Salvaged};

/// What a [`Salvager`] gives, in the order of the text.
#[derive(Debug)]
#[non_exhaustive]
pub enum Piece<'a> {
    /// Intact text.
    Text(&'a [u8]),
    /// Damage, which may have cost text at this point.
    Lost(Loss),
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
    salvage: Salvage,
    /// The text of the last piece.
    given: Vec<u8>,
}

impl<R: Read> Salvager<R> {
    /// A salvager with the default options.
    pub fn new(reader: R) -> Salvager<R> {
        Salvager::with_options(reader, &DecodeOptions::default())
    }

    /// A salvager with the given options.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Salvager<R> {
        let options = options.clone().single_member(false);
        let salvage = Salvage::new(&options);
        let source = Stream::new(reader, &options, salvage.decompressor.threads());
        Salvager { source, salvage, given: Vec::new() }
    }

    /// The next piece, or `None` at the end. An error is one of the reader, or a limit.
    pub fn next_piece(&mut self) -> io::Result<Option<Piece<'_>>> {
        let salvaged = wait_for(&mut self.source, |source| self.salvage.poll(source))?;
        Ok(salvaged.map(|salvaged| match salvaged {
            Salvaged::Lost(loss) => Piece::Lost(loss),
            Salvaged::Text(text) => {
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
