//! An automaton that can match text which is only partly known.
//!
//! It is Glushkov's automaton, with its states as the bits of a word (Navarro and Raffinot, *Flexible
//! Pattern Matching in Strings*). It runs on two sets of states at once: those that it *may* be in,
//! and those that it *must* be in. A known byte moves both alike. "Some digit" keeps a state among
//! the first if any digit leads to it, and among the second only if all do. So one walk over a line
//! with gaps tells that it never matches, that it always does, or that the gaps decide.
//!
//! A line is walked with a newline before it and after it, which is how `^` and `$` match.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod build;
mod dfa;
mod expr;
mod sketch;
mod starts;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub(crate) use build::members;
pub(crate) use dfa::{Dfa, ReachId};
#[cfg(any(test, feature = "regex"))]
pub(crate) use expr::ByteSet;
pub(crate) use expr::{Expr, Run};
pub(crate) use sketch::{RequiredLiteral, Sketch};
pub(crate) use starts::Marks;

use crate::cpu::Isa;
use build::Graph;

/// A set of states.
pub(crate) type States = u128;

/// A match may begin here. It is in every set that has been walked from a line's start.
pub(crate) const START: States = 1;
/// A match has ended.
pub(crate) const MATCHED: States = 1 << (States::BITS - 1);
const MAX_POSITIONS: usize = States::BITS as usize - 2;

/// When a match of an expression proves a match of the pattern that it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Certainty {
    Never,
    /// If what it looked at is ASCII.
    OnAscii,
    Always,
}

/// The states that the automaton may be in, and those that it must be in. As the description of a
/// byte, the states that it may and must lead into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reach {
    pub(crate) may: States,
    pub(crate) must: States,
}

impl Reach {
    /// Changes nothing in `or`.
    pub(crate) const NO_CASE: Reach = Reach { may: 0, must: States::MAX };
    const UNKNOWN: Reach = Reach { may: States::MAX, must: 0 };
    /// After a match no other state matters, so this takes none from the other side of an `or`.
    const MATCHED: Reach = Reach { may: MATCHED, ..Reach::NO_CASE };

    pub(crate) const fn exactly(states: States) -> Reach {
        Reach { may: states, must: states }
    }

    /// What holds if either this or the other is the case.
    #[inline(always)]
    pub(crate) fn or(self, other: Reach) -> Reach {
        Reach { may: self.may | other.may, must: self.must & other.must }
    }

    pub(crate) fn is_certain(self) -> bool {
        self.may == self.must
    }

    pub(crate) fn may_match(self) -> bool {
        self.may & MATCHED != 0
    }

    pub(crate) fn must_match(self) -> bool {
        self.must & MATCHED != 0
    }
}

/// What is known of the byte after a stretch of text.
#[derive(Clone, Copy)]
pub(crate) enum Next {
    Any,
    NoLetterOrDigit,
}

#[derive(Clone)]
pub(crate) struct Automaton {
    by_byte: Box<[Reach; 256]>,
    follow: Vec<States>,
    /// The states that follow their neighbour below, and those that follow themselves.
    shifts: States,
    loops: States,
    /// The states, but for `START`, that have other followers than those.
    jumps: States,
    /// A match ends in these.
    finals: States,
    /// These stay whatever byte of a line comes, as in `.*`. With no others, the automaton is idle.
    lasting: States,
    /// The other states that can go on, for each kind of `Next`.
    open: [States; 2],
    starts: starts::Tables,
}

impl Automaton {
    fn new(expr: &Expr, certainty: Certainty) -> Automaton {
        let graph = Graph::of(expr);
        let is_ascii_only = certainty == Certainty::OnAscii;
        let mut by_byte = Box::new([Reach::exactly(START | MATCHED); 256]);
        for (state, set) in graph.sets.iter().enumerate() {
            for byte in set.bytes() {
                let entry = &mut by_byte[usize::from(byte)];
                entry.may |= 1 << state;
                entry.must |= States::from(byte.is_ascii() || !is_ascii_only) << state;
            }
        }
        let loops = graph.states_where(|state, _, follow| follow & state != 0);
        let in_line = (0..=u8::MAX).filter(|&byte| byte != b'\n');
        let lasting = in_line.fold(loops, |states, byte| states & by_byte[usize::from(byte)].may);
        let others = (0..=u8::MAX).filter(|byte| !byte.is_ascii_alphanumeric());
        let of_others = others.fold(0, |states, byte| states | by_byte[usize::from(byte)].may);
        let open = |next: States| graph.states_where(|_, _, follow| follow & next & !MATCHED != 0);
        Automaton {
            shifts: graph.states_where(|state, _, follow| follow & state << 1 != 0) << 1,
            loops: loops | START | MATCHED,
            jumps: graph.states_where(|state, _, follow| follow & !(state | state << 1) != 0)
                & !START,
            finals: graph.states_where(|_, _, follow| follow & MATCHED != 0),
            lasting: lasting | START | MATCHED,
            open: [States::MAX, of_others].map(|next| open(next) & !(lasting | START)),
            starts: starts::tables(&graph, lasting, is_ascii_only && lasting != 0),
            by_byte,
            follow: graph.follow,
        }
    }

    /// Where a line starts.
    pub(crate) fn line_start(&self) -> Reach {
        self.settle(self.step(Reach::exactly(START), self.byte(b'\n')), Next::Any)
    }

    /// The description of a known byte.
    #[inline(always)]
    pub(crate) fn byte(&self, byte: u8) -> Reach {
        self.by_byte[usize::from(byte)]
    }

    /// Takes one byte.
    #[inline(always)]
    pub(crate) fn step(&self, from: Reach, byte: Reach) -> Reach {
        let may = self.after(from.may);
        let must = if from.is_certain() { may } else { self.after(from.must) };
        Reach { may: may & byte.may, must: must & byte.must }
    }

    /// Notes a match that has just ended, and drops the states that cannot go on.
    #[inline(always)]
    pub(crate) fn settle(&self, reach: Reach, next: Next) -> Reach {
        let kept = self.open[next as usize] | self.lasting;
        let settle = |states| states & kept | if states & self.finals != 0 { MATCHED } else { 0 };
        let settled = Reach { may: settle(reach.may), must: settle(reach.must) };
        if settled.must_match() { Reach::MATCHED } else { settled }
    }

    /// Prepares `range` of a text for `Dfa::walk`.
    pub(crate) fn mark(&self, isa: Isa, text: &[u8], range: Range<usize>, marks: &mut Marks) {
        marks.set(isa, &self.starts, text, range);
    }

    #[inline(always)]
    fn after(&self, states: States) -> States {
        let first = if states & START != 0 { self.follow[0] } else { 0 };
        let near = first | states << 1 & self.shifts | states & self.loops;
        members(states & self.jumps).fold(near, |all, state| all | self.follow[state])
    }
}
