//! forward.md.

use super::bytes::Bytes;
use super::{Result, Text, require};

struct Table<'a> {
    elements: u64,
    least_length: u64,
    /// The widths of the length, the slide and the offset.
    rules: &'a [[u8; 3]],
}

struct Pointer {
    length: u64,
    slide: u64,
    offset: u64,
}

/// A pointer's bits: the rule's number and the three fields.
fn total_width(rule: &[u8; 3]) -> u64 {
    4 + rule.iter().copied().map(u64::from).sum::<u64>()
}

fn read_table(table: &[u8]) -> Result<Table<'_>> {
    let mut table = Bytes::new(table, "the table");
    let (elements, least_length) = (table.varint()?, table.number(1)?);
    require(least_length > 0, "the least length is 0")?;
    let (rules, spare) = table.rest.as_chunks();
    require(spare.is_empty() && rules.len() <= 16, "the table is not 0 to 16 whole rules")?;
    for width in rules.iter().map(total_width) {
        require(width % 8 == 0 && width <= 64, "a rule is not one to eight whole bytes")?;
    }
    Ok(Table { elements, least_length, rules })
}

fn read_pointer(table: &Table, head: u8, tails: &mut Bytes) -> Result<Pointer> {
    let rule = table.rules.get(usize::from(head & 15)).ok_or("a head names no rule")?;
    let tail = tails.number(total_width(rule) / 8 - 1)?;
    let mut fields = (tail << 8 | u64::from(head)) >> 4;
    let [more, slide, offset] = rule.map(|width| {
        let field = fields % (1 << width);
        fields >>= width;
        field
    });
    Ok(Pointer { length: table.least_length + more, slide, offset })
}

/// The places of the text. Every one before the cursor is written.
struct Places {
    bytes: Vec<Option<u8>>,
    cursor: u64,
}

impl Places {
    fn get(&self, place: u64) -> Option<u8> {
        *self.bytes.get(usize::try_from(place).ok()?)?
    }

    fn write(&mut self, place: u64, byte: Option<u8>) -> Result<()> {
        require(place < self.bytes.len() as u64, "a byte is written beyond the text")?;
        require(self.get(place).is_none(), "a place is written twice")?;
        self.bytes[place as usize] = byte;
        Ok(())
    }

    fn literal(&mut self, byte: u8) -> Result<()> {
        while self.get(self.cursor).is_some() {
            self.cursor += 1;
        }
        self.cursor += 1;
        self.write(self.cursor - 1, Some(byte))
    }

    fn pointer(&mut self, Pointer { length, slide, offset }: Pointer) -> Result<()> {
        for _ in 0..slide {
            require(self.get(self.cursor).is_some(), "a slide passes an unwritten place")?;
            self.cursor += 1;
        }
        require(self.cursor >= length, "a copy starts before the text")?;
        let (from, to) = (self.cursor - length, self.cursor + offset);
        (0..length).try_for_each(|i| self.write(to + i, self.get(from + i)))
    }
}

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let table = read_table(table)?;
    let mut payload = Bytes::new(payload, "the payload");
    let flags = payload.flags(table.elements)?;
    let pointers = flags.iter().filter(|&&is_pointer| is_pointer).count() as u64;
    let mut literals = payload.section(table.elements - pointers, "the literals")?;
    let mut heads = payload.section(pointers, "the heads")?;

    let mut places = Places { bytes: vec![None; text.full_len as usize], cursor: 0 };
    for is_pointer in flags {
        if is_pointer {
            places.pointer(read_pointer(&table, heads.byte()?, &mut payload)?)?;
        } else {
            places.literal(literals.byte()?)?;
        }
    }
    payload.finish()?;
    places.bytes.into_iter().try_for_each(|byte| text.push(byte.ok_or("a place is unwritten")?))
}
