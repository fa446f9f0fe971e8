//! Adapters that are written to: [`Encoder`] compresses and [`Decoder`] decompresses.

mod block_end;
pub(crate) mod compressor;
mod decoder;
mod encoder;
mod outbox;

pub use decoder::Decoder;
pub use encoder::{AutoFinish, Encoder};
