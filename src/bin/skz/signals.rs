//! Signals. One that ends the process first removes the partial file, or lets a filter read its
//! input to the end and write that out.
//!
//! A thread of its own does that, so it works whatever call the main thread is blocked in.

use std::ffi::c_int;
use std::io::{self, PipeReader, PipeWriter};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};
use std::{fs, thread};

use signal_hook::flag;
use signal_hook::iterator::Signals;

use crate::common::process::{die_of, has_default_action};

/// How long a filter may take to write out what it holds. Its reader may have stalled for good.
const TIME_TO_WRITE: Duration = Duration::from_secs(5);
/// How often the end of the grace is looked for.
pub const GRACE_STEP: Duration = Duration::from_millis(50);
/// One signal may come twice, to the process and to its group. A later Ctrl-C is a second one.
const ECHO: Duration = Duration::from_millis(250);

/// The signal that came, or 0. The handler itself sets it: the same Ctrl-C ends our producer, and
/// that end of input must not pass for a proper one.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static PARTIAL_FILE: Mutex<Option<PathBuf>> = Mutex::new(None);
/// The alarm of the deferral, and its grace.
static ALARM: Mutex<Option<(PipeWriter, Duration)>> = Mutex::new(None);
static GRACE_IS_OVER: AtomicBool = AtomicBool::new(false);

/// Makes a write past the file size limit fail, where it would kill the process.
pub fn report_file_size_limit() {
    flag::register(libc::SIGXFSZ, Arc::default()).expect("SIGXFSZ can be caught");
}

/// The file that a signal removes. No signal takes effect while the guard is held.
pub fn partial_file() -> MutexGuard<'static, Option<PathBuf>> {
    lock(&PARTIAL_FILE)
}

/// Puts off the effect of a signal, until this is dropped or the grace and the time to write are over.
pub struct Deferral {
    /// Becomes readable when a signal has come.
    pub alarm: PipeReader,
}

impl Deferral {
    pub fn new(grace: Duration) -> io::Result<Deferral> {
        let (alarm, writer) = io::pipe()?;
        *lock(&ALARM) = Some((writer, grace));
        watch()?;
        Ok(Deferral { alarm })
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        lock(&ALARM).take();
    }
}

pub fn caught() -> bool {
    CAUGHT.load(Ordering::SeqCst) != 0
}

pub fn grace_is_over() -> bool {
    GRACE_IS_OVER.load(Ordering::SeqCst)
}

/// Ends the process if a signal has come.
pub fn obey() {
    if caught() {
        die(CAUGHT.load(Ordering::SeqCst) as i32);
    }
}

/// Starts catching signals, unless that is done.
pub fn watch() -> io::Result<()> {
    static WATCHING: AtomicBool = AtomicBool::new(false);
    if WATCHING.swap(true, Ordering::SeqCst) {
        return Ok(());
    }
    let (sender, receiver) = mpsc::channel();
    if thread::Builder::new().spawn(move || receiver.recv().map(wait_for_signal)).is_err() {
        // Without a thread to spare, signals keep their usual effect.
        return Ok(());
    }
    let signals = Signals::new([0; 0])?;
    // One that the parent has us ignore, as nohup does, stays so. A debugger may keep one for itself.
    for signal in fatal_signals().filter(|&signal| has_default_action(signal)) {
        if signals.add_signal(signal).is_ok() {
            flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize)?;
        }
    }
    sender.send(signals).map_err(io::Error::other)
}

fn wait_for_signal(mut signals: Signals) {
    let Some(signal) = signals.forever().next() else { return };
    CAUGHT.store(signal as usize, Ordering::SeqCst);
    // Closing the pipe is what sounds the alarm.
    let grace = lock(&ALARM).take().map(|(_, grace)| grace);
    if let Some(grace) = grace {
        let start = Instant::now();
        while start.elapsed() < grace {
            thread::sleep(GRACE_STEP);
            if signals.pending().any(|it| it == libc::SIGINT) && start.elapsed() > ECHO {
                break;
            }
        }
        GRACE_IS_OVER.store(true, Ordering::SeqCst);
        thread::sleep(TIME_TO_WRITE);
    }
    die(signal);
}

/// The signals that end a process and come from outside it. After a fault nothing can be trusted.
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    let all = [
        SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGUSR1, SIGUSR2, SIGALRM, SIGTERM, SIGXCPU, SIGVTALRM,
        SIGPROF,
    ];
    #[cfg(target_os = "linux")]
    let all = all.into_iter().chain([SIGIO, SIGPWR]).chain(SIGRTMIN()..=SIGRTMAX());
    all.into_iter()
}

/// Removes the partial file, and dies of `signal`.
pub fn die(signal: c_int) -> ! {
    let partial = partial_file();
    if let Some(path) = &*partial {
        let _ = fs::remove_file(path);
    }
    die_of(signal)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
