//! The text that a live encoder has taken, and when it must be in the file.

use std::time::{Duration, Instant};

/// So much text is handed to the compressor before its time, which keeps the backlog short.
const PORTION: usize = 256 << 10;

pub(super) struct Backlog {
    /// How long a byte may be held.
    patience: Duration,
    text: Vec<u8>,
    /// Where the half line starts. That is held back while it has time left, so that a reader
    /// sees whole lines, also after a crash.
    lines_len: usize,
    /// When the lines must be out, both here and in the compressor.
    due: Option<Instant>,
    half_line_due: Option<Instant>,
}

impl Backlog {
    pub(super) fn new(patience: Duration) -> Backlog {
        Backlog { patience, text: Vec::new(), lines_len: 0, due: None, half_line_due: None }
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    pub(super) fn has_portion(&self) -> bool {
        self.lines_len >= PORTION
    }

    pub(super) fn next_due(&self) -> Option<Instant> {
        self.due.into_iter().chain(self.half_line_due).min()
    }

    /// `now` is asked only for the first line after a flush, and for a half line.
    pub(super) fn add(&mut self, text: &[u8], now: impl Fn() -> Instant) {
        let (lines, rest) = text.split_at(memchr::memrchr(b'\n', text).map_or(0, |at| at + 1));
        if !lines.is_empty() {
            self.text.extend_from_slice(lines);
            self.release_half_line();
            self.due.get_or_insert_with(|| now() + self.patience);
        }
        if !rest.is_empty() {
            self.text.extend_from_slice(rest);
            self.half_line_due.get_or_insert_with(|| now() + self.patience);
            if self.text.len() - self.lines_len > PORTION {
                self.release_half_line();
            }
        }
    }

    /// Moves the lines to `out`, and returns whether they must be flushed now.
    pub(super) fn take_lines(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        if self.half_line_due.is_some_and(|due| due <= now) {
            self.release_half_line();
        }
        self.move_lines(out);
        self.due.take_if(|due| *due <= now).is_some()
    }

    /// Moves all the text to `out`, for a flush that comes now.
    pub(super) fn take_all(&mut self, out: &mut Vec<u8>) {
        self.release_half_line();
        self.move_lines(out);
        self.due = None;
    }

    /// What has been taken could not be written, and is tried again at `time`.
    pub(super) fn retry_at(&mut self, time: Instant) {
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }

    fn release_half_line(&mut self) {
        (self.lines_len, self.due) = (self.text.len(), self.next_due());
        self.half_line_due = None;
    }

    fn move_lines(&mut self, out: &mut Vec<u8>) {
        // Trading the buffers leaves only the half line to be copied.
        std::mem::swap(&mut self.text, out);
        self.text.clear();
        self.text.extend(out.drain(std::mem::take(&mut self.lines_len)..));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_byte_is_late_and_a_line_is_cut_only_when_its_start_is_due() {
        let (mut rng, start) = (fastrand::Rng::with_seed(1), Instant::now());
        let patience = Duration::from_secs(10);
        let (mut backlog, mut taken) = (Backlog::new(patience), Vec::new());
        let (mut text, mut times, mut passed, mut ended) = (Vec::new(), Vec::new(), 0, 0);
        for now in (0..5_000).map(|second| start + Duration::from_secs(second)) {
            let len = rng.usize(..6).saturating_sub(3);
            let piece = crate::testing::over(&mut rng, b"abcde\n", len);
            backlog.add(&piece, || now);
            times.resize(times.len() + len, now);
            text.extend(piece);

            assert_eq!(backlog.next_due(), times.get(ended).map(|&time| time + patience));
            if backlog.next_due().is_some_and(|due| due <= now) || rng.u8(..5) == 0 {
                let flushes = backlog.take_lines(now, &mut taken);
                assert!(text[passed..].starts_with(&taken));
                passed += taken.len();
                if flushes {
                    let half_line = text[ended..passed].iter().rev().take_while(|&&it| it != b'\n');
                    let half_line_start = passed - half_line.count();
                    assert!(half_line_start == passed || times[half_line_start] + patience <= now);
                    ended = passed;
                }
            }
        }
        assert!(ended > 2_000);
    }
}
