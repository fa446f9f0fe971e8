//! What a method with templates offers to a reader of fields.

use std::ops::Range;

use super::{Bits, Coded, Halt};

/// Tells the traits of values, which are the bits of a number.
#[derive(Clone, Copy)]
pub(crate) struct TraitFinder {
    /// Takes values, each of which is followed by a newline or by the end, and some traits. Returns those
    /// of the traits that some value has.
    pub(crate) find: fn(&[u8], u64) -> u64,
    /// The traits that a value has only if one of its bytes has them by itself.
    pub(crate) of_bytes: u64,
}

/// Reads the block that its [`TemplateReader`](super::TemplateReader) has open.
pub(crate) trait CellReader {
    /// How many of these lines each template has. It comes before the calls below.
    fn line_counts_in(&mut self, block: Coded<'_>, lines: &Bits) -> Result<Vec<u32>, Halt>;

    fn skeletons(&self, out: &mut Skeletons);

    /// Takes the `traits` that matter at each placeholder, and leaves those that a value of its column may have.
    ///
    /// Values that differ only in their digits are shown to `finder` as the shortest and the longest of
    /// them, so a trait must not depend on more than that and on leading zeros.
    fn find_traits(
        &mut self,
        block: Coded<'_>,
        traits: &mut [u64],
        finder: TraitFinder,
    ) -> Result<(), Halt>;

    /// Reads the cells of the placeholders whose flag is set.
    fn pick(&mut self, block: Coded<'_>, is_picked: &[bool]) -> Result<Picked<'_>, Halt>;
}

/// The byte that stands for a value in a skeleton. No letter, digit or other such byte is next to it.
pub(crate) const PLACEHOLDER: u8 = 0xFF;

/// A block's templates as text. Each is some fragments, the last of which ends with a newline.
#[derive(Default)]
pub(crate) struct Skeletons {
    /// All fragments, end to end.
    pub(crate) text: Vec<u8>,
    /// Each one's offset in `text`.
    pub(crate) placeholders: Vec<u32>,
    pub(crate) fragments: Vec<Fragment>,
    /// The fragments of one template after another, and where each one's end.
    pub(crate) rows: Vec<u32>,
    pub(crate) row_ends: Vec<usize>,
}

pub(crate) struct Fragment {
    /// Positions in the lists of those names.
    pub(crate) text: Range<usize>,
    pub(crate) placeholders: Range<usize>,
    /// Its own text has the byte of a placeholder.
    pub(crate) is_ambiguous: bool,
}

impl Skeletons {
    pub(crate) fn fragments_of(&self, template: usize) -> &[u32] {
        let start = template.checked_sub(1).map_or(0, |before| self.row_ends[before]);
        &self.rows[start..self.row_ends[template]]
    }
}

pub(crate) struct Picked<'a> {
    /// Each line's.
    pub(crate) templates: &'a [u32],
    /// The picked cells of one line after another, each, as a number below `value_count`.
    pub(crate) cells: &'a [u32],
    pub(crate) value_count: usize,
    pub(crate) text_of: Box<dyn Fn(u32) -> &'a [u8] + 'a>,
}
