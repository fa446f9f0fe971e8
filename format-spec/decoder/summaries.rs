//! summaries.md. Only the audit reads these records.

use super::bytes::Bytes;
use super::filter::Filter;
use super::record::Block;
use super::time::check_span;
use super::{Result, require};

/// A block that a later summary or a row of a time index may stand for.
pub struct Earlier {
    pub place: u64,
    /// The bytes and the newlines before its text, and before the next block's.
    start: [u64; 2],
    end: [u64; 2],
    pub tag: u32,
    /// Its flags 0 to 2 are clear.
    pub is_fit: bool,
    pub text: Vec<u8>,
}

impl Earlier {
    pub fn new(block: &Block, place: u64, text: &[u8]) -> Earlier {
        let start = [block.earlier_bytes, block.earlier_newlines];
        Earlier {
            place,
            start,
            end: [start[0] + block.text_len, start[1] + block.newlines],
            tag: block.tag,
            is_fit: !(block.starts_inside_line || block.ends_inside_line || block.holds_zero),
            text: text.to_vec(),
        }
    }
}

/// The summaries of one member.
#[derive(Default)]
pub struct Summaries {
    /// The blocks since the last record of another kind.
    blocks: Vec<Earlier>,
    /// For each summary that is true: where its first block starts, where it does, and where it ends.
    places: Vec<u64>,
}

impl Summaries {
    pub fn add_block(&mut self, block: &Block, place: u64, text: &[u8]) {
        self.blocks.push(Earlier::new(block, place, text));
    }

    /// No run goes on across any other record.
    pub fn break_run(&mut self) {
        self.blocks.clear();
    }

    /// A false summary is a fault only once it is listed, since no reader uses any other.
    pub fn add_summary(&mut self, body: &[u8], [place, end]: [u64; 2]) {
        if let Ok(first) = self.check_summary(body, place) {
            self.places.extend([first, place, end]);
        }
    }

    /// Returns where its first block starts.
    fn check_summary(&self, body: &[u8], place: u64) -> Result<u64> {
        let mut body = Bytes::new(body, "a summary");
        let numbers = (0..10).map(|_| body.varint()).collect::<Result<Vec<u64>>>()?;
        let (flags, count, tag) = (numbers[0], numbers[1], body.word()?);
        require((1..=self.blocks.len() as u64).contains(&count), "a summary lacks its blocks")?;
        let run = &self.blocks[self.blocks.len() - count as usize..];
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let distances = [place - first.place, place - last.place];
        let are_true = numbers[2..] == [distances, first.start, last.start, last.end].concat();
        require(are_true && tag == first.tag, "a summary's positions are not true")?;
        require(run.iter().all(|block| block.is_fit), "a summary stands for an unfit block")?;
        let is_ascii = run.iter().all(|block| block.text.is_ascii());
        require(flags & !2 == is_ascii.into(), "a summary's flags are not true")?;
        if flags & 2 != 0 {
            let text: Vec<u8> = run.iter().flat_map(|block| block.text.clone()).collect();
            check_span(body.varint().and_then(|len| body.take(len))?, &text)?;
        }
        let filter = Filter::parse(body.rest)?;
        let passes = filter.is_none_or(|it| run.iter().all(|block| it.may_hold(&block.text)));
        require(passes, "a summary's filter rules out a gram of the text").map(|()| first.place)
    }

    pub fn check_list(&self, body: &[u8]) -> Result<()> {
        let (mut body, mut listed, mut place) = (Bytes::new(body, "the list"), Vec::new(), 0u64);
        while !body.is_empty() {
            place = place.saturating_add(body.varint()?);
            listed.push(place);
        }
        let mut summaries = self.places.chunks(3);
        let are_true = listed.chunks(3).all(|entry| summaries.any(|summary| summary == entry));
        require(are_true, "the list names no true summary")
    }
}
