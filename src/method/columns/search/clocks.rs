//! The values of the columns that lines start with. Those that are times of day among other numbers are
//! read as numbers, and never made as text.

use crate::method::columns::decode::{ColumnDemand, Decoder, ValueDetail, digits, grow};
use crate::method::columns::directory::{Directory, NumberSlot, Source, Stretch};
use crate::method::columns::form::{Form, Fraction, POWERS_OF_TEN};
use crate::method::{Coded, Halt};
use crate::time::TimeOfDay;

const HOUR: u64 = 3600;
/// In a key: the last bits tell how long the clock's text is, and the others name its frame.
const VARIANT_BITS: u32 = 5;
/// A longer chain of lenders is not followed.
const MAX_DEPTH: usize = 4;
const BATCH: usize = 256;
/// A new frame is looked for among so many of the latest.
const RECENT_FRAMES: usize = 8;

/// What a value has in place of its text.
#[derive(Clone, Copy, Default)]
pub(super) struct ClockValue {
    /// Two values of a column with one key differ only in their clocks' digits.
    pub(super) key: u32,
    pub(super) seconds: u32,
    pub(super) nanos: u32,
}

/// A value but for its clock.
#[derive(Clone)]
struct Frame {
    /// Positions in `ClockColumns::text`, and how much of that comes before the clock.
    text: Stretch,
    before: usize,
    /// `None` if the text is all of the value.
    clock: Option<Form>,
}

#[derive(Default)]
pub(super) struct ClockColumns {
    /// By the values' positions among those of all columns. Position 0 is no value's, and has zeros.
    pub(super) values: Vec<ClockValue>,
    /// For each column: `None` until it has been looked at, and then whether it is read as clocks.
    are_clocks: Vec<Option<bool>>,
    frames: Vec<Frame>,
    text: Vec<u8>,
    lanes: Vec<u64>,
}

impl ClockColumns {
    pub(super) fn clear(&mut self, columns: usize) -> Result<(), Halt> {
        self.are_clocks = vec![None; columns];
        self.frames.clear();
        self.text.clear();
        grow(&mut self.values, 1)
    }

    /// Reads a column's values, as clocks if they are such and else as text.
    pub(super) fn read(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        column: usize,
    ) -> Result<(), Halt> {
        if self.read_clocks(decoder, coded, column, 0)? {
            return Ok(());
        }
        decoder.read_column(coded, column, ColumnDemand::values(ValueDetail::Text), &mut |_, _| {})
    }

    /// Appends the text of a value that has been read, and returns its clock if that was read as one.
    pub(super) fn write(
        &self,
        decoder: &Decoder,
        column: usize,
        value: usize,
        out: &mut Vec<u8>,
    ) -> Option<TimeOfDay> {
        if self.are_clocks[column] != Some(true) {
            out.extend_from_slice(&decoder.values.text[decoder.values.intervals[value].range()]);
            return None;
        }
        let ClockValue { key, seconds, nanos } = self.values[value];
        let frame = &self.frames[(key >> VARIANT_BITS) as usize];
        let (before, after) = self.text[frame.text.clone()].split_at(frame.before);
        out.extend_from_slice(before);
        let (form, start) = (frame.clock?, out.len());
        let digits = fraction_of(form).map_or(0, |it| usize::from(it.digits));
        write_number(
            form,
            u64::from(seconds) * POWERS_OF_TEN[digits]
                + u64::from(nanos) / POWERS_OF_TEN[9 - digits],
            out,
        );
        let clock = TimeOfDay { text: start..out.len(), seconds, nanos };
        out.extend_from_slice(after);
        Some(clock)
    }

