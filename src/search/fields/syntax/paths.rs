//! The names that are asked for, as an automaton over keys and positions in arrays.
//!
//! A name does not tell which of its dots part two keys, so it may be reached in several ways.

use std::collections::HashMap;
use std::ops::Range;

use crate::search::fields::interner::Interner;

/// Names that are longer are not listed, since each key below one would repeat it.
const MAX_LISTED_LEN: usize = 1 << 10;

/// A state: the keys and positions so far.
pub(super) type Path = usize;
pub(super) const ROOT: Path = 0;

/// A name by its number, and how much of it has been matched.
type Progress = (usize, usize);

#[derive(Default)]
pub(super) struct Node {
    /// The numbers of the names that end here.
    pub(super) fields: Vec<u32>,
    keys: Interner,
    /// One for each of `keys`.
    pub(super) edges: Vec<Edge>,
    /// A bit for each of their lengths, modulo 64.
    lengths: u64,
    /// Where some elements of an array lead, and where the others do.
    picked: Vec<(usize, Option<Path>)>,
    others: Option<Path>,
}

pub(super) struct Edge {
    pub(super) to: Path,
    /// The last object that had this key, by its serial number, and what was found under the key.
    pub(super) last_use: (u64, Range<usize>),
}

pub(super) struct Paths {
    pub(super) nodes: Vec<Node>,
    /// Whether a key with a digit can be one that is asked for.
    pub(super) has_digits: bool,
    /// The names so far, if every key is asked for.
    pub(super) listed: Option<Interner>,
}

impl Paths {
    pub(super) fn to(names: &[(&str, u32)]) -> Paths {
        let has_digits = names.iter().any(|(name, _)| name.bytes().any(|it| it.is_ascii_digit()));
        let mut states = States::default();
        states.add((0..names.len()).map(|name| (name, 0)).collect());
        let mut nodes = Vec::new();
        while let Some(state) = states.list.get(nodes.len()).cloned() {
            nodes.push(Node::of(&state, names, &mut states));
        }
        nodes.resize_with(nodes.len().max(1), Node::default);
        Paths { nodes, has_digits, listed: None }
    }

    /// Each new name gets the next number.
    pub(super) fn to_all() -> Paths {
        Paths { nodes: vec![Node::default()], has_digits: true, listed: Some(Interner::default()) }
    }

    /// The position of a key among the edges of a path.
    #[inline(always)]
    pub(super) fn edge(&mut self, path: Path, key: &[u8]) -> Option<usize> {
        let node = &self.nodes[path];
        let known = (node.lengths >> (key.len() % 64) & 1 != 0).then(|| node.keys.find(key));
        known.flatten().or_else(|| self.listed.is_some().then(|| self.grow(path, key))?)
    }

    /// The fields that a key at the top is.
    pub(super) fn fields_of(&mut self, key: &[u8]) -> &[u32] {
        let edge = self.edge(ROOT, key);
        edge.map_or(&[], |edge| &self.nodes[self.nodes[ROOT].edges[edge].to].fields)
    }

    pub(super) fn element(&self, path: Path, index: usize) -> Option<Path> {
        let Node { picked, others, .. } = &self.nodes[path];
        picked.iter().find(|it| it.0 == index).map_or(*others, |it| it.1)
    }

    #[cold]
    fn grow(&mut self, path: Path, key: &[u8]) -> Option<usize> {
        let (listed, to) = (self.listed.as_mut()?, self.nodes.len());
        let above = self.nodes[path].fields.first().map(|&field| listed.get(field as usize));
        let name = above.map_or_else(|| key.to_vec(), |above| [above, key].join(&b'.'));
        if name.len() > MAX_LISTED_LEN {
            return None;
        }
        let fields = vec![listed.add(&name) as u32];
        self.nodes.push(Node { fields, others: Some(to), ..Node::default() });
        Some(self.nodes[path].add_edge(key, to))
    }
}

impl Node {
    fn of(state: &[Progress], names: &[(&str, u32)], states: &mut States) -> Node {
        let mut node = Node::default();
        let mut by_key = Vec::<(&str, Progress)>::new();
        let (mut by_index, mut others) = (Vec::new(), Vec::new());
        for &(number, done) in state {
            let (name, field) = names[number];
            let rest = &name[done..];
            if done == 0 || rest.starts_with('.') {
                let start = done + usize::from(done > 0);
                let ends = name[start..].match_indices(['.', '[']).map(|(len, _)| start + len);
                let ends = ends.chain([name.len()]).filter(|&end| end > 0);
                by_key.extend(ends.map(|end| (&name[start..end], (number, end))));
            }
            let pick = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            match pick.and_then(|(index, after)| Some((index.parse().ok()?, after.len()))) {
                Some((index, left)) => by_index.push((index, (number, name.len() - left))),
                None => others.push((number, done)),
            }
            node.fields.extend((rest.is_empty() && done > 0).then_some(field));
        }
        by_key.sort_unstable();
        for same in by_key.chunk_by(|a, b| a.0 == b.0) {
            let to = states.add(same.iter().map(|it| it.1).collect());
            node.add_edge(same[0].0.as_bytes(), to.expect("a chunk is not empty"));
        }
        by_index.sort_unstable();
        for same in by_index.chunk_by(|a, b| a.0 == b.0) {
            let picked = same.iter().map(|it| it.1).chain(others.iter().copied());
            node.picked.push((same[0].0, states.add(picked.collect())));
        }
        node.others = states.add(others);
        node
    }

    fn add_edge(&mut self, key: &[u8], to: Path) -> usize {
        self.lengths |= 1 << (key.len() % 64);
        self.edges.push(Edge { to, last_use: (0, 0..0) });
        self.keys.add(key)
    }
}

#[derive(Default)]
struct States {
    list: Vec<Vec<Progress>>,
    numbers: HashMap<Vec<Progress>, Path>,
}

impl States {
    /// `None` if no name is left.
    fn add(&mut self, mut state: Vec<Progress>) -> Option<Path> {
        state.sort_unstable();
        state.dedup();
        state.first()?;
        Some(*self.numbers.entry(state).or_insert_with_key(|state| {
            self.list.push(state.clone());
            self.list.len() - 1
        }))
    }
}
