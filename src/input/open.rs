//! Opening one input or member: telling what it holds, and choosing how that is read.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use super::bundle::{
    self, Bundle, Entries, MAX_PROGRAM_LEN, Members, Watched, proves_plain_text, unsearched,
};
use super::content::{Content, Unpacker};
use super::foreign::{HEAD_LEN, Layers};
use super::options::InputOptions;
use super::readers::{BoxedReader, Filling, FromStart, Lent, ReadAhead};
use crate::engine::source::Storage;
use crate::error::InputError;
use crate::read::ReadAt;
use crate::search::Body;

/// A smaller file is read in one call, and is done before a second thread would be of use.
const SMALL_FILE_LEN: u64 = 32 << 10;
const APPLE_DOUBLE_MAGIC: &[u8] = b"\0\x05\x16\x07";

/// Where an input's bytes come from.
pub(super) enum InputSource {
    /// A regular one.
    File { file: Arc<File>, len: u64 },
    /// An object that is slow to read. `reader` gives all of it, and `storage` any part.
    Remote { reader: BoxedReader, storage: Option<Arc<dyn ReadAt>> },
    /// A read may wait for its writer.
    Stream { reader: BoxedReader, is_device: bool },
}

/// What an input or a member has turned out to be.
pub(super) enum Opened {
    Text(Body, Option<Check>),
    /// With the number of layers and bundles around its members.
    Bundle(Box<Members>, u8),
    Unwanted(Option<Check>),
}

/// Once a text has been read, looks for a bundle in it that has thereby gone unsearched.
pub(super) type Check = Box<dyn FnOnce() -> io::Result<Option<InputError>> + Send>;

pub(super) struct Opener<'a> {
    pub(super) unpacker: Unpacker<'a>,
    /// The source has been taken as a stream.
    pub(super) is_live: bool,
}

