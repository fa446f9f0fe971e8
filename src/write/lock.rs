//! The advisory lock by which a writer tells others that it is at work on a file.

use std::fs::{File, TryLockError};
use std::io;
use std::thread;
use std::time::Duration;

/// A reader holds the lock for an instant to ask about it, so a writer tries again so often.
const TRIES: u32 = 200;
const RETRY_DELAY: Duration = Duration::from_millis(5);

/// Shows that an archive is being written, until it is dropped or its process dies.
///
/// It keeps a second writer out, and tells a reader that the archive has no end yet for a good reason.
/// A [`LiveEncoder`](super::LiveEncoder) takes it by itself. It is an exclusive `flock`, and does
/// nothing outside Unix, on a file system without locks, or on what is no regular file.
///
/// ```
/// use skz::write::Lock;
///
/// let file = tempfile::NamedTempFile::new()?;
/// let lock = Lock::try_new(file.as_file())?;
/// assert_eq!(Lock::is_held(&file.reopen()?), cfg!(unix));
/// drop(lock);
/// assert!(!Lock::is_held(&file.reopen()?));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Lock(Option<File>);

impl Lock {
    /// Fails with [`ResourceBusy`](io::ErrorKind::ResourceBusy) if another writer has the lock.
    pub fn try_new(file: &File) -> io::Result<Lock> {
        let Some(own) = reopen(file) else { return Ok(Lock(None)) };
        for _ in 0..TRIES {
            match own.try_lock() {
                Ok(()) => return Ok(Lock(Some(own))),
                Err(TryLockError::Error(_)) => return Ok(Lock(None)),
                Err(TryLockError::WouldBlock) if has_writer(&own) => break,
                Err(TryLockError::WouldBlock) => thread::sleep(RETRY_DELAY),
            }
        }
        Err(io::Error::new(io::ErrorKind::ResourceBusy, "another writer is at work on the archive"))
    }

    /// Whether a writer is at work on `file`. Ask before reading, since it may finish meanwhile.
    pub fn is_held(file: &File) -> bool {
        reopen(file).is_some_and(|own| has_writer(&own))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough, while a child that is being started has a copy of the descriptor.
        let _ = self.0.as_ref().map(File::unlock);
    }
}

fn has_writer(own: &File) -> bool {
    matches!(own.try_lock_shared().map(|()| own.unlock()), Err(TryLockError::WouldBlock))
}

/// A lock belongs to all who share one opening of a file, as a shell's children do after `>>`. There
/// it would keep no writer out, and outlive a killed one. So the file is opened anew where it can be.
fn reopen(file: &File) -> Option<File> {
    if !cfg!(unix) || !file.metadata().ok()?.is_file() {
        return None;
    }
    #[cfg(target_os = "linux")]
    if let Ok(own) = File::open(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)))
    {
        return Some(own);
    }
    file.try_clone().ok()
}
