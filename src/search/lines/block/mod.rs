//! The opened block: what a worker knows of some whole lines. Each piece is worked out when a test or
//! a consumer first asks for it, and then kept.
//!
//! A block of a method with templates gives those pieces without its text. Any other text gives the
//! same, more slowly.

mod text;
mod times;

pub(super) use text::Text;
pub(super) use times::{Dater, LineTimes};

use super::findings::Job;
use crate::Result;
use crate::method::{Bits, Bounds, LineMask};
use crate::search::templated::Templated;
use crate::time::{Moment, Time};

pub(super) enum Lines<'a> {
    Text(Text<'a>),
    Templated(Templated<'a>),
}

pub(super) struct OpenedBlock<'a> {
    pub(super) lines: Lines<'a>,
    pub(super) job: &'a Job,
    /// Where it starts in the job's stretch.
    pub(super) offset: usize,
    /// The line after its last is known to start a record.
    pub(super) ends_record: bool,
    dater: &'a mut Dater,
    /// There once they have been asked for.
    pub(super) times: Option<LineTimes>,
}

impl<'a> OpenedBlock<'a> {
    pub(super) fn new(lines: Lines<'a>, job: &'a Job, dater: &'a mut Dater) -> OpenedBlock<'a> {
        OpenedBlock { lines, job, offset: 0, ends_record: false, dater, times: None }
    }

    /// How many lines it has.
    pub(super) fn len(&mut self) -> usize {
        match &mut self.lines {
            Lines::Text(text) => text.len(),
            Lines::Templated(block) => block.len(),
        }
    }

    pub(super) fn count(&mut self, lines: &LineMask) -> Result<u64> {
        Ok(match (lines, &mut self.lines) {
            (LineMask::ByLine(bits), _) => bits.count(0..bits.len()),
            (LineMask::ByTemplate(flags), Lines::Templated(block)) => block.count(flags)?,
            _ if lines.is_empty() => 0,
            _ => self.len() as u64,
        })
    }

    pub(super) fn bits(&mut self, lines: LineMask) -> Result<Bits> {
        match &mut self.lines {
            Lines::Text(text) => Ok(text.bits(lines)),
            Lines::Templated(block) => block.bits(lines),
        }
    }

    /// The lines that are in both.
    pub(super) fn and(&mut self, a: LineMask, b: LineMask) -> Result<LineMask> {
        Ok(match (a, b) {
            (coarse @ LineMask::ByTemplate(_), fine @ LineMask::ByLine(_))
            | (fine @ LineMask::ByLine(_), coarse @ LineMask::ByTemplate(_)) => {
                LineMask::ByLine(self.bits(coarse)?) & fine
            }
            (a, b) => a & b,
        })
    }

    /// What the block's structure tells of which `wanted` lines match the term with this number.
    pub(super) fn classify(&mut self, term: usize, wanted: &LineMask) -> Result<Bounds> {
        match &mut self.lines {
            Lines::Text(_) => Ok(Bounds::UNKNOWN),
            Lines::Templated(block) => block.classify(term, wanted),
        }
    }

    /// The times of at least the lines that are `wanted` in the first call.
    pub(super) fn times(&mut self, wanted: &LineMask) -> Result<&LineTimes> {
        let times = match self.times.take() {
            Some(times) => times,
            None => self.dater.read(&mut self.lines, self.job, wanted)?,
        };
        Ok(self.times.insert(times))
    }

    /// Whether its header says that every line has a stamp.
    pub(super) fn is_all_stamped(&self) -> bool {
        self.job.placement.is_some_and(|it| it.all_lines_are_stamped())
    }

    /// The start of the step of a histogram in which its header shows all its lines to lie.
    pub(super) fn sole_step(&self, step: i64) -> Option<Time> {
        self.job.placement.filter(|it| it.first_line_is_stamped)?;
        self.job.window.as_ref()?.sole_step(self.job.time_range.as_ref()?, step)
    }

    /// The time that the lines after it inherit, if it has a stamp and that has been looked at.
    pub(super) fn last_moment(&self) -> Option<Moment> {
        match self.lines {
            Lines::Text(_) => Some(self.times.as_ref()?.changes.last()?.1),
            Lines::Templated(_) => self.job.placement?.last,
        }
    }
}
