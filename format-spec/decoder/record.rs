//! container.md, "Records": what each record holds, and what can be checked of it alone.

use super::bytes::{Bytes, crc32};
use super::{Result, require};

pub const MARK: [u8; 4] = [0x8F, 0x53, 0x4B, 0x5A];
pub const INDEX: u8 = 128;
pub const SUMMARY: u8 = 129;
pub const SUMMARY_LIST: u8 = 130;
pub const TIME_INDEX: u8 = 131;

pub enum Record<'a> {
    MemberHeader,
    Block(Block<'a>),
    Opening(Opening),
    Closing(Block<'a>),
    End(End),
    /// `list_distance` has a meaning in an index alone.
    Skippable {
        kind: u8,
        body: &'a [u8],
        list_distance: u64,
    },
}

pub struct Block<'a> {
    pub method: u64,
    pub starts_inside_line: bool,
    pub ends_inside_line: bool,
    pub holds_zero: bool,
    pub is_ascii: bool,
    pub text_len: u64,
    pub newlines: u64,
    pub earlier_bytes: u64,
    pub earlier_newlines: u64,
    pub tag: u32,
    pub text_checksum: u32,
    pub ascii_start: u64,
    /// Empty without one.
    pub span: &'a [u8],
    pub filter: &'a [u8],
    pub table: Vec<u8>,
    pub payload: Vec<u8>,
    pub stored_len: u64,
    pub stored_checksum: u32,
}

pub struct Opening {
    pub starts_inside_line: bool,
    pub earlier_bytes: u64,
    pub earlier_newlines: u64,
    pub tag: u32,
    pub ascii_start: u64,
    /// That of its own header.
    pub checksum: u32,
}

pub struct End {
    pub ends_inside_line: bool,
    pub holds_zero: bool,
    pub text_len: u64,
    pub newlines: u64,
    pub member_distance: u64,
    pub index_distance: u64,
    pub tag: u32,
    pub digest: u32,
}

pub fn read<'a>(input: &mut Bytes<'a>) -> Result<Record<'a>> {
    let header = input.rest;
    require(input.take(4)? == MARK, "no record starts here")?;
    let (kind, len) = (input.byte()?, input.byte()?);
    require(input.byte()? == 255 - len, "the two lengths of a header disagree")?;
    let mut fields = input.section(len.into(), "the list of a header's fields")?;
    let covered = &header[..7 + usize::from(len)];
    require(input.word()? == crc32(covered), "the checksum of a header is wrong")?;
    match kind {
        1 => member_header(&mut fields),
        2 => block(&mut fields, input, false).map(Record::Block),
        3 => end(&mut fields).map(Record::End),
        4 => opening(&mut fields, crc32(covered)).map(Record::Opening),
        5 => block(&mut fields, input, true).map(Record::Closing),
        INDEX.. => skippable(&mut fields, input).map(|body| Record::Skippable {
            kind,
            body,
            list_distance: optional(&mut fields),
        }),
        _ => Err(format!("unknown kind of record {kind}")),
    }
}

/// Reads flags of which only the lowest `KNOWN` may be set.
fn flags<const KNOWN: usize>(fields: &mut Bytes) -> Result<[bool; KNOWN]> {
    let flags = fields.varint()?;
    let is_set = |bit: usize| flags >> bit & 1 == 1;
    match (KNOWN..64).find(|&bit| is_set(bit)) {
        Some(bit) => Err(format!("unknown flag {bit}")),
        None => Ok(std::array::from_fn(is_set)),
    }
}

fn optional(fields: &mut Bytes) -> u64 {
    fields.varint().unwrap_or(0)
}

fn member_header<'a>(fields: &mut Bytes) -> Result<Record<'a>> {
    let version = fields.varint()?;
    require(version == 1, &format!("unknown format version {version}"))?;
    let [] = flags(fields)?;
    Ok(Record::MemberHeader)
}

fn opening(fields: &mut Bytes, checksum: u32) -> Result<Opening> {
    let [starts_inside_line] = flags(fields)?;
    let (earlier_bytes, earlier_newlines, tag) =
        (fields.varint()?, fields.varint()?, fields.word()?);
    let ascii_start = Some(optional(fields) / 2).filter(|&a| a <= 48).unwrap_or(0);
    Ok(Opening { starts_inside_line, earlier_bytes, earlier_newlines, tag, ascii_start, checksum })
}

