//! One pipeline of blocks, under every way of reading an archive.
//!
//! ```text
//! source -> cursor -> selection -> pool -> client
//! bytes     records   open it?     work    results, in the archive's order
//! ```
//!
//! No stage waits for a stream. When the bytes at hand are used up, `poll` returns `Pending` with
//! all its state kept, and whoever owns the source lets it read and polls again. The same holds
//! after an error of the source, so an adapter can pass `WouldBlock` on.
//!
//! The clients here are [`Decompressor`] and [`Salvage`]; `search` has two more. [`Compressor`]
//! goes the other way, and shares only the pool.

mod cursor;
mod decode;
mod encode;
mod guide;
mod lookahead;
mod map;
mod pieces;
mod pipeline;
mod pool;
mod resync;
mod salvage;
mod scout;
mod seams;
mod select;
pub(crate) mod source;
mod tail;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use cursor::{Cursor, OnDamage};
pub(crate) use decode::Decompressor;
#[cfg(feature = "tokio")]
pub(crate) use encode::write_zero;
pub(crate) use encode::{Compressor, write_some};
pub(crate) use lookahead::Lookahead;
pub(crate) use map::Map;
pub(crate) use pipeline::Pipeline;
pub(crate) use pool::Worker;
pub use salvage::Loss;
pub(crate) use salvage::{Salvage, Salvaged};
pub(crate) use scout::TimeScout;
pub(crate) use select::{Admits, LineEdges, Nuls, Shard, SkipRules, Skipping, Timing, Visit};
pub(crate) use target::Target;
