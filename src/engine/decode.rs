//! Archive in, text out: the pipeline's client behind every decoder.

use std::task::{Poll, ready};

use super::cursor::{Cursor, OnDamage};
use super::pipeline::Pipeline;
use super::pool::{LARGE_JOB, Worker};
use super::seams::Seams;
use super::select::Visit;
use super::source::{Source, wait_for};
use super::target::Target;
use crate::container::{Block, Checkpoint, Event, Extent, Layout, Opener};
use crate::method::SLACK;
use crate::time::StoredRange;
use crate::{DecodeOptions, Error, Result};

/// A block, and a buffer that starts with its text. The buffer is empty if it was skipped.
struct Decoded {
    visit: Box<Visit>,
    buffer: Vec<u8>,
}

impl From<Box<Visit>> for Decoded {
    fn from(visit: Box<Visit>) -> Decoded {
        Decoded { visit, buffer: Vec::new() }
    }
}

struct DecodeWorker {
    opener: Opener,
    /// Stored bytes are read into this.
    stored: Vec<u8>,
    /// The buffer of the last block that failed. Without reusing it, a series of forged headers
    /// could make each few bytes cost the largest allocation.
    unused: Vec<u8>,
}

impl Worker for DecodeWorker {
    /// The buffer is one to reuse, or empty.
    type Job = Decoded;
    type Done = Event<Decoded>;

    fn run(&mut self, Decoded { visit, mut buffer }: Decoded) -> Event<Decoded> {
        if buffer.is_empty() {
            buffer = std::mem::take(&mut self.unused);
        }
        let stored = visit.stored(&mut self.stored);
        match stored.and_then(|stored| self.opener.open(&visit.block, stored, &mut buffer)) {
            Ok(_) => Event::Block(Decoded { visit, buffer }),
            Err(error) => {
                self.unused = buffer;
                Event::Fault(error)
            }
        }
    }
}

/// Fewer double blocks are in flight than single ones, so the buffers of each are dropped for the other.
/// A larger buffer stays, for the reason that `DecodeWorker::unused` does.
fn is_kept_for(buffer: &[u8], text_len: usize) -> bool {
    let room = buffer.len().saturating_sub(SLACK);
    room > 2 * LARGE_JOB || (room > LARGE_JOB) == (text_len > LARGE_JOB)
}

pub(crate) struct Decompressor {
    pipeline: Pipeline<DecodeWorker>,
    /// The block whose text is being handed out.
    current: Option<Decoded>,
    /// The offset of the next byte to be handed out, in the whole text.
    offset: u64,
    /// That of the block whose text was handed out last.
    pub(crate) time_range: StoredRange,
    /// The error in the archive that `poll` has returned, and repeats.
    failure: Option<Error>,
    /// Buffers for text.
    spare: Vec<Vec<u8>>,
}

impl Decompressor {
    pub(crate) fn new(options: &DecodeOptions, on_damage: OnDamage) -> Decompressor {
        let (cursor, isa) = (Cursor::new(options, on_damage, true), options.isa);
        let new_worker =
            move || DecodeWorker { opener: Opener::new(isa), stored: vec![], unused: vec![] };
        let pipeline = Pipeline::new(cursor, options.threads, new_worker);
        let (time_range, spare) = (StoredRange::ABSENT, Vec::new());
        Decompressor { pipeline, current: None, offset: 0, time_range, failure: None, spare }
    }

    pub(crate) fn threads(&self) -> usize {
        self.pipeline.pool.threads()
    }

    /// The offset of the next byte to be handed out.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether `poll` has returned an error in the archive.
    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub(crate) fn seams(&self) -> &Seams {
        self.pipeline.seams()
    }

    /// Starts on a new archive.
    pub(crate) fn reset(&mut self) {
        self.restart(Checkpoint::default());
    }

    pub(crate) fn restart(&mut self, checkpoint: Checkpoint) {
        self.leave_block();
        self.pipeline.restart(checkpoint);
        (self.offset, self.failure) = (checkpoint.start.bytes, None);
        self.time_range = StoredRange::ABSENT;
    }

    /// What is left of the current block's text.
    pub(crate) fn text(&self) -> &[u8] {
        self.current.as_ref().map_or(&[], |Decoded { visit, buffer }| {
            &buffer[(self.offset - visit.block.start.bytes) as usize..visit.block.header.text_len]
        })
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.offset = self.offset.saturating_add(count.min(self.text().len()) as u64);
    }

    /// Moves within the current block, if `offset` lies there.
    pub(crate) fn move_within_block(&mut self, offset: u64) -> bool {
        let holds = |block: Block| (block.start.bytes..block.end().bytes).contains(&offset);
        let moves = self.current.as_ref().is_some_and(|current| holds(current.visit.block));
        if moves {
            self.offset = offset;
        }
        moves
    }

