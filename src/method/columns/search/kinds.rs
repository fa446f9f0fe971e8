//! Sorting a column's values into *kinds*. Two values are of one kind if they lead the automaton
//! to the same states from each state that it can be in before them.
//!
//! A column may have thousands of values, but a pattern seldom tells more than a few kinds apart.

use super::outline::ColumnReaches;
use crate::automaton::{Dfa, MATCHED, Marks, Next, Reach, ReachId, States, members};
use crate::method::columns::decode::Decoder;
use crate::method::columns::interval::Interval;

/// A column with more kinds is left unsorted.
pub(super) const MAX_KINDS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Sorted {
    /// The states from which the values were tried.
    entries: States,
    /// Positions in `Kinds::examples`. There are none for a column that is not sorted.
    examples: Interval,
}

#[derive(Default)]
pub(super) struct Kinds {
    columns: Vec<Sorted>,
    /// One value of each kind.
    examples: Vec<Interval>,
    /// The kind of each of the decoder's values, if its column is sorted.
    pub(super) of_value: Vec<u8>,
    /// For the column in hand: where each kind leads from each entry, and then the value in hand.
    outcomes: Vec<ReachId>,
}

impl Kinds {
    pub(super) fn clear(&mut self, columns: usize) {
        self.columns.clear();
        self.columns.resize(columns, Sorted::default());
        self.examples.clear();
    }

    /// 0 for a column that is not sorted.
    pub(super) fn count(&self, column: usize) -> usize {
        self.columns[column].examples.len as usize
    }

    /// One value of each kind, if those stand for all the column's values after `reach`.
    pub(super) fn examples(&self, column: usize, reach: Reach) -> Option<&[Interval]> {
        let Sorted { entries, examples } = self.columns[column];
        let is_covered = examples.len > 0 && reach.may & !(entries | MATCHED) == 0;
        is_covered.then(|| &self.examples[examples.range()])
    }

    /// Sorts a column whose values have been made and marked, unless that takes too long.
    pub(super) fn sort(
        &mut self,
        dfa: &mut Dfa,
        decoder: &Decoder,
        marks: &Marks,
        column: usize,
        reaches: &mut ColumnReaches,
    ) {
        let entries = reaches.entries[column] & !MATCHED;
        let starts: Vec<ReachId> =
            members(entries).map(|at| dfa.id_of(Reach::exactly(1 << at))).collect();
        let (values, first) = (&decoder.values, self.examples.len());
        let range = values.range_of(&decoder.directory, column);
        if self.of_value.len() < range.end {
            self.of_value.resize(range.end, 0);
        }
        self.outcomes.clear();
        for (&value, kind) in values.intervals[range.clone()].iter().zip(&mut self.of_value[range])
        {
            let (text, known) = ((&values.text[..], marks), self.outcomes.len());
            self.outcomes.extend(starts.iter().map(|&start| {
                dfa.walk(start, text, value.range(), Next::NoLetterOrDigit, &mut reaches.steps)
            }));
            let (kinds, own) = self.outcomes.split_at(known);
            let found = kinds.chunks(own.len().max(1)).position(|other| other == own);
            let number = found.unwrap_or(self.examples.len() - first);
            if number == MAX_KINDS || dfa.is_full() || !reaches.spend(starts.len() + number / 4) {
                return self.examples.truncate(first);
            }
            match found {
                Some(_) => self.outcomes.truncate(known),
                None => self.examples.push(value),
            }
            *kind = number as u8;
        }
        self.columns[column] =
            Sorted { entries, examples: Interval::new(first, self.examples.len()) };
        reaches.forget(column);
    }
}
