//! One thread's part of a line search: it gets at a stretch's lines in the cheapest way, and sets apart
//! the bytes at its ends that belong to lines of its neighbours.

use std::sync::Arc;

use super::consumer::Consumer;
use super::findings::{Findings, Item, Job, Origin, Run};
use super::plan::Plan;
use super::query::Query;
use crate::Result;
use crate::container::{Event, TextPos};
use crate::engine::source::aligned;
use crate::engine::{Visit, Worker};
use crate::method::{Answer, LineMask};
use crate::search::block_reader::BlockReader;
use crate::search::pattern::{line_around, line_end};
use crate::search::sink::Effort;
use crate::search::{Binary, Strategy};

pub(super) struct LineWorker {
    plan: Arc<Plan>,
    pub(super) query: Query,
    pub(super) reader: BlockReader,
    /// Stored bytes are read into this.
    stored: Vec<u8>,
}

impl Worker for LineWorker {
    /// They have their job, and are otherwise empty.
    type Job = Findings;
    type Done = Event<Findings>;

    fn run(&mut self, found: Findings) -> Event<Findings> {
        self.search(found).map_or_else(Event::Fault, Event::Block)
    }

    fn holds_memory(done: &Event<Findings>) -> bool {
        let Event::Block(found) = done else { return false };
        found.report.text.capacity() > 0 || !matches!(found.job.origin, Origin::Gone)
    }
}

impl LineWorker {
    pub(super) fn new(plan: &Arc<Plan>) -> LineWorker {
        let reader = BlockReader::new(&plan.options, plan.needle());
        LineWorker { plan: Arc::clone(plan), query: Query::new(plan), reader, stored: Vec::new() }
    }

    pub(super) fn search(&mut self, mut found: Findings) -> Result<Findings> {
        let (mut origin, mut buffer) =
            (std::mem::take(&mut found.job.origin), std::mem::take(&mut self.stored));
        let outcome = match &mut origin {
            Origin::Block { visit, mark_len } => visit
                .stored(&mut buffer)
                .and_then(|it| self.search_block(visit, it, *mark_len, &mut found)),
            Origin::File { storage, at, len } => {
                let text = aligned(&mut self.reader.text, *len);
                let filled = storage.fill(text, *at).map_err(Into::into);
                filled.and_then(|len| {
                    search_whole(&self.plan, &mut self.query, &mut text[..len], &mut found)
                })
            }
            Origin::Text(text) => self.search_text(&mut text.clone(), &mut found),
            Origin::Gone => unreachable!("a job that may be done again keeps its origin"),
        };
        self.stored = buffer;
        if self.plan.has_timeline() || (found.is_skipped && self.plan.options.has_context()) {
            found.job.origin = origin;
        }
        outcome.map(|()| found)
    }

    /// Searches a stretch that is at hand. Where a NUL ends a line, it is replaced by a newline.
    pub(super) fn search_text(&mut self, text: &mut [u8], found: &mut Findings) -> Result<()> {
        search_whole(&self.plan, &mut self.query, text, found)
    }

    /// Appends the text of a job that has been done to `out`.
    pub(super) fn read(&mut self, job: &Job, out: &mut Vec<u8>) -> Result<()> {
        match &job.origin {
            Origin::Block { visit, mark_len } => {
                let stored = visit.stored(&mut self.stored)?;
                let text = self.reader.decode(&visit.block, stored, &mut |_| true)?;
                out.extend_from_slice(&text[*mark_len..]);
            }
            Origin::File { storage, at, len } => {
                let text = aligned(&mut self.reader.text, *len);
                let len = storage.fill(text, *at)?;
                out.extend_from_slice(&text[..len]);
            }
            Origin::Text(text) => out.extend_from_slice(text),
            Origin::Gone => unreachable!("a job that may be read again keeps its origin"),
        }
        Ok(())
    }

