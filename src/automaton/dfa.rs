//! The automaton with its reaches numbered as they come up, so that a step is one look in a table.

use std::collections::HashMap;
use std::ops::Range;

use super::starts::DEPTH;
use super::{Automaton, MATCHED, Marks, Next, Reach};

/// Bounds the memory for a pattern that has a great many reaches.
const MAX_ENTRIES: usize = 1 << 17;

/// A row has an entry for each of these, and then one for each class of bytes.
const SETTLED: [usize; 2] = [0, 1];
const WIDEST: usize = 2;
const UNMATCHED: usize = 3;
const NUMBER: usize = 4;
const FIRST_CLASS: usize = 5;

/// A reach, as the start of its row and a few of its properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ReachId(u32);

impl ReachId {
    const ROW: u32 = (1 << 24) - 1;
    const MAY_MATCH: u32 = 1 << 24;
    const MUST_MATCH: u32 = 1 << 25;
    const CERTAIN: u32 = 1 << 26;
    /// Only the states that last are left.
    const IDLE: u32 = 1 << 27;
    /// What follows from text of which nothing is known. It also stands for each reach that finds
    /// the table full.
    pub(crate) const UNKNOWN: ReachId = ReachId(ReachId::MAY_MATCH);
    /// It stands for no reach.
    pub(crate) const NONE: ReachId = ReachId(u32::MAX);

    pub(crate) fn may_match(self) -> bool {
        self.0 & ReachId::MAY_MATCH != 0
    }

    pub(crate) fn must_match(self) -> bool {
        self.0 & ReachId::MUST_MATCH != 0
    }

    pub(crate) fn is_certain(self) -> bool {
        self.0 & ReachId::CERTAIN != 0
    }

    fn is_idle(self) -> bool {
        self.0 & ReachId::IDLE != 0
    }

    fn entry(self, offset: usize) -> usize {
        (self.0 & ReachId::ROW) as usize + offset
    }
}

pub(crate) struct Dfa {
    pub(super) automaton: Automaton,
    /// Bytes that have the same description are of one class.
    classes: Vec<Reach>,
    class_of: [u8; 256],
    /// For each kind of `Next`, the bytes after which a match may go on.
    ends_open: [[bool; 256]; 2],
    /// An entry is filled when it is first needed.
    table: Vec<ReachId>,
    reaches: Vec<Reach>,
    ids: HashMap<Reach, ReachId>,
    max_entries: usize,
}

impl Dfa {
    pub(crate) fn new(automaton: Automaton) -> Dfa {
        Dfa::with_room(automaton, MAX_ENTRIES)
    }

    pub(super) fn with_room(automaton: Automaton, max_entries: usize) -> Dfa {
        let mut classes = Vec::new();
        let class_of = automaton.by_byte.map(|byte| {
            let class = classes.iter().position(|&known| known == byte).unwrap_or(classes.len());
            classes.extend((class == classes.len()).then_some(byte));
            class as u8
        });
        let ends_open = automaton.open.map(|open| automaton.by_byte.map(|it| it.may & open != 0));
        let (table, reaches, ids) = Default::default();
        let mut dfa =
            Dfa { automaton, classes, class_of, ends_open, table, reaches, ids, max_entries };
        dfa.clear();
        dfa
    }

    /// If so, different reaches may have been given the id `UNKNOWN`.
    pub(crate) fn is_full(&self) -> bool {
        self.table.len() > self.max_entries
    }

    /// No earlier id is valid after this.
    pub(crate) fn clear(&mut self) {
        self.table.clear();
        self.reaches.clear();
        self.ids.clear();
        self.id_of(Reach::UNKNOWN);
    }

    pub(crate) fn id_of(&mut self, reach: Reach) -> ReachId {
        let reach = if reach.must_match() { Reach::MATCHED } else { reach };
        let known = self.ids.get(&reach).copied();
        known.or(self.is_full().then_some(ReachId::UNKNOWN)).unwrap_or_else(|| self.add(reach))
    }

    fn add(&mut self, reach: Reach) -> ReachId {
        let flag = |holds: bool, flag: u32| if holds { flag } else { 0 };
        let id = ReachId(
            self.table.len() as u32
                | flag(reach.may_match(), ReachId::MAY_MATCH)
                | flag(reach.must_match(), ReachId::MUST_MATCH)
                | flag(reach.is_certain(), ReachId::CERTAIN)
                | flag(reach.may & !self.automaton.lasting == 0, ReachId::IDLE),
        );
        self.table.resize(id.entry(FIRST_CLASS + self.classes.len()), ReachId::NONE);
        self.table[id.entry(NUMBER)] = ReachId(self.reaches.len() as u32);
        self.reaches.push(reach);
        self.ids.insert(reach, id);
        id
    }

    #[inline(always)]
    pub(crate) fn reach(&self, id: ReachId) -> Reach {
        self.reaches[self.table[id.entry(NUMBER)].0 as usize]
    }

    /// The reach that must be in every state in which this one may be.
    #[inline(always)]
    pub(crate) fn widest(&mut self, id: ReachId) -> ReachId {
        self.follow(id, WIDEST)
    }

    /// Without the match that may have ended.
    pub(crate) fn unmatched(&mut self, id: ReachId) -> ReachId {
        self.follow(id, UNMATCHED)
    }

    /// Takes `range` of a marked text from a settled reach, and settles. It adds its count of steps to `steps`.
    ///
    /// While it is idle, it leaps to the next mark. A match that begins at no mark fails within a few
    /// bytes, so only near the range's end can one be cut off before that.
    #[inline(always)]
    pub(crate) fn walk(
        &mut self,
        mut id: ReachId,
        (text, marks): (&[u8], &Marks),
        Range { start: mut at, end }: Range<usize>,
        next: Next,
        steps: &mut usize,
    ) -> ReachId {
        let text = &text[..end];
        let may_end_open =
            text.last().is_some_and(|&last| self.ends_open[next as usize][usize::from(last)]);
        let tail = if may_end_open { end.saturating_sub(DEPTH - 1) } else { end };
        while at < end && !id.must_match() {
            if id.is_idle() && at < tail {
                at = marks.next(at, tail);
            }
            let Some(&byte) = text.get(at) else { break };
            let class = usize::from(self.class_of[usize::from(byte)]);
            (id, at) = (self.follow(id, FIRST_CLASS + class), at + 1);
            *steps += 1;
        }
        self.follow(id, SETTLED[next as usize])
    }

    #[inline(always)]
    fn follow(&mut self, from: ReachId, offset: usize) -> ReachId {
        match self.table[from.entry(offset)] {
            ReachId::NONE => self.fill(from, offset),
            known => known,
        }
    }

    #[cold]
    #[inline(never)]
    fn fill(&mut self, from: ReachId, offset: usize) -> ReachId {
        let (reach, automaton) = (self.reach(from), &self.automaton);
        let to = self.id_of(match offset {
            WIDEST => Reach::exactly(reach.may),
            UNMATCHED => Reach { may: reach.may & !MATCHED, ..reach },
            FIRST_CLASS.. => automaton.step(reach, self.classes[offset - FIRST_CLASS]),
            _ if offset == SETTLED[Next::Any as usize] => automaton.settle(reach, Next::Any),
            _ => automaton.settle(reach, Next::NoLetterOrDigit),
        });
        self.table[from.entry(offset)] = to;
        to
    }
}
