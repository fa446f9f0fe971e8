//! One thread's part of a line search: getting a piece's text, and searching it.

use std::fs::File;
use std::sync::Arc;

use super::collector::{Collector, Findings};
use crate::container::Block;
use crate::method::Wanted;
use crate::pool::Worker;
use crate::read::position::Extent;
use crate::read::source::{Stored, aligned, fill};
use crate::search::block_reader::BlockReader;
use crate::search::sink::Effort;
use crate::search::{Binary, Pattern, SearchOptions, Strategy};
use crate::{Error, Result};

/// Where a piece's text is.
pub(super) enum Origin {
    Block(BlockJob),
    /// So many bytes of a plain file, from an offset.
    File(Arc<File>, u64, usize),
}

pub(super) struct BlockJob {
    pub(super) block: Block,
    pub(super) stored: Stored,
    /// The length of the byte-order mark that its text starts with.
    pub(super) mark_len: usize,
    /// No line crosses its edges, and nothing in it needs a look at its text.
    pub(super) stands_alone: bool,
}

/// A block that stands alone and has no matching line.
pub(super) struct Unopened {
    pub(super) block: Block,
    pub(super) offset: u64,
    /// Kept if its lines may be wanted as context.
    pub(super) stored: Option<Stored>,
    /// If a direct matcher ruled it out, and not its filter.
    pub(super) effort: Option<Effort>,
}

impl Unopened {
    pub(super) fn lines(&self) -> u64 {
        lines_in(&self.block)
    }

    pub(super) fn holds_memory(&self) -> bool {
        matches!(self.stored, Some(Stored::Bytes(_)))
    }
}

fn lines_in(block: &Block) -> u64 {
    let ends_inside_line = block.header.flags.ends_inside_line;
    Extent { total: block.header.extent(), ends_inside_line }.lines()
}

/// What became of a piece, or what lies between two.
pub(super) enum Outcome {
    /// With the effort, if the piece is a block.
    Searched(Findings, Option<Effort>),
    Unopened(Unopened),
    Failed(Error),
    /// An unknown amount of text is lost.
    Seam,
}

pub(super) struct LineWorker {
    pub(super) collector: Collector,
    pub(super) reader: BlockReader,
}

impl Worker for LineWorker {
    /// The findings name the piece, and are otherwise empty.
    type Job = (Origin, Findings);
    type Done = Outcome;

    fn run(&mut self, (origin, found): Self::Job) -> Outcome {
        let outcome = match origin {
            Origin::Block(job) => self.search_block(job, found),
            Origin::File(file, at, len) => self.search_file(&file, at, len, found),
        };
        outcome.unwrap_or_else(Outcome::Failed)
    }
}

impl LineWorker {
    pub(super) fn new(pattern: &Pattern, options: &SearchOptions) -> LineWorker {
        LineWorker {
            collector: Collector::new(pattern, options),
            reader: BlockReader::new(options, pattern.engine().needle()),
        }
    }

    fn search_file(
        &mut self,
        mut file: &File,
        at: u64,
        len: usize,
        found: Findings,
    ) -> Result<Outcome> {
        let buffer = aligned(&mut self.reader.text, len);
        let len = fill(&mut file, buffer, at)?;
        self.collector.begin(found);
        Ok(Outcome::Searched(self.collector.finish_any(&mut buffer[..len])?, None))
    }

    fn search_block(&mut self, job: BlockJob, mut found: Findings) -> Result<Outcome> {
        let effort = if job.stands_alone { self.search_directly(&job, &mut found)? } else { None };
        if effort.is_none() {
            return self.decode_and_search(&job, found);
        }
        if !self.collector.options.has_context() {
            return Ok(Outcome::Searched(found, effort));
        }
        if found.count == 0 {
            let (block, stored) = (job.block, Some(job.stored));
            let unopened = Unopened { block, offset: found.piece.offset, stored, effort };
            return Ok(Outcome::Unopened(unopened));
        }
        self.decode_and_search(&job, found)
    }

    /// Returns `None` if the block is to be decoded. Where context is wanted, this only counts.
    fn search_directly(&mut self, job: &BlockJob, found: &mut Findings) -> Result<Option<Effort>> {
        let (block, options) = (&job.block, &self.collector.options);
        let counts = options.count_only || options.has_context();
        let splits_at_nul = block.header.flags.has_nul && options.binary != Binary::Text;
        if splits_at_nul || (options.invert && !options.count_only) {
            return Ok(None);
        }
        let wanted = if counts { Wanted::Count } else { Wanted::Lines };
        let Some((matcher, coded)) = self.reader.direct(block, &job.stored, wanted)? else {
            return Ok(None);
        };
        if counts {
            block.completed(matcher.count_lines(coded).map(|count| found.count = count))?;
            if options.invert {
                found.count = lines_in(block).saturating_sub(found.count);
            }
        } else {
            let mut left = options.max_count.unwrap_or(u64::MAX);
            block.completed(matcher.lines(coded, &mut |hit| {
                found.push(hit.start, hit.newlines_before as u64, hit.text, true);
                left -= 1;
                left > 0
            }))?;
        }
        found.extent = block.header.extent();
        Ok(Some(Effort { strategy: Strategy::Direct, bytes_decoded: matcher.take_decoded_bytes() }))
    }

    fn decode_and_search(&mut self, job: &BlockJob, found: Findings) -> Result<Outcome> {
        let collector = &mut self.collector;
        let is_binary = job.block.header.flags.has_nul && collector.options.binary != Binary::Text;
        // NULs become line ends in place, which must wait until nothing copies from them.
        let strategy = if is_binary { Strategy::After } else { self.reader.decoding_strategy() };
        collector.begin(found);
        let mut wants_more = Ok(true);
        let text = self.reader.decode(&job.block, &job.stored, &mut |so_far| {
            if strategy == Strategy::During {
                wants_more = collector.advance(&so_far[job.mark_len..]);
            }
            matches!(wants_more, Ok(true))
        })?;
        wants_more?;
        let effort = Effort { strategy, bytes_decoded: text.len() as u64 };
        let text = &mut text[job.mark_len..];
        let found = if is_binary { collector.finish_any(text) } else { collector.finish(text) };
        Ok(Outcome::Searched(found?, Some(effort)))
    }
}
