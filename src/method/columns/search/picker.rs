//! What a reader of fields needs: a template as text, what a column's values can be, and some cells.

use super::Reader;
use crate::method::columns::decode::picks::Picks;
use crate::method::columns::decode::templates::Placeholder;
use crate::method::columns::decode::write::{Cursor, Filling};
use crate::method::columns::decode::{ColumnDemand, Decoder, digits};
use crate::method::columns::directory::{NumberSlot, Source};
use crate::method::columns::form::{Form, POWERS_OF_TEN};
use crate::method::columns::lane;
use crate::method::{Bits, CellReader, Coded, Halt, Pick, Picked, Skeleton, TraitFinder};

#[derive(Default)]
pub(super) struct Picker {
    /// For each column, how many placeholders the template in hand has had.
    ranks: Vec<u32>,
    /// The columns that are read. Their cursors pass every line.
    read: Picks<u32>,
    cells: Vec<u32>,
}

fn find_traits(
    decoder: &mut Decoder,
    coded: Coded<'_>,
    traits: &mut [u64],
    traits_of: TraitFinder,
) -> Result<(), Halt> {
    for column in (0..traits.len()).rev() {
        decoder.directory.lenders_of(column).for_each(|lender| traits[lender] |= traits[column]);
    }
    if (0..traits.len()).any(|column| traits[column] != 0 && decoder.has_plain_values(column)) {
        decoder.read_plain_values(coded)?;
    }
    let (block, mut samples) = (decoder.block(coded), Vec::new());
    for (this, column) in block.directory.columns.iter().enumerate() {
        let asked = std::mem::take(&mut traits[this]);
        for shape in column.shapes.clone().filter(|_| asked != 0) {
            let source = &block.directory.shapes[shape].source;
            traits[this] |= match source {
                Source::Plain { .. } => traits_of(
                    &decoder.values.text[decoder.values.plain_text(block.directory, shape)],
                    asked,
                ),
                Source::Formatted { slots, end, .. } => {
                    samples.clear();
                    for is_greatest in [false, true] {
                        for slot in &block.directory.slots[slots.clone()] {
                            samples.extend_from_slice(&block.literals[slot.before.clone()]);
                            write_extreme(slot, block.streams, is_greatest, &mut samples)?;
                        }
                        samples.extend_from_slice(&block.literals[end.clone()]);
                        samples.push(b'\n');
                    }
                    traits_of(&samples, asked)
                }
                _ => source.lender(column).map_or(asked, |lender| traits[lender] & asked),
            };
        }
    }
    Ok(())
}

/// Appends the shortest digits that a slot can have, or else the longest. Where it can have a leading zero
/// or a letter, one of the two has.
fn write_extreme(
    slot: &NumberSlot,
    streams: &[u8],
    is_greatest: bool,
    out: &mut Vec<u8>,
) -> Result<(), Halt> {
    let bounds =
        if slot.lane.is_empty() { (0, 0) } else { lane::bounds(&streams[slot.lane.clone()])? };
    let number = if is_greatest { bounds.1 } else { bounds.0 };
    let hex = |upper: bool| {
        if !is_greatest {
            b'0'
        } else if upper {
            b'A'
        } else {
            b'a'
        }
    };
    let (digit, count) = match slot.form {
        Form::Decimal { width, clock, fraction } => {
            digits::append(
                number / POWERS_OF_TEN[fraction.map_or(0, |it| it.digits.into())],
                width,
                clock,
                out,
            );
            out.extend(fraction.map(|it| if it.is_comma { b',' } else { b'.' }));
            (
                b'0',
                fraction.map_or(0, |it| {
                    if it.is_trimmed && !is_greatest { 1 } else { it.digits.into() }
                }),
            )
        }
        Form::Headless => (b'0', number.max(10).ilog10()),
        Form::Hex { width, upper } => {
            (hex(upper), ((number | 1).ilog2() / 4 + 1).max(width.into()))
        }
        Form::Packed { digits, upper } => (hex(upper), digits.into()),
    };
    out.extend((0..count).map(|_| digit));
    Ok(())
}

impl CellReader for Reader {
    fn column_count(&self) -> usize {
        self.decoder.directory.columns.len()
    }

    fn line_counts_in(&mut self, coded: Coded<'_>, lines: &Bits) -> Result<Vec<u32>, Halt> {
        self.decoder.line_counts_in(coded, lines)
    }

    fn find_traits(
        &mut self,
        coded: Coded<'_>,
        traits: &mut [u64],
        traits_of: TraitFinder,
    ) -> Result<(), Halt> {
        find_traits(&mut self.decoder, coded, traits, traits_of)
    }

    fn skeleton(&mut self, template: u32, out: &mut Skeleton) -> bool {
        let Reader { decoder, picker: Picker { ranks, .. }, .. } = self;
        let (templates, literals) = (&decoder.templates, &decoder.values.text);
        ranks.resize(ranks.len().max(decoder.directory.columns.len()), 0);
        out.text.clear();
        out.placeholders.clear();
        for &fragment in templates.fragments_of(template) {
            let (placeholders, end) = templates.fragment(fragment);
            for &Placeholder { before, column } in placeholders {
                out.text.extend_from_slice(&literals[before.range()]);
                let rank = &mut ranks[column as usize];
                out.placeholders.push((out.text.len() as u32, Pick { column, rank: *rank }));
                out.text.push(Skeleton::PLACEHOLDER);
                *rank += 1;
            }
            out.text.extend_from_slice(&literals[end.range()]);
        }
        out.placeholders.iter().for_each(|(_, pick)| ranks[pick.column as usize] = 0);
        // Only a literal that has this byte is ever moved.
        !templates.has_moved_text
            || memchr::memchr_iter(Skeleton::PLACEHOLDER, &out.text).count()
                == out.placeholders.len()
    }

    fn pick(&mut self, coded: Coded<'_>, picks: &[&[Pick]]) -> Result<Picked<'_>, Halt> {
        let Reader { decoder, picker: Picker { read, cells, .. }, .. } = self;
        let mut is_read = vec![false; decoder.directory.columns.len()];
        picks.iter().copied().flatten().for_each(|pick| is_read[pick.column as usize] = true);
        decoder.read_flagged(coded, &is_read, ColumnDemand::ALL)?;
        read.gather_columns(&decoder.templates, |column| is_read[column]).join(&decoder.templates);
        let Filling { mut cursors, ids, intervals, text } = decoder.filling();
        let lines = decoder.lines();
        cells.clear();
        read.for_each_line(lines, |line, columns| {
            cells.extend(picks[lines[line] as usize].iter().map(|&Pick { column, rank }| {
                let Cursor { cell, first_value } = cursors[column as usize];
                first_value + ids[(cell + 1 + rank) as usize]
            }));
            columns.iter().for_each(|&column| cursors[column as usize].cell += 1);
        });
        let (value_count, text_of) =
            (decoder.values.count(), move |value: u32| &text[intervals[value as usize].range()]);
        Ok(Picked { templates: lines, cells, value_count, text_of: Box::new(text_of) })
    }
}
