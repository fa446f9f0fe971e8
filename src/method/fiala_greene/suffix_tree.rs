//! The suffix tree of `a1` and `a2`: the PATRICIA tree with a leaf for every byte in the window.
//!
//! Descending from the top for each byte would cost the length of its match. But if `aX` matched at
//! one position, `X` matches at the next, so a *suffix pointer* from the node of `aX` to that of `X`
//! leads to where the search can go on (McCreight).
//!
//! Then the nodes above are not passed, and the places in the text that they hold grow stale. The
//! paper's remedy for A1 is to update them all, which also keeps every match the nearest. A2's tree
//! can be too deep for that, and has the *percolating update*: a node passes on only every second
//! update that it gets, which costs constant time on average and still keeps each node's place inside
//! the window. We update as many levels as A1's tree can have, and percolate from there.

use super::dictionary::Dictionary;
use super::patricia::{Locus, NodeId, is_permanent};
use crate::parse::Match;

const LEVELS_ALWAYS_UPDATED: usize = 16;

#[derive(Clone, Copy, Default)]
struct Extra {
    suffix: NodeId,
    /// The node has had an update that its parent has not.
    owes_update: bool,
}

pub(super) struct SuffixTree<'a> {
    text: &'a [u8],
    tree: Dictionary<'a>,
    extras: Vec<Extra>,
    /// The node that the last leaf hangs from, and the length of that position's match.
    head: NodeId,
    matched: u32,
    /// The head was made for that leaf, and has no suffix pointer yet.
    is_head_new: bool,
}

impl<'a> SuffixTree<'a> {
    pub(super) fn over(text: &'a [u8], window: u32, max_depth: u32) -> SuffixTree<'a> {
        let tree = Dictionary::over(text, window, max_depth);
        let extras = vec![Extra::default(); tree.node_count()];
        SuffixTree { text, tree, extras, head: 0, matched: 0, is_head_new: false }
    }

    /// Enters the next position, and gives its longest match if that has 2 bytes or more.
    #[inline]
    pub(super) fn advance(&mut self) -> Option<Match> {
        let at = self.tree.positions() as usize;
        let known = self.rescan(at);
        let ends_at_node = known.length == u32::from(self.tree.node(known.node).depth);
        let locus = self.tree.scan(known, at, |_, _| {});
        let found = (locus.length >= 2).then(|| self.tree.source(locus, at));

        let leaf = self.tree.hang(locus, at);
        let parent = self.tree.parent(leaf);
        if self.is_head_new {
            self.extra(self.head).suffix = if ends_at_node { known.node } else { parent };
        }
        let has_split = self.tree.parent(locus.node) == parent;
        self.update(parent, at as u32, LEVELS_ALWAYS_UPDATED);
        if self.tree.is_overfull(at + 1)
            && let Some((gone, above)) = self.tree.evict()
            && std::mem::take(&mut self.extra(gone).owes_update)
        {
            self.update(above, self.tree.node(gone).start, 0);
        }
        (self.head, self.matched) = (self.tree.parent(leaf), locus.length);
        self.is_head_new = has_split && self.head == parent;
        found
    }

    /// Finds the last match less its first byte. That is in the tree, so an arc's first byte is enough.
    #[inline]
    fn rescan(&self, at: usize) -> Locus {
        let from = if self.is_head_new { self.tree.parent(self.head) } else { self.head };
        let mut node = match is_permanent(from) {
            true => Locus::of_byte(self.text[at]).node,
            false => self.extras[usize::from(from)].suffix,
        };
        let length = self.matched.max(2) - 1;
        while u32::from(self.tree.node(node).depth) < length {
            node = self.tree.child(node, at).expect("every suffix of a match is in the tree");
        }
        Locus { node, length }
    }

    /// Tells `node` and those above it that their strings occur at `start`.
    #[inline]
    fn update(&mut self, mut node: NodeId, mut start: u32, mut certain_levels: usize) {
        while !is_permanent(node) {
            start = self.tree.move_start(node, start);
            if certain_levels > 0 {
                certain_levels -= 1;
            } else {
                self.extra(node).owes_update ^= true;
                if self.extra(node).owes_update {
                    return;
                }
            }
            node = self.tree.parent(node);
        }
    }

    fn extra(&mut self, node: NodeId) -> &mut Extra {
        &mut self.extras[usize::from(node)]
    }
}
