//! Adapters that are written to: [`Encoder`] compresses and [`Decoder`] decompresses.
//! [`LiveEncoder`] compresses a log that is searched while it grows, and [`Lock`] tells its readers so.

mod decoder;
mod encoder;
mod live;
mod lock;

pub use decoder::Decoder;
pub use encoder::{AutoFinish, Encoder};
pub use live::LiveEncoder;
pub use lock::Lock;
