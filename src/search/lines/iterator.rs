//! A line search that the caller pulls: it takes steps only until its queue has a line.

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::iter::FusedIterator;
use std::sync::Arc;
use std::time::SystemTime;

use super::archive::Archive;
use super::plain::{TextFile, TextStream};
use super::search::{Feed, Progress};
use super::{Searcher, Stop};
use crate::engine::source::{FILES_READ_AT, Positioned, ReadAt, Remote, Stream};
use crate::search::{Line, Sink, Summary};
use crate::{Error, Result};

/// A [`Line`] that owns its text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnedLine {
    /// Its bytes, with the terminator if it has one.
    pub text: Vec<u8>,
    /// See [`Line::number`].
    pub number: Option<u64>,
    /// See [`Line::offset`].
    pub offset: u64,
    /// False for context.
    pub selected: bool,
    /// See [`Line::time`].
    pub time: Option<SystemTime>,
}

/// The lines and the damage that have been found and not pulled: about a block's.
#[derive(Default)]
struct Queue(VecDeque<Result<OwnedLine>>);

impl Sink for Queue {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        let (&Line { number, offset, selected, time, .. }, mut text) = (line, Vec::new());
        text.try_reserve_exact(line.text.len())?;
        text.extend_from_slice(line.text);
        self.0.push_back(Ok(OwnedLine { text, number, offset, selected, time }));
        Ok(true)
    }

    fn damage(&mut self, error: Error) -> Result<bool> {
        self.0.push_back(Err(error));
        Ok(true)
    }
}

/// How far a search that is pulled has come. Each call must be given the same searcher and feed.
#[derive(Default)]
struct Pulled {
    queue: Queue,
    /// `None` before the first step, and after the last.
    progress: Option<Box<Progress>>,
    /// There once it has ended.
    summary: Option<Summary>,
}

impl Pulled {
    fn next(&mut self, searcher: &mut Searcher, feed: &mut dyn Feed) -> Option<Result<OwnedLine>> {
        while self.queue.0.is_empty() && self.summary.is_none() {
            let Some(outcome) = self.step(searcher, feed) else { continue };
            let summary = *outcome.as_ref().unwrap_or(&self.summary());
            let error = outcome.err().or(summary.binary_match.then_some(Error::BinaryMatch));
            self.queue.0.extend(error.map(Err));
            (self.progress, self.summary) = (None, Some(summary));
        }
        self.queue.0.pop_front()
    }

    /// Returns how the search has ended, if it has.
    fn step(&mut self, searcher: &mut Searcher, feed: &mut dyn Feed) -> Option<Result<Summary>> {
        // The last lines are known only at the end, and a maximum of none at the start. A question gives none.
        let (options, has_question) = (&searcher.plan.options, searcher.plan.fields.has_question);
        if options.last.is_some() || options.max_count == Some(0) || has_question {
            return Some(searcher.search(feed, &mut self.queue));
        }
        let progress = self.progress.get_or_insert_with(|| Box::new(searcher.begin()));
        let mut search = searcher.resume(progress, &mut self.queue);
        match feed.step(&mut search) {
            Ok(true) => {}
            Err(Stop::Unreadable(error)) if error.kind() == ErrorKind::WouldBlock => {
                self.queue.0.push_back(Err(error))
            }
            flow => return Some(search.finish(flow.map(drop))),
        }
        None
    }

    fn summary(&self) -> Summary {
        let so_far = self.progress.as_ref().map(|it| it.edges.delivery.summary);
        so_far.or(self.summary).unwrap_or_default()
    }
}

/// The iterator of [`Searcher::lines`].
#[must_use = "nothing is searched until lines are pulled"]
pub struct Lines<'a, R> {
    searcher: &'a mut Searcher,
    archive: Archive<Stream<R>>,
    search: Pulled,
}

