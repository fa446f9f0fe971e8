//! Completes and judges the lines that cross from one stretch to the next, and hands all lines on
//! in the order of the text.

use super::before_context::Undecoded;
use super::delivery::{Delivery, Destination};
use super::encoding::starts_wide_text;
use super::findings::{Findings, Stretch};
use super::partial_line::PartialLine;
use super::plan::Plan;
use super::timeline::Timeline;
use super::worker::LineWorker;
use super::{Flow, Stop};
use crate::Error;
use crate::container::{Event, Leap, TextPos};
use crate::search::{Binary, Encoding, SearchOptions};
use crate::time::Placement;

pub(super) struct LineJoiner<'a> {
    pub(super) delivery: Delivery<'a>,
    /// If there is one, lines go through it to `delivery`, but for those of untracked stretches.
    pub(super) timeline: Option<Timeline<'a>>,
    plan: &'a Plan,
    options: &'a SearchOptions,
    /// The end of the last stretch.
    place: TextPos,
    partial: PartialLine<'a>,
    /// The span of the last stretch has accounted for the stamp of its unfinished line.
    is_partial_tallied: bool,
    /// Where a text with a mark of UTF-16 or UTF-32 was joined to this one, which no pattern can read.
    joined_wide_text: Option<u64>,
    /// Findings that are done with, for their buffers.
    spare: Vec<Findings>,
}

impl<'a> LineJoiner<'a> {
    pub(super) fn new(
        plan: &'a Plan,
        timeline: Option<Timeline<'a>>,
        sink: Destination<'a>,
    ) -> Self {
        let options = &plan.options;
        LineJoiner {
            delivery: Delivery::new(sink, plan),
            timeline,
            plan,
            options,
            place: TextPos::default(),
            partial: PartialLine::new(plan),
            is_partial_tallied: false,
            joined_wide_text: None,
            spare: Vec::new(),
        }
    }

    /// Empty findings for `stretch`, in buffers that have been used before.
    pub(super) fn blank(&mut self, stretch: Stretch) -> Findings {
        let Findings { mut text, mut lines, .. } = self.spare.pop().unwrap_or_default();
        text.clear();
        lines.clear();
        let is_tracked = self.plan.tracks(stretch.placement);
        let timeline = self.timeline.as_ref().filter(|_| is_tracked && self.plan.dates_lines());
        let mut known = timeline.map(Timeline::knowledge).unwrap_or_default();
        // Only a block after the lead, or one that ends it at once, has a placement.
        known.is_in_lead &= stretch.placement.is_none();
        Findings {
            stretch,
            is_tracked,
            window: timeline.map(|timeline| timeline.window.clone()),
            known,
            text,
            lines,
            ..Findings::default()
        }
    }

    pub(super) fn free_buffers(&mut self) {
        self.spare.clear();
    }

    /// Takes what comes next in the text. `worker` is the calling thread's.
    pub(super) fn take(&mut self, event: Event<Findings>, worker: &mut LineWorker) -> Flow {
        match event {
            Event::Block(found) => self.take_stretch(found, worker),
            Event::Leap(leap) => self.take_leap(leap, worker),
            Event::Fault(error) => self.delivery.fault(error),
            Event::Seam => {
                self.end_line(worker)?;
                self.break_text(worker)
            }
            Event::Skippable(_) | Event::MemberEnd(_) | Event::End => Ok(()),
        }
    }

    pub(super) fn end_text(&mut self, worker: &mut LineWorker) -> Flow {
        self.end_line(worker)?;
        if let Some(offset) = self.joined_wide_text.take() {
            self.delivery.fault(Error::MixedEncoding { offset, encoding: "UTF-8" })?;
        }
        let Some(timeline) = &mut self.timeline else { return Ok(()) };
        timeline.end_text(&mut (&mut self.delivery, &mut worker.reader))
    }

    /// Text is missing here, so neither a record nor context reaches across.
    fn break_text(&mut self, worker: &mut LineWorker) -> Flow {
        if let Some(timeline) = &mut self.timeline {
            timeline.end_record(&mut (&mut self.delivery, &mut worker.reader))?;
        }
        self.delivery.break_context()
    }

    /// Tells the timeline of blocks whose lines it has perhaps not seen.
    fn pass(&mut self, placement: Option<Placement>, worker: &mut LineWorker) -> Flow {
        let (Some(timeline), Some(placement)) = (&mut self.timeline, placement) else {
            return Ok(());
        };
        timeline.pass(placement, &mut (&mut self.delivery, &mut worker.reader))
    }

    /// Judges the partial line, if there is one, as ending here.
    fn end_line(&mut self, worker: &mut LineWorker) -> Flow {
        let line = &mut self.partial;
        if line.is_empty() {
            return Ok(());
        }
        let invert = self.plan.wants(self.timeline.is_some()).invert;
        let selected = line.matches(&mut *worker.search.matcher)? != invert;
        if let Some(timeline) = &mut self.timeline {
            if !self.is_partial_tallied {
                timeline.tally_line(line.text()?);
            }
            let out = &mut (&mut self.delivery, &mut worker.reader);
            timeline.lines(line.start, line.text()?, selected, out)?;
        } else if self.options.count_only {
            self.delivery.count(selected.into())?;
        } else if selected || self.options.has_context() {
            self.delivery.lines(line.start, line.text()?, selected, &mut worker.reader)?;
        }
        line.clear();
        Ok(())
    }

