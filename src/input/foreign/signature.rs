//! Which format a file's first bytes belong to.

use super::format::{Codec, Format, HEAD_LEN};
use super::guess;
use crate::container::record::MARK;

/// An input that ends inside a signature can be a cut file if it has this many bytes.
const MIN_CUT_SIGNATURE: usize = 4;

/// The lowest and the highest value of each of a format's first bytes.
type Signature = (&'static [u8], &'static [u8], Format);

const fn exactly(magic: &'static [u8], format: Format) -> Signature {
    (magic, magic, format)
}

/// The foreign formats. So that no text passes for one, each signature has a byte that text has
/// not: a printable magic is extended into the field after it.
const SIGNATURES: &[Signature] = &[
    exactly(b"\x1f\x8b", Format::Foreign(Codec::Gzip)),
    exactly(b"\x28\xb5\x2f\xfd", Format::Foreign(Codec::Zstd)),
    // A skippable frame. lz4 has the same ones, and zstd's decoder skips them for both.
    (b"\x50\x2a\x4d\x18", b"\x5f\x2a\x4d\x18", Format::Foreign(Codec::Zstd)),
    exactly(b"\xfd7zXZ\0", Format::Foreign(Codec::Xz)),
    // A block's mark, its checksum, and the top of an offset below 900,000.
    (b"BZh11AY&SY\0\0\0\0\0", b"BZh91AY&SY\xff\xff\xff\xff\x06", Format::Foreign(Codec::Bzip2)),
    (b"BZh1\x17rE8P\x90", b"BZh9\x17rE8P\x90", Format::Foreign(Codec::Bzip2)),
    exactly(b"\x04\x22\x4d\x18", Format::Foreign(Codec::Lz4)),
    exactly(b"\x02\x21\x4c\x18", Format::Unreadable("legacy lz4")),
    (b"LZ4Block\x10\0\0\0\0", b"LZ4Block\x2f\xff\xff\xff\x02", Format::Unreadable("Java's lz4")),
    exactly(b"mozLz40\0", Format::Unreadable("Mozilla's lz4")),
    (b"\x1e\xb5\x2f\xfd", b"\x27\xb5\x2f\xfd", Format::Unreadable("legacy zstd")),
    exactly(b"\xfd\x2f\xb5\x1e", Format::Unreadable("legacy zstd")),
    exactly(b"\x1f\x9d", Format::Unreadable("compress (.Z)")),
    (b"\x1f\x1e\0", b"\x1f\x1e\x08", Format::Unreadable("pack (.z)")),
    (b"\x1f\x9e", b"\x1f\x9f", Format::Unreadable("freeze")),
    exactly(b"\x1f\xa0", Format::Unreadable("LZH")),
    (b"LZIP\0", b"LZIP\x01", Format::Unreadable("lzip")),
    exactly(b"\x89LZO\0", Format::Unreadable("lzop")),
    exactly(b"\xff\x06\0\0sNaPpY", Format::Unreadable("snappy")),
    exactly(b"\x82SNAPPY\0", Format::Unreadable("snappy")),
    exactly(b"\xff\x06\0\0S2sTwO", Format::Unreadable("S2")),
    (b"BZ3v1\0\0\0\0", b"BZ3v1\xff\xff\xff\x08", Format::Unreadable("bzip3")),
    exactly(b"LRZI\0", Format::Unreadable("lrzip")),
    exactly(b"RZIP\x02", Format::Unreadable("rzip")),
    exactly(b"7kSt\xa0\x31\x83\xd3", Format::Unreadable("zpaq")),
    (b"zPQ\x01\x01", b"zPQ\x02\x01", Format::Unreadable("zpaq")),
    (b"bvx1\0\0\0\0", b"bvx2\xff\xff\xff\x08", Format::Unreadable("LZFSE")),
    (b"bvxn\0\0\0\0", b"bvxn\xff\xff\xff\x08", Format::Unreadable("LZFSE")),
    exactly(b"SZDD\x88\xf0\x27\x33", Format::Unreadable("MS-DOS compress")),
    exactly(b"MSCF\0\0\0\0", Format::Unreadable("cabinet")),
    exactly(b"PK\x03\x04", Format::Unreadable("zip")),
    exactly(b"PK\x07\x08", Format::Unreadable("zip")),
    exactly(b"PK00PK\x03\x04", Format::Unreadable("zip")),
    exactly(b"7z\xbc\xaf\x27\x1c", Format::Unreadable("7z")),
    exactly(b"Rar!\x1a\x07", Format::Unreadable("rar")),
];

/// The format that starts with `head`, or `None` if more bytes are needed to tell.
pub(super) fn identify(head: &[u8], at_end: bool) -> Option<Format> {
    let (head, at_end) = (&head[..head.len().min(HEAD_LEN)], at_end && head.len() <= HEAD_LEN);
    match by_signature(head, at_end)? {
        // An archive whose first bytes are damaged.
        Format::Plain if crate::is_archive(head) => Some(Format::Skz),
        Format::Plain => guess::format(head, at_end),
        format => Some(format),
    }
}

impl Format {
    /// That of a file which starts with `head`, which holds [`HEAD_LEN`](Self::HEAD_LEN) bytes or all
    /// there are.
    pub fn of(head: &[u8]) -> Format {
        identify(head, true).unwrap_or(Format::Plain)
    }
}

/// As [`identify`], but only a sound signature counts.
pub(super) fn by_signature(head: &[u8], at_end: bool) -> Option<Format> {
    if head.starts_with(&MARK) {
        return Some(Format::Skz);
    }
    let agrees = |(low, high, _): &&Signature| {
        let ranges = low.iter().zip(*high).map(|(low, high)| low..=high);
        head.iter().zip(ranges).all(|(byte, range)| range.contains(&byte))
    };
    let is_cut = || head.len() >= MIN_CUT_SIGNATURE && !guess::is_clean_text(head);
    match SIGNATURES.iter().find(agrees) {
        Some(&(magic, _, format)) if head.len() >= magic.len() => Some(format),
        Some(_) if !at_end => None,
        Some(&(_, _, format)) if is_cut() => Some(format),
        None if !at_end && MARK.starts_with(head) => None,
        _ => Some(Format::Plain),
    }
}
