//! The one place that decides whether a block is opened.
//!
//! A client says what it wants, and the selection applies that to each block in turn. A block is
//! left out if it is another shard's, and skipped if it lies before the target or its filter or
//! its time range proves that it holds no match. A summary or a time index can prove that for many,
//! which are then not even read. Every other block is opened.

mod leap;
mod ruled_out;
mod shard;
mod timing;

pub(crate) use shard::{LineEdges, Shard};
pub(super) use timing::starts_with_stamp;
pub(crate) use timing::{Skipping, Timing};

use super::cursor::{Cursor, OnDamage};
use super::lookahead::Lookahead;
use super::source::{Fetched, Source};
use super::target::Target;
use crate::container::bloom::Bloom;
use crate::container::record::BlockHeader;
use crate::container::{Block, Checkpoint, Event, Leap};
use crate::time::Placement;
use crate::{Error, Result};
use leap::Leaper;

/// What a client wants. By default that is every block.
#[derive(Default)]
pub(crate) struct Selection {
    pub(crate) target: Option<Target>,
    pub(crate) shard: Shard,
    /// `None` for a decoder. It has no use for filters, but a damaged one must not go unnoticed.
    pub(crate) skip_rules: Option<SkipRules>,
    leaper: Leaper,
    lookahead: Lookahead,
}

/// Tells from a block's filter, and from whether its text is all ASCII, that it may hold a match.
pub(crate) type Admits = Box<dyn Fn(&Bloom<'_>, bool) -> bool + Send + Sync>;

/// Which blocks a search can do without.
pub(crate) struct SkipRules {
    /// `None` if it needs them all.
    pub(crate) admits: Option<Admits>,
    /// Refuses a method that cannot be searched in the way asked for.
    pub(crate) check_method: fn(&BlockHeader) -> Result<()>,
    /// It needs the block at offset 0 whatever its filter says.
    pub(crate) needs_start: bool,
    /// It needs these blocks too.
    pub(crate) needs_nuls: Nuls,
    /// How many lines before a match and after it are wanted. With any, a block that is ruled out
    /// is fetched all the same, so that it can still be opened later.
    pub(crate) context: (u64, u64),
    /// For a search that follows the stamps of its lines.
    pub(crate) timing: Option<Timing>,
}

/// Some of the blocks that hold a NUL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Nuls {
    None,
    First,
    All,
}

/// A block on its way through the pipeline, with what has been decided about it. It travels in a
/// box, since copying it from stage to stage would cost more than decoding a tiny block.
pub(crate) struct Visit {
    pub(crate) block: Block,
    pub(crate) edges: LineEdges,
    /// For a search: no line crosses its edges, and the search does not need it in any case.
    pub(crate) stands_alone: bool,
    /// What its time range tells such a search, if it stands alone.
    pub(crate) placement: Option<Placement>,
    /// The search can do without its text if that has no match.
    pub(crate) may_skip: bool,
    /// For a search of records: the next block is known to start one, or there is none.
    pub(crate) ends_record: bool,
    /// False if it is skipped.
    pub(super) opens: bool,
    /// `None` until the pipeline has fetched it, and for good if it is not kept.
    pub(super) fetched: Option<Fetched>,
}

impl Visit {
    /// For a block that has yet to be decided about.
    pub(super) fn new(block: Block, fetched: Option<Fetched>) -> Box<Visit> {
        let edges = LineEdges::default();
        Box::new(Visit {
            block,
            edges,
            stands_alone: false,
            placement: None,
            may_skip: false,
            ends_record: false,
            opens: false,
            fetched,
        })
    }

    /// The stored bytes of the block that the cursor has come to last, for use at once.
    pub(crate) fn stored_here<'a>(&'a self, source: &'a mut dyn Source) -> Result<&'a [u8]> {
        match &self.fetched {
            Some(Fetched::Copied(bytes)) => Ok(bytes),
            _ => source.stored(&self.block),
        }
    }

    /// The stored bytes of a block that is opened or kept. They may be read into `buffer`.
    pub(crate) fn stored<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.fetched.as_ref().expect("the pipeline has fetched it").load(&self.block, buffer)
    }
}

impl Selection {
    /// Whether an event of the cursor concerns the client at all.
    pub(super) fn concerns(&mut self, event: &Event, cursor: &Cursor) -> bool {
        match event {
            Event::Block(block) if block.start.bytes < self.shard.range.start => {
                self.shard.advance(block);
                false
            }
            Event::Fault(_) => cursor.extent().total.bytes >= self.shard.range.start,
            Event::Seam => {
                self.shard.break_line();
                true
            }
            Event::Skippable(_) => false,
            Event::Block(_) | Event::Leap(_) | Event::MemberEnd(_) | Event::End => true,
        }
    }

    /// Whether the client is done before this block.
    pub(super) fn ends_before(&self, block: &Block) -> bool {
        self.shard.ends_before(block)
    }

    pub(super) fn is_before_target(&self, block: &Block) -> bool {
        self.target.is_some_and(|target| target.is_past(block))
    }

