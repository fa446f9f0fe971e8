//! Going on past a seam, for a reader that stops at any other damage.
//!
//! A writer that is killed leaves a member without an end, and perhaps a torn record. One that is
//! restarted appends a new member. So damage is a seam if the next sound header is a member's.

use std::task::{Poll, ready};

use super::resync::next_record;
use super::source::Source;
use crate::container::record::Record;
use crate::{Error, Result};

/// Later seams are crossed but not listed, which bounds the memory that a stream can take.
const MAX_LISTED: usize = 1 << 10;

/// Where the members after the seams start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seams(Vec<u64>);

impl Seams {
    pub(super) fn add(&mut self, offset: u64) {
        if self.0.len() < MAX_LISTED {
            self.0.push(offset);
        }
    }

    pub(crate) fn errors(&self) -> impl Iterator<Item = Error> {
        self.0.iter().map(|&offset| Error::Unfinished { offset })
    }
}

/// Damage that may turn out to be a seam.
pub(super) struct Tear {
    error: Error,
    /// No record starts between the damage and this offset.
    pub(super) clean_to: u64,
}

impl Tear {
    /// `anchor` is the end of the last sound header.
    pub(super) fn new(error: Error, anchor: u64) -> Tear {
        let clean_to = if let Error::Unfinished { offset } = error { offset } else { anchor };
        Tear { error, clean_to }
    }

    /// Where the next member starts if it is a seam, and otherwise the damage.
    pub(super) fn next_member(&mut self, source: &mut dyn Source) -> Poll<Result<u64>> {
        Poll::Ready(match ready!(next_record(source, &mut self.clean_to, u64::MAX))? {
            Some(Record::Member) => Ok(self.clean_to),
            _ => Err(self.error.duplicate()),
        })
    }
}
