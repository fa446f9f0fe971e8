//! The source: opening it safely, reading it greedily, and telling whether it has changed.

use std::fs::{self, File, FileType, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rustix::fs::{Mode, OFlags};
use skz::input::{Download, Format, InputOptions, Layers};
use skz::read::ReadAt;
use skz::write::Lock;

use crate::common::escape::escaped;
use crate::common::process::stdin;
use crate::common::url::Url;
use crate::console::{Console, refusal};
use crate::pipe;

/// Enough for any signature, and more than [`skz::is_archive`] asks for.
const PEEK_LEN: usize = 32;

/// Which file a source is.
#[derive(Clone)]
pub struct Origin {
    /// `None` for standard input and for a URL.
    pub path: Option<PathBuf>,
    /// As of the opening. `None` for a URL.
    pub metadata: Option<Metadata>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Shrank,
    Other,
}

enum Source {
    File(File),
    Url(Box<Download>),
}

pub struct Input<'a> {
    source: Source,
    pub origin: Origin,
    /// For messages.
    pub name: String,
    /// The first bytes that were read, to tell the format by afterwards.
    start: Vec<u8>,
    /// Bytes read ahead by `head`, or put back.
    head: Vec<u8>,
    consumed: u64,
    /// A terminal reports its end only once.
    at_end: bool,
    /// An error that came after some bytes of the same read.
    failure: Option<io::Error>,
    widened: bool,
    console: &'a Console,
}

pub fn name_of(path: Option<&Path>) -> String {
    let name = |path: &Path| Url::of(path).map_or_else(|| escaped(path), |url| escaped(url.name));
    path.map_or_else(|| "standard input".to_owned(), name)
}

impl<'a> Input<'a> {
    /// Opens `path`, or standard input. Unless `any_kind`, a path must name a regular file.
    pub fn open(path: Option<&Path>, any_kind: bool, console: &'a Console) -> io::Result<Self> {
        let file = match path {
            None => stdin()?,
            Some(path) if any_kind => File::open(path)?,
            Some(path) => open_regular(path)?,
        };
        let origin = Origin { path: path.map(Path::to_owned), metadata: Some(file.metadata()?) };
        Ok(Input::new(Source::File(file), origin, name_of(path), console))
    }

    pub fn fetch(url: &Url, options: &InputOptions, console: &'a Console) -> io::Result<Self> {
        let download =
            Download::open(&url.secret, options).inspect_err(|_| console.note_failed_transfer())?;
        let origin = Origin { path: None, metadata: None };
        Ok(Input::new(Source::Url(download.into()), origin, escaped(&url.name), console))
    }

    fn new(source: Source, origin: Origin, name: String, console: &'a Console) -> Self {
        Input {
            source,
            origin,
            name,
            start: Vec::new(),
            head: Vec::new(),
            consumed: 0,
            at_end: false,
            failure: None,
            widened: false,
            console,
        }
    }

    /// `None` for a URL.
    pub fn file(&self) -> Option<(&File, &Metadata)> {
        match &self.source {
            Source::File(file) => Some((file, self.origin.metadata.as_ref()?)),
            Source::Url(_) => None,
        }
    }

    /// The object behind a URL, if it can be read by ranges.
    pub fn storage(&self) -> Option<Arc<dyn ReadAt>> {
        match &self.source {
            Source::Url(download) => download.storage(),
            Source::File(_) => None,
        }
    }

    /// Says that it will be read to its end.
    pub fn expect_all(&mut self) {
        if let Source::Url(download) = &mut self.source {
            download.expect_all();
        }
    }

    /// Whether reading a URL has failed, rather than what it holds.
    pub fn has_failed_transfer(&self) -> bool {
        matches!(&self.source, Source::Url(download) if download.has_failed())
    }

    pub fn regular_file(&self) -> Option<(&File, &Metadata)> {
        self.file().filter(|(_, metadata)| metadata.is_file())
    }

    pub fn is_regular(&self) -> bool {
        self.regular_file().is_some()
    }

    /// With its format told.
    pub fn layers(&mut self) -> Layers<&mut Self> {
        match self.file().is_some_and(|(_, metadata)| metadata.file_type().is_char_device()) {
            true => Layers::of_device(self),
            false => Layers::new(self),
        }
    }

    /// Whether another process writes it, and may suffer if reading stops.
    pub fn has_producer(&self) -> bool {
        let kind = self.file().map(|(_, metadata)| metadata.file_type());
        kind.is_some_and(|kind| kind.is_fifo() || kind.is_socket())
    }

    /// Whether it is an archive that a writer has locked.
    pub fn is_locked(&self) -> bool {
        self.file().is_some_and(|(file, _)| Lock::is_held(file))
    }

    /// `None` for a stream.
    pub fn len(&self) -> Option<u64> {
        match &self.source {
            Source::Url(download) => download.size(),
            Source::File(_) => self.regular_file().map(|it| it.1.len()),
        }
    }

    /// `None` for a stream.
    pub fn modified(&self) -> Option<SystemTime> {
        match &self.source {
            Source::Url(download) => download.modified(),
            Source::File(_) => self.regular_file()?.1.modified().ok(),
        }
    }

    /// Waits until a read would not block, or `alarm` or the time-out comes. Returns true for the first.
    pub fn wait(&self, alarm: Option<&dyn AsFd>, timeout: Option<Duration>) -> io::Result<bool> {
        self.file().map_or(Ok(false), |(file, _)| pipe::wait_for_input(file, alarm, timeout))
    }