    /// Whether the stored bytes of this visit's block are wanted.
    pub(super) fn fetches(&self, visit: &Visit) -> bool {
        let keeps = |skip_rules: &SkipRules| {
            skip_rules.context != (0, 0)
                || skip_rules.timing.as_ref().is_some_and(|it| it.keeps(visit.placement))
        };
        visit.opens || self.skip_rules.as_ref().is_some_and(keeps)
    }

    /// The blocks from this one on that are ruled out together, and where the cursor is to go on.
    pub(super) fn leap_from(
        &mut self,
        block: &Block,
        source: &mut dyn Source,
    ) -> Result<Option<(Leap, Checkpoint)>> {
        let Some(skip_rules) = &mut self.skip_rules else { return Ok(None) };
        // A block that is to be refused must not be leapt over.
        if (skip_rules.check_method)(&block.header).is_err() {
            return Ok(None);
        }
        let leap = self.leaper.leap_from(block, (skip_rules, &self.shard), source)?;
        if let (Some(timing), Some((leap, _))) = (&mut skip_rules.timing, &leap) {
            timing.advance(leap.placement);
        }
        Ok(leap)
    }

    /// Decides about the block that the cursor has just given. An error changes nothing.
    ///
    /// If the cursor goes on after damage, it returns the damage to a filter. That rules nothing
    /// out: the text may be whole all the same, and its own checksums will tell.
    pub(super) fn decide(
        &mut self,
        visit: &mut Visit,
        cursor: &Cursor,
        source: &mut dyn Source,
    ) -> Result<Option<Error>> {
        let block = &visit.block;
        if let (Some(skip_rules), Some(_)) = (&self.skip_rules, source.concurrency()) {
            let outlook = self.leaper.outlook(block, (skip_rules, &self.shard), source)?;
            self.lookahead.come_to(block, outlook, source)?;
        }
        let (edges, flags) = (self.shard.edges(block), block.header.flags);
        let is_in_range = !self.is_before_target(block);
        let may_go = self.skip_rules.as_ref().is_some_and(|it| !edges.has_head && !it.needs(block));
        let timing = self.skip_rules.as_ref().and_then(|skip_rules| skip_rules.timing.as_ref());
        let told = timing
            .filter(|_| !edges.has_head && !flags.has_nul)
            .and_then(|it| it.tell(&block.header.time_range));
        let placement = told.filter(|it| may_go && it.is_enough);
        let may_skip = may_go && timing.is_none_or(|timing| timing.may_skip(placement));
        let is_admitted = match &self.skip_rules {
            _ if !is_in_range => Ok(false),
            None => source.bloom(block).map(|_| true),
            Some(skip_rules) => {
                (skip_rules.check_method)(&block.header).and_then(|()| match placement {
                    Some(placement) if placement.is_outside() => Ok(false),
                    _ if may_skip => skip_rules.admits_block(block, cursor, source),
                    _ => Ok(true),
                })
            }
        };
        let (is_admitted, damage) = match is_admitted {
            Err(error) if cursor.on_damage == OnDamage::GoOn && error.is_damage() => {
                (true, Some(error))
            }
            other => (other?, None),
        };
        // A filter knows nothing of a match that goes on in the next block.
        visit.stands_alone = may_go && (!flags.ends_inside_line || cursor.is_at_last_block(source));
        visit.opens = is_in_range && (is_admitted || !visit.stands_alone);
        (visit.edges, visit.may_skip) = (edges, may_skip);
        visit.placement = placement.filter(|_| visit.stands_alone);
        visit.ends_record = visit.opens && timing.is_some_and(|it| it.ends_record(cursor, source));

        self.lookahead.leave(block, visit.opens);
        self.shard.advance(block);
        if let Some(SkipRules { timing: Some(timing), .. }) = &mut self.skip_rules {
            timing.advance(told.filter(|_| !flags.ends_inside_line));
        }
        if let Some(SkipRules { needs_nuls: nuls @ Nuls::First, .. }) = &mut self.skip_rules
            && flags.has_nul
        {
            *nuls = Nuls::None;
        }
        Ok(damage)
    }
}

impl SkipRules {
    fn admits_block(
        &self,
        block: &Block,
        cursor: &Cursor,
        source: &mut dyn Source,
    ) -> Result<bool> {
        let Some(admits) = &self.admits else { return Ok(true) };
        let (bloom, all_ascii) = (source.bloom(block)?, block.header.flags.all_ascii);
        if !admits(&bloom, all_ascii) {
            return Ok(false);
        }
        let Some(timing @ Timing { admits_records: Some(admits), .. }) = &self.timing else {
            return Ok(true);
        };
        Ok(admits(&bloom, all_ascii)
            || !timing.starts_record(block)
            || !timing.ends_record(cursor, source))
    }

    /// Whether time ranges can rule blocks out.
    fn has_window(&self) -> bool {
        self.timing.as_ref().is_some_and(Timing::can_rule_out)
    }

    fn needs(&self, block: &Block) -> bool {
        (self.needs_start && block.start.bytes == 0)
            || (self.needs_nuls != Nuls::None && block.header.flags.has_nul)
    }
}