    fn take_stretch(&mut self, mut found: Findings, worker: &mut LineWorker) -> Flow {
        let summary = &mut self.delivery.summary;
        match found.effort {
            Some(effort) => summary.count_block(effort),
            None => summary.blocks_skipped += u64::from(found.undecoded.is_some()),
        }
        summary.bytes_searched += found.size.bytes;

        let Stretch { offset, line_ends, edges, placement, .. } = found.stretch;
        let newlines = line_ends.map_or(self.place.newlines, |(before, _)| before);
        let start = TextPos { bytes: offset, newlines };
        let follows = std::mem::replace(&mut self.place, start + found.size).bytes == offset;
        if !follows || !edges.has_head {
            self.end_line(worker)?;
        }
        if !follows {
            self.break_text(worker)?;
        }
        self.is_partial_tallied = placement.is_some();
        if let (Some(timeline), Some(placement)) = (&mut self.timeline, placement) {
            timeline.stamp_counts(placement.stamp_counts);
        }
        if let Some(visit) = found.undecoded.take() {
            let block = Undecoded { visit, was_skipped: found.effort.is_none(), times: None };
            let block = match &mut self.timeline {
                Some(it) => {
                    it.undecoded(start, block, &mut (&mut self.delivery, &mut worker.reader))?
                }
                None => Some(block),
            };
            return block
                .map_or(Ok(()), |it| self.delivery.undecoded(start, it, &mut worker.reader));
        }
        self.take_lines(start, &found, worker)?;
        if !self.plan.has_records() {
            self.pass(placement, worker)?;
        }
        self.spare.push(found);
        Ok(())
    }

    /// None of the blocks has a match, or a line that is the context of one.
    fn take_leap(&mut self, leap: Leap, worker: &mut LineWorker) -> Flow {
        let Leap { start, size, blocks, placement } = leap;
        let summary = &mut self.delivery.summary;
        summary.blocks_skipped = summary.blocks_skipped.saturating_add(blocks);
        summary.bytes_searched = summary.bytes_searched.saturating_add(size.bytes);
        self.place = start + size;
        self.end_line(worker)?;
        if let (Some(timeline), Some(placement)) = (&mut self.timeline, placement) {
            timeline.stamp_counts(placement.stamp_counts);
        }
        self.pass(placement, worker)?;
        self.delivery.break_context()?;
        let is_selected = self.options.invert && placement.is_none_or(|it| !it.is_outside());
        self.delivery.count(if is_selected { size.newlines } else { 0 })
    }

    /// Takes the first NUL of a stretch, which is at offset `at` of the text.
    fn take_nul(&mut self, at: u64, found: &Findings) {
        if self.options.minds_nuls() {
            self.delivery.binary_from = self.delivery.binary_from.min(at);
        }
        if *self.delivery.summary.first_nul.get_or_insert(at) == at {
            let (start, own) = found.nul_line;
            let earlier = if start == 0 { self.partial.text().unwrap_or_default() } else { &[] };
            let line: Vec<u8> = earlier.iter().chain(&own).take(own.len()).copied().collect();
            let offset = found.stretch.offset.saturating_add(start as u64);
            self.joined_wide_text = (starts_wide_text(&line)
                && self.options.encoding != Encoding::None)
                .then(|| offset.saturating_sub(earlier.len() as u64));
        }
    }

    /// Hands on the lines of a stretch that begins at `start`, and keeps its unfinished one.
    fn take_lines(&mut self, start: TextPos, found: &Findings, worker: &mut LineWorker) -> Flow {
        if let Some(at) = found.nul_offset() {
            self.take_nul(at, found);
        }
        let (head, mut rest) = found.text.split_at(found.head_len);
        if let (Some(timeline), Some(time_range)) = (&mut self.timeline, &found.time_range) {
            timeline.enter(time_range);
            self.delivery.summary.lacks_spans |= found.lacks_span() && self.plan.reads_stamps();
        }
        if !head.is_empty() {
            self.partial.extend(start, head)?;
            self.end_line(worker)?;
        }
        if let (Some(timeline), None) = (&mut self.timeline, found.stretch.placement) {
            timeline.stamp_counts(found.stamp_counts);
        }
        if let (Some(timeline), count @ 1..) = (&mut self.timeline, found.unstamped_count) {
            timeline.count_unstamped(count, &mut (&mut self.delivery, &mut worker.reader))?;
        }
        self.delivery.count(found.count)?;
        for lines in &found.lines {
            let within = TextPos { bytes: lines.start.into(), newlines: lines.lines_before.into() };
            let text;
            (text, rest) = rest.split_at(lines.len as usize);
            let (place, reader) = (start + within, &mut worker.reader);
            match self.timeline.as_mut().filter(|_| found.is_tracked) {
                Some(timeline) => {
                    let out = &mut (&mut self.delivery, reader);
                    let (from, to) = (lines.start as usize, (lines.start + lines.len) as usize);
                    match found.unstamped.start <= from && to <= found.unstamped.end {
                        true => timeline.unstamped_lines(place, text, lines.selected, out)?,
                        false => timeline.lines(place, text, lines.selected, out)?,
                    }
                }
                None => self.delivery.lines(place, text, lines.selected, reader)?,
            }
        }
        if found.first_nul.is_some() && self.options.binary == Binary::Skip {
            self.delivery.summary.selected = 0;
            return Err(Stop::Enough);
        }
        let rest_start = self.place - TextPos { bytes: rest.len() as u64, newlines: 0 };
        Ok(self.partial.extend(rest_start, rest)?)
    }
}
