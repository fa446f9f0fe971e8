//! Finding an earlier column that has many of a column's values.

use super::intern::{Interner, are_equal};
use super::numbering::{Scene, Value};

/// A shorter value costs about as much to name as to store.
const MIN_LEN: u32 = 5;

#[derive(Default)]
pub(super) struct Lenders {
    /// The columns that have some of the values so far, by their hashes.
    owners: Interner,
    /// The values of the column `indexed`.
    index: Interner,
    indexed: Option<usize>,
    /// How many more values may be indexed. Many short columns that borrow from long ones in turn
    /// would otherwise take quadratic time.
    credit: usize,
}

/// Of a long column, only the values with certain hashes. They are the same in every column.
fn sample(values: &[Value]) -> impl Iterator<Item = u64> {
    let sieve = if values.len() > 256 { 31 << 27 } else { 0 };
    let kept =
        values.iter().filter(move |value| value.hash & sieve == 0 && value.text.len >= MIN_LEN);
    kept.map(|value| value.hash.into())
}

impl Lenders {
    pub(super) fn clear(&mut self) {
        self.owners.clear();
        (self.indexed, self.credit) = (None, 0);
    }

    /// Offers a column's values to the later ones.
    pub(super) fn offer(&mut self, column: usize, values: &[Value]) {
        self.credit += 8 * values.len();
        sample(values).for_each(|hash| _ = self.owners.intern(hash, column, |_| true));
    }

    pub(super) fn find(&self, values: &[Value]) -> Option<usize> {
        let mut owners: Vec<Option<usize>> =
            sample(values).map(|hash| self.owners.find(hash, |_| true)).collect();
        let least = (owners.len() / 40).max(2);
        owners.retain(Option::is_some);
        owners.sort_unstable();
        let votes = owners.chunk_by(|a, b| a == b).max_by_key(|votes| votes.len())?;
        votes[0].filter(|_| votes.len() >= least)
    }

    /// A function that gives a value's number in the lender, or 0, if there is time to make one.
    pub(super) fn look_up<'a>(
        &'a mut self,
        scene: Scene<'a>,
        lender: usize,
    ) -> Option<impl Fn(&Value) -> usize + 'a> {
        let theirs = scene.values(lender);
        if self.indexed != Some(lender) {
            self.credit = self.credit.checked_sub(theirs.len())?;
            self.indexed = Some(lender);
            self.index.clear();
            self.index.reserve(theirs.len());
            for (number, value) in theirs.iter().enumerate().skip(1) {
                self.index.intern(value.hash.into(), number, |_| true);
            }
        }
        Some(move |value: &Value| {
            let is_it = |number: usize| are_equal(scene.text, value.text, theirs[number].text);
            self.index.find(value.hash.into(), is_it).unwrap_or(0)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::Isa;
    use crate::method::columns::encode::numbering::{Done, Numbering};

    #[test]
    fn lenders_that_take_turns_are_indexed_only_a_few_times() {
        let mut numbering = Numbering::default();
        numbering.values = vec![Value::default(); 999];
        let done = [(); 2].map(|()| Done::new(&numbering, &[], false));
        let scene = Scene { isa: Isa::Portable, text: b"", columns: &[], cells: &[], done: &done };
        let mut lenders = Lenders::default();
        lenders.clear();
        (0..2).for_each(|column| lenders.offer(column, &numbering.values));
        let indexed = (0..100).take_while(|turn| lenders.look_up(scene, turn % 2).is_some());
        assert_eq!(indexed.count(), 15);
    }
}
