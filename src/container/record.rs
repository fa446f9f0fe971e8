//! One record's header: the framing that all kinds share, and the fields of each.

use byteorder::{ByteOrder, LittleEndian, ReadBytesExt};

use super::TextPos;
use crate::method::MAX_BLOCK_SIZE;
use crate::time::StoredRange;
use crate::{Error, Method, Part, Result, varint};

/// Starts every record, and so every archive.
pub(crate) const MARK: [u8; 4] = *b"\x8FSKZ";
const VERSION: u64 = 1;

const KIND_MEMBER: u8 = 1;
const KIND_BLOCK: u8 = 2;
const KIND_END: u8 = 3;
const KIND_OPENING: u8 = 4;
const KIND_CLOSING: u8 = 5;
/// The first of the kinds that a reader may skip.
pub(crate) const KIND_INDEX: u8 = 0x80;
pub(crate) const KIND_SUMMARY: u8 = 0x81;
pub(super) const KIND_SUMMARY_LIST: u8 = 0x82;
pub(super) const KIND_TIME_INDEX: u8 = 0x83;

/// The mark, the kind, and the fields' length with its complement.
const PREFIX_LEN: usize = 7;
pub(super) const CRC_LEN: usize = 4;
pub(crate) const MAX_HEADER_LEN: usize = PREFIX_LEN + 255 + CRC_LEN;
/// A member header with today's fields. A later release may write longer ones.
pub(super) const MIN_MEMBER_HEADER_LEN: usize = PREFIX_LEN + 2 + CRC_LEN;
pub(crate) const MAX_SKIPPABLE_LEN: usize = 1 << 20;
/// The most bytes in an opening record and its pieces. Tiny pieces take more than their text.
pub(crate) const MAX_PIECES_LEN: usize = 2 * MAX_BLOCK_SIZE;

/// A record's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)] // For speed, as in `Event`.
pub(crate) enum Record {
    Member,
    Block(BlockHeader),
    /// Pieces follow it.
    Opening(Opening),
    /// The header of the block whose pieces come before it. Only its filter follows.
    Closing(BlockHeader),
    Skippable(SkippableHeader),
    End(End),
}

/// What is known of a block in pieces when the first is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Opening {
    pub(crate) starts_inside_line: bool,
    /// Where the block starts in its member's text.
    pub(crate) start: TextPos,
    pub(crate) tag: u32,
    pub(crate) hints: Hints,
}

/// What is known of a block without opening it. Its filter and its stored bytes follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockHeader {
    pub(crate) method: Method,
    pub(crate) flags: Flags,
    pub(crate) text_len: usize,
    pub(crate) newlines: usize,
    /// Where the block starts in its member's text.
    pub(crate) start: TextPos,
    pub(crate) bloom_len: usize,
    pub(crate) table_len: usize,
    /// The table and the payload, escapes included; or the opening record and the pieces.
    pub(crate) stored_len: usize,
    /// The checksum of the member's first text. It tells members apart.
    pub(crate) tag: u32,
    pub(crate) bloom_crc: u32,
    pub(crate) stored_crc: u32,
    pub(crate) text_crc: u32,
    pub(crate) hints: Hints,
    pub(crate) time_range: StoredRange,
}

/// A field of a block's header that a writer may leave out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hints {
    /// The text starts with at least so many bytes that are ASCII, and no NUL.
    pub(crate) ascii_start: u8,
    /// The block lacks the method that was asked for: `columns` suits it badly, or it is in pieces.
    pub(crate) is_stand_in: bool,
}

impl Hints {
    const MAX_ASCII_START: usize = 48;

    pub(super) fn of(text: &[u8]) -> Hints {
        let start = text.iter().take(Hints::MAX_ASCII_START);
        let ascii_start = start.take_while(|byte| matches!(byte, 1..=127)).count() as u8;
        Hints { ascii_start, is_stand_in: false }
    }

