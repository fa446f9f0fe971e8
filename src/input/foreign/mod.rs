//! Telling an input's format by its first bytes, and reading other compressors' formats.
//!
//! [`Layers`] is the way in: it unpacks one format after another until it comes to text.

#[cfg(feature = "formats")]
mod decoder;
mod format;
mod guess;
mod layers;
#[cfg(feature = "formats")]
mod lz4;
#[cfg(feature = "formats")]
mod member;
mod peek;
mod signature;
#[cfg(feature = "formats")]
mod step;
#[cfg(all(test, feature = "formats"))]
mod tests;

pub use format::{Codec, Format};
pub(super) use format::{HEAD_LEN, cut_short, damaged};
pub use layers::Layers;
pub(super) use peek::PeekReader;
