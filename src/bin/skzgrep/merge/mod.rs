//! `--merge`: the results of several files, interleaved by time.
//!
//! Each file is searched on a thread of its own, which formats its lines and feeds them to a
//! [`backlog`]. The main thread prints whichever backlog's next line is the earliest.
//!
//! A search goes on only while its backlog is empty, so it is at most one block ahead. It waits
//! between blocks, when it has freed its buffers, and only a few run at any time. So each file takes
//! little memory, and what does not fit that goes to a temporary file.
//!
//! A bundle's members are first gathered in a [`pile`], and then fed on in order as one file's lines.

mod backlog;
mod interleave;
mod pile;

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
use interleave::{Entries, Key, append_entry, interleave};
use pile::Pile;

/// The memory of all backlogs together.
const BUDGET: usize = 48 << 20;
/// Entries move in chunks of about this length.
const CHUNK_LEN: usize = 32 << 10;
/// With more files than this, none waits with a large decoder of another format in hand.
const MAX_WAITING_DECODERS: usize = 16;

/// The key of output which has no time, and so comes as soon as it can.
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
        print_in_order(&backlogs, &mut run.output.slot(None));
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
    let feed = Feed { backlog, permits, pile: None, chunk: Vec::new(), is_crowded, may_wait: true };
    let mut worker = Worker::new(run, false);
    worker.process(job, None, Some(feed));
    worker.totals
}

/// What has been printed is shown before waiting for more.
fn print_in_order(backlogs: &[Backlog], out: &mut Slot<'_>) {
    let mut files: Vec<Entries> = backlogs.iter().map(|_| Entries::default()).collect();
    let peek = |file: &mut Entries, backlog: &Backlog, out: &mut Slot<'_>| {
        file.peek(|| backlog.pop(|| out.flush()))
    };
    let firsts = files.iter_mut().zip(backlogs).map(|(file, backlog)| peek(file, backlog, out));
    interleave(firsts.collect(), |index, _| {
        out.buffer().extend_from_slice(files[index].take());
        out.spill();
        peek(&mut files[index], &backlogs[index], out)
    });
}

/// Where one file's sink puts its output. Dropping it ends that.
pub struct Feed<'a> {
    backlog: &'a Backlog,
    /// It has one of these, except while it waits.
    permits: Option<&'a Permits>,
    /// While a bundle is searched, the chunks go here.
    pile: Option<Pile>,
    chunk: Vec<u8>,
    is_crowded: bool,
    may_wait: bool,
}

impl Feed<'_> {
    /// Takes the bytes that have been printed for a line.
    pub fn push(&mut self, time: Option<SystemTime>, printed: &mut Vec<u8>) {
        if !printed.is_empty() {
            self.add(time.map_or(AT_ONCE, |time| clamped(time).as_nanosecond()), printed);
            printed.clear();
        }
    }

    fn add(&mut self, key: Key, bytes: &[u8]) {
        if self.chunk.len() + bytes.len() > CHUNK_LEN {
            self.hand_over();
        }
        append_entry(&mut self.chunk, key, bytes);
    }

    /// Says that what follows is another member's of a bundle, whose times start anew.
    pub fn start_member(&mut self) {
        self.hand_over();
        self.pile.get_or_insert_with(|| Pile::new(self.backlog.budget)).start_member();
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
        match (&mut self.pile, mem::take(&mut self.chunk)) {
            (_, chunk) if chunk.is_empty() => {}
            (Some(pile), chunk) => pile.push(&chunk),
            (None, chunk) => self.backlog.push(chunk),
        }
    }
}

impl Drop for Feed<'_> {
    fn drop(&mut self) {
        self.hand_over();
        if let Some(pile) = self.pile.take() {
            self.may_wait = true;
            pile.drain(|key, bytes| {
                if self.chunk.len() + bytes.len() > CHUNK_LEN {
                    self.rest();
                }
                self.add(key, bytes);
            });
            self.hand_over();
        }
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
