//! container.md, "Decoding": members, and how their records must follow from one another.

use std::io::Write;

use super::audit::Audit;
use super::bytes::{Bytes, crc32};
use super::filter::Filter;
use super::record::{self, Block, End, Record};
use super::{Checks, Result, Text, decode_block, require};

/// Writes the text of `archive` to `out`. On an error, the blocks before it have been written.
pub fn decode(archive: &[u8], checks: Checks, out: &mut impl Write) -> Result<()> {
    let mut input = Bytes::new(archive, "the archive");
    loop {
        decode_member(&mut input, checks, out)?;
        while let Some(rest) = input.rest.strip_prefix(&[0]) {
            input.rest = rest;
        }
        if input.is_empty() {
            return Ok(());
        }
    }
}

fn decode_member(input: &mut Bytes, checks: Checks, out: &mut impl Write) -> Result<()> {
    let left_at_start = input.rest.len();
    let has_header = matches!(record::read(input)?, Record::MemberHeader);
    require(has_header, "a member does not start with a member header")?;
    let (mut member, mut audit) = (Member::default(), Audit::default());
    loop {
        let place = (left_at_start - input.rest.len()) as u64;
        let record = record::read(input)?;
        let mut text = Vec::new();
        match &record {
            Record::MemberHeader => return Err("a member header comes inside a member".into()),
            Record::Block(block) => text = member.add(block)?,
            Record::End(end) => member.close(end, place)?,
            Record::Skippable { .. } => {}
        }
        if checks == Checks::Audit {
            audit.check(&record, [place, (left_at_start - input.rest.len()) as u64], &text)?;
        }
        out.write_all(&text).map_err(|error| error.to_string())?;
        if let Record::End(_) = record {
            return Ok(());
        }
    }
}

/// What a member's blocks have added up to so far.
#[derive(Default)]
struct Member {
    text_len: u64,
    newlines: u64,
    is_inside_line: bool,
    holds_zero: bool,
    tag: Option<u32>,
    text_checksums: Vec<u32>,
}

impl Member {
    /// Returns the block's text.
    fn add(&mut self, block: &Block) -> Result<Vec<u8>> {
        let earlier = (block.earlier_bytes, block.earlier_newlines);
        require(earlier == (self.text_len, self.newlines), "a block is out of place")?;
        require(block.tag == *self.tag.get_or_insert(block.tag), "a block has the wrong tag")?;
        require(block.starts_inside_line == self.is_inside_line, "a block has the wrong flag 0")?;
        self.text_len += block.text_len;
        self.newlines += block.newlines;
        self.is_inside_line = block.ends_inside_line;
        self.holds_zero |= block.holds_zero;
        self.text_checksums.push(block.text_checksum);

        Filter::parse(block.filter)?;
        let mut text = Text::new(block.text_len);
        decode_block(block.method, &block.table, &block.payload, &mut text)?;
        require(crc32(&text.bytes) == block.text_checksum, "the checksum of the text is wrong")?;
        Ok(text.bytes)
    }

    fn close(&self, end: &End, place: u64) -> Result<()> {
        let (flags, totals) =
            ((end.ends_inside_line, end.holds_zero), (end.text_len, end.newlines));
        require(flags == (self.is_inside_line, self.holds_zero), "the end's flags are wrong")?;
        require(totals == (self.text_len, self.newlines), "the end's totals are wrong")?;
        require(end.member_distance == place, "the distance to the member's start is wrong")?;
        require(end.tag == self.tag.unwrap_or(0), "the end's tag is wrong")?;
        let words: Vec<u8> = self.text_checksums.iter().flat_map(|it| it.to_le_bytes()).collect();
        require(end.digest == crc32(&words), "the digest is wrong")
    }
}
