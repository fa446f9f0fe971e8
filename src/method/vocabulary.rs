//! The runs of bytes that a method's vocabulary must have, and that a filter in sections records.

pub(crate) const WORD_LEN: usize = 4;
pub(crate) const LONG_WORD_LENS: [usize; 2] = [6, 8];
/// A pair is two words with a blank between them, which have so many letters.
pub(crate) const PAIR_LENS: [[usize; 2]; 3] = [[2, 2], [4, 3], [3, 4]];
pub(crate) const ID_LEN: usize = 8;
/// An id has a letter among so many of its first bytes. A number with a short unit has none.
pub(crate) const ID_LETTER_WITHIN: usize = 6;

/// Its long words, which are in lower case.
pub(crate) fn long_words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let runs = LONG_WORD_LENS.into_iter().flat_map(|len| bytes.windows(len));
    runs.filter(|run| is_lower_case(run) && is_word(run))
}

/// The pairs around the byte at `at`.
pub(crate) fn pairs(bytes: &[u8], at: usize) -> impl Iterator<Item = &[u8]> {
    PAIR_LENS.into_iter().filter_map(move |[left, right]| {
        let run = bytes.get(at.checked_sub(left)?..=at + right)?;
        (run[left] == b' ' && is_word(&run[..left]) && is_word(&run[left + 1..])).then_some(run)
    })
}

/// Whether these bytes, read away from a blank, can be one word of a pair.
#[inline(always)]
pub(crate) fn can_pair<'a>(bytes: impl Iterator<Item = &'a u8>) -> bool {
    let mut letters = bytes.take(WORD_LEN).take_while(|byte| byte.is_ascii_alphabetic());
    letters.any(|letter| !letter.is_ascii_hexdigit())
}

/// Whether it is all letters. Hex digits alone could be part of any id, so they do not count.
#[inline]
pub(crate) fn is_word(run: &[u8]) -> bool {
    let all_below =
        |end: u8| run.iter().fold(true, |all, byte| all & ((byte | 0x20).wrapping_sub(b'a') < end));
    all_below(26) & !all_below(6)
}

#[inline]
pub(crate) fn is_lower_case(run: &[u8]) -> bool {
    run.iter().fold(true, |all, byte| all & byte.is_ascii_lowercase())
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

/// The escape of JSON for a byte from `20` to `7f` that `bytes` start with, in either case.
#[inline]
pub(crate) fn escape(bytes: &[u8]) -> Option<&[u8]> {
    let [b'\\', b'u' | b'U', b'0', b'0', b'2'..=b'7', last, ..] = bytes else { return None };
    last.is_ascii_hexdigit().then(|| &bytes[..6])
}
