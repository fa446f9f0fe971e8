//! What the readers of tar and zip give, and how they fail.

use std::io;
use std::ops::Range;
use std::time::{Duration, SystemTime};

use super::kind::Bundle;
use crate::escape::escaped;
use crate::input::foreign::{PeekReader, cut_short, damaged};
use crate::input::readers::BoxedReader;

/// In seconds, from 1981 to about the end of 9999. Writers that have no time for a member give it the
/// first that their format can hold, which is in 1970 for a tar and in 1980 for a zip. A tar's time
/// before 1970 is read as one beyond any calendar.
const REAL_TIMES: Range<u64> = 347_155_200..253_402_207_201;

/// A bundle's own bytes.
pub(super) type BundleBytes = PeekReader<BoxedReader>;

/// Directories, devices and symbolic links are left out.
pub(super) enum Entry {
    Member(Member),
    /// Another name of the earlier member `target`.
    HardLink {
        name: Vec<u8>,
        target: Vec<u8>,
    },
    /// The reading goes on after it.
    Damage(io::Error),
}

pub struct Member {
    /// Any bytes: it is never used as a path. It is empty for stray bytes.
    pub name: Vec<u8>,
    pub(super) modified: Option<SystemTime>,
    /// Or why it cannot be read. It need not be read to its end, and fails once the next entry is sought.
    pub content: io::Result<BoxedReader>,
}

impl Member {
    pub(super) fn failing(name: Vec<u8>, error: io::Error) -> Member {
        Member { name, modified: None, content: Err(error) }
    }

    /// When it was modified, unless its bundle has only a placeholder for that.
    pub fn date(&self) -> Option<SystemTime> {
        let since_1970 = self.modified?.duration_since(SystemTime::UNIX_EPOCH);
        let seconds = since_1970.as_ref().map_or(0, Duration::as_secs);
        self.modified.filter(|_| REAL_TIMES.contains(&seconds))
    }
}

impl Bundle {
    /// The error for an input that has no more than its buffered bytes: its own, if it has one.
    pub(super) fn cut(self, input: &mut BundleBytes) -> io::Error {
        input.consume(input.buffered().len());
        input.fill().err().unwrap_or_else(|| cut_short(self.name(), input.position()))
    }

    pub(super) fn damaged(self, offset: u64, cause: impl ToString) -> io::Error {
        damaged(self.name(), offset, &escaped(cause.to_string()))
    }
}
