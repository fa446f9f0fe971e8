//! A member's index: where some of its blocks start, in the archive and in the text.

use super::TextPos;
use crate::varint;

/// A writer keeps at most this many entries, so that its memory is bounded.
const MAX_ENTRIES: usize = 1 << 14;
/// Hopping over the headers in this much archive is as quick as a look-up.
const MIN_SPACING: u64 = 16 << 10;

/// Where a block starts, counted from the start of its member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) at: u64,
    pub(crate) start: TextPos,
}

/// Collects entries at a spacing that doubles whenever there are too many.
#[derive(Debug, Default)]
pub(super) struct IndexBuilder {
    entries: Vec<Entry>,
    doublings: u32,
}

impl IndexBuilder {
    pub(super) fn offer(&mut self, entry: Entry) {
        while self.entries.len() == MAX_ENTRIES {
            self.doublings += 1;
            std::mem::take(&mut self.entries).into_iter().for_each(|kept| self.keep_if_far(kept));
        }
        self.keep_if_far(entry);
    }

    fn keep_if_far(&mut self, entry: Entry) {
        let last = self.entries.last().map_or(0, |last| last.at);
        if entry.at - last >= MIN_SPACING << self.doublings {
            self.entries.push(entry);
        }
    }

    /// The index record's body: each entry as its distance from the one before.
    pub(super) fn body(&self) -> Vec<u8> {
        let mut body = Vec::new();
        let mut last = Entry::default();
        for &entry in &self.entries {
            let step = entry.start - last.start;
            for number in [entry.at - last.at, step.bytes, step.newlines] {
                varint::put(&mut body, number);
            }
            last = entry;
        }
        body
    }
}

/// Returns `None` if the body is malformed.
pub(super) fn parse(mut body: &[u8]) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut last = Entry::default();
    while !body.is_empty() {
        let at = last.at.checked_add(varint::take(&mut body)?)?;
        let step = TextPos { bytes: varint::take(&mut body)?, newlines: varint::take(&mut body)? };
        last = Entry { at, start: last.start + step };
        entries.push(last);
    }
    Some(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_member_s_index_stays_bounded_and_evenly_spread() {
        let entry =
            |n: u64| Entry { at: n * 70_000, start: TextPos { bytes: n << 20, newlines: n } };
        let mut builder = IndexBuilder::default();
        (0..1_000_000).for_each(|n| builder.offer(entry(n)));
        let entries = parse(&builder.body()).unwrap();
        assert!((MAX_ENTRIES / 2..=MAX_ENTRIES).contains(&entries.len()));
        assert!(entries.iter().all(|found| *found == entry(found.start.newlines)));
        assert!(entries.windows(2).all(|two| two[1].start.newlines - two[0].start.newlines < 256));
    }
}
