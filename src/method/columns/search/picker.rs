//! What a reader of fields needs: a template as text, what a column's values can be, and some cells.

use super::Reader;
use crate::masks::ones;
use crate::method::columns::decode::picks::Picks;
use crate::method::columns::decode::templates::Placeholder;
use crate::method::columns::decode::write::Filling;
use crate::method::columns::decode::{ColumnDemand, Decoder, digits};
use crate::method::columns::directory::{NumberSlot, Source};
use crate::method::columns::form::{Form, POWERS_OF_TEN};
use crate::method::columns::lane;
use crate::method::columns::parts::{self, PartSet};
use crate::method::huffman;
use crate::method::{
    Bits, CellReader, Coded, Fragment, Halt, PLACEHOLDER, Picked, Skeletons, TraitFinder,
};

#[derive(Default)]
pub(super) struct Picker {
    /// The placeholders of the columns that are read: each one's column, and whether it is picked.
    read: Picks<(u32, bool)>,
    cells: Vec<u32>,
}

/// As [`CellReader::find_traits`], for each column.
fn find_traits(
    decoder: &mut Decoder,
    coded: Coded<'_>,
    traits: &mut [u64],
    finder: TraitFinder,
) -> Result<(), Halt> {
    for column in (0..traits.len()).rev() {
        decoder.directory.lenders_of(column).for_each(|lender| traits[lender] |= traits[column]);
    }
    let read_parts = parts_to_read(decoder, coded, traits, finder)?;
    decoder.read_values_in(coded, read_parts)?;
    let (block, mut samples) = (decoder.block(coded), Vec::new());
    for (this, column) in block.directory.columns.iter().enumerate() {
        let asked = std::mem::take(&mut traits[this]);
        for shape in column.shapes.clone().filter(|_| asked != 0) {
            let source = &block.directory.shapes[shape].source;
            traits[this] |= match source {
                Source::Plain { part } if read_parts >> part & 1 == 0 => 0,
                Source::Plain { .. } => (finder.find)(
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
                    (finder.find)(&samples, asked)
                }
                _ => source.lender(column).map_or(asked, |lender| traits[lender] & asked),
            };
        }
    }
    Ok(())
}

/// The plain parts whose values may have the `traits` of their columns. Most parts of ids show by their
/// codes that they have no byte which matters.
fn parts_to_read(
    decoder: &Decoder,
    coded: Coded<'_>,
    traits: &[u64],
    finder: TraitFinder,
) -> Result<PartSet, Halt> {
    let (parts, mut to_read) = (parts::split(coded)?.0, 0);
    let mut asked = vec![0; parts.len()];
    for (column, traits) in traits.iter().enumerate() {
        ones(decoder.parts_of(column)).for_each(|part| asked[part] |= traits);
    }
    for (number, (part, asked)) in parts.iter().zip(asked).enumerate().filter(|it| it.1.1 != 0) {
        let is_cleared = asked & !finder.of_bytes == 0 && !part.table.is_empty() && {
            let bytes: Vec<u8> =
                huffman::bytes_of(part.table)?.into_iter().flat_map(|byte| [byte, b'\n']).collect();
            (finder.find)(&bytes, asked) == 0
        };
        to_read |= PartSet::from(!is_cleared) << number;
    }
    Ok(to_read)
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
    fn line_counts_in(&mut self, coded: Coded<'_>, lines: &Bits) -> Result<Vec<u32>, Halt> {
        self.decoder.line_counts_in(coded, lines)
    }

    fn find_traits(
        &mut self,
        coded: Coded<'_>,
        traits: &mut [u64],
        finder: TraitFinder,
    ) -> Result<(), Halt> {
        let mut by_column = vec![0; self.decoder.directory.columns.len()];
        for (placeholder, traits) in self.decoder.templates.placeholders().iter().zip(&*traits) {
            by_column[placeholder.column as usize] |= traits;
        }
        find_traits(&mut self.decoder, coded, &mut by_column, finder)?;
        for (placeholder, traits) in self.decoder.templates.placeholders().iter().zip(traits) {
            *traits &= by_column[placeholder.column as usize];
        }
        Ok(())
    }

    fn skeletons(&self, out: &mut Skeletons) {
        let (templates, literals) = (&self.decoder.templates, &self.decoder.values.text);
        let Skeletons { text, placeholders, fragments, rows, row_ends } = out;
        text.clear();
        placeholders.clear();
        fragments.clear();
        for (own, end) in (0..templates.fragment_count() as u32).map(|it| templates.fragment(it)) {
            let (start, first) = (text.len(), placeholders.len());
            for Placeholder { before, .. } in own {
                text.extend_from_slice(&literals[before.range()]);
                placeholders.push(text.len() as u32);
                text.push(PLACEHOLDER);
            }
            text.extend_from_slice(&literals[end.range()]);
            // Only a literal that has this byte is ever moved.
            let is_ambiguous = templates.has_moved_text
                && memchr::memchr_iter(PLACEHOLDER, &text[start..]).count() > own.len();
            fragments.push(Fragment {
                text: start..text.len(),
                placeholders: first..placeholders.len(),
                is_ambiguous,
            });
        }
        rows.clear();
        row_ends.clear();
        for own in templates.iter() {
            rows.extend_from_slice(own);
            row_ends.push(rows.len());
        }
    }

    fn pick(&mut self, coded: Coded<'_>, is_picked: &[bool]) -> Result<Picked<'_>, Halt> {
        let Reader { decoder, picker: Picker { read, cells }, .. } = self;
        let mut is_read = vec![false; decoder.directory.columns.len()];
        for (placeholder, is_picked) in decoder.templates.placeholders().iter().zip(is_picked) {
            is_read[placeholder.column as usize] |= is_picked;
        }
        decoder.read_flagged(coded, &is_read, ColumnDemand::ALL)?;
        let mut is_picked = is_picked.iter();
        let pick = |column: u32, items: &mut Vec<(u32, bool)>| {
            items.extend(
                is_picked.next().filter(|_| is_read[column as usize]).map(|&it| (column, it)),
            );
        };
        read.gather(&decoder.templates, pick).join(&decoder.templates);
        let Filling { mut cursors, ids, intervals, text } = decoder.filling();
        // The values are numbered from the first of a column that is read.
        let ranges = (0..is_read.len())
            .filter(|&it| is_read[it])
            .map(|it| decoder.values.range_of(&decoder.directory, it));
        let values =
            ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
        cells.clear();
        read.for_each_line(decoder.lines(), |_, items| {
            for &(column, is_picked) in items {
                let value = cursors[column as usize].advance(ids);
                if is_picked {
                    cells.push((value - values.start) as u32);
                }
            }
        });
        let (value_count, intervals) = (values.len(), intervals.get(values).unwrap_or_default());
        let text_of = Box::new(move |value: u32| &text[intervals[value as usize].range()]);
        Ok(Picked { templates: decoder.lines(), cells, value_count, text_of })
    }
}