    /// Gives a column's values their keys, and returns whether it has read them as clocks.
    fn read_clocks(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        column: usize,
        depth: usize,
    ) -> Result<bool, Halt> {
        if let Some(are_clocks) = self.are_clocks[column] {
            return Ok(are_clocks);
        }
        let (first, shapes) = (
            decoder.values.first_value(column) + 1,
            decoder.directory.columns[column].shapes.clone(),
        );
        let own = first..first + decoder.directory.columns[column].values;
        grow(&mut self.values, own.end)?;
        let (mut has_clock, mut all_fit) = (false, depth <= MAX_DEPTH);
        for shape in shapes {
            let source = &decoder.directory.shapes[shape].source;
            if all_fit && !matches!(source, Source::Plain { .. }) {
                has_clock = true;
                all_fit = match source.lender(&decoder.directory.columns[column]) {
                    Some(lender) => self.read_clocks(decoder, coded, lender, depth + 1)?,
                    None => clock_of(&decoder.directory, shape).is_some(),
                };
            }
        }
        let are_clocks = has_clock && all_fit && self.add_column(decoder, coded, column)?.is_some();
        if !are_clocks {
            // Each value is its own key.
            (0..).zip(&mut self.values[own]).for_each(|(key, value)| value.key = key);
        }
        Ok(*self.are_clocks[column].insert(are_clocks))
    }

    /// Returns `None` if the values turn out to be better made as text.
    fn add_column(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        column: usize,
    ) -> Result<Option<()>, Halt> {
        decoder.read_values_in(coded, decoder.parts_of(column))?;
        let mut lanes = std::mem::take(&mut self.lanes);
        decoder.read_lanes(coded, column, &mut lanes)?;
        let Decoder { directory, directory_text, values, .. } = &*decoder;
        let (own, first) = (&directory.columns[column], values.first_value(column) + 1);
        let (mut rest, mut by_shape) = (&lanes[..], values.positions_by_shape());
        let added = own.shapes.clone().try_for_each(|shape| {
            let count = directory.shapes[shape].values;
            let positions = by_shape.split_off(..count)?;
            if let Some((slots, clock, end)) = clock_of(directory, shape) {
                let lanes = rest.split_off(..slots.len() * count)?;
                let format = Format { slots, clock, end, literals: directory_text, lanes, count };
                return self.add_clocks(&format, (first, positions), coded.text_len);
            }
            let positions = positions.iter().map(|&at| at as usize);
            if let Some(lender) = directory.shapes[shape].source.lender(own) {
                let theirs = values.first_value(lender);
                positions.for_each(|at| {
                    self.values[first + at] = self.values[theirs + values.lent_for(at)]
                });
                return Some(());
            }
            positions.zip(values.plain(directory, shape)).try_for_each(|(at, text)| {
                let start = self.text.len();
                self.text.extend_from_slice(&values.text[text.range()]);
                let key = self.add_frame(start, text.len as usize, None, coded.text_len)?;
                self.values[first + at] = ClockValue { key, seconds: 0, nanos: 0 };
                Some(())
            })
        });
        self.lanes = lanes;
        Ok(added)
    }

    /// The positions of its values are counted from `first`.
    #[inline(never)]
    fn add_clocks(
        &mut self,
        format: &Format<'_>,
        (first, positions): (usize, &[u32]),
        room: usize,
    ) -> Option<()> {
        let form @ Form::Decimal { width, fraction, .. } = format.slots[format.clock].form else {
            return None;
        };
        let digits = fraction.map_or(0, |it| it.digits);
        let (is_trimmed, nanos_each) =
            (fraction.is_some_and(|it| it.is_trimmed), POWERS_OF_TEN[9 - usize::from(digits)]);
        let (mut row, [wholes, parts]) = (0, &mut [[0; BATCH]; 2]);
        while row < format.count {
            let (rows, start) = (row..format.frame_end(row), self.text.len());
            let before = format.write(0..format.clock, row, &mut self.text);
            format.write(format.clock + 1..format.slots.len(), row, &mut self.text);
            let frame = self.add_frame(start, before, Some(form), room)?;
            digits::divide(&format.lane(format.clock)[rows.clone()], digits, wholes, parts);
            let (values, clocks) = (&mut self.values[first..], wholes.iter().zip(&*parts));
            for ((&seconds, &part), &position) in clocks.zip(&positions[rows.clone()]) {
                let zeros = if is_trimmed { trailing_zeros(part, digits) } else { 0 };
                let key = frame | zeros << 1 | u32::from(width < 2 && seconds < 10 * HOUR);
                let seconds = (seconds < 24 * HOUR).then_some(seconds as u32)?;
                values[position as usize] =
                    ClockValue { key, seconds, nanos: (part * nanos_each) as u32 };
            }
            row = rows.end;
        }
        Some(())
    }

