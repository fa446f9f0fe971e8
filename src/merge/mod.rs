//! Interleaving the results of several searches by time, in bounded memory.
//!
//! [`search`] searches several inputs, and its [`Receiver`] gives whichever input's next line is the
//! earliest, and on a tie that of the first. So each input keeps its own order. Lines wait in 48 MiB
//! of memory, and beyond that in nameless files in [`std::env::temp_dir`].
//!
//! ```
//! use skz::input::{Input, InputOptions};
//! use skz::search::{Pattern, SearchOptions};
//!
//! let logs = ["2024-03-01 10:00:01 a\n2024-03-01 10:00:03 c\n", "2024-03-01 10:00:02 b\n"];
//! let inputs = logs.map(|log| Input::from_reader(log.as_bytes(), &InputOptions::new()));
//! let mut order = Vec::new();
//! for (origin, line) in skz::merge::search(inputs, &Pattern::fixed(b"10:00"), &SearchOptions::new())? {
//!     order.push((origin.index, line?.text[20]));
//! }
//! assert_eq!(order, [(0, b'a'), (1, b'b'), (0, b'c')]);
//! # Ok::<(), skz::Error>(())
//! ```
//!
//! To give each search its own pattern or zone, make a [`channel`], and run each search on a thread
//! of its own with a [`Sender`] as its sink. All of this needs the feature `merge`.

mod backlog;
mod entry;
mod pile;
mod receiver;
mod sender;
#[cfg(test)]
mod tests;

pub use receiver::{Origin, Receiver};
pub use sender::Sender;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{env, io, thread};

use crate::input::{Input, Text};
use crate::options::thread_count;
use crate::search::{Pattern, SearchOptions, Searcher};
use crate::{Error, Result};
use backlog::Backlog;
use sender::Turns;

/// The memory of all backlogs together.
const BUDGET: usize = 48 << 20;
/// Entries move between threads in chunks of about this length, so that locks are seldom taken.
const CHUNK_LEN: usize = 32 << 10;

/// Searches all `inputs`, and all members of those that are bundles, and merges their lines.
///
/// It starts a thread for each input. Of those for regular files, only as many run at a time as the
/// options have [threads](SearchOptions::threads). Every line has its [time](crate::search::Line::time).
/// An input's errors are items, among them [`Error::NoTimestamp`] and [`Error::BinaryMatch`].
pub fn search(
    inputs: impl IntoIterator<Item = Input>,
    pattern: &Pattern,
    options: &SearchOptions,
) -> Result<Receiver> {
    let inputs = Vec::from_iter(inputs);
    let (senders, receiver) = channel(inputs.len(), options.threads);
    let options = options.clone().threads(1).times(true).low_memory(true);
    for (input, sender) in inputs.into_iter().zip(senders) {
        let searcher = Searcher::new(pattern, &options)?;
        thread::Builder::new().spawn(move || search_input(input, searcher, sender))?;
    }
    Ok(receiver)
}

fn search_input(input: Input, mut searcher: Searcher, mut sender: Sender) {
    if input.file().is_some_and(|(_, metadata)| metadata.is_file()) {
        sender.take_turns();
    }
    for text in input {
        match text {
            Ok(text) => search_text(text, &mut searcher, &mut sender),
            Err(error) => _ = sender.send_unnamed_error(error),
        }
        if !sender.is_open() {
            break;
        }
    }
}

fn search_text(text: Text, searcher: &mut Searcher, sender: &mut Sender) {
    if let Some(name) = text.member() {
        sender.start_member(Some(name));
    }
    sender.prepare_for(&text);
    match text.search(searcher, sender) {
        Ok(summary) if summary.binary_match => _ = sender.send_error(Error::BinaryMatch),
        Ok(_) => {}
        Err(error) => _ = sender.send_error(error),
    }
}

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