/// A block's record, or a closing record, which lacks the stored bytes.
fn block<'a>(fields: &mut Bytes<'a>, input: &mut Bytes<'a>, is_closing: bool) -> Result<Block<'a>> {
    let method = fields.varint()?;
    let [starts_inside_line, ends_inside_line, holds_zero, is_ascii, is_escaped, _is_extended] =
        flags(fields)?;
    let (text_len, newlines) = (fields.varint()?, fields.varint()?);
    let (earlier_bytes, earlier_newlines) = (fields.varint()?, fields.varint()?);
    let (filter_len, stored_len, table_len) =
        (fields.varint()?, fields.varint()?, fields.varint()?);
    let tag = fields.word()?;
    let filter_checksum = if filter_len == 0 { crc32(&[]) } else { fields.word()? };
    let (stored_checksum, text_checksum) = (fields.word()?, fields.word()?);

    require((1..=1 << 26).contains(&text_len), "the length of the text is out of range")?;
    require(newlines <= text_len, "a block has more newlines than bytes")?;
    require(newlines >= 1 || ends_inside_line, "a block ends a line without a newline")?;
    require(earlier_newlines <= earlier_bytes, "more newlines than bytes came earlier")?;
    require(filter_len <= text_len, "the filter is longer than the text")?;
    let most_stored = if is_closing { 1 << 27 } else { text_len + text_len / 4 };
    require(stored_len <= most_stored, "a block stores too many bytes")?;
    let is_fit = method == 4 && table_len == 0 && !is_escaped;
    require(!is_closing || is_fit, "a closing record has a method, a table or escapes of its own")?;

    let filter = input.take(filter_len)?;
    let stored = input.take(if is_closing { 0 } else { stored_len })?;
    require(crc32(filter) == filter_checksum, "the checksum of the filter is wrong")?;
    require(
        is_closing || crc32(stored) == stored_checksum,
        "the checksum of the stored bytes is wrong",
    )?;
    let mut table = if is_escaped { unescape(stored)? } else { stored.to_vec() };
    require(table_len <= table.len() as u64, "the table is longer than the stored bytes")?;
    let payload = table.split_off(table_len as usize);
    Ok(Block {
        method,
        starts_inside_line,
        ends_inside_line,
        holds_zero,
        is_ascii,
        text_len,
        newlines,
        earlier_bytes,
        earlier_newlines,
        tag,
        text_checksum,
        ascii_start: Some(optional(fields) / 2).filter(|&a| a <= text_len.min(48)).unwrap_or(0),
        span: fields.varint().and_then(|len| fields.take(len)).unwrap_or_default(),
        filter,
        table,
        payload,
        stored_len,
        stored_checksum,
    })
}

pub fn unescape(stored: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = stored;
    while let Some(&first) = rest.first() {
        if let Some(after) = rest.strip_prefix(&MARK) {
            bytes.extend(MARK);
            rest = after.strip_prefix(&[0]).ok_or("a mark lacks its escape")?;
        } else {
            bytes.push(first);
            rest = &rest[1..];
        }
    }
    Ok(bytes)
}

fn skippable<'a>(fields: &mut Bytes, input: &mut Bytes<'a>) -> Result<&'a [u8]> {
    let (len, checksum) = (fields.varint()?, fields.word()?);
    require(len <= 1 << 20, "a skippable record is too long")?;
    let body = input.take(len)?;
    require(crc32(body) == checksum, "the checksum of a skippable record's body is wrong")?;
    Ok(body)
}

/// The fingerprint that may follow the digest means nothing to a decoder.
fn end(fields: &mut Bytes) -> Result<End> {
    let [ends_inside_line, holds_zero] = flags(fields)?;
    Ok(End {
        ends_inside_line,
        holds_zero,
        text_len: fields.varint()?,
        newlines: fields.varint()?,
        member_distance: fields.varint()?,
        index_distance: fields.varint()?,
        tag: fields.word()?,
        digest: fields.word()?,
    })
}
