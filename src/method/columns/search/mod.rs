//! The direct matcher: which lines of a block match, told from as little of it as will do.
//!
//! Each step runs only if those before it leave a doubt.
//!
//! | Module | Reads | Finds |
//! |---|---|---|
//! | `absence` | the parts, some lanes | that the block lacks the pattern's required literal, and so has no match |
//! | `outline` | the templates, the shapes | the templates that never or always match, and the columns that decide the rest |
//! | `kinds` | those columns' values | the few kinds of value that the pattern can tell apart |
//! | `lines` | the lines, those columns' cells | a verdict for each line |
//! | `write` | the columns of some lines | their text, to be printed or judged |

mod absence;
mod digits;
mod kinds;
mod lines;
mod outline;
mod slots;
mod write;

use super::decode::{ColumnDemand, Decoder, ValueDetail};
use crate::automaton::{Marks, Reach, Sketch};
use crate::cpu::Isa;
use crate::method::screen::{Screen, Tally, Verdict, Wish, WrittenLine};
use crate::method::{Coded, Halt};
use absence::Absence;
use kinds::Kinds;
use lines::LineWalker;
use outline::{ColumnReaches, Outline};
use slots::SlotWalker;
use write::LineWriter;

const WRONG_LINES: Halt = Halt::Corrupt("the block does not have the lines that its header counts");

/// A step of the automaton takes about as long as writing out and searching so many bytes.
const BYTES_PER_STEP: usize = 2;
/// Making and sorting a value takes about so many steps.
const STEPS_PER_VALUE: usize = 12;
/// Any block may take so many steps, however small it is.
const FREE_STEPS: usize = 1 << 12;

/// Where the block's verdicts are.
#[derive(Clone, Copy)]
enum Verdicts {
    Same(Verdict),
    ByTemplate,
    ByLine,
}

pub(super) struct Matcher {
    sketch: Sketch,
    isa: Isa,
    decoder: Decoder,
    absence: Option<Absence>,
    /// Of the decoder's text.
    marks: Marks,
    slots: SlotWalker,
    reaches: ColumnReaches,
    kinds: Kinds,
    walker: LineWalker,
    writer: LineWriter,
    verdicts: Verdicts,
    by_template: Vec<Verdict>,
}

impl Matcher {
    pub(super) fn new(sketch: Sketch, isa: Isa) -> Matcher {
        Matcher {
            isa,
            decoder: Decoder::default(),
            absence: sketch.required.as_ref().map(Absence::new),
            marks: Marks::default(),
            slots: SlotWalker::new(&sketch.automaton),
            reaches: ColumnReaches::default(),
            kinds: Kinds::default(),
            walker: LineWalker::default(),
            writer: LineWriter::default(),
            verdicts: Verdicts::Same(Verdict::Doubt),
            by_template: Vec::new(),
            sketch,
        }
    }

    fn find_verdicts(&mut self, coded: Coded<'_>) -> Result<Verdicts, Halt> {
        if let (Some(absence), Some(required)) = (&mut self.absence, &self.sketch.required)
            && absence.is_proven(required, &mut self.decoder, coded, &mut self.marks)?
        {
            return Ok(Verdicts::Same(Verdict::NoMatch));
        }
        self.decoder.read_templates(coded)?;
        self.mark_from(0);
        self.slots.read_bounds(self.decoder.block(coded))?;
        self.kinds.clear(self.decoder.directory.columns.len());
        self.reaches.start(&self.decoder.directory, FREE_STEPS + coded.text_len / BYTES_PER_STEP);
        self.by_template.clear();
        self.by_template.resize(self.decoder.templates.len(), Verdict::Doubt);

        let deciding = self.judge_templates(coded);
        let columns = self.decoder.directory.columns.iter().zip(&deciding);
        let values: usize = columns.filter(|(_, decides)| **decides).map(|it| it.0.values).sum();
        if values == 0 || !self.reaches.spend(values * STEPS_PER_VALUE) {
            return Ok(Verdicts::ByTemplate);
        }
        let marked = self.decoder.values.filled();
        self.read_columns(coded, &deciding, ColumnDemand::values(ValueDetail::Text))?;
        self.mark_from(marked);
        let Matcher { sketch, decoder, marks, reaches, kinds, .. } = self;
        for column in (0..deciding.len()).filter(|&column| deciding[column]) {
            kinds.sort(&sketch.automaton, decoder, marks, column, reaches);
        }

        // The values themselves may settle what their shapes left open.
        let mut deciding = self.judge_templates(coded);
        (0..deciding.len()).for_each(|column| deciding[column] &= self.kinds.count(column) > 1);
        if !deciding.contains(&true) {
            return Ok(Verdicts::ByTemplate);
        }
        self.read_columns(coded, &deciding, ColumnDemand::CELLS)?;
        let Matcher { sketch, decoder, marks, slots, reaches, kinds, .. } = self;
        let outline = Outline::new(sketch, decoder, coded, marks, slots, kinds, reaches);
        self.walker.walk(outline, &self.by_template, &deciding);
        Ok(Verdicts::ByLine)
    }

