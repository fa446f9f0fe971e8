//! A stretch of a text or of a list, in half the room of a range.

use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) start: u32,
    pub(super) len: u32,
}

impl Interval {
    #[inline(always)]
    pub(super) fn new(start: usize, end: usize) -> Interval {
        Interval { start: start as u32, len: (end - start) as u32 }
    }

    #[inline(always)]
    pub(super) fn end(self) -> usize {
        self.start as usize + self.len as usize
    }

    #[inline(always)]
    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end()
    }
}
