//! Adapters that are written to: [`Encoder`] compresses and [`Decoder`] decompresses.

mod decoder;
mod encoder;

pub use decoder::Decoder;
pub use encoder::{AutoFinish, Encoder};
