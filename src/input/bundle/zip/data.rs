//! Where a zip member's data ends, and whether its text is sound.
//!
//! A writer that cannot seek, as Java's and Go's, puts the length and the checksum in a *descriptor*
//! after the data. That is found by its giving the very length that comes before it, which also works
//! for data that cannot be decoded.

use std::io::{self, Read};

use byteorder::{ByteOrder, LE};

use super::record::{DESCRIPTOR, LISTING, MEMBER};
use crate::Error;
use crate::error::InputError;
use crate::input::bundle::entry::BundleBytes;
use crate::input::bundle::kind::Bundle;
use crate::input::readers::{Borrowed, BoxedReader};

/// The longest descriptor, and the signature of the record after it.
const LOOK_AHEAD: usize = 28;
/// A descriptor without a signature.
const BARE_LEN: usize = 12;

/// A member's data, as it is stored.
pub(super) struct Data {
    input: BundleBytes,
    start: u64,
    /// `None` until its descriptor has been passed.
    left: Option<u64>,
    /// Of the text, once it is known.
    checksum: Option<u32>,
    /// The zip itself has failed, so the decoder's error is not its own.
    has_failed: bool,
}

impl Data {
    pub(super) fn new(input: BundleBytes, len: Option<u64>, checksum: Option<u32>) -> Data {
        Data { start: input.position(), input, left: len, checksum, has_failed: false }
    }

    /// Returns the input at the next record, and the checksum.
    pub(super) fn skip(mut self) -> io::Result<(BundleBytes, Option<u32>)> {
        io::copy(&mut self, &mut io::sink()).map(|_| (self.input, self.checksum))
    }

    fn read_counted(&mut self, out: &mut [u8], left: u64) -> io::Result<usize> {
        let len = (&mut self.input).take(left).read(out)?;
        self.left = Some(left - len as u64);
        Ok(len)
    }

    fn read_to_descriptor(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let before = self.input.position() - self.start;
        let bytes = self.input.fill_until(|bytes| bytes.len() > LOOK_AHEAD);
        let sure = match bytes.len().saturating_sub(LOOK_AHEAD) {
            // The input ends here, perhaps inside the descriptor.
            0 => memchr::memmem::find(bytes, DESCRIPTOR).unwrap_or(bytes.len()),
            sure => sure,
        };
        let sure = sure.min(out.len());
        let searched = &bytes[..bytes.len().min(sure + BARE_LEN + 2)];
        let mut found = memchr::memmem::find_iter(searched, b"PK")
            .filter_map(|at| descriptor(bytes, at, before));
        let found = found.next().filter(|it| it.at <= sure);
        let len = found.map_or(sure, |it| it.at);
        out[..len].copy_from_slice(&bytes[..len]);
        self.input.consume(len + found.map_or(0, |it| it.len));
        if let Some(found) = found {
            self.left = Some(0);
            self.checksum = Some(found.checksum);
        }
        Ok(len)
    }
}

impl Read for Data {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        let read = match self.left {
            Some(left) => self.read_counted(out, left),
            None => self.read_to_descriptor(out),
        };
        let read = match read {
            Ok(0) if self.left != Some(0) => Err(Bundle::Zip.cut(&mut self.input)),
            read => read,
        };
        self.has_failed = read.is_err();
        read
    }
}

#[derive(Clone, Copy)]
struct Descriptor {
    at: usize,
    len: usize,
    checksum: u32,
}

/// The descriptor that starts at `at` in `bytes` or ends there, after `before` more bytes of data.
fn descriptor(bytes: &[u8], at: usize, before: u64) -> Option<Descriptor> {
    let field = |at: usize, width: usize| {
        bytes.get(at..at + width).map(|field| LE::read_uint(field, width))
    };
    let has_record_at = |at| matches!(bytes.get(at..at + 4), Some(MEMBER | LISTING));
    let (at, fields_at) = match bytes[at..].starts_with(DESCRIPTOR) {
        true => (at, at + DESCRIPTOR.len()),
        false => at.checked_sub(BARE_LEN).filter(|_| has_record_at(at)).map(|at| (at, at))?,
    };
    let data_len = before + at as u64;
    let end = fields_at + BARE_LEN;
    // The two lengths have eight bytes each in Zip64, which nothing before them need have said.
    let is_wide = !has_record_at(end) && field(fields_at + 4, 8) == Some(data_len);
    let len = end - at + if is_wide { 8 } else { 0 };
    let is_it = field(fields_at + 4, 4)? as u32 == data_len as u32 && at + len <= bytes.len();
    is_it.then_some(Descriptor { at, len, checksum: field(fields_at, 4)? as u32 })
}

/// A member's text, which ends in an error unless it has its checksum.
pub(super) struct Checked {
    decoder: BoxedReader,
    /// What `decoder` reads.
    data: Borrowed<Data>,
    /// Of the member's header.
    offset: u64,
    /// How much more text the header allows.
    left: u64,
    checksum: crc32fast::Hasher,
}

impl Checked {
    pub(super) fn new(
        decoder: BoxedReader,
        data: Borrowed<Data>,
        offset: u64,
        max_len: u64,
    ) -> Self {
        Checked { decoder, data, offset, left: max_len, checksum: crc32fast::Hasher::new() }
    }

    /// The decoder's `error` as damage, unless it is one of the zip itself or of a limit.
    fn explain(&self, error: io::Error) -> io::Error {
        match (self.data.with(|data| data.has_failed), Error::from(error)) {
            (Err(passed), _) => passed,
            (Ok(true), error) | (_, error @ Error::Input(InputError::WindowTooLarge { .. })) => {
                error.into()
            }
            (Ok(false), error) => Bundle::Zip.damaged(self.offset, error),
        }
    }
}

impl Read for Checked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.decoder.read(out).map_err(|error| self.explain(error))?;
        let damaged = |cause| Bundle::Zip.damaged(self.offset, cause);
        let too_long = || damaged("File is larger than its declared uncompressed size");
        self.left = self.left.checked_sub(len as u64).ok_or_else(too_long)?;
        self.checksum.update(&out[..len]);
        let found = || Some(self.checksum.clone().finalize());
        if len == 0 && !out.is_empty() && self.data.with(|data| data.checksum)? != found() {
            return Err(damaged("wrong checksum"));
        }
        Ok(len)
    }
}
