//! Where bytes go: a stream, or a temporary file that takes the target's name once it is complete.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use tempfile::TempPath;

use crate::common::escape::escaped;
use crate::console::{Console, blame, cause, refusal};
use crate::input::{Input, identity};
use crate::{ownership, pipe, signals};

const EXISTS: &str = "already exists; -f overwrites it";
pub const STDOUT: &str = "standard output";

/// Unbuffered. Its errors carry its name.
pub struct Output {
    file: File,
    pub name: String,
    staged: Option<Staged>,
    written: u64,
    widened: bool,
}

/// Dropping it removes the temporary file.
struct Staged {
    temporary: TempPath,
    target: PathBuf,
    replaces: bool,
}

impl Output {
    pub fn stdout() -> io::Result<Output> {
        let file = io::stdout().as_fd().try_clone_to_owned().map_err(|it| blame(STDOUT, it))?;
        Ok(Output::direct(file.into(), STDOUT.to_owned()))
    }

    pub fn stdout_for(source: &Input<'_>) -> io::Result<Output> {
        let output = Output::stdout()?;
        refuse_source(&output.file.metadata()?, source)?;
        Ok(output)
    }

    /// The file that the user has named. A symbolic link is followed, and a device or FIFO is
    /// written to.
    pub fn named(path: &Path, source: &Input<'_>, force: bool) -> io::Result<Output> {
        let open = || match fs::metadata(path) {
            Ok(it) if it.file_type().is_char_device() || it.file_type().is_fifo() => {
                Output::create(path, source, true)
            }
            Ok(it) if it.is_file() && path.is_symlink() => {
                // As /dev/stdout is. The shell has opened that file, perhaps to append to it.
                if identity(&it) == identity(&Output::stdout()?.file.metadata()?) {
                    return Output::stdout_for(source);
                }
                Output::create(&fs::canonicalize(path)?, source, force)
            }
            _ => Output::create(path, source, force),
        };
        open().map_err(|error| blame(&escaped(path), error))
    }

    /// A file named after its source.
    pub fn beside(path: &Path, source: &Input<'_>, force: bool) -> io::Result<Output> {
        Output::create(path, source, force).map_err(|error| blame(&escaped(path), error))
    }

    /// A file that replaces its source.
    pub fn in_place(path: &Path, source: &Input<'_>) -> io::Result<Output> {
        Output::stage(path, source, true)
    }

    fn create(path: &Path, source: &Input<'_>, force: bool) -> io::Result<Output> {
        match fs::symlink_metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Output::stage(path, source, false);
            }
            result => result?,
        };
        let existing = fs::metadata(path).ok();
        existing.iter().try_for_each(|existing| refuse_source(existing, source))?;
        match existing {
            Some(it) if it.is_dir() => refusal("is a directory"),
            _ if !force => refusal(EXISTS),
            Some(it) if !it.is_file() => {
                let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
                let file = rustix::fs::open(path, flags, Mode::empty())?;
                Ok(Output::direct(file.into(), escaped(path)))
            }
            _ => Output::stage(path, source, true),
        }
    }

    fn direct(file: File, name: String) -> Output {
        Output { file, name, staged: None, written: 0, widened: false }
    }

    fn stage(target: &Path, source: &Input<'_>, replaces: bool) -> io::Result<Output> {
        // A file's output stays private until it gets that file's mode. The umask shapes any other.
        let mode = if source.path.is_some() { 0o600 } else { 0o666 };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".skz-").suffix(".tmp").permissions(Permissions::from_mode(mode));
        signals::watch()?;
        let mut partial = signals::partial_file();
        let (file, temporary) = builder.tempfile_in(directory_of(target))?.into_parts();
        *partial = Some(temporary.to_path_buf());
        let staged = Some(Staged { temporary, target: target.to_owned(), replaces });
        Ok(Output { staged, ..Output::direct(file, escaped(target)) })
    }

    /// Whether this is a new file, which nobody sees before `publish`.
    pub fn is_staged(&self) -> bool {
        self.staged.is_some()
    }

    /// Whether `publish` would replace a file.
    pub fn replaces(&self) -> bool {
        self.staged.as_ref().is_some_and(|staged| staged.replaces)
    }

    pub fn is_terminal(&self) -> bool {
        !self.is_staged() && self.file.is_terminal()
    }

    /// Whether a person may be reading what is written, directly or through a pager.
    pub fn may_be_watched(&self) -> bool {
        let is_pipe = || self.file.metadata().is_ok_and(|it| it.file_type().is_fifo());
        !self.is_staged() && (self.is_terminal() || is_pipe())
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Gives a complete new file the attributes of its source, and with `sync` puts it on disk.
    pub fn seal(&self, source: &Input<'_>, sync: bool, console: &Console) -> io::Result<()> {
        if !self.is_staged() {
            return Ok(());
        }
        // Some file systems have no modes. The data matters more.
        if source.path.is_some()
            && let Err(error) = ownership::carry_over(source, &self.file)
        {
            console.note(&self.name, format_args!("cannot set mode and time: {}", cause(&error)));
        }
        if sync { self.file.sync_all().map_err(|error| blame(&self.name, error)) } else { Ok(()) }
    }

    /// Gives a new file its name, and with `sync` puts that on disk. Writing may go on.
    pub fn publish(&mut self, sync: bool) -> io::Result<()> {
        signals::obey();
        let Some(staged) = self.staged.take() else { return Ok(()) };
        staged.publish(sync).map_err(|error| blame(&self.name, error))
    }
}

impl Staged {
    fn publish(self, sync: bool) -> io::Result<()> {
        let Staged { temporary, target, replaces } = self;
        let mut partial = signals::partial_file();
        let renamed = if replaces {
            temporary.persist(&target)
        } else {
            temporary.persist_noclobber(&target)
        };
        *partial = None;
        match renamed.map_err(|failure| failure.error) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => refusal(EXISTS),
            Ok(()) if sync => sync_directory(directory_of(&target)),
            result => result,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() >= pipe::USUAL_CAPACITY && !std::mem::replace(&mut self.widened, true) {
            pipe::widen(&self.file);
        }
        loop {
            match self.file.write(bytes) {
                Ok(count) => {
                    self.written += count as u64;
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    pipe::wait_for_room(&self.file)?;
                }
                Err(error) => return Err(blame(&self.name, error)),
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn refuse_source(output: &Metadata, source: &Input<'_>) -> io::Result<()> {
    // A terminal, a socket or /dev/null can well be both.
    let holds_data = output.is_file() || output.file_type().is_block_device();
    if holds_data && identity(output) == identity(&source.metadata) {
        return refusal("the input and the output are the same file");
    }
    Ok(())
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sync_directory(path: &Path) -> io::Result<()> {
    match rustix::fs::fsync(File::open(path)?) {
        // The file system has no such operation, so there is nothing more to wait for.
        Err(Errno::INVAL) => Ok(()),
        result => Ok(result?),
    }
}
