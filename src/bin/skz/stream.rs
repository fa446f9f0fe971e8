//! Compressing a stream, which cannot be read again: what has been read is written out when a
//! signal comes or the input fails.

use std::io::{self, Read, Write};
use std::time::Duration;

use skz::Options;
use skz::write::LiveEncoder;

use crate::compress::{Compressor, READ_LEN};
use crate::input::Input;
use crate::output::Output;
use crate::signals::{self, Deferral};

/// While the input is silent, a live encoder is asked so often whether its output has failed.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// After a signal, the archive does not pass as complete.
pub fn compress(
    compressor: &mut Compressor,
    input: &mut Input<'_>,
    output: &mut Output,
) -> io::Result<()> {
    let deferral = Deferral::new()?;
    let (mut archive, buffer) = compressor.begin(output)?;
    // The header shows from the start that a writer is at work, so nobody recompresses its file.
    archive.flush()?;
    let copied = copy(input, buffer, &deferral, None, |text| archive.add(text));
    let is_complete = copied.is_ok() && !signals::caught();
    copied.and(if is_complete { archive.finish() } else { archive.flush() })
}

/// A signal is how a live archive is meant to end, so it is complete after one.
pub fn compress_live(
    input: &mut Input<'_>,
    output: Output,
    interval: Duration,
    options: &Options,
) -> io::Result<Output> {
    let deferral = Deferral::new()?;
    let mut log = LiveEncoder::with_options(output, interval, options)?;
    let add = |text: &[u8]| log.write_all(text).and_then(|()| log.flush());
    copy(input, &mut vec![0; READ_LEN], &deferral, Some(CHECK_INTERVAL), add)?;
    log.finish()
}

/// Gives `add` all the input up to its end or a signal, and no text after each `timeout` of silence.
fn copy(
    input: &mut Input<'_>,
    buffer: &mut [u8],
    until: &Deferral,
    timeout: Option<Duration>,
    mut add: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    while !signals::caught() {
        if !input.wait(Some(&until.alarm), timeout)? {
            add(&[])?;
            continue;
        }
        match input.read(buffer)? {
            0 => return Ok(()),
            count => add(&buffer[..count])?,
        }
    }
    // The producer takes what it has put into the pipe for delivered.
    let waiting = input.file().and_then(|it| rustix::io::ioctl_fionread(it.0).ok()).unwrap_or(0);
    let mut rest = Vec::new();
    input.take(waiting).read_to_end(&mut rest)?;
    add(&rest)
}
