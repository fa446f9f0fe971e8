//! Where bytes go: a stream, or a temporary file that takes the target's name once it is complete.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Seek, SeekFrom, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use skz::write::Lock;

use crate::common::escape::escaped;
use crate::common::process::stdout;
use crate::console::{Console, blame, cause, refusal};
use crate::input::{Input, Origin, identity};
use crate::staging::Staged;
use crate::{ownership, pipe, signals};

pub const STDOUT: &str = "standard output";
const EXISTS: &str = "already exists; -f overwrites it";
/// How often a lock that another writer has is tried, and after how long the wait is mentioned.
const LOCK_INTERVAL: Duration = Duration::from_millis(20);
const LONG_WAIT: Duration = Duration::from_secs(1);

/// Unbuffered. Its errors carry its name.
pub struct Output {
    file: File,
    pub name: String,
    staged: Option<Staged>,
    written: u64,
    widened: bool,
}

impl Output {
    pub fn stdout() -> io::Result<Output> {
        let file = stdout().map_err(|it| blame(STDOUT, it))?;
        Ok(Output::direct(file, STDOUT.to_owned()))
    }

    pub fn stdout_for(source: &Origin) -> io::Result<Output> {
        let output = Output::stdout()?;
        refuse_source(&output.file.metadata()?, source)?;
        Ok(output)
    }

    /// The file that the user has named. A symbolic link is followed, and a device or FIFO is
    /// written to.
    pub fn named(path: &Path, source: &Origin, force: bool) -> io::Result<Output> {
        let open = || match fs::metadata(path) {
            Ok(it) if it.file_type().is_char_device() || it.file_type().is_fifo() => {
                Output::create(path, source, true)
            }
            Ok(it) if it.is_file() && path.is_symlink() => {
                // As /dev/stdout is. The shell has opened that file, perhaps to append to it.
                if identity(&it) == identity(&Output::stdout()?.file.metadata()?) {
                    return Output::stdout_for(source);
                }
                // A link of the kernel's to a removed file names no path.
                let target = end_of_links(path)?;
                fs::metadata(&target)?;
                Output::create(&target, source, force)
            }
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            Err(_) if force => Output::create(&end_of_links(path)?, source, force),
            _ => Output::create(path, source, force),
        };
        open().map_err(|error| blame(&escaped(path), error))
    }

    /// A file named after its source.
    pub fn beside(path: &Path, source: &Origin, force: bool) -> io::Result<Output> {
        Output::create(path, source, force).map_err(|error| blame(&escaped(path), error))
    }

    /// A file that replaces its source.
    pub fn in_place(path: &Path, source: &Origin) -> io::Result<Output> {
        Output::stage(path, source, true)
    }

    fn create(path: &Path, source: &Origin, force: bool) -> io::Result<Output> {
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
            _ if !force => Err(io::Error::new(ErrorKind::AlreadyExists, EXISTS)),
            Some(it) if !it.is_file() => {
                let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
                let file = rustix::fs::open(path, flags, Mode::empty())?;
                Ok(Output::direct(file.into(), escaped(path)))
            }
            _ if File::open(path).is_ok_and(|it| Lock::is_held(&it)) => {
                refusal("its writer is at work; not replaced")
            }
            _ => Output::stage(path, source, true),
        }
    }

    fn direct(file: File, name: String) -> Output {
        Output { file, name, staged: None, written: 0, widened: false }
    }

    fn stage(target: &Path, source: &Origin, replaces: bool) -> io::Result<Output> {
        // A file's output stays private until it gets that file's mode. The umask shapes any other.
        let mode = if source.path.is_some() { 0o600 } else { 0o666 };
        let (staged, file) = Staged::create(target, mode, replaces)?;
        Ok(Output { staged: Some(staged), ..Output::direct(file, escaped(target)) })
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

    /// Counts bytes that have been written through a clone.
    pub fn count(&mut self, written: u64) {
        self.written += written;
    }

    pub fn try_clone(&self) -> io::Result<Output> {
        Ok(Output::direct(self.file.try_clone()?, self.name.clone()))
    }

    pub fn regular_file(&self) -> io::Result<Option<File>> {
        self.file.metadata()?.is_file().then(|| self.file.try_clone()).transpose()
    }

    /// Waits for any other writer of the file to end, and keeps the next one out.
    pub fn lock(&self, console: &Console) -> io::Result<Option<Lock>> {
        if self.is_staged() {
            return Ok(None);
        }
        if let Ok(lock) = Lock::try_new(&self.file) {
            return Ok(Some(lock));
        }
        let lock = self.when_free(console, || Lock::try_new(&self.file))?;
        // Without `>>`, this would write over what the other has added meanwhile.
        (&self.file).seek(SeekFrom::End(0))?;
        Ok(Some(lock))
    }

    /// Repeats `attempt` for as long as it fails because another writer has the file's lock.
    pub fn when_free<T>(
        &self,
        console: &Console,
        mut attempt: impl FnMut() -> io::Result<T>,
    ) -> io::Result<T> {
        let mut silent_since = Some(Instant::now());
        loop {
            match attempt() {
                Err(error) if error.kind() == ErrorKind::ResourceBusy => {
                    if silent_since.take_if(|since| since.elapsed() >= LONG_WAIT).is_some() {
                        console.note(&self.name, format_args!("{error}; waiting for it to end"));
                    }
                    thread::sleep(LOCK_INTERVAL);
                }
                result => return result,
            }
        }
    }

    /// Gives a complete new file the attributes of its source, and with `sync` puts it on disk.
    pub fn seal(&self, source: &Input<'_>, sync: bool, console: &Console) -> io::Result<()> {
        if !self.is_staged() {
            return Ok(());
        }
        // Some file systems have no modes. The data matters more.
        if source.origin.path.is_some()
            && let Some(source) = source.file()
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
        staged.publish(sync.then_some(&self.file)).map_err(|error| blame(&self.name, error))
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

fn refuse_source(output: &Metadata, source: &Origin) -> io::Result<()> {
    // A terminal, a socket or /dev/null can well be both.
    let holds_data = output.is_file() || output.file_type().is_block_device();
    if holds_data && Some(identity(output)) == source.metadata.as_ref().map(identity) {
        return refusal("the input and the output are the same file");
    }
    Ok(())
}

/// Where a chain of symbolic links ends, which need not exist. The path stays relative, since the
/// directories above the working one may be closed.
fn end_of_links(link: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = link.to_owned();
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        path = path.with_file_name(fs::read_link(&path)?);
    }
    Err(Errno::LOOP.into())
}
