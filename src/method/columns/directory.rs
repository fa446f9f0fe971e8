//! The directory: what the columns are, and where each of their streams lies.

use std::ops::Range;

use super::MAX_COLUMNS;
use super::form::Form;
use super::lines::Shifts;
use super::parts::FIRST_PLAIN;
use crate::method::Halt;
use crate::method::low_bits;
use crate::varint;

const MALFORMED: Halt = Halt::Corrupt("the directory is malformed, or does not fit the block");

/// A shape's kind.
const PLAIN: u8 = 0;
const GUIDED: u8 = 1;
const BORROWED: u8 = 2;
const FORMATTED: u8 = 3;

/// What a guess depends on: it is the value that came the last time that this was the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    /// There is no guess.
    None,
    Placeholder,
    /// The latest value of this column, which is the same one or an earlier one.
    Column(usize),
}

impl Context {
    /// Its column, unless that is `this` one.
    pub(super) fn other(self, this: usize) -> Option<usize> {
        if let Context::Column(column) = self
            && column != this
        {
            Some(column)
        } else {
            None
        }
    }
}

/// How a column's cells name its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Habits {
    pub(super) context: Context,
    /// How many cells back a cell can point.
    pub(super) depth: u32,
    /// Whether other known values are counted from the newest, and not from the first.
    pub(super) counts_back: bool,
    pub(super) guide: Option<usize>,
}

/// How many guesses a column keeps whose context is a column of so many values.
pub(super) fn guess_slots(cells: usize, context_values: usize) -> usize {
    cells.min(context_values + 1).next_power_of_two()
}

/// Positions in the streams, or for a literal in the directory's text.
pub(super) type Stretch = Range<usize>;

#[derive(Debug)]
pub(super) struct Column {
    pub(super) habits: Habits,
    /// The lane that lists each value's guide value. It is empty if the lines tell those.
    pub(super) guide_lane: Stretch,
    pub(super) cells: Stretch,
    pub(super) values: usize,
    /// Positions in `Directory::shapes`.
    pub(super) shapes: Range<usize>,
    /// The series that gives each value's shape, if there are several.
    pub(super) shape_series: Stretch,
}

#[derive(Debug)]
pub(super) struct Shape {
    pub(super) values: usize,
    pub(super) source: Source,
}

#[derive(Debug)]
pub(super) enum Source {
    /// The next lines of a part.
    Plain { part: usize },
    /// The guide's latest value.
    Guided,
    /// Values of an earlier column, by their numbers.
    Borrowed { column: usize, lane: Stretch },
    /// `slots` are positions in `Directory::slots`, and `end` is the literal after the last.
    Formatted { slots: Range<usize>, end: Stretch, packed: Stretch },
}

impl Source {
    /// The earlier column whose values a shape of `column` takes, if it makes none itself.
    pub(super) fn lender(&self, column: &Column) -> Option<usize> {
        match *self {
            Source::Guided => column.habits.guide,
            Source::Borrowed { column, .. } => Some(column),
            Source::Plain { .. } | Source::Formatted { .. } => None,
        }
    }
}

#[derive(Debug)]
pub(super) struct NumberSlot {
    /// The literal before it.
    pub(super) before: Stretch,
    pub(super) form: Form,
    pub(super) lane: Stretch,
}

#[derive(Debug, Default)]
pub(super) struct Directory {
    pub(super) lines: usize,
    pub(super) shifts: Shifts,
    pub(super) line_series: Stretch,
    /// The series that counts each template's lines. It is empty if the block has none.
    pub(super) count_series: Stretch,
    /// The literal that lists the templates' long numbers, if the block has one.
    pub(super) baked: Option<Stretch>,
    pub(super) columns: Vec<Column>,
    pub(super) shapes: Vec<Shape>,
    pub(super) slots: Vec<NumberSlot>,
}

/// What a directory must fit.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) text_len: usize,
    pub(super) parts: usize,
    pub(super) streams_len: usize,
}

