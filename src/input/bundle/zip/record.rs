//! The records of a zip.

use byteorder::{ByteOrder, LE};

use crate::input::bundle::zip_end::{END, END_LEN, ZipEnd};

pub(super) const MEMBER: &[u8] = b"PK\x03\x04";
pub(super) const LISTING: &[u8] = b"PK\x01\x02";
pub(super) const DESCRIPTOR: &[u8] = b"PK\x07\x08";
pub(super) const MEMBER_LEN: usize = 30;
pub(super) const LISTING_LEN: usize = 46;

/// Each kind of record: its signature, the length of its fixed part, and the offset and width of
/// each field there that counts further bytes. A member's data follows its record.
type Layout = (&'static [u8], usize, &'static [(usize, usize)]);
pub(super) const LAYOUTS: [Layout; 8] = [
    (MEMBER, MEMBER_LEN, &[(26, 2), (28, 2)]),
    (LISTING, LISTING_LEN, &[(28, 2), (30, 2), (32, 2)]),
    (END, END_LEN, &[(20, 2)]),
    // Zip64's end and the way to it, a digital signature, and two marks of a zip in pieces.
    (b"PK\x06\x06", 12, &[(4, 8)]),
    (b"PK\x06\x07", 20, &[]),
    (b"PK\x05\x05", 6, &[(4, 2)]),
    (DESCRIPTOR, 4, &[]),
    (b"PK00", 4, &[]),
];
pub(super) const MAX_FIXED_LEN: usize = LISTING_LEN;

/// Where a member, a listing or the end starts. A program that extracts a zip has their signatures
/// among its constants, so the fields after a signature must be likely too.
pub(super) fn find_record(bytes: &[u8]) -> Option<usize> {
    let is_likely = |record: &[u8], version_at: usize, fixed_len: usize| {
        record.len() > fixed_len
            && record[version_at] <= 63
            && matches!(LE::read_u16(&record[version_at + 4..]), 0..=20 | 93..=99)
            && matches!(LE::read_u16(&record[version_at + 22..]), 1..=4096)
            && !record[fixed_len].is_ascii_control()
    };
    memchr::memmem::find_iter(bytes, b"PK").find(|&at| match bytes[at..].split_at_checked(4) {
        Some((MEMBER, _)) => is_likely(&bytes[at..], 4, MEMBER_LEN),
        Some((LISTING, _)) => is_likely(&bytes[at..], 6, LISTING_LEN),
        Some((END, _)) => ZipEnd::parse(&bytes[at..]).is_some(),
        _ => false,
    })
}
