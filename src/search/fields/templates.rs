//! Reading fields from a block's templates and columns, without its text.
//!
//! 1. Each template is parsed once, as a line would be. That gives the literals and placeholders of
//!    each value, and the traits that are forbidden to each placeholder.
//! 2. Most columns show by their shapes that no value of theirs has a forbidden trait. In the others
//!    each value is checked, and a line that has such a one is left to be read from its text.
//! 3. Only the columns of the fields and of those checks are decoded.

use super::reader::Source;
use super::recipes::{Making, Parts, Recipes};
use super::rows::{Dictionary, Reading};
use super::syntax::traits::{Traits, traits_of};
use super::{FieldReader, Kind};
use crate::Result;
use crate::method::{Bits, PLACEHOLDER, Picked};
use crate::search::templated::Templated;

#[derive(Default)]
pub(in crate::search) struct Resolver {
    recipes: Recipes,
    maker: Maker,
}

/// Makes values of cells.
#[derive(Default)]
struct Maker {
    /// For each of the block's values: how it has been read, and its id.
    ids: Vec<Option<(Reading, u32)>>,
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
        self.recipes.find(reader, block, wanted)?;
        let picked = block.pick(&self.recipes.is_picked)?;
        Ok(self.make_rows(reader, &picked, wanted))
    }

    fn make_rows(&mut self, reader: &mut FieldReader, picked: &Picked<'_>, wanted: &Bits) -> Bits {
        let (Resolver { recipes, maker }, rows, sources) =
            (self, &mut reader.rows, &reader.sources[..]);
        maker.ids.clear();
        maker.ids.resize(picked.value_count, None);
        maker.cleared.clear();
        let file = reader.file.as_ref().map(|name| rows.values.add(name, Kind::String));
        let (mut left, mut cells) = (Bits::filled(wanted.len(), false), picked.cells);
        for (line, &template) in picked.templates.iter().enumerate() {
            let recipe = &recipes.list[template as usize];
            let own =
                cells.split_off(..recipe.cells).expect("each picked placeholder has its cell");
            if !wanted.get(line) {
                continue;
            }
            let mut guards = recipes.guards[recipe.guards.clone()].iter();
            if !recipe.is_readable
                || !guards.all(|&(cell, forbidden)| maker.lacks(own[cell], forbidden, picked))
            {
                left.set(line);
                continue;
            }
            let mut makings = &recipes.makings[recipe.makings.clone()];
            for (field, source) in (0..).zip(sources) {
                while let [making, rest @ ..] = makings
                    && making.field == field
                {
                    if let Some(id) =
                        maker.make(making, own, picked, &recipes.literals, &mut rows.values)
                    {
                        rows.push(id);
                    }
                    makings = rest;
                }
                let id = match source {
                    Source::File => file,
                    Source::Level => {
                        let mut places = makings.iter().filter(|it| it.reading.level.is_some());
                        places.find_map(|it| {
                            maker.make(it, own, picked, &recipes.literals, &mut rows.values)
                        })
                    }
                    _ => None,
                };
                id.into_iter().for_each(|id| rows.push(id));
                rows.end_field();
            }
            rows.lines.push(line as u64);
        }
        left
    }
}

impl Maker {
    #[inline]
    fn lacks(&mut self, value: u32, traits: Traits, picked: &Picked<'_>) -> bool {
        self.cleared.resize(picked.value_count, 0);
        let cleared = &mut self.cleared[value as usize];
        if traits & !*cleared != 0 {
            *cleared |= traits & !traits_of((picked.text_of)(value), traits);
        }
        traits & !*cleared == 0
    }

    /// `cells` are those of a line.
    #[inline(always)]
    fn make(
        &mut self,
        making: &Making,
        cells: &[u32],
        picked: &Picked<'_>,
        literals: &[u8],
        values: &mut Dictionary,
    ) -> Option<u32> {
        match making.parts {
            Parts::Constant(id) => Some(id),
            Parts::Cell => match &mut self.ids[cells[making.cell] as usize] {
                Some((reading, id)) if *reading == making.reading => Some(*id),
                known => {
                    let id =
                        values.add_read((picked.text_of)(cells[making.cell]), making.reading)?;
                    Some(known.insert((making.reading, id)).1)
                }
            },
            Parts::Mixed(ref range) => {
                self.join(&literals[range.clone()], &cells[making.cell..], picked);
                values.add_read(&self.bytes, making.reading)
            }
        }
    }

    /// Sets `bytes` to a part of a skeleton, filled with these cells.
    fn join(&mut self, skeleton: &[u8], cells: &[u32], picked: &Picked<'_>) {
        let mut literals = skeleton.split(|&byte| byte == PLACEHOLDER);
        self.bytes.clear();
        self.bytes.extend_from_slice(literals.next().unwrap_or_default());
        for (literal, &value) in literals.zip(cells) {
            self.bytes.extend_from_slice((picked.text_of)(value));
            self.bytes.extend_from_slice(literal);
        }
    }
}
