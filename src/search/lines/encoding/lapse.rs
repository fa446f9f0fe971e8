//! Telling 8-bit lines from the UTF-16 around them.
//!
//! Two bytes of ASCII are also a valid unit of UTF-16, often a common ideograph, and a newline is
//! one byte of 上 or of any Gurmukhi letter. So bytes that read well as a line prove nothing alone.
//! They count only if, read as UTF-16, they would also be something that nobody writes.

use super::wide::Units;

/// The most bytes that are judged at once.
pub(super) const MAX_STRETCH: usize = 512;
/// The ideographs and punctuation in use whose low byte is a newline.
const USUAL_WITH_NEWLINE: [u16; 6] = [0x300A, 0x4E0A, 0x520A, 0x540A, 0x740A, 0x7D0A];

/// Units without a zero byte.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    /// They may end in half a unit, if that cannot be UTF-16.
    pub(super) bytes: &'a [u8],
    pub(super) units: Units,
    pub(super) starts_line: bool,
    pub(super) ending: Ending,
}

/// What ends a stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Zero,
    Limit,
    Input,
    /// The rest has not come yet.
    Unknown,
}

/// Where in the stretch 8-bit text starts, if it does.
pub(super) fn find(stretch: Stretch<'_>) -> Option<usize> {
    let Stretch { bytes, ending, .. } = stretch;
    let newlines = memchr::memchr_iter(b'\n', bytes).map(|at| at + 1);
    let last = matches!(ending, Ending::Limit | Ending::Input).then_some(bytes.len());
    newlines.chain(last).find_map(|end| {
        let after_control = bytes[..end].iter().rposition(|&byte| is_control(byte));
        let start = after_control.map_or(0, |at| (at | 1) + 1);
        (start < end && reads_as_text(&bytes[start..end]) && is_no_utf16(stretch, start, end))
            .then_some(start)
    })
}

fn is_control(byte: u8) -> bool {
    byte.is_ascii_control() && !b"\t\n\r\x1b".contains(&byte)
}

/// UTF-8, or nearly all ASCII as Latin-1 is.
fn reads_as_text(bytes: &[u8]) -> bool {
    8 * bytes.iter().filter(|byte| !byte.is_ascii()).count() <= bytes.len()
        || str::from_utf8(bytes).is_ok()
}

/// Judges the bytes `start..end` of the stretch, which end in a newline or where it ends.
fn is_no_utf16(stretch: Stretch<'_>, start: usize, end: usize) -> bool {
    let bytes = &stretch.bytes[start..stretch.bytes.len().min(end.next_multiple_of(2))];
    let (pairs, half_unit) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().map(|&pair| stretch.units.utf16(pair)).collect();
    let Some((&last, before)) = units.split_last() else { return false };
    if !half_unit.is_empty() || mixes_rare_scripts(&units) {
        return true;
    }
    if stretch.bytes[end - 1] != b'\n' {
        return false;
    }
    let is_whole_line = start == 0 && stretch.starts_line;
    let ends_input = stretch.ending == Ending::Input && end == stretch.bytes.len();
    match block_of(last) {
        // Gurmukhi or Gujarati, straight after ideographs or all alone.
        0x0A if ends_input && is_whole_line => before.last().is_none_or(|&it| !is_indic(it)),
        0x0A => before.len() >= 2 && before.last().is_some_and(|&it| block_of(it) > 0x28),
        _ if is_indic(last) || USUAL_WITH_NEWLINE.contains(&last) => false,
        // A rare character, after more that read as text than chance would give.
        _ if ends_input => !before.is_empty(),
        block => block > 0x28 && before.len() >= if is_whole_line { 5 } else { 12 },
    }
}

fn block_of(unit: u16) -> u8 {
    (unit >> 8) as u8
}

/// The scripts whose high byte is a tab, a newline or a carriage return.
fn is_indic(unit: u16) -> bool {
    matches!(block_of(unit), 0x09 | 0x0A | 0x0D)
}

/// Whether there are three or more, not all from one block, and one is of the kind that a digit, a capital,
/// punctuation or a space makes: an archaic ideograph, a radical or an odd sign.
fn mixes_rare_scripts(units: &[u16]) -> bool {
    let is_rare = |unit: &u16| match unit {
        // Programs put these invisible ones around names.
        0x2060 | 0x2066..=0x2069 => false,
        unit => matches!(unit, 0x2041..0x2080 | 0x2C00..0x3000 | 0x3400..0x4E00),
    };
    let is_mixed = units.iter().any(|&unit| block_of(unit) != block_of(units[0]));
    units.len() >= 3 && is_mixed && units.iter().any(is_rare)
}
