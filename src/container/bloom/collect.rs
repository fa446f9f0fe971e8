//! Collecting the grams of a method's vocabulary, and making its block's filter of them.

use super::gram::{address_hash, run_hash, word_hash};
use super::run::BlockGrams;
use super::sections::{self, Section, Sections, Wish};
use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{all_of, first_bits, ones, padded};
use crate::method::vocabulary::{
    self, ID_LEN, ID_LETTER_WITHIN, LONG_WORD_LENS, PAIR_LENS, WORD_LEN,
};

/// The filter takes at most this share of the block's stored bytes.
const SHARE_OF_BLOCK: usize = 20;
/// Long words and pairs are left to the summary: most blocks have the same ones.
const WISHES: [Wish; 5] = [
    Wish { section: Section::Words, ample_bits: 5, weight: 3, may_sample: false },
    Wish { section: Section::LowerCase, ample_bits: 5, weight: 3, may_sample: false },
    Wish { section: Section::Ids, ample_bits: 4, weight: 4, may_sample: true },
    Wish { section: Section::Addresses, ample_bits: 8, weight: 1, may_sample: false },
    Wish { section: Section::Escapes, ample_bits: 24, weight: 1, may_sample: false },
];
/// A run of fewer letters is remembered, since most come again.
const SHORT_RUN: usize = 16;
const RECENT_RUNS: usize = 1 << 11;

/// Fingerprints, each once.
#[derive(Debug, Default)]
struct Set {
    bitmap: Vec<u64>,
    list: Vec<u32>,
}

#[derive(Debug, Default)]
pub(super) struct Collector {
    sets: Sections<Set>,
    recent_runs: Vec<u128>,
}

impl Collector {
    /// An escape can start in a template and end in a value, so those are looked for in the `text`.
    pub(super) fn collect(&mut self, isa: Isa, text: &[u8], vocabulary: &[&[u8]]) {
        for (section, set) in Section::ALL.into_iter().zip(&mut self.sets.0) {
            if set.bitmap.is_empty() {
                set.bitmap = vec![0; 1 << section.width() >> 6];
            }
            set.list.drain(..).for_each(|it| set.bitmap[it as usize / 64] = 0);
        }
        self.recent_runs.clear();
        self.recent_runs.resize(RECENT_RUNS, 0);
        vocabulary.iter().for_each(|text| tuned!(isa, self.add_text(isa, text)));
        let rest = &text[memchr::memchr(b'\\', text).unwrap_or(text.len())..];
        for at in [br"\u00", br"\U00"]
            .into_iter()
            .flat_map(|start| memchr::memmem::find_iter(rest, start))
        {
            vocabulary::escape(&rest[at..])
                .into_iter()
                .for_each(|run| self.add(Section::Escapes, run_hash(run)));
        }
    }

    /// Appends the filter to `out`, if it is of use.
    pub(super) fn write_filter(&self, stored_len: usize, out: &mut Vec<u8>) {
        let lists = Sections::from_fn(|section| Some(&self.sets[section].list[..]));
        sections::write(&lists, &WISHES, stored_len / SHARE_OF_BLOCK, out);
    }

    pub(super) fn for_summary(&self) -> Option<BlockGrams> {
        BlockGrams::in_sections(Sections::from_fn(|section| &self.sets[section].list[..]))
    }

    #[inline(always)]
    fn add(&mut self, section: Section, hash: u32) {
        let (Set { bitmap, list }, fingerprint) =
            (&mut self.sets[section], hash >> (32 - section.width()));
        let (word, bit) = (&mut bitmap[fingerprint as usize / 64], 1 << (fingerprint % 64));
        let len = list.len() + usize::from(*word & bit == 0);
        *word |= bit;
        // A branch on whether it is new would be a guess.
        list.push(fingerprint);
        list.truncate(len);
    }

