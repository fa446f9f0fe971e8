//! One search of one input. It goes in steps, so that a caller can also pull its lines.

use super::edges::{Edges, Outlet};
use super::findings::Findings;
use super::plan::{Dated, Plan};
use super::worker::LineWorker;
use super::{Flow, Searcher, Stop, go_on};
use crate::Result;
use crate::container::{Checkpoint, Event};
use crate::engine::Pipeline;
use crate::engine::source::Source;
use crate::search::{Binary, Sink, Summary};
use crate::time::StoredRange;

/// A NUL before this offset makes all of a text binary. It is the length of GNU grep's first read.
const BINARY_PREFIX: u64 = 96 << 10;
/// A search in low memory keeps the buffers for blocks until it has been through so much text.
const LOW_MEMORY_LEN: u64 = 128 << 10;

/// An input, with how far it has been read.
pub(super) trait Feed {
    /// Reads once, or gives `search` one stretch. Returns false at the input's end.
    fn step(&mut self, search: &mut Search<'_>) -> Flow<bool>;

    /// Its bytes, if it is an archive that can be read at any offset.
    fn seekable(&mut self) -> Option<&mut dyn Source> {
        None
    }
}

/// All that a search keeps between its steps.
pub(super) struct Progress {
    pub(super) edges: Edges,
    /// The first events, held back until it is known whether the text is binary from its start.
    held: Option<Vec<Event<Findings>>>,
    /// How much text has come through a transcoder.
    pub(super) transcoded_len: u64,
    /// The time range of the block that it has come from, if that tells when its source was last changed.
    pub(super) transcoded_range: Option<StoredRange>,
    /// For a search in low memory: how many lines it had selected when it last rested, and how much text
    /// it had been through when it last freed its buffers.
    rested_at: u64,
    freed_at: u64,
}

/// A search during its steps.
pub(super) struct Search<'a> {
    pub(super) plan: &'a Plan,
    pub(super) pipeline: &'a mut Pipeline<LineWorker>,
    /// Plain text is read into this.
    pub(super) buffer: &'a mut Vec<u8>,
    pub(super) progress: &'a mut Progress,
    sink: &'a mut dyn Sink,
}

impl Searcher {
    pub(super) fn begin(&mut self) -> Progress {
        // A sink that panicked may have left work behind.
        self.pipeline.restart(Checkpoint::default());
        let window = (self.plan.dated != Dated::Nothing).then(|| self.window());
        Progress {
            edges: Edges::new(&self.plan, window, &self.name),
            held: self.plan.options.minds_nuls().then(Vec::new),
            transcoded_len: 0,
            transcoded_range: None,
            rested_at: 0,
            freed_at: 0,
        }
    }

    pub(super) fn resume<'a>(
        &'a mut self,
        progress: &'a mut Progress,
        sink: &'a mut dyn Sink,
    ) -> Search<'a> {
        Search {
            plan: &self.plan,
            pipeline: &mut self.pipeline,
            buffer: &mut self.buffer,
            progress,
            sink,
        }
    }
}

impl Search<'_> {
    /// Takes steps up to the input's end.
    pub(super) fn run(&mut self, feed: &mut dyn Feed) -> Flow {
        while feed.step(self)? {}
        Ok(())
    }

    /// Ends the search, given how the reading of its input has ended.
    pub(super) fn finish(&mut self, flow: Flow) -> Result<Summary> {
        let flow = match flow {
            Ok(()) => self.end_text(),
            Err(Stop::Unreadable(error)) => {
                // The stamps may be in the text that is lost.
                self.progress.edges.timeline.is_part = true;
                self.end_text().and(Err(Stop::Failed(error)))
            }
            stop => stop,
        };
        self.pipeline.restart(Checkpoint::default());
        match flow {
            Err(Stop::Failed(error) | Stop::Unreadable(error)) => Err(error),
            Ok(()) | Err(Stop::Enough) => Ok(self.progress.edges.delivery.summary),
        }
    }

    /// An input that cannot be divided belongs to the first shard.
    pub(super) fn is_first_shard(&self) -> bool {
        self.plan.options.shard.0 == 1
    }

    /// Whether the text of a job that is assigned now must be kept with it.
    pub(super) fn may_reread(&self) -> bool {
        self.progress.edges.may_reread()
    }

    /// Takes what comes next in the text.
    pub(super) fn take(&mut self, event: Event<Findings>) -> Flow {
        let Progress { edges, held, .. } = self.progress;
        let Some(held) = held else {
            edges
                .take(event, &mut Outlet { sink: self.sink, worker: self.pipeline.pool.local() })?;
            return if self.plan.options.low_memory { self.rest() } else { Ok(()) };
        };
        let is_settled = match &event {
            Event::Block(found) => {
                if let Some(at) = found.nul_offset().filter(|&at| at < BINARY_PREFIX) {
                    (edges.delivery.binary_from, edges.delivery.summary.first_nul) = (0, Some(at));
                }
                let end = found.job.offset.saturating_add(found.size.bytes);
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
        if self.progress.edges.lead.as_ref().is_some_and(|lead| lead.lacks_stamps()) {
            self.sink.no_timestamp_yet();
        }
        go_on(self.sink.idle())
    }

    /// Lets the sink wait if it has got lines, with as little memory in use as can be.
    fn rest(&mut self) -> Flow {
        let Progress { edges, rested_at, freed_at, .. } = self.progress;
        let summary = edges.delivery.summary;
        if std::mem::replace(rested_at, summary.selected) == summary.selected {
            return Ok(());
        }
        let has_blocks = summary.blocks_decoded + summary.blocks_direct > 0;
        if has_blocks && summary.bytes_searched - *freed_at >= LOW_MEMORY_LEN {
            *freed_at = summary.bytes_searched;
            self.pipeline.pool.drop_local();
            edges.spare.clear();
        }
        go_on(self.sink.idle())
    }

    /// Passes on the events held back, if there are any. A NUL that comes later is not at the start.
    fn release(&mut self) -> Flow {
        let Some(held) = self.progress.held.take_if(|held| !held.is_empty()) else { return Ok(()) };
        if self.plan.options.binary == Binary::Skip && self.progress.edges.delivery.binary_from == 0
        {
            return Err(Stop::Enough);
        }
        held.into_iter().try_for_each(|event| self.take(event))
    }

    fn end_text(&mut self) -> Flow {
        self.release()?;
        self.progress
            .edges
            .end_text(&mut Outlet { sink: self.sink, worker: self.pipeline.pool.local() })
    }
}
