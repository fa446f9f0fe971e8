//! Coders for many small slices, such as messages or rows.
//!
//! They give the same bytes as [`compress`](crate::compress) and [`decompress`](crate::decompress),
//! but keep their tables and buffers from one call to the next. Each archive stands alone, and has
//! about 70 bytes of headers and checksums.
//!
//! ```
//! let mut compressor = skz::bulk::Compressor::new();
//! let mut decompressor = skz::bulk::Decompressor::new();
//! for message in [&b"first"[..], b"second"] {
//!     let archive = compressor.compress(message);
//!     assert_eq!(decompressor.decompress(&archive)?, message);
//! }
//! # Ok::<(), skz::Error>(())
//! ```

use std::{fmt, io};

use crate::engine::{self, OnDamage};
use crate::{DecodeOptions, Options, Result};

/// Makes an archive of each slice.
pub struct Compressor(engine::Compressor);

impl Compressor {
    /// A compressor with the default options.
    pub fn new() -> Compressor {
        Compressor(engine::Compressor::new(&Options::default()))
    }

    /// Fails if the options are not valid.
    pub fn with_options(options: &Options) -> Result<Compressor> {
        options.validate()?;
        Ok(Compressor(engine::Compressor::new(options)))
    }

    /// The archive of `text`.
    pub fn compress(&mut self, text: &[u8]) -> Vec<u8> {
        let mut archive = Vec::new();
        self.compress_into(text, &mut archive);
        archive
    }

    /// Appends the archive of `text` to `archive`.
    pub fn compress_into(&mut self, mut text: &[u8], archive: &mut Vec<u8>) {
        let compressor = &mut self.0;
        compressor.reset();
        compressor.output.swap(archive);
        while !text.is_empty() {
            text = &text[compressor.take(text)..];
        }
        compressor.finish();
        compressor.output.swap(archive);
    }
}

/// Gives the text of each archive. Its limits hold for each by itself, and an error spoils no later call.
pub struct Decompressor(engine::Decompressor);

impl Decompressor {
    /// A decompressor with the default options.
    pub fn new() -> Decompressor {
        Decompressor::with_options(&DecodeOptions::default())
    }

    /// A decompressor with the given options. For archives from strangers, set
    /// [`max_text_len`](DecodeOptions::max_text_len).
    pub fn with_options(options: &DecodeOptions) -> Decompressor {
        Decompressor(engine::Decompressor::new(options, OnDamage::Stop))
    }

    /// The text of all members of `archive`.
    pub fn decompress(&mut self, archive: &[u8]) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.decompress_into(archive, &mut text)?;
        Ok(text)
    }

    /// Appends that text to `text`. After an error, `text` is as it was.
    pub fn decompress_into(&mut self, archive: &[u8], text: &mut Vec<u8>) -> Result<()> {
        let len = text.len();
        self.append(archive, text).inspect_err(|_| text.truncate(len))
    }

    fn append(&mut self, mut archive: &[u8], text: &mut Vec<u8>) -> Result<()> {
        self.0.reset();
        while let block @ [_, ..] = self.0.fill(&mut archive)? {
            let len = block.len();
            text.try_reserve(len).map_err(io::Error::from)?;
            text.extend_from_slice(block);
            self.0.consume(len);
        }
        Ok(())
    }
}

impl Default for Compressor {
    fn default() -> Compressor {
        Compressor::new()
    }
}

impl Default for Decompressor {
    fn default() -> Decompressor {
        Decompressor::new()
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor").finish_non_exhaustive()
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor").finish_non_exhaustive()
    }
}
