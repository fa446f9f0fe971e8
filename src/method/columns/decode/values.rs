//! Making the text of each column's values, one shape at a time.

use super::cells::Cells;
use super::digits::{self, ROOM};
use super::{PIECE, Span, WRONG_LENGTH, copy, grow};
use crate::cpu::Isa;
use crate::method::columns::directory::{Column, Directory, Field, Shape, Source, Stretch};
use crate::method::columns::form::Form;
use crate::method::columns::parts::{self, FIRST_PLAIN};
use crate::method::columns::{lane, numbers};
use crate::method::low_bits::Reader;
use crate::method::{Coded, Halt};

const WRONG_SHAPES: Halt = Halt::Corrupt("a column's values and shapes do not agree in number");
const WRONG_PLAIN: Halt = Halt::Corrupt("a part does not hold the values that the shapes take");
const NO_SUCH_VALUE: Halt = Halt::Corrupt("a value is borrowed that does not exist");

/// What the values are made from.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) directory: &'a Directory,
    /// The directory's text, with bytes to spare.
    pub(super) literals: &'a [u8],
    pub(super) streams: &'a [u8],
    pub(super) text_len: usize,
}

#[derive(Default)]
pub(super) struct Values {
    /// The plain parts, and then the values made from patterns, up to `filled`.
    pub(super) text: Vec<u8>,
    filled: usize,
    /// What is left of each plain part.
    plain: Vec<Stretch>,
    /// The text of each slot's value.
    pub(super) spans: Vec<Span>,
    /// The number that each slot's value has as a guide.
    numbers: Vec<u64>,
    /// A column's slots, shape by shape.
    by_shape: Vec<u32>,
    shape_of: Vec<u32>,
    /// A shape's lanes, end to end.
    lanes: Vec<u64>,
    guide_numbers: Vec<u64>,
}

/// The slots of a shape's values, and how to find their guides.
#[derive(Clone, Copy)]
struct Members<'a> {
    slots: &'a [u32],
    guided_by: &'a [u32],
    /// The slot of the guide's value 0. Without a guide, any value 0 will do.
    guide_slot: usize,
}

impl Members<'_> {
    #[inline(always)]
    fn guides(self) -> impl Iterator<Item = usize> {
        self.slots.iter().map(move |&slot| self.guide_slot + self.guided_by[slot as usize] as usize)
    }
}

