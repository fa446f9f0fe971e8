//! The optimal parser (Klein, *Efficient Recompression Techniques for Dynamic Full-Text Retrieval
//! Systems*).
//!
//! Positions are vertices, each literal and each length of each match is an edge, and the best
//! parse is the shortest path. Every part of a match is a match, so the edges grow with the square
//! of its length. Klein's Prune drops an edge (i, j) if each predecessor k of i has an edge to j of
//! its own that is no dearer than the way through i. This is the paper's adapted test, which needs
//! no triangle inequality.
//!
//! We prune and relax in one sweep. By the time i is reached only its cheapest predecessor matters,
//! and one comparison tests all edges of a match: k's dearest edge against i's cheapest.
//!
//! The path is the shortest over the finder's matches if a nearer offset never costs more, and if
//! the code has neither repeats nor run lengths. Those make an edge's cost depend on the path; we
//! then follow the few cheapest paths to each vertex, which is good but not exact. Two limits keep
//! time and memory linear: a match of the plan's `enough` bytes is taken at once, and a path is
//! settled when its alternatives fill their space. The plan may allow further shortcuts.

mod arrivals;
mod graph;
mod paths;
mod prices;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use super::finder::common_length;
use super::plan::Plan;
use super::{Bounds, Cost, Match, MatchFinder, Sequence};
use arrivals::Arrivals;
use graph::Graph;
use paths::{Arrival, Cover, Paths};
use prices::{Prices, Row};

/// How many edges stand for pointers in the graph of the last parse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Edges {
    pub(crate) before_prune: u64,
    pub(crate) after_prune: u64,
}

/// The parser's memory.
#[derive(Default)]
pub(super) struct Optimal {
    graph: Graph,
    prices: Prices,
    paths: Paths,
    pub(super) edges: Edges,
}

impl Optimal {
    pub(super) fn forget_text(&mut self) {
        self.graph.forget();
    }

    /// Unless it was forgotten, the text is that of the last call.
    pub(super) fn parse<C: Cost>(
        &mut self,
        finder: &mut MatchFinder,
        plan: &Plan,
        text: &[u8],
        cost: &C,
        parse: &mut Vec<Sequence>,
    ) {
        let Optimal { graph, prices, paths, edges } = self;
        graph.rewind(finder, text);
        let Plan { bounds, enough, .. } = *plan;
        let longest_edge = (enough - 1).min(bounds.max_length as usize).min(text.len());
        prices.reset(bounds.min_length as usize, longest_edge);
        paths.reset(text.len(), longest_edge);
        *edges = Edges::default();
        let mut sweep = Sweep {
            text,
            cost,
            bounds,
            enough,
            paths,
            edges,
            previous: Cover::default(),
            leap: None,
        };
        let follows_several = C::REPEATS > 0 && plan.arrivals > 1;
        let mut arrivals =
            Arrivals::new(if follows_several { plan.arrivals } else { 1 }, sweep.margin());
        let slack = plan.shortcuts.map_or(usize::MAX, |shortcuts| shortcuts.slack);
        let mut at = 0;
        arrivals.restart(Arrival::default(), at, cost);
        while at < text.len() {
            if sweep.paths.is_crowded(at) {
                arrivals.restart(sweep.paths.settle(at, arrivals.best().1, parse), at, cost);
                sweep.previous = Cover::default();
            }
            if sweep.paths.unused_length(&arrivals.best().1, at) <= slack {
                sweep.add_repeats(prices, &arrivals, at);
                sweep.add_pointers(prices, &arrivals, at, graph.matches(finder, plan, text, at));
            }
            if let Some(Leap { from, found, .. }) = sweep.leap.take() {
                let arrival = sweep.paths.leap(&from, at, found.offset, found.length);
                at += found.length as usize;
                arrivals.restart(arrival, at, cost);
            } else {
                at += 1;
                arrivals.pass_literal(text[at - 1], at, cost);
                sweep.paths.arrive(at, follows_several, |path| arrivals.admit(path, at, cost));
            }
        }
        sweep.paths.settle(at, arrivals.best().1, parse);
    }
}

/// A match so long that it is taken without weighing what follows.
struct Leap {
    from: Arrival,
    found: Match,
    price: u64,
}

/// Adds the edges that leave one vertex after another.
struct Sweep<'a, C> {
    text: &'a [u8],
    cost: &'a C,
    bounds: Bounds,
    enough: usize,
    paths: &'a mut Paths,
    edges: &'a mut Edges,
    /// The longest match of the last vertex that had one: the predecessor by way of literals.
    previous: Cover,
    leap: Option<Leap>,
}

