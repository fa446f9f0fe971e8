//! Selecting records, which are ranges of lines.
//!
//! The terms of a record may match in different lines, so each test is widened to whole records before
//! the predicate combines them. A record at the block's edge may go on beyond it, and gets no verdict
//! here: it hands on what each term has found.

use std::ops::Range;

use super::block::OpenedBlock;
use super::plan::{Plan, Units};
use super::predicate::{Predicate, Selection, Tests};
use crate::Result;
use crate::method::{Bits, LineMask};

/// More lines than most stack traces have.
const NEAR_EDGE: usize = 48;

pub(super) struct RecordSelection {
    /// The lines that start a record.
    pub(super) starts: Bits,
    /// The lines of the records that are whole, and those of the selected ones among them.
    pub(super) whole: Range<usize>,
    pub(super) selected: LineMask,
    /// For the lines before `whole` and those after it, whether each term matches there.
    pub(super) edge_matches: [Vec<bool>; 2],
}

impl RecordSelection {
    pub(super) fn new(plan: &Plan, tests: &mut Tests, block: &mut OpenedBlock<'_>) -> Result<Self> {
        let first_term = passing(&Predicate::Test(0), tests, block, LineMask::ALL)?;
        let selects_none = plan.needs_first_term && first_term.next_set(0).is_none();
        let starts = match &plan.units {
            Units::StartedRecords(start) if selects_none => outer_starts(start, tests, block)?,
            Units::StartedRecords(start) => passing(start, tests, block, LineMask::ALL)?,
            _ if block.is_all_stamped() => block.bits(LineMask::ALL)?,
            _ => block.times(&LineMask::ALL)?.stamped.clone(),
        };
        let len = starts.len();
        let last = starts.previous_set(len).filter(|_| !block.ends_record);
        let whole = starts.next_set(0).unwrap_or(len)..last.unwrap_or(len);
        let edges = [0..whole.start, whole.end..len];

        let mut edge_matches = [Vec::new(), Vec::new()];
        let mut records_with = |lines| {
            let mut records = widen(lines, &starts);
            for (edge, matches) in edges.iter().zip(&mut edge_matches) {
                matches.push(!edge.is_empty() && records.get(edge.start));
                records.fill(edge.clone(), true);
            }
            LineMask::ByLine(records)
        };
        let mut outcomes = vec![records_with(first_term)];
        for term in 1..plan.terms {
            let wanted = if plan.needs_first_term { outcomes[0].clone() } else { LineMask::ALL };
            outcomes.push(records_with(passing(&Predicate::Test(term), tests, block, wanted)?));
        }
        let mut inner = Bits::filled(len, false);
        inner.fill(whole.clone(), true);
        let outcome = |test: usize| outcomes.get(test).cloned().unwrap_or(LineMask::ALL);
        let mut selected = plan.predicate.combine(&outcome) & LineMask::ByLine(inner);
        // All lines of a record have its time.
        if let Some(window) = plan.window_test() {
            selected = LineMask::ByLine(passing(&Predicate::Test(window), tests, block, selected)?);
        }
        Ok(RecordSelection { starts, whole, selected, edge_matches })
    }
}

fn passing(
    predicate: &Predicate,
    tests: &mut Tests,
    block: &mut OpenedBlock<'_>,
    wanted: LineMask,
) -> Result<Bits> {
    let lines = Selection::new(predicate, tests, block, wanted)?.settle(block)?;
    block.bits(lines)
}

/// At least the first and the last line that start a record, which are mostly near the block's edges.
fn outer_starts(start: &Predicate, tests: &mut Tests, block: &mut OpenedBlock<'_>) -> Result<Bits> {
    let mut outer = block.bits(LineMask::ALL)?;
    let inner = NEAR_EDGE..outer.len().saturating_sub(NEAR_EDGE);
    if !inner.is_empty() {
        outer.fill(inner.clone(), false);
        let starts = passing(start, tests, block, LineMask::ByLine(outer))?;
        if starts.previous_set(inner.start).and(starts.next_set(inner.end)).is_some() {
            return Ok(starts);
        }
    }
    passing(start, tests, block, LineMask::ALL)
}

/// All lines of the records that have one of these.
fn widen(mut lines: Bits, starts: &Bits) -> Bits {
    let mut end = 0;
    while let Some(line) = lines.next_set(end) {
        end = starts.next_set(line + 1).unwrap_or(lines.len());
        lines.fill(starts.previous_set(line + 1).unwrap_or(0)..end, true);
    }
    lines
}
