//! The container: records, their order, and the filters. Nothing here does I/O.

pub(crate) mod filter;

pub(crate) const MIN_BLOCK_SIZE: usize = 64;
pub(crate) const MAX_BLOCK_SIZE: usize = 64 << 20;
