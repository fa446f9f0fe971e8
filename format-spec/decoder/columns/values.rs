//! columns.md, "Values".

use super::directory::{Column, Kind, ValueFormat};
use super::{Bytes, Result, lanes, require, series};

#[derive(Clone, Default)]
pub struct Value {
    pub text: Vec<u8>,
    number: u64,
}

/// The values of a block, as they are made column by column.
pub struct Values<'a> {
    /// For each column so far, its values from 0 on.
    columns: Vec<Vec<Value>>,
    /// What is left of the parts from 2 on.
    plain_parts: Vec<Bytes<'a>>,
    room: Room,
}

/// The bytes of the text that no value has taken. Every value is in the text at least once.
struct Room(u64);

impl Room {
    fn append(&mut self, value: &mut Value, bytes: &[u8]) -> Result<()> {
        self.0 = self.0.checked_sub(bytes.len() as u64).ok_or("the values do not fit the text")?;
        value.text.extend(bytes);
        Ok(())
    }

    fn copy(&mut self, original: &Value) -> Result<Value> {
        let mut value = Value { text: Vec::new(), number: original.number };
        self.append(&mut value, &original.text)?;
        Ok(value)
    }
}

impl<'a> Values<'a> {
    pub fn new(plain_parts: &'a [Vec<u8>], text_len: u64) -> Self {
        let plain_parts = plain_parts.iter().map(|part| Bytes::new(part, "a plain part")).collect();
        Values { columns: Vec::new(), plain_parts, room: Room(text_len) }
    }

    pub fn add_column(&mut self, column: &Column, guide_values: &[usize]) -> Result<()> {
        let mut values = vec![Value::default(); 1 + guide_values.len()];
        for (shape, its_values) in column.shapes.iter().zip(values_of_shapes(column)?) {
            let is_right = its_values.len() as u64 == shape.value_count;
            require(is_right, "a shape does not get as many values as it says")?;
            let its_guide_values: Vec<_> = its_values.iter().map(|t| guide_values[t - 1]).collect();
            let made = self.make(&shape.kind, column.guide, &its_guide_values)?;
            for (t, value) in its_values.into_iter().zip(made) {
                values[t] = value;
            }
        }
        self.columns.push(values);
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<Vec<Value>>> {
        self.plain_parts.iter().try_for_each(Bytes::finish)?;
        Ok(self.columns)
    }

    /// The values of a shape, one for each of `guide_values`.
    fn make(
        &mut self,
        kind: &Kind,
        guide: Option<usize>,
        guide_values: &[usize],
    ) -> Result<Vec<Value>> {
        let Values { columns, plain_parts, room } = self;
        let number_of = |&t: &usize| guide.map_or(0, |guide| columns[guide][t].number);
        let guide_numbers: Vec<_> = guide_values.iter().map(number_of).collect();
        let read_lane = |stream: &[u8]| lanes::read(stream, &guide_numbers, guide.is_some());
        let mut copy = |column: usize, t: u64| {
            require((1..columns[column].len() as u64).contains(&t), "there is no value to copy")?;
            room.copy(&columns[column][t as usize])
        };
        match *kind {
            Kind::Plain { part } => {
                let part = plain_parts.get_mut(part as usize - 2).ok_or("a part does not exist")?;
                guide_values.iter().map(|_| plain_value(part, room)).collect()
            }
            Kind::Guided => {
                let guide = guide.ok_or("a guided shape has no guide")?;
                guide_values.iter().map(|&t| copy(guide, t as u64)).collect()
            }
            Kind::Borrowed { lender, lane } => {
                read_lane(lane)?.into_iter().map(|t| copy(lender, t)).collect()
            }
            Kind::Formatted(ref format) => {
                formatted_values(format, guide_values.len(), read_lane, room)
            }
        }
    }
}

/// For each shape, the values that have it.
fn values_of_shapes(column: &Column) -> Result<Vec<Vec<usize>>> {
    let shapes = match column.shapes_of_values {
        Some(stream) => series::read(stream, column.value_count)?,
        None => vec![0; column.value_count as usize],
    };
    let mut values = vec![Vec::new(); column.shapes.len()];
    for (t, shape) in (1..).zip(shapes) {
        values.get_mut(shape as usize).ok_or("a value's shape does not exist")?.push(t);
    }
    Ok(values)
}

fn plain_value(part: &mut Bytes, room: &mut Room) -> Result<Value> {
    let mut value = Value::default();
    loop {
        match part.byte()? {
            b'\n' if value.text.is_empty() => return Err("a plain value is empty".into()),
            b'\n' => return Ok(value),
            byte => room.append(&mut value, &[byte])?,
        }
    }
}

/// Writes a slot at a time, so that only one lane is held and the room runs out early.
fn formatted_values(
    format: &ValueFormat,
    count: usize,
    read_lane: impl Fn(&[u8]) -> Result<Vec<u64>>,
    room: &mut Room,
) -> Result<Vec<Value>> {
    let mut values = vec![Value::default(); count];
    let packed_len = format.packed.len() / count;
    let packed_of = |i: usize| Bytes::new(&format.packed[i * packed_len..], "the packed bytes");
    let mut packed: Vec<_> = (0..count).map(packed_of).collect();
    for slot in &format.slots {
        let lane = slot.lane.map(&read_lane).transpose()?;
        for (i, value) in values.iter_mut().enumerate() {
            if let Some(lane) = &lane {
                value.number = lane[i];
            }
            let digits = slot.form.digits(value.number, packed[i].take(slot.form.packed_len())?);
            room.append(value, slot.literal)?;
            room.append(value, digits.as_bytes())?;
        }
    }
    values.iter_mut().try_for_each(|value| room.append(value, format.last_literal))?;
    Ok(values)
}
