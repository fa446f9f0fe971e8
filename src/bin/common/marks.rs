//! Byte-order marks.

/// The byte-order marks of UTF-32 and UTF-16, each as long as a code unit.
pub const WIDE_MARKS: [&[u8]; 4] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff", b"\xff\xfe", b"\xfe\xff"];
