//! A parsed pattern, whatever its syntax was.

use regex_syntax::hir::{ClassUnicode, Look};

/// Which letters count as the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Case {
    Exact,
    /// Only the two cases of an ASCII letter, as in the C locale.
    Ascii,
    /// Those with the same capital, as in GNU grep.
    Posix,
    /// Those with the same simple case folding, as in Perl.
    Unicode,
}

/// The text that a node matches is one line, in the pattern's [alphabet](super::alphabet).
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Node {
    Text(String, Case),
    Set(ClassUnicode),
    Look(Look),
    Concat(Vec<Node>),
    /// With no branch, nothing matches.
    Either(Vec<Node>),
    Repeat(Box<Node>, Count),
    /// Groups are numbered through all the patterns of one search.
    Group(Box<Node>, usize),
    // The rest needs backtracking.
    Backref(usize, Case),
    Around(Box<Node>, Side, bool),
    Atomic(Box<Node>),
    /// Matches what a group's pattern matches.
    Call(usize),
    /// The first node if the group has matched, and else the second.
    IfGroup(usize, Box<[Node; 2]>),
    /// An operator that matches no text, in the backtracker's own spelling, such as `\K`.
    Control(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Ahead,
    Behind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Count {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) greedy: bool,
}

impl Count {
    pub(super) const fn new(min: u32, max: Option<u32>) -> Count {
        Count { min, max, greedy: true }
    }

    /// The count that `*`, `+` or `?` stands for.
    pub(super) fn of_operator(operator: char) -> Option<Count> {
        match operator {
            '*' => Some(Count::new(0, None)),
            '+' => Some(Count::new(1, None)),
            '?' => Some(Count::new(0, Some(1))),
            _ => None,
        }
    }
}

impl Node {
    pub(super) const EMPTY: Node = Node::Concat(Vec::new());

    /// The nodes one after another, with runs of text joined.
    pub(super) fn concat(nodes: impl IntoIterator<Item = Node>) -> Node {
        let mut parts = Vec::new();
        for node in nodes {
            match (parts.last_mut(), node) {
                (Some(Node::Text(text, case)), Node::Text(more, same)) if *case == same => {
                    text.push_str(&more);
                }
                (_, node) => parts.push(node),
            }
        }
        if parts.len() == 1 { parts.remove(0) } else { Node::Concat(parts) }
    }

    pub(super) fn either(mut branches: Vec<Node>) -> Node {
        if branches.len() == 1 { branches.remove(0) } else { Node::Either(branches) }
    }

    pub(super) fn repeat(self, count: Count) -> Node {
        Node::Repeat(Box::new(self), count)
    }

    pub(super) fn children(&self) -> &[Node] {
        match self {
            Node::Concat(nodes) | Node::Either(nodes) => nodes,
            Node::IfGroup(_, nodes) => &nodes[..],
            Node::Repeat(node, _)
            | Node::Group(node, _)
            | Node::Around(node, ..)
            | Node::Atomic(node) => std::slice::from_ref(node),
            _ => &[],
        }
    }

    pub(super) fn needs_backtracking(&self) -> bool {
        use Node::*;
        matches!(self, Backref(..) | Around(..) | Atomic(_) | Call(_) | IfGroup(..) | Control(_))
            || self.children().iter().any(Node::needs_backtracking)
    }

    /// How many items the node has once its repeats are written out.
    pub(super) fn size(&self) -> u64 {
        match self {
            Node::Text(text, _) => text.chars().count() as u64,
            Node::Repeat(node, count) => {
                node.size().saturating_mul(count.max.unwrap_or(count.min).max(1).into())
            }
            _ => self.children().iter().map(Node::size).fold(0, u64::saturating_add).max(1),
        }
    }

    pub(super) fn height(&self) -> usize {
        1 + self.children().iter().map(Node::height).max().unwrap_or(0)
    }
}
