//! A suffix tree that grows byte by byte (Ukkonen, *On-line Construction of Suffix Trees*).
//!
//! A node names its string by one occurrence and a depth. A leaf's string runs on with the text, so
//! a new byte changes only the suffixes that have no leaf yet. Those are the shortest ones; they get
//! their leaves in turn, each found from the last by a suffix link, which takes linear time in all.
//!
//! As in Khovansky's thesis, all edges share one hash table (3.2.3.2), and a string that passes a
//! node becomes that node's occurrence, so that matches are recent (5.4).

use super::{Probe, common_length};

const ROOT: u32 = 0;
/// The root is nobody's child, so its number marks a free slot.
const FREE: u32 = ROOT;
const LEAF_DEPTH: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Node {
    start: u32,
    depth: u32,
    /// The node for this string without its first byte.
    link: u32,
    parent: u32,
    /// The first byte on the edge from the parent.
    byte: u8,
}

#[derive(Default)]
pub(super) struct SuffixTree {
    nodes: Vec<Node>,
    /// Every node but the root, hashed by parent and byte.
    slots: Vec<u32>,
    /// The longest suffix without a leaf, and a node on its path.
    suffix: usize,
    active: u32,
}

impl SuffixTree {
    /// Empties the tree, for at most `capacity` bytes from `start` on.
    pub(super) fn restart(&mut self, start: usize, capacity: usize) {
        self.nodes.clear();
        self.nodes.push(Node::default());
        self.slots.clear();
        self.slots.resize((4 * capacity).next_power_of_two(), FREE);
        (self.suffix, self.active) = (start, ROOT);
    }

    /// The slot that holds this child, or where it belongs.
    #[inline]
    fn slot(&self, parent: u32, byte: u8) -> usize {
        let key = u64::from(parent) << 8 | u64::from(byte);
        let mut slot = (key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> 32) as usize;
        loop {
            slot &= self.slots.len() - 1;
            let child = self.slots[slot];
            let node = &self.nodes[child as usize];
            if child == FREE || (node.parent, node.byte) == (parent, byte) {
                return slot;
            }
            slot += 1;
        }
    }

    fn add(&mut self, slot: usize, node: Node) -> u32 {
        self.slots[slot] = self.nodes.len() as u32;
        self.nodes.push(node);
        self.slots[slot]
    }

    /// Takes in the byte at `end`, the one after the last.
    pub(super) fn extend(&mut self, text: &[u8], end: usize) {
        let mut unlinked = None;
        while self.suffix <= end {
            let (slot, child) = self.descend(text, end);
            let depth = end - self.suffix;
            let is_present = child != FREE
                && text[self.nodes[child as usize].start as usize + depth] == text[end];
            let splits = !is_present && child != FREE;
            let parent = if splits { self.split(text, slot, depth) } else { self.active };
            if let Some(node) = std::mem::replace(&mut unlinked, splits.then_some(parent)) {
                self.nodes[node as usize].link = parent;
            }
            if is_present {
                return;
            }
            let (start, byte) = (self.suffix as u32, text[end]);
            let leaf = Node { start, depth: LEAF_DEPTH, link: ROOT, parent, byte };
            self.add(self.slot(parent, byte), leaf);
            self.suffix += 1;
            self.active = self.nodes[self.active as usize].link;
        }
    }

    /// Moves `active` to the last node on the path of the suffix up to `end`. Returns the slot and
    /// the child by which the suffix goes on.
    #[inline]
    fn descend(&mut self, text: &[u8], end: usize) -> (usize, u32) {
        loop {
            let depth = self.nodes[self.active as usize].depth as usize;
            let slot = self.slot(self.active, text[self.suffix + depth]);
            let child = self.slots[slot];
            let node = &mut self.nodes[child as usize];
            if child == FREE || node.depth as usize > end - self.suffix {
                return (slot, child);
            }
            node.start = node.start.max(self.suffix as u32);
            self.active = child;
        }
    }

    /// Puts a node at `depth` on the edge to the child in `slot`.
    fn split(&mut self, text: &[u8], slot: usize, depth: usize) -> u32 {
        let child = self.slots[slot];
        let below = self.nodes[child as usize];
        let start = self.suffix as u32;
        let parent = self.add(slot, Node { start, depth: depth as u32, link: ROOT, ..below });
        let byte = text[below.start as usize + depth];
        self.nodes[child as usize] = Node { parent, byte, ..below };
        let slot = self.slot(parent, byte);
        self.slots[slot] = child;
        parent
    }

    /// Follows the probe's string from the root, and offers it each node's occurrence.
    pub(super) fn search(&mut self, probe: &mut Probe<'_>) {
        let (text, at) = (probe.text, probe.at);
        let (mut parent, mut depth) = (ROOT, 0);
        while depth < probe.horizon {
            let child = self.slots[self.slot(parent, text[at + depth])];
            if child == FREE {
                return;
            }
            let node = &mut self.nodes[child as usize];
            let (from, limit) = (node.start as usize, probe.horizon.min(node.depth as usize));
            depth += common_length(text, from + depth, at + depth, limit - depth);
            probe.offer(from, depth);
            if depth < node.depth as usize {
                return;
            }
            node.start = at as u32;
            parent = child;
        }
    }
}