    /// Skips the text before `target`, and decodes as little of it as can be.
    pub(crate) fn aim(&mut self, target: Target) {
        self.pipeline.selection.target = Some(target);
        self.approach_target();
    }

    /// As `aim`, in a stream and for a target that depends on the extent of its whole text.
    pub(crate) fn aim_from_end(
        &mut self,
        source: &mut dyn Source,
        target: impl Fn(Extent) -> Target,
    ) -> Result<()> {
        let target = self.pipeline.read_to_end(source, target)?;
        self.aim(target);
        Ok(())
    }

    /// The next text, which is empty at the end.
    pub(crate) fn poll(&mut self, source: &mut dyn Source) -> Poll<Result<&[u8]>> {
        while self.text().is_empty() {
            if let Some(error) = &self.failure {
                return Poll::Ready(Err(error.duplicate()));
            }
            match ready!(self.poll_event(source)) {
                Ok(Event::End) => break,
                Err(error @ Error::Io(_)) => return Poll::Ready(Err(error)),
                Ok(Event::Fault(error)) | Err(error) => self.failure = Some(error),
                Ok(_) => {}
            }
        }
        Poll::Ready(Ok(self.text()))
    }

    /// As `poll`, waiting for input as long as it takes.
    pub(crate) fn fill(&mut self, source: &mut dyn Source) -> Result<&[u8]> {
        wait_for(source, |source| self.poll(source).map_ok(drop))?;
        Ok(self.text())
    }

    /// Decodes a stream's next block straight into `out`, which spares a copy, and returns its
    /// length. Returns 0, and leaves the work to `fill`, if it does not fit or anything else is due.
    pub(crate) fn fill_in_place(
        &mut self,
        stream: &mut dyn Source,
        out: &mut [u8],
    ) -> Result<usize> {
        let is_idle = self.text().is_empty() && self.pipeline.is_idle() && !self.has_failed();
        let is_plain = self.threads() == 1 && self.pipeline.selection.target.is_none();
        if out.len() <= SLACK || !is_idle || !is_plain {
            return Ok(0);
        }
        let (block, out) = loop {
            match wait_for(stream, |stream| self.pipeline.peek(stream))? {
                Event::MemberEnd(_) => {}
                Event::Block(block)
                    if block.layout == Layout::Whole
                        && block.header.text_len + SLACK <= out.len() =>
                {
                    break (block, &mut out[..block.header.text_len + SLACK]);
                }
                _ => return Ok(0),
            }
        };
        wait_for(stream, |stream| self.pipeline.select(stream))?;
        self.leave_block();
        let opener = &mut self.pipeline.pool.local().opener;
        match stream.stored(&block).and_then(|it| opener.open_into(&block, it, out, &mut |_| true))
        {
            Ok(len) => {
                (self.offset, self.time_range) = (block.end().bytes, block.header.time_range);
                Ok(len)
            }
            Err(error) => {
                // Text that failed its checksum must not lie about in the caller's buffer.
                out.fill(0);
                self.failure = Some(error);
                Ok(0)
            }
        }
    }

    /// The next event, whatever is left of the current block. A block's text is then `text()`.
    pub(super) fn poll_event(&mut self, source: &mut dyn Source) -> Poll<Result<Event>> {
        self.leave_block();
        let job = |visit: Box<Visit>| {
            self.spare.retain(|buffer| is_kept_for(buffer, visit.block.header.text_len));
            Decoded { visit, buffer: self.spare.pop().unwrap_or_default() }
        };
        let decoded = match ready!(self.pipeline.poll(source, job))?.into_block() {
            Ok(decoded) => decoded,
            Err(event) => return Poll::Ready(Ok(event)),
        };
        let block = decoded.visit.block;
        if decoded.visit.opens {
            (self.current, self.offset) = (Some(decoded), block.start.bytes);
            self.time_range = block.header.time_range;
            self.approach_target();
        } else {
            self.offset = block.end().bytes;
        }
        Poll::Ready(Ok(Event::Block(block)))
    }

    /// Moves forward to the target if that is in the current block, and else to the block's end.
    fn approach_target(&mut self) {
        let wanted = &mut self.pipeline.selection.target;
        let (Some(target), Some(Decoded { visit, buffer })) = (*wanted, &self.current) else {
            return;
        };
        let text = &buffer[..visit.block.header.text_len];
        let mut skipped = text.len();
        if !target.is_past(&visit.block) {
            (skipped, *wanted) = (target.within(&visit.block, text), None);
        }
        self.offset = self.offset.max(visit.block.start.bytes.saturating_add(skipped as u64));
    }

    fn leave_block(&mut self) {
        if let Some(Decoded { visit, buffer }) = self.current.take() {
            self.pipeline.recycle(visit.fetched);
            self.spare.push(buffer);
        }
    }
}
