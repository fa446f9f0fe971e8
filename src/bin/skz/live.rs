//! Compressing a stream, which cannot be read again: what has been read is written out when a
//! signal comes or the input fails, and with a flush interval also when its time is up.

use std::io::{self, Read};
use std::time::{Duration, Instant};

use crate::compress::{Archive, Compressor, READ_LEN};
use crate::input::Input;
use crate::output::Output;
use crate::signals::{self, Deferral};

pub fn compress(
    compressor: &mut Compressor,
    input: &mut Input<'_>,
    output: &mut Output,
    interval: Option<Duration>,
) -> io::Result<()> {
    let deferral = Deferral::new()?;
    let (archive, buffer) = compressor.begin(output)?;
    // A tenth of the interval is left for compressing and writing.
    let patience = interval.map(|interval| interval.mul_f32(0.9));
    let mut live =
        Live { archive, patience, due: None, half_line: Vec::new(), half_line_due: None };
    // The header shows from the start that a writer is at work, so nobody recompresses its file.
    live.archive.flush()?;
    let copied = live.copy(input, buffer, &deferral);
    // A signal is how a live archive is meant to end. Any other must not pass as complete.
    let is_complete = copied.is_ok() && (interval.is_some() || !signals::caught());
    let ended = live.pass_half_line().and_then(|()| match is_complete {
        true => live.archive.finish(),
        false => live.archive.flush(),
    });
    copied.and(ended)
}

struct Live<'a> {
    archive: Archive<'a, &'a mut Output>,
    /// How long a byte may be held.
    patience: Option<Duration>,
    /// When the text in the archive's encoder must go out.
    due: Option<Instant>,
    /// Held back while it has time left, so that blocks end at line ends and a search can skip them.
    half_line: Vec<u8>,
    half_line_due: Option<Instant>,
}

impl Live<'_> {
    fn copy(
        &mut self,
        input: &mut Input<'_>,
        buffer: &mut [u8],
        until: &Deferral,
    ) -> io::Result<()> {
        while !signals::caught() {
            let next = self.due.or(self.half_line_due);
            let timeout = next.map(|due| due.saturating_duration_since(Instant::now()));
            if input.wait(Some(&until.alarm), timeout)? {
                match input.read(buffer)? {
                    0 => return Ok(()),
                    count => self.add(&buffer[..count])?,
                }
            }
            self.flush_if_due()?;
        }
        // The producer takes what it has put into the pipe for delivered.
        let waiting =
            input.file().and_then(|it| rustix::io::ioctl_fionread(it.0).ok()).unwrap_or(0);
        let mut rest = Vec::new();
        input.take(waiting).read_to_end(&mut rest)?;
        self.add(&rest)
    }

    fn add(&mut self, text: &[u8]) -> io::Result<()> {
        let Some(patience) = self.patience else { return self.archive.add(text) };
        let due = Instant::now() + patience;
        let (lines, rest) = text.split_at(memchr::memrchr(b'\n', text).map_or(0, |at| at + 1));
        if !lines.is_empty() || self.half_line.len() > READ_LEN {
            self.pass_half_line()?;
            self.archive.add(lines)?;
            self.due.get_or_insert(due);
        }
        if !rest.is_empty() {
            self.half_line.extend_from_slice(rest);
            self.half_line_due.get_or_insert(due);
        }
        Ok(())
    }

    fn pass_half_line(&mut self) -> io::Result<()> {
        self.due = self.due.or(self.half_line_due.take());
        let added = self.archive.add(&self.half_line);
        self.half_line.clear();
        added
    }

    fn flush_if_due(&mut self) -> io::Result<()> {
        let now = Instant::now();
        if self.half_line_due.is_some_and(|due| due <= now) {
            self.pass_half_line()?;
        }
        if self.due.take_if(|due| *due <= now).is_some() {
            self.archive.flush()?;
        }
        Ok(())
    }
}
