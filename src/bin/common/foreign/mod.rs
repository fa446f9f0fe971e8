//! Telling an input's format by its first bytes, and reading other compressors' formats.
//!
//! [`Layers`] is the way in: it unpacks one format after another until it comes to text.

mod decoder;
pub mod format;
mod guess;
pub mod input;
pub mod layers;
mod lz4;
mod member;
mod signature;
mod step;
#[cfg(test)]
mod tests;

pub use format::{Format, HEAD_LEN};
pub use layers::{Layers, Limits};
pub use signature::format_of;
