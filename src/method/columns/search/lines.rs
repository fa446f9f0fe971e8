//! A verdict for each line, from the kinds of the values in its deciding placeholders.
//!
//! Each deciding placeholder of a template is a *stop*. A *node* is a stop with the automaton's reach
//! there, and has a successor for each kind of value. Successors are worked out when a line first
//! needs them, so most lines take one look-up at each stop, and none looks at any text.

use std::collections::HashMap;

use super::kinds::MAX_KINDS;
use super::outline::Outline;
use super::verdict::{Verdict, verdict_of};
use crate::automaton::{Next, Reach};
use crate::method::columns::interval::Interval;

/// The first nodes are the verdicts, which lead only to themselves.
const VERDICTS: [Verdict; 3] = [Verdict::NoMatch, Verdict::Match, Verdict::Doubt];
const UNKNOWN: u32 = u32::MAX;
/// What a new node counts for, in steps. This also bounds their memory.
const NODE_STEPS: usize = 64;

#[derive(Clone, Copy)]
struct Node {
    template: u32,
    /// Its position among the template's placeholders.
    placeholder: u32,
    reach: Reach,
}

#[derive(Default)]
pub(super) struct LineWalker {
    pub(super) verdicts: Vec<Verdict>,
    /// The columns of all stops, and for each template its part of those and its first node.
    stops: Vec<u32>,
    plans: Vec<(Interval, u32)>,
    /// A node is named by the position of its first successor.
    successors: Vec<u32>,
    nodes: HashMap<u32, Node>,
    names: HashMap<(u32, u32, Reach), u32>,
}

impl LineWalker {
    /// The `deciding` columns are sorted into kinds, and their cells are read.
    pub(super) fn walk(&mut self, mut outline: Outline<'_>, known: &[Verdict], deciding: &[bool]) {
        self.plan(&mut outline, known, deciding);
        let (decoder, kind_of) = (outline.decoder, &outline.kinds.of_value[..]);
        let (mut cursors, ids) = (decoder.filling().cursors, &decoder.cells.ids[..]);
        self.verdicts.clear();
        for &template in decoder.lines() {
            let (stops, mut node) = self.plans[template as usize];
            for stop in stops.range() {
                let cursor = &mut cursors[self.stops[stop] as usize];
                cursor.cell += 1;
                let kind = kind_of[(cursor.first_value + ids[cursor.cell as usize]) as usize];
                node = match self.successors[node as usize + usize::from(kind)] {
                    UNKNOWN => self.find_successor(&mut outline, deciding, node, kind),
                    known => known,
                };
            }
            self.verdicts.push(VERDICTS[node as usize / MAX_KINDS]);
        }
    }

    fn plan(&mut self, outline: &mut Outline<'_>, known: &[Verdict], deciding: &[bool]) {
        self.stops.clear();
        self.plans.clear();
        self.nodes.clear();
        self.names.clear();
        self.successors.clear();
        self.successors.extend(VERDICTS.iter().flat_map(|&verdict| [name_of(verdict); MAX_KINDS]));
        for (template, &verdict) in (0..).zip(known) {
            let (first, placeholders) =
                (self.stops.len(), outline.decoder.templates.get(template).0);
            let columns = placeholders.iter().map(|placeholder| placeholder.column);
            self.stops.extend(columns.filter(|&column| deciding[column as usize]));
            let start =
                Node { template, placeholder: 0, reach: outline.sketch.automaton.line_start() };
            let node = match verdict {
                Verdict::Doubt => self.walk_to_stop(outline, deciding, start),
                known => name_of(known),
            };
            self.plans.push((Interval::new(first, self.stops.len()), node));
        }
    }

    #[cold]
    fn find_successor(
        &mut self,
        outline: &mut Outline<'_>,
        deciding: &[bool],
        name: u32,
        kind: u8,
    ) -> u32 {
        let Node { template, placeholder, reach } = self.nodes[&name];
        let column =
            outline.decoder.templates.get(template).0[placeholder as usize].column as usize;
        let successor = match outline.kinds.examples(column, reach) {
            Some(examples) => {
                let reach = outline.text(reach, examples[usize::from(kind)], Next::NoLetterOrDigit);
                self.walk_to_stop(
                    outline,
                    deciding,
                    Node { template, placeholder: placeholder + 1, reach },
                )
            }
            None => name_of(Verdict::Doubt),
        };
        self.successors[name as usize + usize::from(kind)] = successor;
        successor
    }

    /// Goes from before the literal of a placeholder to the next stop, or to a verdict.
    fn walk_to_stop(&mut self, outline: &mut Outline<'_>, deciding: &[bool], from: Node) -> u32 {
        let Node { template, placeholder, mut reach } = from;
        let (placeholders, end) = outline.decoder.templates.get(template);
        for (placeholder, next) in (placeholder..).zip(&placeholders[placeholder as usize..]) {
            if !outline.reaches.spend(2) {
                return name_of(Verdict::Doubt);
            }
            reach = outline.text(reach, next.before, Next::Any);
            if reach.must_match() {
                break;
            }
            let column = next.column as usize;
            if deciding[column] {
                return *self.names.entry((template, placeholder, reach)).or_insert_with(|| {
                    let (name, kinds) = (self.successors.len() as u32, outline.kinds.count(column));
                    outline.reaches.spend(NODE_STEPS);
                    self.successors.resize(self.successors.len() + kinds, UNKNOWN);
                    self.nodes.insert(name, Node { template, placeholder, reach });
                    name
                });
            }
            reach = outline.column(reach, column, 0);
        }
        if !outline.reaches.spend(2) {
            return name_of(Verdict::Doubt);
        }
        name_of(verdict_of(outline.sketch, outline.text(reach, end, Next::Any)))
    }
}

fn name_of(verdict: Verdict) -> u32 {
    verdict as u32 * MAX_KINDS as u32
}
