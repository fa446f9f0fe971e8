//! One search of one input: takes the findings in order, and settles whether the text is binary.

use super::delivery::Destination;
use super::findings::Findings;
use super::joiner::LineJoiner;
use super::plan::Plan;
use super::timeline::Timeline;
use super::worker::LineWorker;
use super::{Flow, Searcher, Stop, go_on};
use crate::container::{Checkpoint, Event};
use crate::engine::Pipeline;
use crate::search::{Binary, SearchOptions, Summary};
use crate::time::StoredRange;
use crate::{Error, Result};

/// A NUL before this offset makes all of a text binary. It is the length of GNU grep's first read.
const BINARY_PREFIX: u64 = 96 << 10;
/// A search in low memory keeps the buffers for blocks until it has been through so much text.
const LOW_MEMORY_LEN: u64 = 128 << 10;

pub(super) struct Search<'a> {
    pub(super) plan: &'a Plan,
    pub(super) options: &'a SearchOptions,
    pub(super) pipeline: &'a mut Pipeline<LineWorker>,
    /// Plain text is read into this.
    pub(super) buffer: &'a mut Vec<u8>,
    pub(super) joiner: LineJoiner<'a>,
    /// The first events, held back until it is known whether the text is binary from its start.
    held: Option<Vec<Event<Findings>>>,
    /// How much text has come through a transcoder.
    pub(super) transcoded_len: u64,
    /// The span of the block that it has come from, if that tells when its source was last changed.
    pub(super) transcoded_span: Option<StoredRange>,
    /// For a search in low memory: how many lines it had selected when it last rested, and how much text
    /// it had been through when it last freed its buffers.
    rested_at: u64,
    freed_at: u64,
}

impl<'a> Search<'a> {
    pub(super) fn new(searcher: &'a mut Searcher, sink: Destination<'a>) -> Search<'a> {
        let window = searcher.plan.has_timeline().then(|| searcher.window());
        let Searcher { plan, pipeline, buffer, .. } = searcher;
        let (options, timeline) = (&plan.options, window.map(|window| Timeline::new(plan, window)));
        // A sink that panicked may have left work behind.
        pipeline.restart(Checkpoint::default());
        let (joiner, held) =
            (LineJoiner::new(plan, timeline, sink), options.minds_nuls().then(Vec::new));
        Search {
            plan,
            options,
            pipeline,
            buffer,
            joiner,
            held,
            transcoded_len: 0,
            transcoded_span: None,
            rested_at: 0,
            freed_at: 0,
        }
    }

    /// Ends the search, given how the reading of its input has ended.
    pub(super) fn finish(&mut self, flow: Flow) -> Result<Summary> {
        let flow = flow.and_then(|()| self.end_text());
        self.pipeline.restart(Checkpoint::default());
        match flow {
            Err(Stop::Failed(error)) => Err(error),
            Ok(()) | Err(Stop::Enough) => Ok(self.joiner.delivery.summary),
        }
    }

    /// An input that cannot be divided belongs to the first shard.
    pub(super) fn is_first_shard(&self) -> bool {
        self.options.shard.0 == 1
    }

    /// Takes what comes next in the text.
    pub(super) fn take(&mut self, event: Event<Findings>) -> Flow {
        let Some(held) = &mut self.held else {
            self.joiner.take(event, self.pipeline.pool.local())?;
            return if self.options.low_memory { self.rest() } else { Ok(()) };
        };
        let is_settled = match &event {
            Event::Block(found) => {
                if let Some(at) = found.nul_offset().filter(|&at| at < BINARY_PREFIX) {
                    let delivery = &mut self.joiner.delivery;
                    (delivery.binary_from, delivery.summary.first_nul) = (0, Some(at));
                }
                let end = found.stretch.offset.saturating_add(found.size.bytes);
                found.first_nul.is_some() || end >= BINARY_PREFIX
            }
            Event::Leap(leap) => (leap.start + leap.size).bytes >= BINARY_PREFIX,
            Event::Fault(_) | Event::Seam => true,
            Event::Skippable(_) | Event::MemberEnd(_) | Event::End => return Ok(()),
        };
        held.push(event);
        if is_settled { self.release() } else { Ok(()) }
    }

    /// Gives the sink all that has been read, before a read that may block.
    pub(super) fn idle(&mut self) -> Flow {
        self.release()?;
        let LineJoiner { timeline, delivery, .. } = &mut self.joiner;
        if timeline.as_ref().is_some_and(Timeline::lacks_stamps) {
            delivery.sink().no_timestamp_yet();
        }
        go_on(delivery.sink().idle())
    }

    /// Ends the search with an error of the input, after the lines before it.
    pub(super) fn fail<T>(&mut self, error: impl Into<Error>) -> Flow<T> {
        // The stamps may be in the text that is lost.
        self.joiner.timeline.iter_mut().for_each(|timeline| timeline.is_part = true);
        self.end_text()?;
        Err(Stop::Failed(error.into()))
    }

    /// Lets the sink wait if it has got lines, with as little memory in use as can be.
    fn rest(&mut self) -> Flow {
        let summary = self.joiner.delivery.summary;
        if std::mem::replace(&mut self.rested_at, summary.selected) == summary.selected {
            return Ok(());
        }
        let has_blocks = summary.blocks_decoded + summary.blocks_direct > 0;
        if has_blocks && summary.bytes_searched - self.freed_at >= LOW_MEMORY_LEN {
            self.freed_at = summary.bytes_searched;
            self.pipeline.pool.drop_local();
            self.joiner.free_buffers();
        }
        go_on(self.joiner.delivery.sink().idle())
    }

    /// Passes on the events held back, if there are any. A NUL that comes later is not at the start.
    fn release(&mut self) -> Flow {
        let Some(held) = self.held.take_if(|held| !held.is_empty()) else { return Ok(()) };
        if self.options.binary == Binary::Skip && self.joiner.delivery.binary_from == 0 {
            return Err(Stop::Enough);
        }
        held.into_iter().try_for_each(|event| self.take(event))
    }

    fn end_text(&mut self) -> Flow {
        self.release()?;
        self.joiner.end_text(self.pipeline.pool.local())
    }
}
