//! The lines before a text's first stamp. They have that stamp's time, so their text waits here, and is
//! searched when that is known.

use std::ops::Range;

use super::{Edges, Outlet};
use crate::container::Event;
use crate::search::Binary;
use crate::search::lines::Flow;
use crate::search::lines::findings::{Findings, Job, Origin};
use crate::search::lines::plan::Dated;
use crate::time::{History, Placement, Reading, Stamp, TRUSTED_COUNT, is_indented};
use crate::{Error, TimeDoubt};

/// A text whose lead is longer is refused, since that is held in memory.
const MAX_LEN: usize = 32 << 20;
const MAX_LINES: u64 = 1_000_000;
/// The lead is searched in stretches of this length, which bounds the memory for their reports.
const STRETCH_LEN: usize = 256 << 10;

#[derive(Default)]
pub struct Lead {
    text: Vec<u8>,
    /// The parts of `text` between which nothing is missing, and the seams between those.
    parts: Vec<Event<(Job, Range<usize>)>>,
    /// The offset at which the last part ends.
    end: u64,
    /// The line or record that has not been looked at starts here, and its whole lines end here.
    unit: Range<usize>,
    /// No line ends between `unit` and here.
    seen: usize,
    units: u64,
    has_indented: bool,
    doubtful: u64,
    first_doubtful: Option<Stamp>,
    /// For the first doubtful stamp that cannot be read. It matters only if such stamps count.
    fault: Option<Error>,
    /// The text's first stamp, once that is known.
    first: Option<Reading>,
}

impl Lead {
    /// Whether there has been text, and no stamp.
    pub fn lacks_stamps(&self) -> bool {
        !self.text.is_empty() && self.first_doubtful.is_none()
    }

    fn first_doubtful(&self) -> Option<Reading> {
        self.first_doubtful.map(|stamp| Reading { is_sure: false, stamp: Ok(stamp) })
    }

    /// Takes what the text of `unit` says of its time, and returns any fault that is now known to count.
    ///
    /// After an indented line, the text may be the rest of a stack trace that a rotation has cut. A
    /// few doubtful stamps there wait for a sure one, and count only if none comes.
    fn add(&mut self, unit: &[u8], reading: Option<Reading>) -> Result<Option<Error>, Error> {
        let mut fault = None;
        (self.units, self.unit.start) = (self.units + 1, self.unit.end);
        self.has_indented |= is_indented(unit);
        match reading {
            Some(Reading { is_sure: true, stamp: Ok(_) }) => self.first = reading,
            Some(Reading { is_sure: true, stamp: Err(cause) }) => fault = Some(cause.of(unit)),
            Some(Reading { is_sure: false, stamp }) => {
                self.doubtful += 1;
                match stamp {
                    Ok(stamp) => _ = self.first_doubtful.get_or_insert(stamp),
                    Err(cause) => _ = self.fault.get_or_insert_with(|| cause.of(unit)),
                }
            }
            None => {}
        }
        let is_full = self.unit.end > MAX_LEN || self.units > MAX_LINES;
        let has_many = self.doubtful >= TRUSTED_COUNT;
        self.first = self
            .first
            .or(self.first_doubtful().filter(|_| is_full || has_many || !self.has_indented));
        if is_full && self.first.is_none() {
            return Err(self.fault.take().unwrap_or(TimeDoubt::LongLead.shown_by(b"")));
        }
        let counts_doubtful = has_many || self.first.is_some_and(|first| !first.is_sure);
        Ok(fault.or_else(|| self.fault.take_if(|_| counts_doubtful)))
    }
}

impl Edges {
    /// For a search that begins after the text's lead. Lines before its first stamp have no time.
    pub fn begin_after(&mut self, earlier: History) {
        (self.lead, self.timeline.stamps.has_sure) = (None, earlier.stamp_counts.sure > 0);
        (self.timeline.earlier, self.timeline.is_part) = (Some(earlier), true);
    }

    pub(super) fn take_in_lead(&mut self, event: Event<Findings>, out: &mut Outlet<'_>) -> Flow {
        let mut lead = self.lead.take().expect("the search is in the lead");
        let (start, end) = (lead.text.len(), lead.end);
        let found = match event {
            Event::Block(found) if needs_text(&found, start > 0) => found,
            Event::Seam => {
                self.scan(&mut lead, true, out)?;
                lead.parts.push(Event::Seam);
                return self.keep_or_end(lead, out);
            }
            event => return self.end_lead(lead, out).and_then(|()| self.take_text(event, out)),
        };
        let follows = found.job.offset == end && matches!(lead.parts.last(), Some(Event::Block(_)));
        if !follows {
            self.scan(&mut lead, true, out)?;
        }
        self.timeline.enter(&found.job);
        if let Err(error) = out.worker.read(&found.job, &mut lead.text) {
            self.lead = Some(lead);
            return self.delivery.fault(error, out.sink);
        }
        self.scan(&mut lead, false, out)?;
        let ends_search = found.first_nul.is_some() && self.plan.options.binary == Binary::Skip;
        if lead.first.is_some() || ends_search {
            self.end_lead(lead, out)?;
            return self.take_text(Event::Block(found), out);
        }
        let Job { offset, lines_before, edges, time_range, .. } = found.job;
        lead.end = offset.saturating_add((lead.text.len() - start) as u64);
        match lead.parts.last_mut() {
            Some(Event::Block((job, part)))
                if follows && job.modified() == found.job.modified() =>
            {
                part.end = lead.text.len()
            }
            _ => {
                let job = Job { offset, lines_before, edges, time_range, ..Job::default() };
                lead.parts.push(Event::Block((job, start..lead.text.len())));
            }
        }
        self.spare.push(found.report.cleared());
        self.keep_or_end(lead, out)
    }

