//! Opening a path, a stream or a URL, in any format, perhaps a bundle.
//!
//! An [`Input`] tells the format by the first bytes, and gives one [`Text`] after another: one for an
//! ordinary file, and one for each member of a tar or a zip. A text is searched, or read.
//! [`Input::into_lines`] searches them all, as an iterator.
//!
//! ```no_run
//! use skz::input::{Input, InputOptions, escaped};
//! use skz::search::{Line, Pattern, SearchOptions, Searcher};
//!
//! let mut searcher = Searcher::new(&Pattern::fixed(b"ERROR"), &SearchOptions::new())?;
//! for text in Input::open("logs.tar.gz", &InputOptions::new())? {
//!     let text = text?;
//!     let name = escaped(text.member().unwrap_or_default());
//!     let summary = text.search(&mut searcher, &mut |_: &Line| Ok(true))?;
//!     println!("{name}: {}", summary.selected);
//! }
//! # Ok::<(), skz::Error>(())
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | none | skz archives and plain text |
//! | `formats` | gzip, zlib, zstd, xz, lzma, bzip2 and lz4, also inside each other |
//! | `bundles` | tar and zip |
//! | `http` | `http://` and `https://` |
//!
//! What cannot be read is never taken for text or left out: it is an [`InputError`].

mod bundle;
mod content;
mod foreign;
#[cfg(feature = "http")]
mod http;
mod lines;
mod nested;
mod open;
mod options;
mod readers;
mod text;
mod texts;

pub use crate::error::InputError;
pub use crate::escape::escaped;
pub use foreign::{Codec, Format, Layers};
#[cfg(feature = "http")]
pub use http::{Download, without_secrets};
pub use lines::Lines;
pub use options::{Admission, InputOptions};
pub use text::Text;
pub use texts::Input;