impl Values {
    pub(super) fn read_plain(
        &mut self,
        parts: &[Coded<'_>],
        decoder: &mut parts::Decoder,
        isa: Isa,
    ) -> Result<(), Halt> {
        self.filled = 0;
        self.plain.clear();
        for &part in &parts[FIRST_PLAIN..] {
            decoder.decode(part, isa, &mut self.text, self.filled)?;
            self.plain.push(self.filled..self.filled + part.text_len);
            self.filled += part.text_len;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn make(
        &mut self,
        block: Block<'_>,
        cells: &Cells,
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        let (columns, limit) = (&block.directory.columns, self.filled + block.text_len);
        grow(&mut self.spans, cells.first_slot(columns.len()))?;
        grow(&mut self.numbers, cells.first_slot(columns.len()))?;
        let mut by_shape = std::mem::take(&mut self.by_shape);
        for (index, column) in columns.iter().enumerate() {
            let first_slot = cells.first_slot(index);
            (self.spans[first_slot], self.numbers[first_slot]) = (Span::default(), 0);
            self.sort_by_shape(block, column, first_slot + 1, series, &mut by_shape)?;
            let guide_slot = cells.first_slot(column.habits.guide.unwrap_or(index));
            let mut rest = &by_shape[..];
            for Shape { values, source } in &block.directory.shapes[column.shapes.clone()] {
                let slots = rest.split_off(..*values).ok_or(WRONG_SHAPES)?;
                let members = Members { slots, guided_by: &cells.guided_by, guide_slot };
                let (stored, fields) = match source {
                    Source::Borrowed { lane, .. } => (Some(lane), &[][..]),
                    Source::Pattern { fields, .. } => {
                        (None, &block.directory.fields[fields.clone()])
                    }
                    _ => (None, &[][..]),
                };
                let lanes = fields.iter().map(|field| &field.lane).filter(|lane| !lane.is_empty());
                let lanes = self.read_lanes(block, lanes.chain(stored), members, series)?;
                match source {
                    Source::Plain { part } => self.take_plain(*part, slots)?,
                    Source::Guided => {
                        let mut pairs = slots.iter().zip(members.guides());
                        pairs.try_for_each(|(&slot, from)| self.borrow(from, slot))?;
                    }
                    Source::Borrowed { column, .. } => {
                        let (first, most) = (cells.first_slot(*column), columns[*column].values);
                        for (row, &slot) in slots.iter().enumerate() {
                            let number = Some(self.lanes[row]).filter(|&n| n <= most as u64);
                            self.borrow(first + number.ok_or(NO_SUCH_VALUE)? as usize, slot)?;
                        }
                    }
                    Source::Pattern { end, packed, .. } => {
                        self.fill_pattern(block, (fields, end), packed.start, slots, limit)?;
                        let last = &self.lanes[lanes.saturating_sub(1) * slots.len()..];
                        for (row, &slot) in slots.iter().enumerate() {
                            self.numbers[slot as usize] = if lanes > 0 { last[row] } else { 0 };
                        }
                    }
                }
            }
        }
        self.by_shape = by_shape;
        if self.plain.iter().all(Stretch::is_empty) { Ok(()) } else { Err(WRONG_PLAIN) }
    }

    #[inline(always)]
    fn sort_by_shape(
        &mut self,
        block: Block<'_>,
        column: &Column,
        first_slot: usize,
        series: &mut numbers::Decoder,
        by_shape: &mut Vec<u32>,
    ) -> Result<(), Halt> {
        grow(by_shape, column.values)?;
        if column.shapes.len() == 1 {
            (first_slot as u32..).zip(&mut by_shape[..column.values]).for_each(|(n, at)| *at = n);
            return Ok(());
        }
        grow(&mut self.shape_of, column.values)?;
        let shape_of = &mut self.shape_of[..column.values];
        let bits = Reader::new(&block.streams[column.shape_series.clone()]);
        series.decode(bits, shape_of, |shape| shape as u32)?;
        let (shapes, mut end) = (&block.directory.shapes[column.shapes.clone()], 0);
        let mut vacant: Vec<Stretch> = Vec::with_capacity(shapes.len());
        for shape in shapes {
            vacant.push(end..end + shape.values);
            end += shape.values;
        }
        for (slot, &shape) in (first_slot as u32..).zip(&*shape_of) {
            let at = vacant.get_mut(shape as usize).and_then(Iterator::next);
            by_shape[at.ok_or(WRONG_SHAPES)?] = slot;
        }
        Ok(())
    }

    /// Fills `lanes`, and returns how many there are.
    #[inline(always)]
    fn read_lanes<'a>(
        &mut self,
        block: Block<'_>,
        stretches: impl Iterator<Item = &'a Stretch>,
        members: Members<'_>,
        series: &mut numbers::Decoder,
    ) -> Result<usize, Halt> {
        let (rows, mut count) = (members.slots.len(), 0);
        for stretch in stretches {
            grow(&mut self.lanes, (count + 1) * rows)?;
            let (numbers, gathered) = (&self.numbers, &mut self.guide_numbers);
            let guides = move || {
                let gathered = gathered;
                gathered.clear();
                gathered.extend(members.guides().map(|slot| numbers[slot]));
                &gathered[..]
            };
            let out = &mut self.lanes[count * rows..][..rows];
            lane::decode(&block.streams[stretch.clone()], series, guides, out)?;
            count += 1;
        }
        Ok(count)
    }

    #[inline(always)]
    fn borrow(&mut self, from: usize, slot: u32) -> Result<(), Halt> {
        let span = self.spans[from];
        (self.spans[slot as usize], self.numbers[slot as usize]) = (span, self.numbers[from]);
        if span.len > 0 { Ok(()) } else { Err(NO_SUCH_VALUE) }
    }

    fn take_plain(&mut self, part: usize, slots: &[u32]) -> Result<(), Halt> {
        let left = &mut self.plain[part - FIRST_PLAIN];
        let (first, mut ends) = (left.start, memchr::memchr_iter(b'\n', &self.text[left.clone()]));
        for &slot in slots {
            let end = ends.next().map(|end| first + end).filter(|&end| end > left.start);
            let end = end.ok_or(WRONG_PLAIN)?;
            self.spans[slot as usize] = Span::new(left.start, end);
            self.numbers[slot as usize] = 0;
            left.start = end + 1;
        }
        Ok(())
    }

    /// Writes a pattern's values, up to `limit` in `text`. Their lanes are in `lanes`.
    #[inline(always)]
    fn fill_pattern(
        &mut self,
        block: Block<'_>,
        (fields, end): (&[Field], &Stretch),
        mut packed_at: usize,
        slots: &[u32],
        limit: usize,
    ) -> Result<(), Halt> {
        const AHEAD: usize = 16 << 10;
        let span = |literal: &Stretch| Span::new(literal.start, literal.end);
        let longest = fields.iter().map(|field| field.before.len() + ROOM).sum::<usize>();
        let (longest, mut at) = (longest + end.len() + PIECE, self.filled);
        for (row, &slot) in slots.iter().enumerate() {
            if at + longest > self.text.len() {
                grow(&mut self.text, at + longest + AHEAD)?;
            }
            let (text, start, mut lane_at) = (&mut self.text[..], at, row);
            for field in fields {
                at = copy(block.literals, span(&field.before), text, at)?;
                let room = text[at..].first_chunk_mut().ok_or(WRONG_LENGTH)?;
                if let Form::Packed { digits, upper } = field.form {
                    at += digits::packed(block.streams, packed_at, digits.into(), upper, room);
                    packed_at += field.form.packed_len();
                } else {
                    at += digits::number(field.form, self.lanes[lane_at], room);
                    lane_at += slots.len();
                }
            }
            at = copy(block.literals, span(end), text, at)?;
            if at > limit {
                return Err(WRONG_LENGTH);
            }
            self.spans[slot as usize] = Span::new(start, at);
        }
        self.filled = at;
        Ok(())
    }
}
