//! grep's patterns, translated onto the `regex` crates.
//!
//! Every syntax is parsed into one [`tree`]. A search then has two steps. A small automaton over
//! bytes *scans* whole blocks: it finds every line that matches, and perhaps others. A line that it
//! cannot be sure of is *confirmed* by an exact matcher, which is compiled only if such a line
//! turns up. The scan is sure of most patterns on ASCII lines, so Unicode tables, stray bytes and
//! backtracking cost nothing until they are needed. The scan's expression also gives the grams that
//! a block must hold.

mod backtrack;
mod builder;
mod confirm;
mod cursor;
mod grams;
mod lower;
mod perl;
mod posix;
mod sets;
mod stray;
#[cfg(test)]
mod tests;
mod tree;
mod trie;

use std::ops::Range;
use std::sync::Arc;

use regex_automata::Input;
use regex_automata::meta::{Cache, Regex};

pub use builder::{PatternBuilder, Syntax};

use super::{Engine, LineMatcher, line_around, line_end};
use crate::Result;
use crate::search::query::Query;
use confirm::Confirmer;
use lower::Certainty;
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
}

struct Compiled {
    scan: Regex,
    certainty: Certainty,
    confirmer: Confirmer,
    framing: Framing,
    query: Query,
}

impl Compiled {
    /// Matches what any of `trees` does.
    /// With `longest`, of the matches that start leftmost the longest counts, and else the first.
    fn new(trees: Vec<Node>, framing: Framing, longest: bool) -> Result<Compiled> {
        let (hir, certainty) = lower::for_scan(&trees, framing);
        let config =
            confirm::config(trees.iter().map(Node::size).sum()).line_terminator(framing.terminator);
        Ok(Compiled {
            scan: confirm::compile(&hir, config)?,
            certainty,
            confirmer: Confirmer::new(trees, longest)?,
            framing,
            query: grams::query(&hir),
        })
    }

    /// Whether a line in which the scan found something does match.
    fn confirms(&self, line: &[u8]) -> Result<bool> {
        match self.certainty {
            Certainty::Always => Ok(true),
            Certainty::OnAscii if line.is_ascii() => Ok(true),
            _ => {
                let line = line.strip_suffix(&[self.framing.terminator]).unwrap_or(line);
                self.confirmer.is_match(self.framing.without_return(line))
            }
        }
    }
}

struct RegexEngine(Arc<Compiled>);

impl Engine for RegexEngine {
    fn query(&self) -> &Query {
        &self.0.query
    }

    fn terminator(&self) -> u8 {
        self.0.framing.terminator
    }

    fn needle(&self) -> Option<&[u8]> {
        None
    }

    fn matcher(&self) -> Box<dyn LineMatcher> {
        Box::new(Matcher { compiled: Arc::clone(&self.0), cache: self.0.scan.create_cache() })
    }

    fn for_each_match(
        &self,
        line: &[u8],
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        self.0.confirmer.for_each_match(self.0.framing.without_return(line), each)
    }
}

struct Matcher {
    compiled: Arc<Compiled>,
    cache: Cache,
}

impl Matcher {
    /// A position in the first line from `from` on that may match.
    #[inline]
    fn scan(&mut self, text: &[u8], from: usize) -> Option<usize> {
        if from == text.len() {
            return None;
        }
        let input = Input::new(text).range(from..).earliest(true);
        let at = self.compiled.scan.search_half_with(&mut self.cache, &input)?.offset();
        let after_last_line = at == text.len() && text[at - 1] == self.compiled.framing.terminator;
        (!after_last_line).then_some(at)
    }
}

impl LineMatcher for Matcher {
    fn next_line(&mut self, text: &[u8], mut from: usize) -> Result<Option<Range<usize>>> {
        while let Some(at) = self.scan(text, from) {
            let line = line_around(text, from, at, self.compiled.framing.terminator);
            if self.compiled.confirms(&text[line.clone()])? {
                return Ok(Some(line));
            }
            from = line.end;
        }
        Ok(None)
    }

    fn count_lines(&mut self, text: &[u8]) -> Result<u64> {
        let terminator = self.compiled.framing.terminator;
        let (mut count, mut from) = (0, 0);
        while let Some(at) = self.scan(text, from) {
            if self.compiled.certainty == Certainty::Always {
                count += 1;
                from = line_end(text, at, terminator);
            } else {
                let line = line_around(text, from, at, terminator);
                from = line.end;
                count += u64::from(self.compiled.confirms(&text[line])?);
            }
        }
        Ok(count)
    }
}
