//! The source: opening it safely, reading it greedily, and telling whether it has changed.

use std::fs::{self, File, FileType, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};

use crate::common::escape::escaped;
use crate::common::foreign::{Format, HEAD_LEN, format_of};
use crate::common::process::stdin;
use crate::console::{Console, refusal};
use crate::pipe;

/// Enough for any signature, and more than [`skz::is_archive`] asks for.
const PEEK_LEN: usize = 32;

/// Which file a source is.
#[derive(Clone)]
pub struct Origin {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// As of the opening.
    pub metadata: Metadata,
}

pub struct Input<'a> {
    file: File,
    pub origin: Origin,
    /// For messages.
    pub name: String,
    /// The first bytes that were read, to tell the format by afterwards.
    start: Vec<u8>,
    /// Bytes read ahead by `head`.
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
    path.map_or_else(|| "standard input".to_owned(), escaped)
}

impl<'a> Input<'a> {
    /// Opens `path`, or standard input. Unless `any_kind`, a path must name a regular file.
    pub fn open(path: Option<&Path>, any_kind: bool, console: &'a Console) -> io::Result<Self> {
        let file = match path {
            None => stdin()?,
            Some(path) if any_kind => File::open(path)?,
            Some(path) => open_regular(path)?,
        };
        Ok(Input {
            origin: Origin { path: path.map(Path::to_owned), metadata: file.metadata()? },
            file,
            name: name_of(path),
            start: Vec::new(),
            head: Vec::new(),
            consumed: 0,
            at_end: false,
            failure: None,
            widened: false,
            console,
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn is_regular(&self) -> bool {
        self.origin.metadata.is_file()
    }

    pub fn is_device(&self) -> bool {
        self.origin.metadata.file_type().is_char_device()
    }

    /// The format of what has been read.
    pub fn format_seen(&self) -> Format {
        format_of(&self.start)
    }

    pub fn is_terminal(&self) -> bool {
        !self.is_regular() && self.file.is_terminal()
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

    /// Whether the file has been written to since it was opened, or its name now means another.
    pub fn has_changed(&self) -> io::Result<bool> {
        let Some(path) = &self.origin.path else { return Ok(false) };
        let state = |it: &Metadata| {
            (identity(it), it.len(), it.mtime(), it.mtime_nsec(), it.ctime(), it.ctime_nsec())
        };
        match fs::symlink_metadata(path) {
            Ok(now) => Ok(state(&now) != state(&self.origin.metadata)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(true),
            Err(error) => Err(error),
        }
    }

    fn read_once(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.at_end {
            match self.file.read(buffer) {
                Ok(0) => self.at_end = true,
                Ok(count) => {
                    self.start.extend(&buffer[..count.min(HEAD_LEN - self.start.len())]);
                    self.consumed += count as u64;
                    self.console.show_progress(self.consumed);
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    pipe::wait_for_input(&self.file, None, None)?;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(0)
    }

    /// Adds what more a stream has ready: threads can share only what one read brings.
    fn top_up(&mut self, buffer: &mut [u8], mut filled: usize) -> usize {
        let is_ready = |file: &File| pipe::wait_for_input(file, None, Some(Duration::ZERO));
        while filled < buffer.len() && is_ready(&self.file).unwrap_or(false) {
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
            pipe::widen(&self.file);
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
        self.file.seek(match from {
            SeekFrom::Current(delta) => SeekFrom::Current(delta - read_ahead),
            from => from,
        })
    }
}

impl AsFd for Input<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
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
