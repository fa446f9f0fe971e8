//! What a method with templates offers to a reader of fields.

use super::{Bits, Coded, Halt};

/// Takes values, each of which is followed by a newline or by the end, and a set of traits. Returns
/// those of the traits that some value has.
pub(crate) type TraitFinder = fn(&[u8], u64) -> u64;

/// Reads the block that its [`TemplateReader`](super::TemplateReader) has open.
pub(crate) trait CellReader {
    fn column_count(&self) -> usize;

    /// How many of these lines each template has. It comes before the calls below.
    fn line_counts_in(&mut self, block: Coded<'_>, lines: &Bits) -> Result<Vec<u32>, Halt>;

    /// Returns false if the template's own text has the byte that stands for a placeholder.
    fn skeleton(&mut self, template: u32, out: &mut Skeleton) -> bool;

    /// Takes the `traits` that matter in each column, and leaves those that one of its values may have.
    ///
    /// Values that differ only in their digits are shown to `traits_of` as the shortest and the longest of
    /// them, so a trait must not depend on more than that and on leading zeros.
    fn find_traits(
        &mut self,
        block: Coded<'_>,
        traits: &mut [u64],
        traits_of: TraitFinder,
    ) -> Result<(), Halt>;

    /// Reads some cells of every line, which are listed for each template.
    fn pick(&mut self, block: Coded<'_>, picks: &[&[Pick]]) -> Result<Picked<'_>, Halt>;
}

/// A template as text, with its newline.
#[derive(Default)]
pub(crate) struct Skeleton {
    pub(crate) text: Vec<u8>,
    /// Each one's offset in `text`, and how its cell is asked for.
    pub(crate) placeholders: Vec<(u32, Pick)>,
}

impl Skeleton {
    /// The byte that stands for a value. No letter, digit or other such byte is next to it.
    pub(crate) const PLACEHOLDER: u8 = 0xFF;
}

/// One cell of each line of a template.
#[derive(Clone, Copy)]
pub(crate) struct Pick {
    pub(crate) column: u32,
    /// How many cells of that column come before it in the line.
    pub(crate) rank: u32,
}

pub(crate) struct Picked<'a> {
    /// Each line's.
    pub(crate) templates: &'a [u32],
    /// The value of each pick of one line after another, as a number below `value_count`.
    pub(crate) cells: &'a [u32],
    pub(crate) value_count: usize,
    pub(crate) text_of: Box<dyn Fn(u32) -> &'a [u8] + 'a>,
}
