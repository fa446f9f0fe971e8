//! One text of an input: searching it, and reading it.

use std::fmt;
use std::io::Read;
use std::sync::Arc;
use std::time::SystemTime;

use super::foreign::Format;
use super::readers::{BoxedReader, FromStart, UntilError, in_order};
use crate::read::Decoder;
use crate::search::{Body, Searcher, Sink, Summary};
use crate::{DecodeOptions, Error, Result};

/// What is left of an input or a member once its other layers are off: plain text, or an skz archive
/// of that.
///
/// Search it or read it before asking its [`Input`](super::Input) for the next. Later that may fail
/// with [`TextPassed`](super::InputError::TextPassed).
pub struct Text {
    pub(super) member: Option<MemberName>,
    pub(super) modified: Option<SystemTime>,
    pub(super) formats: Vec<Format>,
    pub(super) is_live: bool,
    /// What was found before its first byte, and can be gone past.
    pub(super) damage: Vec<Error>,
    /// Or why it cannot be read.
    pub(super) body: Result<Body>,
    pub(super) decoding: DecodeOptions,
}

#[derive(Clone)]
pub(super) struct MemberName {
    /// The names of the bundles that it lies in, but for the outermost, and its own, joined by colons.
    pub(super) path: Arc<[u8]>,
    own_len: usize,
}

impl MemberName {
    pub(super) fn new(bundle: Option<&MemberName>, name: &[u8]) -> MemberName {
        let path = match bundle {
            Some(bundle) => [&bundle.path, name].join(&b':').into(),
            None => name.into(),
        };
        MemberName { path, own_len: name.len() }
    }
}

/// Says of `error` which member it concerns, if any.
pub(super) fn blame(member: Option<&MemberName>, error: Error) -> Error {
    match member {
        Some(member) => Error::InMember { member: member.path.to_vec(), cause: error.into() },
        None => error,
    }
}

impl Text {
    /// For a member of a bundle, its name: `var/log/app.log`, or `inner.zip:app.log` in a bundle inside
    /// that. It may be any bytes, so print it [`escaped`](super::escaped) and never use it as a path.
    pub fn member(&self) -> Option<&[u8]> {
        self.member.as_ref().map(|member| &*member.path)
    }

    /// The end of [`member`](Self::member) that is its name in its own bundle. It is empty for bytes
    /// before or after a bundle, such as a script that extracts it.
    pub fn name_in_bundle(&self) -> Option<&[u8]> {
        self.member.as_ref().map(|it| &it.path[it.path.len() - it.own_len..])
    }

    /// When the file or the member was last modified. A member that does not tell has its bundle's time.
    pub fn modified(&self) -> Option<SystemTime> {
        self.modified
    }

    /// The compression of the file or the member, outermost first. Plain text has none.
    pub fn formats(&self) -> &[Format] {
        &self.formats
    }

    /// Whether it comes from a stream, whose writer a read may have to wait for.
    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// Searches it in the fastest way that its source allows, after giving `searcher` its
    /// [modification time](Searcher::set_modified).
    ///
    /// If a stream fails, as a cut gzip file does, the text before that is searched, and the sink
    /// then gets the error as [damage](Sink::damage).
    pub fn search(self, searcher: &mut Searcher, sink: &mut dyn Sink) -> Result<Summary> {
        for damage in self.damage {
            if !sink.damage(damage)? {
                return Ok(Summary::default());
            }
        }
        searcher.set_modified(self.modified);
        let (stream, is_archive) = match self.body? {
            Body::ArchiveFile(file) => return searcher.search_archive_file(&file, sink),
            Body::ArchiveAt(storage) => return searcher.search_archive_at(storage, sink),
            Body::TextFile(file) => return searcher.search_text_file(&file, sink),
            Body::ArchiveStream(stream) => (stream, true),
            Body::TextStream(stream) => (stream, false),
        };
        let mut stream = UntilError::new(stream);
        let summary = match is_archive {
            true => searcher.search_archive(&mut stream, sink),
            false => searcher.search_text(&mut stream, sink),
        };
        if let Some(error) = stream.error {
            sink.damage(error.into())?;
        }
        summary
    }

    /// Its plain bytes, in whatever encoding they were written. Fails if it cannot be read from its start.
    ///
    /// ```
    /// use std::io::{self, Cursor};
    ///
    /// use skz::input::{Input, InputOptions};
    ///
    /// let twice = skz::compress(&skz::compress(b"disk full\n"));
    /// for text in Input::from_reader(Cursor::new(twice), &InputOptions::new()) {
    ///     assert_eq!(io::read_to_string(text?.into_reader()?)?, "disk full\n");
    /// }
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn into_reader(self) -> Result<Box<dyn Read + Send>> {
        if let Some(damage) = self.damage.into_iter().next() {
            return Err(damage);
        }
        let archive: BoxedReader = match self.body? {
            Body::TextFile(file) => return Ok(Box::new(FromStart::new(file))),
            Body::TextStream(stream) => return Ok(stream),
            Body::ArchiveFile(file) => Box::new(FromStart::new(file)),
            Body::ArchiveAt(storage) => in_order(storage),
            Body::ArchiveStream(stream) => stream,
        };
        Ok(Box::new(Decoder::with_options(archive, &self.decoding)))
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Text")
            .field("member", &self.member().map(crate::escape::escaped))
            .field("modified", &self.modified)
            .field("formats", &self.formats)
            .finish_non_exhaustive()
    }
}
