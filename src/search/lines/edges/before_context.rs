//! The lines just before the current one that the sink has not got. A selected line may want them
//! as its context.

use std::collections::VecDeque;

use crate::compat::pop_front_if;
use crate::container::TextPos;
use crate::time::Time;

/// Lines that follow each other, or one record.
pub(super) struct Held {
    pub(super) start: TextPos,
    pub(super) text: Vec<u8>,
    pub(super) time: Option<Time>,
    /// How many lines it has. A record counts as one.
    pub(super) count: u64,
}

pub(super) struct BeforeContext {
    /// How many lines of context a selected line gets.
    wanted: u64,
    /// Without a gap between them. Only the oldest has lines too far back to be wanted.
    held: VecDeque<Held>,
    count: u64,
}

impl BeforeContext {
    pub(super) fn new(wanted: usize) -> BeforeContext {
        BeforeContext { wanted: wanted as u64, held: VecDeque::new(), count: 0 }
    }

    /// Returns whether some lines are now too far back.
    pub(super) fn push(&mut self, lines: Held) -> bool {
        self.count += lines.count;
        self.held.push_back(lines);
        let has_excess = self.count > self.wanted;
        while let Some(oldest) =
            pop_front_if(&mut self.held, |oldest| self.count - oldest.count >= self.wanted)
        {
            self.count -= oldest.count;
        }
        has_excess
    }

    /// Takes the oldest lines, and tells how many of those are too far back.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<(Held, u64)> {
        let (oldest, unwanted) = (self.held.pop_front()?, self.count.saturating_sub(self.wanted));
        self.count -= oldest.count;
        Some((oldest, unwanted))
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.held.clear();
        self.count = 0;
    }
}
