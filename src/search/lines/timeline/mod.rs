//! Follows the stamps through the text, groups lines into records, and selects among the candidates.
//!
//! It sees only some lines: the candidates, and before each the last line with a stamp, or all of
//! its record. Of a block that was passed over it learns the last stamp from the header. Where that
//! will not do, it holds the block, and decodes it only if a later line turns out to depend on it.

mod dates;

use std::sync::Arc;

use super::Flow;
use super::before_context::Undecoded;
use super::delivery::Delivery;
use super::lead::Lead;
use super::line_times::{ContextTimes, LineTimes};
use super::plan::Plan;
use super::record::Record;
use super::starts::Starts;
use super::survey::Knowledge;
use crate::container::{TextPos, count};
use crate::search::SearchOptions;
use crate::search::block_reader::BlockReader;
use crate::search::pattern::line_end;
use crate::time::{Dating, History, Placement, StampCounts, StoredRange, Window};

/// Once the blocks that are held take about so much memory, they are settled.
const MAX_HELD_LEN: usize = 8 << 20;
const HELD_BLOCK_OVERHEAD: usize = 1 << 10;

/// Where the timeline's lines go, and what decodes the blocks that it needs.
pub(super) type Outlet<'a, 'b> = (&'a mut Delivery<'b>, &'a mut BlockReader);

pub(super) struct Timeline<'a> {
    plan: &'a Plan,
    pub(super) window: Arc<Window>,
    /// For the current stretch.
    dating: Dating,
    starts: Starts,
    times: LineTimes,
    /// `None` from the first stamp on, and if stamps are not read.
    lead: Option<Lead>,
    /// A text gets only one message about its stamps.
    has_doubted: bool,
    /// `None` if lines are selected one by one.
    record: Option<Record>,
    /// The blocks since the last line seen, with where each starts, as far back as they may matter.
    held: Vec<(TextPos, Undecoded)>,
    held_len: usize,
    /// What is known of the text before the search, if that began after the text's start.
    pub(super) earlier: Option<History>,
    /// Other searches have the rest of the text, and its stamps may all be theirs.
    pub(super) is_part: bool,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(plan: &'a Plan, window: Window) -> Timeline<'a> {
        let mut starts = Starts::new(plan);
        starts.stamps.dating = Some(window.dating.clone());
        Timeline {
            plan,
            dating: window.dating.clone(),
            window: Arc::new(window),
            starts,
            times: LineTimes::default(),
            lead: plan.reads_stamps().then(Lead::default),
            has_doubted: false,
            record: plan.has_records().then(|| Record::new(plan)),
            held: Vec::new(),
            held_len: 0,
            earlier: None,
            is_part: false,
        }
    }

    /// For a search that begins after the text's lead. Lines before its first start have no time.
    pub(super) fn begin_after(&mut self, earlier: History) {
        (self.times, self.lead) = (LineTimes::after(&earlier), None);
        (self.earlier, self.is_part) = (Some(earlier), true);
    }

    pub(super) fn knowledge(&self) -> Knowledge {
        Knowledge {
            is_in_lead: self.lead.is_some(),
            has_sure: self.times.has_sure,
            has_doubted: self.has_doubted,
            has_example: self.times.has_ignored(),
        }
    }

    /// The next lines are from a block with this span.
    pub(super) fn enter(&mut self, time_range: &StoredRange) {
        self.set_dating(self.window.dating.for_source(time_range.modified()));
    }

    fn set_dating(&mut self, dating: Dating) {
        self.starts.stamps.dating = Some(dating.clone());
        self.dating = dating;
    }

    /// Accounts for the stamps of some lines, whether or not it gets to see those.
    pub(super) fn stamp_counts(&mut self, lines: StampCounts) {
        self.times.stamp_counts = self.times.stamp_counts.followed_by(lines);
    }

    /// The same for a line that no worker has seen whole.
    pub(super) fn tally_line(&mut self, line: &[u8]) {
        if self.starts.are_stamps() {
            let reading = self.starts.stamps.read(line);
            self.stamp_counts(StampCounts::of_line(reading));
        }
    }

    /// Takes whole lines.
    pub(super) fn lines(
        &mut self,
        mut place: TextPos,
        mut text: &[u8],
        is_candidate: bool,
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        while !text.is_empty() {
            let line;
            (line, text) = text.split_at(line_end(text, 0, self.plan.terminator()));
            if self.starts.are_stamps() {
                self.date(place, line, is_candidate, out)?;
            } else {
                let is_start = self.starts.is_start(line)?;
                self.catch_up([is_start, is_candidate], out)?;
                self.add_to_record(place, line, [is_start, is_candidate], out)?;
            }
            place = place + TextPos { bytes: line.len() as u64, newlines: 1 };
        }
        Ok(())
    }

    /// As `lines`, for some that are known to have no stamp that counts.
    pub(super) fn unstamped_lines(
        &mut self,
        place: TextPos,
        text: &[u8],
        is_candidate: bool,
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        let SearchOptions { times, count_only, .. } = self.plan.options;
        if self.lead.is_some() || (self.record.is_none() && (times || (count_only && is_candidate)))
        {
            return self.lines(place, text, is_candidate, out);
        }
        self.catch_up([false, is_candidate], out)?;
        match self.record {
            Some(_) => self.add_to_record(place, text, [false, is_candidate], out),
            None => out.0.lines(place, text, is_candidate && self.now().1, out.1),
        }
    }

    /// The same for candidates that a worker has only counted.
    pub(super) fn count_unstamped(&mut self, count: u64, out: &mut Outlet<'_, '_>) -> Flow {
        self.catch_up([false, true], out)?;
        out.0.count(if self.now().1 { count } else { 0 })
    }

    /// Moves over blocks whose lines it need not see.
    pub(super) fn pass(&mut self, placement: Placement, out: &mut Outlet<'_, '_>) -> Flow {
        self.times.pass(&placement);
        if placement.last.is_some() {
            self.lead = None;
            self.forget_held();
        }
        self.end_record(out)
    }

    /// Takes a block that has no candidate. Returns it if it is of no use here.
    pub(super) fn undecoded(
        &mut self,
        start: TextPos,
        mut block: Undecoded,
        out: &mut Outlet<'_, '_>,
    ) -> Flow<Option<Undecoded>> {
        let placement = block.visit.placement;
        if self.plan.options.times && self.plan.options.has_context() {
            let dating =
                self.window.dating.for_source(block.visit.block.header.time_range.modified());
            block.times = Some(Box::new(ContextTimes { times: self.times.clone(), dating }));
        }
        if let Some(placement) = placement {
            if placement.is_outside() || self.record.is_none() {
                return self.pass(placement, out).map(|()| Some(block));
            }
            if placement.first_line_is_stamped {
                self.end_record(out)?;
            }
        }
        let needs_lines = self.lead.is_some() && placement.is_none();
        if needs_lines || self.record.as_ref().is_some_and(Record::may_be_selected) {
            self.enter(&block.visit.block.header.time_range);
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
    pub(super) fn end_record(&mut self, out: &mut Outlet<'_, '_>) -> Flow {
        let Some(record) = &mut self.record else { return Ok(()) };
        let Some(is_selected) = record.finish(self.plan.options.invert)? else { return Ok(()) };
        if self.starts.are_stamps() || !self.plan.reads_stamps() {
            return out.0.record(record.start, &record.text, is_selected, record.time, out.1);
        }
        // A record that a pattern has started is dated as a whole, as a line otherwise is.
        let (start, text) = (record.start, std::mem::take(&mut record.text));
        let flow = self.date(start, &text, is_selected, out);
        if let Some(record) = &mut self.record {
            record.text = text;
        }
        flow
    }

    /// Deals with the blocks that are held, before a line after them.
    #[inline]
    fn catch_up(&mut self, [is_start, is_candidate]: [bool; 2], out: &mut Outlet<'_, '_>) -> Flow {
        if is_start {
            self.forget_held();
        } else if !self.held.is_empty() && (is_candidate || self.record.is_some()) {
            self.settle(out)?;
        }
        Ok(())
    }

    fn add_to_record(
        &mut self,
        place: TextPos,
        line: &[u8],
        [is_start, is_candidate]: [bool; 2],
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        let goes_on = !is_start && self.record.as_ref().is_some_and(|it| it.goes_on_at(place));
        if !goes_on {
            self.end_record(out)?;
        }
        let (time, is_inside) = self.now();
        let Some(record) = &mut self.record else { return Ok(()) };
        if !goes_on {
            // The rest of a record that began before the search did is not even context.
            let is_known = is_start || self.earlier.is_none();
            let is_eligible = is_inside || !self.starts.are_stamps();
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
        let dating = self.dating.clone();
        self.held_len = 0;
        for (index, (start, block)) in held.iter_mut().enumerate().rev() {
            self.enter(&block.visit.block.header.time_range);
            let text = out.0.decode(block, out.1)?;
            if let Some(line) = self.starts.last(&text)? {
                let (before, rest) = text.split_at(line.start);
                let within =
                    TextPos { bytes: before.len() as u64, newlines: count(terminator, before) };
                self.lines(*start + within, rest, false, out)?;
                after_start = index + 1;
                break;
            }
        }
        if self.record.is_some() {
            for (start, block) in &mut held[after_start..] {
                self.enter(&block.visit.block.header.time_range);
                let text = out.0.decode(block, out.1)?;
                self.lines(*start, &text, false, out)?;
            }
        }
        self.set_dating(dating);
        Ok(())
    }
}
