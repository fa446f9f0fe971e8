//! Numbering distinct strings of bytes as they come.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

#[derive(Clone, Debug, Default)]
pub(super) struct Interner {
    /// All strings, end to end.
    text: Vec<u8>,
    ends: Vec<usize>,
    numbers: HashTable<usize>,
    hasher: RandomState,
}

impl Interner {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(super) fn get(&self, number: usize) -> &[u8] {
        string_of(&self.text, &self.ends, number)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|number| self.get(number))
    }

    #[inline]
    pub(super) fn find(&self, string: &[u8]) -> Option<usize> {
        self.numbers.find(self.hasher.hash_one(string), |&it| self.get(it) == string).copied()
    }

    /// Returns the string's number, which is the last if it is new.
    #[inline]
    pub(super) fn add(&mut self, string: &[u8]) -> usize {
        let Interner { text, ends, numbers, hasher } = self;
        let known = |&number: &usize| string_of(text, ends, number);
        let hash_of = |number: &usize| hasher.hash_one(known(number));
        match numbers.entry(hasher.hash_one(string), |it| known(it) == string, hash_of) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                entry.insert(ends.len());
                text.extend_from_slice(string);
                ends.push(text.len());
                ends.len() - 1
            }
        }
    }
}

#[inline]
fn string_of<'a>(text: &'a [u8], ends: &[usize], number: usize) -> &'a [u8] {
    &text[number.checked_sub(1).map_or(0, |before| ends[before])..ends[number]]
}