    fn search_block(
        &mut self,
        visit: &Visit,
        stored: &[u8],
        mark_len: usize,
        found: &mut Findings,
    ) -> Result<()> {
        let header = &visit.block.header;
        let looks_for_nuls = header.flags.has_nul && self.plan.options.binary != Binary::Text;
        if visit.stands_alone && !found.job.edges.has_head && !looks_for_nuls {
            let written = match self.search_templates(visit, stored, found)? {
                None => self.search_directly(visit, stored, found)?,
                written => written,
            };
            if let Some(written) = written {
                let bytes_decoded = written.min(header.text_len as u64);
                (found.size, found.effort) =
                    (header.size(), Some(Effort { strategy: Strategy::Direct, bytes_decoded }));
                return Ok(());
            }
        }
        // NULs become line ends in place, which must wait until nothing copies from them.
        let strategy =
            if looks_for_nuls { Strategy::After } else { self.reader.decoding_strategy() };
        let mut stretch =
            Stretch { plan: &self.plan, query: &mut self.query, found, seen: 0, searched: 0 };
        let mut wants_more = Ok(true);
        let text = self.reader.decode(&visit.block, stored, &mut |so_far| {
            if strategy == Strategy::During {
                wants_more = stretch.advance(&so_far[mark_len..]);
            }
            matches!(wants_more, Ok(true))
        })?;
        let (bytes_decoded, is_whole) = (text.len() as u64, text.len() == header.text_len);
        wants_more?;
        let text = if looks_for_nuls {
            stretch.take_nuls(&mut text[mark_len..])
        } else {
            &text[mark_len..]
        };
        stretch
            .finish(text, is_whole && visit.stands_alone && !stretch.found.job.edges.has_head)?;
        found.effort = Some(Effort { strategy, bytes_decoded });
        if found.job.lines_before.is_some() {
            found.size.newlines = header.newlines as u64;
        }
        Ok(())
    }

    /// Returns how much text it has written out, or `None` if the block must be searched in another way.
    fn search_templates(
        &mut self,
        visit: &Visit,
        stored: &[u8],
        found: &mut Findings,
    ) -> Result<Option<u64>> {
        let (plan, job, mut written) = (&*self.plan, &found.job, 0);
        let may_skip = job.may_skip && plan.needs_first_term;
        let needs_text = job.window.is_some() && job.placement.is_none();
        if needs_text && !may_skip {
            return Ok(None);
        }
        let sketches = || plan.sketches();
        let Some(mut lines) =
            self.reader.templated(&visit.block, stored, sketches, &mut written)?
        else {
            return Ok(None);
        };
        if may_skip && lines.classify(0, &LineMask::ALL)?.may.is_empty() {
            found.is_skipped = true;
        } else if needs_text {
            return Ok(None);
        } else {
            self.query.templated(lines, job, visit.ends_record, &mut found.report)?;
        }
        Ok(Some(written))
    }

    /// The same, with a method's matcher of needles. That knows only matching lines, so where more is
    /// needed it can only show that the block has none.
    fn search_directly(
        &mut self,
        visit: &Visit,
        stored: &[u8],
        found: &mut Findings,
    ) -> Result<Option<u64>> {
        let (plan, block, report) = (&*self.plan, &visit.block, &mut found.report);
        let is_enough = plan.needs_only_pattern(&found.job) && !plan.options.has_context();
        let (answer, enough) = match &plan.consumer {
            Consumer::Ordered(ordered) if is_enough && !plan.is_negated => {
                (Answer::Lines, ordered.enough)
            }
            Consumer::Count { .. } if is_enough => (Answer::Count, 0),
            _ if found.job.may_skip && plan.needs_first_term => (Answer::Count, 0),
            _ => return Ok(None),
        };
        let Some((matcher, coded)) = self.reader.direct(block, stored, answer)? else {
            return Ok(None);
        };
        if answer == Answer::Lines {
            let mut end = 0;
            block.completed(matcher.lines(coded, &mut |hit| {
                let (offset, line) = (hit.start as u32, hit.newlines_before as u32);
                let (len, follows_gap) = (hit.text.len(), hit.start != end);
                let run = Run { offset, line, len, follows_gap, ..Run::default() };
                report.items.push(Item::Text(Run { is_selected: true, ..run }));
                report.add_text(hit.text);
                (report.selected, end) = (report.selected + 1, hit.start + len);
                report.selected < enough
            }))?;
            report.items.extend((end < block.header.text_len).then_some(Item::Gap));
            return Ok(Some(matcher.take_decoded_bytes()));
        }
        let mut count = 0;
        block.completed(matcher.count_lines(coded).map(|matching| count = matching))?;
        let written = matcher.take_decoded_bytes();
        match &plan.consumer {
            Consumer::Count { .. } if is_enough => {
                let others = block.lines().saturating_sub(count);
                report.count(if plan.is_negated { others } else { count }, None);
            }
            _ if count == 0 => found.is_skipped = true,
            _ => return Ok(None),
        }
        Ok(Some(written))
    }
}

