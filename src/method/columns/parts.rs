//! The texts of a block, each coded as a block of the method `huffman`. The table lists them.

use crate::cpu::Isa;
use crate::method::{Coded, Decode, Encode, Halt, Output, SLACK, huffman};
use crate::varint;

pub(super) const DIRECTORY: usize = 0;
pub(super) const TEMPLATES: usize = 1;
/// The parts from here on hold values as plain text, one on each line.
pub(super) const FIRST_PLAIN: usize = 2;
pub(super) const MAX_PARTS: usize = 64;
/// A bit for each part.
pub(super) type PartSet = u64;
/// A shorter part is stored without a try at coding it.
const WORTH_CODING: usize = 48;

const BAD_TABLE: Halt = Halt::Corrupt("the table of parts does not fit the block");

/// The most text that a block's parts may have together.
pub(super) fn most_text(text_len: usize) -> usize {
    4 * text_len + 256
}

/// Appends a part's entry to the table, and its bytes to the payload.
pub(super) fn write(text: &[u8], coder: &mut dyn Encode, table: &mut Vec<u8>, out: &mut Vec<u8>) {
    let (mut codes, mut coded) = (Vec::new(), Vec::new());
    if (WORTH_CODING..=crate::method::MAX_BLOCK_SIZE).contains(&text.len()) {
        coder.encode(text, &mut codes, &mut coded);
    }
    varint::put(table, text.len() as u64);
    if codes.is_empty() || codes.len() + coded.len() >= text.len() {
        table.push(0);
        out.extend_from_slice(text);
    } else {
        for bytes in [codes, coded] {
            varint::put(table, bytes.len() as u64);
            out.extend(bytes);
        }
    }
}

/// The parts of a block, and the streams after them. A part with no table is stored as it is.
pub(super) fn split(block: Coded<'_>) -> Result<(Vec<Coded<'_>>, &[u8]), Halt> {
    let (mut entries, mut rest) = (block.table, block.payload);
    let (mut parts, mut allowed) = (Vec::new(), most_text(block.text_len));
    while !entries.is_empty() && parts.len() < MAX_PARTS {
        let mut take = || varint::take(&mut entries).and_then(|len| usize::try_from(len).ok());
        let part = (|| {
            let (text_len, table_len) = (take()?, take()?);
            allowed = allowed.checked_sub(text_len)?;
            let payload_len = if table_len == 0 { text_len } else { take()? };
            let table = rest.split_off(..table_len)?;
            Some(Coded { table, payload: rest.split_off(..payload_len)?, text_len })
        })();
        parts.push(part.ok_or(BAD_TABLE)?);
    }
    if entries.is_empty() && parts.len() >= FIRST_PLAIN {
        Ok((parts, rest))
    } else {
        Err(BAD_TABLE)
    }
}

#[derive(Default)]
pub(super) struct Decoder(Option<Box<dyn Decode>>);

impl Decoder {
    /// Puts a part's text in `buffer` from `at` on. At least `SLACK` stale bytes follow it.
    pub(super) fn decode(
        &mut self,
        part: Coded<'_>,
        isa: Isa,
        buffer: &mut Vec<u8>,
        at: usize,
    ) -> Result<(), Halt> {
        super::decode::grow(buffer, at + part.text_len + SLACK)?;
        let mut out = Output::new(&mut buffer[at..], part.text_len, isa);
        if part.table.is_empty() {
            return out.extend(part.payload);
        }
        self.0.get_or_insert_with(huffman::CODEC.decoder).decode(part, &mut out)
    }
}
