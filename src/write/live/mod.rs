//! Compressing a log that is read while it grows.

mod backlog;
mod shared;

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::engine::Compressor;
use crate::{Options, Result};
use shared::{Goal, Shared};

/// The most text taken by one `write`, which bounds what is buffered.
const MAX_WRITE: usize = 1 << 20;
/// A longer interval might overflow a point in time.
const MAX_INTERVAL: Duration = Duration::from_secs(365 * 86_400);

/// Compresses a log so that every line reaches `W` within an interval, also if the program then
/// falls silent.
///
/// A thread of its own ends the blocks and writes them, so a `write` only copies its text, unless
/// 4 MiB are waiting. [`flush`](Write::flush) ends no block, because loggers call it after every
/// line; [`end_block`](Self::end_block) does. Blocks end at line ends, unless half a line has waited
/// for the whole interval.
///
/// Call [`finish`](Self::finish) to end the archive. An encoder that is dropped writes out what it
/// holds, but no end record. If the writer fails, the text is kept and tried again. Meanwhile the next
/// `write` or `flush` returns the error, and such a `write` has taken nothing.
///
/// `&LiveEncoder` is a writer too, so threads can share one through an `Arc`. A `write!`, or a
/// `write_all` of up to 1 MiB, is then never mixed with another.
///
/// ```
/// use std::io::Write;
/// use std::time::Duration;
///
/// let mut log = skz::write::LiveEncoder::new(Vec::new(), Duration::from_secs(1));
/// writeln!(log, "started")?;
/// let archive = log.finish()?;
/// assert_eq!(skz::decompress(&archive)?, b"started\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct LiveEncoder<W: Write> {
    shared: Arc<Shared<W>>,
    /// If the system has no thread to spare, each `write` ends a block.
    thread: Option<JoinHandle<()>>,
}

impl<W: Write + Send + 'static> LiveEncoder<W> {
    /// An encoder with the default options. It writes the archive's header at once.
    pub fn new(writer: W, interval: Duration) -> LiveEncoder<W> {
        LiveEncoder::with_valid_options(writer, interval, &Options::default())
    }

    /// Fails if the options are not valid.
    pub fn with_options(
        writer: W,
        interval: Duration,
        options: &Options,
    ) -> Result<LiveEncoder<W>> {
        options.validate()?;
        Ok(LiveEncoder::with_valid_options(writer, interval, options))
    }

    fn with_valid_options(writer: W, interval: Duration, options: &Options) -> LiveEncoder<W> {
        // A tenth of the interval is left for compressing and writing.
        let patience = interval.min(MAX_INTERVAL) / 10 * 9;
        let shared = Arc::new(Shared::new(writer, Compressor::new(options), patience));
        // The header shows that a writer is at work, so that nobody takes the file for an empty one.
        shared.advance_unasked(Goal::EndOfBlock);
        let for_thread = Arc::clone(&shared);
        let builder = thread::Builder::new().name("skz-live".to_owned());
        LiveEncoder { shared, thread: builder.spawn(move || for_thread.serve()).ok() }
    }
}

impl<W: Write> LiveEncoder<W> {
    /// Writes out all the text so far and flushes the writer, as is worth doing before a crash.
    /// After an error it can be called again.
    pub fn end_block(&self) -> io::Result<()> {
        self.shared.advance(Goal::EndOfBlock)
    }

    /// Ends the archive and flushes the writer. After an error it can be called again.
    /// Text written afterwards starts a new member.
    pub fn try_finish(&self) -> io::Result<()> {
        self.shared.advance(Goal::EndOfArchive)
    }

    /// Ends the archive, flushes the writer and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        self.stop_thread();
        let result = self.try_finish();
        let writer = self.shared.take_writer().expect("only this takes the writer");
        result.map(|()| writer)
    }

    /// The bytes of text taken.
    pub fn total_in(&self) -> u64 {
        self.shared.total_in()
    }

    /// The bytes of archive that the writer has taken. This waits for a block that is being written.
    pub fn total_out(&self) -> u64 {
        self.shared.total_out()
    }

    fn stop_thread(&mut self) {
        self.shared.close();
        // The thread catches the writer's panics, so there is nothing to report.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl<W: Write> Write for &LiveEncoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let text = &text[..text.len().min(MAX_WRITE)];
        if text.is_empty() {
            return Ok(0);
        }
        self.shared.take_error()?;
        self.shared.add(text)?;
        if self.thread.is_none() {
            self.shared.advance_unasked(Goal::EndOfBlock);
        }
        Ok(text.len())
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(fmt::format(arguments).as_bytes())
    }

    /// Only tells whether the writer has failed.
    fn flush(&mut self) -> io::Result<()> {
        self.shared.take_error()
    }
}

impl<W: Write> Write for LiveEncoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        (&*self).write(text)
    }

    /// Only tells whether the writer has failed.
    fn flush(&mut self) -> io::Result<()> {
        (&*self).flush()
    }
}

impl<W: Write> Drop for LiveEncoder<W> {
    fn drop(&mut self) {
        self.stop_thread();
        // There is nobody to tell; the missing end record tells the reader.
        self.shared.advance_unasked(Goal::EndOfBlock);
    }
}

impl<W: Write> fmt::Debug for LiveEncoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveEncoder").field("total_in", &self.total_in()).finish_non_exhaustive()
    }
}