    /// A number beyond the limits is not this release's, and hints at nothing.
    fn parse(number: u64, text_len: usize) -> Hints {
        let is_known = number / 2 <= Hints::MAX_ASCII_START.min(text_len) as u64;
        let number = if is_known { number as u8 } else { 0 };
        Hints { ascii_start: number / 2, is_stand_in: number % 2 == 1 }
    }

    fn number(self) -> u64 {
        2 * u64::from(self.ascii_start) + u64::from(self.is_stand_in)
    }
}

/// A block's flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags {
    pub(crate) starts_inside_line: bool,
    pub(crate) ends_inside_line: bool,
    pub(crate) has_nul: bool,
    pub(crate) all_ascii: bool,
    pub(crate) escaped: bool,
    /// The block uses what its method has gained since it was released, so older readers must refuse it.
    pub(crate) is_extended: bool,
}

impl Flags {
    /// Whether every reader sees the same lines in the block, and none of them in another.
    pub(super) fn is_whole_lines(self) -> bool {
        !(self.starts_inside_line || self.ends_inside_line || self.has_nul)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SkippableHeader {
    pub(crate) kind: u8,
    pub(crate) body_len: usize,
    pub(crate) body_crc: u32,
    /// In an index, how far before it the member's list of summaries starts, or 0 without one.
    pub(crate) list_distance: u64,
}

/// A member's totals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct End {
    pub(crate) ends_inside_line: bool,
    pub(crate) has_nul: bool,
    pub(crate) total: TextPos,
    /// How far before this record the member starts.
    pub(crate) member_len: u64,
    /// How far before this record the index starts, or 0 without one.
    pub(crate) index_len: u64,
    pub(crate) tag: u32,
    pub(crate) digest: u32,
    /// That of the options that the member was written with, or 0.
    pub(crate) fingerprint: u64,
}

/// What the bytes at some offset turn out to be.
#[derive(Debug)]
pub(crate) enum Parsed {
    /// A header, and its length.
    Record(Record, usize),
    /// So far it may be a header; this many bytes in all will tell more.
    Need(usize),
    NoMark,
}

/// Folds one more block's text checksum into a member's digest, which starts at 0.
pub(crate) fn digest(so_far: u32, text_crc: u32) -> u32 {
    checksum_after(so_far, &text_crc.to_le_bytes())
}

/// The CRC-32 of some bytes whose own is `last`, followed by `bytes`.
pub(crate) fn checksum_after(last: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(last);
    hasher.update(bytes);
    hasher.finalize()
}

/// Parses the header that `bytes` start with. `offset` is for errors.
pub(crate) fn parse(bytes: &[u8], offset: u64) -> Result<Parsed> {
    if !MARK.starts_with(&bytes[..bytes.len().min(MARK.len())]) {
        return Ok(Parsed::NoMark);
    }
    let Some(&[.., kind, _, _]) = bytes.first_chunk::<PREFIX_LEN>() else {
        return Ok(Parsed::Need(PREFIX_LEN));
    };
    let damaged = Error::Checksum { offset, part: Part::Header };
    let Some(len) = claimed_len(bytes) else { return Err(damaged) };
    let Some(header) = bytes.get(..len) else {
        return Ok(Parsed::Need(len));
    };
    let (covered, crc) = header.split_at(len - CRC_LEN);
    if crc32fast::hash(covered) != LittleEndian::read_u32(crc) {
        return Err(damaged);
    }
    let mut fields = HeaderReader { rest: &covered[PREFIX_LEN..], offset };
    let record = match kind {
        KIND_MEMBER => fields.member()?,
        KIND_BLOCK => Record::Block(fields.block(|text_len| text_len + text_len / MARK.len())?),
        KIND_OPENING => Record::Opening(fields.opening()?),
        KIND_CLOSING => Record::Closing(fields.closing()?),
        KIND_END => Record::End(fields.end()?),
        KIND_INDEX.. => Record::Skippable(fields.skippable(kind)?),
        _ => return Err(fields.unknown("record kind", kind.into())),
    };
    Ok(Parsed::Record(record, len))
}

/// The skippable record that `bytes` start with and its body, if it is sound and of this kind.
pub(crate) fn skippable(bytes: &[u8], kind: u8) -> Option<(SkippableHeader, &[u8])> {
    let Ok(Parsed::Record(Record::Skippable(header), len)) = parse(bytes, 0) else { return None };
    let body = bytes.get(len..len + header.body_len)?;
    (header.kind == kind && header.vouches_for(body)).then_some((header, body))
}

/// The bytes after the skippable record of this kind that `bytes` start with, or else all of them.
pub(super) fn after_skippable(bytes: &[u8], kind: u8) -> &[u8] {
    match parse(bytes, 0) {
        Ok(Parsed::Record(Record::Skippable(header), len)) if header.kind == kind => {
            bytes.get(len + header.body_len..).unwrap_or_default()
        }
        _ => bytes,
    }
}

/// The checksum that a header or a piece ends with.
pub(crate) fn checksum_of(bytes: &[u8]) -> u32 {
    LittleEndian::read_u32(&bytes[bytes.len() - CRC_LEN..])
}

/// The length of the header that `bytes` start with, if its length and the complement agree.
pub(super) fn claimed_len(bytes: &[u8]) -> Option<usize> {
    let &[.., fields_len, complement] = bytes.first_chunk::<PREFIX_LEN>()?;
    (fields_len == !complement).then_some(PREFIX_LEN + usize::from(fields_len) + CRC_LEN)
}

/// Whether `bytes` start with a member's header of any version.
pub(crate) fn starts_member(bytes: &[u8]) -> bool {
    bytes.strip_prefix(&MARK).is_some_and(|rest| rest.first() == Some(&KIND_MEMBER))
}

/// The fields of a header whose checksum has passed. Any after the known ones are ignored.
struct HeaderReader<'a> {
    rest: &'a [u8],
    offset: u64,
}

