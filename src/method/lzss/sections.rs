//! Writes a parse as a payload: the flags, the literals, the first bytes and the extra bytes.

use super::book::{Book, Code, LITERAL_BITS, REPEAT_CLASS, class_of, pointer_bits};
use crate::parse::Sequence;
use crate::varint;

/// Literals are copied this many at a time, whatever the length of their run.
const WIDE: usize = 16;

#[derive(Default)]
pub(super) struct Sections {
    flags: Vec<u8>,
    literals: Vec<u8>,
    firsts: Vec<u8>,
    extras: Vec<u8>,
}

impl Sections {
    /// A copy that no rule fits is split, and one that would save nothing becomes literals.
    pub(super) fn write(
        &mut self,
        text: &[u8],
        parse: &[Sequence],
        book: &Book,
        out: &mut Vec<u8>,
    ) {
        self.flags.clear();
        self.flags.resize(text.len().div_ceil(8), 0);
        [&mut self.literals, &mut self.firsts, &mut self.extras].into_iter().for_each(Vec::clear);
        let (mut at, mut written, mut previous) = (0, 0, 0);
        for &Sequence { literals, offset, length } in parse {
            at += literals as usize;
            let end = at + length as usize;
            while at < end {
                let class = if offset == previous { REPEAT_CLASS } else { class_of(offset) };
                let Some((code, length)) = choose(book, class, (end - at) as u32) else { break };
                self.add_literals(&text[written..], at - written);
                self.add_pointer(code, offset, length);
                at += length as usize;
                (written, previous) = (at, offset);
            }
            at = end;
        }
        self.literals.extend_from_slice(&text[written..]);

        let elements = self.literals.len() + self.firsts.len();
        varint::put(out, elements as u64);
        for section in
            [&self.flags[..elements.div_ceil(8)], &self.literals, &self.firsts, &self.extras]
        {
            out.extend_from_slice(section);
        }
    }

    /// Adds the first `count` bytes of `text`.
    #[inline]
    fn add_literals(&mut self, text: &[u8], count: usize) {
        match text.first_chunk::<WIDE>() {
            Some(wide) if count <= WIDE => extend_by_prefix(&mut self.literals, wide, count),
            _ => self.literals.extend_from_slice(&text[..count]),
        }
    }

    #[inline]
    fn add_pointer(&mut self, &Code { rule, first }: &Code, offset: u32, length: u32) {
        let element = self.literals.len() + self.firsts.len();
        self.flags[element / 8] |= 1 << (element % 8);
        let offset_field = u64::from(offset - 1) & ((1 << rule.shift()) - 1);
        let number = u64::from(length - rule.min_length) << rule.shift() | offset_field;
        self.firsts.push((u64::from(first) + (number >> (8 * rule.extra))) as u8);
        extend_by_prefix(&mut self.extras, &(number as u32).to_le_bytes(), rule.extra.into());
    }
}

/// The code for a copy of `length` bytes or for its start, and how much it covers.
#[inline]
fn choose(book: &Book, class: usize, length: u32) -> Option<(&Code, u32)> {
    let (code, length) = match book.code(class, length) {
        Some(code) => (code, length),
        None => {
            let shorter = book.longest_below(class, length);
            (book.code(class, shorter)?, shorter)
        }
    };
    (pointer_bits(code.rule.extra) < length * LITERAL_BITS).then_some((code, length))
}

/// A copy of fixed width, cut back afterwards, has no branch on `count`.
#[inline]
fn extend_by_prefix<const N: usize>(section: &mut Vec<u8>, bytes: &[u8; N], count: usize) {
    let len = section.len() + count;
    section.extend_from_slice(bytes);
    section.truncate(len);
}
