//! The record that is being put together from its lines.

use super::plan::Plan;
use crate::container::TextPos;
use crate::search::pattern::LineMatcher;
use crate::time::Time;
use crate::{Error, Result};

pub(super) struct Record {
    /// For the whole pattern.
    matcher: Box<dyn LineMatcher>,
    limit: usize,
    pub(super) start: TextPos,
    /// The offset of the line that would continue it, or `None` if there is no record.
    end: Option<u64>,
    /// Its lines so far, if it `is_kept`.
    pub(super) text: Vec<u8>,
    is_kept: bool,
    /// That of its first line.
    pub(super) time: Option<Time>,
    /// It lies in the window.
    is_eligible: bool,
    has_candidate: bool,
}

impl Record {
    pub(super) fn new(plan: &Plan) -> Record {
        Record {
            matcher: plan.matcher(&plan.whole),
            limit: plan.options.max_line_len,
            start: TextPos::default(),
            end: None,
            text: Vec::new(),
            is_kept: false,
            time: None,
            is_eligible: false,
            has_candidate: false,
        }
    }

    pub(super) fn begin(
        &mut self,
        start: TextPos,
        time: Option<Time>,
        is_eligible: bool,
        has_context: bool,
    ) {
        (self.start, self.time, self.is_eligible) = (start, time, is_eligible);
        (self.is_kept, self.has_candidate) = (is_eligible || has_context, false);
        self.end = Some(start.bytes);
        self.text.clear();
    }

    pub(super) fn goes_on_at(&self, place: TextPos) -> bool {
        self.end == Some(place.bytes)
    }

    pub(super) fn add(&mut self, line: &[u8], is_candidate: bool) -> Result<()> {
        self.end = self.end.map(|end| end.saturating_add(line.len() as u64));
        self.has_candidate |= is_candidate;
        if self.is_kept {
            if self.text.len() + line.len() > self.limit {
                return Err(Error::Limit { what: "a record", limit: self.limit as u64 });
            }
            self.text.try_reserve(line.len()).map_err(std::io::Error::from)?;
            self.text.extend_from_slice(line);
        }
        Ok(())
    }

    pub(super) fn may_be_selected(&self) -> bool {
        self.end.is_some() && self.is_eligible && self.has_candidate
    }

    /// Ends it, and tells whether it is selected. `None` if there is nothing to tell of.
    pub(super) fn finish(&mut self, invert: bool) -> Result<Option<bool>> {
        let is_selected =
            self.may_be_selected() && self.matcher.matches_record(&self.text)? != invert;
        Ok((self.end.take().is_some() && self.is_kept).then_some(is_selected))
    }
}