impl Searcher {
    /// The selected lines of the archive that `reader` gives, with their context.
    ///
    /// It reads only when it has no line left to give, and on one thread only up to the end of the
    /// next block. So it can follow a live stream. Where blocks are tiny, use a `BufReader`. For a file
    /// or a URL, [`Input::into_lines`](crate::input::Input::into_lines) reads less.
    ///
    /// Damage is an item, after which the lines of the intact blocks follow. After `WouldBlock`
    /// from the reader, pull again. Any other error is the last item. That includes
    /// [`Error::BinaryMatch`], unless the options say what to do with a NUL.
    ///
    /// ```
    /// use skz::search::{Pattern, SearchOptions, Searcher};
    ///
    /// let archive = skz::compress(b"ok\ndisk full\nok\n");
    /// let mut searcher = Searcher::new(&Pattern::fixed(b"full"), &SearchOptions::new())?;
    /// for line in searcher.lines(&archive[..]) {
    ///     assert_eq!(line?.text, b"disk full\n");
    /// }
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn lines<R: Read>(&mut self, reader: R) -> Lines<'_, R> {
        Lines { archive: self.pulled_stream(reader), searcher: self, search: Pulled::default() }
    }

    pub(crate) fn pull(&mut self, body: Body) -> Result<Pull> {
        self.modified = self.told_modified;
        let feed: Box<dyn Feed + Send> = match body {
            Body::ArchiveFile(file) => match self.regular_len(&file)? {
                Some(len) => Box::new(Archive::new(Positioned::new(file, len))),
                None => Box::new(self.pulled_stream(file)),
            },
            Body::ArchiveAt(storage) => Box::new(Archive::new(Remote::new(storage))),
            Body::ArchiveStream(reader) => Box::new(self.pulled_stream(reader)),
            Body::TextFile(file) => match self.regular_len(&file)?.filter(|_| FILES_READ_AT) {
                Some(len) => Box::new(TextFile::new(file, len)),
                None => Box::new(TextStream::new(file)),
            },
            Body::TextStream(reader) => Box::new(TextStream::new(reader)),
        };
        Ok(Pull { feed, search: Pulled::default() })
    }

    /// As `archive_stream`. On one thread it reads no further than it must.
    fn pulled_stream<R: Read>(&mut self, reader: R) -> Archive<Stream<R>> {
        if self.pipeline.pool.threads() > 1 || self.plan.options.last.is_some() {
            return self.archive_stream(reader);
        }
        self.modified = self.told_modified;
        Archive::new(Stream::new(reader, &self.plan.options.decoding, 1).exact())
    }
}

impl<R> Lines<'_, R> {
    /// What the search has found so far, which may be more than has been pulled.
    pub fn summary(&self) -> Summary {
        self.search.summary()
    }
}

impl<R: Read> Iterator for Lines<'_, R> {
    type Item = Result<OwnedLine>;

    fn next(&mut self) -> Option<Result<OwnedLine>> {
        self.search.next(self.searcher, &mut self.archive)
    }
}

impl<R: Read> FusedIterator for Lines<'_, R> {}

impl<R: fmt::Debug> fmt::Debug for Lines<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines").field("reader", &self.archive.source.reader).finish_non_exhaustive()
    }
}

/// One text, in a form that a search can own.
pub(crate) enum Body {
    ArchiveFile(Arc<File>),
    ArchiveAt(Arc<dyn ReadAt>),
    ArchiveStream(Box<dyn Read + Send>),
    TextFile(Arc<File>),
    TextStream(Box<dyn Read + Send>),
}

/// The search of a [`Body`]. Each call must be given the searcher that has made it.
pub(crate) struct Pull {
    feed: Box<dyn Feed + Send>,
    search: Pulled,
}

impl Pull {
    pub(crate) fn next(&mut self, searcher: &mut Searcher) -> Option<Result<OwnedLine>> {
        self.search.next(searcher, &mut *self.feed)
    }

    pub(crate) fn summary(&self) -> Summary {
        self.search.summary()
    }
}
