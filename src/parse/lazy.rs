//! The greedy and the lazy parser.
//!
//! Both choose a match by its saving: what its bytes would cost as literals, less the pointer. As
//! in Khovansky's thesis (3.2.5.4), a literal is taken to cost the text's average. The lazy parser
//! then looks one position ahead, and moves on for as long as it finds a greater saving there.

use super::finder::common_length;
use super::plan::Plan;
use super::{Bounds, Cost, Match, MatchFinder, Recent, Sequence};
use crate::Parsing;

/// After each so many literals in a row, the search strides one byte further.
const PATIENCE: usize = 256;
/// Savings are counted in this fraction of the cost's unit, to keep the average literal exact.
const SCALE: i64 = 16;

#[derive(Clone, Copy)]
struct Choice {
    found: Match,
    saving: i64,
}

struct Chooser<'a, C> {
    text: &'a [u8],
    cost: &'a C,
    bounds: Bounds,
    literal: i64,
    recent: Recent,
}

pub(super) fn parse<C: Cost>(
    finder: &mut MatchFinder,
    plan: &Plan,
    text: &[u8],
    cost: &C,
    parse: &mut Vec<Sequence>,
) {
    let literal = average_literal(text, cost);
    let mut chooser =
        Chooser { text, cost, bounds: plan.bounds, literal, recent: Recent::default() };
    let looks_ahead_below = if plan.parsing == Parsing::Greedy { 0 } else { plan.enough as u32 };
    let (mut at, mut run_start) = (0, 0);
    while at < text.len() {
        let Some(mut choice) = chooser.best(finder, at) else {
            at += 1 + (at - run_start) / PATIENCE;
            continue;
        };
        while choice.found.length < looks_ahead_below {
            match chooser.best(finder, at + 1) {
                Some(next) if next.saving > choice.saving => (at, choice) = (at + 1, next),
                _ => break,
            }
        }
        let Match { offset, length } = choice.found;
        let back = chooser.extension_backwards(choice.found, at, at - run_start);
        let literals = (at - run_start) as u32 - back;
        parse.push(Sequence { literals, offset, length: length + back });
        chooser.recent = chooser.recent.after(offset);
        at += length as usize;
        run_start = at;
    }
}

fn average_literal(text: &[u8], cost: &impl Cost) -> i64 {
    // An odd step, since records often have an even length.
    let sample = text.iter().step_by((text.len() / 512) | 1);
    let count = sample.len().max(1) as i64;
    sample.map(|&byte| i64::from(cost.literal(byte))).sum::<i64>() * SCALE / count
}

impl<C: Cost> Chooser<'_, C> {
    /// The match at `at` that saves most, if any saves.
    #[inline(always)]
    fn best(&self, finder: &mut MatchFinder, at: usize) -> Option<Choice> {
        let mut best = Choice { found: Match { offset: 0, length: 0 }, saving: 0 };
        let mut weigh = |found: Match, price: Option<u32>| {
            let Some(price) = price else {
                return;
            };
            let saving = i64::from(found.length) * self.literal - i64::from(price) * SCALE;
            if saving > best.saving {
                best = Choice { found, saving };
            }
        };
        for (rank, &offset) in self.recent.0[..C::REPEATS].iter().enumerate() {
            if offset != 0 && self.text[at - offset as usize] == self.text[at] {
                let limit = (self.text.len() - at).min(self.longest(offset) as usize);
                let length = common_length(self.text, at - offset as usize, at, limit) as u32;
                if length >= self.bounds.min_length {
                    weigh(Match { offset, length }, self.cost.repeat(rank, length));
                }
            }
        }
        for &Match { offset, length } in finder.matches(self.text, at) {
            let length = length.min(self.cost.longest(offset));
            if length >= self.bounds.min_length {
                weigh(Match { offset, length }, self.cost.pointer(offset, length));
            }
        }
        (best.saving > 0).then_some(best)
    }

    fn longest(&self, offset: u32) -> u32 {
        self.bounds.longest(offset).min(self.cost.longest(offset))
    }

    /// How many of the `literals` before `at` the match can take over. A finder that skips
    /// positions often meets a match only some way in.
    fn extension_backwards(&self, found: Match, at: usize, literals: usize) -> u32 {
        let from = at - found.offset as usize;
        let room = literals.min((self.longest(found.offset) - found.length) as usize);
        let before = self.text[..from].iter().rev().zip(self.text[..at].iter().rev());
        let back = before.take(room).take_while(|(a, b)| a == b).count() as u32;
        if back > 0 && self.cost.pointer(found.offset, found.length + back).is_some() {
            back
        } else {
            0
        }
    }
}
