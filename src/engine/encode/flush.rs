//! What a flush makes of the text that is held: a whole block if there is much of it, and otherwise
//! pieces, whose block stays open for more. Either way, blocks end at line ends where they can.

use super::{Compressor, Stage};
use crate::container::bloom::BloomPolicy;
use crate::method::{MAX_PIECE_TEXT, PieceEncoder};
use crate::{Method, Options};

/// A member's first flush is often its only one, so it makes a block of this little text already.
const MIN_FIRST_BLOCK: usize = 16 << 10;
/// The longest part of a line that is written as a piece just to have a block end at a line end.
const MAX_HALF_LINE: usize = 16 << 10;

/// From this length on, a block of `columns` is smaller than pieces on most logs. One of another method is
/// larger at any length, but faster to write, and other threads can share that work.
pub(super) fn min_flushed_block(options: &Options) -> usize {
    let least = if options.method == Method::Columns { 96 << 10 } else { 256 << 10 };
    least.min(options.most_text_in_block() / 2)
}

impl Compressor {
    /// Whether `flush` has any text to work on.
    #[cfg(feature = "tokio")]
    pub(crate) fn holds_text(&self) -> bool {
        self.unflushed() > 0 || !self.pool.is_empty()
    }

    /// Whether `flush` would only write a short piece.
    #[cfg(feature = "tokio")]
    pub(crate) fn flushes_quickly(&self) -> bool {
        self.unflushed() < MIN_FIRST_BLOCK && self.pool.is_empty() && !self.is_nearly_full()
    }

    /// Makes everything taken so far part of the output.
    pub(crate) fn flush(&mut self) {
        if self.stage == Stage::Ended {
            return;
        }
        let is_first = self.unflushed() > 0 && !std::mem::replace(&mut self.has_flushed, true);
        let least = if is_first { MIN_FIRST_BLOCK } else { usize::MAX };
        if self.unflushed() >= self.min_flushed_block.min(least) {
            self.close_at_first_line_end();
            // A short half line starts the next block, so that a search can skip this one.
            let len = self.text.len();
            let lines = self.last_line_end().filter(|end| len - end <= MAX_HALF_LINE);
            self.submit(lines.unwrap_or(len), BloomPolicy::IfCheap);
        } else if self.flushed > 0
            && self.is_nearly_full()
            && let Some(end) = self.last_line_end().filter(|&end| end < self.text.len())
        {
            // Once the half line is flushed, the block might fill up before it ends.
            self.close_at(end, BloomPolicy::Always);
        }
        self.drain_pool();
        self.write_pieces(self.text.len());
        if self.assembler.pieces_len() >= self.block_size {
            self.close_at(self.flushed, BloomPolicy::Always);
        }
    }

    /// As `flush`, and leaves no block open.
    pub(crate) fn end_block(&mut self) {
        if self.stage == Stage::Ended {
            return;
        }
        self.has_flushed |= self.unflushed() > 0;
        if self.flushed > 0 && self.unflushed() < self.min_flushed_block {
            self.close_at(self.text.len(), BloomPolicy::IfCheap);
        }
        self.close_at_first_line_end();
        self.submit(self.text.len(), BloomPolicy::IfCheap);
        self.drain_pool();
    }

    /// Ends the open block, which has become full.
    pub(super) fn close_full_block(&mut self) {
        if self.unflushed() >= self.min_flushed_block {
            self.close_at_first_line_end();
        } else {
            self.close_at(self.last_line_end().unwrap_or(self.text.len()), BloomPolicy::Always);
        }
    }

    fn unflushed(&self) -> usize {
        self.text.len() - self.flushed
    }

    fn is_nearly_full(&self) -> bool {
        self.text.len().max(self.assembler.pieces_len()) >= self.block_size - self.block_size / 32
    }

    /// Where the last whole line ends, unless a flush has gone past that.
    fn last_line_end(&self) -> Option<usize> {
        let from = self.flushed.saturating_sub(1);
        memchr::memrchr(b'\n', &self.text[from..]).map(|at| from + at + 1)
    }

    /// Writes the text up to `end` as pieces. The pool is empty.
    fn write_pieces(&mut self, end: usize) {
        while self.flushed < end {
            let (start, level) = (self.flushed, self.level);
            let encoder = self.pieces.get_or_insert_with(|| Box::new(PieceEncoder::new(level)));
            if start == 0 {
                encoder.start_block();
            }
            (self.flushed, self.stage) = (end.min(start + MAX_PIECE_TEXT), Stage::Open);
            let text = &self.text[..self.flushed];
            self.assembler.piece(&text[start..], encoder.encode(text, start), self.output.bytes());
        }
    }

    /// Ends the open block with the text up to `end`.
    fn close_at(&mut self, end: usize, policy: BloomPolicy) {
        self.write_pieces(end);
        let copies = self.pieces.as_ref().map_or(&[][..], |encoder| encoder.copies());
        let (pieces, policy) = ((copies, self.assembler.pieces_len()), self.allowed(policy));
        let packed = self.pool.local().close(&self.text[..end], pieces, policy);
        self.assembler.close(&packed, self.output.bytes());
        self.text.drain(..std::mem::take(&mut self.flushed));
    }

    /// Ends the open block, if there is one, with no more text than completes its last line.
    fn close_at_first_line_end(&mut self) {
        let Some(from) = self.flushed.checked_sub(1) else { return };
        let rest = memchr::memchr(b'\n', &self.text[from..]).filter(|&len| len <= MAX_HALF_LINE);
        self.close_at(self.flushed + rest.unwrap_or(0), BloomPolicy::IfCheap);
    }
}
