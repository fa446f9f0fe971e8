//! The PATRICIA tree as an encoder keeps it: with one hash table that leads from a node and a byte
//! to a child, so that the longest match is found in time linear in its length.

use std::hint::select_unpredictable;

use super::patricia::{Index, Locus, NodeId, Tree};
use crate::parse::common_length;

pub(super) type Dictionary<'a> = Tree<Arcs<'a>>;

/// The first symbol of an arc that starts at the end of the text.
const END: u32 = 256;
/// Ends a chain. Node 0 is permanent, so it is nobody's child, and its arc may be scribbled on.
const NIL: NodeId = 0;

/// The arc into a node.
#[derive(Clone, Copy, Default)]
struct Arc {
    key: u32,
    /// Its neighbours in the chain.
    previous: NodeId,
    next: NodeId,
}

/// A chained hash table of the arcs, by parent and first symbol.
pub(super) struct Arcs<'a> {
    text: &'a [u8],
    arcs: Vec<Arc>,
    chains: Vec<NodeId>,
    shift: u32,
}

impl Arcs<'_> {
    #[inline]
    fn key(&self, parent: NodeId, label: usize) -> u32 {
        u32::from(parent) << 9 | self.text.get(label).map_or(END, |&byte| byte.into())
    }

    #[inline]
    fn chain(&self, key: u32) -> usize {
        (key.wrapping_mul(0x9E37_79B1) >> self.shift) as usize
    }

    /// The child of `parent` whose arc starts as the text does at `label`.
    #[inline]
    fn child(&self, parent: NodeId, label: usize) -> Option<NodeId> {
        let key = self.key(parent, label);
        let mut child = self.chains[self.chain(key)];
        while child != NIL {
            let arc = self.arcs[usize::from(child)];
            if arc.key == key {
                return Some(child);
            }
            child = arc.next;
        }
        None
    }
}

impl Index for Arcs<'_> {
    #[inline]
    fn link(&mut self, parent: NodeId, child: NodeId, label: usize) {
        let key = self.key(parent, label);
        let chain = self.chain(key);
        let next = std::mem::replace(&mut self.chains[chain], child);
        self.arcs[usize::from(child)] = Arc { key, previous: NIL, next };
        self.arcs[usize::from(next)].previous = child;
    }

    #[inline]
    fn unlink(&mut self, child: NodeId) {
        let Arc { key, previous, next } = self.arcs[usize::from(child)];
        self.arcs[usize::from(next)].previous = previous;
        let chain = self.chain(key);
        let (first, later) = (&mut self.chains[chain], &mut self.arcs[usize::from(previous)].next);
        *select_unpredictable(previous == NIL, first, later) = next;
    }
}

impl<'a> Dictionary<'a> {
    pub(super) fn over(text: &'a [u8], window: u32, max_depth: u32) -> Dictionary<'a> {
        Tree::new(text.len(), window, max_depth, |nodes| {
            let chains = (2 * nodes).next_power_of_two();
            let arcs = vec![Arc::default(); nodes];
            Arcs { text, arcs, chains: vec![NIL; chains], shift: 32 - chains.ilog2() }
        })
    }

    /// The child of `node` on the way of the string at `at`.
    #[inline]
    pub(super) fn child(&self, node: NodeId, at: usize) -> Option<NodeId> {
        self.index.child(node, at + usize::from(self.node(node).depth))
    }

    /// Finds the longest match for the position `at`, which must be entered next: the nodes above
    /// the match are already given its leaf as their newest.
    #[inline]
    pub(super) fn descend(&mut self, at: usize) -> Locus {
        self.scan(Locus::of_byte(self.index.text[at]), at, Self::renew)
    }

    /// Extends `locus`, a match for the position `at`, as far as it goes. `pass` sees the nodes that it
    /// goes beyond.
    #[inline]
    pub(super) fn scan(
        &mut self,
        mut locus: Locus,
        at: usize,
        pass: impl Fn(&mut Self, NodeId),
    ) -> Locus {
        let text = self.index.text;
        loop {
            let (node, known) = (self.node(locus.node), locus.length as usize);
            let limit = usize::from(node.depth).min(text.len() - at) - known;
            locus.length +=
                common_length(text, node.start as usize + known, at + known, limit) as u32;
            if locus.length < node.depth.into() {
                return locus;
            }
            let Some(child) = self.child(locus.node, at) else { return locus };
            pass(self, locus.node);
            locus = Locus { node: child, length: locus.length + 1 };
        }
    }
}
