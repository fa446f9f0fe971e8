//! The ordered worker pool behind compressing, decoding and searching.
//!
//! Results come out in the order in which their jobs went in. The calling thread is one of the
//! workers: rather than wait for the next result, it takes a queued job. So with one thread nothing
//! is spawned, and with `n` there are never more than `n` running.

use crate::compat::pop_front_if;

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

/// Jobs in flight per thread: one running, and one waiting so that no thread runs dry.
const JOBS_PER_THREAD: usize = 2;
/// Results that needed no job may queue behind a running one, up to this many.
const MAX_SLOTS: usize = 1024;
/// With so many results behind a job that no thread has taken, the caller has other work to do.
const BUSY_CALLER: usize = 8;
/// A job on fewer bytes than this is over before another thread could have woken.
const SMALL_JOB: usize = 16 << 10;
/// Of jobs on more bytes than this, only one waits for all threads, since each takes much memory.
pub(super) const LARGE_JOB: usize = 4 << 20;

/// The work of one thread, with whatever buffers it keeps.
pub(crate) trait Worker: Send + 'static {
    type Job: Send;
    type Done: Send;

    fn run(&mut self, job: Self::Job) -> Self::Done;

    /// A result that holds none makes room for another job, even while it waits behind a long one.
    fn holds_memory(_: &Self::Done) -> bool {
        true
    }
}

pub(crate) struct Pool<W: Worker> {
    shared: Arc<Shared<W>>,
    /// Each thread makes its worker when it gets its first job.
    new_worker: Arc<dyn Fn() -> W + Send + Sync>,
    /// The calling thread's worker. It is never locked: the mutex only makes the pool `Sync`.
    local: Mutex<Option<W>>,
    threads: usize,
    spawned: Vec<JoinHandle<()>>,
    /// How many results have not been taken.
    len: usize,
    /// How many more jobs go in before the last large one is sure to be out.
    large_for: usize,
}

struct Shared<W: Worker> {
    state: Mutex<State<W>>,
    /// How many slots count as jobs in flight. It changes only under the lock.
    in_flight: AtomicUsize,
    job_ready: Condvar,
    result_ready: Condvar,
}

/// The place of a result that has not been taken.
struct Slot<W: Worker> {
    /// `None` until its job is done.
    result: Option<thread::Result<W::Done>>,
    is_in_flight: bool,
}

struct State<W: Worker> {
    /// The jobs that no thread has taken, each with its number.
    queue: VecDeque<(u64, W::Job)>,
    slots: VecDeque<Slot<W>>,
    /// The number of the job that `slots[0]` belongs to.
    first: u64,
    idle_workers: usize,
    caller_waits: bool,
    /// The pool is being dropped.
    closed: bool,
}

impl<W: Worker> Shared<W> {
    fn lock(&self) -> MutexGuard<'_, State<W>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self, new_worker: &dyn Fn() -> W) {
        let mut worker = None;
        let mut state = self.lock();
        while !state.closed {
            let Some((number, job)) = state.queue.pop_front() else {
                state.idle_workers += 1;
                state = self.job_ready.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.idle_workers -= 1;
                continue;
            };
            drop(state);
            let run = AssertUnwindSafe(|| worker.get_or_insert_with(new_worker).run(job));
            let result = panic::catch_unwind(run);
            state = self.lock();
            self.fill(&mut state, number, result);
        }
    }

    /// The slot is gone if the pool was cleared while the job ran.
    fn fill(&self, state: &mut State<W>, number: u64, result: thread::Result<W::Done>) {
        let Some(index) = number.checked_sub(state.first) else { return };
        let is_light = result.as_ref().is_ok_and(|done| !W::holds_memory(done));
        state.slots[index as usize] = Slot { result: Some(result), is_in_flight: !is_light };
        self.in_flight.fetch_sub(is_light.into(), Relaxed);
        if state.caller_waits && (index == 0 || is_light) {
            self.result_ready.notify_one();
        }
    }

    fn add(&self, state: &mut State<W>, slot: Slot<W>) {
        self.in_flight.fetch_add(slot.is_in_flight.into(), Relaxed);
        state.slots.push_back(slot);
    }
}

