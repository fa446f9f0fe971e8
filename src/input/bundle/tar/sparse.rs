//! A tar's sparse member, which is stored without its holes.

use std::io::{self, Read};
use std::vec;

use tar_core::SparseEntry;

/// Holes are searched as zeros, and those of `lastlog` can be terabytes.
const MAX_HOLES_LEN: u64 = 16 << 30;

pub(super) struct SparseMap {
    /// The parts that are stored.
    pub(super) extents: Vec<SparseEntry>,
    /// With the holes.
    pub(super) len: u64,
}

impl SparseMap {
    /// Fails unless the extents are in order and make up `stored_len`, and the holes are not vast.
    pub(super) fn checked(mut self, stored_len: u64) -> io::Result<SparseMap> {
        self.extents.retain(|extent| extent.length > 0);
        self.extents.push(SparseEntry { offset: self.len, length: 0 });
        let totals = self.extents.iter().try_fold((0, 0), |(end, sum), extent| {
            let later_end = extent.offset.checked_add(extent.length)?;
            (extent.offset >= end).then(|| (later_end, sum + extent.length))
        });
        if totals != Some((self.len, stored_len)) {
            return Err(io::Error::other("its map of holes does not fit its data"));
        }
        if self.len - stored_len > MAX_HOLES_LEN {
            let message = format!("its holes exceed the limit of {MAX_HOLES_LEN} bytes");
            return Err(io::Error::other(message));
        }
        Ok(self)
    }

    /// The map must have been `checked`.
    pub(super) fn expand<R: Read>(self, stored: R) -> Expanded<R> {
        let extent = SparseEntry { offset: 0, length: 0 };
        Expanded { stored, extent, later: self.extents.into_iter(), position: 0 }
    }
}

/// Gives the holes as zeros.
pub(super) struct Expanded<R> {
    stored: R,
    /// The one that `position` is in or before.
    extent: SparseEntry,
    later: vec::IntoIter<SparseEntry>,
    position: u64,
}

impl<R: Read> Read for Expanded<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.position == self.extent.offset + self.extent.length {
            let Some(next) = self.later.next() else { return Ok(0) };
            self.extent = next;
        }
        let SparseEntry { offset, length } = self.extent;
        let len = match offset.saturating_sub(self.position) {
            0 => (&mut self.stored).take(offset + length - self.position).read(out)?,
            hole_len => io::repeat(0).take(hole_len).read(out)?,
        };
        self.position += len as u64;
        Ok(len)
    }
}
