//! UTF-16 and UTF-32 as UTF-8.
//!
//! Programs append to a file without a look at its mark. Read as UTF-16, their 8-bit lines would be
//! a jumble of ideographs that no pattern finds. So where [`lapse`](super::lapse) sees such a line,
//! the fault is noted, and lines are copied as they are until one holds a zero byte again.

use super::lapse::{self, Ending, MAX_STRETCH, Stretch};
use super::{UTF8_MARK, WIDE_MARKS};
use crate::Error;

/// What a newline and a byte-order mark become when their bytes are swapped, or read one byte off.
/// Neither is a character.
const SWAPPED_NEWLINE: u16 = 0x0A00;
const SWAPPED_MARK: u16 = 0xFFFE;
/// A name that was cut short leaves half a surrogate pair. This many in a line are binary data.
const MAX_HALF_PAIRS: u32 = 4;

/// The code units of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Units {
    pub(super) len: usize,
    pub(super) big_endian: bool,
}

impl Units {
    #[inline]
    pub(super) fn utf16(self, pair: [u8; 2]) -> u16 {
        if self.big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
    }
}

pub(super) struct WideDecoder {
    units: Units,
    /// Whether to look for text that is not what the mark says.
    is_watched: bool,
    /// Where the next input lies in the file.
    offset: u64,
    /// Lines are being copied as they are.
    has_lapsed: bool,
    at_line_start: bool,
    /// A high surrogate that waits for the low one.
    high_half: Option<u16>,
    /// The surrogates in this line that had no partner.
    half_pairs: u32,
    /// Only the first fault is reported.
    has_faulted: bool,
    /// It has not been taken yet. With it goes its place in the output.
    fault: Option<(usize, Error)>,
}

impl WideDecoder {
    pub(super) fn new(units: Units, offset: u64, is_watched: bool) -> WideDecoder {
        WideDecoder {
            units,
            is_watched,
            offset,
            has_lapsed: false,
            at_line_start: true,
            high_half: None,
            half_pairs: 0,
            has_faulted: false,
            fault: None,
        }
    }

    /// Appends the text of `input` to `out`, and returns how many bytes are done with: all of them
    /// `at_end`. The text does not depend on how the input is divided.
    pub(super) fn decode(&mut self, input: &[u8], at_end: bool, out: &mut Vec<u8>) -> usize {
        let mut rest = input;
        while !rest.is_empty() {
            let step = match self.units.len {
                _ if self.has_lapsed => self.copy_line(rest, at_end, out),
                2 => self.decode_utf16(rest, at_end, out),
                _ => self.decode_utf32(rest, out),
            };
            let used = match step {
                Some(used) => used,
                None if at_end => {
                    self.push_char(char::REPLACEMENT_CHARACTER, out);
                    rest.len()
                }
                None => break,
            };
            self.offset += used as u64;
            rest = &rest[used..];
        }
        if at_end {
            self.drop_high_half(out);
        }
        input.len() - rest.len()
    }

    pub(super) fn take_fault(&mut self) -> Option<(usize, Error)> {
        self.fault.take()
    }

    /// See [`Transcoder::resume_at`](super::Transcoder::resume_at).
    pub(super) fn resume_at(&mut self, offset: u64) -> usize {
        self.offset = offset.next_multiple_of(self.units.len as u64);
        (self.offset - offset) as usize
    }

    /// Each step returns how many bytes it has used, or `None` if it needs more.
    fn decode_utf32(&mut self, input: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let read = if self.units.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let char = char::from_u32(read(*input.first_chunk()?));
        if char.is_none() {
            self.note_fault(out);
        }
        self.push_char(char.unwrap_or(char::REPLACEMENT_CHARACTER), out);
        Some(4)
    }

    fn decode_utf16(&mut self, input: &[u8], at_end: bool, out: &mut Vec<u8>) -> Option<usize> {
        let (pairs, _) = input.as_chunks::<2>();
        let first = self.units.utf16(*pairs.first()?);
        // A unit with a zero byte is no part of an 8-bit line.
        let is_sure = |pair: &&[u8; 2]| {
            !self.is_watched || pair.contains(&0) && self.units.utf16(**pair) != SWAPPED_NEWLINE
        };
        let sure_len = 2 * pairs.iter().take_while(is_sure).count();
        let len = match first {
            _ if sure_len > 0 => sure_len,
            SWAPPED_NEWLINE => return self.realign(input, at_end, out),
            SWAPPED_MARK if self.at_line_start => {
                self.units.big_endian = !self.units.big_endian;
                return Some(2);
            }
            _ => self.judge_stretch(input, at_end, out)?,
        };
        for &pair in input[..len].as_chunks().0 {
            self.push_unit(self.units.utf16(pair), out);
        }
        Some(len)
    }