    /// Returns the key of the frame that `text` has from `start` on, unless the frames outgrow `room`.
    #[cold]
    fn add_frame(
        &mut self,
        start: usize,
        before: usize,
        clock: Option<Form>,
        room: usize,
    ) -> Option<u32> {
        let is_same = |it: &Frame| {
            (it.before, it.clock) == (before, clock)
                && self.text[it.text.clone()] == self.text[start..]
        };
        let back = self.frames.iter().rev().take(RECENT_FRAMES).position(is_same);
        match back {
            Some(_) => self.text.truncate(start),
            None => self.frames.push(Frame { text: start..self.text.len(), before, clock }),
        }
        let fits = self.text.len() + self.frames.len() * size_of::<Frame>() <= room.max(1 << 10);
        fits.then(|| ((self.frames.len() - 1 - back.unwrap_or(0)) as u32) << VARIANT_BITS)
    }
}

/// A shape with one clock, and the lanes of its `count` values.
struct Format<'a> {
    slots: &'a [NumberSlot],
    clock: usize,
    end: &'a Stretch,
    literals: &'a [u8],
    lanes: &'a [u64],
    count: usize,
}

impl Format<'_> {
    fn lane(&self, slot: usize) -> &[u64] {
        &self.lanes[slot * self.count..][..self.count]
    }

    /// The end of some rows from this one on that differ only in the clock. Looking no further
    /// than a batch keeps the time linear.
    fn frame_end(&self, row: usize) -> usize {
        let others = (0..self.slots.len()).filter(|&slot| slot != self.clock);
        others.fold(self.count.min(row + BATCH), |end, slot| {
            let lane = &self.lane(slot)[row..end];
            row + lane.iter().position(|&number| number != lane[0]).unwrap_or(lane.len())
        })
    }

    /// Appends some slots of one value and the literal after them, and returns how long that is.
    fn write(&self, slots: Stretch, row: usize, out: &mut Vec<u8>) -> usize {
        let (start, next) =
            (out.len(), self.slots.get(slots.end).map_or(self.end, |next| &next.before));
        for slot in slots {
            out.extend_from_slice(&self.literals[self.slots[slot].before.clone()]);
            write_number(self.slots[slot].form, self.lane(slot)[row], out);
        }
        out.extend_from_slice(&self.literals[next.clone()]);
        out.len() - start
    }
}

/// The slots of a shape that has only decimal numbers and a clock among them, which of them that is,
/// and the literal at its end.
fn clock_of(directory: &Directory, shape: usize) -> Option<(&[NumberSlot], usize, &Stretch)> {
    let Source::Formatted { slots, end, .. } = &directory.shapes[shape].source else { return None };
    let slots = &directory.slots[slots.clone()];
    let is_clock = |slot: &NumberSlot| matches!(slot.form, Form::Decimal { clock: true, fraction, .. } if fraction.is_none_or(|it| it.digits <= 9));
    let are_decimal =
        slots.iter().all(|slot| matches!(slot.form, Form::Decimal { .. }) && !slot.lane.is_empty());
    Some((slots, slots.iter().position(is_clock).filter(|_| are_decimal)?, end))
}

fn fraction_of(form: Form) -> Option<Fraction> {
    if let Form::Decimal { fraction, .. } = form { fraction } else { None }
}

fn write_number(form: Form, number: u64, out: &mut Vec<u8>) {
    let Form::Decimal { width, clock, fraction } = form else { return };
    let unit = POWERS_OF_TEN[fraction.map_or(0, |it| it.digits.into())];
    digits::append(number / unit, width, clock, out);
    if let Some(Fraction { digits, is_comma, is_trimmed }) = fraction {
        out.push(if is_comma { b',' } else { b'.' });
        digits::append(number % unit, digits, false, out);
        if is_trimmed {
            out.truncate(out.len() - trailing_zeros(number % unit, digits) as usize);
        }
    }
}

/// How many of so many digits a trimmed fraction leaves out.
#[inline]
fn trailing_zeros(mut part: u64, digits: u8) -> u32 {
    let mut zeros = 0;
    while part.is_multiple_of(10) && zeros + 1 < u32::from(digits) {
        (part, zeros) = (part / 10, zeros + 1);
    }
    zeros
}
