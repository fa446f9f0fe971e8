//! Noticing where UTF-16 or UTF-32 stops being that, since the decoder cannot.
//!
//! Programs append to a file without a look at its mark. Two bytes of ASCII are also a valid unit of
//! UTF-16, often a common ideograph, and a newline is one byte of 上 or of any Gurmukhi letter. So
//! bytes that read well as a line prove nothing alone. They count only if, read as UTF-16, they would
//! also be something that nobody writes.

use super::wide::Units;

/// The most bytes that are judged at once.
const MAX_RUN_LEN: usize = 512;
/// What a newline becomes when it is read one byte off, or in the other order. It is no character.
const SWAPPED_NEWLINE: u16 = 0x0A00;
/// A name that was cut short leaves half a surrogate pair. This many in a run are binary data.
const MAX_HALF_PAIRS: usize = 4;
/// The ideographs and punctuation in use whose low byte is a newline.
const USUAL_WITH_NEWLINE: [u16; 6] = [0x300A, 0x4E0A, 0x520A, 0x540A, 0x740A, 0x7D0A];

/// How far a text is what its mark says.
pub(super) struct Checked {
    pub(super) len: usize,
    /// What follows is not. Otherwise that cannot be told before more has come.
    pub(super) has_lapsed: bool,
}

/// `starts_line` and `is_whole` tell whether a line starts before `text`, and nothing comes after it.
pub(super) fn check(text: &[u8], units: Units, starts_line: bool, is_whole: bool) -> Checked {
    let lapse_at = |len| Checked { len, has_lapsed: true };
    let sound = Checked { len: text.len(), has_lapsed: false };
    if units.len == 4 {
        return units.utf32(text).position(|it| it.is_none()).map_or(sound, |at| lapse_at(4 * at));
    }
    let (pairs, mut index) = (text.as_chunks::<2>().0, 0);
    // A unit with a zero byte is no part of an 8-bit line.
    let is_suspect = |pair: &[u8; 2]| !pair.contains(&0) || units.utf16(*pair) == SWAPPED_NEWLINE;
    while let Some(skipped) = pairs[index..].iter().position(is_suspect) {
        index += skipped;
        let (at, previous) = (2 * index, pairs[..index].last());
        let starts_line =
            previous.map_or(starts_line, |&pair| units.utf16(pair) == u16::from(b'\n'));
        let run = Run::at_start_of(&text[at..], units, starts_line, is_whole);
        match run.lapse() {
            Some(start) => return lapse_at(at + start),
            None if run.bytes.is_empty() => return lapse_at(at),
            None if run.ending == Ending::Unknown => return Checked { len: at, has_lapsed: false },
            None => index += run.bytes.len() / 2,
        }
    }
    sound
}

/// Units without a zero byte.
#[derive(Clone, Copy)]
struct Run<'a> {
    /// They may end in half a unit, if that cannot be UTF-16.
    bytes: &'a [u8],
    units: Units,
    starts_line: bool,
    ending: Ending,
}

/// What ends a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    Zero,
    Limit,
    Input,
    /// The rest has not come yet.
    Unknown,
}

impl<'a> Run<'a> {
    fn at_start_of(text: &'a [u8], units: Units, starts_line: bool, is_whole: bool) -> Run<'a> {
        let ahead = &text[..text.len().min(MAX_RUN_LEN)];
        let (len, ending) = match memchr::memchr(0, ahead) {
            Some(zero) => (zero & !1, Ending::Zero),
            None if ahead.len() == MAX_RUN_LEN => (MAX_RUN_LEN, Ending::Limit),
            None if is_whole => (ahead.len(), Ending::Input),
            None => (ahead.len() & !1, Ending::Unknown),
        };
        Run { bytes: &ahead[..len], units, starts_line, ending }
    }

    /// Where in it 8-bit text or binary data starts, if any does.
    fn lapse(self) -> Option<usize> {
        let Run { bytes, ending, .. } = self;
        let units = bytes.as_chunks().0.iter().map(|&pair| self.units.utf16(pair));
        let mut half_pairs = char::decode_utf16(units).filter(Result::is_err);
        if ending != Ending::Unknown && half_pairs.nth(MAX_HALF_PAIRS - 1).is_some() {
            return Some(0);
        }
        let newlines = memchr::memchr_iter(b'\n', bytes).map(|at| at + 1);
        let last = matches!(ending, Ending::Limit | Ending::Input).then_some(bytes.len());
        newlines.chain(last).find_map(|end| {
            let after_control = bytes[..end].iter().rposition(|&byte| is_control(byte));
            let start = after_control.map_or(0, |at| (at | 1) + 1);
            (start < end && reads_as_text(&bytes[start..end]) && is_no_utf16(self, start, end))
                .then_some(start)
        })
    }
}

fn is_control(byte: u8) -> bool {
    byte.is_ascii_control() && !b"\t\n\r\x1b".contains(&byte)
}

/// UTF-8, or nearly all ASCII as Latin-1 is.
fn reads_as_text(bytes: &[u8]) -> bool {
    8 * bytes.iter().filter(|byte| !byte.is_ascii()).count() <= bytes.len()
        || str::from_utf8(bytes).is_ok()
}

/// Judges the bytes `start..end` of the run, which end in a newline or where it ends.
fn is_no_utf16(run: Run<'_>, start: usize, end: usize) -> bool {
    let bytes = &run.bytes[start..run.bytes.len().min(end.next_multiple_of(2))];
    let (pairs, half_unit) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().map(|&pair| run.units.utf16(pair)).collect();
    let Some((&last, before)) = units.split_last() else { return false };
    if !half_unit.is_empty() || mixes_rare_scripts(&units) {
        return true;
    }
    if run.bytes[end - 1] != b'\n' {
        return false;
    }
    let is_whole_line = start == 0 && run.starts_line;
    let ends_input = run.ending == Ending::Input && end == run.bytes.len();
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
