//! Copies out the selected lines, and all that may turn out to be context. `edges::delivery` has the
//! last word on that, and on the maximum.

use std::ops::Range;

use super::WholeRecords;
use crate::Result;
use crate::method::{Bits, LineMask};
use crate::search::SearchOptions;
use crate::search::lines::block::OpenedBlock;
use crate::search::lines::findings::{Item, Report, Run};
use crate::search::lines::predicate::{Line, Selection};

pub struct Ordered {
    before: usize,
    after: usize,
    keeps_all: bool,
    /// No line is needed once so many are selected.
    pub enough: u64,
    has_records: bool,
    with_offsets: bool,
    with_times: bool,
}

impl Ordered {
    pub(super) fn new(options: &SearchOptions, keeps_all: bool, tests_late: bool) -> Ordered {
        // Context may reach past the last line that is allowed.
        let most =
            options.max_count.filter(|_| !options.has_context() && !keeps_all && !tests_late);
        Ordered {
            before: options.before,
            after: options.after,
            keeps_all,
            enough: most.unwrap_or(u64::MAX),
            has_records: options.has_records(),
            with_offsets: options.offsets,
            with_times: options.times,
        }
    }

    pub(super) fn consume(
        &self,
        block: &mut OpenedBlock<'_>,
        selection: Selection<'_>,
        records: Option<WholeRecords<'_>>,
        report: &mut Report,
    ) -> Result<()> {
        if selection.bounds.may.is_empty() && !self.keeps_all && (self.before, self.after) == (0, 0)
        {
            report.items.push(Item::Gap);
            return Ok(());
        }
        let mut wanted = block.bits(selection.bounds.may.clone())?;
        let scope = records.as_ref().map_or(0..wanted.len(), |records| records.lines.clone());
        match self.keeps_all {
            true => wanted.fill(scope.clone(), true),
            false => self.add_context(&mut wanted),
        }
        if self.with_times && block.job.window.is_some() {
            block.times(&LineMask::ByLine(wanted.clone()))?;
        }
        let (block_offset, mut next) = (block.offset, scope.start);
        let (lines, times) = (&mut block.lines, block.times.as_ref());
        let first_dated = times.map_or(0, |times| times.first_dated);
        let changes = times.filter(|_| self.with_times).map_or(&[][..], |times| &times.changes);
        let mut changes = changes.iter().peekable();
        selection.for_each_line(lines, &wanted, self.with_offsets, |line| {
            let Line { index, text, is_selected, .. } = line;
            let is_start = records.as_ref().is_none_or(|records| records.starts.get(index));
            if is_start && report.selected >= self.enough {
                return false;
            }
            let (is_undated, follows_gap) = (index < first_dated, index != next);
            let passed = std::iter::from_fn(|| changes.next_if(|change| change.0 <= index));
            report.items.extend(passed.last().map(|change| Item::Time(change.1)));
            let may_join = index > scope.start && !follows_gap && !(self.has_records && is_start);
            match report.items.last_mut() {
                Some(Item::Text(run))
                    if may_join
                        && (run.is_selected, run.is_undated) == (is_selected, is_undated) =>
                {
                    run.len += text.len();
                }
                _ => {
                    let run = run_of(&line, block_offset, report);
                    report.items.push(Item::Text(Run { is_undated, follows_gap, ..run }));
                }
            }
            report.add_text(text);
            report.selected += u64::from(is_selected && is_start && !is_undated);
            next = index + 1;
            true
        })?;
        report.items.extend((next < scope.end).then_some(Item::Gap));
        Ok(())
    }

    /// Copies out some lines as one run.
    pub fn copy(
        &self,
        block: &mut OpenedBlock<'_>,
        lines: Range<usize>,
        report: &mut Report,
    ) -> Result<Run> {
        let (mut wanted, mut run) = (block.bits(LineMask::NONE)?, None);
        wanted.fill(lines, true);
        let (selection, lines) = (Selection::of(LineMask::NONE), &mut block.lines);
        selection.for_each_line(lines, &wanted, self.with_offsets, |line| {
            let first = || Run { len: 0, ..run_of(&line, block.offset, report) };
            run.get_or_insert_with(first).len += line.text.len();
            report.add_text(line.text);
            true
        })?;
        Ok(run.unwrap_or_default())
    }

    /// Adds the lines around those that are wanted, and those that the text around the block may want.
    fn add_context(&self, wanted: &mut Bits) {
        if (self.before, self.after) == (0, 0) {
            return;
        }
        let (len, mut filled) = (wanted.len(), 0);
        let edges = |at| std::iter::once(at..at);
        for run in edges(0).chain(wanted.clone().runs()).chain(edges(len)) {
            let end = run.end.saturating_add(self.after).min(len);
            wanted.fill(run.start.saturating_sub(self.before).max(filled)..end, true);
            filled = end;
        }
    }
}

#[inline]
fn run_of(line: &Line<'_>, block_offset: usize, report: &Report) -> Run {
    Run {
        offset: (block_offset + line.offset) as u32,
        line: (report.lines + line.index as u64) as u32,
        len: line.text.len(),
        is_selected: line.is_selected,
        ..Run::default()
    }
}
