//! One thread's part of a line search: getting a stretch's text, and searching it.

use std::sync::Arc;

use super::screened::{Scratch, ScreenedSearch};
use super::stretch::{Findings, StretchSearch};
use crate::Result;
use crate::container::{Block, Event};
use crate::engine::source::{Storage, aligned};
use crate::engine::{Visit, Worker};
use crate::method::Wanted;
use crate::search::block_reader::BlockReader;
use crate::search::sink::Effort;
use crate::search::{Binary, Pattern, SearchOptions, Strategy};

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
    pattern: Pattern,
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
    pub(super) fn new(pattern: &Pattern, options: &SearchOptions) -> LineWorker {
        LineWorker {
            search: StretchSearch::new(pattern, options),
            reader: BlockReader::new(options, pattern.program().needle()),
            stored: Vec::new(),
            pattern: pattern.clone(),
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
        let (options, edges) = (&self.search.options, found.stretch.edges);
        let has_context = options.has_context();
        if visit.stands_alone && !edges.has_head && !options.looks_for_nuls_in(block) {
            found.size = block.header.size();
            found.effort = match self.screen(block, stored, &mut found)? {
                None => self.search_directly(block, stored, &mut found)?,
                effort => effort,
            };
        }
        match found.effort {
            Some(_) if !has_context || !found.lines.is_empty() => Ok(found),
            Some(_) if found.count == 0 => Ok(Findings { undecoded: Some(visit), ..found }),
            _ => self.decode_and_search(block, stored, mark_len, Findings { count: 0, ..found }),
        }
    }

    /// Returns `None` if no screen is to be used.
    fn screen(
        &mut self,
        block: &Block,
        stored: &[u8],
        found: &mut Findings,
    ) -> Result<Option<Effort>> {
        let sketch = || self.pattern.program().sketch();
        let Some((screen, coded)) = self.reader.screen(block, stored, sketch)? else {
            return Ok(None);
        };
        let (matcher, options) = (&mut *self.search.matcher, &self.search.options);
        let search =
            ScreenedSearch { block, coded, screen, matcher, options, scratch: &mut self.scratch };
        Ok(Some(Effort { strategy: Strategy::Direct, bytes_decoded: search.run(found)? }))
    }

    /// Returns `None` if no matcher of needles is to be used. Where context is wanted, this only counts.
    fn search_directly(
        &mut self,
        block: &Block,
        stored: &[u8],
        found: &mut Findings,
    ) -> Result<Option<Effort>> {
        let options = &self.search.options;
        let counts = options.count_only || options.has_context();
        if options.invert && !options.count_only {
            return Ok(None);
        }
        let wanted = if counts { Wanted::Count } else { Wanted::Lines };
        let Some((matcher, coded)) = self.reader.direct(block, stored, wanted)? else {
            return Ok(None);
        };
        if counts {
            block.completed(matcher.count_lines(coded).map(|count| found.count = count))?;
            if options.invert {
                found.count = block.lines().saturating_sub(found.count);
            }
        } else {
            let mut left = options.max_count.unwrap_or(u64::MAX);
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
        let (search, reader) = (&mut self.search, &mut self.reader);
        if search.options.looks_for_nuls_in(block) {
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
}

impl SearchOptions {
    fn looks_for_nuls_in(&self, block: &Block) -> bool {
        block.header.flags.has_nul && self.binary != Binary::Text
    }
}
