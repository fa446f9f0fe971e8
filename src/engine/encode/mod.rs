//! Text in, archive out, without I/O: the core of every encoder.

mod block_end;
mod flush;
mod outbox;

pub(crate) use outbox::write_some;
#[cfg(feature = "tokio")]
pub(crate) use outbox::write_zero;

use std::time::SystemTime;

use super::pool::{Pool, Worker};
use crate::Options;
use crate::container::bloom::BloomPolicy;
use crate::container::{Assembler, Packed, Packer};
use crate::method::{PieceEncoder, Preview};
use crate::time::Time;
use outbox::Outbox;

/// An archive of one block shorter than this is opened about as fast as a filter is read.
const SMALL_ARCHIVE: usize = 32 << 10;
/// A text of this length is likely to fill a block, and gets the room for that at once.
const LONG_TEXT: usize = 256 << 10;

impl Worker for Packer {
    type Job = (Vec<u8>, BloomPolicy);
    /// The blocks, and the text's buffer for reuse.
    type Done = (Vec<Packed>, Vec<u8>);

    fn run(&mut self, (text, policy): Self::Job) -> Self::Done {
        (self.pack(&text, policy), text)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// The member has no block yet.
    Fresh,
    Open,
    Ended,
}

pub(crate) struct Compressor {
    block_size: usize,
    /// Whether a block may get twice that, if its text gains by it.
    may_double: bool,
    preview: Preview,
    /// How much text fills the next block.
    full_len: usize,
    block_end: block_end::Rule,
    writes_blooms: bool,
    level: u32,
    fingerprint: u64,
    /// A flush of so much text makes a block of it, and one of less makes pieces.
    min_flushed_block: usize,
    /// The text taken that is in no finished block yet.
    text: Vec<u8>,
    /// So much of it has been written as pieces. Unless that is 0, a block is open.
    flushed: usize,
    /// Whether the member's text has been flushed before.
    has_flushed: bool,
    has_text_after_flush: bool,
    /// Made for the member's first piece.
    pieces: Option<Box<PieceEncoder>>,
    /// Buffers for `text`, back from the pool.
    spare: Vec<Vec<u8>>,
    pool: Pool<Packer>,
    assembler: Assembler,
    stage: Stage,
    /// All the text taken since the last `reset`.
    taken: u64,
    /// The archive's bytes that are ready. Empty it before each `take`, and memory stays bounded.
    pub(crate) output: Outbox,
}

impl Compressor {
    /// The options have been validated.
    pub(crate) fn new(options: &Options) -> Compressor {
        let for_workers = options.clone();
        Compressor {
            block_size: options.most_text_in_block(),
            may_double: options.may_double_blocks(),
            preview: Preview::default(),
            full_len: options.most_text_in_block(),
            block_end: block_end::rule(options),
            writes_blooms: options.filter,
            level: options.tuning.level,
            fingerprint: options.fingerprint(),
            min_flushed_block: flush::min_flushed_block(options),
            text: Vec::new(),
            flushed: 0,
            has_flushed: false,
            has_text_after_flush: false,
            pieces: None,
            spare: Vec::new(),
            pool: Pool::new(options.threads, move || Packer::new(&for_workers)),
            assembler: Assembler::default(),
            stage: Stage::Fresh,
            taken: 0,
            output: Outbox::default(),
        }
    }

    /// Takes as much of `text` as fits the block, at least one byte.
    pub(crate) fn take(&mut self, text: &[u8]) -> usize {
        let count = self.hold(text);
        if self.is_full() {
            self.pack_full_block();
        }
        count
    }

    /// The half of `take` that only copies. `pack_full_block` must follow if it `is_full`.
    pub(crate) fn hold(&mut self, text: &[u8]) -> usize {
        if self.stage == Stage::Ended {
            self.stage = Stage::Fresh;
        }
        let count = text.len().min(self.full_len - self.text.len());
        if self.text.len() + count > LONG_TEXT.max(self.text.capacity()) {
            self.text.reserve_exact(self.full_len - self.text.len());
        }
        self.text.extend_from_slice(&text[..count]);
        self.taken += count as u64;
        self.has_text_after_flush |= self.has_flushed && count > 0;
        count
    }

