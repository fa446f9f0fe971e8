//! What is known of whether a line matches.

use crate::automaton::{ReachId, Sketch};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    NoMatch,
    Match,
    /// Only the line's text can tell.
    Doubt,
}

/// The verdict on a line at whose end the automaton has this reach.
pub(super) fn verdict_of(sketch: &Sketch, reach: ReachId) -> Verdict {
    match reach {
        _ if !reach.may_match() => Verdict::NoMatch,
        _ if reach.must_match() && sketch.is_proof => Verdict::Match,
        _ => Verdict::Doubt,
    }
}
