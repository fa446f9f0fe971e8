//! Passing a fragment of a template without reading it again.
//!
//! Inside a value of JSON that holds no field, all that matters after a comma is which brackets are open. So
//! a fragment from one such comma to another has the effect that it had the last time, and forbids the same.

use std::ops::Range;

/// The open brackets, a bit for each after a leading one.
pub(super) type Nesting = u64;

#[derive(Default)]
pub(in crate::search::fields) struct Shortcuts {
    /// For each of the block's fragments, the nesting before and after it.
    effects: Vec<[Nesting; 2]>,
    /// The fragments of the skeleton in hand, each with the offset at which it ends.
    rows: Vec<(u32, usize)>,
    /// The row that the last comma was in or before.
    row: usize,
    /// The row that the reader has entered at its start, and with which nesting.
    entered: Option<(usize, Nesting)>,
}

impl Shortcuts {
    pub(in crate::search::fields) fn begin_block(&mut self, fragments: usize) {
        self.effects.clear();
        self.effects.resize(fragments, [0; 2]);
    }

    pub(in crate::search::fields) fn begin_skeleton(
        &mut self,
        rows: impl Iterator<Item = (u32, usize)>,
    ) {
        self.rows.clear();
        self.rows.extend(rows);
        self.row = 0;
    }

    /// Comes before a value. Returns the offset from which a comma is of interest.
    #[inline(always)]
    pub(super) fn begin_value(&mut self) -> usize {
        self.entered = None;
        self.rows[self.row].1
    }

    /// Takes the blanks after a comma, and the nesting there. Returns the offset and the nesting after the
    /// fragments that can be passed, and then what `begin_value` does.
    pub(super) fn follow(
        &mut self,
        blanks: Range<usize>,
        mut nesting: Nesting,
    ) -> (usize, Nesting, usize) {
        let mut at = blanks.end;
        let row_before = self.row;
        while self.row + 1 < self.rows.len() && self.rows[self.row].1 <= at {
            self.row += 1;
        }
        if self.row == row_before {
            return (at, nesting, self.rows[self.row].1);
        }
        let entered = self.entered.take();
        if self.rows[self.row - 1].1 >= blanks.start {
            if let Some((row, before)) = entered.filter(|it| it.0 + 1 == self.row) {
                self.effects[self.rows[row].0 as usize] = [before, nesting];
            }
            // A template's last fragment ends with no comma, so it never has an effect.
            while let (fragment, end) = self.rows[self.row]
                && let [before, after] = self.effects[fragment as usize]
                && before == nesting
            {
                (at, nesting, self.row) = (end, after, self.row + 1);
            }
            self.entered = Some((self.row, nesting));
        }
        (at, nesting, self.rows[self.row].1)
    }
}