struct Reader<'a> {
    text_len: usize,
    rest: &'a [u8],
    limits: Limits,
    /// Where the next stream starts.
    stream_at: usize,
    /// How many more bytes the values can have, since the block's text holds each at least once.
    room: usize,
}

impl Reader<'_> {
    fn number(&mut self, least: usize, most: usize) -> Option<usize> {
        let number = usize::try_from(varint::take(&mut self.rest)?).ok()?;
        (least..=most).contains(&number).then_some(number)
    }

    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn stream_of(&mut self, len: usize) -> Option<Stretch> {
        let stretch = self.stream_at..self.stream_at + len;
        self.stream_at = stretch.end;
        (stretch.end <= self.limits.streams_len).then_some(stretch)
    }

    fn stream(&mut self) -> Option<Stretch> {
        let len = self.number(1, self.limits.streams_len)?;
        self.stream_of(len)
    }

    fn literal(&mut self) -> Option<Stretch> {
        let (len, start) = (self.number(0, self.text_len)?, self.text_len - self.rest.len());
        (!self.rest.split_off(..len)?.contains(&b'\n')).then_some(start..start + len)
    }

    /// Sets aside `len` bytes for each of so many values.
    fn spend(&mut self, values: usize, len: usize) -> Option<()> {
        self.room = self.room.checked_sub(values.checked_mul(len)?)?;
        Some(())
    }
}

impl Directory {
    /// The columns from which a column takes values.
    pub(super) fn lenders_of(&self, column: usize) -> impl Iterator<Item = usize> {
        let column = &self.columns[column];
        self.shapes[column.shapes.clone()].iter().filter_map(|shape| shape.source.lender(column))
    }

    pub(super) fn read(&mut self, text: &[u8], limits: Limits) -> Result<(), Halt> {
        let room = limits.text_len;
        let mut reader = Reader { text_len: text.len(), rest: text, limits, stream_at: 0, room };
        let is_whole = self.read_all(&mut reader).is_some() && reader.rest.is_empty();
        if is_whole && reader.stream_at == limits.streams_len { Ok(()) } else { Err(MALFORMED) }
    }

    fn read_all(&mut self, reader: &mut Reader<'_>) -> Option<()> {
        self.columns.clear();
        self.shapes.clear();
        self.slots.clear();
        self.lines = reader.number(1, reader.limits.text_len)?;
        self.shifts = [reader.number(1, 64)? as u32, reader.number(1, 64)? as u32];
        self.line_series = reader.stream()?;
        (0..reader.number(0, MAX_COLUMNS)?).try_for_each(|_| self.read_column(reader))?;
        (self.count_series, self.baked) = (0..0, None);
        if !reader.rest.is_empty() {
            let len = reader.number(0, reader.limits.streams_len)?;
            self.count_series = reader.stream_of(len)?;
            if len == 0 || !reader.rest.is_empty() {
                self.baked = Some(reader.literal()?);
            }
        }
        Some(())
    }

    fn read_column(&mut self, reader: &mut Reader<'_>) -> Option<()> {
        let this = self.columns.len();
        let context = match reader.number(0, this + 2)? {
            0 => Context::None,
            1 => Context::Placeholder,
            back => Context::Column(this + 2 - back),
        };
        let reach = reader.number(0, u32::MAX as usize >> 4)?;
        let (guide, guide_lane) = match reader.number(0, 2 * this)? {
            0 => (None, 0..0),
            back if back <= this => (Some(this - back), 0..0),
            back => (Some(2 * this - back), reader.stream()?),
        };
        let habits =
            Habits { context, depth: reach as u32 / 2, counts_back: reach % 2 == 1, guide };
        let (cells, first, mut values) = (reader.stream()?, self.shapes.len(), 0);
        for _ in 0..reader.number(1, MAX_SHAPES)? {
            let shape = self.read_shape(reader, guide.is_some())?;
            values += shape.values;
            self.shapes.push(shape);
        }
        let shapes = first..self.shapes.len();
        let shape_series = if shapes.len() > 1 { reader.stream()? } else { 0..0 };
        self.columns.push(Column { habits, guide_lane, cells, values, shapes, shape_series });
        Some(())
    }

