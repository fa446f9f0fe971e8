//! Reading what a member ends with: its end record and its index.

use std::io;

use super::source::Source;
use crate::container::backward::{LOOK_BACK, Outline, sure_padding};
use crate::container::index::Entry;
use crate::container::record::MAX_HEADER_LEN;

/// Read at once from the end backward, so that small members and padding take few reads.
const BACKWARD_READ: u64 = 4 << 10;

/// The entries of a member's index, or none if that cannot be used.
pub(super) fn index_of(source: &mut dyn Source, member: &Outline) -> io::Result<Vec<Entry>> {
    Ok(match member.index_room() {
        0 => Vec::new(),
        room => member.index(source.window(member.index_at, room, room)?.bytes).unwrap_or_default(),
    })
}

/// The member that ends at `end`, but for zero padding.
pub(super) fn member_before(source: &mut dyn Source, mut end: u64) -> io::Result<Option<Outline>> {
    loop {
        let bytes = around(source, end)?.0;
        match sure_padding(bytes) {
            0 => return Ok(Outline::ending(bytes, end - bytes.len() as u64)),
            padding => end -= padding as u64,
        }
    }
}

/// Whether the member starts where its end record says.
pub(super) fn has_own_header(source: &mut dyn Source, member: &Outline) -> io::Result<bool> {
    Ok(member.starts_with(around(source, member.at)?.1))
}

/// The bytes before `at` and those from there on: enough of each for two headers.
pub(super) fn around(source: &mut dyn Source, at: u64) -> io::Result<(&[u8], &[u8])> {
    // Aligned reads let the next window, a little further back, come from the source's cache.
    let from = at.saturating_sub(LOOK_BACK as u64) / BACKWARD_READ * BACKWARD_READ;
    let before = (at - from) as usize;
    let bytes = source.window(from, before + 2 * MAX_HEADER_LEN, 0)?.bytes;
    Ok(bytes.split_at(before.min(bytes.len())))
}
