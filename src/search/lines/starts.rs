//! The lines that start something: those with a stamp, or those that a pattern makes the first of
//! a record.

use std::ops::Range;

use super::plan::Plan;
use crate::Result;
use crate::search::Clock;
use crate::search::options::Records;
use crate::search::pattern::{LineMatcher, line_around, line_end};

/// Finds them in a text of whole lines.
pub(super) struct Starts {
    clock: Clock,
    /// `None` if stamps decide.
    matcher: Option<Box<dyn LineMatcher>>,
    terminator: u8,
}

impl Starts {
    pub(super) fn new(plan: &Plan) -> Starts {
        let matcher = match &plan.options.records {
            Records::StartingWith(start) => Some(start.0.program().matcher()),
            Records::None | Records::Stamped => None,
        };
        let terminator = plan.terminator();
        Starts { clock: plan.options.clock.clone(), matcher, terminator }
    }

    pub(super) fn are_stamps(&self) -> bool {
        self.matcher.is_none()
    }

    pub(super) fn is_start(&mut self, line: &[u8]) -> Result<bool> {
        match &mut self.matcher {
            Some(matcher) => Ok(matcher.next_line(line, 0)?.is_some()),
            None => Ok(self.clock.find(line).is_some()),
        }
    }

    /// Where the first begins, or else the end of the text.
    pub(super) fn first(&mut self, text: &[u8]) -> Result<usize> {
        let mut start = 0;
        while start < text.len() {
            let end = line_end(text, start, self.terminator);
            if self.is_start(&text[start..end])? {
                break;
            }
            start = end;
        }
        Ok(start)
    }

    pub(super) fn last(&mut self, text: &[u8]) -> Result<Option<Range<usize>>> {
        let mut end = text.len();
        while end > 0 {
            let line = line_around(&text[..end], 0, end - 1, self.terminator);
            if self.is_start(&text[line.clone()])? {
                return Ok(Some(line));
            }
            end = line.start;
        }
        Ok(None)
    }
}
