//! Signals. One that ends the process first removes the partial file, or lets a filter write out
//! what it has read.
//!
//! A thread of its own does that, so it works whatever call the main thread is blocked in.

use std::io::{self, PipeReader, PipeWriter};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;
use std::{fs, process, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

/// How long a filter may take to write out what it holds. Its reader may have stalled for good.
const GRACE: Duration = Duration::from_secs(5);

/// The signal that came, or 0. The handler itself sets it: the same Ctrl-C ends our producer, and
/// that end of input must not pass for a proper one.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static PARTIAL_FILE: Mutex<Option<PathBuf>> = Mutex::new(None);
static ALARM: Mutex<Option<PipeWriter>> = Mutex::new(None);

/// Makes a write past the file size limit fail, where it would kill the process.
pub fn report_file_size_limit() {
    flag::register(SIGXFSZ, Arc::default()).expect("SIGXFSZ can be caught");
}

/// The file that a signal removes. No signal takes effect while the guard is held.
pub fn partial_file() -> MutexGuard<'static, Option<PathBuf>> {
    lock(&PARTIAL_FILE)
}

/// Puts off the effect of a signal, until this is dropped or the grace is over.
pub struct Deferral {
    /// Becomes readable when a signal has come.
    pub alarm: PipeReader,
}

impl Deferral {
    pub fn new() -> io::Result<Deferral> {
        let (alarm, writer) = io::pipe()?;
        *lock(&ALARM) = Some(writer);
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

/// Ends the process if a signal has come.
pub fn obey() {
    if caught() {
        die(CAUGHT.load(Ordering::SeqCst) as i32);
    }
}

pub fn die_of_closed_pipe() -> ! {
    die(SIGPIPE)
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
    let ignored = ignored_signals();
    let signals = Signals::new([0; 0])?;
    for signal in [SIGHUP, SIGINT, SIGTERM, SIGXCPU] {
        if ignored >> (signal - 1) & 1 == 0 {
            signals.add_signal(signal)?;
            flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize)?;
        }
    }
    sender.send(signals).map_err(io::Error::other)
}

fn wait_for_signal(mut signals: Signals) {
    let Some(signal) = signals.forever().next() else { return };
    CAUGHT.store(signal as usize, Ordering::SeqCst);
    // Closing the pipe is what sounds the alarm.
    let is_deferred = lock(&ALARM).take().is_some();
    if is_deferred {
        thread::sleep(GRACE);
    }
    die(signal);
}

/// A bit for each signal that the parent has us ignore, as nohup does. Where the system does not
/// tell, SIGHUP is taken to be one, and so is left as it is.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(1 << (SIGHUP - 1))
}

/// Dies of the signal itself, so that a shell sees what happened and stops its loop.
fn die(signal: i32) -> ! {
    let partial = partial_file();
    if let Some(path) = &*partial {
        let _ = fs::remove_file(path);
    }
    let _ = low_level::emulate_default_handler(signal);
    process::exit(128 + signal)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
