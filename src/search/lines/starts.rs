//! The lines that start something: those with a sure stamp, or those that a pattern makes the first
//! of a record.

use std::ops::Range;

use super::plan::Plan;
use crate::Result;
use crate::cpu::Isa;
use crate::search::options::Records;
use crate::search::pattern::{LineMatcher, line_around, line_end};
use crate::time::{Reading, StampReader};

/// Finds them in a text of whole lines.
pub(super) struct Starts {
    /// Its user gives it the dating of each text.
    pub(super) stamps: StampReader,
    /// `None` if stamps decide.
    matcher: Option<Box<dyn LineMatcher>>,
    terminator: u8,
}

impl Starts {
    pub(super) fn new(plan: &Plan) -> Starts {
        let matcher = match &plan.options.records {
            Records::StartingWith(start) => Some(plan.matcher(start)),
            Records::None | Records::Stamped => None,
        };
        let stamps = StampReader::new(Isa::detect(), None);
        Starts { stamps, matcher, terminator: plan.terminator() }
    }

    pub(super) fn are_stamps(&self) -> bool {
        self.matcher.is_none()
    }

    pub(super) fn is_start(&mut self, line: &[u8]) -> Result<bool> {
        match &mut self.matcher {
            Some(matcher) => Ok(matcher.next_line(line, 0)?.is_some()),
            None => {
                Ok(matches!(self.stamps.read(line), Some(Reading { is_sure: true, stamp: Ok(_) })))
            }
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
        for line in lines_backward(text, self.terminator) {
            if self.is_start(&text[line.clone()])? {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// The last line with a stamp of any kind.
    pub(super) fn last_stamped(&mut self, text: &[u8]) -> Option<Range<usize>> {
        lines_backward(text, self.terminator)
            .find(|line| self.stamps.read(&text[line.clone()]).is_some_and(|it| it.stamp.is_ok()))
    }
}

fn lines_backward(text: &[u8], terminator: u8) -> impl Iterator<Item = Range<usize>> {
    let ending_at =
        move |end: usize| Some(line_around(&text[..end], 0, end.checked_sub(1)?, terminator));
    std::iter::successors(ending_at(text.len()), move |line| ending_at(line.start))
}
