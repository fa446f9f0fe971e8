//! The line search. `docs/architecture.md` follows a query through it.
//!
//! | Module | Thread | Job |
//! |---|---|---|
//! | `plan`, `fields` | | turn the pattern and the options into decisions, once |
//! | `archive`, `plain` | the caller's | cut an input into stretches, each of which is a job |
//! | `worker` | any | gets at a stretch's whole lines: by templates, by a matcher of needles, or as text |
//! | `query` | the same | opens those as a `block`, has the `predicate` select and the `consumer` report |
//! | `records` | the same | stands between those two, where records are selected |
//! | `search` | the caller's | takes the `findings` in order, once it knows whether the text is binary |
//! | `edges` | the caller's | settles what crosses from one stretch to the next, and calls the sink |
//! | `last`, `iterator`, `field_sink` | the caller's | are sinks: they keep only the last lines, queue them, or read their fields |

mod archive;
mod block;
mod consumer;
mod edges;
#[cfg(feature = "fields")]
mod field_sink;
mod fields;
mod findings;
mod iterator;
mod last;
mod plain;
mod plan;
mod predicate;
mod query;
mod records;
mod search;
#[cfg(test)]
pub(super) mod tests;
mod worker;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Clock, Pattern, SearchOptions, Sink, Summary, Zone};
use crate::engine::source::{FILES_READ_AT, Positioned, ReadAt, Remote, Stream};
use crate::engine::{Cursor, OnDamage, Pipeline};
use crate::time::{Dating, Window};
use crate::{Error, Result};
use archive::Archive;
pub(crate) use iterator::{Body, Pull};
pub use iterator::{Lines, OwnedLine};
use last::Tail;
use plain::{TextFile, TextStream};
use plan::Plan;
use search::{Feed, Search};
use worker::LineWorker;

/// Why a search ends before its input does.
enum Stop {
    /// The answer is known, or the sink wants no more.
    Enough,
    /// The input cannot be read on. The lines before that are still to be given.
    Unreadable(Error),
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
    name: Option<Arc<[u8]>>,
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
        Ok(Searcher {
            plan,
            pipeline,
            buffer,
            told_modified: None,
            modified: None,
            zone: None,
            name: None,
        })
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

    /// Names the next inputs, which gives the field `_file` its value.
    pub fn set_name(&mut self, name: &[u8]) {
        self.name = Some(name.into());
    }

    /// Searches the archive that `reader` gives. What has arrived is reported before more is read.
    pub fn search_archive(
        &mut self,
        mut reader: impl Read,
        sink: &mut dyn Sink,
    ) -> Result<Summary> {
        let mut archive = self.archive_stream(&mut reader as &mut dyn Read);
        self.search(&mut archive, sink)
    }

    /// Searches the archive in a regular file, from its start whatever its cursor. Of a block that
    /// is ruled out it reads only the header and the filter.
    pub fn search_archive_file(&mut self, file: &File, sink: &mut dyn Sink) -> Result<Summary> {
        match self.regular_len(file)? {
            Some(len) => self.search(&mut Archive::new(Positioned::new(file, len)), sink),
            None => self.search_archive(file, sink),
        }
    }

    /// Searches the archive in a program's own storage, in few reads. All that works on a file
    /// works here: windows of time, shards, and the last lines.
    pub fn search_archive_at(
        &mut self,
        storage: Arc<dyn ReadAt>,
        sink: &mut dyn Sink,
    ) -> Result<Summary> {
        self.modified = self.told_modified;
        self.search(&mut Archive::new(Remote::new(storage)), sink)
    }

    /// Searches the plain text that `reader` gives, on the calling thread. If the reader fails, the
    /// lines before that are reported first.
    pub fn search_text(&mut self, mut reader: impl Read, sink: &mut dyn Sink) -> Result<Summary> {
        self.modified = self.told_modified;
        self.search(&mut TextStream::new(&mut reader as &mut dyn Read), sink)
    }

    /// Searches the plain text in a regular file, from its start whatever its cursor.
    pub fn search_text_file(&mut self, file: &File, sink: &mut dyn Sink) -> Result<Summary> {
        match self.regular_len(file)?.filter(|_| FILES_READ_AT) {
            Some(len) => self.search(&mut TextFile::new(file, len), sink),
            None => self.search_text(file, sink),
        }
    }

    /// Begins with a file, and returns its length if it is a regular one.
    fn regular_len(&mut self, file: &File) -> Result<Option<u64>> {
        let metadata = Some(file.metadata()?).filter(|it| it.is_file());
        self.modified = self.told_modified.or(metadata.as_ref().and_then(|it| it.modified().ok()));
        Ok(metadata.map(|it| it.len()))
    }

    /// Begins with an archive that is searched as it arrives.
    fn archive_stream<R: Read>(&mut self, reader: R) -> Archive<Stream<R>> {
        self.modified = self.told_modified;
        Archive::new(
            Stream::new(reader, &self.plan.options.decoding, self.pipeline.pool.threads()).eager(),
        )
    }

    fn search(&mut self, feed: &mut dyn Feed, sink: &mut dyn Sink) -> Result<Summary> {
        #[cfg(feature = "fields")]
        if let Some(work) = self.plan.fields.asked.work() {
            let (file, gives_text) = (self.name.clone(), self.plan.options.offsets);
            let sink = field_sink::FieldSink { sink, work, file, gives_text, lines: 0 };
            return sink.around(|sink| self.select(feed, sink));
        }
        self.select(feed, sink)
    }

    fn select(&mut self, feed: &mut dyn Feed, sink: &mut dyn Sink) -> Result<Summary> {
        let SearchOptions { max_count, last, .. } = self.plan.options;
        if max_count.or(last) == Some(0) {
            return Ok(Summary::default());
        }
        if last.is_none() {
            return self.search_all(sink, |search| search.run(feed));
        }
        if let Some(source) = feed.seekable()
            && let Some(summary) = self.search_end(source, sink)?
        {
            return Ok(summary);
        }
        let mut tail = Tail::new(sink, &self.plan);
        let outcome = self.search_all(&mut tail, |search| search.run(feed));
        tail.deliver(outcome)
    }

    /// Gives the sink every selected line, also where only the last are wanted.
    fn search_all(
        &mut self,
        sink: &mut dyn Sink,
        drive: impl FnOnce(&mut Search<'_>) -> Flow,
    ) -> Result<Summary> {
        let mut progress = self.begin();
        let mut search = self.resume(&mut progress, sink);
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