    #[inline(always)]
    fn add_text(&mut self, isa: Isa, text: &[u8]) {
        const STEP: usize = 64 - SHORT_RUN;
        const OWN: u64 = (1 << STEP) - 1;
        let mut follows_letter = 0;
        for start in (0..text.len()).step_by(STEP) {
            let rest = &text[start..];
            let piece: [u8; 64] = padded(rest);
            let letters = bit_mask(isa, |at| (piece[at] | 0x20).wrapping_sub(b'a') < 26);
            let hex = bit_mask(isa, |at| (piece[at] | 0x20).wrapping_sub(b'a') < 6);
            let digits = bit_mask(isa, |at| piece[at].wrapping_sub(b'0') < 10);
            let [blanks, dots] =
                [bit_mask(isa, |at| piece[at] == b' '), bit_mask(isa, |at| piece[at] == b'.')];
            let run_starts = all_of(WORD_LEN, letters) & !(letters << 1 | follows_letter);
            follows_letter = letters >> (STEP - 1) & 1;
            for at in ones(run_starts & OWN) {
                let len = (letters >> at).trailing_ones() as usize;
                if len >= SHORT_RUN || !self.is_recent(padded(&piece[at..]), len) {
                    self.add_run(isa, &rest[at..]);
                }
            }
            let words = |len: usize| all_of(len, letters) & !all_of(len, hex);
            for [left, right] in PAIR_LENS {
                for at in ones(words(left) & blanks >> left & words(right) >> (left + 1) & OWN) {
                    self.add(Section::Pairs, run_hash(&piece[at..=at + left + right]));
                }
            }
            let id_starts = all_of(ID_LEN, letters | digits)
                & !all_of(ID_LEN, letters)
                & !all_of(ID_LETTER_WITHIN, digits);
            for at in ones(id_starts & OWN) {
                self.add(Section::Ids, run_hash(&piece[at..at + ID_LEN]));
            }
            let may_start = digits & dots >> 1 & digits >> 2 & (dots >> 3 | dots >> 4 | dots >> 5);
            for at in ones(may_start & OWN) {
                for run in vocabulary::addresses(&rest[at..]) {
                    self.add(Section::Addresses, address_hash(run));
                }
            }
        }
    }

    /// Whether the first `len` bytes have been seen lately. From now on they have.
    #[inline(always)]
    fn is_recent(&mut self, bytes: [u8; SHORT_RUN], len: usize) -> bool {
        let run = u128::from_le_bytes(bytes) & !(u128::MAX << (8 * len));
        let hash =
            (run as u64 ^ ((run >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        std::mem::replace(&mut self.recent_runs[(hash >> 40) as usize % RECENT_RUNS], run) == run
    }

    /// Takes the letters that `text` starts with.
    #[inline(always)]
    fn add_run(&mut self, isa: Isa, text: &[u8]) {
        const STEP: usize = 64 - 8;
        for rest in (0..text.len()).step_by(STEP).map(|start| &text[start..]) {
            let piece: [u8; 64 + 8] = padded(rest);
            let len = bit_mask(isa, |at| piece[at].is_ascii_alphabetic()).trailing_ones() as usize;
            let run = first_bits(len);
            let lower_case = bit_mask(isa, |at| piece[at] >= b'a') & run;
            let hex = bit_mask(isa, |at| (piece[at] | 0x20) <= b'f');
            let words = |len: usize, letters: u64| {
                ones(all_of(len, letters) & !all_of(len, hex) & first_bits(STEP))
            };
            for (section, letters) in [(Section::Words, run), (Section::LowerCase, lower_case)] {
                words(WORD_LEN, letters)
                    .for_each(|at| self.add(section, word_hash(padded(&piece[at..]))));
            }
            for len in LONG_WORD_LENS {
                words(len, lower_case)
                    .for_each(|at| self.add(Section::LongWords, run_hash(&piece[at..at + len])));
            }
            if len < STEP + WORD_LEN {
                return;
            }
        }
    }
}
