//! Where each element of a block lands, worked out without touching a byte of text.
//!
//! A bitmap records the places that copies have taken. The others are *holes*, and the literals fill
//! them in order, so a run of literals moves the cursor past so many holes. No element lands behind
//! the cursor. Hence if none collides with another and their lengths add up to the text's, then the
//! cursor has left no hole unfilled, and every pointer reads bytes written before it.

use std::cmp::Ordering;
use std::ops::Range;

use super::Pointer;
use super::bitmap::{Bitmap, WORD, low_bits};
use super::kernel::{deposit, tuned};
use super::stream::{EMPTY_BATCH, Stream};
use crate::cpu::Isa;
use crate::masks::ones;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Coded, Halt};

pub(super) const COLLISION: Halt = Halt::Corrupt("two pointers write to the same place");
pub(super) const UNWRITTEN: Halt = Halt::Corrupt("a pointer reads or slides over unwritten bytes");
pub(super) const TOO_SHORT: Halt = Halt::Corrupt("the elements end before the block's text does");

/// Part of a copy: the bytes that `mask` has set, of the 64 at `from`, recur at `to`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fragment {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) mask: u64,
}

/// A valid block's shape. The memory is kept from block to block.
#[derive(Debug, Default)]
pub(super) struct Layout {
    /// In the order of the stream: no fragment writes to what an earlier one reads.
    pub(super) fragments: Vec<Fragment>,
    copied: Bitmap,
}

impl Layout {
    /// Checks all of `block`, becomes its layout, and returns its literals.
    pub(super) fn load<'a>(&mut self, block: Coded<'a>, isa: Isa) -> Result<&'a [u8], Halt> {
        let mut stream = Stream::new(block)?;
        self.fragments.clear();
        self.copied.reset(block.text_len);
        let (mut batch, mut cursor, mut passed) = (EMPTY_BATCH, 0, 0);
        while let pointers @ [_, ..] = stream.read(&mut batch, isa)? {
            passed += pointers.iter().map(|&(literals, _)| literals).sum::<usize>();
            cursor = self.place(pointers, cursor, isa)?;
        }
        if self.count_holes(0..cursor, isa) != passed {
            return Err(UNWRITTEN);
        }
        let holes_left = self.count_holes(cursor..block.text_len, isa);
        // What the last word has past the text's end is no hole.
        self.copied.insert(block.text_len, u64::MAX);
        match holes_left.cmp(&(stream.literals.len() - passed)) {
            Ordering::Less => Err(PAST_THE_BLOCK),
            Ordering::Equal => Ok(stream.literals),
            Ordering::Greater => Err(TOO_SHORT),
        }
    }

    fn count_holes(&self, range: Range<usize>, isa: Isa) -> usize {
        tuned!(isa, |_| range.len() - self.copied.count(range))
    }

    /// Takes in pointers, each after so many literals, and returns where they leave the cursor.
    fn place(
        &mut self,
        pointers: &[(usize, Pointer)],
        cursor: usize,
        isa: Isa,
    ) -> Result<usize, Halt> {
        tuned!(isa, |isa| {
            let (mut copied, mut cursor, mut clashes) = (self.copied.borrowed(), cursor, 0);
            for &(literals, Pointer { offset, length, slide }) in pointers {
                if literals > 0 {
                    cursor = pass_holes(&copied, cursor, literals, isa)?;
                }
                // The fields have 60 bits between them, so their sum cannot overflow.
                if cursor as u64 + slide + offset + length > copied.len() as u64 {
                    return Err(PAST_THE_BLOCK);
                }
                cursor += slide as usize;
                let (mut to, mut left) = (cursor + offset as usize, length as usize);
                let mut from = cursor.checked_sub(left).ok_or(BEFORE_THE_BLOCK)?;
                let mut add = |from: usize, to: usize, mask| {
                    clashes |= copied.insert(to, mask);
                    self.fragments.push(Fragment { from: from as u32, to: to as u32, mask });
                };
                while left > WORD {
                    add(from, to, u64::MAX);
                    (from, to, left) = (from + WORD, to + WORD, left - WORD);
                }
                add(from, to, low_bits(left));
            }
            if clashes == 0 { Ok(cursor) } else { Err(COLLISION) }
        })
    }

    pub(super) fn text_len(&self) -> usize {
        self.copied.len()
    }

    /// For each 64 bytes of text, its holes and the index of the literal in the first of them.
    #[inline(always)]
    pub(super) fn holes(&self) -> impl Iterator<Item = (u64, usize)> {
        let mut literals = 0;
        self.copied.words().iter().map(move |&copied| {
            let first = literals;
            literals += copied.count_zeros() as usize;
            (!copied, first)
        })
    }

    /// Writes to `text` the literals whose places are set in `wanted`.
    #[inline(always)]
    pub(super) fn place_literals(
        &self,
        literals: &[u8],
        wanted: impl Iterator<Item = u64>,
        text: &mut [u8],
    ) {
        let chunks = text.as_chunks_mut::<WORD>().0;
        for (((holes, first), wanted), chunk) in self.holes().zip(wanted).zip(chunks) {
            for place in ones(holes & wanted) {
                let earlier = (holes & !(u64::MAX << place)).count_ones() as usize;
                chunk[place % WORD] = literals[first + earlier];
            }
        }
    }
}

/// The place after the next `count` holes, which is not 0. It may lie past the block.
#[inline(always)]
fn pass_holes(
    copied: &Bitmap<&mut [u64]>,
    mut cursor: usize,
    mut count: usize,
    isa: Isa,
) -> Result<usize, Halt> {
    while cursor < copied.len() {
        let holes = !copied.get(cursor);
        if count <= holes.count_ones() as usize {
            let last = deposit(isa, 1 << (count - 1), holes);
            return Ok(cursor + last.trailing_zeros() as usize + 1);
        }
        (cursor, count) = (cursor + WORD, count - holes.count_ones() as usize);
    }
    Err(PAST_THE_BLOCK)
}
