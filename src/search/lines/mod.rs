//! The line search.
//!
//! A text is searched in stretches: the blocks of an archive (`archive`), or parts of a plain text
//! (`plain`). A line then takes this way:
//!
//! | Module | Thread | Job |
//! |---|---|---|
//! | `worker` | any | gets a stretch's text, or has a direct matcher search its block |
//! | `stretch` | the same | finds the selected lines while they are in cache, and copies them out as `findings` |
//! | `survey` | the same | accounts for the stamps of all its lines, for a search that goes by those |
//! | `screened` | the same | does so for a block whose method can sort its lines without their text |
//! | `search` | the caller's | takes the findings in order, once it knows whether the text is binary |
//! | `joiner` | the caller's | completes and judges the lines that cross from one stretch to the next |
//! | `timeline` | the caller's | for a window or records, selects among those: see `plan` |
//! | `lead`, `line_times` | the caller's | hold the lines before the first stamp, and tell which stamps count |
//! | `delivery` | the caller's | gives the sink its lines, with their context and up to the maximum |
//! | `last` | the caller's | holds them back, if only the last are wanted |
//! | `iterator` | the caller's | queues them, for a caller that pulls |

mod archive;
mod before_context;
mod delivery;
mod encoding;
mod findings;
mod iterator;
mod joiner;
mod last;
mod lead;
mod line_times;
mod partial_line;
mod plain;
mod plan;
mod record;
mod screened;
mod search;
mod starts;
mod stretch;
mod survey;
#[cfg(test)]
pub(super) mod tests;
mod timeline;
mod worker;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Clock, Pattern, SearchOptions, Sink, Summary, Zone};
use crate::engine::source::{FILES_READ_AT, Positioned, ReadAt, Remote, Source, Stream};
use crate::engine::{Cursor, OnDamage, Pipeline};
use crate::time::{Dating, Window};
use crate::{Error, Result};
use delivery::Destination;
pub use iterator::{Lines, OwnedLine};
use last::Tail;
use plan::Plan;
use search::Search;
use worker::LineWorker;

/// Why a search ends before its input does.
enum Stop {
    /// The answer is known, or the sink wants no more.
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
    plan: Arc<Plan>,
    pipeline: Pipeline<LineWorker>,
    /// Plain text is read into this.
    buffer: Vec<u8>,
    /// When the inputs were last modified, if the caller has told, and when the current one was.
    told_modified: Option<SystemTime>,
    modified: Option<SystemTime>,
    /// That of the next inputs, in place of the clock's.
    zone: Option<Zone>,
}

impl Searcher {
    /// Fails if the options do not fit each other.
    pub fn new(pattern: &Pattern, options: &SearchOptions) -> Result<Searcher> {
        let plan = Arc::new(Plan::new(pattern, options)?);
        let for_workers = Arc::clone(&plan);
        let new_worker = move || LineWorker::new(&for_workers);
        let cursor = Cursor::new(&options.decoding, OnDamage::GoOn, options.filter);
        let pipeline = Pipeline::new(cursor, options.threads, new_worker);
        let buffer = Vec::new();
        Ok(Searcher { plan, pipeline, buffer, told_modified: None, modified: None, zone: None })
    }

    /// Tells when the next inputs were last modified, which gives a year to the stamps that have
    /// none. With `None`, as at first, a regular file tells it and any other input is taken to be
    /// written just now. An archive that has recorded this of its source goes by that.
    pub fn set_modified(&mut self, modified: Option<SystemTime>) {
        self.told_modified = modified;
    }

    /// Sets the zone of the next inputs' stamps. With `None`, as at first, it is that of the clock.
    pub fn set_zone(&mut self, zone: Option<Zone>) {
        self.zone = zone;
    }

    /// Searches the archive that `reader` gives. What has arrived is reported before more is read.
    pub fn search_archive(
        &mut self,
        mut reader: impl Read,
        sink: &mut dyn Sink,
    ) -> Result<Summary> {
        let reader: &mut dyn Read = &mut reader;
        let threads = self.pipeline.pool.threads();
        let mut source = Stream::new(reader, &self.plan.options.decoding, threads).eager();
        self.modified = self.told_modified;
        self.search(sink, |search| search.archive(&mut source))
    }

    /// Searches the archive in a regular file, from its start whatever its cursor. Of a block that
    /// is ruled out it reads only the header and the filter.
    pub fn search_archive_file(&mut self, file: &File, sink: &mut dyn Sink) -> Result<Summary> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return self.search_archive(file, sink);
        }
        self.modified = self.told_modified.or(metadata.modified().ok());
        self.search_anywhere(&mut Positioned::new(file, metadata.len()), sink)
    }

    /// Searches the archive in a program's own storage, in few reads. All that works on a file
    /// works here: windows of time, shards, and the last lines.
    pub fn search_archive_at(
        &mut self,
        storage: Arc<dyn ReadAt>,
        sink: &mut dyn Sink,
    ) -> Result<Summary> {
        self.modified = self.told_modified;
        self.search_anywhere(&mut Remote::new(storage), sink)
    }

    /// Searches the plain text that `reader` gives, on the calling thread. If the reader fails, the
    /// lines before that are reported first.
    pub fn search_text(&mut self, mut reader: impl Read, sink: &mut dyn Sink) -> Result<Summary> {
        self.modified = self.told_modified;
        self.search(sink, |search| search.plain(&mut |buffer, _| reader.read(buffer), true))
    }

    /// Searches the plain text in a regular file, from its start whatever its cursor.
    pub fn search_text_file(&mut self, file: &File, sink: &mut dyn Sink) -> Result<Summary> {
        let metadata = file.metadata()?;
        if !metadata.is_file() || !FILES_READ_AT {
            return self.search_text(file, sink);
        }
        self.modified = self.told_modified.or(metadata.modified().ok());
        self.search(sink, |search| search.plain_file(file, metadata.len()))
    }

    /// Searches an archive that can be read at any offset.
    fn search_anywhere(&mut self, source: &mut dyn Source, sink: &mut dyn Sink) -> Result<Summary> {
        if let Some(wanted @ 1..) = self.plan.options.last
            && let Some(summary) = self.search_end(source, wanted, sink)?
        {
            return Ok(summary);
        }
        self.search(sink, |search| search.archive(source))
    }

    fn search(
        &mut self,
        sink: &mut dyn Sink,
        drive: impl FnOnce(&mut Search<'_>) -> Flow,
    ) -> Result<Summary> {
        let SearchOptions { max_count, last, before, .. } = self.plan.options;
        if max_count.or(last) == Some(0) {
            return Ok(Summary::default());
        }
        let Some(wanted) = last else { return self.search_all(sink, drive) };
        let mut tail = Tail::new(sink, wanted, before);
        let outcome = self.search_all(&mut tail, drive);
        tail.deliver(outcome)
    }

    /// Gives the sink every selected line, also where only the last are wanted.
    fn search_all(
        &mut self,
        sink: &mut dyn Sink,
        drive: impl FnOnce(&mut Search<'_>) -> Flow,
    ) -> Result<Summary> {
        let mut search = Search::new(self, Destination::Sink(sink));
        let flow = drive(&mut search);
        search.finish(flow)
    }

    /// For the current input.
    fn window(&self) -> Window {
        let options = &self.plan.options;
        let clock = self.zone.iter().cloned().fold(options.clock.clone(), Clock::in_zone);
        let mut dating = Dating::new(clock, self.modified);
        dating.is_lenient = !options.needs_times();
        Window::new(dating, [options.since, options.until])
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").field("options", &self.plan.options).finish_non_exhaustive()
    }
}
