//! Compressing into an asynchronous writer.

use std::fmt;
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker, ready};

use tokio::io::AsyncWrite;
use tokio::runtime::Handle;
use tokio::task::coop;

use super::offload::Offloaded;
use crate::engine::{Compressor, write_zero};
use crate::{Options, Result};

/// The most text that one call copies on the runtime's thread.
const MAX_WRITE: usize = 64 << 10;

/// Compresses what is written to it, and writes the archive to `W`.
///
/// `shutdown` ends the archive, and shuts the writer down. After `flush`, which takes about five
/// bytes, the writer alone holds all the text so far. After any error, the same call may be made again.
///
/// A drop cannot wait. An encoder that is dropped with text in it compresses that on the spot, and
/// writes as much as the writer takes at once, with no end record. To lose nothing, flush it first.
pub struct Encoder<W: AsyncWrite + Unpin> {
    /// `None` only once the encoder has been consumed.
    writer: Option<W>,
    compressor: Offloaded<Compressor>,
    total_in: u64,
    total_out: u64,
    /// The runtime that the writer may need in a drop, which can come anywhere.
    runtime: Option<Handle>,
    /// Stays set if the writer panics, after which dropping must not try it again.
    busy: bool,
    /// The writer has been shut down, and no text has come since.
    is_shut: bool,
}

impl<W: AsyncWrite + Unpin> Encoder<W> {
    /// An encoder with the default options.
    pub fn new(writer: W) -> Encoder<W> {
        Encoder::with_valid_options(writer, &Options::default())
    }

    /// Fails if the options are not valid.
    pub fn with_options(writer: W, options: &Options) -> Result<Encoder<W>> {
        options.validate()?;
        Ok(Encoder::with_valid_options(writer, options))
    }

    fn with_valid_options(writer: W, options: &Options) -> Encoder<W> {
        Encoder {
            writer: Some(writer),
            compressor: Offloaded::new(Compressor::new(options)),
            total_in: 0,
            total_out: 0,
            runtime: Handle::try_current().ok(),
            busy: false,
            is_shut: false,
        }
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect("only consuming methods take the writer")
    }

    /// The writer. Bytes written to it directly would corrupt the archive.
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect("only consuming methods take the writer")
    }

    /// The bytes of text taken, since the start or the last `reset`.
    pub fn total_in(&self) -> u64 {
        self.total_in
    }

    /// The bytes of archive that the writer has taken, since the start or the last `reset`.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// Ends the archive and flushes the writer, which stays open. Text written afterwards starts a
    /// new member.
    pub async fn try_finish(&mut self) -> io::Result<()> {
        poll_fn(|cx| self.poll_end(cx)).await?;
        poll_fn(|cx| self.poll_flush_writer(cx)).await
    }

    /// Ends the archive, returns its writer, and starts a new one on `writer` with the same
    /// options, buffers and threads.
    pub async fn reset(&mut self, writer: W) -> io::Result<W> {
        self.try_finish().await?;
        self.compressor.here().into_iter().for_each(Compressor::reset);
        (self.total_in, self.total_out, self.is_shut) = (0, 0, false);
        Ok(std::mem::replace(self.get_mut(), writer))
    }

    /// Returns the writer. Text that has not been flushed fares as in a drop.
    pub fn into_inner(mut self) -> W {
        self.flush_without_waiting();
        self.writer.take().expect("only consuming methods take the writer")
    }

    /// Waits for the compressor, and writes out all that it has made.
    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<&mut Compressor>> {
        let compressor = ready!(self.compressor.poll(cx));
        let writer = self.writer.as_mut().expect("only consuming methods take the writer");
        while let unsent @ [_, ..] = compressor.output.unsent() {
            self.busy = true;
            let polled = Pin::new(&mut *writer).poll_write(cx, unsent);
            self.busy = false;
            match ready!(polled) {
                Ok(0) => return Poll::Ready(Err(write_zero())),
                Ok(count) => compressor.output.consume(count),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Poll::Ready(Err(error)),
            }
            self.total_out = compressor.output.total();
        }
        Poll::Ready(Ok(compressor))
    }

    fn poll_end(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !ready!(self.poll_send(cx))?.is_finished() {
            self.compressor.start(Compressor::finish);
        }
        Poll::Ready(Ok(()))
    }

    fn poll_flush_writer(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.is_shut { Poll::Ready(Ok(())) } else { Pin::new(self.get_mut()).poll_flush(cx) }
    }

    fn flush_without_waiting(&mut self) {
        let (Some(compressor), false) = (self.compressor.wait(), self.busy) else { return };
        if self.writer.is_none()
            || compressor.is_finished() && compressor.output.unsent().is_empty()
        {
            return;
        }
        compressor.end_block();
        let runtime = self.runtime.clone().filter(|_| Handle::try_current().is_err());
        let _entered = runtime.as_ref().map(Handle::enter);
        // A task that has used up its turn would find every writer busy.
        let flush = coop::unconstrained(poll_fn(|cx| Pin::new(&mut *self).poll_flush(cx)));
        // There is nobody to tell; the missing end record tells the reader.
        let _ = pin!(flush).poll(&mut Context::from_waker(Waker::noop()));
    }
}

impl<W: AsyncWrite + Unpin> AsyncWrite for Encoder<W> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        text: &[u8],
    ) -> Poll<io::Result<usize>> {
        if text.is_empty() {
            return Poll::Ready(Ok(0));
        }
        let (this, turn) = (Pin::into_inner(self), ready!(coop::poll_proceed(cx)));
        // Sending comes first, so that an error or a wait means that nothing was taken.
        let compressor = ready!(this.poll_send(cx))?;
        let count = compressor.hold(&text[..text.len().min(MAX_WRITE)]);
        if compressor.is_full() {
            this.compressor.start(Compressor::pack_full_block);
        }
        if this.runtime.is_none() {
            this.runtime = Handle::try_current().ok();
        }
        (this.total_in, this.is_shut) = (this.total_in + count as u64, false);
        turn.made_progress();
        Poll::Ready(Ok(count))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = Pin::into_inner(self);
        // A short piece is written sooner than another thread could be woken for it.
        while let compressor = ready!(this.poll_send(cx))?
            && compressor.holds_text()
            && !compressor.flushes_quickly()
        {
            this.compressor.start(Compressor::flush);
        }
        this.compressor.here().into_iter().for_each(Compressor::flush);
        ready!(this.poll_send(cx))?;
        this.poll_flush_writer(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = Pin::into_inner(self);
        ready!(this.poll_end(cx))?;
        if !this.is_shut {
            ready!(Pin::new(this.get_mut()).poll_shutdown(cx))?;
            this.is_shut = true;
        }
        Poll::Ready(Ok(()))
    }
}

impl<W: AsyncWrite + Unpin> Drop for Encoder<W> {
    fn drop(&mut self) {
        self.flush_without_waiting();
    }
}

impl<W: AsyncWrite + Unpin + fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("writer", self.get_ref()).finish_non_exhaustive()
    }
}