    /// The format of what has been read.
    pub fn format_seen(&self) -> Format {
        Format::of(&self.start)
    }

    pub fn is_terminal(&self) -> bool {
        !self.is_regular() && self.file().is_some_and(|(file, _)| file.is_terminal())
    }

    /// How many bytes have been read.
    pub fn consumed(&self) -> u64 {
        self.consumed
    }

    /// The first bytes, which stay to be read.
    pub fn head(&mut self) -> io::Result<&[u8]> {
        let mut buffer = [0; PEEK_LEN];
        while self.head.len() < PEEK_LEN && !self.at_end {
            let count = self.read_once(&mut buffer[self.head.len()..])?;
            self.head.extend_from_slice(&buffer[self.head.len()..][..count]);
        }
        Ok(&self.head)
    }

    /// Puts back the bytes that were read last.
    pub fn unread(&mut self, bytes: Vec<u8>) {
        self.head.splice(..0, bytes);
    }

    /// What has become of a regular file's content since it was opened.
    pub fn change(&self) -> io::Result<Option<Change>> {
        let Some((mut file, then)) = self.regular_file() else {
            return Ok(None);
        };
        let now = file.metadata()?;
        if (now.len(), now.modified()?) == (then.len(), then.modified()?) {
            return Ok(None);
        }
        let has_shrunk = now.len() < then.len().max(file.stream_position()?);
        Ok(Some(if has_shrunk { Change::Shrank } else { Change::Other }))
    }

    /// Whether the file has been written to since it was opened, or its name now means another.
    pub fn has_changed(&self) -> io::Result<bool> {
        let Some(path) = &self.origin.path else { return Ok(false) };
        let state = |it: &Metadata| {
            (identity(it), it.len(), it.mtime(), it.mtime_nsec(), it.ctime(), it.ctime_nsec())
        };
        match fs::symlink_metadata(path) {
            Ok(now) => Ok(Some(state(&now)) != self.origin.metadata.as_ref().map(state)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(true),
            Err(error) => Err(error),
        }
    }

    fn read_once(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.at_end {
            let read = match &mut self.source {
                Source::File(file) => file.read(buffer),
                Source::Url(download) => download.read(buffer),
            };
            match read {
                Ok(0) => self.at_end = true,
                Ok(count) => {
                    self.start.extend(&buffer[..count.min(Format::HEAD_LEN - self.start.len())]);
                    self.consumed += count as u64;
                    self.console.show_progress(self.consumed);
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.wait(None, None)?;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(0)
    }

    /// Adds what more a stream has ready: threads can share only what one read brings.
    fn top_up(&mut self, buffer: &mut [u8], mut filled: usize) -> usize {
        // The rest of an object that has a length is on its way.
        let is_ready =
            |it: &Self| it.len().is_some() || it.wait(None, Some(Duration::ZERO)).unwrap_or(false);
        while filled < buffer.len() && is_ready(self) {
            match self.read_once(&mut buffer[filled..]) {
                Ok(count @ 1..) => filled += count,
                Ok(0) => break,
                Err(error) => {
                    self.failure = Some(error);
                    break;
                }
            }
        }
        if filled >= pipe::USUAL_CAPACITY && !std::mem::replace(&mut self.widened, true) {
            self.file().inspect(|(file, _)| pipe::widen(file));
        }
        filled
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.head.is_empty() || buffer.is_empty() {
            let count = self.head.as_slice().read(buffer)?;
            self.head.drain(..count);
            return Ok(count);
        }
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        let count = self.read_once(buffer)?;
        Ok(if count == 0 || self.is_regular() { count } else { self.top_up(buffer, count) })
    }
}

impl Seek for Input<'_> {
    fn seek(&mut self, from: SeekFrom) -> io::Result<u64> {
        let read_ahead = std::mem::take(&mut self.head).len() as i64;
        self.at_end = false;
        let from = match from {
            SeekFrom::Current(delta) => SeekFrom::Current(delta - read_ahead),
            from => from,
        };
        match &mut self.source {
            Source::File(file) => file.seek(from),
            Source::Url(download) => download.seek(from),
        }
    }
}

/// What makes two names the same file.
pub fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

/// What a file is, if it is not a regular one.
pub fn special_kind(kind: FileType) -> Option<&'static str> {
    match kind {
        _ if kind.is_file() => None,
        _ if kind.is_dir() => Some("a directory"),
        _ if kind.is_symlink() => Some("a symbolic link"),
        _ if kind.is_fifo() => Some("a FIFO"),
        _ if kind.is_socket() => Some("a socket"),
        _ => Some("a device"),
    }
}

fn open_regular(path: &Path) -> io::Result<File> {
    let require_regular = |metadata: Metadata| match special_kind(metadata.file_type()) {
        Some(kind) => refusal(format!("is {kind}; skipped (-c reads it)")),
        None => Ok(()),
    };
    // Even opening a FIFO or a device has effects, so look first. The flags and the second look
    // are for a file that is swapped in between.
    require_regular(fs::symlink_metadata(path)?)?;
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY;
    let file = File::from(rustix::fs::open(path, flags | OFlags::CLOEXEC, Mode::empty())?);
    require_regular(file.metadata()?)?;
    Ok(file)
}
