//! What the process has inherited: closed standard streams, and signals that it is to ignore.
//!
//! Rust's runtime hides both before `main`. It opens `/dev/null` in place of a closed stream, so
//! that lost output would pass for written, and it ignores SIGPIPE whatever the parent chose. Only
//! a constructor runs earlier, and no safe interface declares one or reads a signal's action.

#![allow(unsafe_code, reason = "see above; no input reaches these calls")]

use std::ffi::c_int;
use std::fs::File;
use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{process, ptr};

use rustix::fs::OFlags;

static SIGPIPE_IS_FATAL: AtomicBool = AtomicBool::new(true);

// SAFETY: the loader calls each entry of this section as a C function, before `main`. This one
// makes only system calls and stores a flag, and so needs nothing of the runtime.
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static BEFORE_MAIN: extern "C" fn() = before_main;

extern "C" fn before_main() {
    let is_fatal = has_default_action(libc::SIGPIPE) && !is_blocked(libc::SIGPIPE);
    SIGPIPE_IS_FATAL.store(is_fatal, Ordering::Relaxed);
    // Each closed stream gets a file on which its use fails as it would have. A directory cannot be
    // written even when it is opened anew, as `/dev/stdout`.
    for (stream, path, mode) in [(0, c"/dev/null", libc::O_WRONLY), (1, c"/", libc::O_RDONLY)] {
        // SAFETY: `fcntl` only reads a flag, and `path` ends in a NUL. `open` takes the lowest free
        // descriptor, which is `stream`, and nothing owns that yet.
        unsafe {
            if libc::fcntl(stream, libc::F_GETFD) == -1 {
                libc::open(path.as_ptr(), mode);
            }
        }
    }
}

/// Whether `signal` is neither ignored nor handled.
pub fn has_default_action(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: without a new action this only writes the old one, for which zeros are valid too.
    unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr()) == 0
            && action.assume_init().sa_sigaction == libc::SIG_DFL
    }
}

fn is_blocked(signal: c_int) -> bool {
    let mut blocked = MaybeUninit::<libc::sigset_t>::zeroed();
    // SAFETY: without a new set this only writes the old one, for which zeros are valid too.
    unsafe {
        libc::sigprocmask(libc::SIG_BLOCK, ptr::null(), blocked.as_mut_ptr()) == 0
            && libc::sigismember(blocked.as_ptr(), signal) == 1
    }
}

/// Dies of the signal itself, so that a shell or `xargs` sees what happened and stops its loop.
pub fn die_of(signal: c_int) -> ! {
    // SAFETY: the default action runs none of our code.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    // The first process of a container cannot be killed so.
    process::exit(128 + signal)
}

/// Whether a closed pipe is to end the process in silence. If not, it is a failed write.
pub fn sigpipe_is_fatal() -> bool {
    SIGPIPE_IS_FATAL.load(Ordering::Relaxed)
}

/// The standard handles take a closed stream for an empty one, or for one that takes anything.
pub fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// See [`stdin`].
pub fn stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// Prints the help or the version.
pub fn print_help(help: &clap::Error) -> io::Result<()> {
    if rustix::fs::fcntl_getfl(io::stdout())? & OFlags::ACCMODE == OFlags::RDONLY {
        return Err(rustix::io::Errno::BADF.into());
    }
    help.print().and_then(|()| io::stdout().flush())
}
