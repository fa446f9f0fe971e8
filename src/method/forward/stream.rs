//! The stored form of a list of literals and pointers.
//!
//! Flag bytes, literals, the pointers' first bytes and their other bytes each lie together, so that
//! 64 flags are read at once and no pointer's rule waits for the size of the one before.

use super::Pointer;
use super::learn;
use super::rules::{MAX_RULES, Reader};
use crate::method::{Coded, Halt};
use crate::varint;

pub(super) const BAD_TABLE: Halt = Halt::Corrupt("the table of encoding rules is malformed");
pub(super) const UNKNOWN_RULE: Halt = Halt::Corrupt("a pointer's rule is out of the table's range");
pub(super) const WRONG_SIZE: Halt = Halt::Corrupt("the elements do not fill the payload exactly");

/// Literals and pointers, in the order of the stream.
#[derive(Debug, Default)]
pub(super) struct Elements {
    flags: Vec<u8>,
    literals: Vec<u8>,
    pointers: Vec<Pointer>,
}

impl Elements {
    pub(super) fn clear(&mut self) {
        self.flags.clear();
        self.literals.clear();
        self.pointers.clear();
    }

    pub(super) fn push_literals(&mut self, literals: &[u8]) {
        self.literals.extend_from_slice(literals);
        self.flags.resize(self.len().div_ceil(8), 0);
    }

    pub(super) fn push_pointer(&mut self, pointer: Pointer) {
        let index = self.len();
        self.flags.resize(index / 8 + 1, 0);
        self.flags[index / 8] |= 1 << (index % 8);
        self.pointers.push(pointer);
    }

    fn len(&self) -> usize {
        self.literals.len() + self.pointers.len()
    }

    pub(super) fn write(&self, table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let rules = learn::rules_for(&self.pointers);
        varint::put(table, self.len() as u64);
        table.push(rules.least_length);
        table.extend(rules.rules.as_flattened());

        payload.extend(&self.flags);
        payload.extend(&self.literals);
        let heads = payload.len();
        payload.resize(heads + self.pointers.len(), 0);
        for (nth, &pointer) in self.pointers.iter().enumerate() {
            let (value, size) = rules.pack(pointer);
            let [head, tail @ ..] = value.to_le_bytes();
            payload[heads + nth] = head;
            payload.extend(tail);
            payload.truncate(payload.len() - (8 - size));
        }
    }
}

/// A block, cut into its sections. Every pointer in it has a rule.
pub(super) struct Stream<'a> {
    pub(super) literals: &'a [u8],
    flags: &'a [u8],
    heads: &'a [u8],
    tails: &'a [u8],
    readers: [Reader; MAX_RULES],
}

impl<'a> Stream<'a> {
    #[inline(always)]
    pub(super) fn new(block: Coded<'a>) -> Result<Stream<'a>, Halt> {
        let mut table = block.table;
        let elements = varint::take(&mut table).ok_or(BAD_TABLE)?;
        let (&least_length, rules) = table.split_first().ok_or(BAD_TABLE)?;
        let (rules, rest) = rules.as_chunks();
        if least_length == 0 || rules.len() > MAX_RULES || !rest.is_empty() {
            return Err(BAD_TABLE);
        }
        let mut readers = [Reader::default(); MAX_RULES];
        for (reader, &rule) in readers.iter_mut().zip(rules) {
            *reader = Reader::new(rule, least_length)?;
        }

        let split = |bytes: &'a [u8], len| bytes.split_at_checked(len).ok_or(WRONG_SIZE);
        let elements = usize::try_from(elements).map_err(|_| WRONG_SIZE)?;
        let (flags, rest) = split(block.payload, elements.div_ceil(8))?;
        if flags.get(elements / 8).is_some_and(|&last| last >> (elements % 8) != 0) {
            return Err(WRONG_SIZE);
        }
        let pointers: usize = flags.iter().map(|flags| flags.count_ones() as usize).sum();
        let (literals, rest) = split(rest, elements - pointers)?;
        let (heads, tails) = split(rest, pointers)?;
        if heads.iter().map(|head| head % MAX_RULES as u8).max() >= Some(rules.len() as u8) {
            return Err(UNKNOWN_RULE);
        }
        Ok(Stream { literals, flags, heads, tails, readers })
    }

    /// Shows `visit` each pointer, with the number of literals before it in the stream.
    #[inline(always)]
    pub(super) fn for_each_pointer(
        &self,
        mut visit: impl FnMut(usize, Pointer) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (mut nth, mut tail_at) = (0, 0);
        for start in (0..self.flags.len()).step_by(8) {
            let mut flags = word_at(self.flags, start);
            while flags != 0 {
                let head = self.heads[nth];
                let reader = &self.readers[usize::from(head) % MAX_RULES];
                let value = word_at(self.tails, tail_at) << 8 | u64::from(head);
                tail_at += usize::from(reader.tail_len);
                if tail_at > self.tails.len() {
                    return Err(WRONG_SIZE);
                }
                visit(8 * start + flags.trailing_zeros() as usize - nth, reader.unpack(value))?;
                flags &= flags - 1;
                nth += 1;
            }
        }
        if tail_at == self.tails.len() { Ok(()) } else { Err(WRONG_SIZE) }
    }
}

/// Eight bytes from `at` as a little-endian number, with zeros for those past the end.
#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    match bytes[at..].first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => {
            std::hint::cold_path();
            bytes[at..].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
        }
    }
}
