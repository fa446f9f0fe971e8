//! Adapters that are written to: [`Encoder`] compresses and [`Decoder`] decompresses.

pub(crate) mod compressor;
mod decoder;
mod encoder;
mod outbox;

pub use decoder::Decoder;
pub use encoder::{AutoFinish, Encoder};
