//! An input, as the row of its texts.

use std::collections::VecDeque;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::iter::FusedIterator;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;
use std::{fmt, mem};

use super::bundle::{Member, Members};
use super::foreign::Format;
use super::open::{Check, InputSource, Opened, Opener, entries_of};
use super::options::{Admission, InputOptions};
use super::readers::in_order;
use super::text::{MemberName, Text, blame};
use crate::Result;
use crate::read::ReadAt;
use crate::search::Body;

/// A file, a stream or a URL, as an iterator over its texts.
///
/// An ordinary file has one [`Text`], and a bundle one for each member, also of the bundles inside it.
/// A file or a member that cannot be read is a text whose search or reading fails. An `Err` among the
/// items is a fault of a bundle, or names what the text before it has hidden. It is an
/// [`Error::InMember`](crate::Error::InMember) if it concerns a member, and the intact texts follow it.
///
/// Nothing is read before the first item is asked for, but for the first answer of a URL's server.
pub struct Input {
    options: InputOptions,
    /// Until it is opened.
    source: Option<InputSource>,
    file: Option<(Arc<File>, Metadata)>,
    size: Option<u64>,
    modified: Option<SystemTime>,
    wants_only_members: bool,
    is_bundle: bool,
    is_live: bool,
    /// The next items.
    ready: VecDeque<Result<Text>>,
    /// Of what was opened last. It runs once `ready` is empty.
    check: Option<(Check, Option<MemberName>)>,
    /// Those that are being read, outermost first.
    bundles: Vec<OpenBundle>,
}

struct OpenBundle {
    members: Box<Members>,
    name: Option<MemberName>,
    /// It dates the members that have no date.
    modified: Option<SystemTime>,
    /// The layers and the bundles around its members.
    depth: u8,
}

