//! What a live encoder does for a writer that is a file: it holds the lock, and looks out for a
//! truncation, as by logrotate's `copytruncate`. Pieces would be lost without their block's start.

use std::any::Any;
use std::fs::File;
use std::io::{self, BufWriter};

use crate::write::Lock;

pub(super) struct LogFile {
    file: File,
    /// Held while a member is open.
    lock: Option<Lock>,
    /// The file's length at the last look, and how much the encoder had written by then.
    len: u64,
    written: u64,
    /// The file had some of the open member when the writer was last flushed.
    has_member: bool,
}

impl LogFile {
    /// `None` unless `writer` is a regular file.
    pub(super) fn of(writer: &dyn Any) -> Option<LogFile> {
        let buffered = writer.downcast_ref::<BufWriter<File>>().map(BufWriter::get_ref);
        let file = buffered.or(writer.downcast_ref())?.try_clone().ok()?;
        let is_regular = file.metadata().ok()?.is_file();
        is_regular.then_some(LogFile { file, lock: None, len: 0, written: 0, has_member: false })
    }

    pub(super) fn lock(&mut self) -> io::Result<()> {
        if self.lock.is_none() {
            self.lock = Some(Lock::try_new(&self.file)?);
        }
        Ok(())
    }

    pub(super) fn unlock(&mut self) {
        (self.lock, self.has_member) = (None, false);
    }

    pub(super) fn note_flush(&mut self) {
        self.has_member = true;
    }

    /// Whether the open member has lost its start. The encoder has `written` so much in all.
    pub(super) fn was_truncated(&mut self, written: u64) -> io::Result<bool> {
        let mut len = self.file.metadata()?.len();
        let was_truncated = self.has_member && (len == 0 || len < self.len);
        // A write that raced with the truncation has left pieces, and nothing to tell an archive by.
        if was_truncated && (1..=written - self.written).contains(&len) {
            self.file.set_len(0)?;
            len = 0;
        }
        (self.len, self.written) = (len, written);
        self.has_member &= !was_truncated;
        Ok(was_truncated)
    }
}
