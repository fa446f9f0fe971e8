//! Waiting on pipes, and making them roomy.

use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// What a pipe holds at first. A transfer this long shows that more room would help.
pub const USUAL_CAPACITY: usize = 64 << 10;

/// Whether `input` can be read. Waits for that, for `alarm`, or until `timeout` is over.
pub fn wait_for_input(
    input: &dyn AsFd,
    alarm: Option<&dyn AsFd>,
    timeout: Option<Duration>,
) -> io::Result<bool> {
    let watched = [input, alarm.unwrap_or(input)];
    let mut watched = watched.map(|it| PollFd::from_borrowed_fd(it.as_fd(), PollFlags::IN));
    wait(&mut watched, timeout)?;
    Ok(!watched[0].revents().is_empty())
}

pub fn wait_for_room(output: &impl AsFd) -> io::Result<()> {
    wait(&mut [PollFd::new(output, PollFlags::OUT)], None)
}

/// May return early, when a signal comes.
fn wait(watched: &mut [PollFd<'_>], timeout: Option<Duration>) -> io::Result<()> {
    let timeout = timeout.and_then(|time| Timespec::try_from(time).ok());
    match poll(watched, timeout.as_ref()) {
        Ok(_) | Err(Errno::INTR) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Asks for room for a whole block, so that the other end goes on while we work on the last.
/// Nothing happens to what is no pipe, or where the system refuses.
#[cfg(target_os = "linux")]
pub fn widen(pipe: &impl AsFd) {
    const WIDE: usize = 1 << 20;
    if rustix::pipe::fcntl_getpipe_size(pipe).is_ok_and(|size| size < WIDE) {
        let _ = rustix::pipe::fcntl_setpipe_size(pipe, WIDE);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn widen(_: &impl AsFd) {}
