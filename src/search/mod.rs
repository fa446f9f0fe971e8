//! Searching archives.
//!
//! - [`SearchReader`] finds every occurrence of a string, by offset.
//! - [`Searcher`] selects the lines that match a [`Pattern`], as grep does, and gives them to a
//!   [`Sink`] or as an iterator, [`Lines`]. [`SearchOptions`] add windows of time, records and the
//!   last few lines, and a [`Clock`] tells how timestamps are read.
//! - `fields` selects lines by the fields of JSON, logfmt and other formats, and sums those up.
//! - [`Kmp`] is the incremental matcher, for any bytes.
//!
//! The first two skip every block whose filter proves that it holds no match.

mod block_reader;
#[cfg(any(all(test, feature = "regex"), feature = "internals"))]
pub(crate) mod check;
mod encoding;
#[cfg(feature = "fields")]
pub mod fields;
mod histogram;
mod lines;
mod occurrences;
mod options;
mod pattern;
mod prefilter;
mod reader;
mod sink;
mod templated;
#[cfg(all(test, feature = "regex"))]
mod tests;

pub use crate::kmp::{Feed, Kmp};
pub use crate::time::{Clock, Zone};
pub use encoding::Encoding;
#[cfg(feature = "encodings")]
pub use encoding::LegacyEncoding;
pub use histogram::Histogram;
pub(crate) use lines::{Body, Pull};
pub use lines::{Lines, OwnedLine, Searcher};
pub use options::{Binary, SearchOptions, Strategy};
pub use pattern::Pattern;
#[cfg(feature = "regex")]
pub use pattern::{PatternBuilder, Syntax};
pub use reader::{Matches, SearchReader};
pub use sink::{Line, Sink, Summary};
