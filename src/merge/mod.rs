//! Interleaving the results of several searches by time, in bounded memory.
//!
//! Each search runs on a thread of its own, with a [`Sender`] as its sink. The [`Receiver`] gives
//! whichever search's next line is the earliest, and on a tie that of the first sender. So each
//! search keeps its own order. Lines wait in 48 MiB of memory, and beyond that in nameless files in
//! [`std::env::temp_dir`].
//!
//! ```
//! use skz::search::{Pattern, SearchOptions, Searcher};
//!
//! let logs = ["2024-03-01 10:00:01 a\n2024-03-01 10:00:03 c\n", "2024-03-01 10:00:02 b\n"];
//! let options = SearchOptions::new().times(true).low_memory(true);
//! let (senders, receiver) = skz::merge::channel(logs.len(), 0);
//! for (log, mut sender) in logs.into_iter().zip(senders) {
//!     let mut searcher = Searcher::new(&Pattern::fixed(b"10:00"), &options)?;
//!     std::thread::spawn(move || {
//!         if let Err(error) = searcher.search_text(log.as_bytes(), &mut sender) {
//!             sender.send_error(error);
//!         }
//!     });
//! }
//! let mut order = Vec::new();
//! for (index, line) in receiver {
//!     order.push((index, line?.text[20]));
//! }
//! assert_eq!(order, [(0, b'a'), (1, b'b'), (0, b'c')]);
//! # Ok::<(), skz::Error>(())
//! ```

mod backlog;
mod entry;
mod pile;
mod receiver;
mod sender;
#[cfg(test)]
mod tests;

pub use receiver::Receiver;
pub use sender::Sender;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{env, io};

use crate::Error;
use crate::options::thread_count;
use backlog::Backlog;
use sender::Turns;

/// The memory of all backlogs together.
const BUDGET: usize = 48 << 20;
/// Entries move between threads in chunks of about this length, so that locks are seldom taken.
const CHUNK_LEN: usize = 32 << 10;

/// Makes `count` senders and their receiver. It starts no thread.
///
/// Of the senders that [take turns](Sender::take_turns), at most `threads` run at a time. With 0
/// that is one per available core, up to 8.
pub fn channel(count: usize, threads: usize) -> (Vec<Sender>, Receiver) {
    channel_within(BUDGET, count, threads)
}

fn channel_within(budget: usize, count: usize, threads: usize) -> (Vec<Sender>, Receiver) {
    let turns = Arc::new(Turns::new(thread_count(threads)));
    let backlogs: Vec<_> = (0..count).map(|_| Arc::new(Backlog::new(budget / count))).collect();
    let sender = |backlog| Sender::new(Arc::clone(backlog), Arc::clone(&turns), count);
    (backlogs.iter().map(sender).collect(), Receiver::new(backlogs))
}

/// Tells a temporary file's failure from that of an input.
fn spill_error(cause: io::Error) -> Error {
    let folder = env::temp_dir();
    let message =
        format!("cannot keep merged lines in {folder:?} (TMPDIR names another place): {cause}");
    io::Error::new(cause.kind(), message).into()
}

/// Nothing here panics with a lock held and its data half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
