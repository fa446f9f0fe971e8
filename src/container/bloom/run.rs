//! The grams of a block, and the one filter that a summary makes of those of a run of blocks.

use super::array::marked;
use super::sections::{self, Section, Sections, Wish};
use super::whole_text;

/// With more fingerprints of one kind, a block is noise and would fill any summary.
const MAX_IN_BLOCK: usize = 1 << 17;
/// A summary's filter takes at most this share of its blocks' bytes.
const SHARE_OF_RUN: u64 = 40;
const WISHES: [Wish; 7] = {
    const fn wish(section: Section, ample_bits: usize, weight: usize) -> Wish {
        Wish { section, ample_bits, weight, may_sample: false }
    }
    use Section::*;
    [
        wish(Words, 8, 4),
        wish(LowerCase, 8, 4),
        wish(LongWords, 8, 4),
        wish(Pairs, 8, 4),
        wish(Ids, 4, 2),
        wish(Addresses, 8, 1),
        wish(Escapes, 24, 1),
    ]
};

#[derive(Debug)]
pub(crate) struct BlockGrams {
    /// The fingerprints of the kinds that are known. Some may come more than once.
    lists: Sections<Option<Vec<u32>>>,
    /// Its words are those of a filter of the whole text, and so need not be letters.
    is_of_whole_text: bool,
}

impl BlockGrams {
    /// `None` for noise.
    pub(super) fn of_whole_text(words: impl Iterator<Item = u32>) -> Option<BlockGrams> {
        let mut lists = Sections::default();
        lists[Section::Words] = Some(words.take(MAX_IN_BLOCK + 1).collect())
            .filter(|it: &Vec<u32>| it.len() <= MAX_IN_BLOCK);
        lists[Section::Words].is_some().then_some(BlockGrams { lists, is_of_whole_text: true })
    }

    pub(super) fn in_sections(lists: Sections<&[u32]>) -> Option<BlockGrams> {
        let lists =
            Sections(lists.0.map(|list| (list.len() <= MAX_IN_BLOCK).then(|| list.to_vec())));
        lists.0.iter().any(Option::is_some).then_some(BlockGrams { lists, is_of_whole_text: false })
    }

    fn list(&self, section: Section) -> Option<&Vec<u32>> {
        let stand_in =
            self.lists[Section::Words].as_ref().filter(|_| section == Section::LowerCase);
        self.lists[section].as_ref().or(stand_in)
    }
}

#[derive(Debug)]
pub(crate) struct RunGrams {
    /// One bit for each fingerprint, unless some block's are not known. They are made when needed.
    bitmaps: Sections<Option<Vec<u64>>>,
    is_of_whole_text: bool,
}

impl Default for RunGrams {
    fn default() -> RunGrams {
        RunGrams { bitmaps: Sections::from_fn(|_| Some(Vec::new())), is_of_whole_text: true }
    }
}

impl RunGrams {
    pub(crate) fn add(&mut self, block: &BlockGrams) {
        self.is_of_whole_text &= block.is_of_whole_text;
        for section in Section::ALL {
            let (Some(bitmap), Some(list)) = (&mut self.bitmaps[section], block.list(section))
            else {
                self.bitmaps[section] = None;
                continue;
            };
            if bitmap.is_empty() && !list.is_empty() {
                *bitmap = vec![0; 1 << section.width() >> 6];
            }
            list.iter().for_each(|&it| bitmap[it as usize / 64] |= 1 << (it % 64));
        }
    }

    /// The filter for blocks of `len` bytes in all. `None` if it would be too full to be of use.
    pub(crate) fn filter(&self, len: u64) -> Option<Vec<u8>> {
        let budget = (len / SHARE_OF_RUN).try_into().unwrap_or(usize::MAX);
        let lists = Sections::from_fn(|section| {
            self.bitmaps[section].as_ref().map(|bitmap| marked(bitmap).collect::<Vec<u32>>())
        });
        let mut out = Vec::new();
        if self.is_of_whole_text {
            whole_text::write_words(lists[Section::Words].as_ref()?, budget, &mut out);
        } else {
            sections::write(
                &Sections::from_fn(|section| lists[section].as_deref()),
                &WISHES,
                budget,
                &mut out,
            );
        }
        Some(out).filter(|out| !out.is_empty())
    }
}
