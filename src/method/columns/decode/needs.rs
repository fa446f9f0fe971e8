//! Which parts of which columns have to be read, when only some are wanted.

use crate::method::columns::directory::{Column, Directory};

/// How much of a column's values is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in super::super) enum Making {
    #[default]
    Nothing,
    Lanes,
    /// The numbers that the values have as guides, too.
    Numbers,
    Text,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in super::super) struct Need {
    pub(in super::super) cells: bool,
    pub(in super::super) values: Making,
}

impl Need {
    pub(in super::super) const ALL: Need = Need { cells: true, values: Making::Text };
    pub(in super::super) const CELLS: Need = Need { cells: true, values: Making::Nothing };

    pub(in super::super) fn values(values: Making) -> Need {
        Need { cells: false, values }
    }

    pub(super) fn add(&mut self, other: Need) {
        *self = Need { cells: self.cells || other.cells, values: self.values.max(other.values) };
    }

    /// The column's guide, if that has to be followed through the lines.
    pub(super) fn guide(self, column: &Column) -> Option<usize> {
        column
            .habits
            .guide
            .filter(|_| self.values != Making::Nothing && column.guide_lane.is_empty())
    }
}

/// Adds what the needs depend on, and takes away what is `done`. A column depends only on earlier ones.
pub(super) fn complete(directory: &Directory, done: &[Need], needs: &mut [Need]) {
    for (this, column) in directory.columns.iter().enumerate().rev() {
        let (earlier, [need, ..]) = needs.split_at_mut(this) else { break };
        if need.values <= done[this].values {
            need.values = Making::Nothing;
        }
        for shape in &directory.shapes[column.shapes.clone()] {
            if let Some(lender) =
                shape.source.lender(column).filter(|_| need.values > Making::Lanes)
            {
                earlier[lender].add(Need::values(need.values));
            }
        }
        if let Some(guide) = column.habits.guide.filter(|_| need.values > Making::Nothing) {
            let cells = need.guide(column).is_some();
            earlier[guide].add(Need { cells, values: Making::Numbers });
            need.cells |= cells;
        }
        need.cells &= !done[this].cells;
        if let Some(context) = column.habits.context.other(this).filter(|_| need.cells) {
            earlier[context].add(Need::CELLS);
        }
    }
}
