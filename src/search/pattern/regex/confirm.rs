//! The exact matchers, which see one line at a time.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::meta::{Config, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::Hir;

use super::alphabet::Alphabet;
use super::list::List;
use super::subject::Subject;
use super::tree::Node;
use super::{Plan, backtrack, lower};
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
pub(super) struct Lazy<T>(OnceLock<Result<T>>);

impl<T> Default for Lazy<T> {
    fn default() -> Lazy<T> {
        Lazy(OnceLock::new())
    }
}

impl<T> Lazy<T> {
    pub(super) fn get(&self, compile: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.0.get_or_init(compile).as_ref().map_err(Error::duplicate)
    }
}

/// Matches where any of its parts does, or its list.
pub(super) struct Confirmer {
    parts: Vec<Part>,
    pub(super) list: Option<List>,
    alphabet: Alphabet,
}

impl Confirmer {
    pub(super) fn new(plan: Plan) -> Result<Confirmer> {
        let Plan { trees, list, alphabet, longest, .. } = plan;
        let parts = trees.into_iter().map(|tree| Part::new(tree, longest));
        Ok(Confirmer { parts: parts.collect::<Result<_>>()?, list, alphabet })
    }

    pub(super) fn has_parts(&self) -> bool {
        !self.parts.is_empty()
    }

    /// Whether one of the parts matches.
    pub(super) fn is_match(&self, line: &[u8]) -> Result<bool> {
        let line = Subject::new(line, self.alphabet);
        let mut answers = self.parts.iter().map(|part| part.is_match(&line));
        answers.find(|answer| !matches!(answer, Ok(false))).unwrap_or(Ok(false))
    }

    /// Whether one of the list's strings matches.
    pub(super) fn is_listed(&self, line: &[u8]) -> bool {
        let find = |list: &List| list.find(&Subject::new(line, self.alphabet), 0);
        self.list.as_ref().and_then(find).is_some()
    }

    /// See [`Program::for_each_match`](super::Program::for_each_match).
    pub(super) fn for_each_match(
        &self,
        line: &[u8],
        with_empty: bool,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        let subject = Subject::new(line, self.alphabet);
        let text = &*subject.text;
        let len_in_line = |range: Range<usize>| match text.len() == line.len() {
            true => range.len(),
            false => self.alphabet.encoded_len(&text[range]),
        };
        // The list comes after the parts.
        let find = |index: usize, from: usize| match self.parts.get(index) {
            Some(part) => part.find(&subject, from, part.longest),
            None => Ok(self.list.as_ref().and_then(|list| list.find(&subject, from))),
        };
        // The end of the last match, in the decoded text and in the line.
        let (mut done, mut done_in_line) = (0, 0);
        // Each one's next match, which holds until `from` passes its start.
        let firsts = (0..=self.parts.len()).map(|index| find(index, 0));
        let mut ahead = firsts.collect::<Result<Vec<_>>>()?;
        let mut from = 0;
        while from < text.len() + usize::from(with_empty) {
            for (index, next) in ahead.iter_mut().enumerate() {
                if next.as_ref().is_some_and(|next| next.start < from) {
                    *next = find(index, from)?;
                }
            }
            let best = ahead.iter().flatten().min_by_key(|next| (next.start, Reverse(next.end)));
            let Some(found) = best else { break };
            // `\K` in a look-around can put the start anywhere.
            let start = found.start.max(from);
            let end = found.end.max(start);
            from = if start < end { end } else { next_character(text, end) };
            let touches_last = start == done && done > 0;
            if start == end && (!with_empty || touches_last) {
                continue;
            }
            let start_in_line = done_in_line + len_in_line(done..start);
            (done, done_in_line) = (end, start_in_line + len_in_line(start..end));
            if !each(start_in_line..done_in_line) {
                break;
            }
        }
        Ok(())
    }
}

/// The first character boundary after `at`, or one past the end.
fn next_character(text: &str, at: usize) -> usize {
    (at + 1..text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len().max(at + 1))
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
        self.backtrackers[usize::from(longest)].get(|| backtrack::compile(&self.tree, longest, &[]))
    }

    /// The one for the longest match goes on past every match, so it must be run anchored.
    fn automaton(&self, ascii: bool, longest: bool) -> Result<&Regex> {
        self.automata[usize::from(ascii)][usize::from(longest)].get(|| {
            let kind = if longest { MatchKind::All } else { MatchKind::LeftmostFirst };
            let config = config(self.tree.size()).match_kind(kind).auto_prefilter(!longest);
            compile(&lower::for_line(&self.tree, ascii, &[]), config)
        })
    }

    fn is_match(&self, line: &Subject<'_>) -> Result<bool> {
        if self.backtracks {
            self.backtracker(false)?.is_match(&*line.text).map_err(backtrack::error)
        } else if line.is_ascii {
            Ok(self.automaton(true, false)?.is_match(&*line.text))
        } else {
            Ok(self.find(line, 0, false)?.is_some())
        }
    }

    fn find(&self, line: &Subject<'_>, from: usize, longest: bool) -> Result<Option<Range<usize>>> {
        let text = &*line.text;
        if self.backtracks {
            let found = self.backtracker(longest)?.find_from_pos(text, from);
            return Ok(found.map_err(backtrack::error)?.map(|found| found.range()));
        }
        let automaton = self.automaton(line.is_ascii, false)?;
        let first = |from| automaton.search(&Input::new(text).range(from..)).map(|it| it.range());
        // An ASCII `\B` also holds inside a character. The automaton could pass over such a match
        // itself, but it then forgets a longer one that started before it.
        let mut found = first(from);
        while let Some(inside) = found.take_if(|found| !text.is_char_boundary(found.start)) {
            found = first(next_character(text, inside.start));
        }
        if let Some(found) = found.as_mut().filter(|found| longest && found.end < text.len()) {
            let rest = Input::new(text).range(found.start..).anchored(Anchored::Yes);
            let longest = self.automaton(line.is_ascii, true)?.search_half(&rest);
            found.end = longest.map_or(found.end, |longest| longest.offset());
        }
        Ok(found)
    }
}
