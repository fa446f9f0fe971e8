//! Decoding. One step serves a pointer and the literals before it, so no branch tells them apart.
//!
//! The flags are read 64 at a time, and the zeros before the next one count the literals. The
//! pointer's first byte finds its rule in a table, and one load of four bytes gives its fields.
//! The loop here checks every step; `wide` does the same with wide copies, away from the ends.

mod wide;

use super::rules::{self, Rule};
use crate::method::{Coded, Decode, Halt, Output};
use crate::varint;

const CUT: Halt = Halt::Corrupt("the payload ends before its last pointer");
const UNOWNED: Halt = Halt::Corrupt("a pointer's first byte belongs to no rule");

/// All that a pointer's first byte tells.
#[derive(Clone, Copy, Debug)]
struct Entry {
    offset: u32,
    length: u32,
    /// All ones if the previous offset is repeated.
    repeat_mask: u32,
    /// The bits of the extra bytes that belong to the offset, and those that belong to the length.
    offset_mask: u32,
    length_mask: u32,
    length_shift: u8,
    extra_len: u8,
}

impl Entry {
    /// For a byte that no rule owns. Its offset fails the check that every pointer gets.
    const UNOWNED: Entry = Entry {
        offset: u32::MAX,
        length: 0,
        repeat_mask: 0,
        offset_mask: 0,
        length_mask: 0,
        length_shift: 0,
        extra_len: 0,
    };

    fn new(rule: &Rule, place: u32) -> Entry {
        let extra_bits = 8 * rule.extra;
        let number = u64::from(place) << extra_bits;
        let (extra_mask, offset_mask) = ((1u64 << extra_bits) - 1, (1u64 << rule.shift()) - 1);
        let repeats = rule.offset_bits.is_none();
        Entry {
            offset: (number & offset_mask) as u32 + u32::from(!repeats),
            length: rule.min_length + (number >> rule.shift()) as u32,
            repeat_mask: if repeats { u32::MAX } else { 0 },
            offset_mask: (extra_mask & offset_mask) as u32,
            length_mask: (extra_mask & !offset_mask) as u32,
            length_shift: rule.shift() as u8,
            extra_len: rule.extra,
        }
    }

    /// The offset and the length, given the four bytes at the pointer's extra bytes.
    #[inline(always)]
    fn read(&self, bytes: u32, previous: u32) -> (u32, u32) {
        let offset = self.offset + (bytes & self.offset_mask);
        let length = (bytes & self.length_mask).wrapping_shr(self.length_shift.into());
        (offset | (previous & self.repeat_mask), self.length + length)
    }
}

/// What is left to decode. The sections lie in `body` in this order, and the flags count exactly
/// as many literals and first bytes as there are. The unchecked reads of `wide` rely on both.
struct Cursor<'a> {
    flags: &'a [u8],
    /// How many literals and pointers are left.
    elements: usize,
    /// All of the payload after the flags.
    body: &'a [u8],
    /// Where in `body` the next literal, first byte and extra byte are.
    literal: usize,
    first: usize,
    extra: usize,
    /// The last pointer's offset, or 0.
    previous: u32,
}

impl<'a> Cursor<'a> {
    fn new(mut payload: &'a [u8]) -> Result<Cursor<'a>, Halt> {
        let elements = varint::take(&mut payload).and_then(|count| usize::try_from(count).ok());
        let elements = elements.ok_or(CUT)?;
        let (flags, body) = payload.split_at_checked(elements.div_ceil(8)).ok_or(CUT)?;
        if body.len() < elements {
            return Err(CUT);
        }
        if elements % 8 != 0 && flags[elements / 8] >> (elements % 8) != 0 {
            return Err(Halt::Corrupt("a flag is set after the last element"));
        }
        let (words, rest) = flags.as_chunks::<8>();
        let words = words.iter().map(|&word| u64::from_le_bytes(word)).chain([padded(rest)]);
        let pointers: usize = words.map(|word| word.count_ones() as usize).sum();
        let first = elements - pointers;
        Ok(Cursor { flags, elements, body, literal: 0, first, extra: elements, previous: 0 })
    }

    /// Decodes up to 64 elements.
    fn step(&mut self, entries: &[Entry; 256], out: &mut Output<'_>) -> Result<(), Halt> {
        let count = self.elements.min(64);
        let (flags, rest) = self.flags.split_at(count.div_ceil(8));
        (self.flags, self.elements) = (rest, self.elements - count);
        let (mut word, mut done) = (padded(flags), 0);
        while word != 0 {
            let pointer = word.trailing_zeros() as usize;
            self.copy_literals(pointer - done, out)?;
            (word, done) = (word & (word - 1), pointer + 1);

            let entry = &entries[usize::from(self.body[self.first])];
            let extras = &self.body[self.extra..];
            if entry.length == 0 || extras.len() < entry.extra_len.into() {
                return Err(if entry.length == 0 { UNOWNED } else { CUT });
            }
            let (offset, length) = entry.read(padded(extras) as u32, self.previous);
            out.copy(offset as usize, length as usize)?;
            self.first += 1;
            self.extra += usize::from(entry.extra_len);
            self.previous = offset;
        }
        self.copy_literals(count - done, out)
    }

    #[inline]
    fn copy_literals(&mut self, count: usize, out: &mut Output<'_>) -> Result<(), Halt> {
        let literals = &self.body[self.literal..];
        self.literal += count;
        match literals.first_chunk::<16>() {
            Some(wide) if count <= wide.len() => {
                let at = out.filled();
                out.buffer()[at..at + wide.len()].copy_from_slice(wide);
                out.advance_to(at + count)
            }
            _ => out.extend(&literals[..count]),
        }
    }
}

/// The first eight bytes as a number, with zeros for those that are missing.
#[inline]
fn padded(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

pub(super) struct Decoder {
    /// The table that `entries` were made from, or none.
    table: Vec<u8>,
    rules: Vec<Rule>,
    entries: [Entry; 256],
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder { table: Vec::new(), rules: Vec::new(), entries: [Entry::UNOWNED; 256] }
    }
}

impl Decoder {
    fn load(&mut self, table: &[u8]) -> Result<(), Halt> {
        if table.is_empty() || table != self.table {
            rules::read(table, &mut self.rules)?;
            let mut owned =
                self.rules.iter().flat_map(|rule| (0..rule.span).map(|at| Entry::new(rule, at)));
            self.entries.fill_with(|| owned.next().unwrap_or(Entry::UNOWNED));
            table.clone_into(&mut self.table);
        }
        Ok(())
    }
}

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        self.load(block.table)?;
        let mut cursor = Cursor::new(block.payload)?;
        wide::decode(&mut cursor, &self.entries, out)?;
        while cursor.elements > 0 {
            cursor.step(&self.entries, out)?;
        }
        if cursor.extra < cursor.body.len() {
            return Err(Halt::Corrupt("the payload has bytes left over"));
        }
        if out.is_full() { Ok(()) } else { Err(Halt::Corrupt("the payload ends before the text")) }
    }
}
