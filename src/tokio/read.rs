//! Decompressing from an asynchronous reader.

use std::fmt;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};
use tokio::task::coop;

use super::offload::Offloaded;
use crate::engine::source::Intake;
use crate::engine::{Decompressor, OnDamage};
use crate::{DecodeOptions, Error};

/// The text of small blocks is gathered up to this length, so that each needs no trip to a thread.
const MAX_GATHERED: usize = 256 << 10;
/// Where more is missing, it is the rest of a block, and nothing can be done until it has come.
const MAX_HEADER_LEN: usize = 512;

/// Reads an archive from `R`, and gives the text of all its members.
///
/// No byte is handed out before its checksums have passed. A cut archive gives its whole blocks and
/// pieces, and then `UnexpectedEof`, a damaged one `InvalidData`, and either error repeats for ever.
/// An error of the reader is passed on, and the call may be made again. The decoder hands out all
/// that it has before it reads again, so it can follow a live stream.
pub struct Decoder<R> {
    reader: R,
    decoding: Offloaded<Decoding>,
    /// `reset` has been called, and the decoding has yet to learn of it.
    is_stale: bool,
    total_in: u64,
    total_out: u64,
}

/// All that goes to a blocking thread.
struct Decoding {
    intake: Intake,
    decompressor: Decompressor,
    /// Text that comes before the decompressor's own, from `given` on.
    gathered: Vec<u8>,
    given: usize,
    /// What comes after both.
    next: Next,
}

enum Next {
    Read,
    Decode,
    Fail(Error),
    End,
}

impl Decoding {
    fn decode(&mut self) {
        self.gathered.clear();
        self.given = 0;
        self.next = loop {
            match self.decompressor.poll(&mut self.intake.inbox) {
                Poll::Pending => break Next::Read,
                Poll::Ready(Err(error)) => break Next::Fail(error),
                Poll::Ready(Ok([])) => break Next::End,
                Poll::Ready(Ok(text)) if self.gathered.len() + text.len() > MAX_GATHERED => {
                    break Next::Decode;
                }
                Poll::Ready(Ok(text)) => {
                    self.gathered.extend_from_slice(text);
                    self.decompressor.consume(usize::MAX);
                }
            }
        };
    }

    fn text(&self) -> &[u8] {
        match &self.gathered[self.given..] {
            [] => self.decompressor.text(),
            gathered => gathered,
        }
    }

    fn consume(&mut self, count: usize) -> usize {
        let count = count.min(self.text().len());
        match self.given < self.gathered.len() {
            true => self.given += count,
            false => self.decompressor.consume(count),
        }
        count
    }

    fn reset(&mut self) {
        self.intake.inbox.reset();
        self.decompressor.reset();
        (self.given, self.next) = (self.gathered.len(), Next::Decode);
    }
}

impl<R: AsyncRead + Unpin> Decoder<R> {
    /// A decoder with the default options.
    pub fn new(reader: R) -> Decoder<R> {
        Decoder::with_options(reader, &DecodeOptions::default())
    }

    /// A decoder with the given options.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Decoder<R> {
        let decompressor = Decompressor::new(options, OnDamage::Stop);
        let intake = Intake::new(options, decompressor.threads());
        let decoding =
            Decoding { intake, decompressor, gathered: vec![], given: 0, next: Next::Decode };
        Decoder {
            reader,
            decoding: Offloaded::new(decoding),
            is_stale: false,
            total_in: 0,
            total_out: 0,
        }
    }

    /// Ready once there is text, or the archive has ended.
    fn poll_text(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            let decoding = ready!(self.decoding.poll(cx));
            if std::mem::take(&mut self.is_stale) {
                decoding.reset();
            }
            match &decoding.next {
                _ if !decoding.text().is_empty() => return Poll::Ready(Ok(())),
                Next::End => return Poll::Ready(Ok(())),
                Next::Fail(error) => return Poll::Ready(Err(error.duplicate().into())),
                // With nothing received, this only finds out how much to read.
                Next::Decode if self.total_in == 0 => decoding.decode(),
                Next::Decode => self.decoding.start(Decoding::decode),
                Next::Read => {
                    let missing = decoding.intake.inbox.missing();
                    let mut space = ReadBuf::new(decoding.intake.space());
                    match ready!(Pin::new(&mut self.reader).poll_read(cx, &mut space)) {
                        Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                        result => result?,
                    }
                    let count = space.filled().len();
                    decoding.intake.receive(count);
                    self.total_in += count as u64;
                    if count == 0 || missing <= count + MAX_HEADER_LEN {
                        decoding.next = Next::Decode;
                    }
                }
            }
        }
    }
}

impl<R> Decoder<R> {
    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader. Bytes read from it directly would be missing from the archive.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The bytes of archive read, also those read ahead, since the start or the last `reset`.
    pub fn total_in(&self) -> u64 {
        self.total_in
    }

    /// The bytes of text handed out, since the start or the last `reset`.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// Starts on a new archive with the same options, buffers and threads, and returns the old
    /// reader.
    pub fn reset(&mut self, reader: R) -> R {
        (self.is_stale, self.total_in, self.total_out) = (true, 0, 0);
        std::mem::replace(&mut self.reader, reader)
    }

    /// Returns the reader. Bytes read ahead are lost, which with
    /// [`single_member`](DecodeOptions::single_member) are none past the member's end.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: AsyncRead + Unpin> AsyncBufRead for Decoder<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = Pin::into_inner(self);
        // This spends none of the task's turn: Tokio's `fill_buf` asks twice, and must not then wait.
        ready!(this.poll_text(cx))?;
        this.decoding.poll(cx).map(|decoding| Ok(decoding.text()))
    }

    fn consume(self: Pin<&mut Self>, count: usize) {
        let this = Pin::into_inner(self);
        if let Some(decoding) = this.decoding.here().filter(|_| !this.is_stale) {
            this.total_out += decoding.consume(count) as u64;
        }
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for Decoder<R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if out.remaining() > 0 {
            let turn = ready!(coop::poll_proceed(cx));
            let text = ready!(self.as_mut().poll_fill_buf(cx))?;
            let count = text.len().min(out.remaining()).min(MAX_GATHERED);
            out.put_slice(&text[..count]);
            self.consume(count);
            turn.made_progress();
        }
        Poll::Ready(Ok(()))
    }
}

impl<R: fmt::Debug> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("reader", self.get_ref()).finish_non_exhaustive()
    }
}
