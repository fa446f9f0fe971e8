//! Leaping over the runs of blocks that their summaries rule out.
//!
//! A summary only speeds things up. One that is missing, damaged or out of place is not used, and
//! the cursor then comes to it as to any other record.

use std::collections::VecDeque;
use std::io;

use super::{Shard, Sieve};
use crate::container::record::{self, KIND_SUMMARY, MAX_HEADER_LEN, MAX_SKIPPABLE_LEN};
use crate::container::summary::{Listed, Run};
use crate::container::{Block, Checkpoint, Leap};
use crate::engine::map;
use crate::engine::source::Source;
use crate::time::Placement;

/// A shorter archive has no summary, or is read about as fast without.
const MIN_ARCHIVE_LEN: u64 = 64 << 10;

#[derive(Default)]
pub(super) struct Leaper {
    /// The summaries that are still ahead. `None` until they have been looked for.
    ahead: Option<VecDeque<Listed>>,
    /// The run that the cursor is in, if it is ruled out, and how many of its blocks have come.
    inside: Option<(RuledOut, u64)>,
}

struct RuledOut {
    listed: Listed,
    run: Run,
    placement: Option<Placement>,
}

impl Leaper {
    /// What can be left out from `block` on, which the cursor has just given, and where to go on.
    /// An error changes nothing.
    pub(super) fn leap_from(
        &mut self,
        block: &Block,
        (sieve, shard): (&Sieve, &Shard),
        source: &mut dyn Source,
    ) -> io::Result<Option<(Leap, Checkpoint)>> {
        self.inside.take_if(|(it, _)| block.at >= it.listed.at);
        if self.inside.is_none() {
            self.inside = self.ruled_out_run(block, sieve, source)?.map(|run| (run, 0));
        }
        let Some((RuledOut { listed, run, placement }, come)) = &mut self.inside else {
            return Ok(None);
        };
        let blocks = run.blocks.saturating_sub(std::mem::replace(come, *come + 1));

        // The lines at the run's edges may be the context of a match outside it.
        let (before, after) = sieve.context;
        let (end, at, blocks) = match before {
            0 => (run.end, listed.end_at, blocks),
            _ => (run.last_start, listed.at - run.last_len, blocks.saturating_sub(1)),
        };
        let has_context = (block.header.start - run.start).newlines >= after
            && (run.end - end).newlines >= before;
        let (member_start, size) = (block.start - block.header.start, end - block.header.start);
        let start = member_start + end;
        let is_free = !shard.edges(block).has_head && !sieve.needs(block);
        if !(has_context && is_free && at > block.at && start.bytes <= shard.range.end) {
            return Ok(None);
        }
        let leap = Leap { start: block.start, size, blocks, placement: *placement };
        self.inside = None;
        let checkpoint = Checkpoint { at, start, member_start: Some(member_start) };
        Ok(Some((leap, checkpoint)))
    }

    /// The run that starts with `block`, if there is one and it holds no match.
    fn ruled_out_run(
        &mut self,
        block: &Block,
        sieve: &Sieve,
        source: &mut dyn Source,
    ) -> io::Result<Option<RuledOut>> {
        let has_test = sieve.admits.is_some() || sieve.timing.is_some();
        if !has_test || source.len().is_none_or(|len| len < MIN_ARCHIVE_LEN) {
            return Ok(None);
        }
        let ahead = match &mut self.ahead {
            Some(ahead) => ahead,
            unknown => unknown.insert(map::summaries(source)?),
        };
        while ahead.pop_front_if(|listed| listed.first_at < block.at).is_some() {}
        let Some(&listed) = ahead.front().filter(|it| it.first_at == block.at) else {
            return Ok(None);
        };
        let len =
            (listed.end_at - listed.at).min((MAX_HEADER_LEN + MAX_SKIPPABLE_LEN) as u64) as usize;
        // The next block's header comes with the same read.
        let bytes = source.window(listed.at, len, len + MAX_HEADER_LEN)?.bytes;
        let summary = record::skippable(bytes, KIND_SUMMARY).and_then(|(_, body)| Run::parse(body));
        let Some((run, filter)) = summary.filter(|(run, _)| run.starts_with(block, listed.at))
        else {
            return Ok(None);
        };
        let timing = sieve.timing.as_ref();
        let placement = timing.and_then(|timing| timing.place(&run.span));
        let lacks_match = timing.is_none_or(|it| it.may_pass(placement) && !it.keeps(placement))
            && sieve.admits.as_ref().is_some_and(|admits| !admits(&filter, run.all_ascii));
        let is_ruled_out = lacks_match || placement.is_some_and(|it| it.is_outside());
        Ok(is_ruled_out.then_some(RuledOut { listed, run, placement }))
    }
}
