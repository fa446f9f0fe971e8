//! Walking the automaton through templates, and at each placeholder through all its column's values
//! at once.

use super::kinds::Kinds;
use super::shortcuts::Shortcuts;
use super::slots::SlotWalker;
use super::verdict::{Verdict, verdict_of};
use crate::automaton::{Automaton, Dfa, Marks, Next, Reach, ReachId, Sketch, States};
use crate::method::Coded;
use crate::method::columns::decode::templates::Placeholder;
use crate::method::columns::decode::{Block, Decoder};
use crate::method::columns::directory::{Directory, Source, Stretch};
use crate::method::columns::interval::Interval;

/// How many pairs of reaches are kept for each column.
const KEPT: usize = 8;
/// A longer chain of lenders is not followed.
const MAX_DEPTH: usize = 8;
/// What a slot counts for, in steps, and what summing up a column does.
const SLOT_STEPS: usize = 32;
const SUM_STEPS: usize = 16;

/// Where the values of each column lead, as far as that has been asked.
#[derive(Default)]
pub(super) struct ColumnReaches {
    /// Pairs of the reach before a value and after it, the latest first.
    known: Vec<[[ReachId; 2]; KEPT]>,
    /// The states that the automaton may be in before each column's values.
    pub(super) entries: Vec<States>,
    /// The work done on this block. Past `allowed`, writing out what is in doubt is the quicker way.
    pub(super) steps: usize,
    allowed: usize,
    /// The columns that the template in hand has passed since its reach was last certain.
    pending: Vec<u32>,
    /// Those of them on which a match may have depended.
    suspects: Vec<u32>,
    /// Past the fragments that leave no doubt.
    pub(super) shortcuts: Shortcuts,
}

impl ColumnReaches {
    pub(super) fn start(&mut self, directory: &Directory, allowed: usize) {
        let columns = directory.columns.len();
        self.known.clear();
        self.known.resize(columns, [[ReachId::NONE; 2]; KEPT]);
        self.entries.clear();
        self.entries.resize(columns, 0);
        (self.steps, self.allowed) = (0, allowed);
    }

    /// Counts some steps, and returns whether they are allowed.
    pub(super) fn spend(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_add(steps).min(usize::MAX / 2);
        self.steps <= self.allowed
    }

    /// More has been learnt of this column.
    pub(super) fn forget(&mut self, column: usize) {
        self.known[column] = [[ReachId::NONE; 2]; KEPT];
    }
}

pub(super) struct Outline<'a> {
    pub(super) sketch: &'a Sketch,
    pub(super) dfa: &'a mut Dfa,
    pub(super) line_start: ReachId,
    pub(super) decoder: &'a Decoder,
    block: Block<'a>,
    marks: &'a Marks,
    slots: &'a SlotWalker,
    pub(super) kinds: &'a Kinds,
    pub(super) reaches: &'a mut ColumnReaches,
}

