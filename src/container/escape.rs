//! Keeps records out of a block's stored bytes.
//!
//! An archive of archives would otherwise hold records that look sound to a reader seeking its way
//! back in after damage. A zero after each mark spoils them, because no record has kind 0.

use memchr::memmem;

use super::record::MARK;

/// Puts a zero after every mark in `bytes`, and returns whether there was one.
pub(super) fn escape(bytes: &mut Vec<u8>) -> bool {
    let mut escaped = Vec::new();
    let mut copied = 0;
    for at in memmem::find_iter(bytes, &MARK) {
        escaped.extend_from_slice(&bytes[copied..at + MARK.len()]);
        escaped.push(0);
        copied = at + MARK.len();
    }
    if copied > 0 {
        escaped.extend_from_slice(&bytes[copied..]);
        *bytes = escaped;
    }
    copied > 0
}

/// Removes the zero after every mark. Returns `None` if one is missing.
pub(super) fn unescape(mut bytes: &[u8], out: &mut Vec<u8>) -> Option<()> {
    out.clear();
    let finder = memmem::Finder::new(&MARK);
    while let Some(at) = finder.find(bytes) {
        let (through_mark, rest) = bytes.split_at(at + MARK.len());
        out.extend_from_slice(through_mark);
        bytes = rest.strip_prefix(&[0])?;
    }
    out.extend_from_slice(bytes);
    Some(())
}
