//! Searching archives.

mod pattern;
mod query;

pub use pattern::Pattern;
