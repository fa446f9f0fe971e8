//! From the cursor, through the selection and the pool, to results in the archive's order.
//!
//! Each stage has its call: `peek`, `select` and `poll`. Clients use the last, and the earlier ones
//! only for a block that they must look at or open themselves.

use std::collections::VecDeque;
use std::task::{Poll, ready};

use super::cursor::Cursor;
use super::pool::{Pool, Worker};
use super::seams::Seams;
use super::select::{Selection, Visit};
use super::source::{Fetched, Source};
use super::target::Target;
use crate::compat::pop_front_if;
use crate::container::{Checkpoint, Event, Extent, Layout, OpenText};
use crate::{Error, Result};

pub(crate) struct Pipeline<W: Worker> {
    cursor: Cursor,
    /// The block that the cursor has given, until the selection has decided about it.
    undecided: Option<Box<Visit>>,
    pub(crate) selection: Selection,
    /// Why the selection has refused that block. No later target may lead past it.
    refusal: Option<Error>,
    /// The damage that comes after the intact start of the last block selected.
    damage: Option<Error>,
    /// Blocks that have been decided about, and have yet to enter the pool.
    backlog: VecDeque<Box<Visit>>,
    pub(crate) pool: Pool<W>,
    /// Buffers for stored bytes, handed back by the client.
    spare: Vec<Vec<u8>>,
}

/// A worker makes a `T` of each block that is opened. One that is skipped becomes a `T` as it is.
impl<T: From<Box<Visit>>, W: Worker<Done = Event<T>>> Pipeline<W> {
    pub(crate) fn new(
        cursor: Cursor,
        threads: usize,
        new_worker: impl Fn() -> W + Send + Sync + 'static,
    ) -> Self {
        Pipeline {
            cursor,
            undecided: None,
            selection: Selection::default(),
            refusal: None,
            damage: None,
            backlog: VecDeque::new(),
            pool: Pool::new(threads, new_worker),
            spare: Vec::new(),
        }
    }

    /// Drops all work and the selection, and goes on from `checkpoint`. Threads and buffers stay.
    pub(crate) fn restart(&mut self, checkpoint: Checkpoint) {
        self.cursor.restart(checkpoint);
        (self.undecided, self.refusal, self.selection) = (None, None, Selection::default());
        self.damage = None;
        self.backlog.clear();
        self.pool.clear();
    }

    /// Whether nothing has been read ahead, so that `peek` and `select` give what comes next.
    pub(super) fn is_idle(&self) -> bool {
        self.backlog.is_empty() && self.damage.is_none() && self.pool.is_empty()
    }

    pub(super) fn seams(&self) -> &Seams {
        self.cursor.seams()
    }

    /// Takes back the buffer of a visit that the client is done with.
    pub(super) fn recycle(&mut self, fetched: Option<Fetched>) {
        if let Some(Fetched::Copied(buffer)) = fetched {
            self.spare.push(buffer);
        }
    }

    /// The cursor's next event for this client. A block stays the next one until it is selected.
    pub(crate) fn peek(&mut self, source: &mut dyn Source) -> Poll<Result<Event>> {
        Poll::Ready(Ok(match ready!(self.next_undecided(source))?.into_block() {
            Ok(visit) => Event::Block(self.undecided.insert(visit).block),
            Err(event) => event,
        }))
    }

