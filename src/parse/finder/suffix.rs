//! The finder `suffix-tree` (Khovansky, *Shapira/Klein's Compressed Matching*, 3.2.3.2).
//!
//! Old strings are hard to remove from a suffix tree, so two trees overlap by half a window. The
//! older one is searched until it spans the whole window; then it is emptied, and they change
//! places. A search therefore always sees at least the nearer half of the window.

use std::ops::Range;

use super::ukkonen::SuffixTree;
use super::{Find, Probe};
use crate::parse::plan::Plan;

/// The most text in one tree, which takes over 50 bytes for each.
const MAX_SPAN: usize = 4 << 20;

pub(in crate::parse) struct SuffixTrees {
    /// The older one first.
    trees: [SuffixTree; 2],
    half_span: usize,
    /// Where the trees next change places.
    turn: usize,
}

impl SuffixTrees {
    pub(super) fn new(plan: &Plan) -> SuffixTrees {
        let half_span = MAX_SPAN.min(plan.bounds.window as usize).div_ceil(2);
        SuffixTrees { trees: Default::default(), half_span, turn: 0 }
    }

    fn take_in(&mut self, text: &[u8], at: usize) {
        let [older, newer] = &mut self.trees;
        older.extend(text, at);
        // The newer tree is of use only if the text lasts until its turn.
        let newer_start = self.turn - self.half_span;
        if self.turn < text.len() && at >= newer_start {
            if at == newer_start {
                newer.restart(at, (2 * self.half_span).min(text.len() - at));
            }
            newer.extend(text, at);
            if at + 1 == self.turn {
                self.trees.swap(0, 1);
                self.turn += self.half_span;
            }
        }
    }
}

impl Find for SuffixTrees {
    fn reset(&mut self, text_len: usize) {
        self.turn = 2 * self.half_span;
        self.trees[0].restart(0, self.turn.min(text_len));
    }

    fn skip(&mut self, text: &[u8], positions: Range<usize>) {
        positions.for_each(|at| self.take_in(text, at));
    }

    fn search(&mut self, probe: &mut Probe<'_>) {
        self.trees[0].search(probe);
        self.take_in(probe.text, probe.at);
    }
}
