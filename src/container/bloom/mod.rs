//! A block's filter: Bloom filters that can prove a string absent. `format-spec/filter.md` has both
//! kinds.
//!
//! The filter of a *whole text* has a gram for every position: the next four bytes if they hold no
//! digit, and else the next five. A log has few distinct words and many numbers, so each kind gets
//! a Bloom filter of its own. Grams ignore ASCII case and hold no newline.
//!
//! A filter *in sections* is for blocks that are too small to afford that, and for their summaries.
//! It has only the grams that people search by, and a section for each kind.

mod array;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod build;
mod collect;
mod gram;
mod mark;
mod run;
mod sections;
mod whole_text;

pub(crate) use build::{BloomBuilder, BloomPolicy};
pub(crate) use gram::{Gram, grams, lower_case_grams};
pub(crate) use run::{BlockGrams, RunGrams};

use array::BitArray;
use gram::Kind;
use sections::{IN_SECTIONS, Section, Sections};

/// A parsed filter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bloom<'a> {
    words: BitArray<'a>,
    numbers: BitArray<'a>,
    sections: Sections<BitArray<'a>>,
}

impl<'a> Bloom<'a> {
    /// The filter of a block that has none: it rules nothing out.
    pub(crate) const ABSENT: Bloom<'static> = Bloom {
        words: BitArray::EMPTY,
        numbers: BitArray::EMPTY,
        sections: Sections([BitArray::EMPTY; _]),
    };

    /// Returns `None` if the bytes are malformed.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Bloom<'a>> {
        let mut bloom = Bloom::ABSENT;
        match bytes {
            [..128, ..] => {
                [bloom.words, bloom.numbers] = whole_text::parse(bytes)?;
                bloom.sections[Section::Words] = bloom.words;
            }
            [IN_SECTIONS, rest @ ..] => bloom.sections = sections::parse(rest)?,
            // The kinds of earlier and of later releases.
            _ => {}
        }
        Some(bloom)
    }

    /// False only if the block does not hold `gram`.
    #[inline]
    pub(crate) fn may_hold(&self, gram: Gram) -> bool {
        let array = match gram.kind {
            Kind::Word => &self.words,
            Kind::Number => &self.numbers,
            Kind::In(section) => &self.sections[section],
        };
        array.may_hold(gram.hash)
    }
}
