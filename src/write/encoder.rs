//! Compressing into a writer.

use std::fmt;
use std::io::{self, Write};

use crate::engine::Compressor;
use crate::{Options, Result};

/// Compresses what is written to it, and writes the archive to `W`.
///
/// Call [`finish`](Self::finish) to end the archive. An encoder that is dropped writes out what it
/// holds but no end record: no text is lost, and a copy that failed does not pass as complete.
///
/// After [`flush`](Write::flush), the writer alone holds all the text so far. A flush takes about
/// five bytes, and later text still copies from what came before it. To have the flushes made by the
/// clock, use a [`LiveEncoder`](super::LiveEncoder). After any error, `WouldBlock` included, the same
/// call may be made again.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = skz::write::Encoder::new(Vec::new());
/// encoder.write_all(b"one line\n")?;
/// let archive = encoder.finish()?;
/// assert_eq!(skz::decompress(&archive)?, b"one line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W: Write> {
    /// `None` only once the encoder has been consumed.
    writer: Option<W>,
    compressor: Compressor,
    /// Stays set if a call panics, after which dropping must not try again.
    busy: bool,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default options.
    pub fn new(writer: W) -> Encoder<W> {
        Encoder::with_valid_options(writer, &Options::default())
    }

    /// Fails if the options are not valid.
    pub fn with_options(writer: W, options: &Options) -> Result<Encoder<W>> {
        options.validate()?;
        Ok(Encoder::with_valid_options(writer, options))
    }

    fn with_valid_options(writer: W, options: &Options) -> Encoder<W> {
        Encoder { writer: Some(writer), compressor: Compressor::new(options), busy: false }
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect("only consuming methods take the writer")
    }

    /// The writer. Bytes written to it directly would corrupt the archive.
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect("only consuming methods take the writer")
    }

    /// The bytes of text taken, since the start or the last `reset`.
    pub fn total_in(&self) -> u64 {
        self.compressor.taken()
    }

    /// The bytes of archive that the writer has taken, since the start or the last `reset`.
    pub fn total_out(&self) -> u64 {
        self.compressor.output.total()
    }

    /// Ends the archive and flushes the writer. After an error it can be called again.
    /// Text written afterwards starts a new member.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.send_after(Compressor::finish)?;
        self.get_mut().flush()
    }

    /// Ends the archive, flushes the writer and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        let result = self.try_finish();
        let writer = self.take_writer();
        result.map(|()| writer)
    }

    /// Writes out what the encoder holds and returns the writer, without ending the archive.
    pub fn into_inner(mut self) -> io::Result<W> {
        let result = self.end_block();
        let writer = self.take_writer();
        result.map(|()| writer)
    }

    /// Ends the archive, returns its writer, and starts a new one on `writer` with the same
    /// options, buffers and threads.
    pub fn reset(&mut self, writer: W) -> io::Result<W> {
        self.try_finish()?;
        self.compressor.reset();
        Ok(std::mem::replace(self.get_mut(), writer))
    }

    /// Tells when the text's source was last modified. Call it before writing, and again after a
    /// [`reset`](Self::reset).
    ///
    /// If the text has timestamps without a year, the archive records this, so that a search dates
    /// them alike in any copy of it. Any other archive has the same bytes as without.
    pub fn set_modified(&mut self, modified: Option<std::time::SystemTime>) {
        self.compressor.set_modified(modified);
    }

    /// Wraps the encoder so that dropping it ends the archive, as a `Box<dyn Write>` needs.
    pub fn auto_finish(self) -> AutoFinish<W> {
        AutoFinish(self)
    }

    fn end_block(&mut self) -> io::Result<()> {
        self.send_after(Compressor::end_block)?;
        self.get_mut().flush()
    }

    fn take_writer(&mut self) -> W {
        self.writer.take().expect("only consuming methods take the writer")
    }

    /// Does `work`, and writes out all that is ready.
    fn send_after(&mut self, work: impl FnOnce(&mut Compressor)) -> io::Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        self.busy = true;
        work(&mut self.compressor);
        let result = self.compressor.output.send(writer);
        self.busy = false;
        result
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        if text.is_empty() {
            return Ok(0);
        }
        // Sending comes first, so that an error means that nothing was taken.
        self.send_after(|_| ())?;
        self.busy = true;
        let count = self.compressor.take(text);
        self.busy = false;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_after(Compressor::flush)?;
        self.get_mut().flush()
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.writer.is_some() && !self.busy {
            // There is nobody to tell; the missing end record tells the reader.
            let _ = self.end_block();
        }
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}

/// An [`Encoder`] that ends its archive when dropped, unless the thread is panicking.
/// An error at that point goes unreported.
///
/// ```
/// use std::io::Write;
///
/// let mut archive = Vec::new();
/// let mut log: Box<dyn Write> = Box::new(skz::write::Encoder::new(&mut archive).auto_finish());
/// writeln!(log, "started")?;
/// drop(log);
/// assert_eq!(skz::decompress(&archive)?, b"started\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct AutoFinish<W: Write>(Encoder<W>);

impl<W: Write> AutoFinish<W> {
    /// The writer.
    pub fn get_ref(&self) -> &W {
        self.0.get_ref()
    }

    /// The writer. Bytes written to it directly would corrupt the archive.
    pub fn get_mut(&mut self) -> &mut W {
        self.0.get_mut()
    }
}

impl<W: Write> Write for AutoFinish<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.0.write(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Drop for AutoFinish<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.0.try_finish();
        }
    }
}
