//! Patterns that are made of others.

use std::cmp::Reverse;
use std::ops::{Not, Range};
use std::sync::Arc;

use super::{Pattern, Program};
use crate::Result;
use crate::container::bloom::Bloom;

pub(crate) enum Node {
    Term(Arc<dyn Program>),
    Not(Pattern),
    /// None is itself of this kind. The terms come first, and among them the likely rarest.
    All(Vec<Pattern>),
}

impl Pattern {
    /// Selects what both this and `other` select. In a record they may match in different lines.
    /// Its matches are those of both that are not empty.
    ///
    /// Fails if the lines of one end in NUL, and those of the other do not.
    ///
    /// ```
    /// use skz::search::{Line, Pattern, SearchOptions, Searcher};
    ///
    /// let pattern = Pattern::fixed(b"GET").and(&Pattern::fixed(b" 500"))?;
    /// let pattern = pattern.and_not(&Pattern::fixed(b"/health"))?;
    /// let text = b"GET /health 500\nGET /pay 500\nGET /pay 200\n";
    /// let mut searcher = Searcher::new(&pattern, &SearchOptions::new())?;
    /// assert_eq!(searcher.search_text(&text[..], &mut |_: &Line| Ok(true))?.selected, 1);
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn and(&self, other: &Pattern) -> Result<Pattern> {
        self.check_fit(other)?;
        let mut parts = [self.parts(), other.parts()].concat();
        parts.sort_by_key(|part| Reverse((part.term().is_some(), part.strength())));
        Ok(self.with_node(Node::All(parts)))
    }

    /// Selects what this selects and `other` does not. See [`and`](Self::and).
    pub fn and_not(&self, other: &Pattern) -> Result<Pattern> {
        self.and(&!other)
    }

    /// The patterns that must all match.
    pub(crate) fn parts(&self) -> &[Pattern] {
        if let Node::All(parts) = &*self.node { parts } else { std::slice::from_ref(self) }
    }

    /// Its way of matching, if it is not made of others.
    pub(crate) fn term(&self) -> Option<&Arc<dyn Program>> {
        if let Node::Term(program) = &*self.node { Some(program) } else { None }
    }

    /// How many grams a block must hold for a match.
    pub(crate) fn strength(&self) -> usize {
        self.required_terms().map(|term| term.prefilter().strength()).sum()
    }

    /// False only if a block with this Bloom filter cannot hold a match.
    pub(crate) fn admits(&self, bloom: &Bloom<'_>, all_ascii: bool) -> bool {
        self.required_terms().all(|term| term.prefilter().admits(bloom, all_ascii))
    }

    pub(super) fn matches_in(
        &self,
        line: &[u8],
        with_empty: bool,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        match &*self.node {
            Node::Term(program) => return program.for_each_match(line, with_empty, each),
            Node::Not(pattern) => return pattern.matches_in(line, with_empty, each),
            Node::All(_) => {}
        }
        let mut matches = Vec::new();
        for term in self.required_terms() {
            term.for_each_match(line, false, &mut |found| {
                matches.push(found);
                true
            })?;
        }
        // Of two that overlap, the earlier or else the longer counts.
        matches.sort_by_key(|found| (found.start, Reverse(found.end)));
        matches.dedup_by(|later, kept| later.start < kept.end);
        matches.into_iter().all(each);
        Ok(())
    }

    /// The names of the groups and holes of what must match.
    #[cfg(feature = "fields")]
    pub(crate) fn group_names(&self) -> impl Iterator<Item = &str> {
        self.required_terms().flat_map(|term| term.group_names()).map(String::as_str)
    }

    pub(crate) fn required_terms(&self) -> impl Iterator<Item = &Arc<dyn Program>> {
        self.parts().iter().filter_map(Pattern::term)
    }

    fn with_node(&self, node: Node) -> Pattern {
        Pattern { node: Arc::new(node), c_locale: self.c_locale }
    }
}

/// `!&pattern` selects what `pattern` does not, as `grep -v` does. By itself it has the matches of
/// `pattern`, which only lines of context can hold.
impl Not for &Pattern {
    type Output = Pattern;

    fn not(self) -> Pattern {
        match &*self.node {
            Node::Not(pattern) => pattern.clone(),
            _ => self.with_node(Node::Not(self.clone())),
        }
    }
}