impl Opener<'_> {
    pub(super) fn new(options: &InputOptions, wants_only_bundle: bool) -> Opener<'_> {
        Opener { unpacker: Unpacker::new(options, wants_only_bundle), is_live: false }
    }

    pub(super) fn open(&mut self, source: InputSource) -> io::Result<Opened> {
        match source {
            InputSource::File { file, len } => self.file(file, len),
            InputSource::Remote { reader, storage } => self.remote(reader, storage),
            InputSource::Stream { reader, is_device } => self.stream(reader, is_device),
        }
    }

    /// `depth` counts the layers and the bundles around it.
    pub(super) fn member(
        &mut self,
        content: BoxedReader,
        depth: u8,
        may_be_attributes: bool,
    ) -> io::Result<Opened> {
        let mut layers = Layers::new(content);
        if may_be_attributes
            && bundle::head_ahead(&mut layers.input, layers.zeros)
                .is_some_and(|head| head.starts_with(APPLE_DOUBLE_MAGIC))
        {
            return Ok(Opened::Unwanted(None));
        }
        layers.depth = depth;
        let (layers, content) = self.unpacker.unpack(layers)?;
        self.as_stream(content, layers.depth, Box::new(Filling(layers)), false)
    }

    fn stream(&mut self, reader: BoxedReader, is_device: bool) -> io::Result<Opened> {
        self.is_live = true;
        let layers = if is_device { Layers::of_device(reader) } else { Layers::new(reader) };
        let (layers, content) = self.unpacker.unpack(layers)?;
        let depth = layers.depth;
        self.as_stream(content, depth, Box::new(layers), depth > 0)
    }

    fn file(&mut self, file: Arc<File>, len: u64) -> io::Result<Opened> {
        // Among many small files the system calls cost the most. One more byte is asked for, since a
        // file can be longer than it says, because it grows or because the kernel makes it up.
        let wanted = if len < SMALL_FILE_LEN { HEAD_LEN.max(len as usize + 1) } else { HEAD_LEN };
        let mut head = vec![0; wanted];
        let Ok(read) = file.read_at(&mut head, 0) else {
            return self.stream(Box::new(file), false);
        };
        head.truncate(read);
        // Every bundle has a NUL.
        let is_all_text = read as u64 == len && memchr::memchr(0, &head).is_none();
        if is_all_text && self.unpacker.at_a_glance(&head) == Some(Content::Text) {
            return Ok(Opened::Text(Body::TextStream(Box::new(Cursor::new(head))), None));
        }
        head.truncate(HEAD_LEN);

        let (options, from_start) = (self.unpacker.options, || FromStart::new(Arc::clone(&file)));
        if options.unpack && Bundle::is_zip_by_its_end(&file, &head, len) {
            return self.as_stream(Content::Bundle(Bundle::Zip), 0, Box::new(from_start()), false);
        }
        let content = match self.unpacker.at_a_glance(&head) {
            Some(content) => content,
            None => match self.unpacker.unpack(Layers::new(from_start()))? {
                (Layers { depth: 0, .. }, content @ (Content::Text | Content::Archive)) => content,
                (layers, content) => {
                    let (depth, reader) = (layers.depth, Box::new(Filling(layers)));
                    let is_worth_a_thread = len > SMALL_FILE_LEN && depth > 0;
                    let mut opened = self.as_stream(content, depth, reader, is_worth_a_thread)?;
                    if let Opened::Bundle(members, _) = &mut opened {
                        let (reader, options) = (from_start(), options.clone());
                        members.read_again_with(move || entries_of(reader, &options));
                    }
                    return Ok(opened);
                }
            },
        };
        Ok(match content {
            Content::Archive if options.unpack || proves_plain_text(&head) => {
                Opened::Text(Body::ArchiveFile(file), None)
            }
            Content::Archive => {
                let archive = from_start();
                let check = self.check(move || Ok(unsearched::in_archive(archive)));
                Opened::Text(Body::ArchiveFile(file), check)
            }
            Content::Text => {
                let body = Body::TextFile(Arc::clone(&file));
                Opened::Text(body, self.check(move || Ok(unsearched::in_file(file, &head, len))))
            }
            _ => Opened::Unwanted(None),
        })
    }

    /// An archive is searched by ranges where that can be done, and all else as it arrives.
    fn remote(
        &mut self,
        reader: BoxedReader,
        storage: Option<Arc<dyn ReadAt>>,
    ) -> io::Result<Opened> {
        if let Some(storage) = &storage {
            let mut head = vec![0; storage.size().min(HEAD_LEN as u64) as usize];
            storage.read_exact_at(&mut head, 0)?;
            if self.unpacker.at_a_glance(&head) == Some(Content::Archive)
                && proves_plain_text(&head)
            {
                return Ok(Opened::Text(Body::ArchiveAt(Arc::clone(storage)), None));
            }
        }
        let (layers, content) = self.unpacker.unpack(Layers::new(reader))?;
        match storage {
            Some(storage) if content == Content::Archive && layers.depth == 0 => {
                // At once, so that no transfer lies idle during the search.
                let found = (!self.unpacker.options.unpack).then(|| unsearched::in_archive(layers));
                Ok(Opened::Text(Body::ArchiveAt(storage), self.check(|| Ok(found.flatten()))))
            }
            _ => self.as_stream(content, layers.depth, Box::new(Filling(layers)), true),
        }
    }

    /// For the `content` that `reader` gives, under `depth` layers.
    fn as_stream(
        &self,
        content: Content,
        depth: u8,
        mut reader: BoxedReader,
        is_worth_a_thread: bool,
    ) -> io::Result<Opened> {
        let options = self.unpacker.options;
        if options.read_ahead
            && is_worth_a_thread
            && matches!(content, Content::Text | Content::Bundle(_))
        {
            reader = Box::new(ReadAhead::new(reader)?);
        }
        Ok(match content {
            Content::Archive if options.unpack => Opened::Text(Body::ArchiveStream(reader), None),
            Content::Text | Content::Archive => {
                let is_archive = content == Content::Archive;
                let watched = Lent::new(Watched::new(reader, is_archive));
                let body = if is_archive { Body::ArchiveStream } else { Body::TextStream };
                let body = body(Box::new(watched.borrower()));
                Opened::Text(body, self.check(|| watched.take_back().finish()))
            }
            Content::Bundle(bundle) => {
                let members = Members::new(Entries::new(bundle, reader, options)?, options);
                Opened::Bundle(members.into(), depth + 1)
            }
            Content::Unwanted => Opened::Unwanted(self.check(|| Ok(unsearched::in_text(reader)))),
        })
    }

    fn check(
        &self,
        look: impl FnOnce() -> io::Result<Option<InputError>> + Send + 'static,
    ) -> Option<Check> {
        let opens_bundles = self.unpacker.options.unpack;
        Some(Box::new(move || {
            Ok(look()?.map(|found| match found {
                InputError::EndsInZip if opens_bundles => {
                    InputError::ZipOutOfReach { max_program_len: MAX_PROGRAM_LEN }
                }
                found => found,
            }))
        }))
    }
}

impl InputSource {
    /// All its bytes, unless it is a stream, which can be read only once.
    pub(super) fn into_repeatable(self) -> Option<BoxedReader> {
        match self {
            InputSource::File { file, .. } => Some(Box::new(FromStart::new(file))),
            InputSource::Remote { reader, .. } => Some(reader),
            InputSource::Stream { .. } => None,
        }
    }
}

/// Those of the bundle that `reader` gives, if it gives one. Faults are left for its search to report.
pub(super) fn entries_of(
    reader: impl Read + Send + 'static,
    options: &InputOptions,
) -> Option<Entries> {
    match Unpacker::new(options, true).unpack(Layers::new(reader)).ok()? {
        (layers, Content::Bundle(bundle)) => Entries::new(bundle, Box::new(layers), options).ok(),
        _ => None,
    }
}
