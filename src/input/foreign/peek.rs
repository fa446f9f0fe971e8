//! A reader that can look ahead.

use std::io::{self, Read};

use super::format::{Codec, Format, HEAD_LEN};
use super::guess::{is_control, is_utf8};
use super::signature::{by_signature, identify};
use crate::Error;

const READ_LEN: usize = 64 << 10;
/// The shortest run of zeros behind which the remains of an archive are looked for, which may mean
/// waiting for more input. Wide text and binary files often start with fewer.
const MIN_HOLE: u64 = 8;
/// How far behind a run of zeros they are looked for.
const MAX_REMAINS_LEN: usize = 16 << 20;

/// Tells the format of the bytes ahead without taking them. An error of its reader is given once
/// the bytes before it are taken, and then for ever.
pub struct PeekReader<R> {
    pub reader: R,
    buffer: Vec<u8>,
    /// `start..end` is the part of `buffer` that has been read and not taken.
    start: usize,
    end: usize,
    /// The zeros that come before the buffer. They may be gigabytes, and so are only counted.
    zeros: u64,
    /// Bytes handed out so far.
    position: u64,
    /// The reader has ended or failed, and is not asked again: a terminal would wait for more.
    at_end: bool,
    failure: Option<io::Error>,
}

impl<R: Read> PeekReader<R> {
    pub fn new(reader: R) -> PeekReader<R> {
        let (buffer, failure) = (vec![0; READ_LEN], None);
        PeekReader {
            reader,
            buffer,
            start: 0,
            end: 0,
            zeros: 0,
            position: 0,
            at_end: false,
            failure,
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Waits only while the bytes so far could still become a compressed format, so that a short
    /// line on an open pipe is not held back.
    pub(super) fn format(&mut self) -> Format {
        self.decide(identify)
    }

    /// The length of the run of zeros ahead, and the format that follows it.
    ///
    /// A file that is truncated while its writer keeps its offset starts with such a hole.
    pub fn format_behind_zeros(&mut self) -> (u64, Format) {
        // The settings that start an lzma file can be zero too.
        let format = self.format();
        if !self.buffered().starts_with(&[0]) || format == Format::Foreign(Codec::Lzma) {
            return (0, format);
        }
        self.count_zeros();
        if format == Format::Skz {
            return (self.zeros, format);
        }
        // Binary files often start with zeros, so only a strong signature counts there.
        let signed = self.decide(|head, at_end| match by_signature(head, at_end)? {
            Format::Foreign(Codec::Gzip) if head.len() < 3 && !at_end => None,
            Format::Foreign(Codec::Gzip) if head.get(2) != Some(&8) => Some(Format::Plain),
            Format::Unreadable(_) => Some(Format::Plain),
            format => Some(format),
        });
        let is_torn =
            signed == Format::Plain && self.zeros >= MIN_HOLE && self.finds_archive_remains();
        (self.zeros, if is_torn { Format::Skz } else { signed })
    }

    /// Takes the run of zeros ahead.
    #[cfg(feature = "formats")]
    pub fn skip_zeros(&mut self) {
        self.count_zeros();
        self.position += std::mem::take(&mut self.zeros);
    }

    fn count_zeros(&mut self) {
        while let Ok(ahead @ [0, ..]) = self.fill() {
            let is_zero = |chunk: &&[u8]| chunk.iter().fold(0, |any, byte| any | byte) == 0;
            let whole: usize = ahead.chunks(256).take_while(is_zero).map(<[u8]>::len).sum();
            let count = whole + ahead[whole..].iter().take_while(|&&byte| byte == 0).count();
            self.start += count;
            self.zeros += count as u64;
        }
    }

    /// Whether `is_archive` takes the counted zeros and the bytes ahead for an archive that has lost
    /// its start.
    fn finds_archive_remains(&mut self) -> bool {
        // `HEAD_LEN` bytes tell any format. So that many zeros stand for any longer run, and
        // searches that overlap by that much miss nothing.
        let hole = vec![0; self.zeros.min(HEAD_LEN as u64) as usize];
        let mut searched: usize = 0;
        loop {
            let ahead = self.buffered();
            let fresh = &ahead[searched.saturating_sub(HEAD_LEN)..];
            if crate::is_archive(&[&hole, fresh].concat()) {
                return true;
            }
            // Whole lines, and then a read that fell short: more may be long in coming.
            let is_text = || is_utf8(ahead) || !ahead.iter().any(|&it| it != 0 && is_control(it));
            let is_live_text = self.end < self.buffer.len()
                && matches!(ahead.last(), Some(b'\n' | 0))
                && is_text();
            if self.at_end || is_live_text || ahead.len() >= MAX_REMAINS_LEN {
                return false;
            }
            searched = ahead.len();
            self.read_more();
        }
    }

    fn decide(&mut self, judge: impl Fn(&[u8], bool) -> Option<Format>) -> Format {
        loop {
            match judge(self.buffered(), self.at_end) {
                Some(format) => return format,
                None if self.at_end => return Format::Plain,
                None => self.read_more(),
            }
        }
    }

    /// What has been read and not taken, but for the counted zeros.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// As [`buffered`](Self::buffered), but empty only at the end.
    pub fn fill(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end {
            self.read_more();
        }
        match &self.failure {
            Some(error) if self.start == self.end => Err(repeated(error)),
            _ => Ok(self.buffered()),
        }
    }

    /// The buffered bytes, once they are enough or the reader has no more.
    pub fn fill_until(&mut self, is_enough: impl Fn(&[u8]) -> bool) -> &[u8] {
        while !is_enough(self.buffered()) && !self.at_end {
            self.read_more();
        }
        self.buffered()
    }

    /// Takes `len` of the buffered bytes.
    pub fn consume(&mut self, len: usize) {
        self.start += len;
        self.position += len as u64;
    }

    /// Adds what one read brings to the buffered bytes: nothing at the end or after an error.
    pub fn read_more(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(self.end + READ_LEN, 0);
        }
        while !self.at_end {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.at_end = true,
                Ok(len) => return self.end += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.at_end, self.failure) = (true, Some(error)),
            }
        }
    }
}

impl<R: Read> Read for PeekReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = if self.zeros > 0 || out.is_empty() {
            let len = self.zeros.min(out.len() as u64) as usize;
            out[..len].fill(0);
            self.zeros -= len as u64;
            // Whether a text is binary must not depend on where its zeros end.
            let more = self.buffered().read(&mut out[len..])?;
            self.start += more;
            len + more
        } else if self.start == self.end && !self.at_end && out.len() >= READ_LEN / 2 {
            let len = self.reader.read(out).inspect_err(|error| {
                if error.kind() != io::ErrorKind::Interrupted {
                    (self.at_end, self.failure) = (true, Some(repeated(error)));
                }
            })?;
            self.at_end = len == 0;
            len
        } else {
            let len = self.fill()?.read(out)?;
            self.start += len;
            len
        };
        self.position += len as u64;
        Ok(len)
    }
}

/// A copy, for readers that repeat their error on every later call.
pub(super) fn repeated(error: &io::Error) -> io::Error {
    if let Some(Error::Input(cause)) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
        return cause.clone().into();
    }
    let reworded = || io::Error::new(error.kind(), error.to_string());
    error.raw_os_error().map_or_else(reworded, io::Error::from_raw_os_error)
}
