//! What each level tries.

use super::segments::Cut;
use crate::method::columns::directory::{Context, Habits};
use crate::method::columns::numbers::BIT;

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
    /// Whether a column may take values from an earlier one.
    pub(super) borrows: bool,
    /// What a guess must save in a cell to be worth its time, in the unit of `BIT`.
    pub(super) price_of_guess: u64,
    /// Whether a column is coded in each likely way, to keep the shortest.
    pub(super) is_thorough: bool,
    /// The levels at which `huffman` codes the parts: those that hold ids, in which little repeats;
    /// the others; and the others if they make up most of the block.
    /// The last one stands for any that are missing.
    pub(super) text_levels: &'static [u32],
}

impl Effort {
    pub(super) fn at(level: u32) -> Effort {
        use Cut::{Quoted, Word};
        let usual = Effort {
            promotions: &[Quoted, Word],
            neighbours: 2,
            sample: (256, 24),
            tables: 4,
            borrows: true,
            price_of_guess: BIT * 3 / 16,
            is_thorough: false,
            text_levels: &[1, 3, 6],
        };
        let quick =
            Effort { promotions: &[Quoted], sample: (128, 64), text_levels: &[1, 3], ..usual };
        let thorough = Effort {
            promotions: &[Quoted, Word, Word],
            price_of_guess: 0,
            is_thorough: true,
            ..usual
        };
        match level {
            ..=1 => Effort { text_levels: &[1], neighbours: 0, tables: 1, borrows: false, ..quick },
            2..=3 => Effort { neighbours: 1, tables: 1, ..quick },
            4..=6 => usual,
            7 => Effort {
                text_levels: &[7],
                neighbours: 6,
                sample: (1024, 4),
                tables: 8,
                ..thorough
            },
            8 => Effort {
                text_levels: &[8],
                neighbours: 12,
                sample: (4096, 2),
                tables: 16,
                ..thorough
            },
            _ => Effort {
                text_levels: &[9],
                neighbours: 24,
                sample: (4096, 1),
                tables: 16,
                ..thorough
            },
        }
    }

    /// What habits must save in so many cells to be worth their time.
    pub(super) fn price_of_guesses(&self, habits: Habits, cells: usize) -> u64 {
        u64::from(habits.context != Context::None) * self.price_of_guess * cells as u64
    }

    /// How many of `len` items make a sample.
    pub(super) fn sample_len(&self, len: usize) -> usize {
        self.sample.0.max(len / self.sample.1).min(len)
    }
}
