//! Decompressing into a writer.

use std::fmt;
use std::io::{self, Write};
use std::task::Poll;

use crate::DecodeOptions;
use crate::engine::source::Inbox;
use crate::engine::{Decompressor, OnDamage, write_some};

/// The most archive taken by one `write`, which bounds what is buffered.
const MAX_WRITE: usize = 2 << 20;

/// Decompresses the archive that is written to it, and writes the text to `W`.
///
/// Call [`finish`](Self::finish) at the end: only that tells a whole archive from a cut one.
/// After an error of the writer, `WouldBlock` included, the same call may be made again. With
/// [`single_member`](DecodeOptions::single_member), `write` returns 0 once the member has ended.
///
/// ```
/// use std::io::Write;
///
/// let mut decoder = skz::write::Decoder::new(Vec::new());
/// decoder.write_all(&skz::compress(b"one line\n"))?;
/// assert_eq!(decoder.finish()?, b"one line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<W: Write> {
    /// `None` only once the decoder has been consumed.
    writer: Option<W>,
    inbox: Inbox,
    decompressor: Decompressor,
    single_member: bool,
}

impl<W: Write> Decoder<W> {
    /// A decoder with the default options.
    pub fn new(writer: W) -> Decoder<W> {
        Decoder::with_options(writer, &DecodeOptions::default())
    }

    /// A decoder with the given options.
    pub fn with_options(writer: W, options: &DecodeOptions) -> Decoder<W> {
        Decoder {
            writer: Some(writer),
            inbox: Inbox::default(),
            decompressor: Decompressor::new(options, OnDamage::Stop),
            single_member: options.single_member,
        }
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect("only consuming methods take the writer")
    }

    /// The writer.
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect("only consuming methods take the writer")
    }

    /// The bytes of archive taken, since the start or the last `reset`.
    pub fn total_in(&self) -> u64 {
        self.inbox.received()
    }

    /// The bytes of text that the writer has taken, since the start or the last `reset`.
    pub fn total_out(&self) -> u64 {
        self.decompressor.offset()
    }

    /// Declares the archive complete, writes out the rest of its text and flushes the writer.
    /// After an error of the writer it can be called again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.inbox.close();
        self.flush()
    }

    /// As [`try_finish`](Self::try_finish), and returns the writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.inbox.close();
        self.into_inner()
    }

    /// Writes out the text of every whole block and returns the writer, without checking that the
    /// archive is complete.
    pub fn into_inner(mut self) -> io::Result<W> {
        let result = self.flush();
        let writer = self.writer.take().expect("only consuming methods take the writer");
        result.map(|()| writer)
    }

    /// Finishes the archive, returns its writer, and starts on a new one with the same options,
    /// buffers and threads. An archive whose error has been returned before is given up.
    pub fn reset(&mut self, writer: W) -> io::Result<W> {
        if self.decompressor.has_failed() {
            self.get_mut().flush()?
        } else {
            self.try_finish()?
        }
        self.inbox.reset();
        self.decompressor.reset();
        Ok(std::mem::replace(self.get_mut(), writer))
    }

    /// Writes out the text of every whole block. Returns whether more archive is wanted.
    fn drain(&mut self) -> io::Result<bool> {
        let Some(writer) = &mut self.writer else { return Ok(false) };
        loop {
            match self.decompressor.poll(&mut self.inbox)? {
                Poll::Pending => return Ok(true),
                Poll::Ready([]) => return Ok(false),
                Poll::Ready(text) => {
                    let count = write_some(writer, text)?;
                    self.decompressor.consume(count);
                }
            }
        }
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, archive: &[u8]) -> io::Result<usize> {
        // Draining comes first, so that an error means that nothing was taken.
        if archive.is_empty() || !self.drain()? {
            return Ok(0);
        }
        let most = if self.single_member { self.inbox.missing() } else { MAX_WRITE };
        let count = archive.len().min(most);
        self.inbox.push(&archive[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.get_mut().flush()
    }
}

impl<W: Write> Drop for Decoder<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.drain();
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Decoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}
