//! Archive in, text out: the core of every decoder. It never waits for input by itself.

use std::collections::VecDeque;

use super::position::{Extent, Position, Target};
use super::source::{Source, Stored, part_of};
use super::walker::{Event, Walker, filter_of, is_damage};
use crate::container::{Block, Checkpoint, Opener};
use crate::method::SLACK;
use crate::pool::{Pool, Worker};
use crate::{DecodeOptions, Error, Result};

/// What comes out, in the archive's order.
pub(crate) enum Item {
    /// A block whose text is now `Unpacker::text`.
    Text(Block),
    /// A block that was passed over for lying before the target.
    Passed(Block),
    MemberEnd(Extent),
    /// Unless salvaging, nothing more comes after this.
    Damage(Error),
    Seam,
    Pending,
    Done,
}

/// An item, and the two buffers of its job.
type Unpacked = (Item, Vec<u8>, Vec<u8>);

struct Decoding {
    opener: Opener,
    loaded: Vec<u8>,
}

impl Worker for Decoding {
    type Job = (Block, Stored, Vec<u8>);
    type Done = Unpacked;

    fn run(&mut self, (block, stored, mut text): Self::Job) -> Unpacked {
        let opened = stored
            .load(&block, &mut self.loaded)
            .and_then(|bytes| self.opener.open(&block, bytes, &mut text));
        let item = opened.map_or_else(Item::Damage, |_| Item::Text(block));
        (item, text, stored.into_buffer())
    }
}

/// The blocks that may hold the end of a stream, kept compressed until its length is known.
#[derive(Default)]
struct Tail {
    blocks: VecDeque<(Block, Stored)>,
    extent: Extent,
}

pub(crate) struct Unpacker {
    walker: Walker,
    pool: Pool<Decoding>,
    salvage: bool,
    /// Given by the walker, but not fetched yet because a read failed.
    unfetched: Option<Block>,
    /// Its filter has been checked. Reading that again would undo the progress of the failed read.
    filter_checked: bool,
    /// The walker's error, which is delivered after the blocks before it.
    stopped_by: Option<Error>,
    failed: Option<Error>,
    target: Option<Target>,
    tail: Tail,
    /// The block being handed out, its buffer, and the offset of the next byte in the whole text.
    current: Option<Block>,
    buffer: Vec<u8>,
    offset: u64,
    spare_text: Vec<Vec<u8>>,
    spare_stored: Vec<Vec<u8>>,
}

impl Unpacker {
    pub(crate) fn new(options: &DecodeOptions) -> Unpacker {
        let isa = options.isa;
        let new_worker = move || Decoding { opener: Opener::new(isa), loaded: Vec::new() };
        Unpacker {
            walker: Walker::new(options),
            pool: Pool::new(options.threads, new_worker),
            salvage: false,
            unfetched: None,
            filter_checked: false,
            stopped_by: None,
            failed: None,
            target: None,
            tail: Tail::default(),
            current: None,
            buffer: Vec::new(),
            offset: 0,
            spare_text: Vec::new(),
            spare_stored: Vec::new(),
        }
    }

