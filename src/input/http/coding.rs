//! Taking off the codings that an answer's `Content-Encoding` lists.

use std::io::{self, Read};

use crate::escape::escaped;
use crate::input::foreign::{Codec, Format, Layers};
use crate::input::options::InputOptions;

/// `codings` are in lower case, and in the order in which they were applied.
pub(super) fn decoded<R: Read>(
    body: R,
    codings: &[String],
    options: &InputOptions,
) -> io::Result<Layers<R>> {
    let mut layers = Layers::new(body);
    for coding in codings.iter().rev() {
        // An archive's checksums prove it, whatever label an upload has left on it.
        if layers.format == Format::Skz || layers.zeros == 0 && layers.input.fill()?.is_empty() {
            break;
        }
        let codec = match coding.as_str() {
            "gzip" | "x-gzip" => Codec::Gzip,
            "deflate" => Codec::Zlib,
            "zstd" => Codec::Zstd,
            "xz" | "x-xz" => Codec::Xz,
            "lzma" | "x-lzma" => Codec::Lzma,
            "bzip2" | "x-bzip2" => Codec::Bzip2,
            "lz4" => Codec::Lz4,
            "br" => return Err(refusal(coding, "cannot read the brotli format")),
            _ => return Err(refusal(coding, "cannot read that coding")),
        };
        let format = Format::Foreign(codec);
        if layers.format != format || layers.zeros > 0 {
            return Err(refusal(
                coding,
                &format!("the body is not in the {} format", format.name()),
            ));
        }
        layers = layers.peel(options)?;
    }
    Ok(layers)
}

fn refusal(coding: &str, cause: &str) -> io::Error {
    io::Error::other(format!("the server sends Content-Encoding {}: {cause}", escaped(coding)))
}
