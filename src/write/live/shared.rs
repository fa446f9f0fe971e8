//! What a live encoder's callers and its thread share.
//!
//! There are two locks, so that a caller can add text while earlier text is compressed and written.
//! Whoever needs both takes the archive's first.

use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::backlog::Backlog;
use super::file::LogFile;
use crate::engine::Compressor;

/// A caller that finds so much text waiting does the thread's work first.
const MAX_BACKLOG: usize = 4 << 20;
/// The thread tries a writer that has failed again after this long.
const RETRY_DELAY: Duration = Duration::from_millis(100);

/// How far the text that waits is to be brought.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// Into the compressor, and out of it if its time has come.
    WhatIsDue,
    Flush,
    EndOfBlock,
    EndOfArchive,
}

pub(super) struct Shared<W> {
    front: Mutex<Front>,
    /// The thread may have work earlier than it thought.
    news: Condvar,
    archive: Mutex<Archive<W>>,
}

struct Front {
    backlog: Backlog,
    total_in: u64,
    /// Why the last attempt to write has failed, until a caller is told.
    error: Option<io::Error>,
    /// When the thread looks at the backlog next, at the latest. `None` if it waits for news.
    wakes_at: Option<Instant>,
    is_closed: bool,
}

struct Archive<W> {
    /// `None` once it has been given back.
    writer: Option<W>,
    file: Option<LogFile>,
    compressor: Compressor,
    /// Text from the backlog. The compressor has taken the first `taken` bytes.
    text: Vec<u8>,
    taken: usize,
}

impl<W: Write> Shared<W> {
    pub(super) fn new(
        writer: W,
        file: Option<LogFile>,
        compressor: Compressor,
        patience: Duration,
    ) -> Shared<W> {
        let backlog = Backlog::new(patience);
        Shared {
            front: Mutex::new(Front {
                backlog,
                total_in: 0,
                error: None,
                wakes_at: None,
                is_closed: false,
            }),
            news: Condvar::new(),
            archive: Mutex::new(Archive {
                writer: Some(writer),
                file,
                compressor,
                text: vec![],
                taken: 0,
            }),
        }
    }

    /// Takes all of `text`, or with an error nothing. The thread sees to it unless the caller `flushes`.
    pub(super) fn add(&self, text: &[u8], flushes: bool) -> io::Result<()> {
        let mut front = self.front();
        while front.backlog.len() >= MAX_BACKLOG {
            drop(front);
            self.advance(Goal::WhatIsDue)?;
            front = self.front();
        }
        let had_portion = front.backlog.has_portion();
        front.backlog.add(text, Instant::now);
        front.total_in += text.len() as u64;
        // The thread need not be woken while it is going to wake in time.
        let is_early =
            front.wakes_at.zip(front.backlog.next_due()).is_some_and(|(at, due)| at <= due);
        if !flushes && (!is_early || !had_portion && front.backlog.has_portion()) {
            front.wakes_at = front.backlog.next_due();
            self.news.notify_one();
        }
        Ok(())
    }

    /// The error that the thread has met, once.
    pub(super) fn take_error(&self) -> io::Result<()> {
        self.front().error.take().map_or(Ok(()), Err)
    }

    /// After an error nothing is lost, and the thread tries again.
    pub(super) fn advance(&self, goal: Goal) -> io::Result<()> {
        let mut archive = self.archive.lock().map_err(|_| panicked())?;
        let result = archive.advance(goal, |text| match goal {
            Goal::WhatIsDue => self.front().backlog.take_lines(Instant::now(), text),
            _ => {
                self.front().backlog.take_all(text);
                true
            }
        });
        let mut front = self.front();
        front.error = None;
        if result.is_err() {
            front.backlog.retry_at(Instant::now() + RETRY_DELAY);
            self.news.notify_one();
        }
        result
    }

    /// As `advance`, with the error kept for a later caller. Returns whether all went well.
    pub(super) fn advance_unasked(&self, goal: Goal) -> bool {
        let advance = std::panic::AssertUnwindSafe(|| self.advance(goal));
        let result = std::panic::catch_unwind(advance).unwrap_or_else(|_| Err(panicked()));
        result.map_err(|error| self.front().error = Some(error)).is_ok()
    }

    /// The thread's work, until `close`.
    pub(super) fn serve(&self) {
        let (mut front, mut not_before) = (self.front(), Instant::now());
        while !front.is_closed {
            let now = Instant::now();
            let due =
                if front.backlog.has_portion() { Some(now) } else { front.backlog.next_due() };
            front.wakes_at = due;
            front = match due.map(|due| due.max(not_before).saturating_duration_since(now)) {
                None => self.news.wait(front).unwrap_or_else(PoisonError::into_inner),
                Some(Duration::ZERO) => {
                    drop(front);
                    if !self.advance_unasked(Goal::WhatIsDue) {
                        not_before = Instant::now() + RETRY_DELAY;
                    }
                    self.front()
                }
                Some(left) => {
                    self.news.wait_timeout(front, left).unwrap_or_else(PoisonError::into_inner).0
                }
            };
        }
    }

    pub(super) fn close(&self) {
        self.front().is_closed = true;
        self.news.notify_one();
    }

    pub(super) fn take_writer(&self) -> Option<W> {
        let mut archive = self.archive();
        archive.file = None;
        archive.writer.take()
    }

    pub(super) fn total_in(&self) -> u64 {
        self.front().total_in
    }

    pub(super) fn total_out(&self) -> u64 {
        self.archive().compressor.output.total()
    }

    fn front(&self) -> MutexGuard<'_, Front> {
        self.front.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn archive(&self) -> MutexGuard<'_, Archive<W>> {
        self.archive.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<W: Write> Archive<W> {
    /// `refill` replaces the text, and returns whether it must be flushed.
    fn advance(&mut self, goal: Goal, refill: impl FnOnce(&mut Vec<u8>) -> bool) -> io::Result<()> {
        // What an error has left comes first. While that fails, the backlog fills and stops the callers.
        if self.taken < self.text.len() {
            self.check_file()?;
        }
        self.compress()?;
        self.taken = 0;
        let is_due = refill(&mut self.text);
        self.check_file()?;
        self.compress()?;
        let (Some(writer), true) = (&mut self.writer, is_due) else { return Ok(()) };
        match goal {
            Goal::WhatIsDue | Goal::Flush => self.compressor.flush(),
            Goal::EndOfBlock => self.compressor.end_block(),
            Goal::EndOfArchive => self.compressor.finish(),
        }
        self.compressor.output.send(writer)?;
        writer.flush()?;
        let has_ended = self.compressor.is_finished();
        self.file.iter_mut().for_each(if has_ended {
            LogFile::unlock
        } else {
            LogFile::note_flush
        });
        Ok(())
    }

    /// Comes before anything new is written. After an error the text is left for the next attempt.
    fn check_file(&mut self) -> io::Result<()> {
        let is_idle = self.compressor.is_finished() && self.taken == self.text.len();
        let Some(file) = self.file.as_mut().filter(|_| !is_idle) else { return Ok(()) };
        file.lock()?;
        if file.was_truncated(self.compressor.output.total())? {
            self.compressor.start_anew();
        }
        Ok(())
    }

    fn compress(&mut self) -> io::Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        loop {
            self.compressor.output.send(writer)?;
            match &self.text[self.taken..] {
                [] => return Ok(()),
                text => self.taken += self.compressor.take(text),
            }
        }
    }
}

fn panicked() -> io::Error {
    io::Error::other("the writer has panicked")
}
