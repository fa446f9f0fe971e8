//! Bytes on their way out, which survive a failed write.

use std::io::{self, ErrorKind, Write};

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    bytes: Vec<u8>,
    sent: usize,
    /// All that has gone out since the last `reset`.
    total: u64,
}

impl Outbox {
    /// The buffer to append to.
    pub(super) fn bytes(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    pub(crate) fn unsent(&self) -> &[u8] {
        &self.bytes[self.sent..]
    }

    pub(crate) fn consume(&mut self, count: usize) {
        let count = count.min(self.unsent().len());
        self.sent += count;
        self.total += count as u64;
        if self.sent == self.bytes.len() {
            self.bytes.clear();
            self.sent = 0;
        }
    }

    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    /// Takes `buffer` to append to, and leaves its own in that place. Nothing of it has been sent.
    pub(crate) fn swap(&mut self, buffer: &mut Vec<u8>) {
        std::mem::swap(&mut self.bytes, buffer);
    }

    pub(super) fn reset(&mut self) {
        self.bytes.clear();
        (self.sent, self.total) = (0, 0);
    }

    pub(crate) fn send(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        while !self.unsent().is_empty() {
            let count = write_some(sink, self.unsent())?;
            self.consume(count);
        }
        Ok(())
    }
}

pub(crate) fn write_zero() -> io::Error {
    io::Error::new(ErrorKind::WriteZero, "the writer takes no bytes")
}

/// Writes at least one of `bytes`.
pub(crate) fn write_some(sink: &mut dyn Write, bytes: &[u8]) -> io::Result<usize> {
    loop {
        match sink.write(bytes) {
            Ok(0) => return Err(write_zero()),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
