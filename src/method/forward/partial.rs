//! Decoding in part: which bytes of a block have certain values, and the text at chosen places.
//!
//! Both follow the copies with a bit for each byte. Forwards, a copy hands its source's marks to its
//! target. Backwards, a byte that is wanted makes its source wanted, and so on down to a literal.

use std::ops::Range;

use super::bitmap::{Bitmap, WORD};
use super::kernel::{copy_masked, deposit, tuned};
use super::layout::{Fragment, Layout};
use crate::cpu::Isa;
use crate::method::{Coded, Halt};

/// Whether each byte value is in a set.
pub(super) type Values = [bool; 256];

/// A block, and as much of its text as has been asked for.
pub(super) struct Partial {
    isa: Isa,
    layout: Layout,
    literals: Vec<u8>,
    /// Stale wherever it has not been restored.
    text: Vec<u8>,
    wanted: Bitmap,
    /// The fragments that write wanted bytes, the last first, each narrowed to those.
    live: Vec<Fragment>,
    literal_marks: Bitmap,
    pub(super) decoded_bytes: u64,
}

impl Partial {
    pub(super) fn new(isa: Isa) -> Partial {
        Partial {
            isa,
            layout: Layout::default(),
            literals: Vec::new(),
            text: Vec::new(),
            wanted: Bitmap::default(),
            live: Vec::new(),
            literal_marks: Bitmap::default(),
            decoded_bytes: 0,
        }
    }

    pub(super) fn load(&mut self, block: Coded<'_>) -> Result<(), Halt> {
        self.layout.load(block, self.isa)?.clone_into(&mut self.literals);
        if self.text.len() < block.text_len + WORD {
            self.text = vec![0; block.text_len.next_power_of_two() + WORD];
        }
        Ok(())
    }

    /// The text in a range that has been restored.
    pub(super) fn text(&self, range: Range<usize>) -> &[u8] {
        &self.text[range]
    }

    /// Makes `marks` tell where the text has one of `values`.
    pub(super) fn mark(&mut self, values: &Values, marks: &mut Bitmap) {
        self.literal_marks.reset(self.literals.len());
        let (mut count, chunks) = (0, self.literals.chunks(WORD));
        for (word, chunk) in self.literal_marks.words_mut().iter_mut().zip(chunks) {
            let push = |bits, &byte| bits << 1 | u64::from(values[usize::from(byte)]);
            *word = chunk.iter().rfold(0, push);
            count += word.count_ones();
        }
        marks.reset(self.layout.text_len());
        // Every byte of the text comes from a literal.
        if count == 0 {
            return;
        }
        tuned!(self.isa, |isa| {
            let (mut marks, literal_marks) = (marks.borrowed(), self.literal_marks.borrowed());
            for (word, (holes, first)) in marks.words_mut().iter_mut().zip(self.layout.holes()) {
                *word = deposit(isa, literal_marks.get(first), holes);
            }
            for fragment in &self.layout.fragments {
                marks.insert(
                    fragment.to as usize,
                    marks.get(fragment.from as usize) & fragment.mask,
                );
            }
        });
    }

    /// Restores the bytes in `ranges` that `mask` gives for each 64 from a place, and no others but
    /// those that they were copied from.
    pub(super) fn restore(
        &mut self,
        ranges: impl Iterator<Item = Range<usize>>,
        mask: impl Fn(usize) -> u64,
    ) {
        self.wanted.reset(self.layout.text_len());
        self.live.clear();
        tuned!(self.isa, |isa| {
            let Partial { layout, wanted, live, text, .. } = self;
            let mut wanted = wanted.borrowed();
            ranges.for_each(|range| wanted.insert_range(range, &mask));
            for &fragment in layout.fragments.iter().rev() {
                let mask = wanted.get(fragment.to as usize) & fragment.mask;
                if mask != 0 {
                    wanted.insert(fragment.from as usize, mask);
                    live.push(Fragment { mask, ..fragment });
                }
            }
            layout.place_literals(&self.literals, wanted.words().iter().copied(), text);
            for fragment in live.iter().rev() {
                copy_masked(isa, text, fragment.from as usize, fragment.to as usize, fragment.mask);
            }
            self.decoded_bytes += wanted.count(0..layout.text_len()) as u64;
        });
    }

    /// Restores every byte that [`mark`](Self::mark) has marked, and no other.
    pub(super) fn restore_all(&mut self, marks: &Bitmap) {
        tuned!(self.isa, |isa| {
            let Partial { layout, text, .. } = self;
            layout.place_literals(&self.literals, marks.words().iter().copied(), text);
            for fragment in &layout.fragments {
                let mask = marks.get(fragment.from as usize) & fragment.mask;
                copy_masked(isa, text, fragment.from as usize, fragment.to as usize, mask);
            }
            self.decoded_bytes += marks.count(0..marks.len()) as u64;
        });
    }
}
