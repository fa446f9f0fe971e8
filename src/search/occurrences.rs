//! Every occurrence of a string in an archive.
//!
//! A worker finds those inside its block, and keeps the block's first and last few bytes. The
//! caller's thread feeds only these edges to a matcher of its own, and so finds those that cross.

use super::block_reader::{BlockReader, check_method};
use super::query::Query;
use super::sink::Effort;
use super::{Kmp, SearchOptions, Strategy, Summary};
use crate::Result;
use crate::container::Block;
use crate::method::Wanted;
use crate::pool::{Pool, Worker};
use crate::read::source::{Source, Stored};
use crate::read::walker::{Event, Walker, filter_of};

/// What a block holds.
#[derive(Default)]
struct Inside {
    starts: Vec<u32>,
    head: Vec<u8>,
    tail: Vec<u8>,
    /// `None` for a block that was skipped.
    effort: Option<Effort>,
}

struct Scanning {
    reader: BlockReader,
    kmp: Kmp,
}

impl Worker for Scanning {
    type Job = (Block, Stored);
    type Done = Result<(Block, Inside)>;

    fn run(&mut self, (block, stored): Self::Job) -> Self::Done {
        let mut inside = Inside::default();
        let Inside { starts, head, tail, effort } = &mut inside;
        if let Some((matcher, coded)) = self.reader.direct(&block, &stored, Wanted::Occurrences)? {
            block.completed(matcher.occurrences(coded, head, tail, &mut |at| {
                starts.push(at as u32);
                true
            }))?;
            let bytes_decoded = matcher.take_decoded_bytes();
            *effort = Some(Effort { strategy: Strategy::Direct, bytes_decoded });
            return Ok((block, inside));
        }
        let (strategy, edge) = (self.reader.decoding_strategy(), self.kmp.needle().len() - 1);
        self.kmp.reset();
        let mut catch_up = |text: &[u8]| {
            let fresh = &text[self.kmp.position() as usize..];
            starts.extend(self.kmp.feed(fresh).map(|at| at as u32));
        };
        let text = self.reader.decode(&block, &stored, &mut |so_far| {
            if strategy == Strategy::During {
                catch_up(so_far);
            }
            true
        })?;
        catch_up(text);
        head.extend_from_slice(&text[..edge.min(text.len())]);
        tail.extend_from_slice(&text[text.len().saturating_sub(edge)..]);
        *effort = Some(Effort { strategy, bytes_decoded: text.len() as u64 });
        Ok((block, inside))
    }
}

/// The search for a needle that is not empty.
pub(super) struct Occurrences {
    walker: Walker,
    pool: Pool<Scanning>,
    strategy: Strategy,
    /// `None` if no block may be skipped.
    query: Option<Query>,
    /// The last block given by the walker ends inside a line.
    inside_line: bool,
    /// The walker has come to the end, or to an error that is waiting in the pool.
    walked: bool,
    edges: Kmp,
    /// Where the text that `edges` has seen starts.
    edges_from: u64,
    /// Those found and not yet given: the ones that cross into a block, then the ones inside it.
    crossing: std::vec::IntoIter<u64>,
    inside: std::vec::IntoIter<u32>,
    block_start: u64,
    pub(super) summary: Summary,
}

impl Occurrences {
    pub(super) fn new(needle: &[u8], options: &SearchOptions) -> Occurrences {
        let (kmp, for_workers) = (Kmp::new(needle), options.clone());
        // Blocks end at line ends, so a needle with a newline may cross any edge.
        let may_skip = options.filter && !needle.contains(&b'\n');
        Occurrences {
            walker: Walker::new(&options.decoding),
            strategy: options.strategy,
            query: may_skip.then(|| Query::literal(needle)),
            inside_line: false,
            walked: false,
            edges: kmp.clone(),
            edges_from: 0,
            crossing: Default::default(),
            inside: Default::default(),
            block_start: 0,
            summary: Summary::default(),
            pool: Pool::new(options.threads, move || Scanning {
                reader: BlockReader::new(&for_workers, Some(kmp.needle())),
                kmp: kmp.clone(),
            }),
        }
    }

    /// The next occurrence. After an error of the source, the call may be made again.
    pub(super) fn next(&mut self, source: &mut dyn Source) -> Result<Option<u64>> {
        loop {
            let inside = || self.inside.next().map(|at| self.block_start + u64::from(at));
            if let Some(offset) = self.crossing.next().or_else(inside) {
                return Ok(Some(offset));
            }
            self.top_up(source);
            match self.pool.next() {
                Some(done) => self.enter(done?),
                None if self.walked => return Ok(None),
                None => self.walker.wait(source)?,
            }
        }
    }

    /// Fills the pool from what has arrived.
    fn top_up(&mut self, source: &mut dyn Source) {
        while !self.walked && !self.pool.is_full() {
            let step = match self.walker.next(source) {
                Ok(Event::Block(block)) => self.dispatch(source, block),
                Ok(Event::Pending) => return,
                Ok(event) => {
                    self.walked = matches!(event, Event::Done);
                    Ok(())
                }
                Err(error) => Err(error),
            };
            if let Err(error) = step {
                self.walked = true;
                self.pool.push(Err(error), false);
            }
        }
    }

    fn dispatch(&mut self, source: &mut dyn Source, block: Block) -> Result<()> {
        check_method(self.strategy, block.header.method)?;
        let flags = block.header.flags;
        let starts_inside_line = std::mem::replace(&mut self.inside_line, flags.ends_inside_line);
        if let Some(query) = &self.query
            && !starts_inside_line
            && !flags.ends_inside_line
            && !query.admits(&filter_of(source, &block)?, flags.all_ascii)
        {
            self.pool.push(Ok((block, Inside::default())), false);
            return Ok(());
        }
        let stored = source.stored(&block, &mut Vec::new())?;
        self.pool.submit((block, stored), block.header.text_len);
        Ok(())
    }

    fn enter(&mut self, (block, inside): (Block, Inside)) {
        let crossing = self.edges.feed(&inside.head).map(|at| self.edges_from + at);
        self.crossing = crossing.collect::<Vec<u64>>().into_iter();
        if inside.head.len() < block.header.text_len {
            self.edges.reset();
            self.edges_from = block.end().bytes - inside.tail.len() as u64;
            // The tail is shorter than the needle, so this only sets the matcher's state.
            self.edges.feed(&inside.tail).for_each(drop);
        }
        (self.inside, self.block_start) = (inside.starts.into_iter(), block.start.bytes);
        self.summary.bytes_searched = block.end().bytes;
        match inside.effort {
            Some(effort) => self.summary.count_block(effort),
            None => self.summary.blocks_skipped += 1,
        }
    }
}
