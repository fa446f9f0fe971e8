//! container.md, "Decoding": members, and how their records must follow from one another.

use std::io::Write;

use super::audit::{Audit, check_opening};
use super::bytes::{Bytes, crc32};
use super::filter::Filter;
use super::pieces::Pieces;
use super::record::{self, Block, End, Opening, Record};
use super::{Checks, Result, Text, decode_block, require};

/// Writes the text of `archive` to `out`. On an error, the blocks and pieces before it have been written.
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
        let (bytes, mut header_place) = (input.rest, place);
        let mut record = record::read(input)?;
        let mut text = Vec::new();
        match &record {
            Record::MemberHeader => return Err("a member header comes inside a member".into()),
            Record::Block(block) => text = member.add(block)?,
            Record::Opening(opening) => {
                let closing;
                (closing, text) = member.add_pieces(opening, (bytes, input), checks, out)?;
                header_place += closing.stored_len;
                record = Record::Closing(closing);
            }
            Record::Closing(_) => return Err("a closing record has no opening record".into()),
            Record::End(end) => member.close(end, place)?,
            Record::Skippable { .. } => {}
        }
        if checks == Checks::Audit {
            let end = (left_at_start - input.rest.len()) as u64;
            audit.check(&record, [place, header_place, end], &text)?;
        }
        match record {
            Record::Block(_) => out.write_all(&text).map_err(|error| error.to_string())?,
            Record::End(_) => return Ok(()),
            _ => {}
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
        self.count(block)?;
        let mut text = Text::new(block.text_len);
        decode_block(block.method, &block.table, &block.payload, &mut text)?;
        require(crc32(&text.bytes) == block.text_checksum, "the checksum of the text is wrong")?;
        Ok(text.bytes)
    }

    /// Writes out each piece of the block that `bytes` start with, and that `input` is inside of.
    /// Returns its closing record and its text.
    fn add_pieces<'a>(
        &mut self,
        opening: &Opening,
        (bytes, input): (&[u8], &mut Bytes<'a>),
        checks: Checks,
        out: &mut impl Write,
    ) -> Result<(Block<'a>, Vec<u8>)> {
        let earlier = (opening.earlier_bytes, opening.earlier_newlines);
        self.require_next(earlier, opening.tag, opening.starts_inside_line)?;
        let mut pieces = Pieces::new(opening.checksum);
        while input.rest.first() != Some(&record::MARK[0]) {
            let is_first = pieces.text.len() == 0;
            let text = pieces.read(input)?;
            if is_first && checks == Checks::Audit {
                check_opening(opening, text)?;
            }
            out.write_all(text).map_err(|error| error.to_string())?;
        }
        let (stored, text) = (&bytes[..bytes.len() - input.rest.len()], pieces.text.bytes);
        let Record::Closing(block) = record::read(input)? else {
            return Err("pieces lack their closing record".into());
        };
        self.count(&block)?;
        let has_stored =
            (block.stored_len, block.stored_checksum) == (stored.len() as u64, crc32(stored));
        require(has_stored, "a closing record does not fit its pieces")?;
        let has_text = (block.text_len, block.text_checksum) == (text.len() as u64, crc32(&text));
        require(has_text, "a closing record does not fit its text")?;
        Ok((block, text))
    }

    fn require_next(
        &mut self,
        earlier: (u64, u64),
        tag: u32,
        starts_inside_line: bool,
    ) -> Result<()> {
        require(earlier == (self.text_len, self.newlines), "a block is out of place")?;
        require(tag == *self.tag.get_or_insert(tag), "a block has the wrong tag")?;
        require(starts_inside_line == self.is_inside_line, "a block has the wrong flag 0")
    }

    fn count(&mut self, block: &Block) -> Result<()> {
        let earlier = (block.earlier_bytes, block.earlier_newlines);
        self.require_next(earlier, block.tag, block.starts_inside_line)?;
        self.text_len += block.text_len;
        self.newlines += block.newlines;
        self.is_inside_line = block.ends_inside_line;
        self.holds_zero |= block.holds_zero;
        self.text_checksums.push(block.text_checksum);
        Filter::parse(block.filter).map(drop)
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