fn search_whole(
    plan: &Plan,
    query: &mut Query,
    text: &mut [u8],
    found: &mut Findings,
) -> Result<()> {
    let mut stretch = Stretch { plan, query, found, seen: 0, searched: 0 };
    let text = stretch.take_nuls(text);
    stretch.finish(text, false)
}

/// The search of a stretch's text, perhaps as that grows.
struct Stretch<'a> {
    plan: &'a Plan,
    query: &'a mut Query,
    found: &'a mut Findings,
    /// The text up to here has been looked through for line ends.
    seen: usize,
    /// The end of the last whole line.
    searched: usize,
}

impl Stretch<'_> {
    /// Notes the first NUL, and returns the text as it is to be searched.
    fn take_nuls<'t>(&mut self, text: &'t mut [u8]) -> &'t [u8] {
        let binary = self.plan.options.binary;
        let Some(at) = (binary != Binary::Text).then(|| memchr::memchr(0, text)).flatten() else {
            return text;
        };
        let start = line_around(&text[..at], 0, at, self.plan.terminator).start;
        self.found.first_nul = Some(at);
        self.found.nul_line = (start, [text[start], text[at.min(start + 1)]]);
        if binary == Binary::Report {
            text[at..].iter_mut().for_each(|byte| *byte = if *byte == 0 { b'\n' } else { *byte });
        }
        if binary == Binary::Skip { &text[..at] } else { text }
    }

    /// Searches the whole lines that are new in `text`. Returns whether more text can matter.
    fn advance(&mut self, text: &[u8]) -> Result<bool> {
        let (seen, terminator) =
            (std::mem::replace(&mut self.seen, text.len()), self.plan.terminator);
        let Findings { job, report, head_len, .. } = &mut *self.found;
        if let Some(last) = memchr::memrchr(terminator, &text[seen..]) {
            if job.edges.has_head && self.searched == 0 {
                (self.searched, report.lines) = (line_end(text, seen, terminator), 1);
                *head_len = if job.edges.disowns_head { 0 } else { self.searched };
                report.add_text(&text[..*head_len]);
            }
            let lines = std::mem::replace(&mut self.searched, seen + last + 1)..self.searched;
            if !job.edges.disowns_rest {
                self.query.text(text, lines, job, report)?;
            }
        }
        Ok(self.plan.options.has_context()
            || self.plan.options.max_count.is_none_or(|max| report.selected < max)
            || self.plan.has_timeline()
            || self.plan.fields.tests_late)
    }

    /// Searches the rest of the stretch, all of which is `text`. Its last line may go on in the next
    /// stretch, unless it `ends_line`.
    fn finish(&mut self, text: &[u8], ends_line: bool) -> Result<()> {
        self.advance(text)?;
        let Findings { job, report, size, .. } = &mut *self.found;
        *size = TextPos { bytes: text.len() as u64, newlines: report.lines };
        // In a stretch without a line end, the unfinished line is the head.
        let is_head = self.searched == 0 && job.edges.has_head;
        match if is_head { job.edges.disowns_head } else { job.edges.disowns_rest } {
            true => {}
            false if ends_line => self.query.text(text, self.searched..text.len(), job, report)?,
            false => report.add_text(&text[self.searched..]),
        }
        Ok(())
    }
}
