//! The finder `tree`: a binary search tree over the strings that start in the window.
//!
//! The longest match is a neighbour of the string in sorted order, so it lies on the search path.
//! Each new string becomes the root, by splitting the tree along that path into what sorts before
//! and after it. Every node is thus newer than those below it: a search meets the nearest match of
//! each length first, and strings that have left the window drop off at the leaves.
//!
//! There is one tree for each hash of the key, which saves the top levels.

use std::ops::Range;

use super::hash::hash_key;
use super::{Find, Probe, common_length};
use crate::parse::plan::Plan;

/// Links hold a position plus one.
const NO_NODE: u32 = 0;

pub(in crate::parse) struct Tree {
    window: usize,
    key_length: usize,
    /// Strings are sorted by this many bytes.
    horizon: usize,
    /// Sorted text makes a list of the tree. What lies deeper than this is cut off.
    max_depth: usize,
    indexed: usize,
    roots: Vec<u32>,
    /// The lesser and the greater subtree of each position, in a circle that holds the window.
    links: Vec<u32>,
}

impl Tree {
    pub(super) fn new(plan: &Plan) -> Tree {
        Tree {
            window: plan.bounds.window as usize,
            key_length: plan.key_length,
            horizon: plan.enough.min(plan.bounds.max_length as usize),
            max_depth: plan.bucket_size,
            indexed: plan.indexed,
            roots: Vec::new(),
            links: Vec::new(),
        }
    }

    /// Makes `at` a root, and shows `visit` each position on the way with its common length.
    #[inline]
    fn insert(&mut self, text: &[u8], at: usize, mut visit: impl FnMut(usize, usize)) {
        let Some(hash) = hash_key(text, at, self.key_length) else { return };
        let root = (hash >> (64 - self.roots.len().ilog2())) as usize;
        let mut node = std::mem::replace(&mut self.roots[root], at as u32 + 1);
        let (oldest, mask) = (at.saturating_sub(self.window), self.links.len() - 1);
        let horizon = self.horizon.min(text.len() - at);
        // For the lesser and the greater side: the link that awaits the next node, and how many
        // bytes the last node had in common. All nodes between the two share the lower count.
        let mut open = [(2 * at) & mask, (2 * at + 1) & mask];
        let mut shared = [0, 0];
        let mut rest = [NO_NODE; 2];
        for _ in 0..self.max_depth {
            if node as usize <= oldest {
                break;
            }
            let (from, known) = (node as usize - 1, shared[0].min(shared[1]));
            let length = known + common_length(text, from + known, at + known, horizon - known);
            visit(from, length);
            let links = (2 * from) & mask;
            if length == horizon {
                // The new string takes the place of its equal.
                rest = [self.links[links], self.links[links + 1]];
                break;
            }
            let side = usize::from(text[from + length] > text[at + length]);
            self.links[open[side]] = node;
            (open[side], shared[side]) = (links + 1 - side, length);
            node = self.links[open[side]];
        }
        self.links[open[0]] = rest[0];
        self.links[open[1]] = rest[1];
    }
}

impl Find for Tree {
    fn reset(&mut self, text_len: usize) {
        let positions = text_len.min(self.window + 1).next_power_of_two();
        self.roots.clear();
        self.roots.resize(positions.clamp(2, 1 << 17), NO_NODE);
        self.links.resize(2 * positions, NO_NODE);
    }

    fn skip(&mut self, text: &[u8], positions: Range<usize>) {
        let first = positions.start.max(positions.end.saturating_sub(self.indexed));
        (first..positions.end).for_each(|at| self.insert(text, at, |_, _| {}));
    }

    fn search(&mut self, probe: &mut Probe<'_>) {
        let horizon = probe.horizon;
        self.insert(probe.text, probe.at, |from, length| probe.offer(from, length.min(horizon)));
    }
}
