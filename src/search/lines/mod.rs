//! The line search.
//!
//! A text comes in pieces: an archive's blocks, or stretches of a plain text. A worker searches the
//! whole lines of a piece while it is in cache, and copies out what may be reported (`collector`).
//! The caller's thread takes the results in order, joins the lines that cross pieces (`reporter`,
//! `carry`), and gives the sink its lines with their context (`emitter`, `history`).

mod archive;
mod carry;
mod collector;
mod emitter;
mod encoding;
mod history;
mod reporter;
mod run;
#[cfg(test)]
pub(super) mod tests;
mod worker;

use std::fmt;
use std::fs::File;
use std::io::Read;

use super::block_reader::check_needle;
use super::{Binary, Pattern, SearchOptions, Sink, Summary};
use crate::pool::Pool;
use crate::read::source::{FILES_READ_AT, Positioned, Stream};
use crate::{Error, Result};
use run::Run;
use worker::LineWorker;

/// Why a search ends before its input does.
enum Stop {
    Enough,
    Failed(Error),
}

type Flow<T = ()> = Result<T, Stop>;

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Stop {
        Stop::Failed(error.into())
    }
}

/// Turns a sink's answer into the flow of the search.
fn go_on(answer: Result<bool, impl Into<Error>>) -> Flow {
    if answer? { Ok(()) } else { Err(Stop::Enough) }
}

/// Selects lines as grep does, from archives and from plain text.
///
/// A byte-order mark is dropped, and UTF-16 is searched as UTF-8: see [`Encoding`](super::Encoding).
/// A searcher keeps its buffers and threads from one search to the next.
///
/// ```
/// use skz::search::{Line, Pattern, SearchOptions, Searcher};
///
/// let archive = skz::compress(b"ok\ndisk full\nok\n");
/// let options = SearchOptions::new().line_numbers(true);
/// let mut searcher = Searcher::new(&Pattern::fixed(b"full"), &options)?;
/// let mut found = Vec::new();
/// let summary = searcher.search_archive(&archive[..], &mut |line: &Line| {
///     found.push((line.number, line.text.to_vec()));
///     Ok(true)
/// })?;
/// assert_eq!(found, [(Some(2), b"disk full\n".to_vec())]);
/// assert_eq!(summary.selected, 1);
/// # Ok::<(), skz::Error>(())
/// ```
pub struct Searcher {
    pattern: Pattern,
    options: SearchOptions,
    pool: Pool<LineWorker>,
    /// Plain text is read into this.
    buffer: Vec<u8>,
}

impl Searcher {
    /// Fails if the options do not fit each other or the pattern.
    pub fn new(pattern: &Pattern, options: &SearchOptions) -> Result<Searcher> {
        let mut options = options.clone();
        if options.count_only {
            (options.before, options.after, options.line_numbers) = (0, 0, false);
        }
        if pattern.engine().terminator() == 0 {
            options.binary = Binary::Text;
        }
        options.validate()?;
        check_needle(options.strategy, pattern.engine().needle())?;
        let for_workers = (pattern.clone(), options.clone());
        let new_worker = move || LineWorker::new(&for_workers.0, &for_workers.1);
        let pool = Pool::new(options.threads, new_worker);
        Ok(Searcher { pattern: pattern.clone(), options, pool, buffer: Vec::new() })
    }

    /// Searches the archive that `reader` gives. What has arrived is reported before more is read.
    pub fn search_archive(
        &mut self,
        mut reader: impl Read,
        sink: &mut dyn Sink,
    ) -> Result<Summary> {
        let reader: &mut dyn Read = &mut reader;
        let mut source = Stream::new(reader, &self.options.decoding, self.pool.threads()).eager();
        self.search(sink, |run| run.archive(&mut source))
    }

    /// Searches the archive in a regular file, from its start whatever its cursor. Of a block that
    /// is ruled out it reads only the header and the filter.
    pub fn search_archive_file(&mut self, file: &File, sink: &mut dyn Sink) -> Result<Summary> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return self.search_archive(file, sink);
        }
        let mut source = Positioned::new(file, metadata.len());
        self.search(sink, |run| run.archive(&mut source))
    }

    /// Searches the plain text that `reader` gives, on the calling thread. If the reader fails, the
    /// lines before that are reported first.
    pub fn search_text(&mut self, mut reader: impl Read, sink: &mut dyn Sink) -> Result<Summary> {
        self.search(sink, |run| run.text(&mut |buffer, _| reader.read(buffer), true))
    }

    /// Searches the plain text in a regular file, from its start whatever its cursor.
    pub fn search_text_file(&mut self, file: &File, sink: &mut dyn Sink) -> Result<Summary> {
        let metadata = file.metadata()?;
        if !metadata.is_file() || !FILES_READ_AT {
            return self.search_text(file, sink);
        }
        self.search(sink, |run| run.text_file(file, metadata.len()))
    }

    fn search(
        &mut self,
        sink: &mut dyn Sink,
        drive: impl FnOnce(&mut Run<'_>) -> Flow,
    ) -> Result<Summary> {
        if self.options.max_count == Some(0) {
            return Ok(Summary::default());
        }
        let mut run = Run::new(self, sink);
        let flow = drive(&mut run);
        run.finish(flow)
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").field("options", &self.options).finish_non_exhaustive()
    }
}