impl HeaderReader<'_> {
    fn member(&mut self) -> Result<Record> {
        match self.number()? {
            VERSION => self.flags(0).map(|_| Record::Member),
            version => Err(self.unknown("format version", version)),
        }
    }

    fn block(&mut self, most_stored: fn(usize) -> usize) -> Result<BlockHeader> {
        let id = self.number()?;
        let method = u8::try_from(id).ok().and_then(Method::from_id);
        let method = method.ok_or_else(|| self.unknown("method", id))?;
        let bits = self.flags(0b11_1111)?;
        let [starts_inside_line, ends_inside_line, has_nul, all_ascii, escaped, is_extended] =
            std::array::from_fn(|bit| bits >> bit & 1 != 0);
        let text_len = self.at_most(MAX_BLOCK_SIZE, "a block is longer than 64 MiB")?;
        let newlines = self.at_most(text_len, "a block has more newlines than bytes")?;
        if text_len == 0 || (newlines == 0 && !ends_inside_line) {
            return Err(self.corrupt("a block is empty, or ends a line without a newline"));
        }
        let start = self.pos()?;
        let bloom_len = self.at_most(text_len, "a filter is longer than its text")?;
        let most_stored = most_stored(text_len);
        let stored_len = self.at_most(most_stored, "a block stores more than its text needs")?;
        let table_len = self.at_most(stored_len, "a table is longer than its block")?;
        Ok(BlockHeader {
            method,
            flags: Flags {
                starts_inside_line,
                ends_inside_line,
                has_nul,
                all_ascii,
                escaped,
                is_extended,
            },
            text_len,
            newlines,
            start,
            bloom_len,
            table_len,
            stored_len,
            tag: self.word()?,
            bloom_crc: if bloom_len > 0 { self.word()? } else { 0 },
            stored_crc: self.word()?,
            text_crc: self.word()?,
            hints: Hints::parse(self.optional(), text_len),
            time_range: StoredRange::take(&mut self.rest).unwrap_or(StoredRange::ABSENT),
        })
    }

    fn opening(&mut self) -> Result<Opening> {
        Ok(Opening {
            starts_inside_line: self.flags(1)? != 0,
            start: self.pos()?,
            tag: self.word()?,
            hints: Hints::parse(self.optional(), MAX_BLOCK_SIZE),
        })
    }

    fn closing(&mut self) -> Result<BlockHeader> {
        let header = self.block(|_| MAX_PIECES_LEN)?;
        if header.method != Method::Huffman {
            return Err(self.unknown("method of pieces", header.method.id().into()));
        }
        if header.table_len > 0 || header.flags.escaped {
            return Err(self.corrupt("a closing record claims a table or escapes"));
        }
        Ok(BlockHeader { hints: Hints { is_stand_in: true, ..header.hints }, ..header })
    }

    fn skippable(&mut self, kind: u8) -> Result<SkippableHeader> {
        let body_len =
            self.at_most(MAX_SKIPPABLE_LEN, "a skippable record is longer than 1 MiB")?;
        Ok(SkippableHeader {
            kind,
            body_len,
            body_crc: self.word()?,
            list_distance: self.optional(),
        })
    }

    fn end(&mut self) -> Result<End> {
        let bits = self.flags(0b11)?;
        Ok(End {
            ends_inside_line: bits & 1 != 0,
            has_nul: bits & 2 != 0,
            total: self.pos()?,
            member_len: self.number()?,
            index_len: self.number()?,
            tag: self.word()?,
            digest: self.word()?,
            fingerprint: self.optional(),
        })
    }

    fn number(&mut self) -> Result<u64> {
        varint::take(&mut self.rest).ok_or_else(|| self.corrupt("a header lacks a field"))
    }

    /// A number that counts as 0 if the header ends before it.
    fn optional(&mut self) -> u64 {
        varint::take(&mut self.rest).unwrap_or(0)
    }

    fn word(&mut self) -> Result<u32> {
        self.rest.read_u32::<LittleEndian>().map_err(|_| self.corrupt("a header lacks a field"))
    }

    fn pos(&mut self) -> Result<TextPos> {
        let pos = TextPos { bytes: self.number()?, newlines: self.number()? };
        if pos.newlines > pos.bytes {
            return Err(self.corrupt("a position has more newlines than bytes"));
        }
        Ok(pos)
    }

    fn flags(&mut self, known: u64) -> Result<u64> {
        match self.number()? {
            bits if bits & !known == 0 => Ok(bits),
            bits => Err(self.unknown("required flags", bits & !known)),
        }
    }

    fn at_most(&mut self, limit: usize, reason: &'static str) -> Result<usize> {
        match self.number()? {
            value if value <= limit as u64 => Ok(value as usize),
            _ => Err(self.corrupt(reason)),
        }
    }

    fn corrupt(&self, reason: &'static str) -> Error {
        Error::Corrupt { offset: self.offset, reason }
    }

    fn unknown(&self, what: &'static str, value: u64) -> Error {
        Error::Unsupported { offset: self.offset, what, value }
    }
}