impl<W: Worker> Pool<W> {
    /// `threads` is the option as the user gave it.
    pub(crate) fn new(threads: usize, new_worker: impl Fn() -> W + Send + Sync + 'static) -> Self {
        let state = State {
            queue: VecDeque::new(),
            slots: VecDeque::new(),
            first: 0,
            idle_workers: 0,
            caller_waits: false,
            closed: false,
        };
        let (job_ready, result_ready) = (Condvar::new(), Condvar::new());
        let (state, in_flight) = (Mutex::new(state), AtomicUsize::new(0));
        Pool {
            shared: Arc::new(Shared { state, in_flight, job_ready, result_ready }),
            new_worker: Arc::new(new_worker),
            local: Mutex::new(None),
            threads: crate::options::thread_count(threads),
            spawned: Vec::new(),
            len: 0,
            large_for: 0,
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether a result must be taken before more goes in.
    pub(crate) fn is_full(&self) -> bool {
        match self.threads {
            1 => !self.is_empty(),
            threads => {
                let most = if self.large_for > 0 { threads + 1 } else { threads * JOBS_PER_THREAD };
                self.shared.in_flight.load(Relaxed) >= most || self.len >= MAX_SLOTS
            }
        }
    }

    /// The calling thread's worker.
    pub(crate) fn local(&mut self) -> &mut W {
        let local = self.local.get_mut().unwrap_or_else(PoisonError::into_inner);
        local.get_or_insert_with(|| (self.new_worker)())
    }

    /// Frees the calling thread's worker, to be made anew when it is next needed.
    pub(crate) fn drop_local(&mut self) {
        self.local = Mutex::new(None);
    }

    /// Whether a job on about `size` bytes would be offered to other threads.
    pub(crate) fn would_share(&self, size: usize) -> bool {
        self.threads > 1 && size >= SMALL_JOB
    }

    /// Adds a job that works on about `size` bytes.
    pub(crate) fn submit(&mut self, job: W::Job, size: usize) {
        if !self.would_share(size) {
            let done = self.local().run(job);
            return self.push(done, true);
        }
        self.len += 1;
        self.large_for =
            if size > LARGE_JOB { self.threads + 1 } else { self.large_for.saturating_sub(1) };
        let mut state = self.shared.lock();
        let number = state.first + state.slots.len() as u64;
        self.shared.add(&mut state, Slot { result: None, is_in_flight: true });
        state.queue.push_back((number, job));
        let (wake, backlog) = (state.idle_workers > 0, state.queue.len());
        drop(state);
        if wake {
            self.shared.job_ready.notify_one();
        } else if backlog > 1 {
            self.spawn();
        }
    }

    /// Starts a worker, if one more is allowed. If the system has none to spare, the caller does the work.
    fn spawn(&mut self) {
        if self.spawned.len() + 1 >= self.threads {
            return;
        }
        let (shared, new_worker) = (Arc::clone(&self.shared), Arc::clone(&self.new_worker));
        self.spawned.extend(thread::Builder::new().spawn(move || shared.serve(&*new_worker)));
    }

    /// Adds a result that needed no job. If it `holds_memory`, it counts as one in flight.
    pub(crate) fn push(&mut self, done: W::Done, holds_memory: bool) {
        self.len += 1;
        let mut state = self.shared.lock();
        self.shared.add(&mut state, Slot { result: Some(Ok(done)), is_in_flight: holds_memory });
        let needs_help = self.len == BUSY_CALLER && !state.queue.is_empty();
        drop(state);
        if needs_help && self.spawned.is_empty() {
            self.spawn();
        }
    }

    /// The next result if it is ready, or if the pool is full and so it must be waited for.
    pub(crate) fn next_due(&mut self) -> Option<W::Done> {
        if self.is_full() { self.next() } else { self.try_next() }
    }

    /// The next result, if it is ready.
    fn try_next(&mut self) -> Option<W::Done> {
        let mut state = self.shared.lock();
        let slot = pop_front_if(&mut state.slots, |slot| slot.result.is_some())?;
        (state.first, self.len) = (state.first + 1, self.len - 1);
        self.shared.in_flight.fetch_sub(slot.is_in_flight.into(), Relaxed);
        drop(state);
        Some(slot.result?.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }

    /// The next result, or `None` if the pool is empty.
    pub(crate) fn next(&mut self) -> Option<W::Done> {
        while !self.is_empty() {
            if let Some(done) = self.next_or_work() {
                return Some(done);
            }
        }
        None
    }

    /// The next result if it is ready. Otherwise it runs one job or waits for one, which may make room.
    /// The pool is not empty.
    pub(crate) fn next_or_work(&mut self) -> Option<W::Done> {
        let mut state = self.shared.lock();
        if state.slots[0].result.is_some() {
            drop(state);
            return self.try_next();
        }
        if let Some((number, job)) = state.queue.pop_front() {
            drop(state);
            let result = panic::catch_unwind(AssertUnwindSafe(|| self.local().run(job)));
            self.shared.fill(&mut self.shared.lock(), number, result);
        } else {
            state.caller_waits = true;
            let woken = self.shared.result_ready.wait(state);
            woken.unwrap_or_else(PoisonError::into_inner).caller_waits = false;
        }
        None
    }

    /// Forgets every job and result, and keeps the threads.
    pub(crate) fn clear(&mut self) {
        let mut state = self.shared.lock();
        state.first += state.slots.len() as u64;
        state.slots.clear();
        state.queue.clear();
        self.shared.in_flight.store(0, Relaxed);
        self.len = 0;
    }
}

impl<W: Worker> Drop for Pool<W> {
    fn drop(&mut self) {
        if self.spawned.is_empty() {
            return;
        }
        self.shared.lock().closed = true;
        self.shared.job_ready.notify_all();
        for thread in self.spawned.drain(..) {
            // A job's panic has been caught, so there is nothing to report.
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Echo;

    impl Worker for Echo {
        type Job = u64;
        type Done = (u64, thread::ThreadId);

        fn run(&mut self, job: u64) -> Self::Done {
            assert_ne!(job, u64::MAX, "a faulty job");
            thread::sleep(std::time::Duration::from_micros(job * 7 % 5 * 100));
            (job, thread::current().id())
        }

        fn holds_memory(done: &Self::Done) -> bool {
            !done.0.is_multiple_of(3)
        }
    }

    fn run_all(pool: &mut Pool<Echo>, jobs: u64) -> Vec<(u64, thread::ThreadId)> {
        let mut results = Vec::new();
        for job in 0..jobs {
            while pool.is_full() {
                results.extend(pool.next());
            }
            pool.submit(job, if job % 9 == 0 { 0 } else { SMALL_JOB });
        }
        results.extend(std::iter::from_fn(|| pool.next()));
        results
    }

    #[test]
    fn results_keep_their_order_also_after_a_clear() {
        for threads in [1, 2, 5] {
            let mut pool = Pool::new(threads, || Echo);
            (500..504).for_each(|job| pool.submit(job, SMALL_JOB));
            pool.clear();
            assert!(run_all(&mut pool, 200).iter().map(|done| done.0).eq(0..200));
            assert!(pool.spawned.len() < threads);
        }
    }

    #[test]
    fn results_that_hold_no_memory_make_room_before_they_are_taken() {
        let mut pool = Pool::new(2, || Echo);
        for job in (0..60).step_by(3) {
            pool.submit(job, SMALL_JOB);
            while pool.is_full() {
                thread::yield_now();
            }
        }
        [1, 2, 4, 5].into_iter().for_each(|job| pool.submit(job, SMALL_JOB));
        assert!(pool.is_full());
        assert_eq!(std::iter::from_fn(|| pool.next()).count(), 24);
    }

    #[test]
    fn one_thread_is_the_caller_s() {
        let results = run_all(&mut Pool::new(1, || Echo), 20);
        assert!(results.iter().all(|done| done.1 == thread::current().id()));
    }

    #[test]
    #[should_panic(expected = "a faulty job")]
    fn a_job_s_panic_reaches_the_caller() {
        let mut pool = Pool::new(3, || Echo);
        [1, 2, u64::MAX, 3].into_iter().for_each(|job| pool.submit(job, SMALL_JOB));
        while pool.next().is_some() {}
    }
}
