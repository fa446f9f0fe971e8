//! c2.md.

use std::collections::{BTreeSet, VecDeque};

use super::bits::Bits;
use super::codes::{self, FULL_LITERAL, WINDOW_BYTES, WINDOW_POSITIONS};
use super::{Result, Text, require};

const LEAF_DEPTH: u64 = 4094;

/// A node's place in `Tree::nodes`. The first 256 are the permanent nodes.
type Id = usize;

#[derive(Clone, Default)]
struct Node {
    depth: u64,
    start: u64,
    parent: Id,
    children: BTreeSet<Id>,
    /// Only an inner node has one.
    number: Option<usize>,
}

#[derive(Default)]
struct Tree {
    /// Every node that was ever made.
    nodes: Vec<Node>,
    /// The inner node that has each number, unless the number is free.
    numbered: Vec<Option<Id>>,
    free_numbers: Vec<usize>,
    /// The leaf made for each position, oldest first. It may have been taken out since.
    window: VecDeque<Id>,
    /// The number of positions, in the window or not.
    positions: u64,
}

impl Tree {
    fn new() -> Self {
        Tree { nodes: vec![Node { depth: 1, ..Node::default() }; 256], ..Tree::default() }
    }

    fn above(&self, node: Id) -> u64 {
        self.nodes[self.nodes[node].parent].depth
    }

    fn attach(&mut self, node: Id, parent: Id) {
        self.nodes[node].parent = parent;
        self.nodes[parent].children.insert(node);
    }

    /// Returns the parent that the node had, unless it was out of the tree already.
    fn detach(&mut self, node: Id) -> Option<Id> {
        let parent = self.nodes[node].parent;
        self.nodes[parent].children.remove(&node).then_some(parent)
    }

    fn make(&mut self, parent: Id, depth: u64, start: u64) -> Id {
        let node = self.nodes.len();
        self.nodes.push(Node { depth, start, ..Node::default() });
        self.attach(node, parent);
        node
    }

    /// Puts a new inner node between `node` and its parent.
    fn split(&mut self, node: Id, depth: u64, start: u64) -> Id {
        let inner = self.make(self.nodes[node].parent, depth, start);
        self.detach(node);
        self.attach(node, inner);
        let number = self.free_numbers.pop().unwrap_or_else(|| {
            self.numbered.push(None);
            self.numbered.len() - 1
        });
        self.numbered[number] = Some(inner);
        self.nodes[inner].number = Some(number);
        inner
    }

    /// Hangs the leaf of a new position from `parent`, and shrinks the window.
    fn add_position(&mut self, parent: Id, position: u64, text: &Text) {
        let leaf = self.make(parent, LEAF_DEPTH, position);
        self.window.push_back(leaf);
        self.positions += 1;
        while self.window.len() as u64 > WINDOW_POSITIONS
            || text.len() - self.nodes[self.window[0]].start > WINDOW_BYTES
        {
            if let Some(parent) = self.window.pop_front().and_then(|oldest| self.detach(oldest)) {
                self.take_out_if_needless(parent);
            }
        }
    }

    fn take_out_if_needless(&mut self, node: Id) {
        let Node { parent, number: Some(number), ref children, .. } = self.nodes[node] else {
            return;
        };
        if let (1, Some(&child)) = (children.len(), children.first()) {
            self.detach(node);
            self.attach(child, parent);
            self.numbered[number] = None;
            self.free_numbers.push(number);
        }
    }

    fn literal(&mut self, byte: u8, text: &mut Text) -> Result<()> {
        text.push(byte)?;
        self.add_position(byte.into(), text.len() - 1, text);
        Ok(())
    }

    fn copy(&mut self, node: Id, length: u64, text: &mut Text) -> Result<()> {
        let Node { depth, start, parent, .. } = self.nodes[node];
        let position = text.len();
        text.copy(position - start, length)?;
        let hook = if length < depth {
            self.split(node, length, position)
        } else if depth == LEAF_DEPTH {
            self.detach(node);
            parent
        } else {
            node
        };
        self.add_position(hook, position, text);
        Ok(())
    }

    fn node_copy(&mut self, bits: &mut Bits, text: &mut Text) -> Result<()> {
        require(!self.numbered.is_empty(), "a NodeCopy comes before any inner node")?;
        let number = codes::truncated_binary(bits, self.numbered.len() as u64)?;
        let node = self.numbered[number as usize].ok_or("a NodeCopy names a free number")?;
        let (depth, above) = (self.nodes[node].depth, self.above(node));
        let down = codes::truncated_binary(bits, depth - above)?;
        self.copy(node, if down == 0 { depth } else { above + down }, text)
    }

    fn leaf_copy(&mut self, down: u64, bits: &mut Bits, text: &mut Text) -> Result<()> {
        let displacement = codes::displacement(bits, self.positions)? as usize;
        require(displacement <= self.window.len(), "a position has left the window")?;
        let leaf = self.window[self.window.len() - displacement];
        let is_in_tree = self.nodes[self.nodes[leaf].parent].children.contains(&leaf);
        require(is_in_tree, "a position has no leaf")?;
        let length = self.above(leaf) + down;
        require(length <= LEAF_DEPTH, "a LeafCopy is longer than 4,094")?;
        self.copy(leaf, length, text)
    }
}

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    require(table.is_empty(), "the table is not empty")?;
    let bits = &mut Bits::high_first(payload);
    let mut tree = Tree::new();
    let mut is_short_literal = false;
    while !text.is_complete() {
        let after_short_literal = std::mem::take(&mut is_short_literal);
        if !bits.bit()? {
            tree.node_copy(bits, text)?;
            continue;
        }
        match codes::start_step_stop(bits, (1, 1, 11))? + u64::from(after_short_literal) {
            0 => {
                let length = codes::literal_length(bits)?;
                (0..length).try_for_each(|_| tree.literal(bits.byte()?, text))?;
                is_short_literal = length < FULL_LITERAL;
            }
            down => tree.leaf_copy(down, bits, text)?,
        }
    }
    bits.finish()
}
