//! The line that is unfinished at the end of a stretch.

use memchr::memmem;

use crate::container::TextPos;
use crate::search::lines::consumer::Consumer;
use crate::search::lines::plan::Plan;
use crate::{Error, Result};

/// How much of a line is held that only needs to be looked through.
const WINDOW: usize = 1 << 20;

pub(super) struct PartialLine {
    /// The most that is held of a line before its first bytes are dropped, or it is refused.
    capacity: usize,
    start: TextPos,
    /// The line so far, or its last bytes.
    bytes: Vec<u8>,
    /// A needle can be looked for without holding all of a line. If its first bytes were dropped,
    /// this tells whether they held the needle.
    dropped: Option<bool>,
}

impl PartialLine {
    pub(super) fn new(plan: &Plan) -> PartialLine {
        let needs_no_text = matches!(plan.consumer, Consumer::Count { .. })
            && !plan.has_timeline()
            && plan.needle().is_some();
        let capacity = if needs_no_text { WINDOW } else { plan.options.max_line_len };
        PartialLine { capacity, start: TextPos::default(), bytes: Vec::new(), dropped: None }
    }

    /// Adds `bytes`, which lie at `pos`.
    pub(super) fn extend(&mut self, pos: TextPos, bytes: &[u8], plan: &Plan) -> Result<()> {
        if self.bytes.is_empty() {
            self.start = pos;
        }
        let capacity = if self.dropped.is_some() { WINDOW } else { self.capacity };
        if self.bytes.len() + bytes.len() > capacity {
            let needle = plan.needle().ok_or_else(|| too_long("a line", plan))?;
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

    /// The line so far, or nothing if some of it was dropped.
    pub(super) fn whole(&self) -> &[u8] {
        if self.dropped.is_some() { &[] } else { &self.bytes }
    }

    /// The line, if there is one. For one that was too long to hold, it is a text that matches as that does.
    pub(super) fn take(&mut self, plan: &Plan) -> Result<Option<(TextPos, Vec<u8>)>> {
        if plan.has_timeline() {
            self.check_whole(plan)?;
        }
        if let (Some(true), Some(needle)) = (self.dropped, plan.needle()) {
            self.bytes = needle.to_vec();
        }
        Ok((!self.bytes.is_empty()).then(|| (self.start, std::mem::take(&mut self.bytes))))
    }

    /// Fails if the line was too long to hold.
    pub(super) fn check_whole(&self, plan: &Plan) -> Result<()> {
        if self.dropped.is_some() { Err(too_long("a line", plan)) } else { Ok(()) }
    }

    /// Is given back what `take` has returned.
    pub(super) fn reuse(&mut self, mut buffer: Vec<u8>) {
        buffer.clear();
        (self.bytes, self.dropped) = (buffer, None);
    }
}

pub(super) fn too_long(what: &'static str, plan: &Plan) -> Error {
    Error::Limit { what, limit: plan.options.max_line_len as u64 }
}
