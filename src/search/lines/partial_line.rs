//! The line that is unfinished at the end of a stretch.

use memchr::memmem;

use super::plan::Plan;
use crate::container::TextPos;
use crate::search::pattern::LineMatcher;
use crate::{Error, Result};

/// How much of a line is held that only needs to be looked through.
const WINDOW: usize = 1 << 20;

pub(super) struct PartialLine<'a> {
    /// With a needle, a line can be judged without holding all of it.
    needle: Option<&'a [u8]>,
    /// The most that is held of a line before its first bytes are dropped, or it is refused.
    capacity: usize,
    /// The limit to name in that refusal.
    limit: usize,
    pub(super) start: TextPos,
    /// The line so far, or its last bytes.
    bytes: Vec<u8>,
    /// If the line's first bytes were dropped, whether they held the needle.
    dropped: Option<bool>,
}

impl<'a> PartialLine<'a> {
    pub(super) fn new(plan: &'a Plan) -> PartialLine<'a> {
        let (needle, limit) = (plan.pattern.program().needle(), plan.options.max_line_len);
        let counts = plan.wants(plan.has_timeline()).count_only;
        let capacity = if counts && needle.is_some() { WINDOW } else { limit };
        PartialLine {
            needle,
            capacity,
            limit,
            start: TextPos::default(),
            bytes: Vec::new(),
            dropped: None,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Adds `bytes`, which lie at `place`.
    pub(super) fn extend(&mut self, place: TextPos, bytes: &[u8]) -> Result<()> {
        if self.is_empty() {
            self.start = place;
        }
        let capacity = if self.dropped.is_some() { WINDOW } else { self.capacity };
        if self.bytes.len() + bytes.len() > capacity {
            let needle = self.needle.ok_or_else(|| too_long(self.limit))?;
            // Dropping as much as is kept makes the work linear.
            if self.bytes.len() >= 2 * needle.len() {
                let matched =
                    self.dropped == Some(true) || memmem::find(&self.bytes, needle).is_some();
                self.dropped = Some(matched);
                self.bytes.drain(..self.bytes.len() - needle.len());
            }
        }
        self.bytes.try_reserve(bytes.len()).map_err(std::io::Error::from)?;
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    pub(super) fn matches(&self, matcher: &mut dyn LineMatcher) -> Result<bool> {
        Ok(self.dropped == Some(true) || matcher.next_line(&self.bytes, 0)?.is_some())
    }

    /// Fails if the line was too long to hold.
    pub(super) fn text(&self) -> Result<&[u8]> {
        if self.dropped.is_some() { Err(too_long(self.limit)) } else { Ok(&self.bytes) }
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.dropped = None;
    }
}

pub(super) fn too_long(limit: usize) -> Error {
    Error::Limit { what: "a line", limit: limit as u64 }
}
