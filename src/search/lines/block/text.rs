//! Whole lines as text. Where each ends is looked for only once some line is of interest.

use std::borrow::Cow;
use std::ops::Range;

use crate::container::count;
use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{ones, padded};
use crate::method::{Batch, Bits, LineMask};

pub struct Text<'a> {
    /// It is not empty. Its last line may lack the terminator.
    pub bytes: &'a [u8],
    pub terminator: u8,
    isa: Isa,
    ends: Option<Cow<'a, [usize]>>,
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8], terminator: u8, isa: Isa) -> Text<'a> {
        Text { bytes, terminator, isa, ends: None }
    }

    pub fn of_batch(batch: Batch<'a>) -> Text<'a> {
        Text { ends: Some(batch.ends.into()), ..Text::new(batch.text, b'\n', Isa::Portable) }
    }

    /// How many lines it has.
    pub fn len(&self) -> usize {
        let counted = || count(self.terminator, &self.bytes[..self.bytes.len() - 1]) as usize + 1;
        self.ends.as_ref().map_or_else(counted, |ends| ends.len())
    }

    /// Where each line ends.
    pub fn ends(&mut self) -> &[usize] {
        let (isa, bytes, terminator) = (self.isa, self.bytes, self.terminator);
        self.ends.get_or_insert_with(|| tuned!(isa, line_ends(isa, bytes, terminator)).into())
    }

    /// The bytes of some lines, which are not none.
    #[inline]
    pub fn range_of(&mut self, lines: Range<usize>) -> Range<usize> {
        let ends = self.ends();
        lines.start.checked_sub(1).map_or(0, |before| ends[before])..ends[lines.end - 1]
    }

    pub fn bits(&mut self, lines: LineMask) -> Bits {
        match lines {
            LineMask::ByLine(bits) => bits,
            _ => Bits::filled(self.ends().len(), !lines.is_empty()),
        }
    }

    /// The lines that end at these offsets, which rise.
    pub fn ending_at(&mut self, offsets: &[usize]) -> LineMask {
        if offsets.is_empty() {
            return LineMask::NONE;
        }
        let (ends, mut line) = (self.ends(), 0);
        let mut bits = Bits::filled(ends.len(), false);
        for &offset in offsets {
            while ends[line] < offset {
                line += 1;
            }
            bits.set(line);
        }
        LineMask::ByLine(bits)
    }
}

#[inline(always)]
fn line_ends(isa: Isa, text: &[u8], terminator: u8) -> Vec<usize> {
    let mut ends = Vec::with_capacity(text.len() / 64 + 1);
    for start in (0..text.len()).step_by(64) {
        let piece: [u8; 64] = padded(&text[start..]);
        for bit in ones(bit_mask(isa, |at| piece[at] == terminator)) {
            ends.push(start + bit + 1);
        }
    }
    // The padding looks like NULs, and the last line may have no terminator.
    ends.truncate(ends.partition_point(|&end| end < text.len()));
    ends.push(text.len());
    ends
}
