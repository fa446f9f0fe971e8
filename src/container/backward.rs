//! Reading an archive from its end. An end record tells where its member's header and index are,
//! and the member before that ends just before the header.

use super::index::{self, Entry};
use super::record::{
    self, KIND_INDEX, KIND_SUMMARY_LIST, KIND_TIME_INDEX, MAX_HEADER_LEN, MAX_SKIPPABLE_LEN,
    Parsed, Record,
};
use super::summary::{self, Listed};
use super::time_index::{self, Row};
use super::{Extent, TextPos};

/// How many bytes before a member's end [`Outline::ending`] must be shown, if there are so many.
pub(crate) const LOOK_BACK: usize = 2 * MAX_HEADER_LEN;

/// A member as its end record describes it.
pub(crate) struct Outline {
    /// Where its header starts in the archive.
    pub(crate) at: u64,
    /// Where its end record starts.
    end_at: u64,
    /// Where its index starts. Without an index, this is `end_at`.
    pub(crate) index_at: u64,
    /// Of the member's own text.
    pub(crate) extent: Extent,
    pub(crate) has_nul: bool,
    tag: u32,
}

/// How many of the zeros that `bytes` end with are surely padding. The last bytes of an end record
/// may be zeros too.
pub(crate) fn sure_padding(bytes: &[u8]) -> usize {
    bytes.iter().rev().take_while(|&&byte| byte == 0).count().saturating_sub(MAX_HEADER_LEN)
}

impl Outline {
    /// The member that `bytes`, from offset `from` of the archive, end with but for padding.
    pub(crate) fn ending(bytes: &[u8], from: u64) -> Option<Outline> {
        let (end, within) = record::find_final_end(bytes)?;
        let end_at = from + within as u64;
        let index_len = if end.index_len <= end.member_len { end.index_len } else { 0 };
        Some(Outline {
            at: end_at.checked_sub(end.member_len)?,
            end_at,
            index_at: end_at - index_len,
            extent: Extent { total: end.total, ends_inside_line: end.ends_inside_line },
            has_nul: end.has_nul,
            tag: end.tag,
        })
    }

    /// Whether `bytes` start with a sound member header that the next record does not show to be
    /// another member's, as when a download is resumed from a file that has been replaced.
    pub(crate) fn starts_with(&self, bytes: &[u8]) -> bool {
        let Ok(Parsed::Record(Record::Member, len)) = record::parse(bytes, 0) else { return false };
        match record::parse(&bytes[len..], 0) {
            Ok(Parsed::Record(Record::Block(first), _)) => first.tag == self.tag,
            Ok(Parsed::Record(Record::Opening(first), _)) => first.tag == self.tag,
            Ok(Parsed::Record(Record::End(_), _)) => self.at + len as u64 == self.end_at,
            Ok(Parsed::Record(Record::Member, _)) => false,
            _ => true,
        }
    }

    /// How many bytes from `index_at` on are sure to hold the index record.
    pub(crate) fn index_room(&self) -> usize {
        (self.end_at - self.index_at).min((MAX_HEADER_LEN + MAX_SKIPPABLE_LEN) as u64) as usize
    }

    /// The entries of the index record that `bytes` start with, if it is sound and fits the member.
    pub(crate) fn index(&self, bytes: &[u8]) -> Option<Vec<Entry>> {
        let body = record::skippable(bytes, KIND_INDEX)?.1;
        let TextPos { bytes, newlines } = self.extent.total;
        let is_inside = |&Entry { at, start }: &Entry| {
            at < self.end_at - self.at && start.bytes < bytes && start.newlines <= newlines
        };
        index::parse(body).filter(|entries| entries.iter().all(is_inside))
    }

    /// Where the list of summaries and the time index lie together, going by the index header in
    /// `bytes`.
    pub(crate) fn list_location(&self, bytes: &[u8]) -> Option<(u64, usize)> {
        let Ok(Parsed::Record(Record::Skippable(index), _)) = record::parse(bytes, 0) else {
            return None;
        };
        let fitting =
            1..=(self.index_at - self.at).min(2 * (MAX_HEADER_LEN + MAX_SKIPPABLE_LEN) as u64);
        let distance = Some(index.list_distance).filter(|it| fitting.contains(it))?;
        (index.kind == KIND_INDEX).then_some((self.index_at - distance, distance as usize))
    }

    /// The entries of the list that `bytes` start with, if it is sound and fits the member.
    pub(crate) fn summaries(&self, bytes: &[u8]) -> Option<Vec<Listed>> {
        let entries = summary::parse_list(record::skippable(bytes, KIND_SUMMARY_LIST)?.1, self.at)?;
        entries.last().is_none_or(|last| last.end_at <= self.index_at).then_some(entries)
    }

    /// The same for the time index, which follows any list.
    pub(crate) fn rows(&self, bytes: &[u8]) -> Option<Vec<Row>> {
        let bytes = record::after_skippable(bytes, KIND_SUMMARY_LIST);
        let rows = time_index::parse(record::skippable(bytes, KIND_TIME_INDEX)?.1, self.at)?;
        let is_whole = |last: &Row| last.end_at < self.index_at && last.end == self.extent.total;
        rows.last().is_some_and(is_whole).then_some(rows)
    }
}
