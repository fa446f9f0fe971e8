//! Leaping over the blocks that a time index or their summaries rule out.
//!
//! Both only speed things up. One that is missing, damaged or out of place is not used, and the
//! cursor then comes to it as to any other record.

use std::collections::VecDeque;
use std::io;

use super::ruled_out::RuledOut;
use super::{Shard, SkipRules};
use crate::compat::pop_front_if;
use crate::container::record::{self, KIND_SUMMARY, MAX_HEADER_LEN, MAX_SKIPPABLE_LEN};
use crate::container::summary::{Listed, Run};
use crate::container::time_index::Row;
use crate::container::{Block, Checkpoint, Leap};
use crate::engine::guide::Guide;
use crate::engine::lookahead::{Outlook, Reads};
use crate::engine::source::Source;
use crate::time::Placement;

/// A shorter archive has no summary, or is read about as fast without.
const MIN_ARCHIVE_LEN: u64 = 64 << 10;

#[derive(Default)]
pub(super) struct Leaper {
    has_guide: bool,
    /// Its summaries whose runs are still ahead, and its rows that have not ended.
    guide: Guide,
    /// What the first of those summaries say. One that cannot be used says `None`.
    verdicts: VecDeque<Option<Verdict>>,
    /// The blocks that the cursor is in, if they are ruled out, and how many of them have come.
    inside: Option<(RuledOut, u64)>,
    /// What `horizon_of_rows` last found.
    rows_horizon: u64,
}

#[derive(Clone, Copy)]
struct Verdict {
    run: Run,
    lacks_match: bool,
}

impl Leaper {
    /// What can be left out from `block` on, which the cursor has just given, and where to go on.
    /// An error changes nothing.
    pub(super) fn leap_from(
        &mut self,
        block: &Block,
        (skip_rules, shard): (&SkipRules, &Shard),
        source: &mut dyn Source,
    ) -> io::Result<Option<(Leap, Checkpoint)>> {
        self.come_to(block, skip_rules, source)?;
        self.inside.take_if(|(it, _)| block.at >= it.end.at);
        if self.inside.is_none() {
            let ruled_out = match self.rows_outside(block, skip_rules, shard) {
                None => self.runs_ruled_out(block, (skip_rules, shard), source)?,
                rows => rows,
            };
            self.inside = ruled_out.map(|it| (it, 0));
        }
        let Some((ruled_out, come)) = &mut self.inside else { return Ok(None) };
        let passed = std::mem::replace(come, *come + 1);

        // The lines at their edges may be the context of a match outside.
        let (before, after) = skip_rules.context;
        let stop = if before == 0 { ruled_out.end } else { ruled_out.last };
        let has_context = (block.header.start - ruled_out.start).newlines >= after
            && (ruled_out.end.pos - stop.pos).newlines >= before;
        let (member_start, size) =
            (block.start - block.header.start, stop.pos - block.header.start);
        let start = member_start + stop.pos;
        let is_free = !shard.edges(block).has_head && !skip_rules.needs(block);
        if !(has_context && is_free && stop.at > block.at && start.bytes <= shard.range.end) {
            return Ok(None);
        }
        let (blocks, placement) = (stop.blocks.saturating_sub(passed), ruled_out.placement);
        self.inside = None;
        let checkpoint = Checkpoint { at: stop.at, start, member_start: Some(member_start) };
        Ok(Some((Leap { start: block.start, size, blocks, placement }, checkpoint)))
    }

    /// For a remote source, after `leap_from` has found no leap from `block`.
    pub(super) fn outlook(
        &mut self,
        block: &Block,
        (skip_rules, shard): (&SkipRules, &Shard),
        source: &mut dyn Source,
    ) -> io::Result<Outlook> {
        let mut horizon = self.horizon_of_rows(block, skip_rules).min(shard.end_at);
        // The first of the blocks that are ruled out is visited for context, and the leap comes next.
        if let Some((ruled_out, _)) = &self.inside
            && block.header.start == ruled_out.start
            && skip_rules.context.1 > 0
        {
            horizon = block.end_at();
        }
        let count =
            source.concurrency().filter(|_| self.uses_summaries(block, skip_rules)).unwrap_or(0);
        for index in 0..count {
            let listed = self.guide.summaries.get(index).filter(|it| it.first_at < horizon);
            let Some(&listed) = listed else { break };
            let verdict = self.verdict(index, horizon, skip_rules, source)?;
            if listed.first_at > block.at
                && verdict.is_some_and(|it| it.rules_out(skip_rules).is_some())
            {
                horizon = listed.first_at;
            }
        }
        let has_test =
            skip_rules.admits.is_some() || skip_rules.has_window() && !self.is_in_row(block);
        Ok(Outlook { horizon, reads: if has_test { Reads::Bloom } else { Reads::All } })
    }

    /// Reads the guide when it is first needed, and drops what lies behind `block`.
    fn come_to(
        &mut self,
        block: &Block,
        skip_rules: &SkipRules,
        source: &mut dyn Source,
    ) -> io::Result<()> {
        let has_test = skip_rules.admits.is_some() || skip_rules.has_window();
        if !self.has_guide && has_test && source.len().is_some_and(|len| len >= MIN_ARCHIVE_LEN) {
            (self.guide, self.has_guide) = (Guide::read(source, skip_rules.has_window())?, true);
        }
        while pop_front_if(&mut self.guide.summaries, |listed| listed.first_at < block.at).is_some()
        {
            self.verdicts.pop_front();
        }
        while pop_front_if(&mut self.guide.rows, |row| row.end_at <= block.at).is_some() {}
        Ok(())
    }

