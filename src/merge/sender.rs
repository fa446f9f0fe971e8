//! The end of a merge into which one search writes.
//!
//! A search goes on only while its backlog is empty, so it is at most one block ahead. It waits
//! between blocks, when it has freed its buffers, and only a few run at any time. So each takes
//! little memory.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::SystemTime;
use std::{fmt, io, mem, thread};

use super::backlog::Backlog;
use super::pile::Pile;
use super::{CHUNK_LEN, entry, lock, spill_error};
use crate::input::{Codec, Format, Text};
use crate::search::{Line, Sink};
use crate::{Error, Result};

/// With more senders than this, none waits with a large decoder in hand.
const MAX_WAITING_DECODERS: usize = 16;

/// The [`Sink`] of one search in a merge. Dropping it ends that search's lines.
///
/// The search should give [times](crate::search::SearchOptions::times). With
/// [`low_memory`](crate::search::SearchOptions::low_memory) it waits for the receiver after each
/// block. It stops when the receiver is dropped, and goes on past damage, which the receiver gets.
pub struct Sender {
    backlog: Arc<Backlog>,
    turns: Arc<Turns>,
    /// It holds one of the turns, except while it waits.
    takes_turns: bool,
    /// How many senders the receiver has.
    senders: usize,
    /// The search holds some megabytes until it ends, as a decoder of xz or zstd does.
    pub(super) has_large_decoder: bool,
    /// The name of the bundle's member that is being searched.
    member: Option<Vec<u8>>,
    /// While a bundle is searched, the chunks go here.
    pile: Option<Pile>,
    chunk: Vec<u8>,
    /// What `is_open` was at the last hand-over. It spares a lock for each line.
    was_open: bool,
}

impl Sender {
    pub(super) fn new(backlog: Arc<Backlog>, turns: Arc<Turns>, senders: usize) -> Sender {
        Sender {
            backlog,
            turns,
            takes_turns: false,
            senders,
            has_large_decoder: false,
            member: None,
            pile: None,
            chunk: Vec::new(),
            was_open: true,
        }
    }

    /// Sends any text as a selected line, such as one that has been formatted on this thread.
    /// Without a `time`, it directly follows this sender's last line. Returns whether to go on.
    pub fn send(&mut self, time: Option<SystemTime>, text: &[u8]) -> bool {
        self.send_line(&Line { text, number: None, offset: 0, selected: true, time })
    }

    /// Sends an error, such as the one with which the search has ended. Returns whether to go on.
    pub fn send_error(&mut self, error: Error) -> bool {
        self.send_unnamed_error(match self.member.clone() {
            Some(member) => Error::InMember { member, cause: error.into() },
            None => error,
        })
    }

    /// For an error that does not concern the current member.
    pub(super) fn send_unnamed_error(&mut self, error: Error) -> bool {
        self.hand_over();
        self.backlog.push(Err(error));
        // Errors are outside the budget, so they must not pile up.
        self.wait_for_receiver()
    }

    /// Waits until few enough searches are running, and from now on lets another run whenever this
    /// one waits for the receiver. That bounds the memory of very many searches.
    ///
    /// Call it on the search's own thread, and only if its input never blocks, as a file's does not.
    pub fn take_turns(&mut self) {
        if !mem::replace(&mut self.takes_turns, true) {
            self.turns.take();
        }
    }

    /// Says that the next lines are from another text, such as a bundle's next member, whose times
    /// start anew. Such texts are merged with each other when the sender is dropped, which waits
    /// for the receiver. A `name` is given with each line and each error.
    pub fn start_member(&mut self, name: Option<&[u8]>) {
        self.member = name.map(Vec::from);
        self.hand_over();
        self.pile.get_or_insert_with(|| Pile::new(self.backlog.budget)).start_member();
    }

    /// Says which text is searched next. Among more than 16 senders, one that takes turns then runs
    /// to its end in one turn if the text's decoder is too large to wait with, as that of xz is.
    pub fn prepare_for(&mut self, text: &Text) {
        // An innermost archive is searched block by block, and the windows of deflate are small.
        let decoded = text.formats().strip_suffix(&[Format::Skz]).unwrap_or(text.formats());
        self.has_large_decoder =
            decoded.iter().any(|it| !matches!(it, Format::Foreign(Codec::Gzip | Codec::Zlib)));
    }

    pub(super) fn is_open(&self) -> bool {
        !self.backlog.is_closed()
    }

    fn send_line(&mut self, line: &Line<'_>) -> bool {
        if self.chunk.len() + line.text.len() > CHUNK_LEN {
            self.hand_over();
        }
        entry::append(&mut self.chunk, self.member.as_deref(), line);
        self.was_open
    }

    fn hand_over(&mut self) {
        match (&mut self.pile, mem::take(&mut self.chunk)) {
            (_, chunk) if chunk.is_empty() => {}
            (Some(pile), chunk) => {
                pile.push(&chunk).unwrap_or_else(|error| self.backlog.fail(spill_error(error)));
                self.was_open = self.is_open();
            }
            (None, chunk) => self.was_open = self.backlog.push(Ok(chunk)),
        }
    }

    /// Waits until the receiver has taken all that was handed over. Returns whether to go on.
    fn wait_for_receiver(&mut self) -> bool {
        if self.takes_turns && !self.backlog.is_empty() {
            self.turns.give_back();
            self.backlog.wait_until_drained();
            self.turns.take();
        } else {
            self.backlog.wait_until_drained();
        }
        self.was_open = self.is_open();
        self.was_open
    }

    fn drain(&mut self, pile: Pile) -> io::Result<()> {
        pile.drain(|entry| {
            if self.chunk.len() + entry.len() > CHUNK_LEN {
                self.hand_over();
                self.wait_for_receiver();
            }
            self.chunk.extend_from_slice(entry);
            self.was_open
        })
    }
}

impl Sink for Sender {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        Ok(self.send_line(line))
    }

    fn damage(&mut self, error: Error) -> Result<bool> {
        Ok(self.send_error(error))
    }

    fn idle(&mut self) -> io::Result<bool> {
        self.hand_over();
        let is_crowded = self.takes_turns && self.senders > MAX_WAITING_DECODERS;
        Ok(if self.has_large_decoder && is_crowded {
            self.was_open
        } else {
            self.wait_for_receiver()
        })
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        self.hand_over();
        if thread::panicking() {
            self.backlog.fail(io::Error::other("the search has panicked").into());
        } else if let Some(pile) = self.pile.take() {
            let drained = self.drain(pile);
            self.hand_over();
            drained.unwrap_or_else(|error| self.backlog.fail(spill_error(error)));
        }
        self.backlog.close();
        if self.takes_turns {
            self.turns.give_back();
        }
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").finish_non_exhaustive()
    }
}

/// A semaphore that limits how many searches run at a time.
pub(super) struct Turns {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Turns {
    pub(super) fn new(count: usize) -> Turns {
        Turns { free: Mutex::new(count), freed: Condvar::new() }
    }

    fn take(&self) {
        let free = self.freed.wait_while(lock(&self.free), |free| *free == 0);
        *free.unwrap_or_else(PoisonError::into_inner) -= 1;
    }

    fn give_back(&self) {
        *lock(&self.free) += 1;
        self.freed.notify_one();
    }
}
