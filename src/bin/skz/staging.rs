//! A temporary file that takes its target's name once it is complete.
//!
//! Paths stay as they were given: the directories above the working one may be closed to us.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use rustix::io::Errno;

use crate::console::refusal;
use crate::signals;

const HAS_APPEARED: &str = "already exists: another program has made it meanwhile";
/// Names are random, so even a second try is rare.
const MAX_TRIES: usize = 100;

/// Dropping it removes the temporary file, as a signal does.
pub struct Staged {
    temporary: PathBuf,
    target: PathBuf,
    /// Whether the target may be overwritten.
    pub replaces: bool,
}

impl Staged {
    pub fn create(target: &Path, mode: u32, replaces: bool) -> io::Result<(Staged, File)> {
        signals::watch()?;
        let mut partial = signals::partial_file();
        for attempt in 0..MAX_TRIES {
            let name = format!(".skz-{:08x}.tmp", RandomState::new().hash_one(attempt) as u32);
            let temporary = directory_of(target).join(name);
            match create_new(&temporary, mode) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
                Ok(file) => {
                    *partial = Some(temporary.clone());
                    return Ok((Staged { temporary, target: target.to_owned(), replaces }, file));
                }
            }
        }
        refusal("no name for a temporary file is free")
    }

    /// Gives the file its name. If the file is given, that name is also put on disk.
    pub fn publish(self, to_sync: Option<&File>) -> io::Result<()> {
        let mut partial = signals::partial_file();
        let rename = if self.replaces { rename_over } else { rename_to_new };
        match rename(&self.temporary, &self.target) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return refusal(HAS_APPEARED),
            renamed => renamed?,
        }
        *partial = None;
        drop(partial);
        to_sync.map_or(Ok(()), |file| sync_directory(directory_of(&self.target), file))
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut partial = signals::partial_file();
        if let Some(path) = partial.take_if(|path| *path == self.temporary) {
            let _ = fs::remove_file(path);
        }
    }
}

fn create_new(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode).open(path)
}

fn rename_over(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

/// Fails if `to` exists, even if it has just appeared. Takes the best way that the file system has.
fn rename_to_new(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if let done @ (Ok(()) | Err(Errno::EXIST)) =
            renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE)
        {
            return Ok(done?);
        }
    }
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(error),
        // Then an empty file holds the name for a moment.
        Err(_) => {
            create_new(to, 0o600)?;
            fs::rename(from, to).inspect_err(|_| drop(fs::remove_file(to)))
        }
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `file` lies in the directory.
fn sync_directory(path: &Path, file: &File) -> io::Result<()> {
    match File::open(path).map(rustix::fs::fsync) {
        // A drop box may be written to and not read.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => sync_file_system(file),
        // The file system has no such operation, so there is nothing more to wait for.
        Ok(Err(Errno::INVAL | Errno::NOTSUP)) => Ok(()),
        synced => Ok(synced??),
    }
}

#[cfg(target_os = "linux")]
fn sync_file_system(file: &File) -> io::Result<()> {
    Ok(rustix::fs::syncfs(file)?)
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(file: &File) -> io::Result<()> {
    rustix::fs::sync();
    file.sync_all()
}
