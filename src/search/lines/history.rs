//! The unreported lines just before the current one, which a selected line may want as context.

use std::collections::VecDeque;

use super::worker::Unopened;
use crate::container::Place;

pub(super) enum Past {
    Text(Vec<u8>),
    /// Decoded only if it comes to that.
    Block(Box<Unopened>),
}

/// Whole lines.
pub(super) struct Stretch {
    pub(super) start: Place,
    pub(super) extent: Place,
    pub(super) past: Past,
}

/// Stretches that follow each other, of which only the first has lines that are not wanted.
#[derive(Default)]
pub(super) struct History {
    stretches: VecDeque<Stretch>,
    lines: u64,
    end: u64,
}

impl History {
    pub(super) fn push(&mut self, stretch: Stretch, wanted: u64) {
        self.forget_unless_it_ends_at(stretch.start.bytes);
        self.lines += stretch.extent.newlines;
        self.end = (stretch.start + stretch.extent).bytes;
        self.stretches.push_back(stretch);
        while let Some(oldest) =
            self.stretches.pop_front_if(|oldest| self.lines - oldest.extent.newlines >= wanted)
        {
            self.lines -= oldest.extent.newlines;
        }
    }

    /// Takes the oldest stretch of the context of the line at `offset`, and tells how many of its
    /// first lines are not among the `wanted` ones.
    #[inline]
    pub(super) fn pop(&mut self, offset: u64, wanted: u64) -> Option<(Stretch, u64)> {
        self.stretches.front()?;
        self.forget_unless_it_ends_at(offset);
        let (oldest, unwanted) = (self.stretches.pop_front()?, self.lines.saturating_sub(wanted));
        self.lines -= oldest.extent.newlines;
        Some((oldest, unwanted))
    }

    fn forget_unless_it_ends_at(&mut self, offset: u64) {
        if self.end != offset {
            self.clear();
        }
    }

    pub(super) fn clear(&mut self) {
        self.stretches.clear();
        self.lines = 0;
    }
}
