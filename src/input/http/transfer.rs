//! Reading an object from some offset on, through as many requests as that takes.

use std::io::{self, Read};
use std::ops::Deref;

use super::object::{Object, RangeBody};
use super::retry::{Fault, Retries};
use crate::read::ReadAt;

/// After a seek, the first request asks for so much. Each later one asks for `GROWTH` times as much.
const FIRST_REQUEST_LEN: u64 = 128 << 10;
const GROWTH: u64 = 8;
/// So many bytes are read past, rather than make a new request.
const MAX_SKIP: u64 = 256 << 10;
/// A transfer that has come this much further has all its retries again.
const PROGRESS: u64 = 1 << 20;

impl ReadAt for Object {
    fn size(&self) -> u64 {
        self.len().unwrap_or(0)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        Transfer::new(self, offset).read_exact(buffer)
    }

    fn concurrency(&self) -> usize {
        self.concurrency
    }
}

/// The bytes of the object behind the pointer `P`, as they are sent.
pub(super) struct Transfer<P> {
    object: P,
    /// The offset of the next byte to give.
    at: u64,
    /// The offset after the last one, or `u64::MAX` while that is not known.
    end: u64,
    body: Option<RangeBody>,
    /// How much the next request asks for, unless a read's buffer is longer.
    request_len: u64,
    retries: Retries,
    /// How much has been given since the retries were new.
    progress: u64,
    /// Of all that has been given, if the object has no ranges. To go on after a fault, it may have
    /// to be read again from its start, and this shows that start to be the same.
    checksum: crc32fast::Hasher,
    /// It has been read again, so what was given may be of a later version than the object's.
    has_restarted: bool,
}

impl<P: Deref<Target = Object>> Read for Transfer<P> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = loop {
            if let Some(fault) = self.object.failure.get() {
                return Err(fault.clone().into());
            }
            match self.attempt(buffer).map_err(|fault| self.retries.after(fault)) {
                Ok(len) => break len,
                Err(retry) => _ = retry.map_err(|fault| self.object.failure.set(fault)),
            }
        };
        if !self.object.has_ranges() {
            self.checksum.update(&buffer[..len]);
        }
        (self.at, self.progress) = (self.at + len as u64, self.progress + len as u64);
        if self.progress >= PROGRESS {
            (self.retries, self.progress) = (Retries::new(self.object.client.retries), 0);
        }
        Ok(len)
    }
}

impl<P: Deref<Target = Object>> Transfer<P> {
    fn new(object: P, at: u64) -> Self {
        Transfer {
            at,
            end: object.version.len.unwrap_or(u64::MAX),
            body: None,
            request_len: 0,
            retries: Retries::new(object.client.retries),
            progress: 0,
            checksum: Default::default(),
            has_restarted: false,
            object,
        }
    }

    /// From the object's start, with the `body` that opening it has left.
    pub(super) fn first(object: P, body: Option<RangeBody>) -> Self {
        Transfer { body, request_len: FIRST_REQUEST_LEN, ..Transfer::new(object, 0) }
    }

    /// Has the next request ask for all the rest.
    pub(super) fn expect_all(&mut self) {
        self.request_len = u64::MAX;
    }

    pub(super) fn position(&self) -> u64 {
        self.at
    }

    pub(super) fn move_to(&mut self, at: u64) {
        if at.checked_sub(self.at).is_none_or(|skipped| skipped > MAX_SKIP) {
            self.request_len = FIRST_REQUEST_LEN;
        }
        self.at = at;
    }

    /// Drops the body if it fails.
    fn attempt(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        if self.at >= self.end || buffer.is_empty() {
            return Ok(0);
        }
        if let Some(head @ [_, ..]) = self.object.head().get(self.at as usize..) {
            let len = head.len().min(buffer.len());
            buffer[..len].copy_from_slice(&head[..len]);
            return Ok(len);
        }
        let is_near = |body: &RangeBody| {
            let skipped = self.at.checked_sub(body.range.start);
            skipped.is_some_and(|it| it <= MAX_SKIP) && self.at < body.range.end
        };
        let (mut body, is_new) = match self.body.take().filter(is_near) {
            Some(body) => (body, false),
            None if self.object.has_ranges() => {
                let len = self.request_len.max(buffer.len() as u64);
                (self.object.request(self.at..self.end.min(self.at.saturating_add(len)))?, true)
            }
            None => (self.resume()?, true),
        };
        skip(&mut body, self.at)?;
        let len = body.read(buffer)?;
        if len == 0 {
            // A body without a length has ended before the object does.
            if self.object.version.len.is_some_and(|it| self.at < it) {
                return Err(Fault::broken());
            }
            self.end = self.at;
        }
        if is_new {
            self.request_len = self.request_len.saturating_mul(GROWTH);
        }
        self.body = Some(body);
        Ok(len)
    }

    /// Goes on after a fault in an object that was asked for whole: by a range if the server still
    /// has that version, and else from the start.
    fn resume(&mut self) -> Result<RangeBody, Fault> {
        let version = &self.object.version;
        let is_named =
            !self.has_restarted && version.len.is_some() && version.condition().is_some();
        let rest = is_named.then(|| self.object.request(self.at..self.end));
        let mut body = match rest {
            Some(Ok(body)) => body,
            Some(Err(fault)) if fault.may_pass => return Err(fault),
            Some(Err(_)) | None => {
                self.has_restarted = true;
                self.object.request_all()?
            }
        };
        if body.range.start == 0 && skip(&mut body, self.at)? != self.checksum.clone().finalize() {
            return Err(Fault::changed());
        }
        if self.has_restarted {
            self.end = body.range.end;
        }
        Ok(body)
    }
}

/// Reads up to the offset `at`, and returns the checksum of those bytes.
fn skip(body: &mut RangeBody, at: u64) -> Result<u32, Fault> {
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
