//! UTF-16 and UTF-32 as UTF-8.

use super::lapse::{self, Checked};
use crate::Error;

/// The code units of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Units {
    pub(super) len: usize,
    pub(super) big_endian: bool,
}

impl Units {
    pub(super) const UTF16_LE: Units = Units { len: 2, big_endian: false };
    pub(super) const UTF16_BE: Units = Units { len: 2, big_endian: true };
    pub(super) const UTF32_LE: Units = Units { len: 4, big_endian: false };
    pub(super) const UTF32_BE: Units = Units { len: 4, big_endian: true };
    /// A mark comes before any shorter one that it starts with.
    pub(super) const ALL: [Units; 4] =
        [Units::UTF32_LE, Units::UTF32_BE, Units::UTF16_LE, Units::UTF16_BE];

    pub(super) fn mark(self) -> &'static [u8] {
        if self.big_endian {
            &b"\0\0\xFE\xFF"[4 - self.len..]
        } else {
            &b"\xFF\xFE\0\0"[..self.len]
        }
    }

    fn newline(self) -> &'static [u8] {
        if self.big_endian { &b"\0\0\0\n"[4 - self.len..] } else { &b"\n\0\0\0"[..self.len] }
    }

    #[inline]
    pub(super) fn utf16(self, pair: [u8; 2]) -> u16 {
        if self.big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
    }

    /// `None` for a unit that is no character.
    pub(super) fn utf32(self, bytes: &[u8]) -> impl Iterator<Item = Option<char>> {
        let read = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        bytes.as_chunks().0.iter().map(move |&unit| char::from_u32(read(unit)))
    }

    /// The length of `bytes` without a character that is cut at their end.
    fn whole_len(self, bytes: &[u8]) -> usize {
        let len = bytes.len() - bytes.len() % self.len;
        let is_high_half = |&pair: &[u8; 2]| (0xD800..0xDC00).contains(&self.utf16(pair));
        if self.len == 2 && bytes[..len].last_chunk().is_some_and(is_high_half) {
            len - 2
        } else {
            len
        }
    }

    /// Whatever is no character becomes U+FFFD.
    fn decode(self, bytes: &[u8]) -> String {
        let (whole, cut) = bytes.split_at(bytes.len() - bytes.len() % self.len);
        let mut text = match self.len {
            2 => self.decode_utf16(whole),
            _ => self.utf32(whole).map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect(),
        };
        text.extend(cut.first().map(|_| char::REPLACEMENT_CHARACTER));
        text
    }

    #[cfg(feature = "encodings")]
    fn decode_utf16(self, bytes: &[u8]) -> String {
        let encoding = if self.big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    }

    #[cfg(not(feature = "encodings"))]
    fn decode_utf16(self, bytes: &[u8]) -> String {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| self.utf16(pair)).collect();
        String::from_utf16_lossy(&units)
    }
}

pub(super) struct WideDecoder {
    units: Units,
    /// Whether to look for text that is not what the mark says. Only the first is reported.
    is_watched: bool,
    /// Where the next input lies in the file.
    offset: u64,
    at_line_start: bool,
}

impl WideDecoder {
    pub(super) fn new(units: Units, offset: u64, is_watched: bool) -> WideDecoder {
        WideDecoder { units, is_watched, offset, at_line_start: true }
    }

    /// See [`Transcoder::resume_at`](super::Transcoder::resume_at).
    pub(super) fn resume_at(&mut self, offset: u64) -> usize {
        self.offset = offset.next_multiple_of(self.units.len as u64);
        (self.offset - offset) as usize
    }

    /// Moves what it can from `input` to `out`: all of it `at_end`, unless it stops at a fault. The
    /// text does not depend on how the input is divided.
    pub(super) fn decode(
        &mut self,
        input: &mut Vec<u8>,
        at_end: bool,
        out: &mut Vec<u8>,
    ) -> Option<Error> {
        let mut used = 0;
        let has_lapsed = loop {
            let joined = self.next_joined_file(&input[used..]);
            let file = &input[used..joined.map_or(input.len(), |(at, _)| used + at)];
            let is_whole = at_end || joined.is_some();
            let Checked { len, has_lapsed } = match self.is_watched {
                true => lapse::check(file, self.units, self.at_line_start, is_whole),
                false => Checked { len: file.len(), has_lapsed: false },
            };
            let is_all = is_whole && !has_lapsed;
            let len = if is_all { len } else { self.units.whole_len(&file[..len]) };
            let text = self.units.decode(&file[..len]);
            self.at_line_start = text.bytes().last().map_or(self.at_line_start, |it| it == b'\n');
            out.extend_from_slice(text.as_bytes());
            used += len;
            match joined {
                Some((_, units)) if is_all => (self.units, used) = (units, used + units.len),
                _ => break has_lapsed,
            }
        };
        input.drain(..used);
        self.offset += used as u64;
        self.is_watched &= !has_lapsed;
        let encoding = if self.units.len == 2 { "UTF-16" } else { "UTF-32" };
        has_lapsed.then_some(Error::MixedEncoding { offset: self.offset, encoding })
    }

    /// The first mark that starts a line, and the byte order that it tells.
    fn next_joined_file(&self, input: &[u8]) -> Option<(usize, Units)> {
        let Units { len, .. } = self.units;
        memchr::memchr_iter(0xFE, input).find_map(|at| {
            let (before, rest) = input.split_at(at - at % len);
            let starts_line = match before {
                [] => self.at_line_start,
                _ => before.ends_with(self.units.newline()),
            };
            let mut orders = [false, true].map(|big_endian| Units { len, big_endian }).into_iter();
            Some((before.len(), orders.find(|it| starts_line && rest.starts_with(it.mark()))?))
        })
    }
}
