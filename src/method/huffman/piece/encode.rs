//! Writing pieces, and choosing when to replace their codes.

use super::codes::{self, Codes, LAST_RUN, NEW_CODES, SYMBOLS};
use super::parse::PieceParser;
use crate::method::huffman::alphabet::{
    CodedNumber, LENGTH, MAX_SYMBOLS, NEW_OFFSET, OFFSET, length_code,
};
use crate::method::huffman::code::Code;
use crate::method::huffman::{CODES, HEADS, LITERALS, OFFSETS};
use crate::method::low_bits::Writer;
use crate::parse::{Recent, Sequence};

/// New codes are first weighed once a block has so many symbols. Fewer could not repay a table.
const FIRST_REVIEW: u64 = 300;
/// The next time comes after so many times as many symbols, but no later than this.
const REVIEW_GROWTH: u64 = 3;
const MAX_REVIEW_STEP: u64 = 40_000;

/// Codes one block's pieces after another's. Its output depends on the earlier blocks too, whose
/// counts of symbols give a new block good codes from its start.
pub(crate) struct PieceEncoder {
    parser: PieceParser,
    words: Box<Words>,
    /// How often each symbol has come of late.
    counts: Box<[[u32; MAX_SYMBOLS]; CODES]>,
    /// The symbols of the piece at hand, each with its code.
    fields: Vec<(usize, CodedNumber)>,
    /// How many symbols the block has, and at how many new codes are next weighed.
    symbols: u64,
    next_review: u64,
    stream: Writer,
    payload: Vec<u8>,
}

/// For each symbol of each code: its word, and the length of that.
pub(super) struct Words([[(u16, u8); MAX_SYMBOLS]; CODES]);

impl Words {
    fn of(codes: &Codes) -> Box<Words> {
        let mut words = Box::new(Words([[(0, 0); _]; _]));
        for (words, code) in words.0.iter_mut().zip(codes) {
            code.words().for_each(|(symbol, bits, word)| words[symbol] = (word as u16, bits as u8));
        }
        words
    }

    /// The bits that a number takes in a code.
    #[inline]
    pub(super) fn price(&self, code: usize, coded: CodedNumber) -> u32 {
        u32::from(self.0[code][coded.symbol].1) + coded.extra_bits
    }

    #[inline]
    fn write(&self, code: usize, coded: CodedNumber, stream: &mut Writer) {
        let (word, bits) = self.0[code][coded.symbol];
        stream.put(u64::from(word) | u64::from(coded.extra) << bits, self.price(code, coded));
    }

    /// The bits that symbols of these counts take, without their extra bits.
    fn total(&self, counts: &[[u32; MAX_SYMBOLS]; CODES]) -> u64 {
        let all = self.0.as_flattened().iter().zip(counts.as_flattened());
        all.map(|(&(_, bits), &count)| u64::from(bits) * u64::from(count)).sum()
    }
}

pub(super) fn bare(symbol: usize) -> CodedNumber {
    CodedNumber { symbol, extra_bits: 0, extra: 0 }
}

impl PieceEncoder {
    pub(crate) fn new(level: u32) -> PieceEncoder {
        PieceEncoder {
            parser: PieceParser::new(level),
            words: Words::of(&codes::flat()),
            counts: Box::new([[0; _]; _]),
            fields: Vec::new(),
            symbols: 0,
            next_review: FIRST_REVIEW,
            stream: Writer::default(),
            payload: Vec::new(),
        }
    }

    pub(crate) fn start_block(&mut self) {
        self.parser.start_block();
        (self.words, self.symbols, self.next_review) = (Words::of(&codes::flat()), 0, FIRST_REVIEW);
    }

    /// The copies in the block so far.
    pub(crate) fn copies(&self) -> &[Sequence] {
        &self.parser.copies
    }

    /// The payload of the piece for `text[start..]`, which is 1 to `MAX_PIECE_TEXT` bytes long.
    /// The text before `start` is that of the block's earlier pieces.
    pub(crate) fn encode(&mut self, text: &[u8], start: usize) -> &mut Vec<u8> {
        let (first, recent) = (self.parser.copies.len(), self.parser.recent);
        let parsed = self.parser.parsed;
        self.parser.parse(text, start, &self.words);
        self.list_fields(&text[start..], first, start - parsed, recent);
        self.fields.iter().for_each(|&(code, coded)| self.counts[code][coded.symbol] += 1);
        self.symbols += self.fields.len() as u64;
        if self.symbols >= self.next_review {
            self.review_codes();
        }
        self.fields
            .iter()
            .for_each(|&(code, coded)| self.words.write(code, coded, &mut self.stream));
        self.payload.clear();
        self.stream.finish(&mut self.payload);
        &mut self.payload
    }

    /// For the copies from `first` on. Of that one's literals, `written` were in earlier pieces.
    fn list_fields(
        &mut self,
        mut text: &[u8],
        first: usize,
        mut written: usize,
        mut recent: Recent,
    ) {
        let fields = &mut self.fields;
        let add_run = |fields: &mut Vec<_>, run: &[u8], kind| {
            fields.push((HEADS, codes::head(run.len() as u32, kind)));
            fields.extend(run.iter().map(|&byte| (LITERALS, bare(byte.into()))));
        };
        fields.clear();
        for &Sequence { literals, offset, length } in &self.parser.copies[first..] {
            let run = literals as usize - std::mem::take(&mut written);
            let kind = recent.rank(offset).unwrap_or(NEW_OFFSET);
            add_run(fields, &text[..run], kind);
            fields.extend((kind == NEW_OFFSET).then(|| (OFFSETS, OFFSET.split(offset))));
            fields.push((length_code(kind), LENGTH.split(length)));
            (text, recent) = (&text[run + length as usize..], recent.after(offset));
        }
        add_run(fields, text, LAST_RUN);
    }

    /// Writes new codes if they are likely to save more than their table by the next review.
    fn review_codes(&mut self) {
        // The symbols that have not come get a count too, so that they keep a word.
        let smoothed = |code: usize| self.counts[code].map(|count| 4 * count + 1);
        let codes = std::array::from_fn(|code| Code::optimal(&smoothed(code)[..SYMBOLS[code]]));
        let (words, table) = (Words::of(&codes), codes::table(&codes));
        let counted: u64 = self.counts.as_flattened().iter().copied().map(u64::from).sum();
        let saved = self.words.total(&self.counts).saturating_sub(words.total(&self.counts));
        let step = (REVIEW_GROWTH * self.symbols).min(MAX_REVIEW_STEP);
        if saved * step > 4 * table.len() as u64 * counted {
            self.words.write(HEADS, bare(NEW_CODES), &mut self.stream);
            codes::write_table(&table, &mut self.stream);
            self.words = words;
        }
        // Old counts fade, so that the codes follow a log that changes.
        if counted > MAX_REVIEW_STEP / 2 {
            self.counts.as_flattened_mut().iter_mut().for_each(|count| *count /= 2);
        }
        self.next_review = self.symbols + step;
    }
}