impl<C: Cost> Sweep<'_, C> {
    /// About the most that having the right offset to repeat can save: a far pointer.
    fn margin(&self) -> u32 {
        let Bounds { window, min_length, max_length, .. } = self.bounds;
        self.cost.pointer(window.min(1 << 14), 8.clamp(min_length, max_length)).unwrap_or(0)
    }

    #[inline(always)]
    fn add_pointers(&mut self, prices: &mut Prices, arrivals: &Arrivals, at: usize, all: &[Match]) {
        let (price, from) = &arrivals.best();
        let (mut shortest, mut cover) = (self.bounds.min_length as usize, self.previous);
        for &Match { offset, length } in all {
            let length = length.min(self.cost.longest(offset));
            if length as usize >= self.enough {
                let pointer = self.cost.pointer(offset, length);
                self.offer_leap(from, Match { offset, length }, *price, pointer);
            }
            let longest = (length as usize).min(self.enough - 1);
            if longest >= shortest {
                let row = prices.pointer(self.cost, offset);
                self.add_fan((from, *price), (at, offset), (shortest, longest), row);
                (shortest, cover) = (longest + 1, Cover::new(*price, at, longest, row));
            }
        }
        self.previous = cover;
    }

    #[inline(always)]
    fn add_repeats(&mut self, prices: &mut Prices, arrivals: &Arrivals, at: usize) {
        let Some(&[first, second]) = self.text[at..].first_chunk() else { return };
        for from in arrivals.iter() {
            let literals = at as u32 - from.end;
            // A pointer that could have gone on gains nothing by being repeated.
            let could_go_on = at < self.paths.cover(from).reach;
            for rank in usize::from(could_go_on)..C::REPEATS {
                let offset = from.recent.0[rank];
                let source = at - offset as usize;
                if offset != 0 && self.text[source..source + 2] == [first, second] {
                    let price = from.price + u64::from(self.cost.run(literals, Some(rank)));
                    self.add_repeat(prices, (from, price), at, rank);
                }
            }
        }
    }

    #[inline(always)]
    fn add_repeat(&mut self, prices: &mut Prices, path: (&Arrival, u64), at: usize, rank: usize) {
        let offset = path.0.recent.0[rank];
        let limit = self.bounds.longest(offset).min(self.cost.longest(offset)) as usize;
        let limit = limit.min(self.text.len() - at);
        let length = common_length(self.text, at - offset as usize, at, limit);
        if length >= self.enough {
            let found = Match { offset, length: length as u32 };
            let repeat = self.cost.repeat(rank, found.length);
            let pointer = repeat.or_else(|| self.cost.pointer(offset, found.length));
            self.offer_leap(path.0, found, path.1, pointer);
        }
        let (shortest, longest) = (self.bounds.min_length as usize, length.min(self.enough - 1));
        if longest >= shortest {
            self.add_fan(path, (at, offset), (shortest, longest), prices.repeat(self.cost, rank));
        }
    }

    /// Adds those edges of a match that Prune leaves.
    #[inline(always)]
    fn add_fan(
        &mut self,
        (from, price): (&Arrival, u64),
        (at, offset): (usize, u32),
        (mut shortest, longest): (usize, usize),
        row: &Row,
    ) {
        self.edges.before_prune += (longest + 1 - shortest) as u64;
        for predecessor in [self.paths.cover(from), self.previous] {
            if predecessor.ceiling <= price + u64::from(row.cheapest) {
                shortest = shortest.max((predecessor.reach + 1).saturating_sub(at));
            }
        }
        if shortest <= longest {
            self.edges.after_prune += (longest + 1 - shortest) as u64;
            self.paths.add_fan((from, price), (at, offset), shortest..=longest, row);
        }
    }

    /// The longest wins, and then the cheapest.
    #[cold]
    fn offer_leap(&mut self, from: &Arrival, found: Match, path: u64, pointer: Option<u32>) {
        let Some(pointer) = pointer else { return };
        let leap = Leap { from: *from, found, price: path + u64::from(pointer) };
        let merit = |leap: &Leap| (leap.found.length, Reverse(leap.price));
        if self.leap.as_ref().is_none_or(|best| merit(&leap) > merit(best)) {
            self.leap = Some(leap);
        }
    }
}
