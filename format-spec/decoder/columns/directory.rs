//! columns.md, "Directory".

use std::ops::RangeInclusive;

use super::forms::Form;
use super::{Bytes, Result, require};

pub struct Directory<'a> {
    pub line_count: u64,
    pub shifts: [u64; 2],
    pub lines: &'a [u8],
    pub columns: Vec<Column<'a>>,
    /// Empty if the block has none.
    pub counts: &'a [u8],
    pub long_numbers: Option<&'a [u8]>,
}

pub struct Column<'a> {
    pub context: Context,
    pub depth: u64,
    pub counts_back: bool,
    pub guide: Option<usize>,
    pub guide_list: Option<&'a [u8]>,
    pub cells: &'a [u8],
    pub shapes: Vec<Shape<'a>>,
    pub shapes_of_values: Option<&'a [u8]>,
    /// V.
    pub value_count: u64,
}

pub enum Context {
    None,
    Placeholder,
    Column(usize),
}

pub struct Shape<'a> {
    pub value_count: u64,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    Plain { part: u64 },
    Guided,
    Borrowed { lender: usize, lane: &'a [u8] },
    Formatted(ValueFormat<'a>),
}

pub struct ValueFormat<'a> {
    pub slots: Vec<NumberSlot<'a>>,
    pub last_literal: &'a [u8],
    pub packed: &'a [u8],
}

pub struct NumberSlot<'a> {
    pub literal: &'a [u8],
    pub form: Form,
    pub lane: Option<&'a [u8]>,
}

impl<'a> Directory<'a> {
    /// Takes from `streams` each stream that the directory names.
    pub fn read(part: &'a [u8], streams: &mut Bytes<'a>, text_len: u64) -> Result<Self> {
        let mut reader = Reader { items: Bytes::new(part, "the directory"), streams, text_len };
        let line_count = reader.number(1..=text_len, "the number of lines")?;
        let shifts = [reader.number(1..=64, "a shift")?, reader.number(1..=64, "a shift")?];
        let lines = reader.stream()?;
        let column_count = reader.number(0..=16_384, "the number of columns")?;
        let columns = (0..column_count).map(|c| reader.column(c)).collect::<Result<_>>()?;
        let is_whole = reader.items.is_empty();
        let size = if is_whole { 0 } else { reader.items.varint()? };
        let counts = reader.streams.take(size)?;
        let long_numbers = if is_whole || (size > 0 && reader.items.is_empty()) {
            None
        } else {
            Some(reader.literal()?)
        };
        reader.items.finish()?;
        Ok(Directory { line_count, shifts, lines, columns, counts, long_numbers })
    }
}

struct Reader<'a, 'b> {
    items: Bytes<'a>,
    streams: &'b mut Bytes<'a>,
    text_len: u64,
}

impl<'a> Reader<'a, '_> {
    fn number(&mut self, range: RangeInclusive<u64>, name: &str) -> Result<u64> {
        let number = self.items.varint()?;
        if range.contains(&number) { Ok(number) } else { Err(format!("{name} is out of range")) }
    }

    fn stream(&mut self) -> Result<&'a [u8]> {
        let size = self.number(1..=u64::MAX, "the size of a stream")?;
        self.streams.take(size)
    }

    fn column(&mut self, c: u64) -> Result<Column<'a>> {
        let context = match self.number(0..=c + 2, "a context")? {
            0 => Context::None,
            1 => Context::Placeholder,
            k => Context::Column((c + 2 - k) as usize),
        };
        let depth_and_b = self.number(0..=(1 << 28) - 1, "a depth")?;
        let (depth, counts_back) = (depth_and_b / 2, depth_and_b % 2 == 1);
        let (guide, guide_list) = match self.number(0..=2 * c, "a guide")? {
            0 => (None, None),
            k if k <= c => (Some((c - k) as usize), None),
            k => (Some((2 * c - k) as usize), Some(self.stream()?)),
        };
        let cells = self.stream()?;
        let shape_count = self.number(1..=256, "the number of shapes")?;
        let shapes = (0..shape_count).map(|_| self.shape(c)).collect::<Result<Vec<_>>>()?;
        let shapes_of_values = if shape_count > 1 { Some(self.stream()?) } else { None };
        let value_count = shapes.iter().map(|shape| shape.value_count).sum();
        Ok(Column {
            context,
            depth,
            counts_back,
            guide,
            guide_list,
            cells,
            shapes,
            shapes_of_values,
            value_count,
        })
    }

    fn shape(&mut self, c: u64) -> Result<Shape<'a>> {
        let value_count = self.number(1..=self.text_len, "the number of a shape's values")?;
        let kind = match self.items.byte()? {
            0 => Kind::Plain { part: self.number(2..=63, "the number of a plain part")? },
            1 => Kind::Guided,
            2 => {
                let lender = (c - self.number(1..=c, "a lender")?) as usize;
                Kind::Borrowed { lender, lane: self.stream()? }
            }
            3 => Kind::Formatted(self.format(value_count)?),
            kind => return Err(format!("unknown kind of shape {kind}")),
        };
        Ok(Shape { value_count, kind })
    }

    fn format(&mut self, value_count: u64) -> Result<ValueFormat<'a>> {
        let mut slots = Vec::new();
        let last_literal = loop {
            let literal = self.literal()?;
            let Some(form) = Form::read(&mut self.items)? else { break literal };
            require(slots.len() < 64, "a value format has more than 64 slots")?;
            let lane = if form.packed_len() == 0 { Some(self.stream()?) } else { None };
            slots.push(NumberSlot { literal, form, lane });
        };
        require(!slots.is_empty(), "a value format has no slot")?;
        let packed_len: u64 = slots.iter().map(|slot| slot.form.packed_len()).sum();
        Ok(ValueFormat {
            slots,
            last_literal,
            packed: self.streams.take(value_count * packed_len)?,
        })
    }

    fn literal(&mut self) -> Result<&'a [u8]> {
        let len = self.items.varint()?;
        let literal = self.items.take(len)?;
        require(!literal.contains(&b'\n'), "a literal holds a newline")?;
        Ok(literal)
    }
}
