//! Dividing a text into literals and copies. Nothing here knows any encoding.
//!
//! A method gives a [`Parser`] its [`Bounds`] and its [`Cost`], or a [`QuickParser`] its
//! [`FixedPrices`]. One with a policy of its own asks a [`MatchFinder`] directly.

mod cost;
mod finder;
mod lazy;
mod optimal;
mod plan;
mod quick;
#[cfg(test)]
mod tests;

pub(crate) use cost::{Bounds, Cost, FixedPrices, Recent};
pub(crate) use finder::{Match, MatchFinder, common_length};
pub(crate) use plan::params;
pub(crate) use quick::QuickParser;

use crate::Parsing;
use crate::param::Tuning;
use optimal::Optimal;
use plan::Plan;

/// A run of literals and the copy that follows it. A parse is a list of these; whatever text is
/// left after the last one is literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub(crate) literals: u32,
    /// How far back the copy's source starts, at least 1.
    pub(crate) offset: u32,
    pub(crate) length: u32,
}

/// The finder and the parser that a tuning asks for. It keeps its memory from text to text, but a
/// parse depends on the text and the cost alone.
pub(crate) struct Parser {
    plan: Plan,
    finder: MatchFinder,
    optimal: Optimal,
}

impl Parser {
    /// The parameters `window` and `min-length` narrow `bounds`, and never widen them.
    pub(crate) fn new(tuning: &Tuning, bounds: Bounds) -> Parser {
        let plan = Plan::new(tuning, bounds);
        Parser { plan, finder: MatchFinder::planned(&plan), optimal: Optimal::default() }
    }

    /// Whether the parse is a shortest path, so that [`parse_again`](Self::parse_again) is cheap.
    pub(crate) fn is_optimal(&self) -> bool {
        self.plan.parsing == Parsing::Optimal
    }

    /// Replaces `parse` with a parse of `text`.
    pub(crate) fn parse(&mut self, text: &[u8], cost: &impl Cost, parse: &mut Vec<Sequence>) {
        self.optimal.forget_text();
        self.parse_again(text, cost, parse);
    }

    /// As [`parse`](Self::parse), for the text of the last call under another cost.
    pub(crate) fn parse_again(&mut self, text: &[u8], cost: &impl Cost, parse: &mut Vec<Sequence>) {
        parse.clear();
        if self.is_optimal() {
            self.optimal.parse(&mut self.finder, &self.plan, text, cost, parse);
        } else {
            self.finder.reset(text);
            lazy::parse(&mut self.finder, &self.plan, text, cost, parse);
        }
    }

    /// What Prune did in the last optimal parse.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn edges(&self) -> optimal::Edges {
        self.optimal.edges
    }
}
