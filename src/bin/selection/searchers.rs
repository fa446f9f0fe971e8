//! Sharing the threads between files: each worker takes a file, and one at a time gets all threads for a large one.

use std::sync::Mutex;
use std::thread;

use skz::input::{Admission, Input, InputOptions};
use skz::search::Searcher;

use super::walk::Job;
use super::{Selection, lock};
use crate::common::input_flags::CONCURRENCY;
use crate::common::url::Url;

/// Among many files, one this large is worth more than one thread.
const LARGE_FILE_LEN: u64 = 1 << 20;

/// The searcher with all the threads.
pub struct SharedSearcher<'a> {
    selection: &'a Selection,
    searcher: Mutex<Searcher>,
}

/// What one thread keeps from job to job.
pub struct OwnSearcher {
    /// The run has only one job, which may then take all the threads.
    is_single_job: bool,
    /// False if all jobs run at once, each on its own thread.
    pub may_share: bool,
    /// The searcher with one thread, made when it is first needed.
    searcher: Option<Searcher>,
}

impl OwnSearcher {
    pub fn new(is_single_job: bool) -> OwnSearcher {
        OwnSearcher { is_single_job, may_share: true, searcher: None }
    }

    /// What is read ahead takes memory for each file that is open.
    pub fn open_url(&self, url: &Url, options: &InputOptions) -> skz::Result<Input> {
        let concurrency = match (self.is_single_job, self.may_share) {
            (true, _) => CONCURRENCY,
            (false, true) => CONCURRENCY / 2,
            (false, false) => 2,
        };
        Input::from_url(&url.secret, &options.clone().concurrency(concurrency))
    }
}

impl<'a> SharedSearcher<'a> {
    pub fn new(selection: &'a Selection) -> skz::Result<SharedSearcher<'a>> {
        let options = selection.options.clone().threads(selection.threads);
        Ok(SharedSearcher {
            selection,
            searcher: Mutex::new(Searcher::new(&selection.pattern, &options)?),
        })
    }

    /// Calls `search` with the searcher that suits a job's input.
    pub fn lend<T>(
        &self,
        own: &mut OwnSearcher,
        job: &Job,
        input: &mut Input,
        search: impl FnOnce(&mut Searcher, &mut Input) -> skz::Result<T>,
    ) -> skz::Result<T> {
        let selection = self.selection;
        let is_large = own.is_single_job || input.size().is_none_or(|len| len >= LARGE_FILE_LEN);
        let mut shared =
            (is_large && own.may_share).then(|| self.searcher.try_lock().ok()).flatten();
        input.set_read_ahead(shared.is_some() && selection.threads > 1);
        input.set_only_members(job.admission == Admission::AsBundle);
        let searcher = match (&mut shared, &mut own.searcher) {
            (Some(shared), _) => shared,
            (None, Some(own)) => own,
            (None, own) => own.insert(Searcher::new(&selection.pattern, &selection.options)?),
        };
        selection.enter_file(searcher, job.name.as_os_str().as_encoded_bytes());
        search(searcher, input)
    }
}

/// Runs `work` on several threads, each of which pulls jobs with their numbers. It is told whether there
/// is only one job. Returns what each thread has, or `None` for one that has panicked.
pub fn on_threads<T: Send>(
    selection: &Selection,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(bool, &mut dyn Iterator<Item = (u64, Job)>) -> T + Sync,
) -> Vec<Option<T>> {
    let mut jobs = (0..).zip(jobs).peekable();
    let first = jobs.next();
    let is_single_job = jobs.peek().is_none();
    if !is_single_job {
        keep_freed_memory();
    }
    let jobs = Mutex::new(first.into_iter().chain(jobs));
    // The lock must be released before the search starts.
    let work = || work(is_single_job, &mut std::iter::from_fn(|| lock(&jobs).next()));
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let count = if is_single_job { 1 } else { selection.files_at_once() };
        let others: Vec<_> = (1..count).map_while(spawn).collect();
        [Some(work())].into_iter().chain(others.into_iter().map(|it| it.join().ok())).collect()
    })
}

/// Stops glibc from returning each file's buffers to the kernel, to fault them in again for the next.
///
/// It keeps twice as much free memory as the largest allocation freed so far: see `M_MMAP_THRESHOLD`
/// in mallopt(3). This one is small enough to get past our allocator of huge pages.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 20)));
}
