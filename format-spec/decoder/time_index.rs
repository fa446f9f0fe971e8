//! time-index.md. Only the audit reads this record.

use super::bytes::Bytes;
use super::record::Block;
use super::summaries::Earlier;
use super::time::check_span;
use super::{Result, require};

/// The time index of one member.
#[derive(Default)]
pub struct TimeIndex {
    blocks: Vec<Earlier>,
    /// Its body, and where the index must lead for a reader to use it.
    last: Option<(Vec<u8>, u64)>,
}

impl TimeIndex {
    pub fn add_block(&mut self, block: &Block, place: u64, text: &[u8]) {
        self.blocks.push(Earlier::new(block, place, text));
    }

    pub fn add(&mut self, body: &[u8], lists_place: u64) {
        self.last = Some((body.to_vec(), lists_place));
    }

    /// A false time index is a fault only if the index leads to it, since no reader uses any other.
    pub fn check(&self, named_place: Option<u64>) -> Result<()> {
        let Some((body, end)) = self.last.as_ref().filter(|it| Some(it.1) == named_place) else {
            return Ok(());
        };
        let (mut body, mut blocks) = (Bytes::new(body, "the time index"), &self.blocks[..]);
        let (tag, mut place) = (body.word()?, body.varint()?);
        while !body.is_empty() {
            let [len, count, bytes, newlines] = [(); 4].map(|()| body.varint());
            let row = blocks.split_off(..count? as usize).ok_or("a row lacks its blocks")?;
            let starts_right = row.first().is_some_and(|it| (it.place, it.tag) == (place, tag));
            let text: Vec<u8> = row.iter().flat_map(|block| block.text.clone()).collect();
            let size = [text.len(), text.iter().filter(|&&byte| byte == b'\n').count()];
            let is_true = starts_right && [bytes?, newlines?] == size.map(|it| it as u64);
            require(is_true, "a row's positions are not true")?;
            let span = body.varint().and_then(|len| body.take(len))?;
            let is_fit = span.is_empty() || row.iter().all(|block| block.is_fit);
            require(is_fit, "a row has a span for an unfit block")?;
            check_span(span, &text)?;
            place = place.saturating_add(len?);
        }
        require(blocks.is_empty() && place == *end, "the rows do not reach the end")
    }
}
