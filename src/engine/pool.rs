//! The ordered worker pool behind compressing, decoding and searching.
//!
//! Results come out in the order in which their jobs went in. The calling thread is one of the
//! workers: rather than wait for the next result, it takes a queued job. So with one thread nothing
//! is spawned, and with `n` there are never more than `n` running.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

/// Jobs in flight per thread: one running, and one waiting so that no thread runs dry.
const JOBS_PER_THREAD: usize = 2;
/// Results that needed no job may queue behind a running one, up to this many.
const MAX_SLOTS: usize = 1024;
/// A job on fewer bytes than this is over before another thread could have woken.
const SMALL_JOB: usize = 16 << 10;

/// The work of one thread, with whatever buffers it keeps.
pub(crate) trait Worker: Send + 'static {
    type Job: Send;
    type Done: Send;

    fn run(&mut self, job: Self::Job) -> Self::Done;
}

pub(crate) struct Pool<W: Worker> {
    shared: Arc<Shared<W>>,
    /// Each thread makes its worker when it gets its first job.
    new_worker: Arc<dyn Fn() -> W + Send + Sync>,
    /// The calling thread's worker. It is never locked: the mutex only makes the pool `Sync`.
    local: Mutex<Option<W>>,
    threads: usize,
    spawned: Vec<JoinHandle<()>>,
    /// For each result not yet taken, whether it counts as a job in flight.
    counted: VecDeque<bool>,
    /// How many of those count.
    in_flight: usize,
}

struct Shared<W: Worker> {
    state: Mutex<State<W>>,
    job_ready: Condvar,
    result_ready: Condvar,
}

struct State<W: Worker> {
    /// The jobs that no thread has taken, each with its number.
    queue: VecDeque<(u64, W::Job)>,
    /// A place for each result not yet taken, in order. It is empty until its job is done.
    slots: VecDeque<Option<thread::Result<W::Done>>>,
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
            state.fill(number, result);
            if state.caller_waits && number == state.first {
                self.result_ready.notify_one();
            }
        }
    }
}

impl<W: Worker> State<W> {
    /// The slot is gone if the pool was cleared while the job ran.
    fn fill(&mut self, number: u64, result: thread::Result<W::Done>) {
        if let Some(index) = number.checked_sub(self.first) {
            self.slots[index as usize] = Some(result);
        }
    }

    fn take_first(&mut self) -> Option<thread::Result<W::Done>> {
        let result = self.slots.front_mut()?.take()?;
        self.slots.pop_front();
        self.first += 1;
        Some(result)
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
        Pool {
            shared: Arc::new(Shared { state: Mutex::new(state), job_ready, result_ready }),
            new_worker: Arc::new(new_worker),
            local: Mutex::new(None),
            threads: crate::options::thread_count(threads),
            spawned: Vec::new(),
            counted: VecDeque::new(),
            in_flight: 0,
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.counted.is_empty()
    }

    /// Whether a result must be taken before more goes in.
    pub(crate) fn is_full(&self) -> bool {
        match self.threads {
            1 => !self.is_empty(),
            threads => {
                self.in_flight >= threads * JOBS_PER_THREAD || self.counted.len() >= MAX_SLOTS
            }
        }
    }

    /// The calling thread's worker.
    pub(crate) fn local(&mut self) -> &mut W {
        let local = self.local.get_mut().unwrap_or_else(PoisonError::into_inner);
        local.get_or_insert_with(|| (self.new_worker)())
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
        self.count(true);
        let mut state = self.shared.lock();
        let number = state.first + state.slots.len() as u64;
        state.slots.push_back(None);
        state.queue.push_back((number, job));
        let (wake, backlog) = (state.idle_workers > 0, state.queue.len());
        drop(state);
        if wake {
            self.shared.job_ready.notify_one();
        } else if backlog > 1 && self.spawned.len() + 1 < self.threads {
            self.spawn();
        }
    }

    /// Starts a worker. If the system has no thread to spare, the caller does the work.
    fn spawn(&mut self) {
        let (shared, new_worker) = (Arc::clone(&self.shared), Arc::clone(&self.new_worker));
        self.spawned.extend(thread::Builder::new().spawn(move || shared.serve(&*new_worker)));
    }

    /// Adds a result that needed no job. If it `holds_memory`, it counts as one in flight.
    pub(crate) fn push(&mut self, done: W::Done, holds_memory: bool) {
        self.count(holds_memory);
        self.shared.lock().slots.push_back(Some(Ok(done)));
    }

    /// The next result if it is ready, or if the pool is full and so it must be waited for.
    pub(crate) fn next_due(&mut self) -> Option<W::Done> {
        if self.is_full() { self.next() } else { self.try_next() }
    }

    /// The next result, if it is ready.
    fn try_next(&mut self) -> Option<W::Done> {
        let result = self.shared.lock().take_first()?;
        self.in_flight -= usize::from(self.counted.pop_front()?);
        Some(result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }

    /// The next result, or `None` if the pool is empty.
    pub(crate) fn next(&mut self) -> Option<W::Done> {
        while !self.is_empty() {
            if let Some(done) = self.try_next() {
                return Some(done);
            }
            let mut state = self.shared.lock();
            if state.slots[0].is_some() {
                continue;
            }
            if let Some((number, job)) = state.queue.pop_front() {
                drop(state);
                let result = panic::catch_unwind(AssertUnwindSafe(|| self.local().run(job)));
                self.shared.lock().fill(number, result);
            } else {
                state.caller_waits = true;
                let woken = self.shared.result_ready.wait(state);
                woken.unwrap_or_else(PoisonError::into_inner).caller_waits = false;
            }
        }
        None
    }

    /// Forgets every job and result, and keeps the threads.
    pub(crate) fn clear(&mut self) {
        let mut state = self.shared.lock();
        state.first += state.slots.len() as u64;
        state.slots.clear();
        state.queue.clear();
        self.counted.clear();
        self.in_flight = 0;
    }

    fn count(&mut self, counted: bool) {
        self.counted.push_back(counted);
        self.in_flight += usize::from(counted);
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
