//! The method `lzss`: Khovansky's byte format (thesis, 3.2.4), made for decoding at memory speed.
//!
//! One flag bit tells a literal from a pointer, and a pointer is coded in whole bytes by the
//! shortest encoding rule that fits it. Three things differ from the thesis: the rules are learned
//! for each block, a rule may repeat the previous offset, and each kind of byte has its own section.
//!
//! `format-spec/lzss.md` describes the bytes.

mod book;
mod decode;
mod learn;
mod prices;
mod rules;
mod sections;
#[cfg(test)]
mod tests;
mod thorough;

use super::{Codec, Encode};
use crate::param::Tuning;
use crate::parse::{QuickParser, Sequence, params};
use book::Book;
use learn::Learner;
pub(crate) use prices::LzssPrices;
use sections::Sections;
use thorough::Thorough;

pub(super) static CODEC: Codec = Codec {
    params: &[
        params::FINDER,
        params::BUCKET_SIZE,
        params::KEY_LENGTH,
        params::PARSING,
        params::WINDOW,
        params::MIN_LENGTH,
    ],
    encoder: |tuning| Box::new(Encoder::new(tuning)),
    decoder: || Box::new(decode::Decoder::default()),
    direct: None,
};

enum Parsing {
    Quick(QuickParser<LzssPrices>),
    Thorough(Box<Thorough>),
}

struct Encoder {
    parsing: Parsing,
    parse: Vec<Sequence>,
    learner: Learner,
    book: Book,
    sections: Sections,
}

impl Encoder {
    fn new(tuning: &Tuning) -> Encoder {
        let parsing = match QuickParser::new(tuning) {
            Some(parser) => Parsing::Quick(parser),
            None => Parsing::Thorough(Box::new(Thorough::new(tuning))),
        };
        Encoder {
            parsing,
            parse: Vec::new(),
            learner: Learner::default(),
            book: Book::default(),
            sections: Sections::default(),
        }
    }
}

impl Encode for Encoder {
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        match &mut self.parsing {
            Parsing::Quick(parser) => parser.parse(text, &mut self.parse),
            Parsing::Thorough(parser) => parser.parse(text, &mut self.learner, &mut self.parse),
        }
        let rules = self.learner.learn(&self.parse);
        rules::write(rules, table);
        self.book.load(rules);
        self.sections.write(text, &self.parse, &self.book, payload);
    }

    fn copies(&self) -> &[Sequence] {
        &self.parse
    }
}
