//! The blocks that select nothing by themselves. Each waits, still compressed, until it is known
//! whether a neighbour needs it: for context, for the rest of a record, or for a time that no header tells.

use std::collections::VecDeque;

use super::{Edges, Outlet};
use crate::Result;
use crate::compat::pop_front_if;
use crate::container::TextPos;
use crate::search::lines::Flow;
use crate::search::lines::consumer::Consumer;
use crate::search::lines::findings::{Findings, Item, Job, Origin};
use crate::time::Placement;

/// Once the blocks that wait for a record or a time take about so much memory, they are opened.
const MAX_WAITING_LEN: usize = 8 << 20;
const BLOCK_OVERHEAD: usize = 1 << 10;

/// The blocks since the last that was opened. Nothing else has been told of them yet.
#[derive(Default)]
pub(super) struct Skipped {
    blocks: VecDeque<(TextPos, Findings)>,
    lines: u64,
    /// What those of them take that may hold a start.
    memory: usize,
}

impl Edges {
    pub(super) fn skip(&mut self, start: TextPos, found: Findings, out: &mut Outlet<'_>) -> Flow {
        if let Some(placement) = found.job.placement.filter(|_| self.plan.has_records()) {
            if placement.last.is_some() || placement.is_outside() {
                self.drop_skipped(out)?;
            }
            if placement.first_line_is_stamped || placement.is_outside() {
                self.end_record(out)?;
            }
        }
        if self.delivery.wants_context() || self.record.has_first_term() {
            let found = self.open(found, out);
            return self.take_opened(start, found, out);
        }
        if let (Origin::Block { visit, .. }, true) =
            (&found.job.origin, self.may_hold_start(&found.job))
        {
            self.skipped.memory += visit.block.header.stored_len + BLOCK_OVERHEAD;
        }
        self.skipped.lines += found.size.newlines;
        self.skipped.blocks.push_back((start, found));
        let before = self.plan.options.before as u64;
        while self.skipped.memory == 0
            && let Some((_, oldest)) = pop_front_if(&mut self.skipped.blocks, |(_, it)| {
                self.skipped.lines - it.size.newlines >= before
            })
        {
            self.drop_block(oldest, out)?;
        }
        if self.skipped.memory >= MAX_WAITING_LEN { self.open_skipped(out) } else { Ok(()) }
    }

    /// Opens or drops the blocks that wait, before the stretch of `found`.
    pub(super) fn reach_back(&mut self, found: &Findings, out: &mut Outlet<'_>) -> Flow {
        if self.skipped.blocks.is_empty() {
            return Ok(());
        }
        let items = &found.report.items[..];
        let needs_start = match items {
            _ if self.skipped.memory == 0 => false,
            [Item::RecordStart, ..] => false,
            [Item::RecordPart(part), Item::RecordStart, ..] => part.matches[0],
            _ if self.plan.has_records() => true,
            _ => !matches!(items.iter().find(|it| it.is_about_time()), Some(Item::Time(_))),
        };
        let first_selected = items.iter().find_map(|item| match item {
            Item::Text(run) if run.is_selected => Some(run.line.into()),
            _ => None,
        });
        let needs_context =
            first_selected.unwrap_or(found.size.newlines) < self.plan.options.before as u64;
        if needs_start || needs_context { self.open_skipped(out) } else { self.drop_skipped(out) }
    }

    pub(super) fn drop_skipped(&mut self, out: &mut Outlet<'_>) -> Flow {
        self.skipped.memory = 0;
        while let Some((_, oldest)) = self.skipped.blocks.pop_front() {
            self.drop_block(oldest, out)?;
        }
        Ok(())
    }

    /// Moves over lines that are not read.
    pub(super) fn pass(
        &mut self,
        lines: u64,
        placement: Option<Placement>,
        out: &mut Outlet<'_>,
    ) -> Flow {
        self.end_record(out)?;
        self.timeline.leave(Default::default(), placement);
        self.delivery.gap()?;
        let are_selected = self.plan.is_negated
            && matches!(self.plan.consumer, Consumer::Count { .. })
            && placement.is_none_or(|it| !it.is_outside());
        self.delivery.count(if are_selected { lines } else { 0 }, None, out.sink)
    }

    /// Whether only its text can tell where the record starts, or which time there is, that goes on after it.
    fn may_hold_start(&self, job: &Job) -> bool {
        job.placement
            .map_or(self.plan.has_timeline(), |it| self.plan.has_records() && !it.is_outside())
    }

    fn drop_block(&mut self, found: Findings, out: &mut Outlet<'_>) -> Flow {
        self.skipped.lines -= found.size.newlines;
        let lines = match &found.job.origin {
            Origin::Block { visit, .. } => visit.block.lines(),
            _ => found.size.newlines,
        };
        self.pass(lines, found.job.placement, out)
    }

    /// Opens them from the last backward, until there is enough context and any start is found.
    fn open_skipped(&mut self, out: &mut Outlet<'_>) -> Flow {
        let (mut opened, mut lines, mut needs_start) = (Vec::new(), 0, self.skipped.memory > 0);
        while (needs_start || lines < self.plan.options.before as u64)
            && let Some((start, found)) = self.skipped.blocks.pop_back()
        {
            (lines, self.skipped.lines) =
                (lines + found.size.newlines, self.skipped.lines - found.size.newlines);
            let found = self.open(found, out);
            let is_start = |item: &Item| matches!(item, Item::RecordStart | Item::Time(_));
            needs_start &= found.as_ref().is_ok_and(|it| !it.report.items.iter().any(is_start));
            opened.push((start, found));
        }
        self.drop_skipped(out)?;
        opened.into_iter().rev().try_for_each(|(start, found)| self.take_opened(start, found, out))
    }

    fn open(&mut self, skipped: Findings, out: &mut Outlet<'_>) -> Result<Findings> {
        self.delivery.summary.blocks_skipped -= u64::from(skipped.effort.is_none());
        let found = out.worker.search(self.assign(Job { may_skip: false, ..skipped.job }))?;
        self.delivery.summary.count_stretch(found.effort, false, 0);
        Ok(found)
    }

    fn take_opened(&mut self, at: TextPos, opened: Result<Findings>, out: &mut Outlet<'_>) -> Flow {
        match opened {
            Ok(mut found) => self.take_report(at, &mut found, out).map(drop),
            Err(error) => {
                self.delivery.fault(error, out.sink).and_then(|()| self.pass(0, None, out))
            }
        }
    }
}
