//! What a URL stands for: one version of an object, as the first answer has described it.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::OnceLock;
use std::thread;
use std::time::SystemTime;

use skz::read::ReadAt;
use ureq::BodyReader;
use ureq::http::StatusCode;

use super::client::{Client, Response};
use super::download::Transfer;
use super::retry::{Fault, Retries};
use super::url::Url;
use super::version::{SECOND, Version};

/// The first request asks for so much: enough to tell the format, and all of a small object.
const HEAD_LEN: u64 = 32 << 10;

pub struct Object {
    pub(super) client: Client,
    url: Url,
    version: Version,
    /// Its first bytes, if it is read by ranges.
    pub(super) head: Option<Vec<u8>>,
    concurrency: usize,
    /// What has ended a transfer for good. It ends all later ones at once.
    pub(super) failure: OnceLock<Fault>,
}

/// What is left of an answer.
pub(super) struct Body {
    reader: BodyReader<'static>,
    /// Its offsets in the object. They end at `u64::MAX` if only the reader can tell.
    pub(super) range: Range<u64>,
}

impl Object {
    /// With the body that holds all of the object, if it is not read by ranges.
    pub(super) fn open(
        client: &Client,
        url: &Url,
        concurrency: usize,
    ) -> io::Result<(Object, Option<Body>)> {
        let (mut retries, mut has_waited) = (Retries::new(client.flags.retries), false);
        let mut range = Some(0..HEAD_LEN);
        let object = |version, head| {
            let (client, url) = (client.clone(), url.clone());
            Object { client, url, version, head, concurrency, failure: OnceLock::new() }
        };
        loop {
            match client.get(url, range.clone(), None).and_then(First::of) {
                Ok(First::Whole(version, body)) => return Ok((object(version, None), Some(body))),
                Ok(First::Head(version, head)) => return Ok((object(version, Some(head)), None)),
                // Shards that start within that second must all decide alike.
                Ok(First::TooNew) if !std::mem::replace(&mut has_waited, true) => {
                    thread::sleep(SECOND)
                }
                Ok(First::TooNew | First::Unfit) => range = None,
                Err(fault) => retries.after(fault)?,
            }
        }
    }

    /// Its first bytes: none unless it is read by ranges.
    pub fn head(&self) -> &[u8] {
        self.head.as_deref().unwrap_or_default()
    }

    pub fn has_ranges(&self) -> bool {
        self.head.is_some()
    }

    /// It is known if the object has ranges.
    pub fn len(&self) -> Option<u64> {
        self.version.len
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.version.modified
    }

    #[allow(dead_code, reason = "only skz has two statuses for a failure")]
    pub fn has_failed(&self) -> bool {
        self.failure.get().is_some()
    }

    /// Asks for `range`, or for all if the object has no ranges. The body may start earlier.
    pub(super) fn request(&self, range: Range<u64>) -> Result<Body, Fault> {
        let asked = self.has_ranges().then(|| range.clone());
        let response = self.client.get(&self.url, asked, Some(&self.version))?;
        let (version, body) = Body::of(response)?;
        if self.version.differs_from(&version) {
            return Err(Fault::changed());
        }
        if self.has_ranges() && !body.range.contains(&range.start) {
            return Err(Fault::lasting("the server sends another range than was asked for"));
        }
        Ok(body)
    }
}

impl ReadAt for Object {
    fn size(&self) -> u64 {
        self.len().unwrap_or(0)
    }

    fn read_exact_at(&self, mut buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let mut transfer = Transfer::new(self, offset);
        while !buffer.is_empty() {
            match transfer.read(self, buffer)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                len => buffer = &mut buffer[len..],
            }
        }
        Ok(())
    }

    fn concurrency(&self) -> usize {
        self.concurrency
    }
}

/// What the answer to the first request comes to.
enum First {
    /// The server has ignored the range, or was asked for none.
    Whole(Version, Body),
    Head(Version, Vec<u8>),
    /// The object's parts could be put together once its modification is a second old.
    TooNew,
    /// They cannot, or it is empty.
    Unfit,
}

impl First {
    fn of(response: Response) -> Result<First, Fault> {
        let status = response.status();
        if status == StatusCode::RANGE_NOT_SATISFIABLE {
            return Ok(First::Unfit);
        }
        let (version, mut body) = Body::of(response)?;
        if status == StatusCode::OK {
            return Ok(First::Whole(version, body));
        }
        let mut head = vec![0; body.range.end.min(HEAD_LEN) as usize];
        match version.len {
            _ if body.range.start > 0 => Ok(First::Unfit),
            Some(len) if len == head.len() as u64 || version.condition().is_some() => {
                while let Some(rest @ [_, ..]) = head.get_mut(body.range.start as usize..) {
                    body.read(rest)?;
                }
                Ok(First::Head(version, head))
            }
            Some(_) if version.is_too_new() => Ok(First::TooNew),
            _ => Ok(First::Unfit),
        }
    }
}

impl Body {
    fn of(response: Response) -> Result<(Version, Body), Fault> {
        let (version, range) = Version::of(&response)?;
        Ok((version, Body { reader: response.into_body().into_reader(), range }))
    }

    /// Gives 0 only at its end, after which its range is empty.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        let wanted = (buffer.len() as u64).min(self.range.end - self.range.start) as usize;
        let len = if wanted == 0 { 0 } else { self.reader.read(&mut buffer[..wanted])? };
        self.range.start += len as u64;
        match len {
            0 if self.range.end == u64::MAX => self.range.end = self.range.start,
            0 if wanted > 0 => return Err(Fault::broken()),
            // The client keeps a connection for the next request once it has seen this one's end.
            _ if self.range.is_empty() && matches!(self.reader.read(&mut [0]), Ok(1..)) => {
                return Err(Fault::lasting("the server sends more than its Content-Range says"));
            }
            _ => {}
        }
        Ok(len)
    }
}
