//! The decoder for a zip member's method.

use std::io::{self, BufReader, Read};

use crate::input::foreign::Layers;
use crate::input::options::InputOptions;
use crate::input::readers::BoxedReader;

const STORED: u16 = 0;
const DEFLATE: u16 = 8;
const DEFLATE64: u16 = 9;
const BZIP2: u16 = 12;
pub(super) const LZMA: u16 = 14;
const ZSTD: u16 = 93;
pub(super) const XZ: u16 = 95;

/// `lzma_len` is the text's length, or `u64::MAX` if LZMA data marks its own end.
pub(super) fn decoder(
    method: u16,
    mut data: impl Read + Send + 'static,
    lzma_len: u64,
    options: &InputOptions,
) -> io::Result<BoxedReader> {
    Ok(match method {
        STORED => Box::new(data),
        DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(BufReader::new(data))),
        DEFLATE64 => Box::new(deflate64::Deflate64Decoder::new(data)),
        BZIP2 => Box::new(bzip2::read::BzDecoder::new(data)),
        ZSTD => Box::new(zstd::Decoder::with_buffer(BufReader::new(data))?),
        XZ => Box::new(Layers::new(data).peel(options)?),
        LZMA => {
            // An lzma file has the same five bytes of settings, and then the text's length.
            let mut start = [0; 9];
            data.read_exact(&mut start)?;
            let header = io::Cursor::new([&start[4..], &lzma_len.to_le_bytes()].concat());
            Box::new(Layers::new(header.chain(data)).peel(options)?)
        }
        _ => {
            return Err(io::Error::other(format!(
                "cannot read zip's method {method}: unpack it with another tool first"
            )));
        }
    })
}
