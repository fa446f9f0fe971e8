//! `--merge`: the results of several files, interleaved by time.
//!
//! Each file is searched on a thread of its own, which formats its lines and feeds them to a
//! [`backlog`]. The main thread prints whichever backlog's next line is the earliest.
//!
//! A search goes on only while its backlog is empty, so it is at most one block ahead. It waits
//! between blocks, when it has freed its buffers, and only a few run at any time. So each file takes
//! little memory, and what does not fit that goes to a temporary file.

mod backlog;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::SystemTime;
use std::{fs, io, mem, thread};

use crate::common::time::clamped;
use crate::messages::{complaint, die};
use crate::output::{Slot, lock};
use crate::search_run::{SearchRun, allow_open_files};
use crate::totals::Totals;
use crate::walk::{Job, JobKind};
use crate::worker::Worker;
use backlog::Backlog;

/// The memory of all backlogs together.
const BUDGET: usize = 48 << 20;
/// Entries move in chunks of about this length.
const CHUNK_LEN: usize = 32 << 10;
/// With more files than this, none waits with a large decoder of another format in hand.
const MAX_WAITING_DECODERS: usize = 16;

/// In a chunk, an entry is its time in nanoseconds, its length and its bytes.
type Key = i128;
/// That of output which has no time, and so comes as soon as it can.
const AT_ONCE: Key = Key::MIN;

pub fn all(run: &SearchRun<'_>, jobs: impl Iterator<Item = Job>) -> Totals {
    let jobs: Vec<Job> = jobs.collect();
    allow_open_files(3 * jobs.len() as u64);
    let backlogs: Vec<Backlog> = jobs.iter().map(|_| Backlog::new(BUDGET / jobs.len())).collect();
    let permits = &Permits { free: Mutex::new(run.settings.threads), freed: Condvar::new() };
    let is_crowded = jobs.len() > MAX_WAITING_DECODERS;
    thread::scope(|scope| {
        let spawn = |(job, backlog)| {
            let search = move || search(run, job, backlog, permits, is_crowded);
            thread::Builder::new().spawn_scoped(scope, search)
        };
        let threads: io::Result<Vec<_>> = jobs.iter().zip(&backlogs).map(spawn).collect();
        let threads = threads
            .unwrap_or_else(|error| die(&complaint("cannot merge so many files".as_ref(), &error)));
        interleave(&backlogs, &mut run.output.slot(None));
        threads.into_iter().fold(Totals::default(), Totals::join)
    })
}

fn search<'a>(
    run: &'a SearchRun<'a>,
    job: &Job,
    backlog: &'a Backlog,
    permits: &'a Permits,
    is_crowded: bool,
) -> Totals {
    // A read of anything else may block, and must not hold up the others meanwhile.
    let is_regular =
        matches!(job.kind, JobKind::File) && fs::metadata(&job.name).is_ok_and(|it| it.is_file());
    let permits = is_regular.then_some(permits);
    permits.inspect(|permits| permits.take());
    let feed = Feed { backlog, permits, chunk: Vec::new(), is_crowded, may_wait: true };
    let mut worker = Worker::new(run, false);
    worker.process(job, None, Some(feed));
    worker.totals
}

/// Prints the earliest of the backlogs' next entries until none is left. On a tie, the earlier file
/// comes first.
fn interleave(backlogs: &[Backlog], out: &mut Slot<'_>) {
    let mut readers: Vec<Reader> = backlogs.iter().map(|_| Reader::default()).collect();
    let first = |index: usize| Some(Reverse((readers[index].peek(&backlogs[index], out)?, index)));
    let mut next: BinaryHeap<_> = (0..backlogs.len()).filter_map(first).collect();
    while let Some(mut earliest) = next.peek_mut() {
        let Reverse((key, index)) = &mut *earliest;
        out.buffer().extend_from_slice(readers[*index].take());
        out.spill();
        match readers[*index].peek(&backlogs[*index], out) {
            Some(later) => *key = later,
            None => drop(PeekMut::pop(earliest)),
        }
    }
}

/// Goes through the entries of a backlog.
#[derive(Default)]
struct Reader {
    chunk: Vec<u8>,
    at: usize,
}

impl Reader {
    /// The next entry's time. What has been printed is shown before waiting for that.
    fn peek(&mut self, backlog: &Backlog, out: &mut Slot<'_>) -> Option<Key> {
        if self.at == self.chunk.len() {
            (self.chunk, self.at) = (Vec::new(), 0);
            self.chunk = backlog.pop(|| out.flush())?;
        }
        self.chunk[self.at..].first_chunk().copied().map(Key::from_ne_bytes)
    }

    /// The bytes of the entry that `peek` has found.
    fn take(&mut self) -> &[u8] {
        let entry = self.chunk[self.at + size_of::<Key>()..].split_first_chunk();
        let (len, rest) = entry.expect("a chunk has whole entries");
        let len = usize::from_ne_bytes(*len);
        self.at = self.chunk.len() - rest.len() + len;
        &rest[..len]
    }
}

/// Where one file's sink puts its output. Dropping it ends that.
pub struct Feed<'a> {
    backlog: &'a Backlog,
    /// It has one of these, except while it waits.
    permits: Option<&'a Permits>,
    chunk: Vec<u8>,
    is_crowded: bool,
    may_wait: bool,
}

impl Feed<'_> {
    /// Takes the bytes that have been printed for a line.
    pub fn push(&mut self, time: Option<SystemTime>, printed: &mut Vec<u8>) {
        if self.chunk.len() + printed.len() > CHUNK_LEN {
            self.hand_over();
        }
        let key = time.map_or(AT_ONCE, |time| clamped(time).as_nanosecond());
        self.chunk.extend(key.to_ne_bytes());
        self.chunk.extend(printed.len().to_ne_bytes());
        self.chunk.append(printed);
    }

    /// Says that the search holds a decoder of some megabytes for as long as it lasts.
    pub fn holds_large_decoder(&mut self) {
        self.may_wait = !self.is_crowded || self.permits.is_none();
    }

    /// Waits until all that has been pushed is being printed.
    pub fn rest(&mut self) {
        self.hand_over();
        if self.may_wait && !self.backlog.is_empty() {
            self.permits.inspect(|permits| permits.give_back());
            self.backlog.wait_until_empty();
            self.permits.inspect(|permits| permits.take());
        }
    }

    fn hand_over(&mut self) {
        if !self.chunk.is_empty() {
            self.backlog.push(mem::take(&mut self.chunk));
        }
    }
}

impl Drop for Feed<'_> {
    fn drop(&mut self) {
        self.hand_over();
        self.backlog.close();
        self.permits.inspect(|permits| permits.give_back());
    }
}

/// Limits how many searches run at a time.
struct Permits {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Permits {
    fn take(&self) {
        let free = self.freed.wait_while(lock(&self.free), |free| *free == 0);
        *free.unwrap_or_else(PoisonError::into_inner) -= 1;
    }

    fn give_back(&self) {
        *lock(&self.free) += 1;
        self.freed.notify_one();
    }
}
