//! Searching archives.

mod pattern;
mod query;

pub use crate::kmp::{Feed, Kmp};
pub use pattern::Pattern;