impl Record {
    /// How many bytes follow the header.
    pub(crate) fn body_len(&self) -> usize {
        match self {
            Record::Block(block) => block.bloom_len + block.stored_len,
            Record::Skippable(skippable) => skippable.body_len,
            Record::Closing(block) => block.bloom_len,
            Record::Member | Record::Opening(_) | Record::End(_) => 0,
        }
    }

    /// Appends the header to `out`.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        match *self {
            Record::Member => frame(out, KIND_MEMBER, &[VERSION, 0], &[], 0, &StoredRange::ABSENT),
            Record::Block(block) => block.write(KIND_BLOCK, out),
            Record::Opening(Opening { starts_inside_line, start, tag, hints }) => {
                let numbers = [starts_inside_line.into(), start.bytes, start.newlines];
                frame(out, KIND_OPENING, &numbers, &[tag], hints.number(), &StoredRange::ABSENT)
            }
            Record::Closing(block) => block.write(KIND_CLOSING, out),
            Record::Skippable(SkippableHeader { kind, body_len, body_crc, list_distance }) => {
                frame(
                    out,
                    kind,
                    &[body_len as u64],
                    &[body_crc],
                    list_distance,
                    &StoredRange::ABSENT,
                )
            }
            Record::End(end) => {
                let End { total, member_len, index_len, tag, digest, .. } = end;
                let flags = u64::from(end.ends_inside_line) | u64::from(end.has_nul) << 1;
                let numbers = [flags, total.bytes, total.newlines, member_len, index_len];
                frame(
                    out,
                    KIND_END,
                    &numbers,
                    &[tag, digest],
                    end.fingerprint,
                    &StoredRange::ABSENT,
                )
            }
        }
    }
}

