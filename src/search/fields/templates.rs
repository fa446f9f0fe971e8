//! Reading fields from a block's templates and columns, without its text.
//!
//! 1. Each template is parsed once, as a line would be. That gives the literals and placeholders of
//!    each value, and the traits that are forbidden to each placeholder.
//! 2. Most columns show by their shapes that no value of theirs has a forbidden trait. In the others
//!    each value is checked, and a line that has such a one is left to be read from its text.
//! 3. Only the columns of the fields and of those checks are decoded.

use std::ops::Range;

use super::reader::Source;
use super::rows::{Dictionary, Reading};
use super::syntax::content_of;
use super::syntax::traits::{Traits, traits_of, traits_of_all};
use super::{FieldReader, Kind};
use crate::Result;
use crate::method::{Bits, Pick, Picked, Skeleton};
use crate::search::encoding::after_marks;
use crate::search::templated::Templated;

/// What each line of a template gives.
#[derive(Clone, Default)]
struct Recipe {
    /// Positions in the lists of those names.
    makings: Range<usize>,
    guards: Range<usize>,
    /// The cells of the makings, and then one for each guard.
    picks: Range<usize>,
    is_readable: bool,
}

/// How one value of a field is made.
#[derive(Clone)]
struct Making {
    field: u32,
    reading: Reading,
    parts: Parts,
}

#[derive(Clone)]
enum Parts {
    /// The template has all of it, and this is its id.
    Constant(u32),
    /// It is one cell, by its position among the line's picks.
    Cell(usize),
    /// A part of `Resolver::literals` with placeholders, and the pick for the first of those.
    Mixed(Range<usize>, usize),
}

/// A placeholder that has traits forbidden.
#[derive(Clone, Copy)]
struct Guard {
    pick: Pick,
    forbidden: Traits,
}

#[derive(Default)]
pub(in crate::search) struct Resolver {
    skeleton: Skeleton,
    /// By offset in the skeleton.
    forbidden: Vec<Traits>,
    recipes: Vec<Recipe>,
    makings: Vec<Making>,
    guards: Vec<Guard>,
    literals: Vec<u8>,
    picks: Vec<Pick>,
    /// For each of the block's values: how it has been read, and its id.
    ids: Vec<Option<(Reading, Option<u32>)>>,
    /// For each of them: the traits that it is known not to have.
    cleared: Vec<Traits>,
    bytes: Vec<u8>,
}

impl Resolver {
    /// Makes the reader's rows for the `wanted` lines, but for those that it returns.
    pub(in crate::search) fn read(
        &mut self,
        reader: &mut FieldReader,
        block: &mut Templated<'_>,
        wanted: &Bits,
    ) -> Result<Bits> {
        reader.clear();
        if !reader.can_use_templates() || wanted.next_set(0).is_none() {
            return Ok(wanted.clone());
        }
        self.recipes.clear();
        self.makings.clear();
        self.guards.clear();
        self.literals.clear();
        self.picks.clear();
        for (template, count) in (0..).zip(block.line_counts_in(wanted)?) {
            let is_readable = count > 0 && block.skeleton(template, &mut self.skeleton);
            let recipe = if is_readable { self.resolve(reader) } else { Recipe::default() };
            self.recipes.push(recipe);
        }
        self.keep_needed_guards(block)?;
        let picks: Vec<&[Pick]> =
            self.recipes.iter().map(|it| &self.picks[it.picks.clone()]).collect();
        let picked = block.pick(&picks)?;
        Ok(self.make_rows(reader, &picked, wanted))
    }

    fn resolve(&mut self, reader: &mut FieldReader) -> Recipe {
        let (first_making, first_guard, first_pick) =
            (self.makings.len(), self.guards.len(), self.picks.len());
        let Skeleton { text, placeholders } = &self.skeleton;
        let line = &text[..text.len() - 1];
        let (content, start) = (content_of(line), line.len() - after_marks(line).len());
        let values = &mut reader.rows.values;
        if let Some(parser) = &mut reader.parser {
            self.forbidden.resize(self.forbidden.len().max(text.len()), 0);
            parser.read_skeleton(content, &mut self.forbidden[start..]);
            for &(at, pick) in placeholders {
                let forbidden = std::mem::take(&mut self.forbidden[at as usize]);
                self.guards.push(Guard { pick, forbidden });
            }
            for found in &parser.found {
                let (bytes, reading) = (&content[found.range.clone()], parser.reading_of(found));
                let before =
                    |offset| placeholders.partition_point(|it| (it.0 as usize) < start + offset);
                let (own, pick) = (
                    before(found.range.start)..before(found.range.end),
                    self.picks.len() - first_pick,
                );
                let parts = match (own.len(), bytes.len()) {
                    (0, _) => values.add_read(bytes, reading).map(Parts::Constant),
                    (_, 1) => Some(Parts::Cell(pick)),
                    _ => {
                        self.literals.extend_from_slice(bytes);
                        Some(Parts::Mixed(
                            self.literals.len() - bytes.len()..self.literals.len(),
                            pick,
                        ))
                    }
                };
                self.picks.extend(placeholders[own].iter().map(|it| it.1));
                self.makings.extend(parts.map(|parts| Making {
                    field: found.field,
                    reading,
                    parts,
                }));
            }
        }
        Recipe {
            makings: first_making..self.makings.len(),
            guards: first_guard..self.guards.len(),
            picks: first_pick..self.picks.len(),
            is_readable: true,
        }
    }

