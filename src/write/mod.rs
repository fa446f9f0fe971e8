//! Adapters that are written to: [`Encoder`] compresses and [`Decoder`] decompresses.
//! [`LiveEncoder`] compresses a log that is searched while it grows.

mod decoder;
mod encoder;
mod live;

pub use decoder::Decoder;
pub use encoder::{AutoFinish, Encoder};
pub use live::LiveEncoder;
