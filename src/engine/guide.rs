//! What the ends of an archive's members tell a search of the blocks before them.
//!
//! All of it only speeds things up, so whatever is missing or damaged is left out.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::source::Source;
use super::tail::{around, index_of, member_before};
use crate::container::backward::Outline;
use crate::container::summary::Listed;
use crate::container::time_index::Row;

/// The walk from the end stops after so many members in a row whose ends are not worth a read.
const MAX_POOR_MEMBERS: usize = 16;
/// A remote member that is shorter arrives whole in about the time that a read of its end takes.
const MIN_REMOTE_MEMBER_LEN: u64 = 2 << 20;
/// No earlier time indexes are kept once there are so many rows.
const MAX_ROWS: usize = 1 << 16;

/// Both lists are in the archive's order.
#[derive(Default)]
pub(super) struct Guide {
    pub(super) summaries: VecDeque<Listed>,
    pub(super) rows: VecDeque<Row>,
}

impl Guide {
    pub(super) fn read(source: &mut dyn Source, wants_rows: bool) -> io::Result<Guide> {
        let mut guide = Guide::default();
        each_member(source, |source, member| {
            let bytes = lists_of(source, member)?;
            let listed = member.summaries(bytes).unwrap_or_default();
            let rows = (wants_rows && guide.rows.len() < MAX_ROWS).then(|| member.rows(bytes));
            let rows = rows.flatten().unwrap_or_default();
            listed.iter().rev().for_each(|&entry| guide.summaries.push_front(entry));
            rows.iter().rev().for_each(|&row| guide.rows.push_front(row));
            Ok(!(listed.is_empty() && rows.is_empty()))
        })?;
        Ok(guide)
    }
}

/// The records that indexes and lists name, in order: all of a summary, and where any other starts.
pub(super) fn known_records(source: &mut dyn Source) -> io::Result<Vec<Range<u64>>> {
    let mut all = Vec::new();
    each_member(source, |source, member| {
        let listed = member.summaries(lists_of(source, member)?).unwrap_or_default();
        all.extend(listed.iter().map(|listed| listed.at..listed.end_at));
        let entries = index_of(source, member)?;
        all.extend(entries.iter().map(|entry| member.at + entry.at).map(|at| at..at));
        all.push(member.at..member.at);
        Ok(!entries.is_empty())
    })?;
    all.sort_unstable_by_key(|record| record.start);
    Ok(all)
}

/// Shows the members to `take` from the last one backward. It tells whether one was of use.
fn each_member(
    source: &mut dyn Source,
    mut take: impl FnMut(&mut dyn Source, &Outline) -> io::Result<bool>,
) -> io::Result<()> {
    let min_len = if source.concurrency().is_some() { MIN_REMOTE_MEMBER_LEN } else { 0 };
    let (mut end, mut poor) = (source.len().unwrap_or(0), 0);
    while end > 0 && poor < MAX_POOR_MEMBERS {
        let Some(member) = member_before(source, end)?.filter(|it| it.at < end) else { break };
        poor = if take(source, &member)? && end - member.at >= min_len { 0 } else { poor + 1 };
        end = member.at;
    }
    Ok(())
}

/// The bytes that start with a member's list of summaries and its time index, as far as it has them.
fn lists_of<'a>(source: &'a mut dyn Source, member: &Outline) -> io::Result<&'a [u8]> {
    match member.list_location(around(source, member.index_at)?.1) {
        Some((at, len)) => Ok(source.window(at, len, len)?.bytes),
        None => Ok(&[]),
    }
}
