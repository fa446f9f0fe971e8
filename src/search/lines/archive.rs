//! Searching an archive: tells the pipeline which blocks are wanted, and takes what comes of them.

use std::task::{Poll, ready};

use super::findings::Job;
use super::search::{Feed, Search};
use super::{Flow, Stop};
use crate::Result;
use crate::container::{Block, Event};
use crate::engine::source::{Source, wait_for};
use crate::engine::{
    Admits, Map, Nuls, OnDamage, Shard, SkipRules, Target, TimeScout, Timing, Visit,
};
use crate::search::block_reader::skip_rules;
use crate::search::encoding::{Form, MAX_MARK_LEN, Transcoder};
use crate::search::sink::Effort;
use crate::search::{Binary, Pattern, Strategy};
use crate::time::History;

pub(super) struct Archive<S> {
    pub(super) source: S,
    stage: Stage,
    /// All that has been read has been searched.
    needs_input: bool,
}

impl<S: Source> Archive<S> {
    pub(super) fn new(source: S) -> Archive<S> {
        Archive { source, stage: Stage::Start, needs_input: false }
    }
}

impl<S: Source> Feed for Archive<S> {
    /// The sink gets all that has been found before each read.
    fn step(&mut self, search: &mut Search<'_>) -> Flow<bool> {
        if self.needs_input {
            self.source.wait().map_err(|error| Stop::Unreadable(error.into()))?;
        }
        self.needs_input = search.step(&mut self.stage, &mut self.source)?.is_pending();
        if self.needs_input {
            search.idle()?;
        }
        Ok(!matches!(self.stage, Stage::Ended))
    }

    fn seekable(&mut self) -> Option<&mut dyn Source> {
        self.source.len().map(|_| &mut self.source as _)
    }
}

/// How far the search of an archive has come.
enum Stage {
    /// Before the first intact block.
    Start,
    /// The text is searched as it is stored, but for a byte-order mark of this length.
    Stored {
        mark_len: usize,
    },
    /// The text is not searched as it is stored, or its form is not known yet. All up to the offset
    /// is intact.
    Transcoded(Box<Transcoder>, u64),
    Ended,
}

