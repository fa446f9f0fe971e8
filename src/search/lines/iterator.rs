//! A line search that the caller pulls: it takes steps only until its queue has a line.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::iter::FusedIterator;
use std::task::Poll;
use std::time::SystemTime;
use std::{fmt, mem};

use super::archive::Stage;
use super::delivery::Destination;
use super::search::Search;
use super::{Flow, Searcher};
use crate::engine::source::{Source, Stream};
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
pub(super) struct Queue(VecDeque<Result<OwnedLine>>);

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

/// The iterator of [`Searcher::lines`].
#[must_use = "nothing is searched until lines are pulled"]
pub struct Lines<'a, R> {
    source: Stream<R>,
    state: State<'a>,
}

enum State<'a> {
    Unstarted(&'a mut Searcher),
    Running(Box<Running<'a>>),
    Ended(Queue, Summary),
}

struct Running<'a> {
    search: Search<'a>,
    stage: Stage,
    /// All that has been read has been searched.
    needs_input: bool,
}

impl Searcher {
    /// The selected lines of the archive that `reader` gives, with their context.
    ///
    /// It reads only when it has no line left to give, and on one thread only up to the end of the
    /// next block. So it can follow a live stream. Where blocks are tiny, use a `BufReader`.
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
        let threads = self.pipeline.pool.threads();
        let source = Stream::new(reader, &self.plan.options.decoding, threads);
        let is_lazy = threads == 1 && self.plan.options.last.is_none();
        let source = if is_lazy { source.exact() } else { source.eager() };
        self.modified = self.told_modified;
        Lines { source, state: State::Unstarted(self) }
    }
}

impl<R> Lines<'_, R> {
    /// What the search has found so far, which may be more than has been pulled.
    pub fn summary(&self) -> Summary {
        match &self.state {
            State::Unstarted(_) => Summary::default(),
            State::Running(running) => running.search.joiner.delivery.summary,
            State::Ended(_, summary) => *summary,
        }
    }
}

impl<R: Read> Iterator for Lines<'_, R> {
    type Item = Result<OwnedLine>;

    fn next(&mut self) -> Option<Result<OwnedLine>> {
        loop {
            match &mut self.state {
                State::Ended(queue, _) => return queue.0.pop_front(),
                State::Running(running) => {
                    if let Some(item) = running.queue().0.pop_front() {
                        return Some(item);
                    }
                    if let Some(flow) = running.step(&mut self.source) {
                        let outcome = running.search.finish(flow);
                        let summary = running.search.joiner.delivery.summary;
                        self.state = State::ended(mem::take(running.queue()), outcome, summary);
                    }
                }
                State::Unstarted(_) => {
                    let placeholder = State::Ended(Queue::default(), Summary::default());
                    if let State::Unstarted(searcher) = mem::replace(&mut self.state, placeholder) {
                        self.state = State::started(searcher, &mut self.source);
                    }
                }
            }
        }
    }
}

impl<'a> State<'a> {
    fn started(searcher: &'a mut Searcher, source: &mut dyn Source) -> State<'a> {
        let (options, mut queue) = (&searcher.plan.options, Queue::default());
        // The last lines are known only at the end, and a maximum of none at the start.
        if options.last.is_some() || options.max_count == Some(0) {
            let outcome = searcher.search(&mut queue, |search| search.archive(source));
            return State::ended(queue, outcome, Summary::default());
        }
        let search = Search::new(searcher, Destination::Queue(queue));
        State::Running(Box::new(Running { search, stage: Stage::Start, needs_input: false }))
    }

    fn ended(mut queue: Queue, outcome: Result<Summary>, so_far: Summary) -> State<'a> {
        let summary = *outcome.as_ref().unwrap_or(&so_far);
        let error = outcome.err().or(summary.binary_match.then_some(Error::BinaryMatch));
        queue.0.extend(error.map(Err));
        State::Ended(queue, summary)
    }
}

impl Running<'_> {
    fn queue(&mut self) -> &mut Queue {
        match &mut self.search.joiner.delivery.destination {
            Destination::Queue(queue) => queue,
            Destination::Sink(_) => unreachable!("the search was given a queue"),
        }
    }

    /// Reads once, or searches one block. Returns how the input has ended, if it has.
    fn step(&mut self, source: &mut dyn Source) -> Option<Flow> {
        if self.needs_input {
            match source.wait() {
                Ok(()) => self.needs_input = false,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.queue().0.push_back(Err(error.into()));
                }
                Err(error) => return Some(self.search.fail(error)),
            }
            return None;
        }
        let flow = match self.search.step(&mut self.stage, source) {
            Poll::Ready(flow) => flow,
            Poll::Pending => {
                self.needs_input = true;
                self.search.idle()
            }
        };
        (flow.is_err() || matches!(self.stage, Stage::Ended)).then_some(flow)
    }
}

impl<R: Read> FusedIterator for Lines<'_, R> {}

impl<R: fmt::Debug> fmt::Debug for Lines<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines").field("reader", &self.source.reader).finish_non_exhaustive()
    }
}
