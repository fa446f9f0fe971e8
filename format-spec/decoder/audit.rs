//! What a writer must get right and a decoder need not check: the claims that let a reader search
//! and seek without decoding.

use super::bytes::{Bytes, crc32};
use super::filter::Filter;
use super::record::{Block, INDEX, Opening, Record, SUMMARY, SUMMARY_LIST, TIME_INDEX};
use super::summaries::Summaries;
use super::time::check_span;
use super::time_index::TimeIndex;
use super::{Result, require};

/// Where a block's record starts in its member, and the bytes and newlines before its text.
type Entry = [u64; 3];

/// The audit of one member.
#[derive(Default)]
pub struct Audit {
    blocks: Vec<Entry>,
    /// Where each index starts, and its entries.
    indexes: Vec<(u64, Vec<Entry>)>,
    summaries: Summaries,
    /// Where the last list of summaries starts.
    list: Option<u64>,
    time_index: TimeIndex,
}

impl Audit {
    /// Takes the record that lies from `place` to `end` in the member, and its text if it is a block.
    /// A block in pieces comes as its closing record, which starts at `header`.
    pub fn check(
        &mut self,
        record: &Record,
        [place, header, end]: [u64; 3],
        text: &[u8],
    ) -> Result<()> {
        match record {
            Record::Block(block) | Record::Closing(block) => {
                let has_tag = block.earlier_bytes == 0 && header == place;
                require(!has_tag || block.tag == block.text_checksum, "the tag is not true")?;
                self.blocks.push([header, block.earlier_bytes, block.earlier_newlines]);
                self.summaries.add_block(block, place, text);
                self.time_index.add_block(block, place, text);
                return check_block(block, text);
            }
            Record::Skippable { kind: SUMMARY, body, .. } => {
                self.summaries.add_summary(body, [place, end]);
            }
            Record::Skippable { kind: SUMMARY_LIST, body, .. } => {
                self.summaries.check_list(body)?;
                self.list = Some(place);
            }
            Record::Skippable { kind: TIME_INDEX, body, .. } => {
                self.time_index.add(body, self.list.unwrap_or(place));
            }
            Record::Skippable { kind: INDEX, body, list_distance } => {
                self.time_index.check(place.checked_sub(*list_distance))?;
                let is_true = self.list.is_none_or(|list| *list_distance == place - list);
                require(is_true, "the distance to the list of summaries is wrong")?;
                self.indexes.push((place, entries(body)?));
            }
            Record::End(end) if end.index_distance == 0 => {
                require(self.indexes.is_empty(), "the end record does not name the index")?;
            }
            Record::End(end) => self.check_index(place.checked_sub(end.index_distance))?,
            _ => {}
        }
        self.summaries.break_run();
        Ok(())
    }

    fn check_index(&self, place: Option<u64>) -> Result<()> {
        let index = self.indexes.iter().find(|index| Some(index.0) == place);
        let (_, entries) = index.ok_or("the distance to the index is wrong")?;
        let mut blocks = self.blocks.iter();
        let are_true = entries.iter().all(|entry| blocks.any(|block| block == entry));
        require(are_true, "an entry of the index is not true")
    }
}

/// `text` is that of the first piece.
pub fn check_opening(opening: &Opening, text: &[u8]) -> Result<()> {
    require(opening.earlier_bytes > 0 || opening.tag == crc32(text), "the tag is not true")?;
    check_ascii_start(opening.ascii_start, text)
}

fn check_ascii_start(len: u64, text: &[u8]) -> Result<()> {
    let plain_len = text.iter().take_while(|byte| (1..128).contains(*byte)).count();
    require(len <= plain_len as u64, "the length of the ASCII start is not true")
}

fn check_block(block: &Block, text: &[u8]) -> Result<()> {
    let newlines = text.iter().filter(|&&byte| byte == b'\n').count() as u64;
    require(block.newlines == newlines, "the count of newlines is not true")?;
    require(block.ends_inside_line != text.ends_with(b"\n"), "flag 1 is not true")?;
    require(block.holds_zero == text.contains(&0), "flag 2 is not true")?;
    require(block.is_ascii == text.is_ascii(), "flag 3 is not true")?;
    check_ascii_start(block.ascii_start, text)?;
    check_span(block.span, text)?;
    let passes = Filter::parse(block.filter)?.is_none_or(|filter| filter.may_hold(text));
    require(passes, "the filter rules out a gram of the text")
}

fn entries(body: &[u8]) -> Result<Vec<Entry>> {
    let mut body = Bytes::new(body, "the index");
    let (mut entries, mut entry) = (Vec::new(), Entry::default());
    while !body.is_empty() {
        for value in &mut entry {
            *value = value.saturating_add(body.varint()?);
        }
        entries.push(entry);
    }
    Ok(entries)
}
