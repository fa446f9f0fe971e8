//! Sources that give their bytes once, in order.

use std::io::{self, ErrorKind, Read};

use super::{Source, Window};
use crate::DecodeOptions;

/// The first read of a stream. Reads double while they come back full.
const FIRST_READ: usize = 8 << 10;
/// The longest read per thread: enough blocks to keep it busy until the next.
const READ_PER_THREAD: usize = 1 << 20;

/// The part of a stream that has arrived and is still wanted.
#[derive(Debug, Default)]
pub(crate) struct Inbox {
    /// Its first `filled` bytes have arrived.
    buffer: Vec<u8>,
    filled: usize,
    /// The offset of `buffer[0]`.
    base: u64,
    /// The bytes before this offset may be dropped.
    released: u64,
    /// Where the last window that fell short would have ended.
    wanted: u64,
    /// The stream has ended.
    closed: bool,
}

impl Inbox {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.space(bytes.len()).copy_from_slice(bytes);
        self.filled += bytes.len();
    }

    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    /// How many bytes have arrived in all.
    pub(crate) fn received(&self) -> u64 {
        self.base + self.filled as u64
    }

    /// How many bytes the last window lacked.
    pub(crate) fn missing(&self) -> usize {
        self.wanted.saturating_sub(self.received()).max(1) as usize
    }

    pub(crate) fn reset(&mut self) {
        *self = Inbox { buffer: std::mem::take(&mut self.buffer), ..Inbox::default() };
    }

    /// Room for `len` more bytes.
    fn space(&mut self, len: usize) -> &mut [u8] {
        let dead = (self.released.saturating_sub(self.base) as usize).min(self.filled);
        // Moving no more than is dropped keeps the total work linear.
        if dead > 0 && dead >= self.filled - dead {
            self.buffer.copy_within(dead..self.filled, 0);
            self.filled -= dead;
            self.base += dead as u64;
        }
        if self.buffer.len() < self.filled + len {
            self.buffer.resize(self.filled + len, 0);
        }
        &mut self.buffer[self.filled..self.filled + len]
    }
}

impl Source for Inbox {
    fn window(&mut self, at: u64, need: usize, _read_len: usize) -> io::Result<Window<'_>> {
        self.wanted = at + need as u64;
        let start = (at - self.base).min(self.filled as u64) as usize;
        Ok(Window { bytes: &self.buffer[start..self.filled], at_end: self.closed })
    }

    fn release(&mut self, at: u64) {
        self.released = at;
    }
}

/// An inbox, and how much to read into it at a time.
#[derive(Debug)]
pub(crate) struct Intake {
    pub(crate) inbox: Inbox,
    /// How much the next read asks for.
    read_len: usize,
    max_read_len: usize,
    /// Reads no byte that is not needed, so that those after the member stay unread.
    exact: bool,
}

impl Intake {
    pub(crate) fn new(options: &DecodeOptions, threads: usize) -> Intake {
        Intake {
            inbox: Inbox::default(),
            read_len: FIRST_READ,
            max_read_len: if threads > 1 { threads * READ_PER_THREAD } else { READ_PER_THREAD / 8 },
            exact: options.single_member,
        }
    }

    /// Room for the next read.
    pub(crate) fn space(&mut self) -> &mut [u8] {
        let len = if self.exact { self.inbox.missing().min(self.read_len) } else { self.read_len };
        self.inbox.space(len)
    }

    /// Takes the first `count` bytes of that room. None means that the stream has ended.
    pub(crate) fn receive(&mut self, count: usize) {
        self.inbox.filled += count;
        self.inbox.closed = count == 0;
        if count == self.read_len {
            self.read_len = (self.read_len * 2).min(self.max_read_len);
        }
    }
}

/// Any reader.
#[derive(Debug)]
pub(crate) struct Stream<R> {
    pub(crate) reader: R,
    intake: Intake,
}

impl<R> Stream<R> {
    pub(crate) fn new(reader: R, options: &DecodeOptions, threads: usize) -> Stream<R> {
        Stream { reader, intake: Intake::new(options, threads) }
    }

    /// Starts with long reads. Whether a text is binary depends on what the first read brings.
    pub(crate) fn eager(mut self) -> Stream<R> {
        self.intake.read_len = self.intake.max_read_len.min(READ_PER_THREAD / 4);
        self
    }

    /// Reads nothing ahead.
    pub(crate) fn exact(mut self) -> Stream<R> {
        self.intake.exact = true;
        self
    }

    pub(crate) fn reset(&mut self, reader: R) -> R {
        self.intake.inbox.reset();
        std::mem::replace(&mut self.reader, reader)
    }

    pub(crate) fn received(&self) -> u64 {
        self.intake.inbox.received()
    }
}

impl<R: Read> Source for Stream<R> {
    fn window(&mut self, at: u64, need: usize, read_len: usize) -> io::Result<Window<'_>> {
        self.intake.inbox.window(at, need, read_len)
    }

    fn wait(&mut self) -> io::Result<()> {
        let count = read_some(&mut self.reader, self.intake.space())?;
        self.intake.receive(count);
        Ok(())
    }

    fn release(&mut self, at: u64) {
        self.intake.inbox.release(at);
    }
}

/// A stream that has arrived whole.
impl Source for &[u8] {
    fn window(&mut self, at: u64, _need: usize, _read_len: usize) -> io::Result<Window<'_>> {
        let bytes = usize::try_from(at).ok().and_then(|at| self.get(at..)).unwrap_or_default();
        Ok(Window { bytes, at_end: true })
    }
}

/// One read that is not interrupted.
pub(crate) fn read_some(reader: &mut (impl Read + ?Sized), buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
