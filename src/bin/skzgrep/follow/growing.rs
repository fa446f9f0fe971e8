//! A file as a stream that waits for more.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use skz::write::Lock;

use crate::output::is_same_file;
use crate::selection::messages::write_failed;

const POLL_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
/// How many of the last bytes read are compared to see that the file still is the same text.
const WITNESS_LEN: usize = 256;
/// After a rotation, the old file is read until it has been silent for so long. A program's workers
/// turn to the new file one by one.
const LINGER: Duration = Duration::from_secs(30);

/// What ties a stream to its follower, since the search consumes the stream.
pub struct Links {
    /// How many more lines may be selected, and whether context is to follow the last.
    pub quota: Arc<AtomicU64>,
    pub awaits_context: bool,
    /// Is told once another file has taken the name, and all of this one so far has been searched.
    pub on_rotation: mpsc::Sender<()>,
    /// Gets how much had been read, if the stream ends because the file was cut or rewritten.
    pub truncation: Arc<OnceLock<u64>>,
}

pub struct GrowingFile {
    path: PathBuf,
    file: File,
    /// Tells `file` from another that takes its name.
    identity: Metadata,
    /// How much has been read.
    position: u64,
    /// The last bytes read. If the file no longer has them there, it has been truncated.
    witness: Vec<u8>,
    /// Once it has lost its name: when that was, or when it last grew.
    silent_since: Option<Instant>,
    links: Links,
}

impl GrowingFile {
    pub fn new(path: PathBuf, file: File, identity: Metadata, links: Links) -> GrowingFile {
        let witness = Vec::new();
        GrowingFile { path, file, identity, position: 0, witness, silent_since: None, links }
    }

    /// Whether another file has the name, and has text. While it is empty, the writer may still be
    /// writing to the old one.
    fn has_successor(&self) -> bool {
        fs::metadata(&self.path)
            .is_ok_and(|new| !is_same_file(&new, &self.identity) && new.len() > 0)
    }

    fn was_truncated(&self) -> bool {
        let mut now = vec![0; self.witness.len()];
        let start = self.position - now.len() as u64;
        self.file.read_exact_at(&mut now, start).is_err() || now != self.witness
    }

    /// Whether the stream ends at the file's end.
    fn is_done(&self) -> bool {
        let is_spent = self.links.quota.load(SeqCst) == 0;
        match self.silent_since {
            Some(since) => is_spent || since.elapsed() >= LINGER && !Lock::is_held(&self.file),
            None => is_spent && !self.links.awaits_context,
        }
    }
}

impl Read for GrowingFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            // In this order, no last line of the old file is missed, and no new text is misplaced.
            let is_rotated = self.silent_since.is_none() && self.has_successor();
            let is_done = self.is_done();
            let len = self.file.read_at(out, self.position)?;
            if self.was_truncated() {
                if self.silent_since.is_none() {
                    self.links.truncation.get_or_init(|| self.position);
                }
                return Ok(0);
            }
            if len > 0 || out.is_empty() || is_done {
                self.position += len as u64;
                self.witness.extend(&out[len.saturating_sub(WITNESS_LEN)..len]);
                self.witness.drain(..self.witness.len().saturating_sub(WITNESS_LEN));
                self.silent_since =
                    self.silent_since.map(|since| if len > 0 { Instant::now() } else { since });
                return Ok(len);
            }
            if is_rotated {
                self.silent_since = Some(Instant::now());
                // The follower is there for as long as this thread is.
                let _ = self.links.on_rotation.send(());
            }
            pause();
        }
    }
}

/// Waits a moment. Ends the process if its output is a pipe that nobody reads any more.
pub fn pause() {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    if poll(&mut watched, Some(&POLL_INTERVAL)) == Ok(1) {
        write_failed(&Errno::PIPE.into());
    }
}
