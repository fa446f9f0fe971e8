//! Parsing a block, and writing the parse in the best codes for it.

use super::alphabet::{
    CodedNumber, LENGTH, MAX_SYMBOLS, MIN_LENGTH, NEW_OFFSET, OFFSET, head, length_code, with_kinds,
};
use super::code::{Code, write_table};
use super::model::{Histograms, Prices};
use super::stream::{Counts, write_payload};
use super::{HEADS, LITERAL_STREAMS, LITERALS, OFFSETS, STREAMS};
use crate::method::low_bits::Writer;
use crate::method::{Encode, LzssPrices, MAX_BLOCK_SIZE};
use crate::param::Tuning;
use crate::parse::{Bounds, Parser, QuickParser, Sequence};

const BOUNDS: Bounds = Bounds {
    window: MAX_BLOCK_SIZE as u32,
    min_length: MIN_LENGTH,
    max_length: MAX_BLOCK_SIZE as u32,
    overlap: true,
};

pub(super) struct Encoder {
    quick: QuickParser<LzssPrices>,
    /// Whether copies that are too short to pay here are dropped. The quick parser finds them from
    /// level 4 on, because a literal costs more in `lzss`.
    weeds: bool,
    /// The parser of levels 7 to 9 or of a parameter, and how often it runs.
    thorough: Option<(Parser, u32)>,
    /// The quick parser heeds no parameter, so its parse then serves only to learn prices from.
    has_params: bool,
    parse: Vec<Sequence>,
    literals: Vec<u8>,
    streams: [Writer; STREAMS],
}

impl Encoder {
    pub(super) fn new(tuning: &Tuning) -> Encoder {
        let (quick, thorough) = match QuickParser::new(tuning) {
            Some(quick) => (quick, None),
            None => {
                let parser = Parser::new(tuning, BOUNDS);
                let rounds = if parser.is_optimal() && tuning.level >= 8 { 2 } else { 1 };
                (QuickParser::at_level(6), Some((parser, rounds)))
            }
        };
        let weeds = tuning.level >= 4 || thorough.is_some();
        Encoder {
            quick,
            weeds,
            thorough,
            has_params: *tuning != Tuning::new(tuning.level),
            parse: Vec::new(),
            literals: Vec::new(),
            streams: <_>::default(),
        }
    }

    /// Parses and learns in turn. That can settle on a poor code, so the shortest parse is kept.
    fn improve(&mut self, text: &[u8]) {
        let Some((parser, rounds)) = &mut self.thorough else { return };
        let mut histograms = survey(text, &self.parse, &mut self.literals);
        let mut fewest_bits = if self.has_params { u64::MAX } else { histograms.bits() };
        let mut trial = Vec::new();
        for round in 0..*rounds {
            let prices = Prices::learned(&histograms);
            match round {
                0 => parser.parse(text, &prices, &mut trial),
                _ => parser.parse_again(text, &prices, &mut trial),
            }
            histograms = survey(text, &trial, &mut self.literals);
            let bits = histograms.bits();
            if bits < fewest_bits {
                fewest_bits = bits;
                std::mem::swap(&mut self.parse, &mut trial);
            }
        }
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
        self.quick.parse(text, &mut self.parse);
        if self.weeds {
            let histograms = survey(text, &self.parse, &mut self.literals);
            Prices::learned(&histograms).weed(text, &mut self.parse);
        }
        self.improve(text);
        let histograms = survey(text, &self.parse, &mut self.literals);
        self.write(&histograms, table, payload);
    }

    fn copies(&self) -> &[Sequence] {
        &self.parse
    }
}

/// Collects the literals of a parse, and counts its symbols.
fn survey(mut text: &[u8], parse: &[Sequence], literals: &mut Vec<u8>) -> Histograms {
    literals.clear();
    for sequence in parse {
        literals.extend_from_slice(&text[..sequence.literals as usize]);
        text = &text[(sequence.literals + sequence.length) as usize..];
    }
    literals.extend_from_slice(text);
    Histograms::of(parse, literals)
}

/// Each symbol's word and its length.
struct Words([(u32, u32); MAX_SYMBOLS]);

impl Words {
    fn new(code: &Code) -> Words {
        let mut words = [(0, 0); _];
        code.words().for_each(|(symbol, bits, word)| words[symbol] = (word, bits));
        Words(words)
    }

    #[inline]
    fn put(&self, coded: CodedNumber, stream: &mut Writer) {
        let (word, bits) = self.0[coded.symbol];
        stream.put(u64::from(word) | u64::from(coded.extra) << bits, bits + coded.extra_bits);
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
