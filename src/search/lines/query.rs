//! One thread's copy of the plan, which puts some whole lines through its steps: it opens them, has the
//! predicate select, and has the consumer report.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Dater, Lines, OpenedBlock, Text};
use super::consumer::{Consumer, FieldConsumer, WholeRecords};
use super::findings::{Item, Job, RecordPart, Report, Run};
use super::plan::{Plan, Units};
use super::predicate::{Selection, Test};
use super::records::RecordSelection;
use crate::Result;
use crate::container::count;
use crate::method::LineMask;
use crate::search::templated::Templated;
use crate::time::Overlap;

pub(super) struct Query {
    plan: Arc<Plan>,
    tests: Vec<Box<dyn Test>>,
    dater: Dater,
    field_consumer: Option<FieldConsumer>,
}

impl Query {
    pub(super) fn new(plan: &Arc<Plan>) -> Query {
        let tests = plan.tests.iter().enumerate();
        let tests =
            tests.map(|(number, it)| it.build(number, plan.form_rules.drops_utf8_marks)).collect();
        let dater =
            Dater::new(plan.options.decoding.isa, plan.precision, plan.options.has_context());
        Query { plan: Arc::clone(plan), tests, dater, field_consumer: plan.fields.field_consumer() }
    }

    /// Searches a block by its templates. Its header must stand for its stamps, if those matter.
    pub(super) fn templated<'a>(
        &'a mut self,
        lines: Templated<'a>,
        job: &'a Job,
        ends_record: bool,
        report: &mut Report,
    ) -> Result<()> {
        let mut block = OpenedBlock::new(Lines::Templated(lines), job, &mut self.dater);
        block.ends_record = ends_record;
        search(&self.plan, &mut self.tests, &mut self.field_consumer, &mut block, report)
    }

    /// Searches the lines at `range` of a stretch's text, which follow those that `report` has.
    pub(super) fn text(
        &mut self,
        stretch: &[u8],
        range: Range<usize>,
        job: &Job,
        report: &mut Report,
    ) -> Result<()> {
        let (plan, bytes) = (&*self.plan, &stretch[range.clone()]);
        if bytes.is_empty() {
            return Ok(());
        }
        if matches!(plan.consumer, Consumer::Count { .. })
            && plan.terms == 1
            && plan.needs_only_pattern(job)
            && let Some(matching) = self.tests[0].count(bytes).transpose()?
        {
            let lines = || count(plan.terminator, &bytes[..bytes.len() - 1]) + 1;
            report.count(if plan.is_negated { lines() - matching } else { matching }, None);
            return Ok(());
        }
        self.dater.has_sure = job.has_sure || report.stamps.has_sure;
        let text = Text::new(bytes, plan.terminator, plan.options.decoding.isa);
        let mut block = OpenedBlock::new(Lines::Text(text), job, &mut self.dater);
        block.offset = range.start;
        // A message about stamps must not depend on the pattern, so all are read unless a header has.
        if job.window.is_some() && (job.placement.is_none() || !plan.needs_only_pattern(job)) {
            let fault = block.times(&LineMask::ALL)?.fault.filter(|_| !report.has_fault);
            if let (Some((line, fault)), Lines::Text(text)) = (fault, &mut block.lines) {
                // The sink may want no more before it comes to that line.
                let line = text.range_of(line..line + 1);
                let (cut, error) = (range.start + line.start, fault.of(&bytes[line]));
                report.has_fault = true;
                self.text(stretch, range.start..cut, job, report)?;
                report.items.push(Item::Fault(Box::new(error)));
                return self.text(stretch, cut..range.end, job, report);
            }
        }
        search(plan, &mut self.tests, &mut self.field_consumer, &mut block, report)
    }

    /// Whether a line starts a record, by the pattern for that.
    pub(super) fn starts_record(&mut self, line: &[u8]) -> Result<bool> {
        let Units::StartedRecords(start) = &self.plan.units else { return Ok(true) };
        let mut text = Text::new(line, self.plan.terminator, self.plan.options.decoding.isa);
        Ok(!start.judge(&mut self.tests, &mut text, LineMask::ALL)?.is_empty())
    }
}

impl Plan {
    /// Whether the pattern alone decides about each line of a job, and no time is wanted.
    pub(super) fn needs_only_pattern(&self, job: &Job) -> bool {
        let is_inside = job.placement.is_some_and(|it| it.overlap == Overlap::All);
        let wants_times = self.options.times || self.options.histogram.is_some();
        !self.has_timeline() || (is_inside && !wants_times && !self.has_records())
    }
}

fn search(
    plan: &Plan,
    tests: &mut [Box<dyn Test>],
    field_consumer: &mut Option<FieldConsumer>,
    block: &mut OpenedBlock<'_>,
    report: &mut Report,
) -> Result<()> {
    let mut last_record = None;
    if !plan.has_records() || (block.is_all_stamped() && block.ends_record) {
        report.items.extend(plan.has_records().then_some(Item::RecordStart));
        let selection = Selection::new(&plan.predicate, tests, block, LineMask::ALL)?;
        match field_consumer {
            #[cfg(feature = "fields")]
            Some(fields) => fields.consume(&plan.consumer, block, selection, report)?,
            _ => plan.consumer.consume(block, selection, None, report)?,
        }
    } else {
        let RecordSelection { starts, whole, selected, edge_matches: [first, last] } =
            RecordSelection::new(plan, tests, block)?;
        add_record_part(plan, block, 0..whole.start, first, report)?;
        if whole.start < starts.len() {
            report.items.push(Item::RecordStart);
        }
        last_record = Some((whole.end..starts.len(), last));
        if !whole.is_empty() {
            let records = WholeRecords { starts: &starts, lines: whole };
            plan.consumer.consume(block, Selection::of(selected), Some(records), report)?;
        }
    }
    report.items.extend(block.last_moment().map(Item::Time));
    if let Some((lines, matches)) = last_record {
        add_record_part(plan, block, lines, matches, report)?;
    }
    #[cfg(feature = "fields")]
    if let Some(survey) = &plan.options.survey {
        super::consumer::sample(survey, block, plan.terminator)?;
    }
    if let Some(times) = &mut block.times {
        report.stamps.append(std::mem::take(&mut times.log));
    }
    if plan.options.line_numbers || plan.options.has_context() {
        report.lines += block.len() as u64;
    }
    Ok(())
}

fn add_record_part(
    plan: &Plan,
    block: &mut OpenedBlock<'_>,
    lines: Range<usize>,
    matches: Vec<bool>,
    report: &mut Report,
) -> Result<()> {
    let run = match &plan.consumer {
        _ if lines.is_empty() => return Ok(()),
        Consumer::Ordered(ordered) => ordered.copy(block, lines, report)?,
        _ => Run::default(),
    };
    report.items.push(Item::RecordPart(Box::new(RecordPart { run, matches })));
    Ok(())
}