    pub(crate) fn is_full(&self) -> bool {
        self.text.len() == self.full_len
    }

    pub(crate) fn pack_full_block(&mut self) {
        if self.flushed > 0 {
            return self.close_full_block();
        }
        // A double block is made only if both of its halves ask for it.
        let gains = self.may_double
            && self.preview.gains_by_longer_block(&self.text[self.full_len - self.block_size..]);
        if gains && self.full_len == self.block_size {
            self.full_len *= 2;
            return;
        }
        let mut most = if gains { self.full_len } else { self.block_size };
        while self.text.len() >= most {
            self.submit((self.block_end)(&self.text[..most]), BloomPolicy::Always);
            most = self.block_size;
        }
    }

    pub(crate) fn taken(&self) -> u64 {
        self.taken
    }

    /// Ends the member, unless that is done.
    pub(crate) fn finish(&mut self) {
        if self.stage == Stage::Fresh && self.text.len() < SMALL_ARCHIVE {
            self.submit(self.text.len(), BloomPolicy::Never);
        }
        // Flushes cut a member's text in a way that the options do not tell.
        let is_cut = self.has_text_after_flush || self.pieces.is_some();
        let fingerprint = if is_cut { 0 } else { self.fingerprint };
        self.end_block();
        if self.stage != Stage::Ended {
            self.assembler.end(fingerprint, self.output.bytes());
            (self.stage, self.pieces, self.has_flushed) = (Stage::Ended, None, false);
            (self.has_text_after_flush, self.preview) = (false, Preview::default());
        }
    }

    /// Puts the text that is in no output yet into a new member, since the output so far is lost.
    pub(crate) fn start_anew(&mut self) {
        self.text.drain(..std::mem::take(&mut self.flushed));
        self.assembler.start_anew();
    }

    pub(crate) fn set_modified(&mut self, modified: Option<SystemTime>) {
        self.assembler.modified = modified.map(|time| Time::from(time).seconds);
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.stage == Stage::Ended
    }

    /// Forgets everything but the buffers.
    pub(crate) fn reset(&mut self) {
        self.text.clear();
        (self.full_len, self.preview) = (self.block_size, Preview::default());
        self.pool.clear();
        self.output.reset();
        (self.assembler, self.stage, self.taken) = (Assembler::default(), Stage::Fresh, 0);
        (self.flushed, self.pieces, self.has_flushed) = (0, None, false);
        self.has_text_after_flush = false;
    }

    fn drain_pool(&mut self) {
        while let Some(done) = self.pool.next() {
            self.assemble(done);
        }
        self.assembler.begin(self.output.bytes());
    }

    fn allowed(&self, policy: BloomPolicy) -> BloomPolicy {
        if self.writes_blooms { policy } else { BloomPolicy::Never }
    }

    /// Makes a block of the first `len` bytes held.
    fn submit(&mut self, len: usize, policy: BloomPolicy) {
        if len == 0 {
            return;
        }
        let rest = self.text.split_off(len);
        let block = std::mem::take(&mut self.text);
        self.stage = Stage::Open;
        self.pool.submit((block, self.allowed(policy)), len);
        while let Some(done) = self.pool.next_due() {
            self.assemble(done);
        }
        // With one thread this is the buffer that was just in use, so there is never a second.
        // That of a double block is kept only while those go on.
        let drops_double = self.may_double && self.full_len == self.block_size;
        let is_kept = |buffer: &Vec<u8>| !drops_double || buffer.capacity() < 2 * self.block_size;
        self.text = self.spare.pop().filter(is_kept).unwrap_or_default();
        self.text.clear();
        self.text.extend(rest);
        self.full_len = self.block_size;
    }

    fn assemble(&mut self, (blocks, buffer): (Vec<Packed>, Vec<u8>)) {
        blocks.iter().for_each(|packed| self.assembler.block(packed, self.output.bytes()));
        self.spare.push(buffer);
    }
}
