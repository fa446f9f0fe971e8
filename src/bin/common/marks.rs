//! Byte-order marks.

/// The byte-order marks of UTF-32 and UTF-16, each as long as a code unit.
pub const WIDE_MARKS: [&[u8]; 4] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff", b"\xff\xfe", b"\xfe\xff"];

/// The one that `text` starts with.
pub fn wide_mark_of(text: &[u8]) -> Option<&'static [u8]> {
    WIDE_MARKS.into_iter().find(|mark| text.starts_with(mark))
}
