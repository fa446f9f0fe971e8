//! Telling whether an archive holds plain text, or another layer of compression or a bundle.
//!
//! The searcher takes an archive of plain text as it is, and skips blocks as it goes. Any other
//! has to be decoded in full.

use std::io::{self, Read};

use super::bundle::{Bundle, MAX_PROGRAM_LEN, proves_plain_text, starts_as_text};
use super::foreign::{Format, Layers, PeekReader};
use crate::read::Decoder;

/// The most memory spent on looking ahead. An archive that has not shown its text by then is
/// decoded in full, which is only slower.
const MAX_PEEK_LEN: usize = 160 << 20;

/// Whether `head` shows that the searcher can take the archive. Unless bundles are opened, its text
/// may be a tar.
pub fn is_searched_as_archive(head: &[u8], opens_bundles: bool) -> bool {
    if opens_bundles { proves_plain_text(head) } else { starts_as_text(head) }
}

/// Whether `layers` is at an archive of plain text, as far as can be decoded from its start.
pub fn is_archive_of_text(layers: &mut Layers<impl Read>, opens_bundles: bool) -> bool {
    if layers.format != Format::Skz {
        return false;
    }
    let head = layers.input.buffered();
    if layers.zeros > 0 || is_searched_as_archive(head, opens_bundles) {
        return true;
    }
    let mut ahead = Peek { input: &mut layers.input, at: 0 };
    let mut inner = PeekReader::new(Decoder::new(&mut ahead));
    let (zeros, format) = inner.format_behind_zeros();
    // Behind a program that is too long to look past, only reading all of it shows a zip.
    let may_be_bundle = opens_bundles
        && (Bundle::ahead(&mut inner, zeros).is_some()
            || zeros == 0 && inner.buffered().len() > MAX_PROGRAM_LEN);
    drop(inner);
    format == Format::Plain && !may_be_bundle && !ahead.is_exhausted()
}

/// Reads an input's bytes without taking them. It ends where the input ends or fails, or soon after
/// [`MAX_PEEK_LEN`].
struct Peek<'a, R> {
    input: &'a mut PeekReader<R>,
    /// How many of the input's buffered bytes have been given.
    at: usize,
}

impl<R> Peek<'_, R> {
    fn is_exhausted(&self) -> bool {
        self.at >= MAX_PEEK_LEN
    }
}

impl<R: Read> Read for Peek<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.at == self.input.buffered().len() && !self.is_exhausted() {
            self.input.read_more();
        }
        let len = (&self.input.buffered()[self.at..]).read(out)?;
        self.at += len;
        Ok(len)
    }
}
