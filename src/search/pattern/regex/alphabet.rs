//! How the bytes of a pattern or a line become characters, since the exact matchers take only
//! valid text.
//!
//! In UTF-8, a *stray* byte is one that belongs to no character. It counts as one character, so `.`
//! matches it but never half a real one. No code point is spare for it, so we borrow a *zone* of 256
//! private-use ones that the patterns do not tell apart. Its upper half stands for the stray bytes.
//! Its lower half stands in for any real characters of the zone, which a line numbers as they come.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

const ZONE_LEN: u32 = 256;
/// The zones of the two planes for private use, but for each one's last, which holds non-characters.
const ZONES: [RangeInclusive<u32>; 2] = [0x1000..=0x10FE, 0xF00..=0xFFE];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Alphabet {
    /// Each byte is the character with its number, as in the C locale.
    Bytes,
    /// `zone` is a code point divided by [`ZONE_LEN`].
    Utf8 { zone: u32 },
}

impl Alphabet {
    /// UTF-8 with a zone in which `patterns` name no character, if there is one.
    pub(super) fn utf8_for<'a>(patterns: impl Iterator<Item = &'a [u8]>) -> Option<Alphabet> {
        let zones = patterns.flat_map(named_code_points).map(|code| code / ZONE_LEN);
        let named: BTreeSet<u32> = zones.filter(|zone| zone >= ZONES[1].start()).collect();
        let zone = ZONES.into_iter().flat_map(Iterator::rev).find(|zone| !named.contains(zone))?;
        Some(Alphabet::Utf8 { zone })
    }

    /// The byte above 127 that `char` stands for, if it stands for one.
    pub(super) fn byte_of(self, char: char) -> Option<u8> {
        let first = match self {
            Alphabet::Bytes => 0,
            Alphabet::Utf8 { zone } => zone * ZONE_LEN,
        };
        u8::try_from(u32::from(char).checked_sub(first)?).ok().filter(|byte| !byte.is_ascii())
    }

    pub(super) fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        // Only these two bytes start a character of the last planes.
        let is_itself = match self {
            Alphabet::Bytes => bytes.is_ascii(),
            Alphabet::Utf8 { .. } => memchr::memchr2(0xF3, 0xF4, bytes).is_none(),
        };
        if is_itself && let Ok(text) = str::from_utf8(bytes) {
            return Cow::Borrowed(text);
        }
        Cow::Owned(match self {
            Alphabet::Bytes => bytes.iter().copied().map(char::from).collect(),
            Alphabet::Utf8 { zone } => decode_with_zone(bytes, zone),
        })
    }

    /// The bytes that a pattern's `text` stands for.
    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(text.len());
        for char in text.chars() {
            match self.byte_of(char) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(char.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        bytes
    }

    /// How many bytes `text` was decoded from.
    pub(super) fn encoded_len(self, text: &str) -> usize {
        text.chars().map(|char| self.byte_of(char).map_or(char.len_utf8(), |_| 1)).sum()
    }
}

fn decode_with_zone(bytes: &[u8], zone: u32) -> String {
    let member = |index: u8| {
        char::from_u32(zone * ZONE_LEN + u32::from(index)).expect("a zone holds characters")
    };
    // Equal characters get equal stand-ins, and up to 128 others differ, for back-references.
    let mut displaced: Vec<char> = Vec::new();
    let mut stand_in = |char: char| {
        let known = displaced.iter().position(|&earlier| earlier == char);
        let index = known.unwrap_or(displaced.len());
        displaced.extend(known.is_none().then_some(char));
        member((index % 128) as u8)
    };
    let mut text = String::with_capacity(bytes.len() + 16);
    for chunk in bytes.utf8_chunks() {
        for char in chunk.valid().chars() {
            text.push(if u32::from(char) / ZONE_LEN == zone { stand_in(char) } else { char });
        }
        text.extend(chunk.invalid().iter().copied().map(member));
    }
    text
}

/// The characters of `pattern`, and the numbers of what may be Perl's `\x{..}` and `\o{..}`.
fn named_code_points(pattern: &[u8]) -> impl Iterator<Item = u32> {
    let escapes = memchr::memchr_iter(b'{', pattern).filter_map(|at| {
        let radix = match pattern[..at].last()? {
            b'x' => 16,
            b'o' => 8,
            _ => return None,
        };
        let mut digits = pattern[at + 1..].iter().map_while(|&it| char::from(it).to_digit(radix));
        digits.try_fold(0u32, |code, digit| code.checked_mul(radix)?.checked_add(digit))
    });
    pattern.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).map(u32::from).chain(escapes)
}
