//! Turning an LZSS parse into forward pointers (Khovansky's thesis, 3.3.3).
//!
//! The copies are sorted by where their source ends, and merged with the literals by that place.

use super::Pointer;
use super::stream::Elements;
use crate::method::Encode;
use crate::param::{Key, Tuning};
use crate::parse::{Bounds, Cost, Parser, Sequence};

/// A slide cannot exceed the window, so a pointer's fields need at most 22 + 22 + 16 bits, which is
/// what the longest rule has.
pub(super) const WINDOW: u32 = (1 << 22) - 1;
const MAX_LENGTH: u32 = 1 << 16;

pub(super) struct Encoder {
    parser: Parser,
    cost: Estimate,
    parse: Vec<Sequence>,
    elements: Elements,
}

impl Encoder {
    pub(super) fn new(tuning: &Tuning) -> Encoder {
        let min_length = tuning.get(Key::MinLength).unwrap_or(3);
        let bounds = Bounds { window: WINDOW, min_length, max_length: MAX_LENGTH, overlap: false };
        let (parser, cost) = (Parser::new(tuning, bounds), Estimate { min_length });
        Encoder { parser, cost, parse: Vec::new(), elements: Elements::default() }
    }
}

impl Encode for Encoder {
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        self.parser.parse(text, &self.cost, &mut self.parse);
        turn_forward(text, &self.parse, &mut self.elements);
        self.elements.write(table, payload);
    }

    fn copies(&self) -> &[Sequence] {
        &self.parse
    }
}

/// Sizes in bits, flags included. A pointer's is a guess, since its slide depends on which other
/// pointers there will be (thesis, 3.3.4).
struct Estimate {
    min_length: u32,
}

impl Cost for Estimate {
    fn literal(&self, _: u8) -> u32 {
        9
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        /// The flag, the rule's name, a usual slide, and bits that the rule leaves unused.
        const OVERHEAD: u32 = 13;
        const SHORTEST: u32 = 17;
        let width = |field: u32| u32::BITS - field.leading_zeros();
        Some(SHORTEST.max(OVERHEAD + width(offset) + width(length - self.min_length)))
    }

    fn offset_class(&self, offset: u32) -> usize {
        offset.leading_zeros() as usize
    }
}

/// Replaces `elements` by those for `parse`, in which no copy overlaps its source.
pub(super) fn turn_forward(text: &[u8], parse: &[Sequence], elements: &mut Elements) {
    let (mut runs, mut copies) = (Vec::new(), Vec::with_capacity(parse.len()));
    let mut at = 0;
    for &Sequence { literals, offset, length } in parse {
        if literals > 0 {
            runs.push(at..at + literals);
        }
        at += literals + length;
        copies.push((at - offset, offset - length, length));
    }
    runs.push(at..text.len() as u32);
    // A stable sort, so that the order of equals does not depend on the standard library.
    copies.sort_by_key(|&(source_end, ..)| source_end);

    elements.clear();
    let mut copies = copies.into_iter().peekable();
    let mut cursor = 0;
    for mut run in runs {
        while let Some((source_end, offset, length)) = copies.next_if(|copy| copy.0 <= run.end) {
            if run.start < source_end {
                elements.push_literals(&text[run.start as usize..source_end as usize]);
                (run.start, cursor) = (source_end, source_end);
            }
            let [offset, length, slide] = [offset, length, source_end - cursor].map(u64::from);
            elements.push_pointer(Pointer { offset, length, slide });
            cursor = source_end;
        }
        elements.push_literals(&text[run.start as usize..run.end as usize]);
        cursor = run.end;
    }
}
