//! Parsing a block's templates, to learn how their lines' values are made of literals and cells.

use std::ops::Range;

use super::FieldReader;
use super::rows::Reading;
use super::syntax::traits::{FINDER, Traits};
use super::syntax::{Notes, content_of};
use crate::Result;
use crate::method::{Bits, Fragment, PLACEHOLDER, Skeletons};
use crate::search::encoding::after_marks;
use crate::search::templated::Templated;

/// What each line of a template gives.
#[derive(Default)]
pub(super) struct Recipe {
    pub(super) is_readable: bool,
    /// Positions in the lists of those names.
    pub(super) makings: Range<usize>,
    pub(super) guards: Range<usize>,
    /// How many cells are picked in each line.
    pub(super) cells: usize,
}

/// How one value of a field is made.
pub(super) struct Making {
    pub(super) field: u32,
    pub(super) reading: Reading,
    pub(super) parts: Parts,
    /// The position of its first cell among the line's. It is worked out from the next.
    pub(super) cell: usize,
    start: Spot,
}

pub(super) enum Parts {
    /// The template has all of it, and this is its id.
    Constant(u32),
    Cell,
    /// A part of `Recipes::literals`, with placeholders.
    Mixed(Range<usize>),
}

/// A place in a template: one of its fragments, and a placeholder of that by its position among all.
#[derive(Clone, Copy, Default)]
struct Spot {
    row: usize,
    placeholder: usize,
}

#[derive(Default)]
pub(super) struct Recipes {
    /// One for each template.
    pub(super) list: Vec<Recipe>,
    pub(super) makings: Vec<Making>,
    /// The position of a cell among the line's, and the traits that it must not have.
    pub(super) guards: Vec<(usize, Traits)>,
    pub(super) literals: Vec<u8>,
    /// These two have an item for each placeholder. A fragment's count wherever it stands.
    pub(super) is_picked: Vec<bool>,
    forbidden: Vec<Traits>,
    skeletons: Skeletons,
    /// The skeleton in hand, and where each of its fragments ends.
    text: Vec<u8>,
    ends: Vec<usize>,
    notes: Notes,
}

impl Recipes {
    /// Only the templates of the `wanted` lines become readable. Constants go into the reader's rows.
    pub(super) fn find(
        &mut self,
        reader: &mut FieldReader,
        block: &mut Templated<'_>,
        wanted: &Bits,
    ) -> Result<()> {
        let line_counts = block.line_counts_in(wanted)?;
        block.skeletons(&mut self.skeletons);
        self.notes.shortcuts.begin_block(self.skeletons.fragments.len());
        self.list.clear();
        self.makings.clear();
        self.literals.clear();
        self.is_picked.clear();
        self.is_picked.resize(self.skeletons.placeholders.len(), false);
        self.forbidden.clear();
        self.forbidden.resize(self.skeletons.placeholders.len(), 0);
        for (template, count) in line_counts.into_iter().enumerate() {
            let first = self.makings.len();
            let is_readable = count > 0 && self.parse(template, reader).is_some();
            self.list.push(Recipe {
                is_readable,
                makings: first..self.makings.len(),
                ..Recipe::default()
            });
        }
        block.find_traits(&mut self.forbidden, FINDER)?;
        self.number_cells();
        Ok(())
    }

