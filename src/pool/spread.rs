//! Moves a new worker off the processor of the thread that started it.
//!
//! Linux may start it there and take some milliseconds to move it, which is as long as a whole
//! search for a rare word. The worker stays bound to nothing, so the scheduler has the last word.

pub(super) use system::{leave, processor};

#[cfg(all(feature = "cli", target_os = "linux"))]
mod system {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    /// The processor that this thread runs on.
    pub(crate) fn processor() -> Option<usize> {
        Some(sched_getcpu()).filter(|&number| number < CpuSet::MAX_CPU)
    }

    /// Moves this thread to another processor, if it is on that one and may use another.
    pub(crate) fn leave(processor: usize) {
        if sched_getcpu() == processor
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(processor);
            // A refusal costs only speed.
            let _ =
                sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }

    #[test]
    fn a_thread_that_has_left_is_bound_to_nothing() {
        let before = sched_getaffinity(None).unwrap();
        leave(processor().unwrap());
        assert_eq!(sched_getaffinity(None).unwrap(), before);
    }
}

#[cfg(not(all(feature = "cli", target_os = "linux")))]
mod system {
    pub(crate) fn processor() -> Option<usize> {
        None
    }

    pub(crate) fn leave(_: usize) {}
}
