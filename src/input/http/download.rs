//! An object at a URL, read as a file is.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::time::SystemTime;

use super::client::Client;
use super::coding::decoded;
use super::object::Object;
use super::transfer::Transfer;
use super::url::Target;
use crate::input::foreign::Layers;
use crate::input::options::InputOptions;
use crate::read::ReadAt;

/// The bytes of one version of the object at an `http://` or `https://` URL, without any
/// `Content-Encoding`. It can seek if it has a [`storage`](Self::storage).
///
/// It follows redirects, retries, and takes its proxies from the variables that curl reads. No error
/// quotes the URL. The first download starts a thread, which serves all connections from then on.
///
/// # Panics
/// Its calls block, and panic in an asynchronous task of Tokio. Use `spawn_blocking` there.
pub struct Download {
    object: Arc<Object>,
    content: Content,
}

enum Content {
    AsSent(Transfer<Arc<Object>>),
    Decoded(Box<Layers<Transfer<Arc<Object>>>>),
}

impl Download {
    /// Makes the first request. Status 404 gives the kind `NotFound`, and 401 or 403 `PermissionDenied`.
    pub fn open(url: impl AsRef<[u8]>, options: &InputOptions) -> io::Result<Download> {
        let invalid = || io::Error::new(io::ErrorKind::InvalidInput, "not a valid URL");
        let target = Target::parse(url.as_ref()).ok_or_else(invalid)?;
        let client = Client { target, timeout: options.timeout, retries: options.retries };
        let (object, body) = Object::open(&client, options.concurrency)?;
        let object = Arc::new(object);
        let transfer = Transfer::first(Arc::clone(&object), body);
        let content = match object.is_coded() {
            true => Content::Decoded(decoded(transfer, &object.version.codings, options)?.into()),
            false => Content::AsSent(transfer),
        };
        Ok(Download { object, content })
    }

    /// Its length, if the server tells. Without a `storage`, reading may find that it has grown.
    pub fn size(&self) -> Option<u64> {
        self.object.len()
    }

    /// Its `Last-Modified`.
    pub fn modified(&self) -> Option<SystemTime> {
        self.object.version.modified
    }

    /// The same bytes at any offset, if it is small, or an skz archive whose server has ranges.
    pub fn storage(&self) -> Option<Arc<dyn ReadAt>> {
        self.object.has_ranges().then(|| Arc::clone(&self.object) as _)
    }

    /// Whether a transfer has failed for good. That tells the network's errors from those of the content.
    pub fn has_failed(&self) -> bool {
        self.object.failure.get().is_some()
    }

    /// Says that all the rest will be read, which one request then brings.
    pub fn expect_all(&mut self) {
        if let Content::AsSent(transfer) = &mut self.content {
            transfer.expect_all();
        }
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.content {
            Content::AsSent(transfer) => transfer.read(buffer),
            Content::Decoded(layers) => layers.read(buffer),
        }
    }
}

impl Seek for Download {
    fn seek(&mut self, from: SeekFrom) -> io::Result<u64> {
        let len = self.object.len().filter(|_| self.object.has_ranges());
        let (Some(len), Content::AsSent(transfer)) = (len, &mut self.content) else {
            return Err(io::ErrorKind::NotSeekable.into());
        };
        let at = match from {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(distance) => transfer.position().checked_add_signed(distance),
            SeekFrom::End(distance) => len.checked_add_signed(distance),
        };
        transfer.move_to(at.ok_or(io::ErrorKind::InvalidInput)?);
        Ok(transfer.position())
    }
}

impl fmt::Debug for Download {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Download").field("size", &self.size()).finish_non_exhaustive()
    }
}
