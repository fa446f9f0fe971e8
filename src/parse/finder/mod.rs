//! The match finders, behind one interface.

mod brute;
mod digits;
mod hash;
mod kmp;
mod probe;
mod suffix;
#[cfg(test)]
mod tests;
mod tree;
mod ukkonen;

use std::ops::Range;

pub(crate) use probe::common_length;

use super::Bounds;
use super::plan::Plan;
use crate::Finder;
use crate::param::Tuning;
use probe::Probe;

/// An earlier occurrence of the string at some position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Match {
    pub(crate) offset: u32,
    pub(crate) length: u32,
}

/// A structure over the window. It is given each position of a text once, in order, either to skip
/// or to search.
trait Find {
    /// Forgets the last text.
    fn reset(&mut self, _text_len: usize) {}

    /// Takes in positions where no match is wanted.
    fn skip(&mut self, _text: &[u8], _positions: Range<usize>) {}

    /// Shows the probe its candidates, and takes in its position.
    fn search(&mut self, probe: &mut Probe<'_>);
}

/// The matches of both structures (Khovansky's thesis, 3.2.3.3).
impl<A: Find, B: Find> Find for (A, B) {
    fn reset(&mut self, text_len: usize) {
        self.0.reset(text_len);
        self.1.reset(text_len);
    }

    fn skip(&mut self, text: &[u8], positions: Range<usize>) {
        self.0.skip(text, positions.clone());
        self.1.skip(text, positions);
    }

    fn search(&mut self, probe: &mut Probe<'_>) {
        self.0.search(probe);
        self.1.search(probe);
    }
}

enum Structure {
    Hashes(hash::Hashes),
    Brute(brute::Brute),
    Kmp(kmp::Kmp),
    Tree(tree::Tree),
    TreeUnlessDigits(digits::TreeUnlessDigits),
    SuffixTrees(suffix::SuffixTrees),
    Both((hash::Hashes, suffix::SuffixTrees)),
}

/// Runs `$call` on whichever structure there is, as a direct call that can be inlined.
macro_rules! dispatch {
    ($structure:expr, $finder:ident => $call:expr) => {
        match $structure {
            Structure::Hashes($finder) => $call,
            Structure::Brute($finder) => $call,
            Structure::Kmp($finder) => $call,
            Structure::Tree($finder) => $call,
            Structure::TreeUnlessDigits($finder) => $call,
            Structure::SuffixTrees($finder) => $call,
            Structure::Both($finder) => $call,
        }
    };
}

/// The finder that a tuning asks for.
pub(crate) struct MatchFinder {
    structure: Structure,
    bounds: Bounds,
    enough: usize,
    /// The first position that the structure has not been given.
    next: usize,
    found: Vec<Match>,
}

impl MatchFinder {
    /// The parameters `window` and `min-length` narrow `bounds`, and never widen them.
    pub(crate) fn new(tuning: &Tuning, bounds: Bounds) -> MatchFinder {
        MatchFinder::planned(&Plan::new(tuning, bounds))
    }

    pub(super) fn planned(plan: &Plan) -> MatchFinder {
        let structure = match plan.finder {
            Finder::Brute => Structure::Brute(brute::Brute),
            Finder::Hash => Structure::Hashes(hash::Hashes::single(plan)),
            Finder::MultiHash => Structure::Hashes(hash::Hashes::multiple(plan)),
            Finder::Kmp => Structure::Kmp(kmp::Kmp::default()),
            Finder::Tree if plan.is_by_level => {
                Structure::TreeUnlessDigits(digits::TreeUnlessDigits::new(plan))
            }
            Finder::Tree => Structure::Tree(tree::Tree::new(plan)),
            Finder::SuffixTree => Structure::SuffixTrees(suffix::SuffixTrees::new(plan)),
            Finder::HashAndSuffixTree => {
                Structure::Both((hash::Hashes::single(plan), suffix::SuffixTrees::new(plan)))
            }
        };
        let Plan { bounds, enough, .. } = *plan;
        MatchFinder { structure, bounds, enough, next: 0, found: Vec::new() }
    }

    /// Starts on a new text.
    pub(crate) fn reset(&mut self, text: &[u8]) {
        self.next = 0;
        if let Structure::TreeUnlessDigits(finder) = &mut self.structure {
            finder.choose(text);
        }
        dispatch!(&mut self.structure, finder => finder.reset(text.len()));
    }

    /// The matches at `at`, rising in length and in offset. Each call must name a later position
    /// of the same text; those in between are taken in on the way.
    #[inline]
    pub(crate) fn matches(&mut self, text: &[u8], at: usize) -> &[Match] {
        debug_assert!(self.next <= at && at < text.len());
        let mut probe = Probe::new(text, at, &self.bounds, self.enough, &mut self.found);
        dispatch!(&mut self.structure, finder => {
            if self.next < at {
                finder.skip(text, self.next..at);
            }
            finder.search(&mut probe);
        });
        self.next = at + 1;
        &self.found
    }

    /// The last of [`matches`](Self::matches).
    #[inline]
    pub(crate) fn longest(&mut self, text: &[u8], at: usize) -> Option<Match> {
        self.matches(text, at).last().copied()
    }
}
