//! grep's patterns, translated onto the `regex` crates.
//!
//! Every syntax is parsed into one [`tree`]. A search then has two steps. A small automaton over
//! bytes *scans* whole blocks: it finds every line that matches, and perhaps others. A line that it
//! cannot be sure of is *confirmed* by an exact matcher, which is compiled only if such a line
//! turns up. The scan is sure of most patterns on ASCII lines, so Unicode tables, stray bytes and
//! backtracking cost nothing until they are needed. The scan's expression also gives the grams that
//! a block must hold, and the [`sketch`] for a direct matcher. A long [`list`] of plain strings is
//! matched apart from all this.

mod alphabet;
mod backtrack;
mod builder;
mod confirm;
mod cursor;
mod grams;
#[cfg(feature = "fields")]
mod groups;
mod like;
mod list;
mod lower;
mod matcher;
mod perl;
mod posix;
mod sets;
mod sketch;
mod subject;
#[cfg(test)]
mod tests;
mod tree;
mod trie;

use std::ops::Range;
use std::sync::Arc;

use regex_automata::meta::Regex;
use regex_syntax::hir::Hir;

pub use builder::{PatternBuilder, Syntax};

use super::fixed::Fixed;
use super::{LineMatcher, Program};
use crate::Result;
use crate::automaton::{Certainty, Sketch};
use crate::search::prefilter::Prefilter;
use alphabet::Alphabet;
use confirm::Confirmer;
use list::List;
use matcher::Matcher;
use tree::Node;

/// How a text is cut into the lines that a pattern sees.
#[derive(Clone, Copy, Debug)]
struct Framing {
    terminator: u8,
    /// A carriage return at a line's end is not part of the line.
    crlf: bool,
}

impl Framing {
    fn without_return(self, line: &[u8]) -> &[u8] {
        line.strip_suffix(b"\r").filter(|_| self.crlf).unwrap_or(line)
    }

    /// What a pattern sees of a line that may have its terminator.
    fn content(self, line: &[u8]) -> &[u8] {
        self.without_return(line.strip_suffix(&[self.terminator]).unwrap_or(line))
    }
}

/// The parsed patterns of a search. A line matches where any of the trees does, or the list.
struct Plan {
    trees: Vec<Node>,
    /// All the trees as one trie, where they could not be tries themselves.
    for_scan: Option<Node>,
    list: Option<List>,
    alphabet: Alphabet,
    framing: Framing,
    /// Of the matches that start leftmost the longest counts, and not the first.
    longest: bool,
    /// The named groups, each with its number. If there are any, there is one tree.
    #[cfg_attr(not(feature = "fields"), expect(dead_code))]
    names: Vec<(String, usize)>,
}

struct Compiled {
    /// For the trees.
    scan: Regex,
    /// What `scan` is made from.
    hir: Hir,
    certainty: Certainty,
    confirmer: Confirmer,
    framing: Framing,
    prefilter: Prefilter,
    #[cfg(feature = "fields")]
    groups: Option<groups::NamedGroups>,
}

impl Compiled {
    fn new(mut plan: Plan) -> Result<Compiled> {
        let framing = plan.framing;
        let scanned = plan.for_scan.as_ref().map_or(&plan.trees[..], std::slice::from_ref);
        let (hir, certainty) = lower::for_scan(scanned, framing, plan.alphabet);
        let config = confirm::config(plan.trees.iter().map(Node::size).sum());
        let prefilter = match &mut plan.list {
            Some(list) => Prefilter::any([grams::prefilter(&hir), list.take_prefilter()]),
            None => grams::prefilter(&hir),
        };
        Ok(Compiled {
            scan: confirm::compile(&hir, config.line_terminator(framing.terminator))?,
            hir,
            certainty,
            #[cfg(feature = "fields")]
            groups: groups::NamedGroups::of(&plan),
            confirmer: Confirmer::new(plan)?,
            framing,
            prefilter,
        })
    }
}

struct RegexProgram(Arc<Compiled>);

impl Program for RegexProgram {
    fn prefilter(&self) -> &Prefilter {
        &self.0.prefilter
    }

    fn terminator(&self) -> u8 {
        self.0.framing.terminator
    }

    fn needle(&self) -> Option<&[u8]> {
        None
    }

    fn sketch(&self) -> Option<Sketch> {
        let Compiled { hir, certainty, confirmer, .. } = &*self.0;
        confirmer.list.is_none().then(|| sketch::of(hir, *certainty))?
    }

    fn matcher(&self, hides_marks: bool) -> Box<dyn LineMatcher> {
        let Compiled { hir, certainty, framing, .. } = &*self.0;
        if *hir == Hir::empty() && *certainty == Certainty::Always {
            return Fixed::new(b"", framing.terminator).matcher(hides_marks);
        }
        Box::new(Matcher::new(Arc::clone(&self.0), hides_marks))
    }

    #[cfg(feature = "fields")]
    fn group_names(&self) -> &[String] {
        self.0.groups.as_ref().map_or(&[], |groups| &groups.names)
    }

    #[cfg(feature = "fields")]
    fn for_each_group(&self, line: &[u8], each: &mut dyn FnMut(usize, Range<usize>)) -> Result<()> {
        let line = self.0.framing.without_return(line);
        self.0.groups.as_ref().map_or(Ok(()), |groups| groups.for_each(line, each))
    }

    #[cfg(feature = "fields")]
    fn is_match(&self, line: &[u8]) -> Result<bool> {
        Ok(self.0.confirmer.is_listed(line) || self.0.confirmer.is_match(line)?)
    }

    fn for_each_match(
        &self,
        line: &[u8],
        with_empty: bool,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        self.0.confirmer.for_each_match(self.0.framing.without_return(line), with_empty, each)
    }
}
