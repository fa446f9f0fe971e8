//! Levels 7 to 9, and any finder or parser chosen by parameter: parsing and learning in turn.

use super::book::Book;
use super::learn::Learner;
use crate::container::MAX_BLOCK_SIZE;
use crate::param::Tuning;
use crate::parse::{Bounds, Parser, QuickParser, Sequence};

const BOUNDS: Bounds =
    Bounds { window: MAX_BLOCK_SIZE as u32, min_length: 2, max_length: 1 << 24, overlap: true };

pub(super) struct Thorough {
    /// Gives the parse from which the first rules are learned.
    quick: QuickParser,
    parser: Parser,
    book: Book,
    rounds: u32,
}

impl Thorough {
    pub(super) fn new(tuning: &Tuning) -> Thorough {
        let parser = Parser::new(tuning, BOUNDS);
        let rounds = if parser.is_optimal() { tuning.level.max(7) - 6 } else { 1 };
        Thorough { quick: QuickParser::at_level(3), parser, book: Book::default(), rounds }
    }

    pub(super) fn parse(&mut self, text: &[u8], learner: &mut Learner, parse: &mut Vec<Sequence>) {
        self.quick.parse(text, parse);
        self.book.load(learner.learn(parse));
        self.parser.parse(text, &self.book, parse);
        for _ in 1..self.rounds {
            self.book.load(learner.learn(parse));
            self.parser.parse_again(text, &self.book, parse);
        }
    }
}
