//! Making the text of each column's values, one shape at a time.
//!
//! All values of the block are numbered together: the columns lie end to end, each from its value 0
//! on.

use super::formats::{Rows, Target, ValueFormat};
use super::subset::Subset;
use super::{Block, ValueDetail, WRONG_LENGTH, grow};
use crate::cpu::{Isa, tuned};
use crate::masks::find_all;
use crate::method::columns::directory::{Column, Directory, Source, Stretch};
use crate::method::columns::interval::Interval;
use crate::method::columns::parts::{self, PartSet, TEMPLATES};
use crate::method::columns::{lane, numbers};
use crate::method::low_bits::Reader;
use crate::method::{Coded, Halt, SLACK};

const WRONG_SHAPES: Halt = Halt::Corrupt("a column's values and shapes do not agree in number");
pub(super) const WRONG_PLAIN: Halt =
    Halt::Corrupt("a part does not hold the values that the shapes take");
const NO_SUCH_VALUE: Halt = Halt::Corrupt("a value is borrowed that does not exist");

/// Where a column's values are.
#[derive(Clone, Copy, Default)]
struct Home {
    first_value: usize,
    /// Where their numbers are, if a later column needs them.
    first_number: Option<usize>,
}

#[derive(Default)]
pub(in super::super) struct Values {
    /// The templates and the plain parts, and then the values made from value formats, up to
    /// `filled`.
    pub(in super::super) text: Vec<u8>,
    filled: usize,
    limit: usize,
    /// How much more text may be borrowed. The block has each value, and none is made more than twice.
    loan_room: usize,
    /// The templates' part, and what `plain` has not taken of each plain part.
    parts: Vec<Stretch>,
    plain_end: usize,
    /// The values of the plain shapes, and where each shape's start among them.
    plain: Vec<Interval>,
    first_plain: Vec<u32>,
    homes: Vec<Home>,
    /// How many `intervals` and `numbers` the block needs.
    value_count: usize,
    number_count: usize,
    /// The text of each value.
    pub(in super::super) intervals: Vec<Interval>,
    /// The numbers that values have as guides.
    numbers: Vec<u64>,
    /// The positions of a column's values, shape by shape.
    by_shape: Vec<u32>,
    shape_of: Vec<u32>,
    /// By position, the values that a column without text has borrowed.
    lent: Vec<u32>,
    /// A shape's lanes, end to end.
    lanes: Vec<u64>,
    guide_numbers: Vec<u64>,
    rows: Rows,
    subset: Subset,
}

/// Sees a slot's position in the directory, and the numbers of its lane.
pub(in super::super) type LaneWatcher<'a> = &'a mut dyn FnMut(usize, &[u64]);

/// What is to be made of a column.
pub(super) struct Job<'a, 'w> {
    pub(super) this: usize,
    pub(super) detail: ValueDetail,
    /// For each value, whether its text is needed. `None` for all.
    pub(super) wanted: Option<&'a [bool]>,
    pub(super) watcher: &'a mut (dyn FnMut(usize, &[u64]) + 'w),
}

/// The values of one shape.
#[derive(Clone, Copy)]
struct Members<'a> {
    /// Their numbers in their column, less 1.
    positions: &'a [u32],
    home: Home,
    guide: Option<Home>,
    guided_by: &'a [u32],
    with_text: bool,
}

impl Members<'_> {
    fn guides(self) -> impl Iterator<Item = usize> {
        self.positions.iter().map(move |&at| self.guided_by[at as usize] as usize)
    }
}

impl Values {
    pub(in super::super) fn first_value(&self, column: usize) -> usize {
        self.homes[column].first_value
    }

    /// How many values all columns have, each with its value 0.
    pub(in super::super) fn count(&self) -> usize {
        self.value_count
    }

    /// Where a column's values are in `intervals`, from its value 1 on.
    pub(in super::super) fn range_of(&self, directory: &Directory, column: usize) -> Stretch {
        let first = self.first_value(column) + 1;
        first..first + directory.columns[column].values
    }

    /// For the column that was made last, the positions of its values, shape by shape. Stale ones follow.
    pub(in super::super) fn positions_by_shape(&self) -> &[u32] {
        &self.by_shape
    }

