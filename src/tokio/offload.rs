//! A value that goes to a blocking thread for each long piece of work, and comes back.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use tokio::runtime::Handle;
use tokio::task::JoinHandle;

pub(super) struct Offloaded<T> {
    /// `None` while it is away, and for good once its work has panicked.
    value: Option<Box<T>>,
    away: Option<Away<T>>,
}

struct Away<T> {
    job: Arc<Mutex<Job<T>>>,
    task: JoinHandle<()>,
}

/// Whoever locks it first does the work. So a task that never starts, because its runtime is
/// shutting down or has no thread free, strands nothing.
struct Job<T> {
    value: Option<Box<T>>,
    work: Option<fn(&mut T)>,
}

impl<T> Job<T> {
    fn run(&mut self) {
        if let (Some(work), Some(value)) = (self.work.take(), &mut self.value) {
            work(value);
        }
    }
}

impl<T: Send + 'static> Offloaded<T> {
    pub(super) fn new(value: T) -> Offloaded<T> {
        Offloaded { value: Some(Box::new(value)), away: None }
    }

    /// Sends the value away, if it is here. Outside a runtime, the work is done at once.
    pub(super) fn start(&mut self, work: fn(&mut T)) {
        let Ok(runtime) = Handle::try_current() else {
            return self.here().into_iter().for_each(work);
        };
        let Some(value) = self.value.take() else { return };
        let job = Arc::new(Mutex::new(Job { value: Some(value), work: Some(work) }));
        let for_task = Arc::clone(&job);
        let task = runtime.spawn_blocking(move || drop(for_task.lock().map(|mut job| job.run())));
        self.away = Some(Away { job, task });
    }

    pub(super) fn here(&mut self) -> Option<&mut T> {
        self.value.as_deref_mut()
    }

    /// The value, once its work is done. A panic of the work goes on here.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<&mut T> {
        if let Some(Away { task, .. }) = &mut self.away
            && let Err(error) = ready!(Pin::new(task).poll(cx))
            && let Ok(panic) = error.try_into_panic()
        {
            self.away = None;
            std::panic::resume_unwind(panic);
        }
        Poll::Ready(self.wait().expect("the adapter is used after a panic"))
    }

    /// As `poll`, but it blocks the thread, and gives `None` after a panic.
    pub(super) fn wait(&mut self) -> Option<&mut T> {
        if let Some(Away { job, .. }) = self.away.take()
            && let Ok(mut job) = job.lock()
        {
            job.run();
            self.value = job.value.take();
        }
        self.here()
    }
}
