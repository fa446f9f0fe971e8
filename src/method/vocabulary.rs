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

pub(crate) const ADDRESS_DOTS: usize = 3;

/// The runs that `bytes` start with and that are the end of an IPv4 address: a digit, and three
/// numbers of one to three digits, each after a dot. A text that has `4.5.6.78` has `4.5.6.7` too.
#[inline]
pub(crate) fn addresses(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let digits_at =
        |at: usize| bytes[at..].iter().take(3).take_while(|it| it.is_ascii_digit()).count();
    let first = bytes.first().filter(|byte| byte.is_ascii_digit()).map(|_| 0..1);
    let last = (0..ADDRESS_DOTS).fold(first, |before, _| {
        let start = before.filter(|it| !it.is_empty() && bytes.get(it.end) == Some(&b'.'))?.end + 1;
        Some(start..start + digits_at(start))
    });
    last.unwrap_or_default().map(|end| &bytes[..=end])
}
