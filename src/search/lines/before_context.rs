//! The lines just before the current one that the sink has not got. A selected line may want them
//! as its context.

use std::collections::VecDeque;

use super::line_times::ContextTimes;
use crate::compat::pop_front_if;
use crate::container::TextPos;
use crate::engine::Visit;
use crate::time::Time;

/// A block that stands alone, and is known to have no line to give but for context.
pub(super) struct Undecoded {
    pub(super) visit: Box<Visit>,
    /// It counts as skipped: its header ruled it out, and not a direct matcher.
    pub(super) was_skipped: bool,
    /// If context is to have times.
    pub(super) times: Option<Box<ContextTimes>>,
}

pub(super) enum Content {
    Text(Vec<u8>),
    /// It counts as one line.
    Record(Vec<u8>, Option<Time>),
    /// Decoded only if its lines turn out to be wanted.
    Block(Undecoded),
}

/// Whole lines that follow each other.
pub(super) struct HeldLines {
    pub(super) start: TextPos,
    pub(super) size: TextPos,
    pub(super) content: Content,
}

pub(super) struct BeforeContext {
    /// How many lines of context a selected line gets.
    wanted: u64,
    /// Without a gap between them. Only the oldest has lines too far back to be wanted.
    held: VecDeque<HeldLines>,
    /// How many lines they have together, and where the last one ends.
    lines: u64,
    end: u64,
}

impl BeforeContext {
    pub(super) fn new(wanted: usize) -> BeforeContext {
        BeforeContext { wanted: wanted as u64, held: VecDeque::new(), lines: 0, end: 0 }
    }

    pub(super) fn push(&mut self, lines: HeldLines) {
        self.forget_unless_it_ends_at(lines.start.bytes);
        self.lines += lines.size.newlines;
        self.end = (lines.start + lines.size).bytes;
        self.held.push_back(lines);
        while let Some(oldest) =
            pop_front_if(&mut self.held, |oldest| self.lines - oldest.size.newlines >= self.wanted)
        {
            self.lines -= oldest.size.newlines;
        }
    }

    /// Takes the oldest of the lines before `offset`, and tells how many of those are too far back.
    #[inline]
    pub(super) fn pop(&mut self, offset: u64) -> Option<(HeldLines, u64)> {
        self.held.front()?;
        self.forget_unless_it_ends_at(offset);
        let (oldest, unwanted) = (self.held.pop_front()?, self.lines.saturating_sub(self.wanted));
        self.lines -= oldest.size.newlines;
        Some((oldest, unwanted))
    }

    fn forget_unless_it_ends_at(&mut self, offset: u64) {
        if self.end != offset {
            self.clear();
        }
    }

    pub(super) fn clear(&mut self) {
        self.held.clear();
        self.lines = 0;
    }
}
