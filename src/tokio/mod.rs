//! Adapters for Tokio: [`write::Encoder`] is an `AsyncWrite`, and [`read::Decoder`] an `AsyncBufRead`.
//!
//! They give the same bytes and errors as the blocking adapters. Each block is coded on the runtime's
//! blocking threads, so other tasks go on meanwhile. Their calls are safe to cancel: all progress is
//! kept in the adapter. A reader or writer that is not `Unpin` goes in a `Box::pin`.
//!
//! ```
//! use tokio::io::{AsyncBufReadExt, AsyncWriteExt};
//!
//! # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
//! let (near, far) = tokio::io::duplex(4096);
//! let mut encoder = skz::tokio::write::Encoder::new(near);
//! encoder.write_all(b"one line\n").await?;
//! encoder.shutdown().await?;
//!
//! let mut lines = skz::tokio::read::Decoder::new(far).lines();
//! assert_eq!(lines.next_line().await?.as_deref(), Some("one line"));
//! # Ok::<(), std::io::Error>(()) })?;
//! # Ok::<(), std::io::Error>(())
//! ```

mod offload;
pub mod read;
pub mod write;
