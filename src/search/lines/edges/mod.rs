//! The caller's thread: it takes the stretches in order, and settles what crosses their edges.
//!
//! | Module | What crosses an edge |
//! |---|---|
//! | `partial_line` | a line. It is joined, and then searched as a stretch of its own |
//! | `lead` | the time of the text's first stamp, which reaches back to the lines before it |
//! | `timeline` | the time of the last stamp, and what is known of all stamps so far |
//! | `record` | a record |
//! | `skipped` | context or a record that reaches into a block which was not opened |
//! | `late` | a line's number or time, which a test of fields asks for, and the largest numbers so far |
//! | `delivery`, `before_context` | context, and the maximum count |

mod before_context;
mod delivery;
#[cfg(feature = "fields")]
mod late;
mod lead;
mod partial_line;
mod record;
mod skipped;
mod timeline;

use std::sync::Arc;

use super::findings::{Findings, Item, Job, Report, Run};
use super::plan::{Dated, Plan};
use super::worker::LineWorker;
use super::{Flow, Stop};
use crate::Error;
use crate::container::{Event, Leap, TextPos};
use crate::search::encoding::starts_wide_text;
use crate::search::{Binary, Encoding, Sink};
use crate::time::Window;
use delivery::{Delivery, Unit};
use lead::Lead;
use partial_line::PartialLine;
use record::Record;
use skipped::Skipped;
pub(super) use timeline::Timeline;

/// What the calling thread lends for one step.
pub(super) struct Outlet<'a> {
    pub(super) sink: &'a mut dyn Sink,
    pub(super) worker: &'a mut LineWorker,
}

pub(super) struct Edges {
    plan: Arc<Plan>,
    pub(super) delivery: Delivery,
    pub(super) timeline: Timeline,
    /// `None` from the first stamp on, and if stamps are not read.
    pub(super) lead: Option<Lead>,
    /// The end of the last stretch.
    end: TextPos,
    partial: PartialLine,
    record: Record,
    skipped: Skipped,
    /// Where a text with a mark of UTF-16 or UTF-32 was joined to this one, which no pattern can read.
    joined_wide_text: Option<u64>,
    /// Reports that are done with, for their buffers.
    pub(super) spare: Vec<Report>,
}

impl Edges {
    /// It needs a `window` if the plan dates anything.
    pub(super) fn new(plan: &Arc<Plan>, window: Option<Window>, name: &Option<Arc<[u8]>>) -> Edges {
        Edges {
            plan: Arc::clone(plan),
            delivery: Delivery::new(plan, name),
            lead: window.is_some().then(Lead::default),
            timeline: Timeline::new(plan, window),
            end: TextPos::default(),
            partial: PartialLine::new(plan),
            record: Record::default(),
            skipped: Skipped::default(),
            joined_wide_text: None,
            spare: Vec::new(),
        }
    }

    /// Empty findings for `job`, which is told what is known of the text before it.
    pub(super) fn assign(&mut self, mut job: Job) -> Findings {
        if self.plan.dated == Dated::Lines {
            job.window = self.timeline.window.clone();
            job.has_sure = match job.placement {
                Some(placement) => placement.stamp_counts.sure > 0,
                // Most leads end with a sure stamp.
                None => self.timeline.stamps.has_sure || self.lead.is_some(),
            };
        }
        #[cfg(feature = "fields")]
        self.delivery.fields.tell(&mut job);
        Findings { job, report: self.spare.pop().unwrap_or_default(), ..Findings::default() }
    }

    /// Whether a job that is assigned now may have to be read again.
    pub(super) fn may_reread(&self) -> bool {
        self.lead.is_some() || (self.plan.dated == Dated::Lines && !self.timeline.stamps.has_sure)
    }

    /// Takes what comes next in the text.
    pub(super) fn take(&mut self, event: Event<Findings>, out: &mut Outlet<'_>) -> Flow {
        if let Event::Block(found) = &event {
            self.delivery.summary.count_stretch(found.effort, found.is_skipped, found.size.bytes);
            out.sink.progress(self.delivery.summary.bytes_searched);
        }
        match event {
            Event::Fault(error) => self.delivery.fault(error, out.sink),
            Event::Skippable(_) | Event::MemberEnd(_) | Event::End => Ok(()),
            event if self.lead.is_some() => self.take_in_lead(event, out),
            event => self.take_text(event, out),
        }
    }

