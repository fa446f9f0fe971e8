//! Archives taken apart into records, and put together again under true checksums.

use crate::forge::{self, Header, block, end};

pub const ENDS_INSIDE_LINE: u64 = 1 << 1;
pub const ESCAPED: u64 = 1 << 4;

#[derive(Clone, Debug)]
pub struct Record {
    pub header: Header,
    pub body: Vec<u8>,
}

impl Record {
    fn new(kind: u8, numbers: &[u64], words: &[u32], body: Vec<u8>) -> Record {
        let rest = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        Record { header: Header { kind, numbers: numbers.to_vec(), rest }, body }
    }

    pub fn skippable(kind: u8, body: &[u8]) -> Record {
        Record::new(kind, &[body.len() as u64], &[crc32fast::hash(body)], body.to_vec())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [self.header.to_bytes(), self.body.clone()].concat()
    }

    pub fn is_block(&self) -> bool {
        self.header.kind == forge::BLOCK
    }

    pub fn has_filter(&self) -> bool {
        self.is_block() && self.header.numbers[block::FILTER_LEN] > 0
    }

    pub fn is_escaped(&self) -> bool {
        self.is_block() && self.header.numbers[block::FLAGS] & ESCAPED != 0
    }

    /// A block's filter, table and payload, with any escapes left in.
    pub fn parts(&self) -> [&[u8]; 3] {
        let len = |field: usize| self.header.numbers[field] as usize;
        let (filter, stored) = self.body.split_at(len(block::FILTER_LEN));
        let (table, payload) = stored.split_at(len(block::TABLE_LEN));
        [filter, table, payload]
    }

    /// Gives a block another filter and other stored bytes.
    pub fn refill(&mut self, filter: &[u8], stored: &[u8]) {
        let had_filter = self.has_filter();
        let Header { numbers, rest, .. } = &mut self.header;
        numbers[block::FILTER_LEN] = filter.len() as u64;
        numbers[block::STORED_LEN] = stored.len() as u64;
        let covered = if filter.is_empty() { &[stored][..] } else { &[filter, stored] };
        let checksums = covered.iter().flat_map(|bytes| crc32fast::hash(bytes).to_le_bytes());
        // They stand between the tag and the checksum of the text.
        rest.splice(4..if had_filter { 12 } else { 8 }, checksums);
        self.body = [filter, stored].concat();
    }
}

/// The records of a sound archive, without its padding. Pieces are their opening record's body.
pub fn split(mut archive: &[u8]) -> Vec<Record> {
    let mut records = Vec::new();
    while let Some(start) = archive.iter().position(|&byte| byte != 0) {
        let (header, header_len) = Header::parse(&archive[start..]);
        let body_len = match header.kind {
            forge::MEMBER | forge::END => 0,
            forge::BLOCK => header.numbers[block::FILTER_LEN] + header.numbers[block::STORED_LEN],
            forge::OPENING => forge::offsets(&archive[start + header_len..], None)[0] as u64,
            forge::CLOSING => header.numbers[block::FILTER_LEN],
            _ => header.numbers[0],
        };
        let (body, rest) = archive[start + header_len..].split_at(body_len as usize);
        records.push(Record { header, body: body.to_vec() });
        archive = rest;
    }
    records
}

/// The archive of `records`, with each index and each end record's distances made true.
pub fn join(records: &[Record]) -> Vec<u8> {
    let mut archive = Vec::new();
    let (mut member_start, mut index_start) = (0, None);
    let (mut entries, mut last_entry) = (Vec::new(), [0; 3]);
    for mut record in records.iter().cloned() {
        let (here, numbers) = (archive.len() as u64, &mut record.header.numbers);
        match record.header.kind {
            forge::MEMBER => (member_start, entries, last_entry) = (here, Vec::new(), [0; 3]),
            forge::BLOCK => {
                let entry = [here - member_start, numbers[block::START], numbers[block::START + 1]];
                let steps = entry.iter().zip(last_entry).map(|(new, old)| new.saturating_sub(old));
                entries.extend(steps.flat_map(forge::varint));
                last_entry = entry;
            }
            forge::INDEX => {
                let added_fields = record.header.rest.split_off(4);
                record = Record::skippable(forge::INDEX, &entries);
                record.header.rest.extend(added_fields);
                index_start = Some(here);
            }
            forge::END => {
                numbers[end::MEMBER_LEN] = here - member_start;
                numbers[end::INDEX_LEN] = index_start.take().map_or(0, |start| here - start);
            }
            _ => {}
        }
        archive.extend(record.to_bytes());
    }
    archive
}

/// An archive of one block, whose headers are true of `text` whatever the block stores.
pub fn wrap(method: u64, table: &[u8], payload: &[u8], text: &[u8]) -> Vec<u8> {
    let stored = [table, payload].concat();
    let [len, stored_len, table_len] = [text, &stored, table].map(|bytes| bytes.len() as u64);
    let newlines = memchr::memchr_iter(b'\n', text).count() as u64;
    let [is_open, has_zero] = [!text.ends_with(b"\n"), text.contains(&0)].map(u64::from);
    let flags = is_open << 1 | has_zero << 2 | u64::from(text.is_ascii()) << 3;
    let (tag, stored_checksum) = (crc32fast::hash(text), crc32fast::hash(&stored));
    let digest = crc32fast::hash(&tag.to_le_bytes());
    let block = [method, flags, len, newlines, 0, 0, 0, stored_len, table_len];
    let end = [is_open | has_zero << 1, len, newlines, 0, 0];
    join(&[
        Record::new(forge::MEMBER, &[1, 0], &[], Vec::new()),
        Record::new(forge::BLOCK, &block, &[tag, stored_checksum, tag], stored),
        Record::new(forge::END, &end, &[tag, digest], Vec::new()),
    ])
}
