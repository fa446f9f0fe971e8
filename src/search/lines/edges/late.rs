//! What the caller's thread keeps about fields during one search.

use std::sync::Arc;

use crate::Result;
use crate::search::fields::{Judge, Number, Tally};
use crate::search::lines::findings::Job;
use crate::search::lines::plan::Plan;
use crate::time::Time;

pub(super) struct FieldEdges {
    file: Option<Arc<[u8]>>,
    /// The largest numbers so far, and the floor that they make.
    largest: Vec<Number>,
    floor: Option<Number>,
    late: Option<Box<Judge>>,
}

impl FieldEdges {
    pub(super) fn new(plan: &Plan, file: &Option<Arc<[u8]>>) -> FieldEdges {
        let late = plan.fields.asked.late.as_ref().map(|late| {
            let mut judge =
                Judge::new(late, &plan.fields.asked.pattern, plan.options.survey.as_ref());
            judge.reader.zone = Some(plan.options.clock.zone.clone());
            judge.reader.share_file(file);
            Box::new(judge)
        });
        FieldEdges { file: file.clone(), largest: Vec::new(), floor: None, late }
    }

    pub(super) fn tell(&self, job: &mut Job) {
        (job.file, job.floor) = (self.file.clone(), self.floor);
    }

    /// Whether a line or a record passes the late tests.
    #[inline]
    pub(super) fn passes(
        &mut self,
        text: &[u8],
        lines_before: u64,
        time: Option<Time>,
    ) -> Result<bool> {
        let Some(judge) = &mut self.late else { return Ok(true) };
        judge.reader.clear();
        judge.reader.add_row(text, Some(lines_before.saturating_add(1)), time)?;
        Ok(judge.passing()?.next().is_some())
    }

    /// Takes a worker's part on its way to the sink.
    pub(super) fn settle(&mut self, part: &mut Tally, lines_before: u64) {
        part.move_lines(lines_before);
        self.floor = part.raise_floor(&mut self.largest);
    }
}