impl Search<'_> {
    /// Takes one event of the archive, unless the source must be waited for first.
    #[inline]
    fn step(&mut self, stage: &mut Stage, source: &mut dyn Source) -> Poll<Flow> {
        let next = match stage {
            Stage::Start => ready!(self.start(source)),
            Stage::Stored { mark_len } => ready!(self.search_block(source, *mark_len)),
            Stage::Transcoded(transcoder, intact_to) => {
                let event = ready!(self.pipeline.select(source)).map_err(Stop::Unreadable)?;
                self.transcode(event, source, transcoder, intact_to)
            }
            Stage::Ended => Ok(None),
        };
        Poll::Ready(next.map(|next| next.into_iter().for_each(|next| *stage = next)))
    }

    /// Damage before the first intact block is the first shard's to report.
    fn start(&mut self, source: &mut dyn Source) -> Poll<Flow<Option<Stage>>> {
        if !self.may_divide(source) && !self.is_first_shard() {
            return Poll::Ready(Ok(Some(Stage::Ended)));
        }
        let event = ready!(self.pipeline.peek(source)).map_err(Stop::Unreadable)?;
        Poll::Ready(match event.into_block() {
            Ok(first) => self.choose_stage(source, first).map(Some),
            Err(Event::End) => Ok(Some(Stage::Ended)),
            Err(event) if self.is_first_shard() => self.take(event).map(|()| None),
            Err(_) => Ok(None),
        })
    }

    fn may_divide(&self, source: &dyn Source) -> bool {
        self.plan.options.shard.1 > 1 && source.len().is_some() && self.has_newlines()
    }

    fn choose_stage(&mut self, source: &mut dyn Source, first: Block) -> Flow<Stage> {
        let form = self.form_of(source, &first);
        let is_divided = self.may_divide(source)
            && matches!(form, Ok(Some(form)) if form.bytes_after().is_some())
            && self.confine_to_shard(source)?;
        // A first block that fails is taken to have no mark, and is opened again to report that.
        let needs_start = !matches!(form, Ok(Some(Form::BARE)));
        let form = form.unwrap_or(Some(self.plan.form_rules.unmarked()));
        Ok(match form.and_then(Form::bytes_after) {
            _ if !is_divided && !self.is_first_shard() => Stage::Ended,
            Some(mark_len) => self.as_stored(mark_len, needs_start),
            None => {
                self.pipeline.selection.skip_rules = Some(self.plain_skip_rules(None));
                Stage::Transcoded(Box::new(Transcoder::new(self.plan.form_rules)), 0)
            }
        })
    }

    fn as_stored(&mut self, mark_len: usize, needs_start: bool) -> Stage {
        self.pipeline.selection.skip_rules = Some(SkipRules { needs_start, ..self.skip_rules() });
        // The text before the start is needed only for context, for times and to find a NUL.
        let options = &self.plan.options;
        if options.before == 0 && !self.plan.has_timeline() && !options.minds_nuls() {
            self.pipeline.selection.target = options.start_offset.checked_sub(1).map(Target::Byte);
        }
        Stage::Stored { mark_len }
    }

    /// Searches from the block at offset `start` on, and finds nothing if that cannot be done.
    pub(super) fn archive_from(
        &mut self,
        source: &mut dyn Source,
        map: &Map,
        (start, earlier): (u64, History),
    ) -> Flow {
        self.progress.edges.begin_after(earlier);
        let first =
            wait_for(source, |source| self.pipeline.peek(source)).map_err(Stop::Unreadable)?;
        if let Event::Block(first) = first
            && let Ok(Some(form)) = self.form_of(source, &first)
            && let Some(mark_len) = form.bytes_after().filter(|_| self.has_newlines())
        {
            self.confine(map, Shard::of(start..u64::MAX))?;
            let mut stage = self.as_stored(mark_len, false);
            while !matches!(stage, Stage::Ended) {
                if self.step(&mut stage, source)?.is_pending() {
                    source.wait().map_err(|error| Stop::Unreadable(error.into()))?;
                }
            }
        }
        Ok(())
    }

    /// The form of the text, or `None` if its first block is too short to tell. Only the start of
    /// that is decoded, and only if it can be a byte-order mark.
    fn form_of(&mut self, source: &mut dyn Source, first: &Block) -> Result<Option<Form>> {
        let (rules, flags) = (self.plan.form_rules, first.header.flags);
        // One mark starts with two NULs.
        let is_unmarked =
            flags.all_ascii && (!flags.has_nul || first.header.text_len >= MAX_MARK_LEN);
        if is_unmarked || first.header.ascii_start_len() > 0 || first.start.bytes > 0 {
            return Ok(Some(rules.unmarked()));
        }
        let (stored, worker) = self.pipeline.peeked(source)?;
        Ok(rules.form_of(worker.reader.decode(first, stored, &mut |_| false)?, false))
    }

    /// Returns false if the text cannot be divided.
    fn confine_to_shard(&mut self, source: &mut dyn Source) -> Flow<bool> {
        let map = Map::read(source, &self.plan.options.decoding, OnDamage::GoOn)?;
        if map.has_nul && self.plan.options.minds_nuls() {
            return Ok(false);
        }
        let (index, count) = self.plan.options.shard;
        let mut shard = Shard::new(index, count, map.extent.total.bytes);
        if self.plan.has_timeline() {
            let edges = &mut self.progress.edges;
            let window = edges.timeline.window.as_deref().filter(|_| self.plan.uses_time_ranges());
            let Some(window) = window else { return Ok(false) };
            let mut scout = TimeScout { source, options: &self.plan.options.decoding, window };
            let Some(overview) = scout.overview(&map)? else { return Ok(false) };
            let start = scout.fresh_start(&map, &overview, shard.range.start)?;
            shard = Shard::of(start..scout.fresh_start(&map, &overview, shard.range.end)?);
            edges.timeline.is_part = true;
            if start > 0 {
                edges.begin_after(overview.history);
            }
        }
        self.confine(&map, shard)?;
        Ok(true)
    }

    fn confine(&mut self, map: &Map, mut shard: Shard) -> Flow {
        let damage = map.damage_before(shard.range.start);
        shard.end_at = map.position_after(shard.range.end).unwrap_or(u64::MAX);
        // The block before the shard tells whether the shard starts inside a line.
        if let Some(before) = shard.range.start.checked_sub(1) {
            self.pipeline.restart(map.checkpoint_for(Target::Byte(before)));
        }
        self.pipeline.selection.shard = shard;
        damage.map_or(Ok(()), |error| self.take(Event::Fault(error)))
    }

    #[inline]
    fn search_block(
        &mut self,
        source: &mut dyn Source,
        mark_len: usize,
    ) -> Poll<Flow<Option<Stage>>> {
        let (has_newlines, edges) = (self.has_newlines(), &mut self.progress.edges);
        let polled = self.pipeline.poll(source, |visit| {
            let mark_len = if visit.block.start.bytes == 0 { mark_len } else { 0 };
            edges.assign(Job::of_block(visit, mark_len, has_newlines))
        });
        let mut event = match ready!(polled) {
            Ok(event) => event,
            Err(error) => return Poll::Ready(Err(Stop::Unreadable(error))),
        };
        match &mut event {
            Event::End => return Poll::Ready(Ok(Some(Stage::Ended))),
            // These hold no text, and where members are tiny they are half of the events.
            Event::MemberEnd(_) | Event::Skippable(_) => return Poll::Ready(Ok(None)),
            // Offsets count from the end of the mark.
            Event::Block(found) => {
                found.job.offset = found.job.offset.saturating_sub(mark_len as u64);
            }
            Event::Leap(leap) => {
                leap.start.bytes = leap.start.bytes.saturating_sub(mark_len as u64)
            }
            Event::Fault(_) | Event::Seam => {}
        }
        Poll::Ready(self.take(event).map(|()| None))
    }

    /// Which blocks this search can do without.
    fn skip_rules(&self) -> SkipRules {
        let (plan, options, timeline) =
            (self.plan, &self.plan.options, &self.progress.edges.timeline);
        let admits = |pattern: &Option<Pattern>| -> Option<Admits> {
            let pattern = pattern.clone()?;
            Some(Box::new(move |bloom, all_ascii| pattern.admits(bloom, all_ascii)))
        };
        let timing = plan.has_timeline().then(|| Timing {
            window: timeline.window.clone().filter(|_| options.filter && plan.uses_time_ranges()),
            history: timeline.earlier.unwrap_or_default(),
            skipping: plan.skipping(),
            needs_time_ranges: plan.reads_every_line(),
            admits_records: admits(&plan.skips_records_without),
        });
        let needs_nuls = match options.binary {
            Binary::Text => Nuls::None,
            // Each NUL ends a line, which may be selected for what it lacks.
            _ if !plan.needs_first_term && options.minds_nuls() => Nuls::All,
            // The first tells from where the text is binary.
            _ => Nuls::First,
        };
        let context = (options.before as u64, options.after as u64);
        SkipRules {
            needs_nuls,
            context,
            timing,
            ..self.plain_skip_rules(admits(&plan.skips_without))
        }
    }

    fn plain_skip_rules(&self, admits: Option<Admits>) -> SkipRules {
        skip_rules(self.plan.options.strategy, self.plan.needle().is_some(), admits)
    }

    /// The transcoder needs every block in turn, so all are decoded on this thread.
    fn transcode(
        &mut self,
        event: Event<Box<Visit>>,
        source: &mut dyn Source,
        transcoder: &mut Transcoder,
        intact_to: &mut u64,
    ) -> Flow<Option<Stage>> {
        match event.into_block() {
            Ok(visit) => {
                let block = visit.block;
                let Some(mut text) = self.decode_here(source, &visit)? else { return Ok(None) };
                let mut torn = 0;
                if std::mem::replace(intact_to, block.end().bytes) != block.start.bytes {
                    self.break_text(transcoder)?;
                    torn = transcoder.resume_at(block.start.bytes).min(text.len());
                }
                self.progress.transcoded_range =
                    Some(block.header.time_range).filter(|it| it.modified().is_some());
                self.feed(transcoder, &mut text[torn..], false)?;
            }
            Err(Event::Seam) => self.break_text(transcoder)?,
            Err(Event::End) => return self.flush(transcoder).map(|()| Some(Stage::Ended)),
            Err(event) => self.take(event)?,
        }
        Ok(None)
    }

    /// The block's text, or `None` if it is damaged and the sink goes on.
    fn decode_here(&mut self, source: &mut dyn Source, visit: &Visit) -> Flow<Option<Vec<u8>>> {
        let (reader, stored) = (&mut self.pipeline.pool.local().reader, visit.stored_here(source));
        match stored.and_then(|stored| reader.decode(&visit.block, stored, &mut |_| true)) {
            Ok(text) => {
                let effort = Effort { strategy: Strategy::After, bytes_decoded: text.len() as u64 };
                self.progress.edges.delivery.summary.count_block(effort);
                Ok(Some(text.to_vec()))
            }
            Err(error) => self.take(Event::Fault(error)).map(|()| None),
        }
    }

    /// Text is missing here, so neither a character nor a line goes on.
    fn break_text(&mut self, transcoder: &mut Transcoder) -> Flow {
        self.flush(transcoder)?;
        self.take(Event::Seam)
    }

    /// Whether lines end in newlines, which are all that headers and filters know of.
    fn has_newlines(&self) -> bool {
        self.plan.terminator == b'\n'
    }
}