    fn parse(&mut self, template: usize, reader: &mut FieldReader) -> Option<()> {
        let Some(parser) = &mut reader.parser else { return Some(()) };
        let (skeletons, rows) = (&self.skeletons, self.skeletons.fragments_of(template));
        self.text.clear();
        self.ends.clear();
        for &row in rows {
            let fragment =
                Some(&skeletons.fragments[row as usize]).filter(|it| !it.is_ambiguous)?;
            self.text.extend_from_slice(&skeletons.text[fragment.text.clone()]);
            self.ends.push(self.text.len());
        }
        let line = &self.text[..self.text.len() - 1];
        let (content, start) = (content_of(line), line.len() - after_marks(line).len());
        self.notes.forbidden.clear();
        self.notes.shortcuts.begin_skeleton(
            rows.iter().zip(&self.ends).map(|(&row, end)| (row, end.saturating_sub(start))),
        );
        parser.read_skeleton(content, &mut self.notes);

        let mut locator = Locator { skeletons, rows, ends: &self.ends, spot: None };
        for &(at, traits) in &self.notes.forbidden {
            self.forbidden[locator.find(start + at).placeholder] |= traits;
        }
        for found in &parser.found {
            let (bytes, reading) = (&content[found.range.clone()], parser.reading_of(found));
            let mut first = None;
            for at in memchr::memchr_iter(PLACEHOLDER, bytes) {
                let spot = locator.find(start + found.range.start + at);
                self.is_picked[spot.placeholder] = true;
                first.get_or_insert(spot);
            }
            let parts = match (first, bytes.len()) {
                (None, _) => reader.rows.values.add_read(bytes, reading).map(Parts::Constant),
                (_, 1) => Some(Parts::Cell),
                _ => {
                    self.literals.extend_from_slice(bytes);
                    Some(Parts::Mixed(self.literals.len() - bytes.len()..self.literals.len()))
                }
            };
            let start = first.unwrap_or_default();
            self.makings.extend(parts.map(|parts| Making {
                field: found.field,
                reading,
                parts,
                cell: 0,
                start,
            }));
        }
        Some(())
    }

    /// Picks the placeholders that are still forbidden something, and finds each pick's position in its lines.
    fn number_cells(&mut self) {
        // For each placeholder, how many before it are picked. For each that is, what it is forbidden.
        let (mut picked_before, mut forbidden) = (vec![0], Vec::new());
        for (is_picked, &traits) in self.is_picked.iter_mut().zip(&self.forbidden) {
            *is_picked |= traits != 0;
            forbidden.extend(is_picked.then_some(traits));
            picked_before.push(forbidden.len() as u32);
        }
        let picks_of = |fragment: u32| {
            let Range { start, end } = self.skeletons.fragments[fragment as usize].placeholders;
            picked_before[start] as usize..picked_before[end] as usize
        };
        let mut cells_before = Vec::new();
        self.guards.clear();
        for (template, recipe) in self.list.iter_mut().enumerate() {
            let (rows, first_guard) = (self.skeletons.fragments_of(template), self.guards.len());
            cells_before.clear();
            for picks in rows.iter().map(|&fragment| picks_of(fragment)) {
                cells_before.push(recipe.cells);
                let guards = (recipe.cells..).zip(forbidden[picks.clone()].iter().copied());
                self.guards.extend(guards.filter(|guard| guard.1 != 0));
                recipe.cells += picks.len();
            }
            recipe.guards = first_guard..self.guards.len();
            for making in &mut self.makings[recipe.makings.clone()] {
                let Spot { row, placeholder } = making.start;
                making.cell = cells_before[row]
                    + (picked_before[placeholder] as usize)
                        .saturating_sub(picks_of(rows[row]).start);
            }
        }
    }
}

/// Finds the placeholders at offsets of a skeleton, fastest if each is the one after the last.
struct Locator<'a> {
    skeletons: &'a Skeletons,
    rows: &'a [u32],
    ends: &'a [usize],
    spot: Option<Spot>,
}

impl Locator<'_> {
    #[inline]
    fn find(&mut self, at: usize) -> Spot {
        let offset_in = |row: usize| {
            let fragment: &Fragment = &self.skeletons.fragments[self.rows[row] as usize];
            (fragment, (fragment.text.end + at).wrapping_sub(self.ends[row]))
        };
        let all = &self.skeletons.placeholders;
        let next =
            self.spot.map(|it| Spot { placeholder: it.placeholder + 1, ..it }).filter(|next| {
                let (fragment, offset) = offset_in(next.row);
                next.placeholder < fragment.placeholders.end
                    && all[next.placeholder] as usize == offset
            });
        *self.spot.insert(next.unwrap_or_else(|| {
            let row = self.ends.partition_point(|&end| end <= at);
            let (Fragment { placeholders, .. }, offset) = offset_in(row);
            let before = all[placeholders.clone()].partition_point(|&it| (it as usize) < offset);
            Spot { row, placeholder: placeholders.start + before }
        }))
    }
}