    /// Looks at the units up to the next zero byte, and returns how many of their bytes are UTF-16.
    fn judge_stretch(&mut self, input: &[u8], at_end: bool, out: &mut Vec<u8>) -> Option<usize> {
        let ahead = &input[..input.len().min(MAX_STRETCH)];
        let (len, ending) = match memchr::memchr(0, ahead) {
            // A newline whose unit the first byte of UTF-16 fills up.
            Some(zero) if self.units.big_endian && zero % 2 == 1 && ahead[zero - 1] == b'\n' => {
                (zero, Ending::Zero)
            }
            Some(zero) => (zero & !1, Ending::Zero),
            None if ahead.len() == MAX_STRETCH => (MAX_STRETCH, Ending::Limit),
            None if at_end => (ahead.len(), Ending::Input),
            None => (ahead.len() & !1, Ending::Unknown),
        };
        let (bytes, units, starts_line) = (&ahead[..len], self.units, self.at_line_start);
        match lapse::find(Stretch { bytes, units, starts_line, ending }) {
            Some(0) => {
                self.drop_high_half(out);
                self.note_fault(out);
                self.has_lapsed = true;
                Some(0)
            }
            None if ending == Ending::Unknown => None,
            lapse => Some(lapse.unwrap_or(len & !1)),
        }
    }

    /// Takes a newline that lies across two units, because a byte was lost or added.
    fn realign(&mut self, input: &[u8], at_end: bool, out: &mut Vec<u8>) -> Option<usize> {
        let len = match input.get(2) {
            _ if self.units.big_endian => 1,
            Some(0) => 3,
            None if !at_end => return None,
            _ => 2,
        };
        self.note_fault(out);
        self.push_unit(b'\n'.into(), out);
        Some(len)
    }

    /// Copies an 8-bit line, or sees that UTF-16 is back.
    fn copy_line(&mut self, input: &[u8], at_end: bool, out: &mut Vec<u8>) -> Option<usize> {
        let ahead = &input[..input.len().min(MAX_STRETCH)];
        let stop = memchr::memchr2(0, b'\n', ahead);
        if stop.is_none() && ahead.len() < MAX_STRETCH && !at_end {
            return None;
        }
        let line = stop.map_or(ahead, |stop| &ahead[..=stop]);
        let mark = WIDE_MARKS.iter().find(|(mark, units)| units.len == 2 && line.starts_with(mark));
        if let Some(&(mark, units)) = mark.filter(|_| self.at_line_start) {
            (self.units, self.has_lapsed) = (units, false);
            return Some(mark.len());
        }
        if line.ends_with(&[0]) {
            self.has_lapsed = false;
            // Then the line before was an empty one in UTF-16, of which this is the second byte.
            let ends_newline = line.len() == 1 && !self.units.big_endian;
            return Some(ends_newline.into());
        }
        out.extend(line.strip_prefix(UTF8_MARK).filter(|_| self.at_line_start).unwrap_or(line));
        self.at_line_start = stop.is_some();
        Some(line.len())
    }

    /// Half a surrogate pair becomes U+FFFD.
    #[inline]
    fn push_unit(&mut self, unit: u16, out: &mut Vec<u8>) {
        if let Some(char) = char::from_u32(unit.into()) {
            self.drop_high_half(out);
            return self.push_char(char, out);
        }
        let pair = self.high_half.and_then(|high| char::decode_utf16([high, unit]).next()?.ok());
        if let Some(char) = pair {
            self.high_half = None;
            return self.push_char(char, out);
        }
        self.drop_high_half(out);
        if unit < 0xDC00 { self.high_half = Some(unit) } else { self.push_half_pair(out) }
    }

    #[inline]
    fn drop_high_half(&mut self, out: &mut Vec<u8>) {
        if self.high_half.take().is_some() {
            self.push_half_pair(out);
        }
    }

    fn push_half_pair(&mut self, out: &mut Vec<u8>) {
        self.half_pairs = self.half_pairs.saturating_add(1);
        if self.half_pairs == MAX_HALF_PAIRS {
            self.note_fault(out);
        }
        self.push_char(char::REPLACEMENT_CHARACTER, out);
    }

    #[inline]
    fn push_char(&mut self, char: char, out: &mut Vec<u8>) {
        self.at_line_start = char == '\n';
        if self.at_line_start {
            self.half_pairs = 0;
        }
        if char.is_ascii() {
            out.push(char as u8);
        } else {
            out.extend_from_slice(char.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }

    fn note_fault(&mut self, out: &[u8]) {
        if self.is_watched && !std::mem::replace(&mut self.has_faulted, true) {
            let encoding = if self.units.len == 2 { "UTF-16" } else { "UTF-32" };
            self.fault = Some((out.len(), Error::MixedEncoding { offset: self.offset, encoding }));
        }
    }
}
