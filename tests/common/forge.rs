//! Headers that lie, under a valid checksum.

const MARK: &[u8] = b"\x8FSKZ";
const PREFIX_LEN: usize = MARK.len() + 3;

pub const MEMBER: u8 = 1;
pub const BLOCK: u8 = 2;
pub const END: u8 = 3;
pub const OPENING: u8 = 4;
pub const CLOSING: u8 = 5;
pub const INDEX: u8 = 0x80;

/// A record's header, taken apart.
#[derive(Clone, Debug)]
pub struct Header {
    pub kind: u8,
    /// The fields that are varints, in their order.
    pub numbers: Vec<u64>,
    /// The checksums that follow them.
    pub rest: Vec<u8>,
}

impl Header {
    /// The header that `bytes` start with, and its length.
    pub fn parse(bytes: &[u8]) -> (Header, usize) {
        let (kind, len) = (bytes[MARK.len()], usize::from(bytes[MARK.len() + 1]));
        let mut fields = bytes[PREFIX_LEN..][..len].iter().copied();
        let count = match kind {
            MEMBER => 2,
            BLOCK | CLOSING => 9,
            OPENING => 3,
            END => 5,
            _ => 1,
        };
        let numbers = (0..count).map(|_| take_varint(&mut fields)).collect();
        (Header { kind, numbers, rest: fields.collect() }, PREFIX_LEN + len + 4)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut fields: Vec<u8> = self.numbers.iter().copied().flat_map(varint).collect();
        fields.extend(&self.rest);
        let len = fields.len() as u8;
        let mut bytes = [MARK, &[self.kind, len, !len], &fields].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }
}

/// Where the records of a sound archive start, those of any kind if `kind` is `None`.
pub fn offsets(archive: &[u8], kind: Option<u8>) -> Vec<usize> {
    let is_wanted = |found: u8| found != 0 && kind.is_none_or(|kind| kind == found);
    let marks = memchr::memmem::find_iter(archive, MARK);
    marks.filter(|at| is_wanted(archive[at + MARK.len()])).collect()
}

/// `archive`, with the header at `at` changed.
pub fn edit(archive: &[u8], at: usize, change: impl FnOnce(&mut Header)) -> Vec<u8> {
    let (mut header, len) = Header::parse(&archive[at..]);
    change(&mut header);
    [&archive[..at], &header.to_bytes(), &archive[at + len..]].concat()
}

/// A record of a kind that a reader may skip.
pub fn skippable(kind: u8, body: &[u8]) -> Vec<u8> {
    let rest = crc32fast::hash(body).to_le_bytes().to_vec();
    [&Header { kind, numbers: vec![body.len() as u64], rest }.to_bytes(), body].concat()
}

pub fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

fn take_varint(bytes: &mut impl Iterator<Item = u8>) -> u64 {
    let byte = u64::from(bytes.next().unwrap());
    if byte < 0x80 { byte } else { byte & 0x7F | take_varint(bytes) << 7 }
}

/// Where the numbers of a block's header stand.
pub mod block {
    pub const METHOD: usize = 0;
    pub const FLAGS: usize = 1;
    pub const TEXT_LEN: usize = 2;
    pub const NEWLINES: usize = 3;
    pub const START: usize = 4;
    pub const FILTER_LEN: usize = 6;
    pub const STORED_LEN: usize = 7;
    pub const TABLE_LEN: usize = 8;
}

/// Where the numbers of an end record stand.
pub mod end {
    pub const MEMBER_LEN: usize = 3;
    pub const INDEX_LEN: usize = 4;
}
