//! The progress bar, for long work on a terminal.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use indicatif::ProgressBar;
use skz::input::Format;
use skz::read::SeekDecoder;

use crate::common::bar::{LONG_WORK, progress_bar};
use crate::selection::Selection;
use crate::selection::walk::{self, Job, JobKind};

/// The lengths of more files are not added up, since that would hold up the work.
const MAX_MEASURED: usize = 1000;

pub struct Progress<'a> {
    selection: &'a Selection,
    /// `None` without a terminal.
    since: Option<Instant>,
    bytes_searched: AtomicU64,
    bar: OnceLock<ProgressBar>,
}

impl<'a> Progress<'a> {
    pub fn new(selection: &'a Selection) -> Progress<'a> {
        let since = io::stderr().is_terminal().then(Instant::now);
        Progress { selection, since, bytes_searched: AtomicU64::new(0), bar: OnceLock::new() }
    }

    pub fn advance(&self, bytes: u64) {
        let done = self.bytes_searched.fetch_add(bytes, Relaxed).saturating_add(bytes);
        if self.since.is_some_and(|since| since.elapsed() >= LONG_WORK) {
            self.bar.get_or_init(|| progress_bar("reading", done, self.total())).set_position(done);
        }
    }

    /// Takes the bar away while `print` writes.
    pub fn around(&self, print: impl FnOnce()) {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn end(&self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }

    /// The length of all texts, if they are plain files and archives.
    fn total(&self) -> Option<u64> {
        let mut lengths = walk::jobs(self.selection).map(|job| text_len(&job));
        let total =
            lengths.by_ref().take(MAX_MEASURED).try_fold(0u64, |sum, len| sum.checked_add(len?));
        total.filter(|_| lengths.next().is_none())
    }
}

fn text_len(job: &Job) -> Option<u64> {
    // The writer of a FIFO would not survive a look.
    let metadata = fs::metadata(&job.name)
        .ok()
        .filter(|it| it.is_file() && matches!(job.kind, JobKind::File))?;
    let (open, mut head) = (|| File::open(&job.name).ok(), Vec::new());
    open()?.take(Format::HEAD_LEN as u64).read_to_end(&mut head).ok()?;
    match Format::of(&head) {
        Format::Plain => Some(metadata.len()),
        _ => SeekDecoder::new(open()?).ok()?.text_len().ok(),
    }
}
