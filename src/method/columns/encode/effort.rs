//! What each level tries.

use super::promote::Cut;

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// The rounds in which parts of templates become values.
    pub(super) promotions: &'static [Cut],
    /// How many of the columns before it in a line may help to predict a column.
    pub(super) neighbours: usize,
    /// A choice is tried on at least so many items, and on at least one in so many.
    pub(super) sample: (usize, usize),
    /// The most tables in a series.
    pub(super) tables: usize,
    /// What a guess must save in a cell to be worth its time, in the unit of `BIT`.
    pub(super) price_of_guess: u64,
    /// Whether a column is coded in each likely way, to keep the shortest.
    pub(super) is_thorough: bool,
}

impl Effort {
    pub(super) fn at(level: u32) -> Effort {
        use Cut::{Quoted, Word};
        let (promotions, neighbours, sample, tables): (&[Cut], _, _, _) = match level {
            ..=3 => (&[Quoted], 1, (128, 64), 1),
            4..=6 => (&[Quoted, Word], 3, (256, 24), 4),
            7 => (&[Quoted, Word, Word], 8, (1024, 4), 8),
            _ => (&[Quoted, Word, Word], 24, (4096, 1), 16),
        };
        Effort {
            promotions,
            neighbours,
            sample,
            tables,
            price_of_guess: if level >= 7 { 0 } else { 16 },
            is_thorough: level >= 7,
        }
    }

    /// How many of `len` items make a sample.
    pub(super) fn sample_len(&self, len: usize) -> usize {
        self.sample.0.max(len / self.sample.1).min(len)
    }
}
