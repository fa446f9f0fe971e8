//! A pattern in the form that a method can hold against what it knows of a line.

use std::ops::Range;

use super::{Automaton, Certainty, Expr, MAX_POSITIONS, Marks, Run};

/// Each takes a pass over a block's parts, and more seldom tell more.
const MAX_REQUIRED_LITERALS: usize = 3;

/// Letters and digits that a line must hold to match, or else a rare sign. It can be looked for in
/// any part of a text.
pub(crate) struct RequiredLiteral {
    /// One of them is enough.
    pub(crate) runs: Vec<Run>,
    pub(crate) automaton: Automaton,
    /// Its bytes, if it is just one string.
    string: Option<Vec<u8>>,
    /// The pattern asks for little else.
    pub(crate) is_most_of_pattern: bool,
}

impl RequiredLiteral {
    fn new(runs: Vec<Run>, pattern: &Expr) -> RequiredLiteral {
        let bytes = |run: &Run| Expr::Concat(run.iter().copied().map(Expr::Byte).collect());
        let own = Expr::Either(runs.iter().map(bytes).collect());
        let string = match &runs[..] {
            [run] if run.iter().all(|set| set.bytes().count() == 1) => {
                Some(run.iter().flat_map(|set| set.bytes()).collect())
            }
            _ => None,
        };
        RequiredLiteral {
            runs,
            string,
            automaton: Automaton::new(&own, Certainty::Always),
            // The two are the edges of a whole word.
            is_most_of_pattern: pattern.size() <= own.size() + 2,
        }
    }

    /// Whether it is in `range` of a text that its automaton has marked.
    #[inline(always)]
    pub(crate) fn is_in(&self, (text, marks): (&[u8], &Marks), range: Range<usize>) -> bool {
        let (mut at, end) = (marks.next(range.start, range.end), range.end);
        while at < end {
            let rest = &text[at..end];
            let starts_with = |run: &Run| {
                run.len() <= rest.len() && run.iter().zip(rest).all(|(set, &byte)| set.has(byte))
            };
            let is_here = match &self.string {
                Some(string) => rest.starts_with(string),
                None => self.runs.iter().any(starts_with),
            };
            if is_here {
                return true;
            }
            at = marks.next(at + 1, end);
        }
        false
    }
}

pub(crate) struct Sketch {
    /// It matches in every line that the pattern matches.
    pub(crate) automaton: Automaton,
    /// Whether a line in which it must match is sure to match the pattern.
    pub(crate) is_proof: bool,
    /// A match has them all. The most telling comes first.
    pub(crate) required: Vec<RequiredLiteral>,
    /// The pattern matches every line that has its one required literal.
    pub(crate) is_literal: bool,
}

impl Sketch {
    /// For a string that has no newline.
    pub(crate) fn of_string(bytes: &[u8]) -> Option<Sketch> {
        // One byte more than fits is enough to show that the rest is missing.
        Sketch::new(Expr::literal(&bytes[..bytes.len().min(MAX_POSITIONS + 1)]), Certainty::Always)
    }

    /// `None` if the expression is so large that what fits an automaton matches every line.
    pub(crate) fn new(expr: Expr, mut certainty: Certainty) -> Option<Sketch> {
        let mut expr = expr.trimmed();
        if expr.size() > MAX_POSITIONS {
            (expr, certainty) = (expr.shrunk(MAX_POSITIONS), Certainty::Never);
        }
        let mut literals = expr.required_literals();
        if literals.is_empty() {
            literals.extend(expr.required_sign().map(|sign| vec![sign]));
        }
        let literals = literals.into_iter().take(MAX_REQUIRED_LITERALS);
        let required: Vec<_> = literals.map(|runs| RequiredLiteral::new(runs, &expr)).collect();
        let (automaton, is_proof) =
            (Automaton::new(&expr, certainty), certainty > Certainty::Never);
        let is_literal = is_proof && required.len() == 1 && expr.is_runs();
        let is_of_use = is_proof || !automaton.line_start().may_match();
        is_of_use.then_some(Sketch { automaton, is_proof, required, is_literal })
    }
}
