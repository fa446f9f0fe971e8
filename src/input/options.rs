//! Options for opening inputs.

use std::fmt;
use std::sync::Arc;
#[cfg(feature = "http")]
use std::time::Duration;

use crate::DecodeOptions;
#[cfg(feature = "bundles")]
use crate::search::Zone;

/// Whether a member of a bundle is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Admission {
    /// It is not opened.
    Never,
    /// Only if it is a bundle itself, whose members are then asked about.
    AsBundle,
    /// Whatever it is.
    Always,
}

/// How an [`Input`](super::Input) is opened.
///
/// ```
/// use skz::input::{Admission, InputOptions};
///
/// let only_logs = InputOptions::new().members(|name| match name.ends_with(b".log") {
///     true => Admission::Always,
///     false => Admission::AsBundle,
/// });
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct InputOptions {
    pub(super) unpack: bool,
    members: Option<MemberChoice>,
    #[cfg(feature = "bundles")]
    pub(super) zip_zone: Option<Zone>,
    pub(super) max_window: u64,
    pub(super) max_nesting: u8,
    pub(super) read_ahead: bool,
    pub(super) decoding: DecodeOptions,
    #[cfg(feature = "http")]
    pub(super) timeout: Duration,
    #[cfg(feature = "http")]
    pub(super) retries: u8,
    #[cfg(feature = "http")]
    pub(super) concurrency: usize,
}

impl Default for InputOptions {
    fn default() -> InputOptions {
        InputOptions {
            unpack: true,
            members: None,
            #[cfg(feature = "bundles")]
            zip_zone: None,
            max_window: 128 << 20,
            max_nesting: 8,
            read_ahead: false,
            decoding: DecodeOptions::new(),
            #[cfg(feature = "http")]
            timeout: Duration::from_secs(10),
            #[cfg(feature = "http")]
            retries: 5,
            #[cfg(feature = "http")]
            concurrency: 1,
        }
    }
}

impl InputOptions {
    /// The defaults.
    pub fn new() -> InputOptions {
        InputOptions::default()
    }

    /// Whether a tar or a zip gives its members, as it does by default.
    ///
    /// If not, a zip is an error. A tar is one binary text, as it is to grep, and an error follows
    /// that if a member is not plain text. In a stream, a second thread finds that out.
    pub fn unpack(self, unpack: bool) -> Self {
        InputOptions { unpack, ..self }
    }

    /// Chooses among members, each by its name in its own bundle. By default all are wanted.
    pub fn members(self, admit: impl Fn(&[u8]) -> Admission + Send + Sync + 'static) -> Self {
        InputOptions { members: Some(MemberChoice(Arc::new(admit))), ..self }
    }

    /// The zone in which a zip's members were modified, which most zips do not tell. The default is UTC.
    #[cfg(feature = "bundles")]
    pub fn zip_zone(self, zone: Zone) -> Self {
        InputOptions { zip_zone: Some(zone), ..self }
    }

    /// The largest window that zstd, xz or lzma data may ask for, which is about the memory that it
    /// takes. The default is 128 MiB.
    pub fn max_window(self, bytes: u64) -> Self {
        InputOptions { max_window: bytes, ..self }
    }

    /// The most layers of compression and bundles around a text. A gzip file in a `.tar.gz` has three.
    /// The default is 8.
    pub fn max_nesting(self, layers: u8) -> Self {
        InputOptions { max_nesting: layers, ..self }
    }

    /// Whether a second thread decompresses or downloads while the caller's searches. It is off by default.
    pub fn read_ahead(self, read_ahead: bool) -> Self {
        InputOptions { read_ahead, ..self }
    }

    /// For the skz archives that are decoded in full. A search has its own.
    pub fn decoding(self, options: &DecodeOptions) -> Self {
        InputOptions { decoding: options.clone(), ..self }
    }

    pub(super) fn admit(&self, member: &[u8]) -> Admission {
        self.members.as_ref().map_or(Admission::Always, |MemberChoice(admit)| admit(member))
    }
}

#[cfg(feature = "http")]
impl InputOptions {
    /// How long a server may be silent before a request fails, with the kind
    /// [`TimedOut`](std::io::ErrorKind::TimedOut). The default is 10 s.
    pub fn timeout(self, timeout: Duration) -> Self {
        InputOptions { timeout, ..self }
    }

    /// How often a request is repeated after a time-out, a broken connection or a status 408, 429 or
    /// 5xx. The default is 5.
    pub fn retries(self, retries: u8) -> Self {
        InputOptions { retries, ..self }
    }

    /// How many requests the search of an archive has in flight: see
    /// [`ReadAt::concurrency`](crate::read::ReadAt::concurrency). The default is 1, and 16 suit a distant server.
    pub fn concurrency(self, requests: usize) -> Self {
        InputOptions { concurrency: requests, ..self }
    }
}

type Admit = dyn Fn(&[u8]) -> Admission + Send + Sync;

#[derive(Clone)]
struct MemberChoice(Arc<Admit>);

impl fmt::Debug for MemberChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
