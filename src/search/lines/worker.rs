//! One thread's part of a line search: getting a stretch's text, and searching it.

use std::sync::Arc;

use super::findings::Findings;
use super::plan::{Plan, Wants};
use super::screened::{Scratch, ScreenedSearch};
use super::stretch::StretchSearch;
use crate::Result;
use crate::container::{Block, Event};
use crate::engine::source::{Storage, aligned};
use crate::engine::{Visit, Worker};
use crate::method::Answer;
use crate::search::block_reader::BlockReader;
use crate::search::sink::Effort;
use crate::search::{Binary, Strategy};

/// Where a stretch's text is.
pub(super) enum Origin {
    /// In a block, after a byte-order mark of this length.
    Block { visit: Box<Visit>, mark_len: usize },
    /// In plain text, where fewer than `len` bytes may be left.
    Plain { storage: Arc<dyn Storage>, at: u64, len: usize },
}

pub(super) struct LineWorker {
    pub(super) search: StretchSearch,
    pub(super) reader: BlockReader,
    /// Stored bytes are read into this.
    stored: Vec<u8>,
    plan: Arc<Plan>,
    scratch: Scratch,
}

impl Worker for LineWorker {
    /// The findings name the stretch, and are otherwise empty.
    type Job = (Origin, Findings);
    type Done = Event<Findings>;

    fn run(&mut self, (origin, found): Self::Job) -> Event<Findings> {
        let found = match origin {
            Origin::Block { visit, mark_len } => {
                let mut buffer = std::mem::take(&mut self.stored);
                let found = self.search_block(visit, mark_len, &mut buffer, found);
                self.stored = buffer;
                found
            }
            Origin::Plain { storage, at, len } => self.search_plain(&*storage, at, len, found),
        };
        found.map_or_else(Event::Fault, Event::Block)
    }

    fn holds_memory(done: &Event<Findings>) -> bool {
        matches!(done, Event::Block(found) if found.text.capacity() > 0 || found.undecoded.is_some())
    }
}

impl LineWorker {
    pub(super) fn new(plan: &Arc<Plan>) -> LineWorker {
        LineWorker {
            search: StretchSearch::new(plan),
            reader: BlockReader::new(&plan.options, plan.pattern.program().needle()),
            stored: Vec::new(),
            plan: Arc::clone(plan),
            scratch: Scratch::default(),
        }
    }

    fn search_plain(
        &mut self,
        storage: &dyn Storage,
        at: u64,
        len: usize,
        found: Findings,
    ) -> Result<Findings> {
        let buffer = aligned(&mut self.reader.text, len);
        let len = storage.fill(buffer, at)?;
        self.search.all_at_once(found, &mut buffer[..len])
    }

    fn search_block(
        &mut self,
        visit: Box<Visit>,
        mark_len: usize,
        buffer: &mut Vec<u8>,
        mut found: Findings,
    ) -> Result<Findings> {
        let (block, stored) = (&visit.block, visit.stored(buffer)?);
        let mut wants = self.plan.wants(found.is_tracked);
        // The lines that the timeline needs around a candidate are found only in the text.
        let needs_text = found.is_tracked
            && (self.plan.has_records()
                || !visit.placement.is_some_and(|it| it.all_lines_are_stamped()));
        let needs_more = needs_text || wants.has_context();
        let is_worth_asking =
            !needs_text || (visit.may_skip && self.plan.may_rule_out() && !wants.invert);
        if visit.stands_alone
            && !found.stretch.edges.has_head
            && is_worth_asking
            && !self.looks_for_nuls_in(block)
        {
            wants = if needs_text { wants.any() } else { wants };
            found.size = block.header.size();
            found.effort = match self.screen(block, stored, wants, &mut found)? {
                None => self.search_directly(block, stored, wants, &mut found)?,
                effort => effort,
            };
        }
        match found.effort {
            Some(_) if !needs_more || !found.lines.is_empty() => Ok(found),
            Some(_) if found.count == 0 => Ok(Findings { undecoded: Some(visit), ..found }),
            _ => self.decode_and_search(block, stored, mark_len, Findings { count: 0, ..found }),
        }
    }

    /// Returns `None` if no screen is to be used.
    fn screen(
        &mut self,
        block: &Block,
        stored: &[u8],
        wants: Wants,
        found: &mut Findings,
    ) -> Result<Option<Effort>> {
        let program = self.plan.pattern.program();
        let Some((screen, coded)) = self.reader.screen(block, stored, |new| program.screen(new))?
        else {
            return Ok(None);
        };
        let matcher = &mut *self.search.matcher;
        let search =
            ScreenedSearch { block, coded, screen, matcher, wants, scratch: &mut self.scratch };
        Ok(Some(Effort { strategy: Strategy::Direct, bytes_decoded: search.run(found)? }))
    }

    /// Returns `None` if no matcher of needles is to be used. Where context is wanted, this only counts.
    fn search_directly(
        &mut self,
        block: &Block,
        stored: &[u8],
        wants: Wants,
        found: &mut Findings,
    ) -> Result<Option<Effort>> {
        let counts = wants.count_only || wants.has_context();
        if wants.invert && !wants.count_only {
            return Ok(None);
        }
        let wanted = if counts { Answer::Count } else { Answer::Lines };
        let Some((matcher, coded)) = self.reader.direct(block, stored, wanted)? else {
            return Ok(None);
        };
        if counts {
            block.completed(matcher.count_lines(coded).map(|count| found.count = count))?;
            if wants.invert {
                found.count = block.lines().saturating_sub(found.count);
            }
        } else {
            let mut left = wants.max_count.unwrap_or(u64::MAX);
            block.completed(matcher.lines(coded, &mut |hit| {
                found.push(hit.start, hit.newlines_before as u64, hit.text, true);
                left -= 1;
                left > 0
            }))?;
        }
        Ok(Some(Effort { strategy: Strategy::Direct, bytes_decoded: matcher.take_decoded_bytes() }))
    }

    fn decode_and_search(
        &mut self,
        block: &Block,
        stored: &[u8],
        mark_len: usize,
        found: Findings,
    ) -> Result<Findings> {
        let looks_for_nuls = self.looks_for_nuls_in(block);
        let (search, reader) = (&mut self.search, &mut self.reader);
        if looks_for_nuls {
            // NULs become line ends in place, which must wait until nothing copies from them.
            let text = reader.decode(block, stored, &mut |_| true)?;
            let effort =
                Some(Effort { strategy: Strategy::After, bytes_decoded: text.len() as u64 });
            return search.all_at_once(Findings { effort, ..found }, &mut text[mark_len..]);
        }
        let (strategy, mut wants_more) = (reader.decoding_strategy(), Ok(true));
        search.begin(found);
        let text = reader.decode(block, stored, &mut |so_far| {
            if strategy == Strategy::During {
                wants_more = search.advance(&so_far[mark_len..]);
            }
            matches!(wants_more, Ok(true))
        })?;
        wants_more?;
        let effort = Some(Effort { strategy, bytes_decoded: text.len() as u64 });
        Ok(Findings { effort, ..search.finish(&text[mark_len..])? })
    }

    fn looks_for_nuls_in(&self, block: &Block) -> bool {
        block.header.flags.has_nul && self.plan.options.binary != Binary::Text
    }
}