    fn is_in_row(&self, block: &Block) -> bool {
        self.guide.rows.front().is_some_and(|row| row.at <= block.at)
    }

    /// Of the stamps alone, a time index tells more.
    fn uses_summaries(&self, block: &Block, skip_rules: &SkipRules) -> bool {
        skip_rules.admits.is_some() || !self.is_in_row(block)
    }

    /// The rows from `block` on that lie outside the window, if one starts with it.
    fn rows_outside(
        &self,
        block: &Block,
        skip_rules: &SkipRules,
        shard: &Shard,
    ) -> Option<RuledOut> {
        self.guide.rows.front().filter(|row| row.starts_with(block))?;
        let outside = skip_rules.timing.as_ref()?.outside(self.guide.rows.iter());
        let mut rows = outside.map(|(row, placement)| RuledOut::of_row(row, placement));
        let mut all = rows.next()?;
        while let Some(next) = rows.next().filter(|next| all.is_followed_by(next, block, shard)) {
            all.join(next);
        }
        Some(all)
    }

    /// Where the next row after `block` starts that lies outside the window.
    fn horizon_of_rows(&mut self, block: &Block, skip_rules: &SkipRules) -> u64 {
        let Some(timing) = &skip_rules.timing else { return u64::MAX };
        if self.rows_horizon <= block.at {
            let is_outside = |row: &&Row| timing.seems_outside(&row.time_range);
            let mut ahead = self.guide.rows.iter().filter(|row| row.at > block.at);
            self.rows_horizon = ahead.find(is_outside).map_or(u64::MAX, |row| row.at);
        }
        self.rows_horizon
    }

    /// The runs from `block` on that hold no match, if one starts with it.
    fn runs_ruled_out(
        &mut self,
        block: &Block,
        (skip_rules, shard): (&SkipRules, &Shard),
        source: &mut dyn Source,
    ) -> io::Result<Option<RuledOut>> {
        let starts_run = self.guide.summaries.front().is_some_and(|it| it.first_at == block.at);
        if !starts_run || !self.uses_summaries(block, skip_rules) {
            return Ok(None);
        }
        let horizon = match source.concurrency() {
            Some(_) => self.horizon_of_rows(block, skip_rules).min(shard.end_at),
            None => 0,
        };
        let mut all: Option<RuledOut> = None;
        // A search that follows stamps must be told of each run by itself.
        for index in 0..if skip_rules.timing.is_some() { 1 } else { self.guide.summaries.len() } {
            let listed = self.guide.summaries[index];
            if all.as_ref().is_some_and(|all| all.end.at != listed.first_at) {
                break;
            }
            let verdict = self.verdict(index, horizon, skip_rules, source)?;
            let Some(verdict) = verdict.filter(|it| it.run.fits(&listed, block.header.tag)) else {
                break;
            };
            let Some(placement) = verdict.rules_out(skip_rules) else { break };
            let next = RuledOut::of_run(&verdict.run, &listed, placement);
            match &mut all {
                None if next.start == block.header.start => all = Some(next),
                Some(all) if all.is_followed_by(&next, block, shard) => all.join(next),
                _ => break,
            }
        }
        Ok(all)
    }

    /// What one of the summaries ahead says. A remote source is asked for those after it too, whose
    /// runs start before `horizon`.
    fn verdict(
        &mut self,
        index: usize,
        horizon: u64,
        skip_rules: &SkipRules,
        source: &mut dyn Source,
    ) -> io::Result<Option<Verdict>> {
        // The next block's header comes with the same read.
        const WITH_HEADER: u64 = MAX_HEADER_LEN as u64;
        let len_of = |it: &Listed| (it.end_at - it.at).min(WITH_HEADER + MAX_SKIPPABLE_LEN as u64);
        while self.verdicts.len() <= index {
            let unread = self.guide.summaries.range(self.verdicts.len()..);
            let expected = unread.take(2 * source.concurrency().unwrap_or(0));
            for listed in expected.take_while(|it| it.first_at < horizon) {
                source.expect(listed.at..listed.at + len_of(listed) + WITH_HEADER);
            }
            let listed = &self.guide.summaries[self.verdicts.len()];
            let len = len_of(listed) as usize;
            let bytes = source.window(listed.at, len, len + MAX_HEADER_LEN)?.bytes;
            let summary = record::skippable(bytes, KIND_SUMMARY).and_then(|it| Run::parse(it.1));
            self.verdicts.push_back(summary.map(|(run, bloom)| Verdict {
                run,
                lacks_match:
                    skip_rules.admits.as_ref().is_some_and(|it| !it(&bloom, run.all_ascii)),
            }));
        }
        Ok(self.verdicts[index])
    }
}

impl Verdict {
    /// If the run can be left out when it comes next: how it lies to the window, where that is known.
    fn rules_out(&self, skip_rules: &SkipRules) -> Option<Option<Placement>> {
        let timing = skip_rules.timing.as_ref();
        let placement = timing.and_then(|timing| timing.place(&self.run.time_range));
        let may_go = timing.is_none_or(|it| it.may_skip(placement) && !it.keeps(placement));
        let is_outside = placement.is_some_and(|it| it.is_outside());
        (may_go && self.lacks_match || is_outside).then_some(placement)
    }
}
