//! The members of tar and zip files.
//!
//! A bundle is read from its start, whatever it lies in. So a cut one still gives its members up to
//! the cut, and none is ever written anywhere. Each member borrows the bundle's reader, which is taken
//! back to find the next.
//!
//! Without the feature `bundles` they are still recognised, so that none passes for text.

mod entries;
#[cfg_attr(not(feature = "bundles"), allow(dead_code, reason = "no reader makes entries"))]
mod entry;
mod kind;
mod members;
#[cfg(feature = "bundles")]
mod stray;
#[cfg(feature = "bundles")]
mod tar;
pub(super) mod unsearched;
mod watched;
#[cfg(feature = "bundles")]
mod zip;
mod zip_end;

pub(super) use entries::Entries;
pub(super) use entry::Member;
pub(super) use kind::{Bundle, MAX_PROGRAM_LEN, head_ahead, proves_plain_text, starts_as_text};
pub(super) use members::Members;
pub(super) use watched::Watched;
