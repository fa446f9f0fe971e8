//! columns.md, "Cells".

use std::collections::BTreeMap;

use super::directory::{Column, Context};
use super::{Item, Result, Template, lanes, require, series};

/// The cells of one column.
#[derive(Default)]
pub struct Cells {
    /// For each cell, how many items of the lines come before it.
    points: Vec<usize>,
    /// For each cell, the id of its placeholder.
    placeholders: Vec<usize>,
    /// For each cell, its value.
    pub values: Vec<usize>,
    /// For each value from 1 on, its guide value, or 0 without a guide.
    pub guide_values: Vec<usize>,
}

impl Cells {
    fn latest(&self, point: usize) -> usize {
        let earlier = self.points.partition_point(|&other| other < point);
        self.values[..earlier].last().copied().unwrap_or(0)
    }
}

pub fn read(columns: &[Column], lines: &[&Template]) -> Result<Vec<Cells>> {
    let mut cells: Vec<Cells> = columns.iter().map(|_| Cells::default()).collect();
    for (point, item) in lines.iter().copied().flatten().enumerate() {
        if let Item::Placeholder { column, id } = *item {
            cells[column].points.push(point);
            cells[column].placeholders.push(id);
        }
    }
    (0..columns.len()).try_for_each(|c| read_column(columns, c, &mut cells))?;
    Ok(cells)
}

fn read_column(columns: &[Column], c: usize, cells: &mut [Cells]) -> Result<()> {
    let (column, cell_count) = (&columns[c], cells[c].points.len() as u64);
    require(cell_count >= column.value_count, "a column has more values than cells")?;
    let (mut guesses, mut known) = (BTreeMap::new(), 0);
    for (i, x) in series::read(column.cells, cell_count)?.into_iter().enumerate() {
        let point = cells[c].points[i];
        let slot = match column.context {
            Context::None => None,
            Context::Placeholder => Some(cells[c].placeholders[i]),
            Context::Column(other) => {
                let g = cell_count.min(1 + columns[other].value_count).next_power_of_two();
                Some(cells[other].latest(point) % g as usize)
            }
        };
        let guess = slot.and_then(|slot| guesses.get(&slot).copied()).unwrap_or(0);
        let mut t = named_value(column, x as usize, guess, &cells[c].values, known)
            .ok_or("a cell names a cell or a value that has not come")?;
        if t == 0 {
            known += 1;
            t = known;
            let guide_value = column.guide.map_or(0, |guide| cells[guide].latest(point));
            cells[c].guide_values.push(guide_value);
        }
        cells[c].values.push(t);
        if let Some(slot) = slot {
            guesses.insert(slot, t);
        }
    }
    require(known as u64 == column.value_count, "a column's new cells are not its V values")?;
    if let (Some(guide), Some(list)) = (column.guide, column.guide_list) {
        let listed = lanes::read_at_most(list, known, columns[guide].value_count)?;
        cells[c].guide_values = listed.into_iter().map(|t| t as usize).collect();
    }
    Ok(())
}

/// The t that a cell's number `x` stands for, if it is from 0 to `known`.
fn named_value(
    column: &Column,
    x: usize,
    guess: usize,
    earlier: &[usize],
    known: usize,
) -> Option<usize> {
    match (x, x.checked_sub(column.depth as usize + 2)) {
        (0, _) => Some(guess),
        (1, _) => Some(0),
        (_, None) => Some(earlier[earlier.len().checked_sub(x - 1)?]),
        (_, Some(f)) if column.counts_back => known.checked_sub(f),
        (_, Some(f)) => (f < known).then_some(f + 1),
    }
}
