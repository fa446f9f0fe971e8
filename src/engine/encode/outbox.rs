//! Bytes on their way out, which survive a failed write.

use std::io::{self, ErrorKind, Write};

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    bytes: Vec<u8>,
    sent: usize,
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
        self.sent += count;
        if self.sent >= self.bytes.len() {
            self.clear();
        }
    }

    pub(crate) fn into_bytes(mut self) -> Vec<u8> {
        self.bytes.drain(..self.sent);
        self.bytes
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.sent = 0;
    }

    pub(crate) fn send(&mut self, sink: &mut dyn Write) -> io::Result<()> {
        while !self.unsent().is_empty() {
            let count = write_some(sink, self.unsent())?;
            self.consume(count);
        }
        Ok(())
    }
}

/// Writes at least one of `bytes`.
pub(crate) fn write_some(sink: &mut dyn Write, bytes: &[u8]) -> io::Result<usize> {
    loop {
        match sink.write(bytes) {
            Ok(0) => return Err(io::Error::new(ErrorKind::WriteZero, "the writer takes no bytes")),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
