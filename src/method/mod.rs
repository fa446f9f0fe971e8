//! The methods. Each codes one block: a slice in, a slice out, and perhaps a direct matcher.
//!
//! A method is one module that exports a [`Codec`], and one row of the table in `table.rs`.

mod bits;
#[cfg(feature = "fields")]
mod cells;
mod direct;
mod line_mask;
mod low_bits;
mod output;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod owned;
mod table;
mod templated;
#[cfg(test)]
pub(crate) mod tests;
mod validate;
pub(crate) mod vocabulary;

mod columns;
mod fiala_greene;
mod flagged;
mod forward;
mod huffman;
mod lzss;
mod manber;
mod stored;

use fiala_greene::{a1, a2, b1, b2, c2};
use flagged::{fixed, lambda_m, lambda_s};

#[cfg(feature = "fields")]
pub(crate) use cells::{CellReader, Fragment, PLACEHOLDER, Picked, Skeletons, TraitFinder};
pub(crate) use columns::Preview;
#[cfg(any(all(test, feature = "regex"), feature = "internals"))]
pub(crate) use columns::check as columns_check;
pub(crate) use direct::{Answer, DirectMatcher, LineHit};
#[cfg(feature = "internals")]
pub(crate) use flagged::edges_around_prune;
pub(crate) use huffman::piece::{MAX_PIECE_TEXT, PieceDecoder, PieceEncoder};
pub(crate) use line_mask::{Bits, Bounds, LineMask};
pub(crate) use lzss::LzssPrices;
pub(crate) use output::{Output, SLACK, Watcher};
pub use table::Method;
pub(crate) use templated::{Batch, ClockRun, StartClass, StartReader, TemplateReader};

use crate::param::{ParamInfo, Tuning};
use crate::parse::Sequence;

/// The longest text that a method is given, and so the most that a block holds.
pub(crate) const MAX_BLOCK_SIZE: usize = 64 << 20;

/// All that the rest of the crate knows of a method.
pub(crate) struct Codec {
    pub(crate) params: &'static [ParamInfo],
    /// The tuning has been checked against `params`.
    pub(crate) encoder: fn(&Tuning) -> Box<dyn Encode>,
    pub(crate) decoder: fn() -> Box<dyn Decode>,
    pub(crate) direct: Option<Direct>,
}

/// The two kinds of direct matcher.
#[derive(Clone, Copy)]
pub(crate) enum Direct {
    /// It finds one string among the stored bytes.
    Needle(direct::Constructor),
    /// It classifies the lines for any pattern.
    Templated(templated::Constructor),
}

impl Codec {
    pub(crate) fn needle_matcher(&self) -> Option<direct::Constructor> {
        if let Some(Direct::Needle(constructor)) = self.direct { Some(constructor) } else { None }
    }
}

/// Codes blocks. It may keep buffers between them, but its output depends on the text alone.
pub(crate) trait Encode: Send {
    /// Codes `text`, 1 byte to 64 MiB, into the empty `table` and `payload`.
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>);

    /// As `encode`, unless `text` would take far more memory than a log of `block_size` bytes does.
    /// Then it returns false, and the text is to be coded in parts. A short text always fits.
    fn encode_if_it_fits(
        &mut self,
        text: &[u8],
        _block_size: usize,
        table: &mut Vec<u8>,
        payload: &mut Vec<u8>,
    ) -> bool {
        self.encode(text, table, payload);
        true
    }

    /// Copies in the text last coded. They only speed up the filter, so none is a valid answer.
    fn copies(&self) -> &[Sequence] {
        &[]
    }

    /// Short texts that have all the runs of the text last coded that [`vocabulary`] names. With
    /// these, the block gets a filter in sections.
    fn vocabulary(&self) -> Option<Vec<&[u8]>> {
        None
    }

    /// Whether the block last coded uses what the method has gained since it was released.
    fn is_extended(&self) -> bool {
        false
    }
}

/// Decodes blocks of any bytes, without a panic, in time and memory bound by the text's length.
pub(crate) trait Decode: Send {
    /// Fills `out` exactly, and uses up the table and the payload exactly.
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt>;
}

/// A block as its method wrote it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coded<'a> {
    pub(crate) table: &'a [u8],
    pub(crate) payload: &'a [u8],
    pub(crate) text_len: usize,
}

/// Why decoding ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The block breaks a rule of its method, given in words for the user.
    Corrupt(&'static str),
    /// The output's watcher has seen enough.
    Stopped,
}

const UNEXPECTED_TABLE: Halt = Halt::Corrupt("the block has a table, and its method takes none");

fn expect_no_table(table: &[u8]) -> Result<(), Halt> {
    if table.is_empty() { Ok(()) } else { Err(UNEXPECTED_TABLE) }
}
