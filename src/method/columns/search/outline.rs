//! Walking the automaton through templates, and at each placeholder through all its column's values
//! at once.

use super::kinds::Kinds;
use super::shortcuts::Shortcuts;
use super::slots::SlotWalker;
use super::verdict::{Verdict, verdict_of};
use crate::automaton::{Automaton, MATCHED, Marks, Next, Reach, Sketch, States};
use crate::method::Coded;
use crate::method::columns::decode::templates::Placeholder;
use crate::method::columns::decode::{Block, Decoder};
use crate::method::columns::directory::{Directory, Source, Stretch};
use crate::method::columns::interval::Interval;

/// What follows from text of which nothing is known.
const UNKNOWN: Reach = Reach { may: States::MAX, must: 0 };
/// How many pairs of reaches are kept for each column.
const KEPT: usize = 8;
/// A longer chain of lenders is not followed.
const MAX_DEPTH: usize = 8;
/// What a slot counts for, in steps.
const SLOT_STEPS: usize = 16;

/// Where the values of each column lead, as far as that has been asked.
#[derive(Default)]
pub(super) struct ColumnReaches {
    /// Pairs of the reach before a value and after it. Stale columns follow.
    known: Vec<Vec<(Reach, Reach)>>,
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
        self.known.resize(columns.max(self.known.len()), Vec::new());
        self.known[..columns].iter_mut().for_each(Vec::clear);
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
        self.known[column].clear();
    }
}

pub(super) struct Outline<'a> {
    pub(super) sketch: &'a Sketch,
    pub(super) line_start: Reach,
    pub(super) decoder: &'a Decoder,
    block: Block<'a>,
    marks: &'a Marks,
    slots: &'a SlotWalker,
    pub(super) kinds: &'a Kinds,
    pub(super) reaches: &'a mut ColumnReaches,
}

impl<'a> Outline<'a> {
    pub(super) fn new(
        sketch: &'a Sketch,
        decoder: &'a Decoder,
        coded: Coded<'a>,
        marks: &'a Marks,
        slots: &'a SlotWalker,
        kinds: &'a Kinds,
        reaches: &'a mut ColumnReaches,
    ) -> Outline<'a> {
        let (line_start, block) = (sketch.automaton.line_start(), decoder.block(coded));
        Outline { sketch, line_start, decoder, block, marks, slots, kinds, reaches }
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
    fn fragment(&mut self, reach: &mut Reach, fragment: u32) -> Option<bool> {
        let (placeholders, end) = self.decoder.templates.fragment(fragment);
        let (first, pending, mut may_match) = (*reach, self.reaches.pending.len(), false);
        self.reaches.spend(1 + placeholders.len()).then_some(())?;
        for &Placeholder { before, column } in placeholders {
            *reach = self.text(*reach, before, Next::Any);
            if reach.must_match() {
                break;
            }
            may_match |= self.take_doubt(reach);
            let widest = self.column(Reach::exactly(reach.may), column as usize, 0);
            self.reaches.entries[column as usize] |= reach.may;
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
    fn take_doubt(&mut self, reach: &mut Reach) -> bool {
        let (ColumnReaches { pending, suspects, .. }, may_match) =
            (&mut *self.reaches, reach.may_match());
        if may_match {
            suspects.append(pending);
            reach.may &= !MATCHED;
        } else if reach.is_certain() {
            pending.clear();
        }
        may_match
    }

    /// Takes a literal of a template, or a value that has been made.
    #[inline(always)]
    pub(super) fn text(&mut self, reach: Reach, interval: Interval, next: Next) -> Reach {
        let text = (&self.decoder.values.text[..], self.marks);
        self.sketch.automaton.walk(reach, text, interval.range(), next, &mut self.reaches.steps)
    }

    /// Takes any value of a column.
    #[inline(always)]
    pub(super) fn column(&mut self, reach: Reach, column: usize, depth: usize) -> Reach {
        match self.reaches.known[column].iter().find(|(before, _)| *before == reach) {
            Some(&(_, after)) => after,
            None => self.sum_up(reach, column, depth),
        }
    }

    #[inline(never)]
    fn sum_up(&mut self, reach: Reach, column: usize, depth: usize) -> Reach {
        if depth > MAX_DEPTH || !self.reaches.spend(1) {
            return UNKNOWN;
        }
        let after = match self.kinds.examples(column, reach) {
            Some(examples) => self.any_value(reach, examples),
            None => {
                let shapes = self.block.directory.columns[column].shapes.clone();
                shapes.fold(Reach::NO_CASE, |any, at| any.or(self.shape(reach, column, at, depth)))
            }
        };
        let known = &mut self.reaches.known[column];
        known.truncate(KEPT - 1);
        known.insert(0, (reach, after));
        after
    }

    fn any_value(&mut self, reach: Reach, values: &[Interval]) -> Reach {
        if !self.reaches.spend(2 * values.len()) {
            return UNKNOWN;
        }
        let each = values.iter().map(|&value| self.text(reach, value, Next::NoLetterOrDigit));
        each.fold(Reach::NO_CASE, Reach::or)
    }

    fn shape(&mut self, mut reach: Reach, column: usize, shape: usize, depth: usize) -> Reach {
        let (Block { directory, literals, .. }, automaton) = (self.block, &self.sketch.automaton);
        let source = &directory.shapes[shape].source;
        if let Some(lender) = source.lender(&directory.columns[column]) {
            return self.column(reach, lender, depth + 1);
        }
        let Source::Formatted { slots, end, .. } = source else {
            return self.any_value(reach, self.decoder.values.plain(directory, shape));
        };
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
