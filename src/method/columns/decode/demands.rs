//! Which parts of which columns have to be read, when only some are wanted.

use crate::method::columns::directory::{Column, Directory};

/// How much of a column's values is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in super::super) enum ValueDetail {
    #[default]
    Nothing,
    Lanes,
    /// The numbers that the values have as guides, too.
    Numbers,
    Text,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in super::super) struct ColumnDemand {
    pub(in super::super) cells: bool,
    pub(in super::super) values: ValueDetail,
}

impl ColumnDemand {
    pub(in super::super) const ALL: ColumnDemand =
        ColumnDemand { cells: true, values: ValueDetail::Text };
    pub(in super::super) const CELLS: ColumnDemand =
        ColumnDemand { cells: true, values: ValueDetail::Nothing };

    pub(in super::super) fn values(values: ValueDetail) -> ColumnDemand {
        ColumnDemand { cells: false, values }
    }

    pub(super) fn add(&mut self, other: ColumnDemand) {
        *self = ColumnDemand {
            cells: self.cells || other.cells,
            values: self.values.max(other.values),
        };
    }

    /// The column's guide, if that has to be followed through the lines.
    pub(super) fn guide(self, column: &Column) -> Option<usize> {
        column
            .habits
            .guide
            .filter(|_| self.values != ValueDetail::Nothing && column.guide_lane.is_empty())
    }
}

/// Adds what the needs depend on, and takes away what is `done`. A column depends only on earlier ones.
pub(super) fn complete(directory: &Directory, done: &[ColumnDemand], demands: &mut [ColumnDemand]) {
    for (this, column) in directory.columns.iter().enumerate().rev() {
        let (earlier, [demand, ..]) = demands.split_at_mut(this) else { break };
        if demand.values <= done[this].values {
            demand.values = ValueDetail::Nothing;
        }
        for lender in directory.lenders_of(this).filter(|_| demand.values > ValueDetail::Lanes) {
            earlier[lender].add(ColumnDemand::values(demand.values));
        }
        if let Some(guide) = column.habits.guide.filter(|_| demand.values > ValueDetail::Nothing) {
            let cells = demand.guide(column).is_some();
            earlier[guide].add(ColumnDemand { cells, values: ValueDetail::Numbers });
            demand.cells |= cells;
        }
        demand.cells &= !done[this].cells;
        if let Some(context) = column.habits.context.other(this).filter(|_| demand.cells) {
            earlier[context].add(ColumnDemand::CELLS);
        }
    }
}

/// For each column, whether one whose text is demanded takes values from it.
pub(super) fn lenders_of_text(directory: &Directory, demands: &[ColumnDemand]) -> Vec<bool> {
    let mut lends = vec![false; demands.len()];
    let demanded = (0..demands.len()).filter(|&column| demands[column].values == ValueDetail::Text);
    demanded.flat_map(|column| directory.lenders_of(column)).for_each(|it| lends[it] = true);
    lends
}
