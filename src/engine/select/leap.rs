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

/// A shorter archive has no summary, or is read about as fast without.
const MIN_ARCHIVE_LEN: u64 = 64 << 10;

#[derive(Default)]
pub(super) struct Leaper {
    /// The summaries that are still ahead. `None` until they have been looked for.
    ahead: Option<VecDeque<Listed>>,
    /// The run that the cursor is in, if it is ruled out, and how many of its blocks have come.
    inside: Option<(Listed, Run, u64)>,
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
        self.inside.take_if(|(listed, ..)| block.at >= listed.at);
        if self.inside.is_none() {
            self.inside = self.ruled_out_run(block, sieve, source)?;
        }
        let Some((listed, run, come)) = &mut self.inside else { return Ok(None) };
        let blocks = run.blocks.saturating_sub(std::mem::replace(come, *come + 1));

        // The lines at the run's edges may be the context of a match outside it.
        let (before, after) = sieve.context;
        let (end, at, blocks) = match before {
            0 => (run.end, listed.end_at, blocks),
            _ => (run.last_start, listed.at - run.last_span, blocks.saturating_sub(1)),
        };
        let has_context = (block.header.start - run.start).newlines >= after
            && (run.end - end).newlines >= before;
        let (member_start, size) = (block.start - block.header.start, end - block.header.start);
        let start = member_start + end;
        let is_free = !shard.edges(block).has_head && !sieve.needs(block);
        if !(has_context && is_free && at > block.at && start.bytes <= shard.range.end) {
            return Ok(None);
        }
        self.inside = None;
        let checkpoint = Checkpoint { at, start, member_start: Some(member_start) };
        Ok(Some((Leap { start: block.start, size, blocks }, checkpoint)))
    }

    /// The run that starts with `block`, if there is one and it holds no match.
    fn ruled_out_run(
        &mut self,
        block: &Block,
        sieve: &Sieve,
        source: &mut dyn Source,
    ) -> io::Result<Option<(Listed, Run, u64)>> {
        let (Some(admits), Some(MIN_ARCHIVE_LEN..)) = (&sieve.admits, source.len()) else {
            return Ok(None);
        };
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
        Ok(summary
            .filter(|(run, filter)| {
                run.starts_with(block, listed.at) && !admits(filter, run.all_ascii)
            })
            .map(|(run, _)| (listed, run, 0)))
    }
}
