//! Gives each line that the timeline sees its time, and says when that is in doubt.

use super::{Outlet, Timeline};
use crate::Error;
use crate::container::TextPos;
use crate::search::lines::lead::Lead;
use crate::search::lines::{Flow, go_on};
use crate::time::{Reading, StampCounts, Time};

impl Timeline<'_> {
    /// Fails if a text that is not empty has no stamp, and the search needs some.
    pub(in crate::search::lines) fn end_text(&mut self, out: &mut Outlet<'_, '_>) -> Flow {
        self.end_record(out)?;
        if let Some(mut lead) = self.lead.take_if(|lead| !lead.is_empty()) {
            self.doubt(lead.fault.take(), out)?;
            match lead.first_doubtful() {
                Some(first) => self.end_lead(lead, first, out)?,
                None if self.is_part => {}
                None => return Err(Error::NoTimestamp.into()),
            }
            self.end_record(out)?;
        }
        let is_tallied = !self.is_part && self.plan.reads_every_line();
        self.doubt(self.times.doubt().filter(|_| is_tallied), out)
    }

    /// Whether it needs stamps, and there has been text and none.
    pub(in crate::search::lines) fn lacks_stamps(&self) -> bool {
        self.lead.as_ref().is_some_and(|lead| !lead.is_empty() && lead.first_doubtful().is_none())
    }

    /// Takes a line, or a record that a pattern has started.
    #[inline]
    pub(super) fn date(
        &mut self,
        place: TextPos,
        text: &[u8],
        is_candidate: bool,
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        let readings = self.read(text);
        if !self.starts.are_stamps() {
            self.stamp_counts(StampCounts::of_line(readings[0]));
        }
        let Some(lead) = &mut self.lead else {
            return self.judge(place, text, readings, is_candidate, out);
        };
        let first = lead.add(text, readings[0])?;
        let is_wanted = is_candidate || self.plan.options.has_context() || self.record.is_some();
        if is_wanted || readings[0].is_some_and(|it| it.stamp.is_ok()) {
            lead.hold(place, text, is_candidate)?;
        }
        let counts_doubtful = lead.is_doubtful_text() || first.is_some_and(|it| !it.is_sure);
        let error = match readings[0] {
            Some(Reading { is_sure: true, stamp: Err(fault) }) if !self.has_doubted => {
                Some(fault.of(text))
            }
            _ => lead.fault.take_if(|_| counts_doubtful),
        };
        self.doubt(error, out)?;
        match first.and_then(|first| Some((self.lead.take()?, first))) {
            Some((lead, first)) => self.end_lead(lead, first, out),
            None => Ok(()),
        }
    }

    /// The first stamp of what `date` takes, and of a record also the last.
    #[inline]
    fn read(&mut self, text: &[u8]) -> [Option<Reading>; 2] {
        match self.starts.are_stamps() {
            true => [self.starts.stamps.read(text), None],
            false => self.starts.stamps.read_record(text, self.plan.terminator()),
        }
    }

    fn end_lead(&mut self, lead: Lead, first: Reading, out: &mut Outlet<'_, '_>) -> Flow {
        self.times.begin_with(first, &self.dating);
        lead.lines().try_for_each(|(place, text, is_candidate)| {
            let readings = self.read(text);
            self.judge(place, text, readings, is_candidate, out)
        })
    }

    /// As `date`, after the lead.
    #[inline]
    fn judge(
        &mut self,
        place: TextPos,
        text: &[u8],
        [first, last]: [Option<Reading>; 2],
        is_candidate: bool,
        out: &mut Outlet<'_, '_>,
    ) -> Flow {
        let is_start = match first.map(|reading| self.times.advance(reading, text, &self.dating)) {
            Some(Err(fault)) if !self.has_doubted => {
                self.doubt(Some(fault.of(text)), out).map(|()| false)?
            }
            advanced => advanced == Some(Ok(true)),
        };
        if self.starts.are_stamps() {
            self.catch_up([is_start, is_candidate], out)?;
            if self.record.is_some() {
                return self.add_to_record(place, text, [is_start, is_candidate], out);
            }
        }
        let (time, is_inside) = self.now();
        if let Some(last) = last {
            let _ = self.times.advance(last, text, &self.dating);
        }
        match self.record.is_some() || self.plan.options.times || is_candidate {
            true => out.0.record(place, text, is_candidate && is_inside, time, out.1),
            false => out.0.lines(place, text, false, out.1),
        }
    }

    /// The time of the current line, and whether a line with that may be selected.
    #[inline]
    pub(super) fn now(&self) -> (Option<Time>, bool) {
        let inside = self.times.moment.and_then(|moment| self.window.time_inside(moment));
        (inside.or(self.times.moment.map(|moment| moment.time)), inside.is_some())
    }

    fn doubt(&mut self, error: Option<Error>, out: &mut Outlet<'_, '_>) -> Flow {
        match error.filter(|_| !self.has_doubted) {
            Some(error) => {
                self.has_doubted = true;
                go_on(out.0.sink().damage(error))
            }
            None => Ok(()),
        }
    }
}
