//! Compressing a stream, which cannot be read again: nothing that it brings is lost to a signal or
//! to a failure of the input.
//!
//! systemd and Ctrl-C signal a whole pipeline. The producer then logs its shutdown, so reading goes
//! on until it is done or the grace is over.

use std::io::{self, Read, Write};
use std::time::Duration;

use skz::write::LiveEncoder;

use crate::compress::{Compressor, READ_LEN};
use crate::console::{Console, blame};
use crate::input::Input;
use crate::output::Output;
use crate::settings::Settings;
use crate::signals::{self, Deferral};

/// While the input is silent, a live encoder is asked so often whether its output has failed.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// After a signal, the archive does not pass as complete.
pub fn compress(
    compressor: &mut Compressor,
    input: &mut Input<'_>,
    output: &mut Output,
    settings: &Settings,
    console: &Console,
) -> io::Result<()> {
    let deferral = Deferral::new(settings.grace)?;
    let (mut archive, buffer) = compressor.begin(output, None)?;
    // The header keeps anybody from taking the file for an empty one.
    archive.flush()?;
    let copied = copy(input, buffer, &deferral, None, console, |text, is_urgent| {
        archive.add(text)?;
        if is_urgent { archive.flush() } else { Ok(()) }
    });
    let is_complete = copied.is_ok() && !signals::caught();
    copied.and(if is_complete { archive.finish() } else { archive.flush() })
}

/// A signal is how a live archive is meant to end, so it is complete if its input ends in time.
pub fn compress_live(
    input: &mut Input<'_>,
    output: &mut Output,
    interval: Duration,
    settings: &Settings,
    console: &Console,
) -> io::Result<()> {
    let (options, name) = (&settings.encoding, output.name.clone());
    let Some(file) = output.regular_file()? else {
        let mut log = LiveEncoder::with_options(output.try_clone()?, interval, options)?;
        output.count(feed(&mut log, input, settings.grace, console, |error| error)?);
        return Ok(());
    };
    // Given the file itself, the encoder survives its truncation, and takes the lock over.
    drop(output.lock(console)?);
    let start = || Ok(LiveEncoder::with_options(file.try_clone()?, interval, options)?);
    let mut log = output.when_free(console, start)?;
    output.count(feed(&mut log, input, settings.grace, console, |error| blame(&name, error))?);
    Ok(())
}

/// Returns the length of the archive. `name` marks an error as one of the output.
fn feed(
    log: &mut LiveEncoder<impl Write>,
    input: &mut Input<'_>,
    grace: Duration,
    console: &Console,
    name: impl Fn(io::Error) -> io::Error,
) -> io::Result<u64> {
    let (deferral, buffer) = (Deferral::new(grace)?, &mut vec![0; READ_LEN]);
    let add = |text: &[u8], is_urgent| {
        let written = log.write_all(text);
        written.and_then(|()| if is_urgent { log.flush() } else { log.take_error() }).map_err(&name)
    };
    let has_ended = copy(input, buffer, &deferral, Some(CHECK_INTERVAL), console, add)?;
    if has_ended { log.try_finish() } else { log.end_block() }.map_err(&name)?;
    Ok(log.total_out())
}

/// Gives `add` the input, and no text after each `timeout` of silence. It is told if the text must
/// be written out at once. Returns false if a signal has cut a producer off.
fn copy(
    input: &mut Input<'_>,
    buffer: &mut [u8],
    until: &Deferral,
    timeout: Option<Duration>,
    console: &Console,
    mut add: impl FnMut(&[u8], bool) -> io::Result<()>,
) -> io::Result<bool> {
    while !signals::caught() {
        if !input.wait(Some(&until.alarm), timeout)? {
            add(&[], false)?;
            continue;
        }
        match input.read(buffer)? {
            0 => return Ok(true),
            count => add(&buffer[..count], false)?,
        }
    }
    let is_ready = |input: &Input<'_>| input.wait(None, Some(Duration::ZERO));
    while input.has_producer() && !signals::grace_is_over() {
        // SIGKILL may come before the grace is over.
        add(&[], !is_ready(input)?)?;
        if input.wait(None, Some(signals::GRACE_STEP))? {
            match input.read(buffer)? {
                0 => return Ok(true),
                count => add(&buffer[..count], false)?,
            }
        }
    }
    // The producer takes what it has put into the pipe for delivered.
    let waiting = input.file().and_then(|it| rustix::io::ioctl_fionread(it.0).ok()).unwrap_or(0);
    let mut rest = Vec::new();
    input.take(waiting).read_to_end(&mut rest)?;
    let has_ended = !input.has_producer()
        || is_ready(input)? && {
            let count = input.read(buffer)?;
            rest.extend_from_slice(&buffer[..count]);
            count == 0
        };
    add(&rest, true)?;
    if !has_ended {
        let problem = "has not ended in the time that --grace gives it; the archive is incomplete";
        console.fail(&input.name, &io::Error::other(problem));
    }
    Ok(has_ended)
}