    /// Which value that column has borrowed for this position, if it was made without text.
    pub(in super::super) fn lent_for(&self, position: usize) -> usize {
        self.lent[position] as usize
    }

    /// How much of `text` is in use.
    pub(in super::super) fn filled(&self) -> usize {
        self.filled
    }

    /// The values of a plain shape, which is given by its position in the directory.
    pub(in super::super) fn plain(&self, directory: &Directory, shape: usize) -> &[Interval] {
        &self.plain[self.first_plain[shape] as usize..][..directory.shapes[shape].values]
    }

    /// Where those are in `text`.
    pub(in super::super) fn plain_text(&self, directory: &Directory, shape: usize) -> Stretch {
        let values = self.plain(directory, shape);
        values[0].start as usize..values[values.len() - 1].end()
    }

    /// Where the templates' part is in `text`, and where the plain parts are.
    pub(in super::super) fn offsets_of_parts(&self) -> [Stretch; 2] {
        [self.parts[0].clone(), self.parts[0].end + SLACK..self.plain_end]
    }

    /// Leaves room for the templates and the plain parts. A decoder may overshoot either.
    pub(super) fn place_parts(&mut self, parts: &[Coded<'_>], text_len: usize) -> Result<(), Halt> {
        self.plain_end = parts[TEMPLATES].text_len + SLACK;
        self.plain.clear();
        self.parts.clear();
        self.parts.push(0..parts[TEMPLATES].text_len);
        for part in &parts[parts::FIRST_PLAIN..] {
            self.parts.push(self.plain_end..self.plain_end + part.text_len);
            self.plain_end += part.text_len;
        }
        self.filled = self.plain_end + SLACK;
        (self.limit, self.loan_room) = (self.filled + text_len, 2 * text_len);
        grow(&mut self.text, self.filled + SLACK)
    }

    pub(super) fn read_plain_parts(
        &mut self,
        parts: &[Coded<'_>],
        wanted: PartSet,
        decoder: &mut parts::Decoder,
        isa: Isa,
    ) -> Result<(), Halt> {
        for number in (parts::FIRST_PLAIN..parts.len()).filter(|number| wanted >> number & 1 == 1) {
            let Stretch { start, end } = self.parts[number - TEMPLATES];
            // The next part may be there already.
            let after: [u8; SLACK] =
                *self.text[end..].first_chunk().expect("there is room to overshoot");
            decoder.decode(parts[number], isa, &mut self.text, start)?;
            self.text[end..end + SLACK].copy_from_slice(&after);
        }
        Ok(())
    }

    /// Gives each column its range of the values.
    pub(super) fn lay_out(&mut self, directory: &Directory) {
        let columns = &directory.columns;
        self.homes.clear();
        self.homes.resize(columns.len(), Home::default());
        let (mut value_count, mut numbers, mut are_guides) = (0, 0, vec![false; columns.len()]);
        for (this, column) in columns.iter().enumerate().rev() {
            self.homes[this] = Home {
                first_value: value_count,
                first_number: are_guides[this].then_some(numbers),
            };
            value_count += 1 + column.values;
            numbers += if are_guides[this] { 1 + column.values } else { 0 };
            column.habits.guide.into_iter().for_each(|guide| are_guides[guide] = true);
            for shape in &directory.shapes[column.shapes.clone()] {
                if let Source::Borrowed { column: lender, .. } = shape.source {
                    are_guides[lender] |= are_guides[this];
                }
            }
        }
        (self.value_count, self.number_count) = (value_count, numbers);
    }

    /// Makes the values of a column whose guide and lenders have been made.
    pub(super) fn make(
        &mut self,
        block: Block<'_>,
        mut job: Job<'_, '_>,
        guided_by: &[u32],
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        let (column, home) = (&block.directory.columns[job.this], self.homes[job.this]);
        grow(&mut self.numbers, self.number_count)?;
        let with_text = job.detail == ValueDetail::Text;
        if with_text {
            grow(&mut self.intervals, self.value_count)?;
            self.intervals[home.first_value] = Interval::default();
        } else {
            grow(&mut self.lent, column.values)?;
        }
        if let Some(first) = home.first_number {
            self.numbers[first..=first + column.values].fill(0);
        }
        self.sort_by_shape(block, column, series)?;
        let (by_shape, filled) = (std::mem::take(&mut self.by_shape), self.filled);
        let (mut rest, guide) = (&by_shape[..], column.habits.guide.map(|guide| self.homes[guide]));
        for shape in column.shapes.clone() {
            let values = block.directory.shapes[shape].values;
            let positions = rest.split_off(..values).ok_or(WRONG_SHAPES)?;
            let members = Members { positions, home, guide, guided_by, with_text };
            self.make_shape(block, shape, members, &mut job, series)?;
        }
        self.by_shape = by_shape;
        // The column may be made again.
        self.limit += if job.wanted.is_some() { self.filled - filled } else { 0 };
        Ok(())
    }

    fn make_shape(
        &mut self,
        block: Block<'_>,
        shape: usize,
        members: Members<'_>,
        job: &mut Job<'_, '_>,
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        let (Members { positions, home, .. }, values) = (members, members.positions.len());
        match &block.directory.shapes[shape].source {
            Source::Plain { .. } if !members.with_text => Ok(()),
            Source::Plain { .. } => {
                let plain = &self.plain[self.first_plain[shape] as usize..];
                let intervals = &mut self.intervals[home.first_value + 1..];
                positions
                    .iter()
                    .zip(plain)
                    .for_each(|(&at, &interval)| intervals[at as usize] = interval);
                Ok(())
            }
            Source::Guided | Source::Borrowed { .. } if job.detail == ValueDetail::Lanes => Ok(()),
            Source::Guided => self.borrow(members, members.guide.unwrap_or(home), members.guides()),
            Source::Borrowed { column, lane } => {
                self.read_lanes(block, [lane].into_iter(), members, series)?;
                let (loans, most) =
                    (std::mem::take(&mut self.lanes), block.directory.columns[*column].values);
                let ids = loans.iter().map(|&id| if id <= most as u64 { id as usize } else { 0 });
                let result = self.borrow(members, self.homes[*column], ids);
                self.lanes = loans;
                result
            }
            Source::Formatted { slots, end, packed } => {
                let (first_slot, slots) = (slots.start, &block.directory.slots[slots.clone()]);
                let lanes = slots.iter().map(|slot| &slot.lane).filter(|lane| !lane.is_empty());
                let lanes = self.read_lanes(block, lanes, members, series)? * values;
                let lanes = &self.lanes[..lanes];
                if let (Some(first), Some(last)) = (home.first_number, lanes.rchunks(values).next())
                {
                    let numbers = &mut self.numbers[first + 1..];
                    positions
                        .iter()
                        .zip(last)
                        .for_each(|(&at, &number)| numbers[at as usize] = number);
                }
                let laned = (first_slot..).zip(slots).filter(|(_, slot)| !slot.lane.is_empty());
                laned.zip(lanes.chunks(values)).for_each(|((at, _), lane)| (job.watcher)(at, lane));
                if !members.with_text {
                    return Ok(());
                }
                let format = ValueFormat {
                    slots,
                    end,
                    packed: &block.streams[packed.start..],
                    lanes,
                    values,
                };
                let (format, positions) = match job.wanted {
                    Some(wanted) => self.subset.of(format, positions, wanted),
                    None => (format, positions),
                };
                let target =
                    Target { text: &mut self.text, filled: &mut self.filled, limit: self.limit };
                let intervals = &mut self.intervals[home.first_value + 1..];
                let found = |first: usize, made: &[Interval]| {
                    positions[first..]
                        .iter()
                        .zip(made)
                        .for_each(|(&at, &interval)| intervals[at as usize] = interval);
                };
                tuned!(series.isa, self.rows.write(block, format, target, found))
            }
        }
    }

    fn sort_by_shape(
        &mut self,
        block: Block<'_>,
        column: &Column,
        series: &mut numbers::Decoder,
    ) -> Result<(), Halt> {
        grow(&mut self.by_shape, column.values)?;
        let by_shape = &mut self.by_shape[..column.values];
        if column.shapes.len() == 1 {
            by_shape.iter_mut().zip(0..).for_each(|(member, position)| *member = position);
            return Ok(());
        }
        grow(&mut self.shape_of, column.values)?;
        let shape_of = &mut self.shape_of[..column.values];
        series.decode(Reader::new(&block.streams[column.shape_series.clone()]), shape_of)?;
        let (shapes, mut end) = (&block.directory.shapes[column.shapes.clone()], 0);
        let mut vacant: Vec<Stretch> = Vec::with_capacity(shapes.len());
        for shape in shapes {
            vacant.push(end..end + shape.values);
            end += shape.values;
        }
        for (position, &shape) in (0..).zip(&*shape_of) {
            let at = vacant.get_mut(shape as usize).and_then(Iterator::next);
            by_shape[at.ok_or(WRONG_SHAPES)?] = position;
        }
        Ok(())
    }

    /// Fills `lanes`, and returns how many there are.
    fn read_lanes<'a>(
        &mut self,
        block: Block<'_>,
        stretches: impl Iterator<Item = &'a Stretch>,
        members: Members<'_>,
        series: &mut numbers::Decoder,
    ) -> Result<usize, Halt> {
        let (rows, mut count) = (members.positions.len(), 0);
        self.guide_numbers.clear();
        if let Some(first) = members.guide.and_then(|guide| guide.first_number) {
            self.guide_numbers.extend(members.guides().map(|id| self.numbers[first + id]));
        }
        for stretch in stretches {
            grow(&mut self.lanes, (count + 1) * rows)?;
            let out = &mut self.lanes[count * rows..][..rows];
            lane::decode(&block.streams[stretch.clone()], series, &self.guide_numbers, out)?;
            count += 1;
        }
        Ok(count)
    }

    /// Gives the members the values of an earlier column that have these numbers.
    fn borrow(
        &mut self,
        members: Members<'_>,
        lender: Home,
        ids: impl Iterator<Item = usize>,
    ) -> Result<(), Halt> {
        let numbers = members.home.first_number.zip(lender.first_number);
        for (&at, id) in members.positions.iter().zip(ids) {
            if id == 0 {
                return Err(NO_SUCH_VALUE);
            }
            if members.with_text {
                let value = self.intervals[lender.first_value + id];
                self.loan_room =
                    self.loan_room.checked_sub(value.len as usize).ok_or(WRONG_LENGTH)?;
                self.intervals[members.home.first_value + 1 + at as usize] = value;
            } else {
                self.lent[at as usize] = id as u32;
            }
            if let Some((own, theirs)) = numbers {
                self.numbers[own + 1 + at as usize] = self.numbers[theirs + id];
            }
        }
        Ok(())
    }

    /// Fails unless the plain shapes use up the `wanted` parts exactly.
    pub(super) fn find_plain(
        &mut self,
        isa: Isa,
        directory: &Directory,
        wanted: PartSet,
    ) -> Option<()> {
        const STRETCH: usize = 16 << 10;
        let is_wanted = |part: usize| wanted >> part & 1 == 1;
        self.first_plain.resize(directory.shapes.len(), 0);
        // For each part, the next newlines from the last on, and how far they have been looked for.
        let mut ahead: Vec<(Vec<u32>, usize)> =
            self.parts.iter().map(|part| (Vec::new(), part.start)).collect();
        for (shape, first) in directory.shapes.iter().zip(&mut self.first_plain) {
            let Source::Plain { part } = shape.source else { continue };
            if !is_wanted(part) {
                continue;
            }
            *first = self.plain.len() as u32;
            let (left, (ends, searched)) =
                (&mut self.parts[part - TEMPLATES], &mut ahead[part - TEMPLATES]);
            self.plain.try_reserve(shape.values).ok()?;
            for _ in 0..shape.values {
                while ends.is_empty() && *searched < left.end {
                    let stretch = *searched..left.end.min(*searched + STRETCH);
                    *searched = stretch.end;
                    find_all(isa, b'\n', &self.text, stretch, ends);
                    ends.reverse();
                }
                let end = ends.pop().map(|end| end as usize).filter(|&end| end > left.start)?;
                self.plain.push(Interval::new(left.start, end));
                left.start = end + 1;
            }
        }
        (parts::FIRST_PLAIN..)
            .zip(&self.parts[1..])
            .all(|(part, left)| left.is_empty() || !is_wanted(part))
            .then_some(())
    }
}
