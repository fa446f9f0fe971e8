//! The coding of a block that is written in pieces, one or more for each flush.
//!
//! A piece has the sequences of `huffman`, and may copy from the block's earlier pieces. It is often
//! just twenty bytes long, so all its symbols share one stream, and it brings no table of its own.
//! The codes start flat, and a piece replaces them only once better ones will repay their table.
//! Every symbol always has a word, because the codes must serve text that is not written yet.
//!
//! `format-spec/pieces.md` gives the layout.

mod codes;
mod decode;
mod encode;
mod parse;
#[cfg(test)]
mod tests;

pub(crate) use decode::PieceDecoder;
pub(crate) use encode::PieceEncoder;

/// The most text in one piece.
pub(crate) const MAX_PIECE_TEXT: usize = 32 << 10;
