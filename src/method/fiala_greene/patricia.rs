//! The PATRICIA tree (sections 6 and 7).
//!
//! Each position in the window is a leaf, and stands for the string that starts there, up to the
//! longest copy. An inner node is where strings part; an arc holds no bytes, since the depths at its
//! ends and a place in the text tell them. Every first byte has a permanent node, so there is no root.
//!
//! Nothing here reads the text. Given where a string leaves the tree, its leaf can be hung there and
//! later taken away, and that is all the decoder of `c2` does. An encoder has to find that place,
//! for which it keeps an [`Index`] of the arcs in step with the tree.
//!
//! A node that is down to one child must go. It keeps the exclusive or of its children, which by
//! then names that child.

use crate::parse::Match;

/// The most text that the window spans, however few positions that is.
pub(super) const MAX_REACH: usize = 12 * 16_384;

/// The permanent nodes come first, then the inner nodes by number, then the ring of leaves.
pub(super) type NodeId = u16;

const FIRST_INNER: NodeId = 256;
/// The parent of a node that is not in the tree.
const NONE: NodeId = NodeId::MAX;

#[inline]
pub(super) fn is_permanent(id: NodeId) -> bool {
    id < FIRST_INNER
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Where the text has this node's string.
    pub(super) start: u32,
    pub(super) depth: u16,
    /// The newest leaf at or below this node. Only an encoder keeps it up to date.
    latest: NodeId,
    parent: NodeId,
    children: u16,
    children_xor: NodeId,
}

impl Node {
    #[inline]
    fn new(start: usize, depth: u16, latest: NodeId) -> Node {
        Node { start: start as u32, depth, latest, parent: NONE, children: 0, children_xor: 0 }
    }
}

/// A string in the tree: it ends on the arc into `node`, or at `node` itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Locus {
    pub(super) node: NodeId,
    pub(super) length: u32,
}

impl Locus {
    #[inline]
    pub(super) fn of_byte(byte: u8) -> Locus {
        Locus { node: byte.into(), length: 1 }
    }
}

/// Told of every arc that comes or goes.
pub(super) trait Index {
    /// The arc's first byte is at `label` in the text.
    fn link(&mut self, parent: NodeId, child: NodeId, label: usize);

    fn unlink(&mut self, child: NodeId);
}

/// A decoder never looks for a child.
impl Index for () {
    fn link(&mut self, _parent: NodeId, _child: NodeId, _label: usize) {}

    fn unlink(&mut self, _child: NodeId) {}
}

pub(super) struct Tree<I> {
    nodes: Vec<Node>,
    pub(super) index: I,
    max_depth: u16,
    /// How many inner nodes' numbers have ever been in use.
    numbers: u16,
    /// The inner nodes to use again, the last one first.
    free: Vec<NodeId>,
    first_leaf: NodeId,
    /// The ring has one leaf more than the window, as a new one enters before the oldest leaves.
    window: u16,
    next_leaf: NodeId,
    /// How many positions are in the window.
    held: u16,
    positions: u32,
}

impl<I: Index> Tree<I> {
    /// An empty tree for a text of `text_len` bytes. `index` is given the number of nodes.
    pub(super) fn new(
        text_len: usize,
        window: u32,
        max_depth: u32,
        index: impl FnOnce(usize) -> I,
    ) -> Tree<I> {
        let window = text_len.min(window as usize) as u16;
        let first_leaf = FIRST_INNER + window;
        let nodes = vec![Node::new(0, 1, NONE); usize::from(first_leaf + window) + 1];
        Tree {
            index: index(nodes.len()),
            nodes,
            max_depth: max_depth as u16,
            numbers: 0,
            free: Vec::new(),
            first_leaf,
            window,
            next_leaf: first_leaf,
            held: 0,
            positions: 0,
        }
    }

