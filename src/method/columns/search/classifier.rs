//! The steps by which one pattern classifies a block's lines.

use super::holders::Holders;
use super::kinds::Kinds;
use super::lines::LineWalker;
use super::locator::Locator;
use super::outline::{ColumnReaches, Outline};
use super::slots::SlotWalker;
use super::verdict::Verdict;
use crate::automaton::{Dfa, Marks, Sketch};
use crate::method::columns::decode::{ColumnDemand, Decoder, ValueDetail};
use crate::method::{Bits, Bounds, Coded, Halt, LineMask};

/// A step of the automaton takes about as long as writing out and searching so many bytes.
const BYTES_PER_STEP: usize = 2;
/// Making and sorting a value takes about so many steps.
const STEPS_PER_VALUE: usize = 12;
/// Any block may take so many steps, however small it is.
const FREE_STEPS: usize = 1 << 12;
/// So many templates are judged sooner than the parts are searched for another literal.
const FEW_TEMPLATES: usize = 16;
/// Judging a template takes about as long as finding which of so many lines hold a literal.
const LINES_PER_TEMPLATE: usize = 32;

/// What serves one pattern after another.
#[derive(Default)]
pub(super) struct Scratch {
    /// Of the decoder's text.
    marks: Marks,
    /// Of each required literal.
    holders: Vec<Holders>,
    reaches: ColumnReaches,
    kinds: Kinds,
    walker: LineWalker,
    by_template: Vec<Verdict>,
}

pub(super) struct Classifier {
    sketch: Sketch,
    dfa: Dfa,
    /// One for each required literal.
    locators: Vec<Locator>,
    slots: SlotWalker,
}

impl Classifier {
    pub(super) fn new(sketch: Sketch) -> Classifier {
        let locators = sketch.required.iter().map(Locator::new).collect();
        let dfa = Dfa::new(sketch.automaton.clone());
        Classifier { locators, dfa, slots: SlotWalker::new(&sketch.automaton), sketch }
    }

    pub(super) fn classify(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        wanted: &LineMask,
        scratch: &mut Scratch,
    ) -> Result<Bounds, Halt> {
        if self.sketch.is_proof && self.sketch.automaton.line_start().must_match() {
            return Ok(Bounds::exactly(LineMask::ALL));
        }
        let Some(located) = self.locate(decoder, coded, wanted, scratch)? else {
            return Ok(Bounds::exactly(LineMask::NONE));
        };
        if let Some(lines) = self.lines_with_rarest(located, decoder, coded, scratch)? {
            if self.sketch.is_literal {
                return Ok(Bounds::exactly(lines));
            }
            keep_doubt(&mut scratch.by_template, templates_of(&lines, decoder, coded)?);
        }
        if !scratch.by_template.contains(&Verdict::Doubt) {
            return Ok(Bounds::exactly(LineMask::NONE));
        }
        self.slots.read_bounds(decoder.block(coded))?;
        self.settle(decoder, coded, scratch)
    }

    /// Leaves doubt on the wanted templates that may hold the required literals. Returns how many of
    /// those it has looked for, or `None` if the block lacks one.
    fn locate(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        wanted: &LineMask,
        scratch: &mut Scratch,
    ) -> Result<Option<usize>, Halt> {
        let Scratch { marks, holders, by_template, .. } = scratch;
        holders.resize_with(self.locators.len().max(holders.len()), Holders::default);
        let mut located = 0;
        for (locator, required) in self.locators.iter_mut().zip(&self.sketch.required) {
            let holders = &mut holders[located];
            if !locator.find(required, decoder, coded, (marks, holders))? {
                return Ok(None);
            }
            holders.judge(&decoder.templates);
            if located == 0 {
                *by_template = vec![Verdict::Doubt; decoder.templates.len()];
            }
            located += 1;
            let may_hold = holders.verdicts.iter().map(|&it| it != Verdict::NoMatch);
            if keep_doubt(by_template, may_hold) <= FEW_TEMPLATES {
                break;
            }
        }
        if located == 0 {
            decoder.read_templates(coded)?;
            *by_template = vec![Verdict::Doubt; decoder.templates.len()];
        }
        keep_doubt(by_template, templates_of(wanted, decoder, coded)?);
        Ok(Some(located))
    }

    /// The lines that hold the literal which the fewest templates have in their own text, if those
    /// are worth finding. It is right only about the templates in doubt.
    fn lines_with_rarest(
        &self,
        located: usize,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        scratch: &mut Scratch,
    ) -> Result<Option<LineMask>, Halt> {
        let Scratch { marks, holders, by_template, .. } = scratch;
        let in_values = |holders: &Holders| {
            let pairs = holders.verdicts.iter().zip(&*by_template);
            pairs.filter(|&pair| pair == (&Verdict::Doubt, &Verdict::Doubt)).count()
        };
        let literals = self.sketch.required.iter().zip(&mut holders[..located]);
        let Some((required, holders)) = literals.max_by_key(|(_, holders)| in_values(holders))
        else {
            return Ok(None);
        };
        let pays = in_values(holders) * LINES_PER_TEMPLATE > decoder.directory.lines;
        (pays || self.sketch.is_literal)
            .then(|| holders.lines(required, decoder, coded, (marks, by_template)))
            .transpose()
    }

