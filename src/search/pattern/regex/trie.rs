//! Many strings as a trie, so that an automaton follows a few branches at a time and not thousands.

use super::tree::{Case, Node};

/// Fewer strings than this are left to a vector search.
const MIN_STRINGS: usize = 32;
/// Branchings on any path. Few strings still share a prefix after that many.
const MAX_DEPTH: usize = 24;

/// Any of `branches`, in no particular order.
pub(super) fn either(branches: Vec<Node>, case: Case) -> Node {
    if branches.iter().filter(|branch| matches!(branch, Node::Text(..))).count() < MIN_STRINGS {
        return Node::either(branches);
    }
    let (mut strings, mut others) = (Vec::new(), Vec::new());
    for branch in branches {
        match branch {
            Node::Text(text, Case::Exact) => strings.push(text),
            Node::Text(text, _) => strings.push(text.to_ascii_lowercase()),
            other => others.push(other),
        }
    }
    strings.sort_unstable();
    strings.dedup();
    others.push(subtree(&strings, 0, MAX_DEPTH, case));
    Node::either(others)
}

/// `strings` are sorted and share their first `known` bytes. Matches what follows those.
fn subtree(strings: &[String], known: usize, depth: usize, case: Case) -> Node {
    let text = |text: &str| Node::Text(text.into(), case);
    if strings.len() == 1 || depth == 0 {
        return Node::either(strings.iter().map(|string| text(&string[known..])).collect());
    }
    let (first, last) = (&strings[0][known..], &strings[strings.len() - 1][known..]);
    let pairs = first.chars().zip(last.chars());
    let shared: usize = pairs.take_while(|(a, b)| a == b).map(|(char, _)| char.len_utf8()).sum();
    let fork = known + shared;
    let branches = strings
        .chunk_by(|a, b| a[fork..].chars().next() == b[fork..].chars().next())
        .map(|branch| subtree(branch, fork, depth - 1, case));
    Node::Concat(vec![text(&first[..shared]), Node::Either(branches.collect())])
}