    pub(super) fn end_text(&mut self, out: &mut Outlet<'_>) -> Flow {
        self.end_text_in_lead(out)?;
        self.end_line(out)?;
        if let Some(offset) = self.joined_wide_text.take() {
            self.delivery.fault(Error::MixedEncoding { offset, encoding: "UTF-8" }, out.sink)?;
        }
        self.drop_skipped(out)?;
        self.end_record(out)?;
        self.timeline.end_text(&self.plan, out.sink)
    }

    /// As `take`, after the lead.
    fn take_text(&mut self, event: Event<Findings>, out: &mut Outlet<'_>) -> Flow {
        match event {
            Event::Block(found) => self.take_stretch(found, out),
            Event::Leap(leap) => self.take_leap(leap, out),
            _ => self.end_line(out).and_then(|()| self.break_text(out)),
        }
    }

    /// Text is missing here, so neither a record nor context reaches across.
    fn break_text(&mut self, out: &mut Outlet<'_>) -> Flow {
        self.drop_skipped(out)?;
        self.end_record(out)?;
        self.delivery.gap()
    }

    /// None of the blocks has a match, or a line that is the context of one.
    fn take_leap(&mut self, leap: Leap, out: &mut Outlet<'_>) -> Flow {
        let summary = &mut self.delivery.summary;
        summary.blocks_skipped = summary.blocks_skipped.saturating_add(leap.blocks);
        summary.bytes_searched = summary.bytes_searched.saturating_add(leap.size.bytes);
        self.end = leap.start + leap.size;
        self.end_line(out)?;
        self.drop_skipped(out)?;
        self.pass(leap.size.newlines, leap.placement, out)
    }

    fn take_stretch(&mut self, mut found: Findings, out: &mut Outlet<'_>) -> Flow {
        let newlines = found.job.lines_before.unwrap_or(self.end.newlines);
        let start = TextPos { bytes: found.job.offset, newlines };
        let follows = std::mem::replace(&mut self.end, start + found.size).bytes == start.bytes;
        if !follows || !found.job.edges.has_head {
            self.end_line(out)?;
        }
        if !follows {
            self.break_text(out)?;
        }
        if found.is_skipped {
            return self.skip(start, found, out);
        }
        self.reach_back(&found, out)?;
        if let Some(at) = found.nul_offset() {
            self.take_nul(at, &found);
        }
        self.timeline.enter(&found.job);
        if found.head_len > 0 {
            self.partial.extend(start, &found.report.text[..found.head_len], &self.plan)?;
            self.end_line(out)?;
        }
        let rest_len = self.take_report(start, &mut found, out)?;
        if found.first_nul.is_some() && self.plan.options.binary == Binary::Skip {
            self.delivery.summary.selected = 0;
            return Err(Stop::Enough);
        }
        let (text, len) = (&found.report.text, TextPos { bytes: rest_len as u64, newlines: 0 });
        self.partial.extend(self.end - len, &text[text.len() - rest_len..], &self.plan)?;
        self.spare.push(found.report.cleared());
        Ok(())
    }

    /// Takes a stretch's whole lines, and returns the length of the unfinished one after them.
    fn take_report(
        &mut self,
        start: TextPos,
        found: &mut Findings,
        out: &mut Outlet<'_>,
    ) -> Flow<usize> {
        let counts = found.report.stamps.counts;
        // Which doubtful stamps count depends on the text before, of which the job knew only some.
        if counts.leading > 0
            && found.job.placement.is_none()
            && found.job.has_sure != self.timeline.stamps.has_sure
        {
            let again = self.assign(std::mem::take(&mut found.job));
            *found = out.worker.search(again)?;
        }
        let Findings { job, report, head_len, .. } = found;
        let rest_len = self.take_items(start, &mut report.items, &report.text[*head_len..], out)?;
        self.delivery.summary.lacks_spans |= self.timeline.lacks_time_range(job, counts);
        self.timeline.leave(std::mem::take(&mut report.stamps), job.placement);
        Ok(rest_len)
    }

