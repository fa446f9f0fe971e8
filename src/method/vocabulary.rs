//! The runs of bytes that a method's vocabulary must have, and that a filter of letters records.

pub(crate) const WORD_LEN: usize = 4;
pub(crate) const ID_LEN: usize = 8;
/// An id has a letter among so many of its first bytes. A number with a short unit has none.
pub(crate) const ID_LETTER_WITHIN: usize = 6;

/// Four hex digits could be part of any id, so they do not count.
#[inline]
pub(crate) fn is_word(run: &[u8; WORD_LEN]) -> bool {
    run.iter().all(u8::is_ascii_alphabetic) && !run.iter().all(u8::is_ascii_hexdigit)
}

#[inline]
pub(crate) fn is_id(run: &[u8; ID_LEN]) -> bool {
    run.iter().all(u8::is_ascii_alphanumeric)
        && run.iter().any(u8::is_ascii_digit)
        && run[..ID_LETTER_WITHIN].iter().any(u8::is_ascii_alphabetic)
}