    /// Fails if a text that is not empty has no stamp.
    pub(super) fn end_text_in_lead(&mut self, out: &mut Outlet<'_>) -> Flow {
        let Some(mut lead) = self.lead.take().filter(|lead| !lead.text.is_empty()) else {
            return Ok(());
        };
        self.scan(&mut lead, true, out)?;
        if lead.first.is_none() {
            lead.fault.take().map_or(Ok(()), |error| self.timeline.doubt(error, out.sink))?;
            lead.first = lead.first_doubtful();
        }
        match lead.first {
            Some(_) => self.end_lead(lead, out),
            None if self.timeline.is_part => Ok(()),
            None => Err(Error::NoTimestamp.into()),
        }
    }

    fn keep_or_end(&mut self, lead: Lead, out: &mut Outlet<'_>) -> Flow {
        match lead.first {
            Some(_) => return self.end_lead(lead, out),
            None => self.lead = Some(lead),
        }
        Ok(())
    }

    /// Looks for the first stamp in the new text. With `at_end`, no line or record goes on after that.
    fn scan(&mut self, lead: &mut Lead, at_end: bool, out: &mut Outlet<'_>) -> Flow {
        let (terminator, has_records) = (self.plan.terminator, self.plan.dated == Dated::Records);
        let other_end = if self.plan.options.binary == Binary::Report { 0 } else { terminator };
        // Whether a line that long has a stamp shows at its start.
        let at_end = at_end || lead.text.len() - lead.unit.start > MAX_LEN;
        while lead.first.is_none() && lead.unit.start < lead.text.len() {
            let found = memchr::memchr2(terminator, other_end, &lead.text[lead.seen..]);
            if found.is_none() && !at_end {
                lead.seen = lead.text.len();
                break;
            }
            let end = found.map_or(lead.text.len(), |at| lead.seen + at + 1);
            let line = &lead.text[lead.unit.end..end];
            let is_next = !lead.unit.is_empty()
                && (line.is_empty() || out.worker.query.starts_record(line)?);
            if !is_next {
                (lead.unit.end, lead.seen) = (end, end);
            }
            if is_next || !has_records {
                let ended = |&byte| if byte == other_end { terminator } else { byte };
                let unit: Vec<u8> = lead.text[lead.unit.clone()].iter().map(ended).collect();
                let (unit, reader) = (&unit[..], &mut self.timeline.reader);
                let reading = if has_records {
                    reader.read_record(unit, terminator)[0]
                } else {
                    reader.read(unit)
                };
                lead.add(unit, reading)?
                    .map_or(Ok(()), |error| self.timeline.doubt(error, out.sink))?;
            }
        }
        Ok(())
    }

    /// Searches the text that has waited.
    fn end_lead(&mut self, mut lead: Lead, out: &mut Outlet<'_>) -> Flow {
        if let Some(Reading { is_sure, stamp: Ok(stamp) }) = lead.first {
            self.timeline.move_to_stamp(stamp);
            self.timeline.stamps.has_sure = is_sure;
        } else if let Some(window) = &self.timeline.window {
            self.timeline.now = (None, !window.has_bounds());
        }
        for part in lead.parts {
            let Event::Block((whole, range)) = part else {
                self.take_text(Event::Seam, out)?;
                continue;
            };
            let Job { offset, mut lines_before, mut edges, time_range, .. } = whole;
            let offsets = (offset..).step_by(STRETCH_LEN);
            for (text, offset) in lead.text[range].chunks_mut(STRETCH_LEN).zip(offsets) {
                let (origin, lines_before) = (Origin::Text(text.to_vec()), lines_before.take());
                let job = Job { lines_before, edges, time_range, ..Job::plain(origin, offset) };
                let mut found = self.assign(job);
                edges.has_head = true;
                out.worker.search_text(text, &mut found)?;
                self.take_text(Event::Block(found), out)?;
            }
        }
        Ok(())
    }
}

/// Only after damage can a header stand for stamps while some lines still lack a time.
fn needs_text(found: &Findings, has_lines: bool) -> bool {
    let lacks_time = |placement: Placement| has_lines || !placement.first_line_is_stamped;
    found.job.placement.is_none_or(|placement| !found.is_skipped && lacks_time(placement))
}
