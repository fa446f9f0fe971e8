//! The buffer that a decoder fills, with the checks that every method needs.

use super::Halt;
use crate::cpu::Isa;

/// Spare bytes after the text, so that a series of fixed-width copies may overshoot its end.
pub(crate) const SLACK: usize = 4352;
/// Text decoded between two calls of the watcher: it is searched while still in the nearest caches.
const STRIDE: usize = 32 << 10;

pub(super) const PAST_THE_BLOCK: Halt = Halt::Corrupt("a length reaches past the block's end");
pub(super) const BEFORE_THE_BLOCK: Halt = Halt::Corrupt("a pointer reaches before the block");

/// Sees the text decoded so far, and returns whether to go on.
pub(crate) type Watcher<'a> = &'a mut dyn FnMut(&[u8]) -> bool;

/// A block's text in the making. Bytes past the filled part are stale and must not reach the text.
pub(crate) struct Output<'a> {
    buffer: &'a mut [u8],
    filled: usize,
    next_pause: usize,
    watcher: Option<Watcher<'a>>,
    isa: Isa,
}

impl<'a> Output<'a> {
    /// `buffer` has room for the text and the slack. The text will be its first `text_len` bytes.
    pub(crate) fn new(buffer: &'a mut [u8], text_len: usize, isa: Isa) -> Output<'a> {
        let buffer = &mut buffer[..text_len + SLACK];
        Output { buffer, filled: 0, next_pause: usize::MAX, watcher: None, isa }
    }

    /// Shows the text to `watcher` as it grows. The last piece may go unshown.
    pub(crate) fn watched(mut self, watcher: Watcher<'a>) -> Output<'a> {
        self.watcher = Some(watcher);
        self.next_pause = STRIDE;
        self
    }

    pub(crate) fn isa(&self) -> Isa {
        self.isa
    }

    pub(crate) fn text_len(&self) -> usize {
        self.buffer.len() - SLACK
    }

    pub(crate) fn filled(&self) -> usize {
        self.filled
    }

    pub(crate) fn is_full(&self) -> bool {
        self.filled == self.text_len()
    }

    /// The text so far.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn text(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    #[inline]
    pub(crate) fn push(&mut self, byte: u8) -> Result<(), Halt> {
        self.buffer[self.filled] = byte;
        self.advance_to(self.filled + 1)
    }

    #[inline]
    pub(crate) fn extend(&mut self, bytes: &[u8]) -> Result<(), Halt> {
        let end = self.end_after(bytes.len())?;
        self.buffer[self.filled..end].copy_from_slice(bytes);
        self.advance_to(end)
    }

    /// Appends `length` bytes from `offset` bytes back. The copy may overlap its own output.
    #[inline]
    pub(crate) fn copy(&mut self, offset: usize, length: usize) -> Result<(), Halt> {
        const WIDE: usize = 16;
        if offset.wrapping_sub(1) >= self.filled {
            return Err(BEFORE_THE_BLOCK);
        }
        let (from, mut to, end) = (self.filled - offset, self.filled, self.end_after(length)?);
        if length <= WIDE && length <= offset {
            self.buffer.copy_within(from..from + WIDE, to);
        } else {
            // Each round of an overlapping copy doubles what the next one can take.
            while to < end {
                let count = (to - from).min(end - to);
                self.buffer.copy_within(from..from + count, to);
                to += count;
            }
        }
        self.advance_to(end)
    }

    /// The whole buffer, slack included, for a decoder that writes by itself and then calls
    /// [`advance_to`](Self::advance_to).
    pub(crate) fn buffer(&mut self) -> &mut [u8] {
        self.buffer
    }

    /// Where such a decoder should next call `advance_to`; it may overshoot this.
    pub(crate) fn next_pause(&self) -> usize {
        self.next_pause.min(self.text_len())
    }

    /// Declares the text final up to `filled`.
    #[inline]
    pub(crate) fn advance_to(&mut self, filled: usize) -> Result<(), Halt> {
        if filled > self.text_len() {
            return Err(PAST_THE_BLOCK);
        }
        self.filled = filled;
        if filled >= self.next_pause { self.pause() } else { Ok(()) }
    }

    #[inline]
    fn end_after(&self, length: usize) -> Result<usize, Halt> {
        if length > self.text_len() - self.filled {
            return Err(PAST_THE_BLOCK);
        }
        Ok(self.filled + length)
    }

    #[cold]
    fn pause(&mut self) -> Result<(), Halt> {
        self.next_pause = self.filled + STRIDE;
        let text = &self.buffer[..self.filled];
        let go_on = self.watcher.as_mut().is_none_or(|watcher| watcher(text));
        if go_on { Ok(()) } else { Err(Halt::Stopped) }
    }
}