    /// Returns how much of `text` is not theirs.
    fn take_items(
        &mut self,
        start: TextPos,
        items: &mut Vec<Item>,
        mut text: &[u8],
        out: &mut Outlet<'_>,
    ) -> Flow<usize> {
        let mut unit_of = |run: &Run, time| Unit {
            start: start + TextPos { bytes: run.offset.into(), newlines: run.line.into() },
            text: text.split_off(..run.len).expect("the report has its items' text"),
            time,
        };
        for item in items.drain(..) {
            let (time, is_inside) = self.timeline.now;
            match item {
                Item::Text(run) => {
                    if run.follows_gap {
                        self.delivery.gap()?;
                    }
                    let is_selected = run.is_selected && (is_inside || !run.is_undated);
                    self.deliver(unit_of(&run, time), is_selected, out)?;
                }
                Item::Gap => self.delivery.gap()?,
                Item::Count(count, time) => self.delivery.count(count, time, out.sink)?,
                Item::UndatedCount(count) if is_inside => {
                    self.delivery.count(count, time, out.sink)?
                }
                Item::UndatedCount(_) => {}
                #[cfg(feature = "fields")]
                Item::Tally(mut part) => {
                    self.delivery.fields.settle(&mut part, start.newlines);
                    super::go_on(out.sink.tally(*part))?;
                }
                #[cfg(feature = "fields")]
                Item::Rows(rows, lines_before) => {
                    let first = start.newlines.saturating_add(lines_before + 1);
                    super::go_on(
                        rows.give(self.plan.options.line_numbers.then_some(first), out.sink),
                    )?;
                }
                Item::Time(moment) => self.timeline.move_to(moment),
                Item::RecordPart(part) => {
                    self.add_to_record(unit_of(&part.run, time), &part.matches)?
                }
                Item::RecordStart => self.start_record(out)?,
                Item::Fault(error) => self.timeline.doubt(*error, out.sink)?,
            }
        }
        Ok(text.len())
    }

    /// Hands on some lines or a whole record, which is first dated if the workers have not done that.
    #[inline]
    fn deliver(&mut self, mut unit: Unit<'_>, mut is_selected: bool, out: &mut Outlet<'_>) -> Flow {
        if self.plan.dated == Dated::Records {
            let is_inside;
            (unit.time, is_inside) =
                self.timeline.date_record(unit.text, self.plan.terminator, out.sink)?;
            is_selected &= is_inside;
        }
        self.delivery.take(unit, is_selected, out.sink)
    }

    /// Searches the partial line, if there is one, as ending here.
    fn end_line(&mut self, out: &mut Outlet<'_>) -> Flow {
        let Some((start, line)) = self.partial.take(&self.plan)? else { return Ok(()) };
        let Findings { job, mut report, .. } =
            self.assign(Job { time_range: self.timeline.time_range, ..Job::default() });
        report.omits_text = true;
        out.worker.query.text(&line, 0..line.len(), &job, &mut report)?;
        let has_fields_read = self.plan.fields.reads_columns && report.selected > 0;
        if has_fields_read || report.items.iter().any(|item| matches!(item, Item::Text(_))) {
            self.partial.check_whole(&self.plan)?;
        }
        self.take_items(start, &mut report.items, &line, out)?;
        self.timeline.leave(std::mem::take(&mut report.stamps), None);
        self.spare.push(report.cleared());
        self.partial.reuse(line);
        Ok(())
    }

    /// Takes the first NUL of a stretch, which is at offset `at` of the text.
    fn take_nul(&mut self, at: u64, found: &Findings) {
        if self.plan.options.minds_nuls() {
            self.delivery.binary_from = self.delivery.binary_from.min(at);
        }
        if *self.delivery.summary.first_nul.get_or_insert(at) == at {
            let (start, own) = found.nul_line;
            let earlier = if start == 0 { self.partial.whole() } else { &[] };
            let line: Vec<u8> = earlier.iter().chain(&own).take(own.len()).copied().collect();
            let offset = found.job.offset.saturating_add(start as u64);
            self.joined_wide_text = (starts_wide_text(&line)
                && self.plan.options.encoding != Encoding::None)
                .then(|| offset.saturating_sub(earlier.len() as u64));
        }
    }
}
