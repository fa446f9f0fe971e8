//! What the named groups of a pattern take of a line.

use std::ops::Range;

use regex_automata::meta::Regex;
use regex_automata::nfa::thompson::WhichCaptures;

use super::alphabet::Alphabet;
use super::confirm::{self, Lazy};
use super::subject::Subject;
use super::tree::Node;
use super::{Plan, backtrack, lower};
use crate::Result;

pub(super) struct NamedGroups {
    pub(super) names: Vec<String>,
    /// The tree's number for each.
    numbers: Vec<usize>,
    tree: Node,
    alphabet: Alphabet,
    /// By whether the line is ASCII.
    automata: [Lazy<Regex>; 2],
    /// `None` if the tree needs none.
    backtracker: Option<Lazy<fancy_regex::Regex>>,
}

impl NamedGroups {
    /// `None` if the patterns name none.
    pub(super) fn of(plan: &Plan) -> Option<NamedGroups> {
        let tree = plan.trees.first().filter(|_| !plan.names.is_empty())?.clone();
        let (names, numbers) = plan.names.iter().cloned().unzip();
        let (alphabet, backtracker) =
            (plan.alphabet, tree.needs_backtracking().then(Lazy::default));
        Some(NamedGroups {
            names,
            numbers,
            tree,
            alphabet,
            automata: Default::default(),
            backtracker,
        })
    }

    /// See [`Program::for_each_group`](super::Program::for_each_group).
    pub(super) fn for_each(
        &self,
        line: &[u8],
        each: &mut dyn FnMut(usize, Range<usize>),
    ) -> Result<()> {
        let Subject { text, is_ascii, .. } = Subject::new(line, self.alphabet);
        let in_line = |at: usize| match text.len() == line.len() {
            true => at,
            false => self.alphabet.encoded_len(text.get(..at).unwrap_or(&text)),
        };
        let mut give = |range_of: &dyn Fn(usize) -> Option<Range<usize>>| {
            let ranges =
                self.numbers.iter().enumerate().filter_map(|(at, &it)| Some((at, range_of(it)?)));
            ranges.for_each(|(at, range)| {
                each(at, in_line(range.start)..in_line(range.end.max(range.start)))
            });
        };
        if let Some(backtracker) = &self.backtracker {
            let backtracker =
                backtracker.get(|| backtrack::compile(&self.tree, false, &self.numbers))?;
            let captures = backtracker.captures(&*text).map_err(backtrack::error)?;
            give(&|number| Some(captures.as_ref()?.name(&backtrack::group_name(number))?.range()));
            return Ok(());
        }
        let automaton = self.automata[usize::from(is_ascii)].get(|| {
            let config =
                confirm::config(self.tree.size()).which_captures(WhichCaptures::All).onepass(true);
            confirm::compile(&lower::for_line(&self.tree, is_ascii, &self.numbers), config)
        })?;
        let mut captures = automaton.create_captures();
        automaton.captures(&*text, &mut captures);
        give(&|number| Some(captures.get_group(number)?.range()));
        Ok(())
    }
}
