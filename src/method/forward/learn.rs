//! Choosing a block's encoding rules.
//!
//! A pointer is a point in a grid, by the widths that its three fields need, and a rule serves the
//! box between its own point and the origin. The first rule holds every pointer. Each further one is
//! the rule that saves most over those already chosen; running sums along the three axes give that
//! saving for all boxes at once. Early choices are too broad once the later ones stand beside them,
//! so in the end each is taken out and chosen again.

use super::Pointer;
use super::rules::{self, MAX_RULES, RuleSet, Widths};

/// What a rule takes in the table.
const RULE_BYTES: u32 = size_of::<Widths>() as u32;
const REVISIONS: usize = 2;

/// Rules that code all of `pointers`, in as few bytes as can be found.
pub(super) fn rules_for(pointers: &[Pointer]) -> RuleSet {
    let Some(shortest) = pointers.iter().map(|pointer| pointer.length).min() else {
        return RuleSet { least_length: 1, rules: Vec::new() };
    };
    let least_length = u8::try_from(shortest).unwrap_or(u8::MAX);
    let grid = Grid::new(pointers.iter().map(|&pointer| rules::needed(pointer, least_length)));
    let mut rules = vec![rules::padded(grid.widest)];
    while rules.len() < MAX_RULES
        && let Some(rule) = grid.best_addition(&rules)
    {
        rules.push(rule);
    }
    for _ in 0..REVISIONS * (rules.len() - 1) {
        if rules.len() > 1 {
            rules.remove(1);
            rules.extend(grid.best_addition(&rules));
        }
    }
    rules.sort_by_key(|&rule| rules::size(rule));
    RuleSet { least_length, rules }
}

struct Grid {
    widest: Widths,
    /// Each point that some pointers have, and how many.
    counts: Vec<(Widths, u32)>,
}

impl Grid {
    fn new(points: impl Iterator<Item = Widths> + Clone) -> Grid {
        let widen = |a: Widths, b: Widths| [0, 1, 2].map(|axis| a[axis].max(b[axis]));
        let mut grid = Grid { widest: points.clone().fold([0; 3], widen), counts: Vec::new() };
        let mut counts = vec![0; grid.index(grid.widest) + 1];
        points.for_each(|point| counts[grid.index(point)] += 1);
        let [lengths, slides, offsets] = grid.widest;
        let all = (0..=lengths).flat_map(|length| {
            (0..=slides).flat_map(move |slide| (0..=offsets).map(move |at| [length, slide, at]))
        });
        grid.counts = all.zip(counts).filter(|&(_, count)| count > 0).collect();
        grid
    }

    fn sides(&self) -> [usize; 3] {
        self.widest.map(|width| usize::from(width) + 1)
    }

    fn index(&self, point: Widths) -> usize {
        let ([length, slide, offset], [_, slides, offsets]) =
            (point.map(usize::from), self.sides());
        (length * slides + slide) * offsets + offset
    }

    /// The rule that saves most beside `chosen`, if any pays for its place in the table.
    fn best_addition(&self, chosen: &[Widths]) -> Option<Widths> {
        let size_now = |&(point, _): &(Widths, u32)| {
            let fitting = chosen.iter().filter(|&&rule| rules::fits(point, rule));
            fitting.map(|&rule| rules::size(rule)).min().unwrap_or(0)
        };
        let sizes: Vec<u32> = self.counts.iter().map(size_now).collect();
        let (mut best, mut best_saving) = (None, RULE_BYTES);
        for size in 1..rules::size(self.widest) {
            let mut savings = vec![0; self.index(self.widest) + 1];
            for (&(point, count), size_now) in self.counts.iter().zip(&sizes) {
                savings[self.index(point)] = count * size_now.saturating_sub(size);
            }
            self.sum_over_boxes(&mut savings);
            for rule @ [length, slide, offset] in self.rules_of(size) {
                let saving = savings[self.index([length, slide, offset.min(self.widest[2])])];
                if saving > best_saving {
                    (best, best_saving) = (Some(rule), saving);
                }
            }
        }
        best
    }

    fn rules_of(&self, size: u32) -> impl Iterator<Item = Widths> {
        let (bits, [lengths, slides, _]) = ((8 * size - rules::ID_BITS) as u8, self.widest);
        (0..=lengths.min(bits)).flat_map(move |length| {
            (0..=slides.min(bits - length)).map(move |slide| [length, slide, bits - length - slide])
        })
    }

    /// Replaces the value at each point by the sum over its box.
    fn sum_over_boxes(&self, values: &mut [u32]) {
        let mut stride = 1;
        for side in self.sides().into_iter().rev() {
            for slab in values.chunks_exact_mut(stride * side) {
                (stride..slab.len()).for_each(|at| slab[at] += slab[at - stride]);
            }
            stride *= side;
        }
    }
}