    /// Judges the templates that are in doubt, and returns the columns that decide those that
    /// remain so.
    fn judge_templates(&mut self, coded: Coded<'_>) -> Vec<bool> {
        let Matcher { sketch, decoder, marks, slots, reaches, kinds, .. } = self;
        let mut deciding = vec![false; decoder.directory.columns.len()];
        let mut outline = Outline::new(sketch, decoder, coded, marks, slots, kinds, reaches);
        for (template, verdict) in (0..).zip(&mut self.by_template) {
            if *verdict == Verdict::Doubt {
                *verdict = outline.judge(template, &mut deciding);
            }
        }
        deciding
    }

    fn read_columns(
        &mut self,
        coded: Coded<'_>,
        which: &[bool],
        demand: ColumnDemand,
    ) -> Result<(), Halt> {
        let demands =
            which.iter().map(|&is_needed| if is_needed { demand } else { ColumnDemand::default() });
        self.decoder.read_columns(coded, demands.collect(), &mut |_, _| {})
    }

    fn mark_from(&mut self, start: usize) {
        let values = &self.decoder.values;
        self.sketch.automaton.mark(self.isa, &values.text, start..values.filled(), &mut self.marks);
    }
}

impl Screen for Matcher {
    fn sort(&mut self, coded: Coded<'_>, lines: usize) -> Result<Tally, Halt> {
        self.decoder.open(coded, self.isa)?;
        if self.decoder.directory.lines != lines {
            return Err(WRONG_LINES);
        }
        self.verdicts = self.find_verdicts(coded)?;
        if let (Verdicts::ByTemplate, [first, rest @ ..]) = (self.verdicts, &self.by_template[..])
            && rest.iter().all(|verdict| verdict == first)
        {
            self.verdicts = Verdicts::Same(*first);
        }
        let mut counts = [0; 3];
        match self.verdicts {
            Verdicts::Same(verdict) => counts[verdict as usize] = lines,
            Verdicts::ByTemplate => {
                for (&verdict, &count) in
                    self.by_template.iter().zip(self.decoder.line_counts(coded)?)
                {
                    counts[verdict as usize] += count as usize;
                }
            }
            Verdicts::ByLine => return Ok(Tally::of(&self.walker.verdicts)),
        }
        Ok(Tally {
            matches: counts[Verdict::Match as usize],
            doubts: counts[Verdict::Doubt as usize],
        })
    }

    fn verdicts(&mut self, coded: Coded<'_>, verdicts: &mut Vec<Verdict>) -> Result<(), Halt> {
        self.decoder.read_lines(coded)?;
        verdicts.clear();
        match self.verdicts {
            Verdicts::Same(verdict) => verdicts.resize(self.decoder.directory.lines, verdict),
            Verdicts::ByTemplate => verdicts.extend(
                self.decoder.lines().iter().map(|&template| self.by_template[template as usize]),
            ),
            Verdicts::ByLine => verdicts.extend_from_slice(&self.walker.verdicts),
        }
        Ok(())
    }

    fn write(
        &mut self,
        coded: Coded<'_>,
        wish: Wish<'_>,
        found: &mut dyn FnMut(&[u8], &[WrittenLine]) -> bool,
    ) -> Result<(), Halt> {
        self.writer.write(&mut self.decoder, coded, wish, found)
    }
}

/// The verdict on a line at whose end the automaton has this reach.
fn verdict_of(sketch: &Sketch, reach: Reach) -> Verdict {
    match reach {
        _ if !reach.may_match() => Verdict::NoMatch,
        _ if reach.must_match() && sketch.is_proof => Verdict::Match,
        _ => Verdict::Doubt,
    }
}
