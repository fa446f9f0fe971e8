//! Parsing a block, and writing the parse in the best codes for it.

use std::array;

use super::alphabet::{
    Field, LENGTH, MAX_SYMBOLS, MIN_LENGTH, NEW_OFFSET, OFFSET, head, length_code, with_kinds,
};
use super::code::{Code, write_table};
use super::model::{Histograms, Prices};
use super::stream::{Counts, Writer, write_payload};
use super::{HEADS, LITERAL_STREAMS, LITERALS, OFFSETS, STREAMS};
use crate::container::MAX_BLOCK_SIZE;
use crate::method::Encode;
use crate::param::Tuning;
use crate::parse::{Bounds, Parser, Sequence};

const BOUNDS: Bounds = Bounds {
    window: MAX_BLOCK_SIZE as u32,
    min_length: MIN_LENGTH,
    max_length: MAX_BLOCK_SIZE as u32,
    overlap: true,
};

pub(super) struct Encoder {
    parser: Parser,
    /// How often the text is parsed again, at the prices learned from the last parse.
    rounds: u32,
    parse: Vec<Sequence>,
    literals: Vec<u8>,
    streams: [Writer; STREAMS],
}

impl Encoder {
    pub(super) fn new(tuning: &Tuning) -> Encoder {
        let parser = Parser::new(tuning, BOUNDS);
        let rounds = u32::from(parser.is_optimal()) * if tuning.level >= 9 { 2 } else { 1 };
        Encoder { parser, rounds, parse: Vec::new(), literals: Vec::new(), streams: <_>::default() }
    }

    /// Collects the literals of the last parse, and counts its symbols.
    fn survey(&mut self, text: &[u8]) -> Histograms {
        self.literals.clear();
        let mut rest = text;
        for sequence in &self.parse {
            self.literals.extend_from_slice(&rest[..sequence.literals as usize]);
            rest = &rest[(sequence.literals + sequence.length) as usize..];
        }
        self.literals.extend_from_slice(rest);
        Histograms::of(&self.parse, &self.literals)
    }

    fn write(&mut self, histograms: &Histograms, table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let codes = histograms.0.each_ref().map(|counts| Code::optimal(counts));
        write_table(&codes, table);
        let words = codes.each_ref().map(Words::new);
        let [heads, offsets, lengths, quarters @ ..] = &mut self.streams;
        for (sequence, kind) in with_kinds(&self.parse) {
            words[HEADS].put(head(sequence.literals, kind), heads);
            words[length_code(kind)].put(LENGTH.split(sequence.length), lengths);
            if kind == NEW_OFFSET {
                words[OFFSETS].put(OFFSET.split(sequence.offset), offsets);
            }
        }
        let quarter = self.literals.len().div_ceil(LITERAL_STREAMS).max(1);
        for (literals, stream) in self.literals.chunks(quarter).zip(quarters) {
            words[LITERALS].put_bytes(literals, stream);
        }
        let counts = Counts { sequences: self.parse.len(), literals: self.literals.len() };
        write_payload(counts, &mut self.streams, payload);
    }
}

impl Encode for Encoder {
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        self.parser.parse(text, &Prices::guessed(text), &mut self.parse);
        for _ in 0..self.rounds {
            let prices = Prices::learned(&self.survey(text));
            self.parser.parse_again(text, &prices, &mut self.parse);
        }
        let histograms = self.survey(text);
        self.write(&histograms, table, payload);
    }

    fn copies(&self) -> &[Sequence] {
        &self.parse
    }
}

/// Each symbol's word and its length.
struct Words([(u32, u32); MAX_SYMBOLS]);

impl Words {
    fn new(code: &Code) -> Words {
        let mut words = array::repeat((0, 0));
        code.words().for_each(|(symbol, bits, word)| words[symbol] = (word, bits));
        Words(words)
    }

    #[inline]
    fn put(&self, field: Field, stream: &mut Writer) {
        let (word, bits) = self.0[field.symbol];
        stream.put(u64::from(word) | u64::from(field.extra) << bits, bits + field.extra_bits);
    }

    fn put_bytes(&self, bytes: &[u8], stream: &mut Writer) {
        for five in bytes.chunks(5) {
            let words = five.iter().map(|&byte| self.0[usize::from(byte)]);
            let (joined, bits) = words.fold((0, 0), |(joined, so_far), (word, bits)| {
                (joined | u64::from(word) << so_far, so_far + bits)
            });
            stream.put(joined, bits);
        }
    }
}