impl Input {
    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>, options: &InputOptions) -> Result<Input> {
        Input::from_file(File::open(path)?, options)
    }

    /// A regular file is read from its start, whatever its cursor, and any other as a stream.
    pub fn from_file(file: File, options: &InputOptions) -> Result<Input> {
        let (metadata, file) = (file.metadata()?, Arc::new(file));
        let size = metadata.is_file().then_some(metadata.len());
        let source = match size {
            Some(len) => InputSource::File { file: Arc::clone(&file), len },
            None => InputSource::Stream {
                reader: Box::new(Arc::clone(&file)),
                is_device: is_device(&metadata),
            },
        };
        let mut input = Input::new(source, size, options);
        input.modified = size.and(metadata.modified().ok());
        input.file = Some((file, metadata));
        Ok(input)
    }

    /// A stream, whose texts are given as they arrive. Its reads must block: any error ends it.
    pub fn from_reader(reader: impl Read + Send + 'static, options: &InputOptions) -> Input {
        Input::new(
            InputSource::Stream { reader: Box::new(reader), is_device: false },
            None,
            options,
        )
    }

    /// An object in a program's own storage. Of an skz archive, a search reads only what it needs.
    pub fn from_storage(storage: Arc<dyn ReadAt>, options: &InputOptions) -> Input {
        let (size, reader) = (storage.size(), in_order(Arc::clone(&storage)));
        Input::new(InputSource::Remote { reader, storage: Some(storage) }, Some(size), options)
    }

    /// The object at an `http://` or `https://` URL: see [`Download`](super::Download). Of an skz
    /// archive, a search fetches only what it needs.
    #[cfg(feature = "http")]
    pub fn from_url(url: impl AsRef<[u8]>, options: &InputOptions) -> Result<Input> {
        let download = super::http::Download::open(url, options)?;
        let (size, modified, storage) = (download.size(), download.modified(), download.storage());
        let reader = Box::new(download);
        let source = match size {
            Some(_) => InputSource::Remote { reader, storage },
            None => InputSource::Stream { reader, is_device: false },
        };
        Ok(Input { modified, ..Input::new(source, size, options) })
    }

    fn new(source: InputSource, size: Option<u64>, options: &InputOptions) -> Input {
        Input {
            options: options.clone(),
            source: Some(source),
            file: None,
            size,
            modified: None,
            wants_only_members: false,
            is_bundle: false,
            is_live: false,
            ready: VecDeque::new(),
            check: None,
            bundles: Vec::new(),
        }
    }

    /// The file that it was made from, with its metadata of that moment.
    pub fn file(&self) -> Option<(&File, &Metadata)> {
        self.file.as_ref().map(|(file, metadata)| (&**file, metadata))
    }

    /// Its length in bytes as it is stored, unless it is a stream.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// Tells when it was last modified, which gives a year to timestamps that have none. A regular
    /// file and most servers tell that themselves.
    pub fn set_modified(&mut self, modified: Option<SystemTime>) {
        self.modified = modified;
    }

    /// Has it give no text unless it is a bundle, as [`Admission::AsBundle`] does for a member.
    pub fn set_only_members(&mut self, only_members: bool) {
        self.wants_only_members = only_members;
    }

    /// Changes [`InputOptions::read_ahead`], which a caller may choose by the [`size`](Self::size).
    pub fn set_read_ahead(&mut self, read_ahead: bool) {
        self.options.read_ahead = read_ahead;
    }

    /// Whether its texts are members. It reads the first bytes to tell, after which the setters have
    /// no effect.
    pub fn is_bundle(&mut self) -> bool {
        self.start();
        self.is_bundle
    }

    /// Says that the last text has given its answer, so that no more of it is read to see whether it
    /// hides a bundle.
    pub fn skip_rest_of_text(&mut self) {
        self.check = None;
    }

    /// When the latest of a bundle's members was modified, admitted or not. It is `None` if the input is
    /// no bundle, is a stream, or has been read from.
    pub fn newest_member(self) -> Option<SystemTime> {
        let entries = entries_of(self.source?.into_repeatable()?, &self.options)?;
        let members = entries.members().filter(|it| !it.name.is_empty() && it.content.is_ok());
        members.filter_map(|member| member.date().or(self.modified)).max()
    }

    fn start(&mut self) {
        let Some(source) = self.source.take() else { return };
        let (modified, wants_only_bundle) = (self.modified, self.wants_only_members);
        self.enter(None, modified, wants_only_bundle, |opener| opener.open(source));
        self.is_bundle = !self.bundles.is_empty();
    }

    fn enter_member(&mut self, member: Member) {
        let Some(bundle) = self.bundles.last() else { return };
        let admission = self.options.admit(&member.name);
        let wants_only_bundle = admission == Admission::AsBundle;
        if admission == Admission::Never || wants_only_bundle && member.content.is_err() {
            return;
        }
        // A Mac keeps a file's attributes in an AppleDouble file of such a name.
        let mut parts = member.name.rsplit(|byte| b"/\\".contains(byte));
        let may_be_attributes = parts.next().is_some_and(|last| last.starts_with(b"._"));
        if may_be_attributes && parts.any(|directory| directory == b"__MACOSX") {
            return;
        }
        let name = MemberName::new(bundle.name.as_ref(), &member.name);
        let (modified, depth) = (member.date().or(bundle.modified), bundle.depth);
        self.enter(Some(name), modified, wants_only_bundle, |opener| {
            opener.member(member.content?, depth, may_be_attributes)
        });
    }

    /// Opens the input or the member `name`, and queues what that gives.
    fn enter(
        &mut self,
        name: Option<MemberName>,
        modified: Option<SystemTime>,
        wants_only_bundle: bool,
        open: impl FnOnce(&mut Opener<'_>) -> io::Result<Opened>,
    ) {
        let mut opener = Opener::new(&self.options, wants_only_bundle);
        let opened = open(&mut opener);
        self.is_live |= opener.is_live;
        let mut damage = opener.unpacker.damage;
        let (body, check) = match opened {
            Ok(Opened::Text(body, check)) => (Some(Ok(body)), check),
            Ok(Opened::Unwanted(check)) => (None, check),
            Ok(Opened::Bundle(members, depth)) => {
                self.bundles.push(OpenBundle { members, name: name.clone(), modified, depth });
                (None, None)
            }
            Err(error) => (Some(Err(error.into())), None),
        };
        if let Some(body) = body {
            let mut formats = opener.unpacker.formats;
            if let Ok(Body::ArchiveFile(_) | Body::ArchiveAt(_) | Body::ArchiveStream(_)) = body {
                formats.push(Format::Skz);
            }
            self.ready.push_back(Ok(Text {
                member: name.clone(),
                modified,
                formats,
                is_live: self.is_live,
                damage: mem::take(&mut damage),
                body,
                decoding: self.options.decoding.clone(),
            }));
        }
        self.ready.extend(damage.into_iter().map(|error| Err(blame(name.as_ref(), error))));
        self.check = check.map(|check| (check, name));
    }
}

impl Iterator for Input {
    type Item = Result<Text>;

    fn next(&mut self) -> Option<Result<Text>> {
        self.start();
        loop {
            if let Some(item) = self.ready.pop_front() {
                return Some(item);
            }
            if let Some((check, name)) = self.check.take()
                && let Some(error) =
                    check().map_or_else(|it| Some(it.into()), |it| Some(it?.into()))
            {
                return Some(Err(blame(name.as_ref(), error)));
            }
            let bundle = self.bundles.last_mut()?;
            match bundle.members.next() {
                Some(Ok(member)) => self.enter_member(member),
                Some(Err(error)) => return Some(Err(blame(bundle.name.as_ref(), error.into()))),
                None => drop(self.bundles.pop()),
            }
        }
    }
}

impl FusedIterator for Input {}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("options", &self.options).finish_non_exhaustive()
    }
}

#[cfg(unix)]
fn is_device(metadata: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_char_device(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_device(_: &Metadata) -> bool {
    false
}
