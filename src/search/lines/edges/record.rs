//! The record that is open at the end of a stretch.

use super::delivery::Unit;
use super::partial_line::too_long;
use super::{Edges, Outlet};
use crate::Result;
use crate::container::TextPos;
use crate::search::lines::Flow;
use crate::search::lines::plan::Dated;
use crate::time::Time;

#[derive(Default)]
pub(super) struct Record {
    /// For each term, whether it has matched so far. It is empty if no record is open.
    matches: Vec<bool>,
    start: TextPos,
    /// Its lines so far, if they may be wanted.
    text: Vec<u8>,
    is_kept: bool,
    /// That of its first line.
    time: Option<Time>,
    /// Neither the window nor the start of the search rules it out.
    is_eligible: bool,
    /// The next lines are known to be the first of a record.
    is_at_start: bool,
}

impl Record {
    /// Whether a term has matched without which no record is selected.
    pub(super) fn has_first_term(&self) -> bool {
        self.is_eligible && self.matches.first() == Some(&true)
    }
}

impl Edges {
    pub(super) fn add_to_record(&mut self, part: Unit<'_>, matches: &[bool]) -> Result<()> {
        let (plan, record) = (&*self.plan, &mut self.record);
        if record.matches.is_empty() {
            // The rest of a record that began before the search did is not even context.
            let is_known = record.is_at_start || self.timeline.earlier.is_none();
            record.is_eligible = is_known && (self.timeline.now.1 || plan.dated == Dated::Records);
            record.is_kept = record.is_eligible || (is_known && plan.options.has_context());
            (record.start, record.time) = (part.start, part.time);
            record.matches.resize(matches.len(), false);
        }
        record.matches.iter_mut().zip(matches).for_each(|(all, here)| *all |= here);
        if record.is_kept {
            if record.text.len() + part.text.len() > plan.options.max_line_len {
                return Err(too_long("a record", plan));
            }
            // The offset of its first part may not have been worked out, and a NUL in it must be noticed.
            record.start.bytes = part.start.bytes.saturating_sub(record.text.len() as u64);
            record.text.try_reserve(part.text.len()).map_err(std::io::Error::from)?;
            record.text.extend_from_slice(part.text);
        }
        Ok(())
    }

    pub(super) fn start_record(&mut self, out: &mut Outlet<'_>) -> Flow {
        self.end_record(out)?;
        self.record.is_at_start = true;
        Ok(())
    }

    /// Judges the open record, if there is one, as ending here.
    pub(super) fn end_record(&mut self, out: &mut Outlet<'_>) -> Flow {
        self.record.is_at_start = false;
        if self.record.matches.is_empty() {
            return Ok(());
        }
        let Record { matches, start, mut text, is_kept, time, is_eligible, .. } =
            std::mem::take(&mut self.record);
        // The one test that is no term is the window's.
        let outcome = |test: usize| matches.get(test).is_none_or(|&matches| matches);
        let is_selected = is_eligible && self.plan.predicate.combine(&outcome);
        match is_kept {
            // Its text has not come, since records are only counted.
            true if text.is_empty() => self.delivery.count(is_selected.into(), time, out.sink)?,
            true => self.deliver(Unit { start, text: &text, time }, is_selected, out)?,
            false => self.delivery.gap()?,
        }
        text.clear();
        self.record.text = text;
        Ok(())
    }
}
