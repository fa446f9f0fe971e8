//! Many patterns as a trie, so that an automaton follows a few branches at a time and not thousands.
//!
//! Each pattern is spelled as a row of *steps*: its characters, and its classes, repeats and anchors as
//! wholes. Patterns that start with the same steps then share them.

use super::tree::{Case, Node};

/// Fewer branches than this are left to a vector search.
pub(super) const MIN_BRANCHES: usize = 32;
/// Forks on any path. Few patterns still share a start after that many.
const MAX_DEPTH: usize = 24;
/// A pattern's alternatives are written out as up to so many rows, since as wholes they seldom recur.
const MAX_ROWS: usize = 8;
/// So many items are looked through for one that recurs. Lists are made from a few templates.
const MAX_SHARED_ITEMS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Char(char, Case),
    /// An index into [`Items`].
    Item(u32),
}

type Row = Vec<Step>;

/// Any of `branches`, in no particular order and without their groups.
pub(super) fn either(branches: Vec<Node>) -> Node {
    if branches.len() < MIN_BRANCHES {
        return Node::either(branches);
    }
    let mut items = Items::default();
    let spell = |branch| items.spell(branch, vec![Row::new()], MAX_ROWS);
    let mut rows: Vec<Row> = branches.into_iter().flat_map(spell).collect();
    rows.sort_unstable();
    rows.dedup();
    items.subtree(&rows, 0, MAX_DEPTH)
}

/// The parts of the patterns that are not text.
#[derive(Default)]
struct Items(Vec<Node>);

impl Items {
    /// Appends `node` to each of `rows`, which may become as many as `room`.
    fn spell(&mut self, node: Node, mut rows: Vec<Row>, room: usize) -> Vec<Row> {
        let steps: Row = match node {
            Node::Group(node, _) => return self.spell(*node, rows, room),
            Node::Concat(nodes) => {
                return nodes.into_iter().fold(rows, |rows, node| self.spell(node, rows, room));
            }
            Node::Either(branches) if (1..=room).contains(&(rows.len() * branches.len())) => {
                let share = room / branches.len();
                let spell = |branch| self.spell(branch, rows.clone(), share);
                return branches.into_iter().flat_map(spell).collect();
            }
            Node::Text(text, case) => {
                let fold =
                    |it: char| if case == Case::Exact { it } else { it.to_ascii_lowercase() };
                text.chars().map(|char| Step::Char(fold(char), case)).collect()
            }
            item => vec![self.step_of(item)],
        };
        rows.iter_mut().for_each(|row| row.extend(&steps));
        rows
    }

    fn step_of(&mut self, item: Node) -> Step {
        let known = self.0.iter().take(MAX_SHARED_ITEMS).position(|it| *it == item);
        let index = known.unwrap_or(self.0.len());
        self.0.extend(known.is_none().then_some(item));
        Step::Item(index as u32)
    }

    /// `rows` are sorted and share their first `known` steps. Matches what follows those.
    fn subtree(&self, rows: &[Row], known: usize, depth: usize) -> Node {
        let ([first, .., last], 1..) = (rows, depth) else {
            return Node::either(rows.iter().map(|row| self.node_of(&row[known..])).collect());
        };
        let fork =
            known + first[known..].iter().zip(&last[known..]).take_while(|(a, b)| a == b).count();
        let branches = rows
            .chunk_by(|a, b| a.get(fork) == b.get(fork))
            .map(|branch| self.subtree(branch, fork, depth - 1));
        Node::Concat(vec![self.node_of(&first[known..fork]), Node::Either(branches.collect())])
    }

    fn node_of(&self, steps: &[Step]) -> Node {
        Node::concat(steps.iter().map(|&step| match step {
            Step::Char(char, case) => Node::Text(char.into(), case),
            Step::Item(index) => self.0[index as usize].clone(),
        }))
    }
}
