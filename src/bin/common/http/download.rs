//! Reading an object from some offset on, through as many requests as that takes.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::object::{Body, Object};
use super::retry::{Fault, Retries};

/// After a seek, the first request asks for so much. Each later one asks for `GROWTH` times as much.
const FIRST_REQUEST_LEN: u64 = 128 << 10;
const GROWTH: u64 = 8;
/// So many bytes are read past, rather than make a new request.
const MAX_SKIP: u64 = 256 << 10;
/// A transfer that has come this much further has all its retries again.
const PROGRESS: u64 = 1 << 20;

/// An object, read as a file is. It can seek only if the object has ranges.
pub struct Download {
    pub object: Arc<Object>,
    transfer: Transfer,
}

impl Download {
    pub(super) fn new(object: Object, body: Option<Body>) -> Download {
        let transfer =
            Transfer { body, request_len: FIRST_REQUEST_LEN, ..Transfer::new(&object, 0) };
        Download { object: Arc::new(object), transfer }
    }

    /// Says that all the rest will be read, which one request then brings.
    pub fn expect_all(&mut self) {
        self.transfer.request_len = u64::MAX;
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer.read(&self.object, buffer)
    }
}

impl Seek for Download {
    fn seek(&mut self, from: SeekFrom) -> io::Result<u64> {
        let len = self.object.len().filter(|_| self.object.has_ranges());
        let (len, now) = (len.ok_or(io::ErrorKind::NotSeekable)?, self.transfer.at);
        let at = match from {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(distance) => now.checked_add_signed(distance),
            SeekFrom::End(distance) => len.checked_add_signed(distance),
        };
        let at = at.ok_or(io::ErrorKind::InvalidInput)?;
        if at.checked_sub(now).is_none_or(|skipped| skipped > MAX_SKIP) {
            self.transfer.request_len = FIRST_REQUEST_LEN;
        }
        self.transfer.at = at;
        Ok(at)
    }
}

pub(super) struct Transfer {
    /// The offset of the next byte to give.
    at: u64,
    body: Option<Body>,
    /// How much the next request asks for, unless a read's buffer is longer.
    request_len: u64,
    retries: Retries,
    /// How much has been given since the retries were new.
    progress: u64,
    /// Of all that has been given, if the object has no ranges. To go on after a fault, it must be
    /// read again from its start, and this shows that start to be the same.
    checksum: crc32fast::Hasher,
}

impl Transfer {
    pub(super) fn new(object: &Object, at: u64) -> Transfer {
        let retries = Retries::new(object.client.flags.retries);
        Transfer {
            at,
            body: None,
            request_len: 0,
            retries,
            progress: 0,
            checksum: Default::default(),
        }
    }

    pub(super) fn read(&mut self, object: &Object, buffer: &mut [u8]) -> io::Result<usize> {
        let len = loop {
            if let Some(fault) = object.failure.get() {
                return Err(fault.clone().into());
            }
            match self.attempt(object, buffer) {
                Ok(len) => break len,
                Err(fault) => _ = self.retries.after(fault).map_err(|it| object.failure.set(it)),
            }
        };
        if !object.has_ranges() {
            self.checksum.update(&buffer[..len]);
        }
        (self.at, self.progress) = (self.at + len as u64, self.progress + len as u64);
        if self.progress >= PROGRESS {
            (self.retries, self.progress) = (Retries::new(object.client.flags.retries), 0);
        }
        Ok(len)
    }

    /// Drops the body if it fails.
    fn attempt(&mut self, object: &Object, buffer: &mut [u8]) -> Result<usize, Fault> {
        let end = object.len().unwrap_or(u64::MAX);
        if self.at >= end || buffer.is_empty() {
            return Ok(0);
        }
        if self.at < object.head().len() as u64 {
            return Ok((&object.head()[self.at as usize..]).read(buffer)?);
        }
        let is_near = |body: &Body| {
            let skipped = self.at.checked_sub(body.range.start);
            skipped.is_some_and(|it| it <= MAX_SKIP) && self.at < body.range.end
        };
        let (mut body, is_new) = match self.body.take() {
            Some(body) if !object.has_ranges() || is_near(&body) => (body, false),
            _ => {
                let len = self.request_len.max(buffer.len() as u64);
                (object.request(self.at..end.min(self.at.saturating_add(len)))?, true)
            }
        };
        let skipped = skip(&mut body, self.at)?;
        if is_new && !object.has_ranges() && skipped != self.checksum.clone().finalize() {
            return Err(Fault::changed());
        }
        match body.read(buffer)? {
            // A body without a length has ended before the object does.
            0 if object.len().is_some() => Err(Fault::broken()),
            len => {
                self.body = Some(body);
                if is_new {
                    self.request_len = self.request_len.saturating_mul(GROWTH);
                }
                Ok(len)
            }
        }
    }
}

/// Reads up to the offset `at`, and returns the checksum of those bytes.
fn skip(body: &mut Body, at: u64) -> Result<u32, Fault> {
    let (mut checksum, mut buffer) = (crc32fast::Hasher::new(), Vec::new());
    while body.range.start < at {
        buffer.resize((at - body.range.start).min(64 << 10) as usize, 0);
        match body.read(&mut buffer)? {
            0 => return Err(Fault::changed()),
            len => checksum.update(&buffer[..len]),
        }
    }
    Ok(checksum.finalize())
}