impl<'a> Outline<'a> {
    pub(super) fn new(
        (sketch, dfa): (&'a Sketch, &'a mut Dfa),
        decoder: &'a Decoder,
        coded: Coded<'a>,
        marks: &'a Marks,
        slots: &'a SlotWalker,
        kinds: &'a Kinds,
        reaches: &'a mut ColumnReaches,
    ) -> Outline<'a> {
        let (line_start, block) = (dfa.id_of(sketch.automaton.line_start()), decoder.block(coded));
        Outline { sketch, dfa, line_start, decoder, block, marks, slots, kinds, reaches }
    }

    /// The verdict on all lines of a template. In doubt, it sets the columns that may settle it.
    pub(super) fn judge(&mut self, template: u32, deciding: &mut [bool]) -> Verdict {
        let mut fragments = self.decoder.templates.fragments_of(template);
        let (mut reach, mut may_match) = (self.line_start, false);
        self.reaches.pending.clear();
        self.reaches.suspects.clear();
        while !reach.must_match() {
            let passed = self.reaches.shortcuts.follow(&mut reach, fragments, |_| true);
            let [fragment, rest @ ..] = &fragments[passed..] else { break };
            if reach.must_match() {
                break;
            }
            let Some(has_doubt) = self.fragment(&mut reach, *fragment) else {
                return Verdict::Doubt;
            };
            (fragments, may_match) = (rest, may_match | has_doubt);
        }
        if reach.must_match() || !may_match {
            return verdict_of(self.sketch, reach);
        }
        self.reaches.suspects.iter().for_each(|&column| deciding[column as usize] = true);
        Verdict::Doubt
    }

    /// Takes a fragment up to a sure match, and returns whether a match may have ended in it.
    /// `None` if there is no time left.
    #[inline(always)]
    fn fragment(&mut self, reach: &mut ReachId, fragment: u32) -> Option<bool> {
        let (placeholders, end) = self.decoder.templates.fragment(fragment);
        let (first, pending, mut may_match) = (*reach, self.reaches.pending.len(), false);
        self.reaches.spend(1 + placeholders.len()).then_some(())?;
        for &Placeholder { before, column } in placeholders {
            *reach = self.text(*reach, before, Next::Any);
            if reach.must_match() {
                break;
            }
            may_match |= self.take_doubt(reach);
            let widest = self.dfa.widest(*reach);
            let widest = self.column(widest, column as usize, 0);
            if !widest.is_certain() {
                self.reaches.pending.push(column);
            }
            *reach =
                if reach.is_certain() { widest } else { self.column(*reach, column as usize, 0) };
        }
        if !reach.must_match() {
            *reach = self.text(*reach, end, Next::Any);
        }
        may_match = !reach.must_match() && (self.take_doubt(reach) || may_match);
        if reach.must_match() || !may_match && self.reaches.pending.len() == pending {
            self.reaches.shortcuts.add(fragment, first, *reach);
        }
        Some(may_match)
    }

    /// Takes a match that may have ended out of `reach`, so that the next one shows too.
    #[inline(always)]
    fn take_doubt(&mut self, reach: &mut ReachId) -> bool {
        let (ColumnReaches { pending, suspects, .. }, may_match) =
            (&mut *self.reaches, reach.may_match());
        if may_match {
            suspects.append(pending);
            *reach = self.dfa.unmatched(*reach);
        } else if reach.is_certain() {
            pending.clear();
        }
        may_match
    }

    /// Takes a literal of a template, or a value that has been made.
    #[inline(always)]
    pub(super) fn text(&mut self, reach: ReachId, interval: Interval, next: Next) -> ReachId {
        let text = (&self.decoder.values.text[..], self.marks);
        self.dfa.walk(reach, text, interval.range(), next, &mut self.reaches.steps)
    }

    /// Takes any value of a column.
    #[inline(always)]
    pub(super) fn column(&mut self, reach: ReachId, column: usize, depth: usize) -> ReachId {
        match self.reaches.known[column].iter().find(|[before, _]| *before == reach) {
            Some(&[_, after]) => after,
            None => self.sum_up(reach, column, depth),
        }
    }

    #[inline(never)]
    fn sum_up(&mut self, before: ReachId, column: usize, depth: usize) -> ReachId {
        let reach = self.dfa.reach(before);
        self.reaches.entries[column] |= reach.may;
        if depth > MAX_DEPTH || !self.reaches.spend(SUM_STEPS) {
            return ReachId::UNKNOWN;
        }
        let after = match self.kinds.examples(column, reach) {
            Some(examples) => self.any_value(before, examples),
            None => {
                let shapes = self.block.directory.columns[column].shapes.clone();
                shapes.fold(Reach::NO_CASE, |any, at| any.or(self.shape(before, column, at, depth)))
            }
        };
        let (after, known) = (self.dfa.id_of(after), &mut self.reaches.known[column]);
        known.rotate_right(1);
        known[0] = [before, after];
        after
    }

    fn any_value(&mut self, before: ReachId, values: &[Interval]) -> Reach {
        if !self.reaches.spend(2 * values.len()) {
            return self.dfa.reach(ReachId::UNKNOWN);
        }
        values.iter().fold(Reach::NO_CASE, |any, &value| {
            let after = self.text(before, value, Next::NoLetterOrDigit);
            any.or(self.dfa.reach(after))
        })
    }

    fn shape(&mut self, before: ReachId, column: usize, shape: usize, depth: usize) -> Reach {
        let (Block { directory, literals, .. }, automaton) = (self.block, &self.sketch.automaton);
        let source = &directory.shapes[shape].source;
        if let Some(lender) = source.lender(&directory.columns[column]) {
            let after = self.column(before, lender, depth + 1);
            return self.dfa.reach(after);
        }
        let Source::Formatted { slots, end, .. } = source else {
            return self.any_value(before, self.decoder.values.plain(directory, shape));
        };
        let mut reach = self.dfa.reach(before);
        for (at, slot) in slots.clone().zip(&directory.slots[slots.clone()]) {
            reach = literal(automaton, reach, literals, &slot.before);
            reach = self.slots.walk(automaton, reach, at, slot.form);
            self.reaches.spend(slot.before.len() + SLOT_STEPS);
        }
        self.reaches.spend(end.len());
        automaton.settle(literal(automaton, reach, literals, end), Next::NoLetterOrDigit)
    }
}

/// Takes a literal of a value format.
pub(super) fn literal(automaton: &Automaton, reach: Reach, text: &[u8], at: &Stretch) -> Reach {
    text[at.clone()].iter().fold(reach, |reach, &byte| automaton.step(reach, automaton.byte(byte)))
}
