//! Laying out the cells column by column, and finding what each needs to know of its line: its
//! placeholder, or how far another column has come. After that, each column can be read by itself.

use std::ops::Range;

use super::picks::Picks;
use super::templates::Templates;
use super::{ColumnDemand, WRONG_LENGTH, grow};
use crate::method::Halt;
use crate::method::columns::directory::{Context, Directory};
use crate::method::columns::interval::Interval;

const BATCH: usize = 512;

/// What is done for a placeholder in each line: a counter's value is noted at the position that
/// another holds, and that one is advanced.
#[derive(Clone, Copy)]
struct Step {
    noted: u32,
    advanced: u32,
}

#[derive(Clone, Copy, Default)]
struct Column {
    /// Positions among all cells. Each column starts with one for its value 0.
    cells: Interval,
    placeholders: u32,
    is_watched: bool,
    /// Where its cells' notes start, of their context and of their guide.
    notes: [Option<u32>; 2],
}

#[derive(Default)]
pub(super) struct Links {
    columns: Vec<Column>,
    notes: Vec<u32>,
    steps: Picks<Step>,
    /// Two for each column, which are positions in `notes`, and then some constants.
    counters: Vec<u32>,
}

/// For each cell of a column, how many cells of another came before it.
#[derive(Clone, Copy)]
pub(super) struct Progress<'a> {
    notes: &'a [u32],
    first: u32,
}

impl Progress<'_> {
    #[inline(always)]
    pub(super) fn at(self, cell: usize) -> usize {
        (self.notes[cell] - self.first) as usize
    }
}

impl Links {
    /// A column's positions among all cells, from the one for its value 0 on.
    pub(super) fn cells(&self, column: usize) -> Range<usize> {
        self.columns[column].cells.range()
    }

    pub(super) fn total_cells(&self) -> usize {
        self.columns.last().map_or(0, |column| column.cells.end())
    }

    pub(super) fn placeholders(&self, column: usize) -> usize {
        self.columns[column].placeholders as usize
    }

    /// Each cell's placeholder among those of its column, if that is its context and there are
    /// several.
    pub(super) fn placeholder_of_cells(&self, column: usize) -> &[u32] {
        self.notes(column, 0)
    }

    pub(super) fn of_context(&self, column: usize, context: usize) -> Progress<'_> {
        Progress {
            notes: self.notes(column, 0),
            first: self.columns[context].notes[0].unwrap_or(0),
        }
    }

    pub(super) fn of_guide(&self, column: usize, guide: usize) -> Progress<'_> {
        Progress { notes: self.notes(column, 1), first: self.columns[guide].notes[0].unwrap_or(0) }
    }

    fn notes(&self, column: usize, which: usize) -> &[u32] {
        let Column { cells, notes, .. } = self.columns[column];
        notes[which].map_or(&[], |start| &self.notes[start as usize..][..cells.len as usize - 1])
    }

    /// Takes the notes that `demands` call for, in place of any earlier ones. The cells are counted.
    pub(super) fn find(
        &mut self,
        directory: &Directory,
        demands: &[ColumnDemand],
        templates: &Templates,
        lines: &[u32],
    ) -> Result<(), Halt> {
        self.lay_out_notes(directory, demands)?;
        if self.columns.iter().all(|column| column.notes == [None; 2]) {
            return Ok(());
        }
        self.plan_steps(directory, templates);
        // As in `write`, stores to far addresses wait for a loop of their own.
        let longest =
            self.steps.of_template.iter().map(|steps| steps.len as usize).max().unwrap_or(0);
        let (mut batch, mut listed) = (Vec::new(), 0);
        grow(&mut batch, BATCH + longest)?;
        let (counters, notes, batch) =
            (&mut self.counters[..], &mut self.notes[..], &mut batch[..]);
        let mut store =
            |batch: &[(u32, u32)]| batch.iter().for_each(|&(at, noted)| notes[at as usize] = noted);
        self.steps.for_each_line(lines, |_, steps| {
            for (step, note) in steps.iter().zip(&mut batch[listed..listed + steps.len()]) {
                *note = (counters[step.advanced as usize], counters[step.noted as usize]);
                counters[step.advanced as usize] += 1;
            }
            listed += steps.len();
            if listed >= BATCH {
                store(&batch[..std::mem::take(&mut listed)]);
            }
        });
        store(&batch[..listed]);
        Ok(())
    }

    pub(super) fn count_cells(
        &mut self,
        columns: usize,
        templates: &Templates,
        line_counts: &[u32],
        text_len: usize,
    ) -> Result<(), Halt> {
        self.columns.clear();
        self.columns.resize(columns, Column { cells: Interval::new(0, 1), ..Column::default() });
        // A cell and the byte after it take two bytes of text at least.
        let mut room = text_len.div_ceil(2);
        let counts = templates.fragment_counts(line_counts);
        // And a fragment takes one.
        if counts.iter().sum::<u64>() > text_len as u64 + 1 {
            return Err(WRONG_LENGTH);
        }
        for (fragment, count) in (0..).zip(counts.into_iter().map(|count| count as u32)) {
            for placeholder in templates.fragment(fragment).0 {
                room = room.checked_sub(count as usize).ok_or(WRONG_LENGTH)?;
                let column = &mut self.columns[placeholder.column as usize];
                column.cells.len += count;
                column.placeholders += 1;
            }
        }
        let mut end = 0;
        for column in &mut self.columns {
            (column.cells.start, end) = (end, end + column.cells.len);
        }
        Ok(())
    }

    fn lay_out_notes(
        &mut self,
        directory: &Directory,
        demands: &[ColumnDemand],
    ) -> Result<(), Halt> {
        let links_of = |this: usize| {
            let column = &directory.columns[this];
            let context = if demands[this].cells { column.habits.context } else { Context::None };
            (context, demands[this].guide(column))
        };
        for this in 0..self.columns.len() {
            let (context, guide) = links_of(this);
            self.columns[this].is_watched = false;
            for other in guide.into_iter().chain(context.other(this)) {
                self.columns[other].is_watched = true;
            }
        }
        let mut notes_end = 0;
        self.counters.clear();
        for (this, own) in self.columns.iter_mut().enumerate() {
            let (context, guide) = links_of(this);
            let has_placeholders = context == Context::Placeholder && own.placeholders > 1;
            let is_counted = own.is_watched || has_placeholders || context.other(this).is_some();
            own.notes = [is_counted, guide.is_some()].map(|is_needed| {
                self.counters.push(notes_end);
                let start = is_needed.then_some(notes_end);
                notes_end += if is_needed { own.cells.len } else { 0 };
                start
            });
        }
        grow(&mut self.notes, notes_end as usize)
    }

    fn plan_steps(&mut self, directory: &Directory, templates: &Templates) {
        let (constants, mut placeholders) =
            (self.counters.len() as u32, vec![0; self.columns.len()]);
        self.counters
            .extend(0..self.columns.iter().map(|column| column.placeholders).max().unwrap_or(0));
        self.steps
            .gather(templates, |column, steps| {
                let (this, advanced) = (column as usize, 2 * column);
                let (habits, notes) = (&directory.columns[this].habits, self.columns[this].notes);
                if notes[0].is_some() {
                    let context = habits.context.other(this);
                    let noted =
                        context.map_or(constants + placeholders[this], |other| 2 * other as u32);
                    steps.push(Step { noted, advanced });
                    placeholders[this] += 1;
                }
                if let (Some(_), Some(guide)) = (notes[1], habits.guide) {
                    steps.push(Step { noted: 2 * guide as u32, advanced: advanced + 1 });
                }
            })
            .join(templates);
    }
}
