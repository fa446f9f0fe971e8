//! Encoding rules, and their form in a block's table.
//!
//! The rules take the values of a pointer's first byte in turn, each as many as its span. The first
//! byte's place in its span, followed by the extra bytes, is one number: the length in its high
//! bits and the offset in its low ones.

use crate::method::Halt;
use crate::varint;

pub(super) const MAX_EXTRA: u8 = 4;
/// Enough for the largest block.
pub(super) const MAX_OFFSET_BITS: u8 = 26;
/// No rule reaches a greater length.
const MAX_LENGTH: u64 = 1 << 30;
/// Stands in the table for the offset bits of a repeat rule.
const REPEAT: u8 = 31;
/// The whole table, where it names the built-in set.
const BUILT_IN_NAME: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rule {
    /// How many bytes follow the first.
    pub(super) extra: u8,
    /// `None` for a rule that repeats the previous pointer's offset.
    pub(super) offset_bits: Option<u8>,
    pub(super) min_length: u32,
    /// How many values of the first byte it owns, 1 to 256.
    pub(super) span: u32,
}

const fn rule(extra: u8, offset_bits: Option<u8>, min_length: u32, span: u32) -> Rule {
    Rule { extra, offset_bits, min_length, span }
}

/// For a block with too few pointers to pay for rules of its own.
pub(super) const BUILT_IN: &[Rule] = &[
    rule(0, None, 2, 48),
    rule(1, None, 2, 1),
    rule(3, None, 2, 1),
    rule(1, Some(12), 3, 64),
    rule(1, Some(10), 7, 96),
    rule(1, Some(8), 31, 24),
    rule(2, Some(12), 3, 16),
    rule(2, Some(14), 3, 4),
    rule(3, Some(18), 3, 1),
    rule(4, Some(MAX_OFFSET_BITS), 3, 1),
];

impl Rule {
    pub(super) fn shift(&self) -> u32 {
        self.offset_bits.unwrap_or(0).into()
    }

    /// The first length past those that it codes with every offset.
    pub(super) fn end_length(&self) -> u64 {
        u64::from(self.min_length) + (u64::from(self.span) << (8 * self.extra) >> self.shift())
    }
}

pub(super) fn write(rules: &[Rule], table: &mut Vec<u8>) {
    if rules == BUILT_IN {
        return table.push(BUILT_IN_NAME);
    }
    for rule in rules {
        table.extend([rule.extra << 5 | rule.offset_bits.unwrap_or(REPEAT), (rule.span - 1) as u8]);
        varint::put(table, rule.min_length.into());
    }
}

pub(super) fn read(mut table: &[u8], rules: &mut Vec<Rule>) -> Result<(), Halt> {
    const CUT: Halt = Halt::Corrupt("an encoding rule is cut short");
    rules.clear();
    match table {
        [BUILT_IN_NAME] => rules.extend(BUILT_IN),
        [] | [_] => return Err(Halt::Corrupt("the table names no known set of rules")),
        _ => {}
    }
    let mut owned = 0;
    while table.len() > 1 {
        let (&[shape, span], mut rest) = table.split_first_chunk().ok_or(CUT)?;
        let min_length = varint::take(&mut rest).ok_or(CUT)?;
        let (extra, offset_bits) = (shape >> 5, Some(shape & 31).filter(|&bits| bits != REPEAT));
        let rule = rule(extra, offset_bits, min_length.min(MAX_LENGTH) as u32, u32::from(span) + 1);
        owned += rule.span;
        if extra > MAX_EXTRA || offset_bits > Some(MAX_OFFSET_BITS) {
            return Err(Halt::Corrupt("an encoding rule has a field that is too wide"));
        }
        if min_length == 0 || rule.end_length() >= MAX_LENGTH {
            return Err(Halt::Corrupt("an encoding rule has a length out of range"));
        }
        if owned > 256 {
            return Err(Halt::Corrupt("the encoding rules own more than 256 first bytes"));
        }
        if rest.len() == 1 {
            return Err(CUT);
        }
        rules.push(rule);
        table = rest;
    }
    Ok(())
}
