//! Telling an archive that is still being written from one that is cut short.

use std::fs::File;

use skz::write::Lock;

/// Whether a writer is at work on `file`, or has been since it had `earlier_len` bytes.
pub fn is_growing(file: &File, earlier_len: u64) -> bool {
    // In this order, a writer that finishes meanwhile is not missed.
    Lock::is_held(file) || file.metadata().is_ok_and(|now| now.len() > earlier_len)
}