    /// Keeps the guards that some value may fail, and picks their cells too.
    fn keep_needed_guards(&mut self, block: &mut Templated<'_>) -> Result<()> {
        let mut traits = vec![0; block.column_count()];
        self.guards.iter().for_each(|guard| traits[guard.pick.column as usize] |= guard.forbidden);
        block.find_traits(&mut traits, traits_of_all)?;
        let mut kept = 0;
        for recipe in &mut self.recipes {
            let (first_guard, first_pick) = (kept, self.picks.len());
            self.picks.extend_from_within(recipe.picks.clone());
            for at in recipe.guards.clone() {
                let Guard { pick, forbidden } = self.guards[at];
                let forbidden = forbidden & traits[pick.column as usize];
                if forbidden != 0 {
                    self.picks.push(pick);
                    (self.guards[kept], kept) = (Guard { pick, forbidden }, kept + 1);
                }
            }
            (recipe.guards, recipe.picks) = (first_guard..kept, first_pick..self.picks.len());
        }
        Ok(())
    }

    fn make_rows(&mut self, reader: &mut FieldReader, picked: &Picked<'_>, wanted: &Bits) -> Bits {
        self.ids.clear();
        self.ids.resize(picked.value_count, None);
        self.cleared.clear();
        let (rows, sources) = (&mut reader.rows, &reader.sources[..]);
        let file = reader.file.as_ref().map(|name| rows.values.add(name, Kind::String));
        let (recipes, makings) =
            (std::mem::take(&mut self.recipes), std::mem::take(&mut self.makings));
        let (mut left, mut cells) = (Bits::filled(wanted.len(), false), picked.cells);
        for (line, &template) in picked.templates.iter().enumerate() {
            let recipe = &recipes[template as usize];
            let own = cells.split_off(..recipe.picks.len()).expect("each pick has its cell");
            if !wanted.get(line) {
                continue;
            }
            let mut guarded = recipe.guards.clone().zip(&own[own.len() - recipe.guards.len()..]);
            if !recipe.is_readable
                || !guarded.all(|(guard, &value)| self.passes(guard, value, picked))
            {
                left.set(line);
                continue;
            }
            let mut makings = &makings[recipe.makings.clone()];
            for (field, source) in (0..).zip(sources) {
                while let [making, rest @ ..] = makings
                    && making.field == field
                {
                    self.make(making, own, picked, &mut rows.values)
                        .into_iter()
                        .for_each(|id| rows.push(id));
                    makings = rest;
                }
                let id = match source {
                    Source::File => file,
                    Source::Level => {
                        let mut places = makings.iter().filter(|it| it.reading.level.is_some());
                        places.find_map(|making| self.make(making, own, picked, &mut rows.values))
                    }
                    _ => None,
                };
                id.into_iter().for_each(|id| rows.push(id));
                rows.end_field();
            }
            rows.lines.push(line as u64);
        }
        (self.recipes, self.makings) = (recipes, makings);
        left
    }

    #[inline]
    fn passes(&mut self, guard: usize, value: u32, picked: &Picked<'_>) -> bool {
        let forbidden = self.guards[guard].forbidden;
        self.cleared.resize(picked.value_count, 0);
        let cleared = &mut self.cleared[value as usize];
        if forbidden & !*cleared != 0 {
            *cleared |= forbidden & !traits_of((picked.text_of)(value), forbidden);
        }
        forbidden & !*cleared == 0
    }

    #[inline(always)]
    fn make(
        &mut self,
        making: &Making,
        cells: &[u32],
        picked: &Picked<'_>,
        values: &mut Dictionary,
    ) -> Option<u32> {
        match making.parts {
            Parts::Constant(id) => Some(id),
            Parts::Cell(pick) => match &mut self.ids[cells[pick] as usize] {
                Some((reading, id)) if *reading == making.reading => *id,
                known => {
                    let id = values.add_read((picked.text_of)(cells[pick]), making.reading);
                    known.insert((making.reading, id)).1
                }
            },
            Parts::Mixed(ref literals, pick) => {
                let mut literals =
                    self.literals[literals.clone()].split(|&it| it == Skeleton::PLACEHOLDER);
                self.bytes.clear();
                self.bytes.extend_from_slice(literals.next().unwrap_or_default());
                for (literal, &value) in literals.zip(&cells[pick..]) {
                    self.bytes.extend_from_slice((picked.text_of)(value));
                    self.bytes.extend_from_slice(literal);
                }
                values.add_read(&self.bytes, making.reading)
            }
        }
    }
}