    pub(crate) fn salvaging(self) -> Unpacker {
        Unpacker { walker: self.walker.salvaging(), salvage: true, ..self }
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// The offset of the next byte to be handed out.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether `poll` has returned an error in the archive.
    pub(crate) fn has_failed(&self) -> bool {
        self.failed.is_some()
    }

    pub(crate) fn reset(&mut self) {
        self.restart(Checkpoint::default());
    }

    pub(crate) fn restart(&mut self, checkpoint: Checkpoint) {
        self.walker.restart(checkpoint);
        self.pool.clear();
        self.tail = Tail::default();
        (self.unfetched, self.stopped_by, self.failed) = (None, None, None);
        (self.target, self.current, self.offset) = (None, None, checkpoint.start.bytes);
    }

    /// What is left of the current block's text.
    pub(crate) fn text(&self) -> &[u8] {
        self.current.map_or(&[], |block| {
            &self.buffer[(self.offset - block.start.bytes) as usize..block.header.text_len]
        })
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.offset = self.offset.saturating_add(count.min(self.text().len()) as u64);
    }

    /// Moves within the current block, if `offset` lies there.
    pub(crate) fn move_within_block(&mut self, offset: u64) -> bool {
        let holds = |block: Block| (block.start.bytes..block.end().bytes).contains(&offset);
        let moved = self.current.is_some_and(holds);
        if moved {
            self.offset = offset;
        }
        moved
    }

    /// Passes over the text before `target`, decoding as little of it as can be.
    pub(crate) fn aim(&mut self, target: Target) {
        self.target = Some(target);
        if let Some(block) = self.current {
            let behind = self.offset;
            self.enter(block);
            self.offset = self.offset.max(behind);
        }
    }

    /// Reads a stream to its end, or to its first error, and aims at a position counted from there.
    pub(crate) fn aim_from_end(&mut self, source: &mut dyn Source, at: Position) -> Result<()> {
        while self.stopped_by.is_none() {
            match self.walk(source) {
                Ok(Event::Block(block)) => {
                    let stored = self.fetch(source, block)?;
                    self.tail.blocks.extend(stored.map(|stored| (block, stored)));
                    let target = at.target(self.tail.extent);
                    // The last one stays in any case, to tell the offset reached.
                    let blocks = &mut self.tail.blocks;
                    while blocks.len() > 1 && target.is_past(&blocks[0].0) {
                        blocks.pop_front();
                    }
                }
                Ok(Event::Pending) => self.walker.wait(source)?,
                Ok(Event::Done) => break,
                Ok(_) => {}
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) => self.stopped_by = Some(error),
            }
        }
        self.aim(at.target(self.tail.extent));
        Ok(())
    }

    /// The next text: empty at the end, and `None` if the source must wait for input first.
    pub(crate) fn poll(&mut self, source: &mut dyn Source) -> Result<Option<&[u8]>> {
        while self.text().is_empty() {
            if let Some(error) = &self.failed {
                return Err(error.duplicate());
            }
            match self.next(source)? {
                Item::Pending => return Ok(None),
                Item::Done => break,
                Item::Damage(error) => self.failed = Some(error),
                Item::Text(_) | Item::Passed(_) | Item::MemberEnd(_) | Item::Seam => {}
            }
        }
        Ok(Some(self.text()))
    }

    /// The next text, waiting for input as long as it takes. It is empty at the end.
    pub(crate) fn fill(&mut self, source: &mut dyn Source) -> Result<&[u8]> {
        while self.poll(source)?.is_none() {
            self.wait(source)?;
        }
        Ok(self.text())
    }

