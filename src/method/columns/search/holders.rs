//! What holds a required literal in a block, down to its lines. A line does if its template has the
//! literal, or any one of its values.

use super::verdict::Verdict;
use crate::automaton::{Marks, RequiredLiteral};
use crate::method::columns::decode::picks::Picks;
use crate::method::columns::decode::templates::Templates;
use crate::method::columns::decode::{ColumnDemand, Decoder, ValueDetail, grow};
use crate::method::{Bits, Coded, Halt, LineMask};

#[derive(Default)]
pub(super) struct Holders {
    /// The fragments whose own text has it.
    pub(super) fragments: Vec<bool>,
    /// The columns in which some value may.
    pub(super) columns: Vec<bool>,
    /// Whether some value in each of those does, and `values` tells which.
    pub(super) is_confirmed: bool,
    values: Vec<bool>,
    /// For each template: `Match` if its own text has the literal, and `Doubt` if its values may.
    pub(super) verdicts: Vec<Verdict>,
    stops: Picks<u32>,
}

impl Holders {
    /// Sets `verdicts`.
    pub(super) fn judge(&mut self, templates: &Templates) {
        const BY_SIGNS: [Verdict; 4] =
            [Verdict::NoMatch, Verdict::Doubt, Verdict::Match, Verdict::Match];
        let mut signs: Vec<u8> = self.fragments.iter().map(|&has| 2 * u8::from(has)).collect();
        if self.columns.contains(&true) {
            let stops =
                &self.stops.gather_columns(templates, |column| self.columns[column]).of_fragment;
            signs.iter_mut().zip(stops).for_each(|(sign, stops)| *sign |= u8::from(stops.len > 0));
        }
        if templates.are_cut() {
            let all =
                |fragments: &[u32]| fragments.iter().fold(0, |all, &it| all | signs[it as usize]);
            signs = templates.iter().map(all).collect();
        }
        self.verdicts.clear();
        self.verdicts.extend(signs.into_iter().map(|signs| BY_SIGNS[usize::from(signs % 4)]));
    }

    /// Looks at the values of the columns. `marks` is overwritten, but for the templates' part.
    pub(super) fn confirm(
        &mut self,
        required: &RequiredLiteral,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        marks: &mut Marks,
    ) -> Result<(), Halt> {
        if std::mem::replace(&mut self.is_confirmed, true) || !self.columns.contains(&true) {
            return Ok(());
        }
        decoder.read_flagged(coded, &self.columns, ColumnDemand::values(ValueDetail::Text))?;
        let (values, [_, plain]) = (&decoder.values, decoder.values.offsets_of_parts());
        required.automaton.mark(
            decoder.series.isa,
            &values.text,
            plain.start..values.filled(),
            marks,
        );
        grow(&mut self.values, values.intervals.len())?;
        for (column, may) in self.columns.iter_mut().enumerate().filter(|(_, may)| **may) {
            let own = values.range_of(&decoder.directory, column);
            *may = false;
            for (has, value) in self.values[own.clone()].iter_mut().zip(&values.intervals[own]) {
                *has = required.is_in((&values.text, marks), value.range());
                *may |= *has;
            }
        }
        Ok(())
    }

    /// The lines that have the literal. It is right only about the templates that are in doubt in `wanted`.
    pub(super) fn lines(
        &mut self,
        required: &RequiredLiteral,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        (marks, wanted): (&mut Marks, &[Verdict]),
    ) -> Result<LineMask, Halt> {
        let (templates, mut deciding) = (&decoder.templates, vec![false; self.columns.len()]);
        for (template, pair) in (0..).zip(self.verdicts.iter().zip(wanted)) {
            if pair == (&Verdict::Doubt, &Verdict::Doubt) {
                for &fragment in templates.fragments_of(template) {
                    let stops =
                        &self.stops.items[self.stops.of_fragment[fragment as usize].range()];
                    stops.iter().for_each(|&column| deciding[column as usize] = true);
                }
            }
        }
        let before = std::mem::replace(&mut self.columns, deciding);
        self.confirm(required, decoder, coded, marks)?;
        if !self.columns.contains(&true) {
            let is_in_text = self.verdicts.iter().map(|&it| it == Verdict::Match);
            return Ok(LineMask::of_templates(is_in_text.collect()));
        }
        decoder.read_flagged(coded, &self.columns, ColumnDemand::CELLS)?;
        if self.columns != before {
            self.stops.gather_columns(&decoder.templates, |column| self.columns[column]);
        }
        self.stops.join(&decoder.templates);
        Ok(LineMask::ByLine(self.walk(decoder)))
    }

    fn walk(&self, decoder: &Decoder) -> Bits {
        let (lines, verdicts) = (decoder.lines(), &self.verdicts[..]);
        let (mut cursors, ids, values) =
            (decoder.filling().cursors, &decoder.cells.ids[..], &self.values[..]);
        let mut holds: Vec<bool> =
            lines.iter().map(|&it| verdicts[it as usize] == Verdict::Match).collect();
        let (cursors, flags) = (&mut cursors[..], &mut holds[..]);
        self.stops.for_each_line(lines, |line, columns| {
            for &column in columns {
                flags[line] |= values[cursors[column as usize].advance(ids)];
            }
        });
        Bits::of(&holds, |it| it)
    }
}
