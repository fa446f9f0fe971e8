//! What a URL stands for: one version of an object, as the first answer has described it.

use std::io;
use std::ops::Range;
use std::sync::OnceLock;
use std::thread;

use hyper::{StatusCode, header};

use super::client::Client;
use super::retry::{Fault, Retries};
use super::transport::{Payload, Response};
use super::version::{SECOND, Version};

/// The first request asks for so much: enough to tell the format, and all of a small object.
const HEAD_LEN: u64 = 32 << 10;

pub(super) struct Object {
    pub(super) client: Client,
    pub(super) version: Version,
    /// Its first bytes, if it is read by ranges: it is an archive, or these are all.
    pub(super) head: Option<Vec<u8>>,
    pub(super) concurrency: usize,
    /// What has ended a transfer for good. It ends all later ones at once.
    pub(super) failure: OnceLock<Fault>,
}

/// What is left of an answer.
pub(super) struct RangeBody {
    reader: Payload,
    /// Its offsets in the object. They end at `u64::MAX` if only the reader can tell.
    pub(super) range: Range<u64>,
}

impl Object {
    /// With the body that holds all of the object, if it is not read by ranges.
    pub(super) fn open(
        client: &Client,
        concurrency: usize,
    ) -> io::Result<(Object, Option<RangeBody>)> {
        let (mut retries, mut has_waited) = (Retries::new(client.retries), false);
        let mut tries_range = true;
        let object = |version, head| {
            let client = client.clone();
            Object { client, version, head, concurrency, failure: OnceLock::new() }
        };
        loop {
            let first = match tries_range {
                true => client.get(Some(0..HEAD_LEN), None).and_then(First::of),
                false => get_all(client).map(|(version, body)| First::Whole(version, body)),
            };
            match first {
                Ok(First::Whole(version, body)) => return Ok((object(version, None), Some(body))),
                Ok(First::Head(version, head)) => return Ok((object(version, Some(head)), None)),
                // Shards that start within that second must all decide alike.
                Ok(First::TooNew) if !std::mem::replace(&mut has_waited, true) => {
                    thread::sleep(SECOND)
                }
                Ok(First::TooNew | First::Unfit) => tries_range = false,
                Err(fault) => retries.after(fault)?,
            }
        }
    }

    /// Its first bytes: none unless it is read by ranges.
    pub(super) fn head(&self) -> &[u8] {
        self.head.as_deref().unwrap_or_default()
    }

    pub(super) fn has_ranges(&self) -> bool {
        self.head.is_some()
    }

    /// It is known if the object has ranges. Without them, a read may find that it has grown.
    pub(super) fn len(&self) -> Option<u64> {
        self.version.len.filter(|_| !self.is_coded())
    }

    pub(super) fn is_coded(&self) -> bool {
        !self.has_ranges() && !self.version.codings.is_empty()
    }

    /// The body may start earlier than `range`.
    pub(super) fn request(&self, range: Range<u64>) -> Result<RangeBody, Fault> {
        let response = self.client.get(Some(range.clone()), Some(&self.version))?;
        let (version, body) = RangeBody::of(response)?;
        if self.version.differs_from(&version) {
            return Err(Fault::changed());
        }
        if !body.range.contains(&range.start) {
            return Err(Fault::lasting("the server sends another range than was asked for"));
        }
        Ok(body)
    }

    /// Asks for all of it again. It may have grown, so the caller must compare its start.
    pub(super) fn request_all(&self) -> Result<RangeBody, Fault> {
        let (version, body) = get_all(&self.client)?;
        let is_no_longer = self.version.len.zip(version.len).is_some_and(|(then, now)| now <= then);
        match is_no_longer && self.version.differs_from(&version) {
            true => Err(Fault::changed()),
            false => Ok(body),
        }
    }
}

fn get_all(client: &Client) -> Result<(Version, RangeBody), Fault> {
    let (version, body) = RangeBody::of(client.get(None, None)?)?;
    match body.range == (0..version.len.unwrap_or(u64::MAX)) {
        true => Ok((version, body)),
        false => Err(Fault::lasting("the server sends only a part, although all was asked for")),
    }
}

/// What the answer to the first request comes to.
enum First {
    /// The server has ignored the range, or was asked for none.
    Whole(Version, RangeBody),
    Head(Version, Vec<u8>),
    /// The object's parts could be put together once its modification is a second old.
    TooNew,
    /// One request without a range must bring it. That also suits a log that is growing.
    Unfit,
}

impl First {
    fn of(response: Response) -> Result<First, Fault> {
        let status = response.status();
        if status == StatusCode::RANGE_NOT_SATISFIABLE {
            return Ok(First::Unfit);
        }
        let is_labelled = response.headers().contains_key(header::CONTENT_RANGE);
        let (version, mut body) = RangeBody::of(response)?;
        // Even without a label, a body of just the length that was asked for may be that part.
        if status != StatusCode::PARTIAL_CONTENT && !is_labelled && version.len != Some(HEAD_LEN) {
            return Ok(First::Whole(version, body));
        }
        if status != StatusCode::PARTIAL_CONTENT || body.range.start > 0 {
            return Ok(First::Unfit);
        }
        let mut head = vec![0; body.range.end.min(HEAD_LEN) as usize];
        while let Some(rest @ [_, ..]) = head.get_mut(body.range.start as usize..) {
            body.read(rest)?;
        }
        let is_all = version.len == Some(head.len() as u64);
        Ok(match version.len {
            _ if is_all && version.codings.is_empty() => First::Head(version, head),
            _ if !crate::is_archive(&head) => First::Unfit,
            Some(_) if is_all || version.condition().is_some() => First::Head(version, head),
            Some(_) if version.is_too_new() => First::TooNew,
            _ => First::Unfit,
        })
    }
}

impl RangeBody {
    fn of(response: Response) -> Result<(Version, RangeBody), Fault> {
        let (version, range) = Version::of(&response)?;
        Ok((version, RangeBody { reader: response.into_body(), range }))
    }

    /// Gives 0 only at its end, after which its range is empty.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        let wanted = (buffer.len() as u64).min(self.range.end - self.range.start) as usize;
        let len = if wanted == 0 { 0 } else { self.reader.read(&mut buffer[..wanted])? };
        self.range.start += len as u64;
        match len {
            0 if self.range.end == u64::MAX => self.range.end = self.range.start,
            0 if wanted > 0 => return Err(Fault::broken()),
            _ if self.range.is_empty() && matches!(self.reader.read(&mut [0]), Ok(1..)) => {
                return Err(Fault::lasting("the server sends more than its Content-Range says"));
            }
            _ => {}
        }
        Ok(len)
    }
}