    /// Runs the pattern through the templates that are in doubt, and through what decides them.
    fn settle(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        scratch: &mut Scratch,
    ) -> Result<Bounds, Halt> {
        if self.dfa.is_full() {
            self.dfa.clear();
        }
        decoder.read_plain_values(coded)?;
        self.mark_from(0, decoder, scratch);
        scratch.kinds.clear(decoder.directory.columns.len());
        scratch.reaches.start(&decoder.directory, FREE_STEPS + coded.text_len / BYTES_PER_STEP);
        let deciding = self.judge_templates(decoder, coded, scratch);
        let columns = decoder.directory.columns.iter().zip(&deciding);
        let values: usize = columns.filter(|(_, decides)| **decides).map(|it| it.0.values).sum();
        if values == 0 || !scratch.reaches.spend(values * STEPS_PER_VALUE) {
            return Ok(bounds_of_templates(&scratch.by_template));
        }
        let marked = decoder.values.filled();
        decoder.read_flagged(coded, &deciding, ColumnDemand::values(ValueDetail::Text))?;
        self.mark_from(marked, decoder, scratch);
        let Scratch { marks, reaches, kinds, .. } = scratch;
        for column in (0..deciding.len()).filter(|&column| deciding[column]) {
            kinds.sort(&mut self.dfa, decoder, marks, column, reaches);
        }

        // The values themselves may settle what their shapes left open.
        let mut deciding = self.judge_templates(decoder, coded, scratch);
        (0..deciding.len()).for_each(|column| deciding[column] &= scratch.kinds.count(column) > 1);
        if !deciding.contains(&true) {
            return Ok(bounds_of_templates(&scratch.by_template));
        }
        decoder.read_flagged(coded, &deciding, ColumnDemand::CELLS)?;
        let Scratch { marks, reaches, kinds, walker, by_template, .. } = scratch;
        let outline = Outline::new(
            (&self.sketch, &mut self.dfa),
            decoder,
            coded,
            marks,
            &self.slots,
            kinds,
            reaches,
        );
        walker.walk(outline, by_template, &deciding);
        let must = LineMask::ByLine(Bits::of(&walker.verdicts, |it| it == Verdict::Match));
        let may = LineMask::ByLine(Bits::of(&walker.verdicts, |it| it != Verdict::NoMatch));
        Ok(Bounds { must, may })
    }

    /// Judges the templates that are in doubt, and returns the columns that decide those that
    /// remain so.
    fn judge_templates(
        &mut self,
        decoder: &Decoder,
        coded: Coded<'_>,
        scratch: &mut Scratch,
    ) -> Vec<bool> {
        let Scratch { marks, reaches, kinds, by_template, .. } = scratch;
        let (mut deciding, templates) =
            (vec![false; decoder.directory.columns.len()], &decoder.templates);
        reaches.shortcuts.clear(if templates.are_cut() { templates.fragment_count() } else { 0 });
        let mut outline = Outline::new(
            (&self.sketch, &mut self.dfa),
            decoder,
            coded,
            marks,
            &self.slots,
            kinds,
            reaches,
        );
        for (template, verdict) in (0..).zip(by_template) {
            if *verdict == Verdict::Doubt {
                *verdict = outline.judge(template, &mut deciding);
            }
        }
        deciding
    }

    fn mark_from(&self, start: usize, decoder: &Decoder, scratch: &mut Scratch) {
        let (values, isa) = (&decoder.values, decoder.series.isa);
        self.sketch.automaton.mark(isa, &values.text, start..values.filled(), &mut scratch.marks);
    }
}

/// For each template, whether it has one of these lines.
fn templates_of(
    lines: &LineMask,
    decoder: &mut Decoder,
    coded: Coded<'_>,
) -> Result<Vec<bool>, Halt> {
    Ok(match lines {
        LineMask::Same(has_all) => vec![*has_all; decoder.templates.len()],
        LineMask::ByTemplate(flags) => flags.clone(),
        LineMask::ByLine(bits) => {
            decoder.line_counts_in(coded, bits)?.into_iter().map(|count| count > 0).collect()
        }
    })
}

/// Rules out the templates that may not match, and returns how many are left.
fn keep_doubt(verdicts: &mut [Verdict], may_match: impl IntoIterator<Item = bool>) -> usize {
    for (verdict, may) in verdicts.iter_mut().zip(may_match) {
        *verdict = if may { *verdict } else { Verdict::NoMatch };
    }
    verdicts.iter().filter(|&&verdict| verdict == Verdict::Doubt).count()
}

fn bounds_of_templates(verdicts: &[Verdict]) -> Bounds {
    let having =
        |verdict| LineMask::of_templates(verdicts.iter().map(|&it| it == verdict).collect());
    Bounds { must: having(Verdict::Match), may: !having(Verdict::NoMatch) }
}
