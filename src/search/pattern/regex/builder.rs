//! From the user's patterns and flags to a [`Pattern`].

use std::sync::Arc;

use regex_syntax::hir::Look;

use super::super::Pattern;
use super::super::fixed::Fixed;
use super::tree::{Case, Node};
use super::{Compiled, Framing, RegexEngine, perl, posix, stray, trie};
use crate::{Error, Result};

/// All the patterns of a search together, in bytes.
const MAX_LEN: u64 = 16 << 20;
/// The items that writing out repeats may add.
const MAX_GROWTH: u64 = 100_000;

/// The language that patterns are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// POSIX basic regular expressions with GNU's extensions, as in `grep -G`.
    #[default]
    Basic,
    /// POSIX extended regular expressions with GNU's extensions, as in `grep -E`.
    Extended,
    /// Plain strings, as in `grep -F`.
    Fixed,
    /// Perl's regular expressions, as in `grep -P`.
    Perl,
}

/// Compiles patterns with the meaning that GNU grep gives them in a UTF-8 locale. A byte that is not
/// UTF-8 counts as one character.
///
/// ```
/// use skz::search::{PatternBuilder, Syntax};
///
/// let pattern = PatternBuilder::new().syntax(Syntax::Extended).build(["disk|disk (full|lost)"])?;
/// let mut found = Vec::new();
/// pattern.for_each_match(b"the disk full alarm", |range| {
///     found.push(range);
///     true
/// })?;
/// assert_eq!(found, [4..13]);
/// # Ok::<(), skz::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct PatternBuilder {
    syntax: Syntax,
    ignore_case: bool,
    whole_words: bool,
    whole_lines: bool,
    null_data: bool,
    crlf: bool,
}

impl PatternBuilder {
    /// The defaults: basic regular expressions that match anywhere in a line, in their own case.
    pub fn new() -> PatternBuilder {
        PatternBuilder::default()
    }

    /// Sets the language of the patterns.
    pub fn syntax(self, syntax: Syntax) -> PatternBuilder {
        PatternBuilder { syntax, ..self }
    }

    /// Lets letters match in either case, as `grep -i` does.
    pub fn ignore_case(self, ignore_case: bool) -> PatternBuilder {
        PatternBuilder { ignore_case, ..self }
    }

    /// Allows no letter, digit or underscore next to a match, as `grep -w` does.
    pub fn whole_words(self, whole_words: bool) -> PatternBuilder {
        PatternBuilder { whole_words, ..self }
    }

    /// Makes a match span its line, as `grep -x` does.
    pub fn whole_lines(self, whole_lines: bool) -> PatternBuilder {
        PatternBuilder { whole_lines, ..self }
    }

    /// Ends lines at a NUL instead of a newline, as `grep -z` does.
    pub fn null_data(self, null_data: bool) -> PatternBuilder {
        PatternBuilder { null_data, ..self }
    }

    /// Hides a carriage return at a line's end from the patterns, so that `$` matches before it.
    /// It has no effect on lines that end at a NUL.
    pub fn crlf(self, crlf: bool) -> PatternBuilder {
        PatternBuilder { crlf, ..self }
    }

    /// Compiles a pattern that selects the lines that any of `patterns` matches; with none, no line.
    ///
    /// Fails with [`Error::Pattern`] if one is malformed, or if they are too large.
    pub fn build(&self, patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Pattern> {
        let framing = Framing {
            terminator: if self.null_data { 0 } else { b'\n' },
            crlf: self.crlf && !self.null_data,
        };
        let trees = self.arrange(self.parse_all(patterns)?);
        Ok(Pattern(match &trees[..] {
            [Node::Text(text, Case::Exact)] if !(framing.crlf && text.ends_with('\r')) => {
                Arc::new(Fixed::new(&stray::encode(text), framing.terminator))
            }
            _ => {
                let compiled = Compiled::new(trees, framing, self.syntax != Syntax::Perl)?;
                Arc::new(RegexEngine(Arc::new(compiled)))
            }
        }))
    }

    /// Keeps the branches that backtrack apart, so that the others still take linear time.
    fn arrange(&self, branches: Vec<Node>) -> Vec<Node> {
        // In Perl the order of the branches decides between matches.
        if self.syntax == Syntax::Perl {
            return vec![self.bounded(Node::either(branches))];
        }
        let (hard, easy): (Vec<_>, Vec<_>) =
            branches.into_iter().partition(Node::needs_backtracking);
        let parts = [easy, hard].into_iter().filter(|part| !part.is_empty());
        parts.map(|part| self.bounded(trie::either(part, self.case()))).collect()
    }

    fn case(&self) -> Case {
        match self.syntax {
            _ if !self.ignore_case => Case::Exact,
            Syntax::Perl => Case::Unicode,
            _ => Case::Posix,
        }
    }

    /// The outermost branches of all the patterns.
    fn parse_all(&self, patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Vec<Node>> {
        let (mut branches, mut groups, mut len, mut growth) = (Vec::new(), 0, 0, 0u64);
        for pattern in patterns {
            let pattern = pattern.as_ref();
            len += pattern.len() as u64 + 1;
            if len > MAX_LEN {
                let message = format!("the patterns exceed the limit of {MAX_LEN} bytes");
                return Err(Error::Pattern(message));
            }
            let tree = self.parse(&stray::decode(pattern), &mut groups)?;
            growth = growth.saturating_add(tree.size().saturating_sub(pattern.len() as u64 + 1));
            if growth > MAX_GROWTH {
                return Err(Error::Pattern(format!(
                    "the pattern is too big: its repeats exceed the limit of {MAX_GROWTH} items"
                )));
            }
            match tree {
                Node::Either(more) => branches.extend(more),
                tree => branches.push(tree),
            }
        }
        Ok(branches)
    }

    fn parse(&self, pattern: &str, groups: &mut usize) -> Result<Node> {
        match self.syntax {
            Syntax::Fixed => Ok(Node::Text(pattern.into(), self.case())),
            Syntax::Perl => perl::parse(pattern, self.case(), self.null_data, groups),
            syntax => posix::parse(pattern, syntax == Syntax::Extended, self.case(), groups),
        }
    }

    /// `tree` between the anchors that whole lines or words need.
    fn bounded(&self, tree: Node) -> Node {
        let (before, after) = match self.syntax {
            _ if self.whole_lines => (Look::Start, Look::End),
            _ if !self.whole_words => return tree,
            Syntax::Perl => (Look::WordStartHalfAscii, Look::WordEndHalfAscii),
            _ => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        };
        Node::Concat(vec![Node::Look(before), tree, Node::Look(after)])
    }
}
