//! The end of a merge that gives the lines in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use super::backlog::Backlog;
use super::entry::{self, Header, Key};
use crate::Result;
use crate::search::{Line, OwnedLine};

/// Where a merged line or an error comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// The position of its input or its sender among all, from 0.
    pub index: usize,
    /// For a line in a bundle, its [member](crate::input::Text::member). An error names its own, as
    /// [`Error::InMember`](crate::Error::InMember).
    pub member: Option<Vec<u8>>,
}

/// Gives the lines of all senders by time, each with its [`Origin`].
///
/// An error directly follows the line that was sent before it, and the other lines go on after it.
/// Dropping the receiver stops the searches.
#[must_use = "the searches wait until their lines are pulled"]
pub struct Receiver {
    sources: Vec<Source>,
    /// The time of each source's next line, with the source's index.
    heads: BinaryHeap<Reverse<(Key, usize)>>,
    /// The sources that have not ended and are not in `heads`, the first one last.
    unknown: Vec<usize>,
}

/// Goes through the entries of one sender.
struct Source {
    backlog: Arc<Backlog>,
    chunk: Vec<u8>,
    /// Where the next entry starts in `chunk`.
    at: usize,
}

impl Receiver {
    pub(super) fn new(backlogs: Vec<Arc<Backlog>>) -> Receiver {
        let unknown = (0..backlogs.len()).rev().collect();
        let source = |backlog| Source { backlog, chunk: Vec::new(), at: 0 };
        let sources = backlogs.into_iter().map(source).collect();
        Receiver { sources, heads: BinaryHeap::new(), unknown }
    }

    /// As [`Iterator::next`], without a copy of the text. It waits until every sender has a line
    /// or has been dropped.
    pub fn next_line(&mut self) -> Option<(Origin, Result<Line<'_>>)> {
        while let Some(&index) = self.unknown.last() {
            match self.sources[index].peek() {
                Some(Ok(key)) => self.heads.push(Reverse((key, index))),
                Some(Err(error)) => return Some((Origin { index, member: None }, Err(error))),
                None => {}
            }
            self.unknown.pop();
        }
        let Reverse((_, index)) = self.heads.pop()?;
        self.unknown.push(index);
        let (member, line) = self.sources[index].take();
        Some((Origin { index, member: member.map(Vec::from) }, Ok(line)))
    }

    /// Whether the next line may have to be waited for: the time to flush.
    pub fn would_wait(&self) -> bool {
        let mut unknown = self.unknown.iter().map(|&index| &self.sources[index]);
        unknown.any(|source| source.at == source.chunk.len() && source.backlog.is_starved())
    }
}

impl Source {
    /// Waits for the next entry, and returns its time.
    fn peek(&mut self) -> Option<Result<Key>> {
        if self.at == self.chunk.len() {
            (self.chunk, self.at) = (Vec::new(), 0);
            match self.backlog.pop()? {
                Ok(chunk) => self.chunk = chunk,
                Err(error) => return Some(Err(error)),
            }
        }
        Some(Ok(Header::parse(&self.chunk[self.at..]).key))
    }

    /// The entry that `peek` has found.
    fn take(&mut self) -> (Option<&[u8]>, Line<'_>) {
        let Header { key, body_len } = Header::parse(&self.chunk[self.at..]);
        let body_at = self.at + Header::LEN;
        self.at = body_at + body_len;
        entry::parse(key, &self.chunk[body_at..self.at])
    }
}

impl Iterator for Receiver {
    type Item = (Origin, Result<OwnedLine>);

    fn next(&mut self) -> Option<Self::Item> {
        let (origin, line) = self.next_line()?;
        let owned = |Line { text, number, offset, selected, time }: Line<'_>| OwnedLine {
            text: text.to_vec(),
            number,
            offset,
            selected,
            time,
        };
        Some((origin, line.map(owned)))
    }
}

impl FusedIterator for Receiver {}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.sources.iter().for_each(|source| source.backlog.close());
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("senders", &self.sources.len()).finish_non_exhaustive()
    }
}
