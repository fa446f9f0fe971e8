//! Compress text and logs, and search the archive without unpacking it.
//!
//! An archive is a series of independent blocks, each under checksums. A block ends at a line end,
//! unless a line is very long or the text ends inside one. A flush leaves its block open. Most blocks
//! also carry a small filter, which lets a search prove a pattern absent without decoding them.
//! Those too short for a filter to pay have none, and [`Options::filter`] turns filters off.
//!
//! ```
//! use std::io::{Read, Write};
//!
//! let mut encoder = skz::write::Encoder::new(Vec::new());
//! encoder.write_all(b"disk full\nretrying\ndisk full\n")?;
//! let archive: Vec<u8> = encoder.finish()?;
//!
//! let mut text = String::new();
//! skz::read::Decoder::new(&archive[..]).read_to_string(&mut text)?;
//! assert_eq!(text.lines().count(), 3);
//!
//! let matches = skz::search::SearchReader::new(&archive[..], b"full").matches();
//! assert_eq!(matches.collect::<Result<Vec<u64>, _>>()?, [5, 24]);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! - [`compress`] and [`decompress`] work on slices, and [`bulk`] on many small ones.
//! - [`read`] and [`mod@write`] have the streaming adapters, seeking and salvage, and
//!   [`write::LiveEncoder`] writes a log that is searched while it grows.
//! - [`search`] finds strings, lines and records in archives, also within a window of time.
//! - [`input`] opens a path, a stream or a URL in any format, perhaps a tar or a zip, to search it or read it.
//! - `merge` interleaves the lines of several inputs by time.
//!
//! The default method is [`Method::Lzss`], the fastest to decode. For logs, [`Method::Columns`] takes
//! about a quarter of its size, and is mostly faster to search.
//!
//! No call starts a thread unless its options ask for more than one, but for the one of a live encoder
//! and the one that serves all URLs. `merge::search` starts one for each input.
//!
//! # Features
//! `regex` adds regular expressions to [`search`], `encodings` text in GBK, Shift_JIS, Windows-1252 and
//! more, `zones` time zones by name, and `fields` conditions and tallies on the fields of lines. `merge` and
//! `tokio` add the modules of those names, and `formats`, `bundles` and `http` add to what an [`input`] can be.
//! `cli` builds the commands `skz`, `skzgrep` and `skzstat`, with all but `tokio`. It is on by default, so a
//! library user wants `default-features = false`.

mod automaton;
pub mod bulk;
mod compat;
mod container;
mod cpu;
mod engine;
mod error;
mod escape;
pub mod input;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod kmp;
mod masks;
#[cfg(feature = "merge")]
pub mod merge;
mod method;
mod options;
mod param;
mod parse;
pub mod read;
pub mod search;
#[cfg(test)]
mod testing;
mod time;
#[cfg(feature = "tokio")]
pub mod tokio;
mod varint;
pub mod write;

pub use container::prefix::{ascii_start_len, is_archive};
pub use error::{Error, Part, Result, TimeDoubt};
pub use method::Method;
pub use options::{DecodeOptions, Options};
pub use param::{Finder, Param, ParamInfo, Parsing};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "fields", feature = "merge", feature = "tokio"))]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

/// Compresses `text` with the default options.
///
/// ```
/// let archive = skz::compress(b"to be or not to be");
/// assert_eq!(skz::decompress(&archive)?, b"to be or not to be");
/// # Ok::<(), skz::Error>(())
/// ```
pub fn compress(text: &[u8]) -> Vec<u8> {
    compress_with(text, &Options::default()).expect("the default options are valid")
}

/// Compresses `text`. Fails only if the options are not valid.
pub fn compress_with(text: &[u8], options: &Options) -> Result<Vec<u8>> {
    Ok(bulk::Compressor::with_options(options)?.compress(text))
}

/// Decompresses all members of `archive`.
///
/// A small archive can hold a huge text. For one from a stranger, use [`decompress_with`] and
/// [`DecodeOptions::max_text_len`].
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    decompress_with(archive, &DecodeOptions::default())
}

/// Decompresses `archive` with the given options.
pub fn decompress_with(archive: &[u8], options: &DecodeOptions) -> Result<Vec<u8>> {
    bulk::Decompressor::with_options(options).decompress(archive)
}