    /// Decodes the next block straight into `out`, which spares a copy, and returns its length.
    /// Returns 0, and leaves the rest to `fill`, if the block does not fit or anything else is due.
    pub(crate) fn fill_into(&mut self, source: &mut dyn Source, out: &mut [u8]) -> Result<usize> {
        let is_idle = self.text().is_empty() && self.pool.is_empty() && self.tail.blocks.is_empty();
        if out.len() <= SLACK || !is_idle || self.threads() > 1 || self.target.is_some() {
            return Ok(0);
        }
        while self.stopped_by.is_none() && self.failed.is_none() {
            match self.walk(source) {
                Ok(Event::Block(block)) if block.header.text_len + SLACK > out.len() => {
                    self.unfetched = Some(block);
                    break;
                }
                Ok(Event::Block(block)) => return self.open_into(source, block, out),
                Ok(Event::Pending) => self.wait(source)?,
                Ok(Event::Done) => break,
                Ok(_) => {}
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) => self.stopped_by = Some(error),
            }
        }
        Ok(0)
    }

    fn open_into(
        &mut self,
        source: &mut dyn Source,
        block: Block,
        out: &mut [u8],
    ) -> Result<usize> {
        if !self.check_filter(source, block)? {
            return Ok(0);
        }
        let stored = part_of(source, &block, block.stored_at(), block.header.stored_len)?;
        self.unfetched = None;
        self.leave_block();
        match self.pool.local().opener.open_into(&block, stored, out, &mut |_| true) {
            Ok(len) => {
                self.offset = block.end().bytes;
                Ok(len)
            }
            Err(error) => {
                // Text that failed its checksum must not lie about in the caller's buffer.
                out[..block.header.text_len + SLACK].fill(0);
                self.failed = Some(error);
                Ok(0)
            }
        }
    }

    fn leave_block(&mut self) {
        if self.current.take().is_some() {
            self.spare_text.push(std::mem::take(&mut self.buffer));
        }
    }

    pub(crate) fn wait(&self, source: &mut dyn Source) -> Result<()> {
        self.walker.wait(source)
    }

    /// The next item. An error is one of reading, and the call may be made again.
    pub(crate) fn next(&mut self, source: &mut dyn Source) -> Result<Item> {
        self.leave_block();
        // Whatever is in flight is handed out before more input is waited for, or an error given.
        let idle = self.top_up(source);
        let Some((item, text, stored)) = self.pool.next() else { return idle };
        self.spare_stored.extend(Some(stored).filter(|buffer| buffer.capacity() > 0));
        match item {
            Item::Text(block) => {
                self.buffer = text;
                self.enter(block);
            }
            Item::Passed(block) => self.offset = block.end().bytes,
            _ if !text.is_empty() => self.spare_text.push(text),
            _ => {}
        }
        Ok(item)
    }

    /// Makes `block`, whose text is in the buffer, the current one.
    fn enter(&mut self, block: Block) {
        let text = &self.buffer[..block.header.text_len];
        let skipped = match self.target {
            Some(target) if target.is_past(&block) => text.len(),
            _ => self.target.take().map_or(0, |target| target.within(&block, text)),
        };
        (self.current, self.offset) =
            (Some(block), block.start.bytes.saturating_add(skipped as u64));
    }

    /// Fills the pool. Returns what to say if it is empty all the same.
    fn top_up(&mut self, source: &mut dyn Source) -> Result<Item> {
        while !self.pool.is_full() {
            if let Some((block, stored)) = self.tail.blocks.pop_front() {
                match self.is_before_target(&block) {
                    true => self.pass_on(Item::Passed(block)),
                    false => self.submit(block, stored),
                }
                continue;
            }
            if let Some(error) = &self.stopped_by {
                return Ok(Item::Damage(error.duplicate()));
            }
            match self.walk(source) {
                Ok(Event::Block(block)) if self.is_before_target(&block) => {
                    self.pass_on(Item::Passed(block));
                }
                Ok(Event::Block(block)) => {
                    if let Some(stored) = self.fetch(source, block)? {
                        self.submit(block, stored);
                    }
                }
                Ok(Event::MemberEnd(extent)) => self.pass_on(Item::MemberEnd(extent)),
                Ok(Event::Damage(error)) => self.pass_on(Item::Damage(error)),
                Ok(Event::Seam) => self.pass_on(Item::Seam),
                Ok(Event::Pending) => return Ok(Item::Pending),
                Ok(Event::Done) => return Ok(Item::Done),
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) => self.stopped_by = Some(error),
            }
        }
        Ok(Item::Pending)
    }

    fn is_before_target(&self, block: &Block) -> bool {
        self.target.is_some_and(|target| target.is_past(block))
    }

    fn walk(&mut self, source: &mut dyn Source) -> Result<Event> {
        self.filter_checked &= self.unfetched.is_some();
        let event = match self.unfetched.take() {
            Some(block) => Event::Block(block),
            None => self.walker.next(source)?,
        };
        if let Event::Block(block) = &event {
            self.tail.extent = Extent::through(block);
        }
        Ok(event)
    }

    /// Gets the block's stored bytes, unless the walk ends here.
    fn fetch(&mut self, source: &mut dyn Source, block: Block) -> Result<Option<Stored>> {
        if !self.check_filter(source, block)? {
            return Ok(None);
        }
        let stored = source.stored(&block, &mut self.spare_stored.pop().unwrap_or_default())?;
        self.unfetched = None;
        Ok(Some(stored))
    }

    /// Checks the block's filter, which only a search needs, and returns whether the walk goes on.
    /// If it does, the block is left as `unfetched`.
    fn check_filter(&mut self, source: &mut dyn Source, block: Block) -> Result<bool> {
        self.unfetched = Some(block);
        if !self.filter_checked {
            match filter_of(source, &block) {
                Ok(_) => {}
                Err(error) if !is_damage(&error) => return Err(error),
                // The text may be whole all the same, and its own checksums will tell.
                Err(error) if self.salvage => self.pass_on(Item::Damage(error)),
                Err(error) => {
                    (self.unfetched, self.stopped_by) = (None, Some(error));
                    return Ok(false);
                }
            }
            self.filter_checked = true;
        }
        Ok(true)
    }

    fn submit(&mut self, block: Block, stored: Stored) {
        let text = self.spare_text.pop().unwrap_or_default();
        self.pool.submit((block, stored, text), block.header.text_len);
    }

    fn pass_on(&mut self, item: Item) {
        self.pool.push((item, Vec::new(), Vec::new()), false);
    }
}
