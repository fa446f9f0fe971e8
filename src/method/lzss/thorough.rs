//! Levels 7 to 9, and any finder or parser chosen by parameter: parsing and learning in turn.

use super::book::{Book, LITERAL_BITS, class_of, pointer_bits};
use super::learn::Learner;
use crate::method::MAX_BLOCK_SIZE;
use crate::param::Tuning;
use crate::parse::{Bounds, Cost, Parser, Sequence};

const BOUNDS: Bounds =
    Bounds { window: MAX_BLOCK_SIZE as u32, min_length: 2, max_length: 1 << 24, overlap: true };

pub(super) struct Thorough {
    parser: Parser,
    book: Book,
}

impl Thorough {
    pub(super) fn new(tuning: &Tuning) -> Thorough {
        Thorough { parser: Parser::new(tuning, BOUNDS), book: Book::default() }
    }

    pub(super) fn parse(&mut self, text: &[u8], learner: &mut Learner, parse: &mut Vec<Sequence>) {
        self.parser.parse(text, &Estimate, parse);
        self.book.load(learner.learn(parse));
        self.parser.parse_again(text, &self.book, parse);
    }
}

/// What each pointer would cost under rules that suit it, in bits. Rules are learned only for the
/// pointers that a parse holds, so the first parse must be free to try them all.
struct Estimate;

impl Cost for Estimate {
    const REPEATS: usize = 1;

    fn literal(&self, _byte: u8) -> u32 {
        LITERAL_BITS
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        Some((4 + class_of(offset) as u32 + length.ilog2()).max(pointer_bits(1)))
    }

    fn offset_class(&self, offset: u32) -> usize {
        class_of(offset)
    }

    fn repeat(&self, _rank: usize, length: u32) -> Option<u32> {
        Some(pointer_bits(u8::from(length >= 128)))
    }
}
