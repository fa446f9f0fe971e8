//! The exact matchers, which see one line at a time.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::meta::{Config, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::Hir;

use super::tree::Node;
use super::{backtrack, lower, stray};
use crate::{Error, Result};

/// Memory for one automaton. Only thousands of large Unicode classes come near it.
const MAX_AUTOMATON_LEN: usize = 1 << 30;
/// Memory per thread for the states met so far. It is taken only as they are met.
const STATE_CACHE_LEN: Range<u64> = 4 << 20..256 << 20;
const STATE_CACHE_PER_ITEM: u64 = 512;

/// For a tree of this size.
pub(super) fn config(size: u64) -> Config {
    let cache_len = size.saturating_mul(STATE_CACHE_PER_ITEM);
    Config::new()
        .which_captures(WhichCaptures::Implicit)
        .utf8_empty(false)
        .onepass(false)
        .nfa_size_limit(Some(MAX_AUTOMATON_LEN))
        .hybrid_cache_capacity(cache_len.clamp(STATE_CACHE_LEN.start, STATE_CACHE_LEN.end) as usize)
}

pub(super) fn compile(hir: &Hir, config: Config) -> Result<Regex> {
    Regex::builder().configure(config).build_from_hir(hir).map_err(|_| {
        Error::Pattern(format!(
            "the compiled pattern exceeds the limit of {MAX_AUTOMATON_LEN} bytes"
        ))
    })
}

/// A matcher that is compiled on first use.
struct Lazy<T>(OnceLock<Result<T>>);

impl<T> Default for Lazy<T> {
    fn default() -> Lazy<T> {
        Lazy(OnceLock::new())
    }
}

impl<T> Lazy<T> {
    fn get(&self, compile: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.0.get_or_init(compile).as_ref().map_err(Error::duplicate)
    }
}

/// Matches where any of its parts does.
pub(super) struct Confirmer(Vec<Part>);

impl Confirmer {
    pub(super) fn new(trees: Vec<Node>, longest: bool) -> Result<Confirmer> {
        let parts = trees.into_iter().map(|tree| Part::new(tree, longest));
        parts.collect::<Result<_>>().map(Confirmer)
    }

    pub(super) fn is_match(&self, line: &[u8]) -> Result<bool> {
        let mut answers = self.0.iter().map(|part| part.is_match(line));
        answers.find(|answer| !matches!(answer, Ok(false))).unwrap_or(Ok(false))
    }

    pub(super) fn for_each_match(
        &self,
        line: &[u8],
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        let (text, ascii) = (stray::decode(line), line.is_ascii());
        let len_in_line = |range: Range<usize>| match text.len() == line.len() {
            true => range.len(),
            false => stray::encoded_len(&text[range]),
        };
        // The end of the last match, in the decoded text and in the line.
        let (mut done, mut done_in_line) = (0, 0);
        // Each part's next match, which holds until `from` passes its start.
        let firsts = self.0.iter().map(|part| part.find(&text, ascii, 0));
        let mut ahead = firsts.collect::<Result<Vec<_>>>()?;
        let mut from = 0;
        while from < text.len() {
            for (part, next) in self.0.iter().zip(&mut ahead) {
                if next.as_ref().is_some_and(|next| next.start < from) {
                    *next = part.find(&text, ascii, from)?;
                }
            }
            let best = ahead.iter().flatten().min_by_key(|next| (next.start, Reverse(next.end)));
            let Some(found) = best else { break };
            // `\K` in a look-around can put the start anywhere.
            let start = found.start.max(from);
            if start >= found.end {
                from = text.ceil_char_boundary(start + 1);
                continue;
            }
            let start_in_line = done_in_line + len_in_line(done..start);
            (done, from) = (found.end, found.end);
            done_in_line = start_in_line + len_in_line(start..found.end);
            if !each(start_in_line..done_in_line) {
                break;
            }
        }
        Ok(())
    }
}

struct Part {
    tree: Node,
    longest: bool,
    backtracks: bool,
    /// By whether the line is ASCII, then by whether the longest match is wanted.
    automata: [[Lazy<Regex>; 2]; 2],
    /// By whether the longest match is wanted.
    backtrackers: [Lazy<fancy_regex::Regex>; 2],
}

impl Part {
    fn new(tree: Node, longest: bool) -> Result<Part> {
        let backtracks = tree.needs_backtracking();
        let (automata, backtrackers) = Default::default();
        let part = Part { tree, longest, backtracks, automata, backtrackers };
        if backtracks {
            // It refuses some patterns, and that must not depend on the text.
            part.backtracker(false)?;
        }
        Ok(part)
    }

    fn backtracker(&self, longest: bool) -> Result<&fancy_regex::Regex> {
        self.backtrackers[usize::from(longest)].get(|| backtrack::compile(&self.tree, longest))
    }

    /// The one for the longest match goes on past every match, so it must be run anchored.
    fn automaton(&self, ascii: bool, longest: bool) -> Result<&Regex> {
        self.automata[usize::from(ascii)][usize::from(longest)].get(|| {
            let kind = if longest { MatchKind::All } else { MatchKind::LeftmostFirst };
            let config = config(self.tree.size()).match_kind(kind).auto_prefilter(!longest);
            compile(&lower::for_line(&self.tree, ascii), config.utf8_empty(!ascii))
        })
    }

    fn is_match(&self, line: &[u8]) -> Result<bool> {
        if self.backtracks {
            self.backtracker(false)?.is_match(&*stray::decode(line)).map_err(backtrack::error)
        } else if line.is_ascii() {
            Ok(self.automaton(true, false)?.is_match(line))
        } else {
            Ok(self.automaton(false, false)?.is_match(&*stray::decode(line)))
        }
    }

    fn find(&self, line: &str, ascii: bool, from: usize) -> Result<Option<Range<usize>>> {
        if self.backtracks {
            let found = self.backtracker(self.longest)?.find_from_pos(line, from);
            return Ok(found.map_err(backtrack::error)?.map(|found| found.range()));
        }
        let first = self.automaton(ascii, false)?.search(&Input::new(line).range(from..));
        let Some(mut found) = first.map(|first| first.range()) else { return Ok(None) };
        if self.longest && found.end < line.len() {
            let rest = Input::new(line).range(found.start..).anchored(Anchored::Yes);
            let longest = self.automaton(ascii, true)?.search_half(&rest);
            found.end = longest.map_or(found.end, |longest| longest.offset());
        }
        Ok(Some(found))
    }
}
