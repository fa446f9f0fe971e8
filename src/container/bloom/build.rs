//! Building a block's filter.
//!
//! The grams' fingerprints are first marked in large bitmaps, which tells how many are distinct.
//! Only then are the Bloom filters sized and filled.

use super::array::marked;
use super::collect::Collector;
use super::mark::mark;
use super::run::BlockGrams;
use super::sections::Section;
use super::whole_text;
use crate::cpu::Isa;
use crate::parse::Sequence;

/// A filter smaller than this is not worth its header.
const MIN_BUDGET: usize = 16;
/// What a block that is small by choice may spend, if that is at most a quarter of its text.
const SMALL_BLOCK_BUDGET: usize = 96;

/// Whether a block gets a filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BloomPolicy {
    Never,
    /// Only if the block is large enough to afford one.
    IfCheap,
    /// Also if it is small, which is then the user's choice.
    Always,
}

#[derive(Debug)]
pub(crate) struct BloomBuilder {
    pub(crate) isa: Isa,
    /// One bit per fingerprint: the words, then the numbers.
    seen: Vec<u64>,
    collector: Collector,
}

impl Default for BloomBuilder {
    fn default() -> BloomBuilder {
        BloomBuilder { isa: Isa::detect(), seen: Vec::new(), collector: Collector::default() }
    }
}

impl BloomBuilder {
    /// Appends the filter of `text` to `out`, or nothing where a filter would not pay, and returns
    /// its grams for a summary. `copies` is a parse of the text, and `stored_len` its compressed size.
    pub(crate) fn build(
        &mut self,
        text: &[u8],
        copies: &[Sequence],
        stored_len: usize,
        policy: BloomPolicy,
        out: &mut Vec<u8>,
    ) -> Option<BlockGrams> {
        let cheap = (text.len() / 170).max(stored_len / 24).min(text.len() / 50);
        let budget = match policy {
            BloomPolicy::Never => return None,
            BloomPolicy::IfCheap if cheap >= MIN_BUDGET => cheap,
            BloomPolicy::Always if text.len() >= 2 * MIN_BUDGET => {
                cheap.max(SMALL_BLOCK_BUDGET.min(text.len() / 4))
            }
            _ => 0,
        };
        self.build_within(text, copies, budget, out)
    }

    /// As `build`, for a filter in sections.
    pub(crate) fn build_in_sections(
        &mut self,
        text: &[u8],
        vocabulary: &[&[u8]],
        stored_len: usize,
        out: &mut Vec<u8>,
    ) -> Option<BlockGrams> {
        let grams = self.grams_of(text, vocabulary);
        self.collector.write_filter(stored_len, out);
        grams
    }

    /// For a summary alone.
    pub(crate) fn grams_of(&mut self, text: &[u8], vocabulary: &[&[u8]]) -> Option<BlockGrams> {
        self.collector.collect(self.isa, text, vocabulary);
        self.collector.for_summary()
    }

    /// As `build`, in about `budget` bytes at most.
    pub(crate) fn build_within(
        &mut self,
        text: &[u8],
        copies: &[Sequence],
        budget: usize,
        out: &mut Vec<u8>,
    ) -> Option<BlockGrams> {
        let width = whole_text::fingerprint_width(budget);
        let wider = mark(self.isa, text, copies, width, &mut self.seen);
        let (words, numbers) = self.seen.split_at(self.seen.len() / 2);
        whole_text::write([words, numbers], width, budget, out);
        match wider {
            Some(fingerprints) => BlockGrams::of_whole_text(fingerprints.into_iter()),
            None => BlockGrams::of_whole_text(
                marked(words).map(|it| it >> (width - Section::Words.width())),
            ),
        }
    }
}
