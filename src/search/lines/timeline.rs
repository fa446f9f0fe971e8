//! Follows the stamps through the text, groups lines into records, and selects among the candidates.
//!
//! It sees only some lines: the candidates, and before each the last line with a stamp, or all of
//! its record. Of a block that was passed over it learns the last stamp from the header. Where that
//! will not do, it holds the block, and decodes it only if a later line turns out to depend on it.

use std::sync::Arc;

use super::Flow;
use super::before_context::Undecoded;
use super::delivery::Delivery;
use super::plan::Plan;
use super::record::Record;
use super::starts::Starts;
use crate::Error;
use crate::container::{Place, count};
use crate::search::block_reader::BlockReader;
use crate::search::pattern::line_end;
use crate::time::{Placement, Stamp, Time, TimeCache, Window};

/// Once the blocks that are held take about so much memory, they are settled.
const MAX_HELD_LEN: usize = 8 << 20;
const HELD_BLOCK_OVERHEAD: usize = 1 << 10;

/// Where the timeline's lines go, and what decodes the blocks that it needs.
pub(super) type Outlet<'a, 'b> = (&'a mut Delivery<'b>, &'a mut BlockReader);

pub(super) struct Timeline<'a> {
    plan: &'a Plan,
    pub(super) window: Arc<Window>,
    times: TimeCache,
    starts: Starts,
    /// The last one seen.
    stamp: Option<Stamp>,
    /// `None` if lines are selected one by one.
    record: Option<Record>,
    /// The blocks since the last line seen, with where each starts, as far back as they may matter.
    held: Vec<(Place, Undecoded)>,
    held_len: usize,
    /// The search began after the text's start, so nothing is known of lines before the first start.
    pub(super) is_midway: bool,
    /// Other searches have the rest of the text, and its stamps may all be theirs.
    pub(super) is_part: bool,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(plan: &'a Plan, window: Window) -> Timeline<'a> {
        Timeline {
            plan,
            window: Arc::new(window),
            times: TimeCache::default(),
            starts: Starts::new(plan),
            stamp: None,
            record: plan.has_records().then(|| Record::new(plan)),
            held: Vec::new(),
            held_len: 0,
            is_midway: false,
            is_part: false,
        }
    }

    /// Takes whole lines.
    pub(super) fn lines(
        &mut self,
        mut place: Place,
        mut text: &[u8],
        is_candidate: bool,
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        let (options, terminator) = (&self.plan.options, self.plan.terminator());
        while !text.is_empty() {
            let line;
            (line, text) = text.split_at(line_end(text, 0, terminator));
            let found = self.reads_stamps().then(|| options.clock.find(line)).flatten();
            let is_start = match self.starts.are_stamps() {
                true => found.is_some(),
                false => self.starts.is_start(line)?,
            };
            if is_start {
                self.forget_held();
            } else if !self.held.is_empty() && (is_candidate || self.record.is_some()) {
                self.settle(out)?;
            }
            self.stamp = found.map(|found| found.stamp()).or(self.stamp);
            match self.record {
                Some(_) => self.add_to_record(place, line, [is_start, is_candidate], out)?,
                None => self.judge_line(place, line, is_candidate, out)?,
            }
            place = place + Place { bytes: line.len() as u64, newlines: 1 };
        }
        Ok(())
    }

    /// Moves over blocks whose lines it need not see.
    pub(super) fn pass(&mut self, placement: Placement, out: &mut Outlet<'_, '_>) -> Flow {
        if placement.last.is_some() {
            self.stamp = placement.last;
            self.forget_held();
        }
        self.end_record(out)
    }

    /// Takes a block that has no candidate. Returns it if it is of no use here.
    pub(super) fn undecoded(
        &mut self,
        start: Place,
        mut block: Undecoded,
        out: &mut Outlet<'_, '_>,
    ) -> Flow<Option<Undecoded>> {
        let placement = block.visit.placement;
        if let Some(placement) = placement {
            if placement.is_outside() || self.record.is_none() {
                return self.pass(placement, out).map(|()| Some(block));
            }
            if placement.first_line_is_stamped {
                self.end_record(out)?;
            }
        }
        if self.record.as_ref().is_some_and(Record::may_be_selected) {
            let text = out.0.decode(&mut block, out.1)?;
            return self.lines(start, &text, false, out).map(|()| None);
        }
        if let Some(placement @ Placement { last: Some(_), .. }) = placement {
            self.pass(placement, out)?;
        }
        self.held_len += block.visit.block.header.stored_len + HELD_BLOCK_OVERHEAD;
        self.held.push((start, block));
        if self.held_len >= MAX_HELD_LEN {
            self.settle(out)?;
        }
        Ok(None)
    }

    /// Also for where text is missing.
    pub(super) fn end_record(&mut self, (delivery, reader): &mut Outlet<'_, '_>) -> Flow {
        let Some(record) = &mut self.record else { return Ok(()) };
        match record.finish(self.plan.options.invert)? {
            Some(is_selected) => {
                delivery.record(record.start, &record.text, is_selected, record.time, reader)
            }
            None => Ok(()),
        }
    }

    /// Fails if a text that is not empty has no stamp, and the search needs some.
    pub(super) fn end_text(&mut self, out: &mut Outlet<'_, '_>) -> Flow {
        if !self.is_part && self.lacks_stamps(out)? {
            return Err(Error::NoTimestamp.into());
        }
        self.end_record(out)
    }

    /// Whether it needs stamps, and there has been text and none.
    pub(super) fn lacks_stamps(&mut self, out: &mut Outlet<'_, '_>) -> Flow<bool> {
        if self.stamp.is_some() || !self.reads_stamps() || out.0.summary.bytes_searched == 0 {
            return Ok(false);
        }
        self.settle(out)?;
        Ok(self.stamp.is_none())
    }

    fn reads_stamps(&self) -> bool {
        self.starts.are_stamps() || self.plan.options.needs_times()
    }

    /// The time of the current line, and whether a line with that may be selected.
    #[inline]
    fn now(&mut self) -> (Option<Time>, bool) {
        if !self.plan.options.needs_times() {
            return (None, true);
        }
        let time = self.stamp.map(|stamp| self.times.time_of(stamp, &self.window.dating));
        (time, self.window.contains(time) && (time.is_some() || !self.is_midway))
    }

    #[inline]
    fn judge_line(
        &mut self,
        place: Place,
        line: &[u8],
        is_candidate: bool,
        (delivery, reader): &mut Outlet<'_, '_>,
    ) -> Flow {
        match is_candidate.then(|| self.now()) {
            Some((time, true)) => delivery.selected(place, line, time, reader),
            _ => delivery.lines(place, line, false, reader),
        }
    }

    fn add_to_record(
        &mut self,
        place: Place,
        line: &[u8],
        [is_start, is_candidate]: [bool; 2],
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        let goes_on = !is_start && self.record.as_ref().is_some_and(|it| it.goes_on_at(place));
        let beginning = match goes_on {
            true => None,
            false => Some(self.end_record(out).map(|()| self.now())?),
        };
        let Some(record) = &mut self.record else { return Ok(()) };
        if let Some((time, is_eligible)) = beginning {
            // The rest of a record that began before the search did is not even context.
            let is_known = is_start || !self.is_midway;
            let has_context = self.plan.options.has_context();
            record.begin(place, time, is_eligible && is_known, has_context && is_known);
        }
        Ok(record.add(line, is_candidate)?)
    }

    fn forget_held(&mut self) {
        self.held.clear();
        self.held_len = 0;
    }

    /// Takes the lines of the held blocks from their last start on. For single lines that is all
    /// that matters of them.
    fn settle(&mut self, out: &mut Outlet<'_, '_>) -> Flow {
        let mut held = std::mem::take(&mut self.held);
        let (terminator, mut after_start) = (self.plan.terminator(), 0);
        self.held_len = 0;
        for (index, (start, block)) in held.iter_mut().enumerate().rev() {
            let text = out.0.decode(block, out.1)?;
            if let Some(line) = self.starts.last(&text)? {
                let (before, rest) = text.split_at(line.start);
                let within =
                    Place { bytes: before.len() as u64, newlines: count(terminator, before) };
                self.lines(*start + within, rest, false, out)?;
                after_start = index + 1;
                break;
            }
        }
        if self.record.is_some() {
            for (start, block) in &mut held[after_start..] {
                let text = out.0.decode(block, out.1)?;
                self.lines(*start, &text, false, out)?;
            }
        }
        Ok(())
    }
}
