//! The steps by which one pattern classifies a block's lines.

use super::absence::Absence;
use super::kinds::Kinds;
use super::lines::LineWalker;
use super::outline::{ColumnReaches, Outline};
use super::slots::SlotWalker;
use super::verdict::Verdict;
use crate::automaton::{Marks, Sketch};
use crate::method::columns::decode::{ColumnDemand, Decoder, ValueDetail};
use crate::method::{Bits, Bounds, Coded, Halt, LineMask};

/// A step of the automaton takes about as long as writing out and searching so many bytes.
const BYTES_PER_STEP: usize = 2;
/// Making and sorting a value takes about so many steps.
const STEPS_PER_VALUE: usize = 12;
/// Any block may take so many steps, however small it is.
const FREE_STEPS: usize = 1 << 12;

/// What serves one pattern after another.
#[derive(Default)]
pub(super) struct Scratch {
    /// Of the decoder's text.
    marks: Marks,
    reaches: ColumnReaches,
    kinds: Kinds,
    walker: LineWalker,
    by_template: Vec<Verdict>,
}

pub(super) struct Classifier {
    sketch: Sketch,
    absence: Option<Absence>,
    slots: SlotWalker,
}

impl Classifier {
    pub(super) fn new(sketch: Sketch) -> Classifier {
        let absence = sketch.required.as_ref().map(Absence::new);
        Classifier { absence, slots: SlotWalker::new(&sketch.automaton), sketch }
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
        // The proof looks at lanes as they are decoded, and would miss those that have been.
        if let (Some(absence), Some(required)) = (&mut self.absence, &self.sketch.required)
            && !decoder.has_read_columns()
            && absence.is_proven(required, decoder, coded, &mut scratch.marks)?
        {
            return Ok(Bounds::exactly(LineMask::NONE));
        }
        decoder.read_templates(coded)?;
        decoder.read_plain_values(coded)?;
        self.mark_from(0, decoder, scratch);
        self.slots.read_bounds(decoder.block(coded))?;
        scratch.kinds.clear(decoder.directory.columns.len());
        scratch.reaches.start(&decoder.directory, FREE_STEPS + coded.text_len / BYTES_PER_STEP);
        let to_judge = |is_wanted| if is_wanted { Verdict::Doubt } else { Verdict::NoMatch };
        scratch.by_template = match wanted {
            LineMask::Same(has_all) => vec![to_judge(*has_all); decoder.templates.len()],
            LineMask::ByTemplate(flags) => flags.iter().copied().map(to_judge).collect(),
            LineMask::ByLine(bits) => decoder
                .line_counts_in(coded, bits)?
                .into_iter()
                .map(|count| to_judge(count > 0))
                .collect(),
        };

        let deciding = self.judge_templates(decoder, coded, scratch);
        let columns = decoder.directory.columns.iter().zip(&deciding);
        let values: usize = columns.filter(|(_, decides)| **decides).map(|it| it.0.values).sum();
        if values == 0 || !scratch.reaches.spend(values * STEPS_PER_VALUE) {
            return Ok(by_template(&scratch.by_template));
        }
        let marked = decoder.values.filled();
        read_columns(decoder, coded, &deciding, ColumnDemand::values(ValueDetail::Text))?;
        self.mark_from(marked, decoder, scratch);
        let Scratch { marks, reaches, kinds, .. } = scratch;
        for column in (0..deciding.len()).filter(|&column| deciding[column]) {
            kinds.sort(&self.sketch.automaton, decoder, marks, column, reaches);
        }

        // The values themselves may settle what their shapes left open.
        let mut deciding = self.judge_templates(decoder, coded, scratch);
        (0..deciding.len()).for_each(|column| deciding[column] &= scratch.kinds.count(column) > 1);
        if !deciding.contains(&true) {
            return Ok(by_template(&scratch.by_template));
        }
        read_columns(decoder, coded, &deciding, ColumnDemand::CELLS)?;
        let Scratch { marks, reaches, kinds, walker, by_template } = scratch;
        let outline =
            Outline::new(&self.sketch, decoder, coded, marks, &self.slots, kinds, reaches);
        walker.walk(outline, by_template, &deciding);
        let must = LineMask::ByLine(Bits::of(&walker.verdicts, |it| it == Verdict::Match));
        let may = LineMask::ByLine(Bits::of(&walker.verdicts, |it| it != Verdict::NoMatch));
        Ok(Bounds { must, may })
    }

    /// Judges the templates that are in doubt, and returns the columns that decide those that
    /// remain so.
    fn judge_templates(
        &self,
        decoder: &Decoder,
        coded: Coded<'_>,
        scratch: &mut Scratch,
    ) -> Vec<bool> {
        let Scratch { marks, reaches, kinds, by_template, .. } = scratch;
        let mut deciding = vec![false; decoder.directory.columns.len()];
        let mut outline =
            Outline::new(&self.sketch, decoder, coded, marks, &self.slots, kinds, reaches);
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

fn by_template(verdicts: &[Verdict]) -> Bounds {
    let having =
        |verdict| LineMask::of_templates(verdicts.iter().map(|&it| it == verdict).collect());
    Bounds { must: having(Verdict::Match), may: !having(Verdict::NoMatch) }
}

fn read_columns(
    decoder: &mut Decoder,
    coded: Coded<'_>,
    which: &[bool],
    demand: ColumnDemand,
) -> Result<(), Halt> {
    let demands =
        which.iter().map(|&is_needed| if is_needed { demand } else { ColumnDemand::default() });
    decoder.read_columns(coded, demands.collect(), &mut |_, _| {})
}