    fn read_shape(&mut self, reader: &mut Reader<'_>, has_guide: bool) -> Option<Shape> {
        let (this, values) = (self.columns.len(), reader.number(1, reader.room)?);
        let mut shortest = 1;
        let source = match reader.byte()? {
            PLAIN => Source::Plain { part: reader.number(FIRST_PLAIN, reader.limits.parts - 1)? },
            GUIDED if has_guide => Source::Guided,
            BORROWED => {
                Source::Borrowed { column: this - reader.number(1, this)?, lane: reader.stream()? }
            }
            FORMATTED => {
                let (first, mut packed_len) = (self.slots.len(), 0);
                let mut literal = reader.literal()?;
                while let kind @ 1.. = reader.byte()? {
                    let form = Form::read(kind, &mut reader.rest)?;
                    let lane = if form.packed_len() == 0 { reader.stream()? } else { 0..0 };
                    reader.spend(values, literal.len() + form.packed_len().max(1))?;
                    packed_len += form.packed_len();
                    self.slots.push(NumberSlot { before: literal, form, lane });
                    literal = reader.literal()?;
                }
                let slots = first..self.slots.len();
                shortest = literal.len();
                if !(1..=MAX_SLOTS).contains(&slots.len()) {
                    return None;
                }
                Source::Formatted {
                    slots,
                    end: literal,
                    packed: reader.stream_of(values * packed_len)?,
                }
            }
            _ => return None,
        };
        reader.spend(values, shortest)?;
        Some(Shape { values, source })
    }
}

pub(super) const MAX_SHAPES: usize = 256;
pub(super) const MAX_SLOTS: usize = 64;

/// Writes the directory and the streams side by side, in the order of the format.
#[derive(Default)]
pub(super) struct Writer {
    pub(super) text: Vec<u8>,
    pub(super) streams: Vec<u8>,
    /// The stream in the making.
    pub(super) bits: low_bits::Writer,
}

impl Writer {
    pub(super) fn number(&mut self, number: usize) {
        varint::put(&mut self.text, number as u64);
    }

    /// Ends the stream in `bits`.
    pub(super) fn stream(&mut self) {
        self.number(self.bits.len());
        self.bits.finish(&mut self.streams);
    }

    pub(super) fn literal(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.text.extend_from_slice(bytes);
    }

    /// Starts the column whose number is `this`. If it `lists` its guide values, their lane comes next.
    pub(super) fn habits(&mut self, this: usize, habits: Habits, lists: bool) {
        self.number(match habits.context {
            Context::None => 0,
            Context::Placeholder => 1,
            Context::Column(column) => this + 2 - column,
        });
        self.number(2 * habits.depth as usize + usize::from(habits.counts_back));
        self.number(habits.guide.map_or(0, |guide| this - guide + if lists { this } else { 0 }));
    }

    pub(super) fn plain(&mut self, values: usize, part: usize) {
        self.shape(values, PLAIN);
        self.number(part);
    }

    pub(super) fn guided(&mut self, values: usize) {
        self.shape(values, GUIDED);
    }

    /// Starts a shape that borrows from so many columns back. Its lane comes next.
    pub(super) fn borrowed(&mut self, values: usize, back: usize) {
        self.shape(values, BORROWED);
        self.number(back);
    }

    /// Starts a value format. Each slot is then a literal, a form and perhaps a lane.
    pub(super) fn format(&mut self, values: usize) {
        self.shape(values, FORMATTED);
    }

    pub(super) fn end_format(&mut self, literal: &[u8]) {
        self.literal(literal);
        self.text.push(0);
    }

    fn shape(&mut self, values: usize, kind: u8) {
        self.number(values);
        self.text.push(kind);
    }
}