    #[inline]
    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[usize::from(id)]
    }

    #[inline]
    fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[usize::from(id)]
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(super) fn parent(&self, id: NodeId) -> NodeId {
        self.node(id).parent
    }

    /// Moves a node to the later of its start and another place that has its string, and returns that.
    #[inline]
    pub(super) fn move_start(&mut self, id: NodeId, start: u32) -> u32 {
        let node = self.node_mut(id);
        node.start = node.start.max(start);
        node.start
    }

    /// How many positions have been entered.
    pub(super) fn positions(&self) -> u32 {
        self.positions
    }

    /// Notes that the next leaf will hang below `id`.
    #[inline]
    pub(super) fn renew(&mut self, id: NodeId) {
        self.node_mut(id).latest = self.next_leaf;
    }

    pub(super) fn is_leaf(&self, id: NodeId) -> bool {
        id >= self.first_leaf
    }

    /// The depth at which the arc into `id` starts.
    #[inline]
    pub(super) fn parent_depth(&self, id: NodeId) -> u32 {
        self.node(self.parent(id)).depth.into()
    }

    /// One more than the greatest number that an inner node has had.
    pub(super) fn numbers(&self) -> u32 {
        self.numbers.into()
    }

    pub(super) fn number(&self, inner: NodeId) -> u32 {
        (inner - FIRST_INNER).into()
    }

    /// The inner node with a number below [`numbers`](Self::numbers), unless it has gone.
    #[inline]
    pub(super) fn numbered(&self, number: u32) -> Option<NodeId> {
        Some(FIRST_INNER + number as u16).filter(|&id| self.node(id).parent != NONE)
    }

    /// How many positions back the newest leaf at or below `id` is.
    pub(super) fn displacement(&self, id: NodeId) -> u32 {
        let (leaf, next) = (self.node(id).latest, self.next_leaf);
        u32::from(if leaf < next { next - leaf } else { self.window + 1 - (leaf - next) })
    }

    /// The leaf so many positions back, unless it has gone.
    #[inline]
    pub(super) fn leaf(&self, displacement: u32) -> Option<NodeId> {
        let leaf = (displacement <= self.held.into()).then(|| self.leaf_back(displacement as u16));
        leaf.filter(|&leaf| self.node(leaf).parent != NONE)
    }

    #[inline]
    fn leaf_back(&self, back: u16) -> NodeId {
        let wraps = self.next_leaf - self.first_leaf < back;
        self.next_leaf + if wraps { self.window + 1 } else { 0 } - back
    }

    /// The copy that repeats the string of `locus` at `at`.
    #[inline]
    pub(super) fn source(&self, locus: Locus, at: usize) -> Match {
        Match { offset: at as u32 - self.node(locus.node).start, length: locus.length }
    }

    /// Hangs the leaf of the position `at`, and makes the window that of the position `next`.
    #[inline]
    pub(super) fn enter(&mut self, locus: Locus, at: usize, next: usize) {
        self.hang(locus, at);
        while self.is_overfull(next) {
            self.evict();
        }
    }

    /// Returns the new leaf of the position `at`, whose string leaves the tree at `locus`.
    #[inline]
    pub(super) fn hang(&mut self, locus: Locus, at: usize) -> NodeId {
        let leaf = self.next_leaf;
        *self.node_mut(leaf) = Node::new(at, self.max_depth, leaf);
        let parent = if locus.length < self.node(locus.node).depth.into() {
            self.split(locus, at)
        } else if self.is_leaf(locus.node) {
            // The two strings are the same as far as a copy goes, and the newer one stays longer.
            self.detach(locus.node)
        } else {
            self.renew(locus.node);
            locus.node
        };
        self.attach(parent, leaf);
        self.next_leaf = self.leaf_after(leaf);
        self.positions += 1;
        self.held += 1;
        leaf
    }

    /// Whether the oldest position is out of the window for the position `next`.
    #[inline]
    pub(super) fn is_overfull(&self, next: usize) -> bool {
        let is_far = || next - self.node(self.leaf_back(self.held)).start as usize > MAX_REACH;
        self.held > self.window || (self.held > 0 && is_far())
    }

    /// Removes the oldest position. If an inner node goes with it, returns that and its parent.
    #[inline]
    pub(super) fn evict(&mut self) -> Option<(NodeId, NodeId)> {
        let leaf = self.leaf_back(self.held);
        self.held -= 1;
        if self.parent(leaf) == NONE {
            return None;
        }
        let parent = self.detach(leaf);
        if is_permanent(parent) || self.node(parent).children > 1 {
            return None;
        }
        let sibling = self.node(parent).children_xor;
        self.detach(sibling);
        let grandparent = self.detach(parent);
        self.attach(grandparent, sibling);
        self.free.push(parent);
        Some((parent, grandparent))
    }

    #[inline]
    fn leaf_after(&self, leaf: NodeId) -> NodeId {
        if leaf == self.first_leaf + self.window { self.first_leaf } else { leaf + 1 }
    }

    /// Puts a new inner node at `locus`.
    #[inline]
    fn split(&mut self, locus: Locus, at: usize) -> NodeId {
        let inner = self.free.pop().unwrap_or_else(|| {
            self.numbers += 1;
            FIRST_INNER + self.numbers - 1
        });
        *self.node_mut(inner) = Node::new(at, locus.length as u16, self.next_leaf);
        let parent = self.detach(locus.node);
        self.attach(parent, inner);
        self.attach(inner, locus.node);
        inner
    }

    #[inline(always)]
    fn attach(&mut self, parent: NodeId, child: NodeId) {
        self.node_mut(child).parent = parent;
        let start = self.node(child).start as usize;
        let node = self.node_mut(parent);
        node.children += 1;
        node.children_xor ^= child;
        let label = start + usize::from(node.depth);
        self.index.link(parent, child, label);
    }

    /// Returns the parent that `child` had.
    #[inline(always)]
    fn detach(&mut self, child: NodeId) -> NodeId {
        let parent = std::mem::replace(&mut self.node_mut(child).parent, NONE);
        let node = self.node_mut(parent);
        node.children -= 1;
        node.children_xor ^= child;
        self.index.unlink(child);
        parent
    }
}
