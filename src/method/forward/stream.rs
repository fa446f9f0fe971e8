//! The stored form of a list of literals and pointers.
//!
//! Flag bytes, literals, the pointers' first bytes and their other bytes each lie together, so that
//! 64 flags are read at once and no pointer's rule waits for the size of the one before.

use super::Pointer;
use super::bitmap::WORD;
use super::kernel::tuned;
use super::learn;
use super::rules::{MAX_RULES, Reader};
use crate::compat::cold_path;
use crate::cpu::Isa;
use crate::masks::ones;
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

/// Pointers are read ahead in batches: the loop that places them then has registers to spare, and
/// learns early when it has guessed a branch wrong.
pub(super) type Batch = [(usize, Pointer); BATCH];
const BATCH: usize = 256;

pub(super) const EMPTY_BATCH: Batch = [(0, Pointer { offset: 0, length: 0, slide: 0 }); BATCH];

/// A block, cut into its sections. Every pointer in it has a rule.
pub(super) struct Stream<'a> {
    pub(super) literals: &'a [u8],
    flags: &'a [u8],
    heads: &'a [u8],
    tails: &'a [u8],
    readers: [Reader; MAX_RULES],
    /// Literals flagged since the last pointer read.
    run: usize,
}

impl<'a> Stream<'a> {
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
        let pointers = flags.chunks(8).map(|word| first_word(word).count_ones() as usize).sum();
        let (literals, rest) = split(rest, elements - pointers)?;
        let (heads, tails) = split(rest, pointers)?;
        if heads.iter().map(|head| head % MAX_RULES as u8).max() >= Some(rules.len() as u8) {
            return Err(UNKNOWN_RULE);
        }
        Ok(Stream { literals, flags, heads, tails, readers, run: 0 })
    }

    /// Reads the next pointers into `batch`, each with the number of literals straight before it.
    /// None are read only at the end.
    pub(super) fn read<'b>(
        &mut self,
        batch: &'b mut Batch,
        isa: Isa,
    ) -> Result<&'b [(usize, Pointer)], Halt> {
        tuned!(isa, |_| {
            let count = self.read_flags(batch);
            let (heads, mut tails) = (&self.heads[..count], self.tails);
            for ((_, pointer), &head) in batch.iter_mut().zip(heads) {
                let reader = &self.readers[usize::from(head) % MAX_RULES];
                *pointer = reader.unpack(first_word(tails) << 8 | u64::from(head));
                tails = tails.get(usize::from(reader.tail_len)..).ok_or(WRONG_SIZE)?;
            }
            (self.heads, self.tails) = (&self.heads[count..], tails);
            if self.heads.is_empty() && !tails.is_empty() {
                return Err(WRONG_SIZE);
            }
            Ok(&batch[..count])
        })
    }

    /// Sets the batch's runs of literals, and returns how many pointers it is to hold.
    #[inline(always)]
    fn read_flags(&mut self, batch: &mut Batch) -> usize {
        let (mut count, mut run) = (0, self.run);
        while count + WORD <= BATCH && !self.flags.is_empty() {
            let mut passed = 0;
            for place in ones(first_word(self.flags)) {
                batch[count % BATCH].0 = run + place - passed;
                (count, run, passed) = (count + 1, 0, place + 1);
            }
            (self.flags, run) = (self.flags.get(8..).unwrap_or_default(), run + WORD - passed);
        }
        self.run = run;
        count
    }
}

/// The first eight bytes as a little-endian number, with zeros for those that are missing.
#[inline(always)]
fn first_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => {
            cold_path();
            bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
        }
    }
}
