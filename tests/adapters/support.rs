//! Archives of every shape, and readers and writers that misbehave.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use fastrand::Rng;
use skz::{DecodeOptions, Options};

use crate::samples::{log, noise, pack_randomly};

/// A text of up to about `most` bytes: a log, noise, long and empty lines, or none.
pub fn any_text(rng: &mut Rng, most: usize) -> Vec<u8> {
    let len = rng.usize(..=most);
    let mut text = match rng.u8(..8) {
        0 => noise(rng.u64(..), len),
        1 => (0..len).map(|_| b"ab\n"[rng.usize(..3)]).collect(),
        2 => (0..len).map(|_| if rng.u16(..700) == 0 { b'\n' } else { rng.u8(97..100) }).collect(),
        3 => vec![b'\n'; len % 3],
        _ => log(rng.u64(..1000), len / 40),
    };
    if rng.bool() {
        text.pop();
    }
    text
}

/// Blocks from the smallest, whose edges are hit all the time, to those that threads share.
pub fn any_options(rng: &mut Rng) -> Options {
    let block_size = [64, 100, 1000, 20_000][rng.usize(..4)];
    Options::new().level(1).block_size(block_size).filter(rng.bool())
}

pub fn any_decoding(rng: &mut Rng) -> DecodeOptions {
    DecodeOptions::new().threads(rng.usize(1..=3))
}

/// An archive of one to four members, some flushed and some with padding after them, and its text.
pub fn any_archive(rng: &mut Rng, most: usize) -> (Vec<u8>, Vec<u8>) {
    let (mut archive, mut text) = (Vec::new(), Vec::new());
    for _ in 0..rng.usize(1..=4) {
        let part = any_text(rng, most);
        let options = any_options(rng);
        archive.extend(match rng.bool() {
            true => pack_randomly(rng, &part, &options),
            false => skz::compress_with(&part, &options).unwrap(),
        });
        archive.resize(archive.len() + [0, 0, 0, 1, 700, 10_240][rng.usize(..6)], 0);
        text.extend(part);
    }
    (archive, text)
}

/// All that `reader` gives, and how it ends.
pub fn drain(mut reader: impl Read) -> (Vec<u8>, skz::Result<()>) {
    let mut text = Vec::new();
    let result = reader.read_to_end(&mut text);
    (text, result.map(drop).map_err(skz::Error::from))
}

/// Transfers short, is interrupted, would block and fails, all at random.
#[derive(Debug)]
pub struct Flaky<T> {
    pub inner: T,
    rng: Rng,
}

const FAULTS: [ErrorKind; 3] = [ErrorKind::Interrupted, ErrorKind::WouldBlock, ErrorKind::TimedOut];

impl<T> Flaky<T> {
    pub fn new(inner: T, rng: &mut Rng) -> Flaky<T> {
        Flaky { inner, rng: rng.fork() }
    }

    /// How much of `len` to transfer.
    fn allow(&mut self, len: usize) -> io::Result<usize> {
        match FAULTS.get(self.rng.usize(..10)) {
            Some(&kind) => Err(kind.into()),
            None => Ok(len.min(any_len(&mut self.rng))),
        }
    }
}

impl<T: Read> Read for Flaky<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allow(buffer.len())?;
        self.inner.read(&mut buffer[..len])
    }
}

impl<T: Write> Write for Flaky<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allow(bytes.len())?;
        self.inner.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allow(0).and_then(|_| self.inner.flush())
    }
}

impl<T: Seek> Seek for Flaky<T> {
    fn seek(&mut self, from: SeekFrom) -> io::Result<u64> {
        self.inner.seek(from)
    }
}

/// A length from 1 to 64 Ki, as often tiny as large.
pub fn any_len(rng: &mut Rng) -> usize {
    let most = 1 << rng.u32(..=16);
    rng.usize(1..=most)
}

/// Repeats `call` for as long as it fails with a fault of `Flaky`.
pub fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    for _ in 0..100_000 {
        match call() {
            Ok(value) => return value,
            Err(error) => assert!(FAULTS.contains(&error.kind()), "{error}"),
        }
    }
    panic!("retrying makes no progress");
}

/// Counts the bytes that are read.
pub struct Metered<R> {
    pub inner: R,
    pub count: usize,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|count| self.count += count)
    }
}

impl<R: Seek> Seek for Metered<R> {
    fn seek(&mut self, from: SeekFrom) -> io::Result<u64> {
        self.inner.seek(from)
    }
}
