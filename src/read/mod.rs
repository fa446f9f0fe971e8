//! Adapters that are read from.
//!
//! | Type | Reads | Gives |
//! |---|---|---|
//! | [`Decoder`] | an archive, from any reader | its text |
//! | [`SeekDecoder`] | an archive, from a reader that can seek | its text, from any offset or line |
//! | [`Salvager`] | a damaged archive | the text that is intact, and what is lost |
//! | [`Blocks`] | an archive's headers | its sizes, block by block |
//! | [`Encoder`] | text | an archive |
//!
//! A program implements [`ReadAt`] to search or list an archive through its own storage client.

mod blocks;
mod decoder;
mod encoder;
mod position;
mod salvager;
mod seek;

pub use crate::engine::Loss;
pub use crate::engine::source::ReadAt;
pub use blocks::{BlockInfo, Blocks};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use position::Position;
pub use salvager::{Piece, Salvager};
pub use seek::SeekDecoder;

use std::io::{self, BufRead};

/// `Read::read` for a reader whose real work is `BufRead`.
pub(crate) fn read_buffered(reader: &mut impl BufRead, out: &mut [u8]) -> io::Result<usize> {
    if out.is_empty() {
        return Ok(0);
    }
    let ready = reader.fill_buf()?;
    let count = ready.len().min(out.len());
    out[..count].copy_from_slice(&ready[..count]);
    reader.consume(count);
    Ok(count)
}

/// `Read::read_to_end` for such a reader, with whole blocks copied at once.
pub(crate) fn read_buffered_to_end(
    reader: &mut impl BufRead,
    out: &mut Vec<u8>,
) -> io::Result<usize> {
    let before = out.len();
    loop {
        let ready = reader.fill_buf()?;
        let count = ready.len();
        if count == 0 {
            return Ok(out.len() - before);
        }
        out.try_reserve(count)?;
        out.extend_from_slice(ready);
        reader.consume(count);
    }
}
