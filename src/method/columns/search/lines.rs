//! A verdict for each line, from the kinds of the values in its deciding placeholders.
//!
//! Each deciding placeholder of a template is a *stop*. A *node* is a stop with the automaton's reach
//! there, and has a successor for each kind of value. Successors are worked out when a line first
//! needs them, so most lines take one look-up at each stop, and none looks at any text.

use std::collections::HashMap;

use super::kinds::MAX_KINDS;
use super::outline::Outline;
use super::verdict::{Verdict, verdict_of};
use crate::automaton::{Next, ReachId};
use crate::method::columns::decode::picks::Picks;
use crate::method::columns::interval::Interval;

/// The first nodes are the verdicts, which lead only to themselves.
const VERDICTS: [Verdict; 3] = [Verdict::NoMatch, Verdict::Match, Verdict::Doubt];
const UNKNOWN: u32 = u32::MAX;
/// What a new node counts for, in steps. This also bounds their memory.
const NODE_STEPS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    template: u32,
    /// Its fragment's position in the template, and its own in the fragment.
    row: u32,
    placeholder: u32,
    reach: ReachId,
}

#[derive(Default)]
pub(super) struct LineWalker {
    pub(super) verdicts: Vec<Verdict>,
    /// The columns of the stops.
    stops: Picks<u32>,
    nodes: Nodes,
}

#[derive(Clone, Copy)]
struct Stops<'a> {
    /// For each column, whether its placeholders are stops.
    deciding: &'a [bool],
    of_fragment: &'a [Interval],
}

#[derive(Default)]
struct Nodes {
    /// Each template's first.
    firsts: Vec<u32>,
    /// A node is named by the position of its first successor. Its position in `list` comes before.
    successors: Vec<u32>,
    list: Vec<Node>,
    names: HashMap<Node, u32>,
}

impl LineWalker {
    /// The `deciding` columns are sorted into kinds, and their cells are read.
    pub(super) fn walk(&mut self, mut outline: Outline<'_>, known: &[Verdict], deciding: &[bool]) {
        let templates = &outline.decoder.templates;
        self.stops.gather_columns(templates, |column| deciding[column]).join(templates);
        let stops = Stops { deciding, of_fragment: &self.stops.of_fragment };
        self.nodes.plan(&mut outline, known, stops);
        let (decoder, kind_of) = (outline.decoder, &outline.kinds.of_value[..]);
        let (mut cursors, ids) = (decoder.filling().cursors, &decoder.cells.ids[..]);
        let (lines, verdict) =
            (decoder.lines(), |node: u32| VERDICTS[node as usize / MAX_KINDS % VERDICTS.len()]);
        let Nodes { firsts, .. } = &self.nodes;
        self.verdicts.clear();
        self.verdicts.extend(lines.iter().map(|&template| verdict(firsts[template as usize])));
        self.stops.for_each_line(lines, |line, columns| {
            let mut node = self.nodes.firsts[lines[line] as usize];
            for &column in columns {
                let kind = kind_of[cursors[column as usize].advance(ids)];
                node = match self.nodes.successors[node as usize + usize::from(kind)] {
                    UNKNOWN => self.nodes.find_successor(&mut outline, stops, node, kind),
                    known => known,
                };
            }
            self.verdicts[line] = verdict(node);
        });
    }
}

impl Nodes {
    fn plan(&mut self, outline: &mut Outline<'_>, known: &[Verdict], stops: Stops<'_>) {
        self.firsts.clear();
        self.list.clear();
        self.names.clear();
        self.successors.clear();
        self.successors.extend(VERDICTS.iter().flat_map(|&verdict| [name_of(verdict); MAX_KINDS]));
        for (template, &verdict) in (0..).zip(known) {
            let start = Node { template, row: 0, placeholder: 0, reach: outline.line_start };
            let node = match verdict {
                Verdict::Doubt => match Self::walk_to_stop(outline, stops, start) {
                    Ok(stop) => self.add(outline, stop),
                    Err(verdict) => name_of(verdict),
                },
                known => name_of(known),
            };
            self.firsts.push(node);
        }
    }

    #[cold]
    fn find_successor(
        &mut self,
        outline: &mut Outline<'_>,
        stops: Stops<'_>,
        name: u32,
        kind: u8,
    ) -> u32 {
        let node = self.list[self.successors[name as usize - 1] as usize];
        let examples = outline.kinds.examples(node.column(outline), outline.dfa.reach(node.reach));
        let stop = examples.ok_or(Verdict::Doubt).and_then(|examples| {
            let reach =
                outline.text(node.reach, examples[usize::from(kind)], Next::NoLetterOrDigit);
            Self::walk_to_stop(
                outline,
                stops,
                Node { placeholder: node.placeholder + 1, reach, ..node },
            )
        });
        let successor = stop.map_or_else(name_of, |stop| {
            self.names.get(&stop).copied().unwrap_or_else(|| {
                let name = self.add(outline, stop);
                self.names.insert(stop, name);
                name
            })
        });
        self.successors[name as usize + usize::from(kind)] = successor;
        successor
    }

    /// Returns the new node's name.
    fn add(&mut self, outline: &mut Outline<'_>, node: Node) -> u32 {
        outline.reaches.spend(NODE_STEPS);
        self.successors.push(self.list.len() as u32);
        self.list.push(node);
        let name = self.successors.len();
        self.successors.resize(name + outline.kinds.count(node.column(outline)), UNKNOWN);
        name as u32
    }

    /// Goes from before the literal of a placeholder to the next stop, or else to a verdict.
    fn walk_to_stop(
        outline: &mut Outline<'_>,
        stops: Stops<'_>,
        mut at: Node,
    ) -> Result<Node, Verdict> {
        let templates = &outline.decoder.templates;
        let fragments = templates.fragments_of(at.template);
        let has_no_stop = |fragment: u32| stops.of_fragment[fragment as usize].len == 0;
        while !at.reach.must_match()
            && let Some(&fragment) = fragments.get(at.row as usize)
        {
            if !outline.reaches.spend(2) {
                return Err(Verdict::Doubt);
            }
            let (placeholders, end) = templates.fragment(fragment);
            if let Some(next) = placeholders.get(at.placeholder as usize) {
                at.reach = outline.text(at.reach, next.before, Next::Any);
                if at.reach.must_match() {
                    break;
                }
                if stops.deciding[next.column as usize] {
                    return Ok(at);
                }
                at.reach = outline.column(at.reach, next.column as usize, 0);
                at.placeholder += 1;
            } else {
                at.reach = outline.text(at.reach, end, Next::Any);
                let rest = &fragments[at.row as usize + 1..];
                let passed = outline.reaches.shortcuts.follow(&mut at.reach, rest, has_no_stop);
                outline.reaches.spend(passed / 8);
                (at.row, at.placeholder) = (at.row + 1 + passed as u32, 0);
            }
        }
        Err(verdict_of(outline.sketch, at.reach))
    }
}

impl Node {
    fn column(self, outline: &Outline<'_>) -> usize {
        let templates = &outline.decoder.templates;
        let fragment = templates.fragments_of(self.template)[self.row as usize];
        templates.fragment(fragment).0[self.placeholder as usize].column as usize
    }
}

fn name_of(verdict: Verdict) -> u32 {
    verdict as u32 * MAX_KINDS as u32
}
