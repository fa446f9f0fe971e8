//! Where each element of a block lands, worked out without touching a byte of text.
//!
//! A bitmap records the places that copies have taken. The others are *holes*, and the literals fill
//! them in order, so a run of literals moves the cursor past so many holes. No element lands behind
//! the cursor. Hence if none collides with another and their lengths add up to the text's, then the
//! cursor has left no hole unfilled, and every pointer reads bytes written before it.

use super::Pointer;
use super::bitmap::{Bitmap, WORD, low_bits, ones};
use super::kernel::{self, deposit};
use super::stream::Stream;
use crate::cpu::Isa;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Coded, Halt};

pub(super) const COLLISION: Halt = Halt::Corrupt("two pointers write to the same place");
pub(super) const UNWRITTEN: Halt = Halt::Corrupt("a pointer reads or slides over unwritten bytes");
pub(super) const TOO_SHORT: Halt = Halt::Corrupt("the elements end before the block's text does");

/// Part of a copy: the bytes that `mask` has set, of the 64 at `from`, recur at `to`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) mask: u64,
}

/// A valid block's shape. The memory is kept from block to block.
#[derive(Debug, Default)]
pub(super) struct Layout {
    /// In the order of the stream: no piece writes to what an earlier one reads.
    pub(super) pieces: Vec<Piece>,
    copied: Bitmap,
}

impl Layout {
    /// Checks all of `block`, becomes its layout, and returns its literals.
    pub(super) fn load<'a>(&mut self, block: Coded<'a>, isa: Isa) -> Result<&'a [u8], Halt> {
        // As a local, it can stay in registers.
        let mut layout = std::mem::take(self);
        layout.pieces.clear();
        layout.copied.reset(block.text_len);
        let literals;
        (*self, literals) = kernel::tuned(
            isa,
            #[inline(always)]
            move |isa| {
                let mut layout = layout;
                let literals = layout.follow(block, isa);
                (layout, literals)
            },
        );
        literals
    }

    #[inline(always)]
    fn follow<'a>(&mut self, block: Coded<'a>, isa: Isa) -> Result<&'a [u8], Halt> {
        let stream = Stream::new(block)?;
        let (mut cursor, mut passed) = (0, 0);
        stream.for_each_pointer(
            #[inline(always)]
            |literals, pointer| {
                if literals != passed {
                    cursor = self.pass_holes(cursor, literals - passed, isa)?;
                    passed = literals;
                }
                cursor = self.add(cursor, pointer)?;
                Ok(())
            },
        )?;
        if cursor - self.copied.count(0..cursor) != passed {
            return Err(UNWRITTEN);
        }
        let holes = block.text_len - cursor - self.copied.count(cursor..block.text_len);
        match holes.cmp(&(stream.literals.len() - passed)) {
            std::cmp::Ordering::Less => Err(PAST_THE_BLOCK),
            std::cmp::Ordering::Equal => Ok(stream.literals),
            std::cmp::Ordering::Greater => Err(TOO_SHORT),
        }
    }

    /// The place after the next `count` holes, which is not 0. It may lie past the block.
    #[inline(always)]
    fn pass_holes(&self, mut cursor: usize, mut count: usize, isa: Isa) -> Result<usize, Halt> {
        while cursor < self.copied.len() {
            let holes = !self.copied.get(cursor);
            if count <= holes.count_ones() as usize {
                let last = deposit(isa, 1 << (count - 1), holes);
                return Ok(cursor + last.trailing_zeros() as usize + 1);
            }
            (cursor, count) = (cursor + WORD, count - holes.count_ones() as usize);
        }
        Err(PAST_THE_BLOCK)
    }

    /// Takes in a pointer, and returns the cursor after its slide.
    #[inline(always)]
    fn add(&mut self, cursor: usize, pointer: Pointer) -> Result<usize, Halt> {
        // The fields have 60 bits between them, so their sum cannot overflow.
        let source_end = cursor as u64 + pointer.slide;
        if source_end + pointer.offset + pointer.length > self.copied.len() as u64 {
            return Err(PAST_THE_BLOCK);
        }
        let mut from = source_end.checked_sub(pointer.length).ok_or(BEFORE_THE_BLOCK)? as u32;
        let (mut to, mut left) = ((source_end + pointer.offset) as u32, pointer.length as usize);
        loop {
            let mask = low_bits(left.min(WORD));
            if self.copied.insert(to as usize, mask) {
                return Err(COLLISION);
            }
            self.pieces.push(Piece { from, to, mask });
            if left <= WORD {
                return Ok(source_end as usize);
            }
            (from, to, left) = (from + WORD as u32, to + WORD as u32, left - WORD);
        }
    }

    pub(super) fn text_len(&self) -> usize {
        self.copied.len()
    }

    /// For each 64 bytes of text, its holes and the index of the literal in the first of them.
    #[inline(always)]
    pub(super) fn holes(&self) -> impl Iterator<Item = (u64, usize)> {
        let (mut left, mut literals) = (self.copied.len(), 0);
        self.copied.words().iter().map(move |copied| {
            let (holes, first) = (!copied & low_bits(left.min(WORD)), literals);
            (left, literals) = (left.saturating_sub(WORD), first + holes.count_ones() as usize);
            (holes, first)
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
