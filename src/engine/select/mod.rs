//! The one place that decides whether a block is opened.
//!
//! A client says what it wants, and the selection applies that to each block in turn. A block is
//! left out if it is another shard's, and passed over if it lies before the target or its filter
//! proves that it holds no match. A summary can prove that for many, which are then not even read.
//! Every other block is opened.

mod leap;
mod shard;
mod target;

pub(crate) use shard::{LineEdges, Shard};
pub(crate) use target::Target;

use super::cursor::{Cursor, OnDamage};
use super::source::{Fetched, Source};
use crate::container::filter::Filter;
use crate::container::record::BlockHeader;
use crate::container::{Block, Checkpoint, Event, Leap};
use crate::{Error, Result};
use leap::Leaper;

/// What a client wants. By default that is every block.
#[derive(Default)]
pub(crate) struct Selection {
    pub(crate) target: Option<Target>,
    pub(crate) shard: Shard,
    /// `None` for a decoder. It has no use for filters, but a damaged one must not go unnoticed.
    pub(crate) sieve: Option<Sieve>,
    leaper: Leaper,
}

/// Tells from a block's filter, and from whether its text is all ASCII, that it may hold a match.
pub(crate) type Admits = Box<dyn Fn(&Filter<'_>, bool) -> bool + Send + Sync>;

/// Which blocks a search can do without.
pub(crate) struct Sieve {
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
    /// For a search: no line crosses its edges, and the sieve does not need it in any case.
    pub(crate) stands_alone: bool,
    /// False if it is passed over.
    pub(super) opens: bool,
    /// `None` until the pipeline has fetched it, and for good if it is not kept.
    pub(super) fetched: Option<Fetched>,
}

impl Visit {
    /// For a block that has yet to be decided about.
    pub(super) fn new(block: Block) -> Box<Visit> {
        let edges = LineEdges::default();
        Box::new(Visit { block, edges, stands_alone: false, opens: false, fetched: None })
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
        visit.opens || self.sieve.as_ref().is_some_and(|sieve| sieve.context != (0, 0))
    }

    /// The blocks from this one on that a summary rules out, and where the cursor is to go on.
    pub(super) fn leap_from(
        &mut self,
        block: &Block,
        source: &mut dyn Source,
    ) -> Result<Option<(Leap, Checkpoint)>> {
        let Some(sieve) = &self.sieve else { return Ok(None) };
        // A block that is to be refused must not be leapt over.
        if (sieve.check_method)(&block.header).is_err() {
            return Ok(None);
        }
        Ok(self.leaper.leap_from(block, (sieve, &self.shard), source)?)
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
        let (edges, flags) = (self.shard.edges(block), block.header.flags);
        let is_in_range = !self.is_before_target(block);
        let may_go = self.sieve.as_ref().is_some_and(|it| !edges.has_head && !it.needs(block));
        let is_admitted = match &self.sieve {
            _ if !is_in_range => Ok(false),
            None => source.filter(block).map(|_| true),
            Some(sieve) => (sieve.check_method)(&block.header).and_then(|()| {
                let Some(admits) = sieve.admits.as_ref().filter(|_| may_go) else {
                    return Ok(true);
                };
                Ok(admits(&source.filter(block)?, flags.all_ascii))
            }),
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
        visit.edges = edges;

        self.shard.advance(block);
        if let Some(Sieve { needs_nuls: nuls @ Nuls::First, .. }) = &mut self.sieve
            && flags.has_nul
        {
            *nuls = Nuls::None;
        }
        Ok(damage)
    }
}

impl Sieve {
    fn needs(&self, block: &Block) -> bool {
        (self.needs_start && block.start.bytes == 0)
            || (self.needs_nuls != Nuls::None && block.header.flags.has_nul)
    }
}