    /// The stored bytes of the block that `peek` has given, and the calling thread's worker.
    pub(crate) fn peeked<'a>(
        &'a mut self,
        source: &'a mut dyn Source,
    ) -> Result<(&'a [u8], &'a mut W)> {
        let visit = self.undecided.as_ref().expect("a block has been peeked at");
        Ok((visit.stored_here(source)?, self.pool.local()))
    }

    /// The next event, with a block decided about and perhaps not fetched.
    pub(crate) fn select(&mut self, source: &mut dyn Source) -> Poll<Result<Event<Box<Visit>>>> {
        if let Some(error) = self.damage.take() {
            return Poll::Ready(Ok(Event::Fault(error)));
        }
        let event = match self.backlog.pop_front() {
            Some(mut visit) => {
                // The target may have moved on since the decision.
                visit.opens &= !self.selection.is_before_target(&visit.block);
                Event::Block(visit)
            }
            None => ready!(self.select_from_cursor(source))?,
        };
        Poll::Ready(match event {
            Event::Block(visit) if visit.opens && visit.block.layout == Layout::Pieces => {
                self.check_pieces(visit, source)
            }
            event => Ok(event),
        })
    }

    /// Fetches a block in pieces. If it is damaged, the pieces before the damage take its place.
    fn check_pieces(
        &mut self,
        mut visit: Box<Visit>,
        source: &mut dyn Source,
    ) -> Result<Event<Box<Visit>>> {
        let stored = match visit.stored_here(source) {
            Ok(stored) => stored,
            Err(error) if error.is_damage() => return Ok(Event::Fault(error)),
            Err(error) => {
                self.backlog.push_front(visit);
                return Err(error);
            }
        };
        if visit.block.check_stored(stored).is_ok() {
            visit.fetched = Some(Fetched::copy(stored, &mut self.spare));
            return Ok(Event::Block(visit));
        }
        let (intact, error) = OpenText::intact_start(&visit.block, stored);
        let Some((block, text)) = intact else { return Ok(Event::Fault(error)) };
        (visit.block, visit.fetched) = (block, Some(Fetched::Copied(text)));
        (visit.stands_alone, visit.placement, self.damage) = (false, None, Some(error));
        Ok(Event::Block(visit))
    }

    /// The next result. `job` makes the worker's job for a block that is opened.
    ///
    /// All that is in flight is handed out before `Pending`, an error or the end. After an error of
    /// the source the call may be made again, and any other error repeats.
    pub(crate) fn poll(
        &mut self,
        source: &mut dyn Source,
        mut job: impl FnMut(Box<Visit>) -> W::Job,
    ) -> Poll<Result<Event<T>>> {
        loop {
            if self.pool.is_full() {
                match self.pool.next_or_work() {
                    Some(event) => return Poll::Ready(Ok(event)),
                    None => continue,
                }
            }
            let event = match self.select_and_fetch(source) {
                Poll::Pending | Poll::Ready(Err(_) | Ok(Event::End)) if !self.pool.is_empty() => {
                    return Poll::Ready(Ok(self.pool.next().expect("the pool has work")));
                }
                polled => ready!(polled)?,
            };
            let (event, holds_memory) = match event.into_block() {
                Ok(visit) if visit.opens => {
                    let size = visit.block.header.text_len;
                    if self.pool.would_share(size) {
                        self.pool.submit(job(visit), size);
                        continue;
                    }
                    // `submit` would run it here too, but queue the result under the pool's lock.
                    (self.pool.local().run(job(visit)), true)
                }
                Ok(visit) => {
                    let holds_memory = matches!(visit.fetched, Some(Fetched::Copied(_)));
                    (Event::Block(T::from(visit)), holds_memory)
                }
                Err(event) => (event, false),
            };
            if self.pool.is_empty() {
                return Poll::Ready(Ok(event));
            }
            self.pool.push(event, holds_memory);
        }
    }

    /// Reads a stream to its end or its first damage, and returns the target that `target` makes of
    /// the text's extent. The blocks from there on wait in the backlog, still compressed.
    pub(super) fn read_to_end(
        &mut self,
        source: &mut dyn Source,
        target: impl Fn(Extent) -> Target,
    ) -> Result<Target> {
        self.selection.target = None;
        loop {
            match self.select_from_cursor(source) {
                Poll::Pending => source.wait()?,
                Poll::Ready(Ok(Event::Block(mut visit))) => {
                    if visit.fetched.is_none() {
                        visit.fetched = Some(source.fetch(&visit.block, true, &mut self.spare)?);
                    }
                    // A longer text can only move the target on, so these blocks are done with.
                    let target = target(self.cursor.extent());
                    while pop_front_if(&mut self.backlog, |first| target.is_past(&first.block))
                        .is_some()
                    {}
                    self.backlog.push_back(visit);
                }
                // `poll` meets the error again, after the blocks before it.
                Poll::Ready(Ok(Event::End) | Err(_)) => return Ok(target(self.cursor.extent())),
                Poll::Ready(Ok(_)) => {}
            }
        }
    }

    /// As `peek`, but a block is taken out of `undecided`.
    fn next_undecided(&mut self, source: &mut dyn Source) -> Poll<Result<Event<Box<Visit>>>> {
        if let Some(error) = &self.refusal {
            return Poll::Ready(Err(error.duplicate()));
        }
        let visit = match self.undecided.take() {
            Some(visit) => visit,
            None => loop {
                let event = ready!(self.cursor.poll(source))?;
                if !self.selection.concerns(&event, &self.cursor) {
                    continue;
                }
                match event.into_block() {
                    Ok(block) => {
                        let text = self.cursor.decoded_text(&block);
                        break Visit::new(block, text.map(|it| Fetched::copy(it, &mut self.spare)));
                    }
                    Err(event) => return Poll::Ready(Ok(event)),
                }
            },
        };
        if self.selection.ends_before(&visit.block) {
            self.undecided = Some(visit);
            return Poll::Ready(Ok(Event::End));
        }
        Poll::Ready(Ok(Event::Block(visit)))
    }

    fn select_from_cursor(&mut self, source: &mut dyn Source) -> Poll<Result<Event<Box<Visit>>>> {
        let mut visit = match ready!(self.next_undecided(source))? {
            Event::Block(visit) => visit,
            event => return Poll::Ready(Ok(event)),
        };
        let decision = match self.selection.leap_from(&visit.block, source) {
            Ok(Some((leap, checkpoint))) => {
                self.cursor.leap_to(checkpoint);
                return Poll::Ready(Ok(Event::Leap(leap)));
            }
            Ok(None) => self.selection.decide(&mut visit, &self.cursor, source),
            Err(error) => Err(error),
        };
        let damage = match decision {
            Ok(damage) => damage,
            Err(error) => {
                self.undecided = Some(visit);
                self.refusal = (!matches!(error, Error::Io(_))).then(|| error.duplicate());
                return Poll::Ready(Err(error));
            }
        };
        let Some(error) = damage else { return Poll::Ready(Ok(Event::Block(visit))) };
        self.backlog.push_back(visit);
        Poll::Ready(Ok(Event::Fault(error)))
    }

    fn select_and_fetch(&mut self, source: &mut dyn Source) -> Poll<Result<Event<Box<Visit>>>> {
        let mut visit = match ready!(self.select(source))? {
            Event::Block(visit) if visit.fetched.is_none() && self.selection.fetches(&visit) => {
                visit
            }
            event => return Poll::Ready(Ok(event)),
        };
        Poll::Ready(match source.fetch(&visit.block, visit.opens, &mut self.spare) {
            Ok(fetched) => {
                visit.fetched = Some(fetched);
                Ok(Event::Block(visit))
            }
            Err(error) if error.is_damage() => Ok(Event::Fault(error)),
            Err(error) => {
                // The retry must not read the filter again, which would undo this read's progress.
                self.backlog.push_front(visit);
                Err(error)
            }
        })
    }
}
