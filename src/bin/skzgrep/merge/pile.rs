//! The output of a bundle's members. They come one after the other, so it all waits for the last.

use std::collections::VecDeque;

use super::backlog::{Chunk, Store};

pub struct Pile {
    store: Store,
    /// The chunks of each member that has some, and of the current one.
    members: Vec<VecDeque<Chunk>>,
}

impl Pile {
    pub fn new(budget: usize) -> Pile {
        Pile { store: Store::new(budget), members: vec![VecDeque::new()] }
    }

    pub fn start_member(&mut self) {
        if self.members.last().is_some_and(|chunks| !chunks.is_empty()) {
            self.members.push(VecDeque::new());
        }
    }

    pub fn push(&mut self, bytes: Vec<u8>) {
        let current = self.members.len() - 1;
        self.members[current].push_back(self.store.put(bytes));
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    pub fn pop(&mut self, member: usize) -> Option<Vec<u8>> {
        self.members[member].pop_front().map(|chunk| self.store.take(chunk))
    }
}
