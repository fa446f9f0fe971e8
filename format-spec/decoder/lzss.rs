//! lzss.md.

use super::bytes::Bytes;
use super::{Result, Text, require};

/// The offset bits of a repeat rule.
const REPEAT: u8 = 31;

#[derive(Clone, Copy)]
struct Rule {
    span: u64,
    extra_bytes: u8,
    offset_bits: u8,
    least_length: u64,
}

const fn rule(span: u64, extra_bytes: u8, offset_bits: u8, least_length: u64) -> Rule {
    Rule { span, extra_bytes, offset_bits, least_length }
}

const BUILT_IN: [Rule; 10] = [
    rule(48, 0, REPEAT, 2),
    rule(1, 1, REPEAT, 2),
    rule(1, 3, REPEAT, 2),
    rule(64, 1, 12, 3),
    rule(96, 1, 10, 7),
    rule(24, 1, 8, 31),
    rule(16, 2, 12, 3),
    rule(4, 2, 14, 3),
    rule(1, 3, 18, 3),
    rule(1, 4, 26, 3),
];

fn read_rules(table: &[u8]) -> Result<Vec<Rule>> {
    if table == [0] {
        return Ok(BUILT_IN.to_vec());
    }
    require(!table.is_empty(), "the table is empty")?;
    let mut table = Bytes::new(table, "the table");
    let mut rules = Vec::new();
    while !table.is_empty() {
        rules.push(read_rule(&mut table)?);
        let owned: u64 = rules.iter().map(|rule| rule.span).sum();
        require(owned <= 256, "the spans add up to more than 256")?;
    }
    Ok(rules)
}

fn read_rule(table: &mut Bytes) -> Result<Rule> {
    let (widths, span, least_length) = (table.byte()?, table.number(1)? + 1, table.varint()?);
    let (extra_bytes, offset_bits) = (widths >> 5, widths & 31);
    require(extra_bytes <= 4, "a rule has too many extra bytes")?;
    require(offset_bits <= 26 || offset_bits == REPEAT, "a rule has too many offset bits")?;
    require(least_length > 0, "a rule's least length is 0")?;
    let values = span << (8 * extra_bytes);
    let lengths = if offset_bits == REPEAT { values } else { values >> offset_bits };
    require(least_length + lengths < 1 << 30, "a rule's lengths are too great")?;
    Ok(rule(span, extra_bytes, offset_bits, least_length))
}

/// The rule that owns a first byte, and the byte's place in its span.
fn owner(rules: &[Rule], first_byte: u8) -> Result<(Rule, u64)> {
    let mut place = u64::from(first_byte);
    for &rule in rules {
        if place < rule.span {
            return Ok((rule, place));
        }
        place -= rule.span;
    }
    Err("a pointer's first byte belongs to no rule".into())
}

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let rules = read_rules(table)?;
    let mut payload = Bytes::new(payload, "the payload");
    let elements = payload.varint()?;
    let flags = payload.flags(elements)?;
    let pointers = flags.iter().filter(|&&is_pointer| is_pointer).count() as u64;
    let mut literals = payload.section(elements - pointers, "the literals")?;
    let mut first_bytes = payload.section(pointers, "the first bytes")?;

    let mut previous_offset = None;
    for is_pointer in flags {
        if !is_pointer {
            text.push(literals.byte()?)?;
            continue;
        }
        let (rule, place) = owner(&rules, first_bytes.byte()?)?;
        let value = (place << (8 * rule.extra_bytes)) + payload.number(rule.extra_bytes.into())?;
        let (offset, more) = match rule.offset_bits {
            REPEAT => (previous_offset.ok_or("the block's first pointer repeats")?, value),
            bits => (value % (1 << bits) + 1, value >> bits),
        };
        text.copy(offset, rule.least_length + more)?;
        previous_offset = Some(offset);
    }
    payload.finish()
}