impl SkippableHeader {
    /// Whether `body` has the checksum that this header gives.
    pub(crate) fn vouches_for(&self, body: &[u8]) -> bool {
        crc32fast::hash(body) == self.body_crc
    }
}

impl BlockHeader {
    /// How many bytes at the text's start are known to be ASCII, and no NUL.
    pub(crate) fn ascii_start_len(&self) -> usize {
        let is_plain = self.flags.all_ascii && !self.flags.has_nul;
        if is_plain { self.text_len } else { self.hints.ascii_start.into() }
    }

    /// The size of the block's text.
    pub(crate) fn size(&self) -> TextPos {
        TextPos { bytes: self.text_len as u64, newlines: self.newlines as u64 }
    }

    fn write(&self, kind: u8, out: &mut Vec<u8>) {
        let Flags {
            starts_inside_line,
            ends_inside_line,
            has_nul,
            all_ascii,
            escaped,
            is_extended,
        } = self.flags;
        let flags =
            [starts_inside_line, ends_inside_line, has_nul, all_ascii, escaped, is_extended];
        let numbers = [
            self.method.id().into(),
            flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u64::from(flag)),
            self.text_len as u64,
            self.newlines as u64,
            self.start.bytes,
            self.start.newlines,
            self.bloom_len as u64,
            self.stored_len as u64,
            self.table_len as u64,
        ];
        let words: &[u32] = match self.bloom_len {
            0 => &[self.tag, self.stored_crc, self.text_crc],
            _ => &[self.tag, self.bloom_crc, self.stored_crc, self.text_crc],
        };
        frame(out, kind, &numbers, words, self.hints.number(), &self.time_range);
    }
}

/// Appends a header whose fields are `numbers` as varints, then `words`, and then as many of the
/// optional fields as are needed.
fn frame(
    out: &mut Vec<u8>,
    kind: u8,
    numbers: &[u64],
    words: &[u32],
    optional: u64,
    time_range: &StoredRange,
) {
    let start = out.len();
    out.extend(MARK);
    out.extend([kind, 0, 0]);
    numbers.iter().for_each(|&number| varint::put(out, number));
    out.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    if optional > 0 || !time_range.is_absent() {
        varint::put(out, optional);
    }
    time_range.put(out);
    let fields_len = (out.len() - start - PREFIX_LEN) as u8;
    out[start + PREFIX_LEN - 2..][..2].copy_from_slice(&[fields_len, !fields_len]);
    out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
}

/// The first sound header in `bytes`, by its offset there.
pub(crate) fn find(bytes: &[u8]) -> Option<usize> {
    memchr::memmem::find_iter(bytes, &MARK)
        .find(|&at| matches!(parse(&bytes[at..], 0), Ok(Parsed::Record(..))))
}

/// The end record that `bytes` end with, but for zero padding, and its offset there.
pub(super) fn find_final_end(bytes: &[u8]) -> Option<(End, usize)> {
    memchr::memmem::rfind_iter(bytes, &MARK).find_map(|at| match parse(&bytes[at..], 0) {
        Ok(Parsed::Record(Record::End(end), len)) if bytes[at + len..].iter().all(|&b| b == 0) => {
            Some((end, at))
        }
        _ => None,
    })
}
