//! Glushkov's construction: one state for each byte of the expression, and what may follow it.

use super::expr::{ByteSet, Expr};
use super::{MATCHED, START, States};

/// The states of an expression. The first is `START`.
pub(super) struct Graph {
    /// The bytes that lead into each state.
    pub(super) sets: Vec<ByteSet>,
    /// The states that may come after each. `MATCHED` comes after one that ends a match.
    pub(super) follow: Vec<States>,
}

/// The states in which a part of an expression can begin and end.
#[derive(Clone, Copy)]
struct Ends {
    first: States,
    last: States,
    may_be_empty: bool,
}

const EMPTY: Ends = Ends { first: 0, last: 0, may_be_empty: true };

impl Graph {
    pub(super) fn of(expr: &Expr) -> Graph {
        let mut graph = Graph { sets: vec![ByteSet::default()], follow: vec![0] };
        let whole = graph.add(expr);
        let ends = graph.join(Ends { first: START, last: START, may_be_empty: false }, whole);
        graph.link(ends.last, MATCHED);
        graph
    }

    /// The states that pass a test of their set and of what follows them.
    pub(super) fn states_where(&self, test: impl Fn(States, ByteSet, States) -> bool) -> States {
        let all = self.sets.iter().zip(&self.follow).enumerate();
        let passed = all.filter(|&(at, (&set, &follow))| test(1 << at, set, follow));
        passed.fold(0, |states, (at, _)| states | 1 << at)
    }

    /// What may come after any of `states`.
    pub(super) fn after(&self, states: States) -> States {
        members(states & !MATCHED).fold(0, |all, state| all | self.follow[state])
    }

    fn add(&mut self, expr: &Expr) -> Ends {
        match expr {
            Expr::Byte(set) => {
                let state = 1 << self.sets.len();
                self.sets.push(*set);
                self.follow.push(0);
                Ends { first: state, last: state, may_be_empty: false }
            }
            Expr::Concat(parts) => parts.iter().fold(EMPTY, |ends, part| {
                let next = self.add(part);
                self.join(ends, next)
            }),
            Expr::Either(branches) => {
                let none = Ends { may_be_empty: false, ..EMPTY };
                branches.iter().map(|branch| self.add(branch)).fold(none, |a, b| Ends {
                    first: a.first | b.first,
                    last: a.last | b.last,
                    may_be_empty: a.may_be_empty || b.may_be_empty,
                })
            }
            Expr::Repeat { body, min, max } => {
                let most = if body.size() == 0 { 1 } else { u32::MAX };
                let copies = max.unwrap_or((*min).max(1)).min(most);
                (1..=copies).fold(EMPTY, |ends, copy| {
                    let mut next = self.add(body);
                    next.may_be_empty |= copy > *min;
                    if max.is_none() && copy == copies {
                        self.link(next.last, next.first);
                    }
                    self.join(ends, next)
                })
            }
        }
    }

    fn join(&mut self, front: Ends, back: Ends) -> Ends {
        self.link(front.last, back.first);
        Ends {
            first: front.first | if front.may_be_empty { back.first } else { 0 },
            last: back.last | if back.may_be_empty { front.last } else { 0 },
            may_be_empty: front.may_be_empty && back.may_be_empty,
        }
    }

    fn link(&mut self, from: States, to: States) {
        members(from).for_each(|state| self.follow[state] |= to);
    }
}

/// The numbers of some states.
#[inline(always)]
pub(crate) fn members(mut states: States) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let state = (states != 0).then(|| states.trailing_zeros() as usize)?;
        states &= states - 1;
        Some(state)
    })
}
