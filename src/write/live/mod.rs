//! Compressing a log that is read while it grows.

mod backlog;
mod file;
mod shared;

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::engine::Compressor;
use crate::{Options, Result};
use file::LogFile;
use shared::{Goal, Shared};

/// The most text taken by one `write`, which bounds what is buffered.
const MAX_WRITE: usize = 1 << 20;
/// A longer interval might overflow a point in time.
const MAX_INTERVAL: Duration = Duration::from_secs(365 * 86_400);

/// Compresses a log so that every line reaches `W` within an interval, also if the program then
/// falls silent.
///
/// A thread of its own compresses and flushes, so a `write` only copies its text, unless 4 MiB are
/// waiting. It flushes whole lines, unless half a line has waited for the whole interval. After
/// [`flush`](Write::flush), all the text so far is in `W` at once.
///
/// `&LiveEncoder` is a writer too, so threads and loggers can share one through an `Arc`. A `write!`,
/// or a `write_all` of up to 1 MiB, is then never mixed with another. **Each such write is flushed
/// before it returns**: a logger is never dropped, so text that waited would be lost when the program
/// ends. An interval of zero does the same for every write.
///
/// Call [`finish`](Self::finish) to end the archive. An encoder that is dropped writes out what it
/// holds, but no end record. If the writer fails, the text is kept and tried again. Meanwhile a
/// `write` or `flush` can return the error, and such a `write` has taken nothing.
///
/// If `W` is a regular `File`, or a `BufWriter` of one, the encoder holds its [`Lock`](super::Lock)
/// until the archive ends, and starts a new archive after the file has been truncated.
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
    /// `None` if the system has no thread to spare.
    thread: Option<JoinHandle<()>>,
    flushes_each_write: bool,
}

impl<W: Write + Send + 'static> LiveEncoder<W> {
    /// An encoder with the default options. It writes the archive's header at once. While another
    /// writer has the file's lock, it writes nothing, and its calls return that error.
    pub fn new(writer: W, interval: Duration) -> LiveEncoder<W> {
        let file = LogFile::of(&writer);
        LiveEncoder::start(writer, file, interval, &Options::default())
    }

    /// Fails if the options are not valid, or if another writer has the file's lock.
    pub fn with_options(
        writer: W,
        interval: Duration,
        options: &Options,
    ) -> Result<LiveEncoder<W>> {
        options.validate()?;
        let mut file = LogFile::of(&writer);
        file.iter_mut().try_for_each(LogFile::lock)?;
        Ok(LiveEncoder::start(writer, file, interval, options))
    }

    fn start(writer: W, file: Option<LogFile>, interval: Duration, options: &Options) -> Self {
        // A tenth of the interval is left for compressing and writing.
        let patience = interval.min(MAX_INTERVAL) / 10 * 9;
        let shared = Arc::new(Shared::new(writer, file, Compressor::new(options), patience));
        // The header keeps anybody from taking the file for an empty one.
        shared.advance_unasked(Goal::Flush);
        let for_thread = Arc::clone(&shared);
        let builder = thread::Builder::new().name("skz-live".to_owned());
        let thread = builder.spawn(move || for_thread.serve()).ok();
        LiveEncoder { shared, flushes_each_write: thread.is_none() || interval.is_zero(), thread }
    }
}

impl<W: Write> LiveEncoder<W> {
    /// As [`flush`](Write::flush), and ends the block, which gives it the filter by which a search
    /// can skip it. Later text cannot copy from it. After an error it can be called again.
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

    /// Returns the error with which the writer has last failed, once. A program that falls silent
    /// learns of it in no other way.
    pub fn take_error(&self) -> io::Result<()> {
        self.shared.take_error()
    }

    /// The bytes of text taken.
    pub fn total_in(&self) -> u64 {
        self.shared.total_in()
    }

    /// The bytes of archive that the writer has taken. This waits for text that is being written.
    pub fn total_out(&self) -> u64 {
        self.shared.total_out()
    }

    fn take(&self, text: &[u8], flushes: bool) -> io::Result<usize> {
        let text = &text[..text.len().min(MAX_WRITE)];
        if text.is_empty() {
            return Ok(0);
        }
        self.shared.take_error()?;
        self.shared.add(text, flushes)?;
        if flushes {
            // The text has been taken, so an error is for the next call.
            self.shared.advance_unasked(Goal::Flush);
        }
        Ok(text.len())
    }

    fn stop_thread(&mut self) {
        self.shared.close();
        // The thread catches the writer's panics, so there is nothing to report.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl<W: Write> Write for &LiveEncoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.take(text, true)
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(fmt::format(arguments).as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.shared.advance(Goal::Flush)
    }
}

impl<W: Write> Write for LiveEncoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.take(text, self.flushes_each_write)
    }

    fn write_fmt(&mut self, arguments: fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(fmt::format(arguments).as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.shared.advance(Goal::Flush)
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
