//! Bytes that are not UTF-8, as characters.
//!
//! In a pattern and in a line alike, each stray byte stands as one of the last 128 code points,
//! which are for private use. So `.` matches one stray byte but never half a character, and the
//! exact matchers see only valid text. The real characters up there count as four stray bytes.

use std::borrow::Cow;

const BASE: u32 = 0x10_FF00;

fn char_for(byte: u8) -> char {
    char::from_u32(BASE + u32::from(byte)).unwrap_or(char::MAX)
}

/// The byte that `char` stands for, if it is a stray one.
pub(super) fn byte_of(char: char) -> Option<u8> {
    u8::try_from(u32::from(char).checked_sub(BASE)?).ok().filter(|byte| !byte.is_ascii())
}

pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // Only the last plane starts with this byte.
    if memchr::memchr(0xF4, bytes).is_none()
        && let Ok(text) = str::from_utf8(bytes)
    {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len() + 16);
    for chunk in bytes.utf8_chunks() {
        for char in chunk.valid().chars() {
            match byte_of(char) {
                Some(_) => text.extend(char.encode_utf8(&mut [0; 4]).bytes().map(char_for)),
                None => text.push(char),
            }
        }
        text.extend(chunk.invalid().iter().copied().map(char_for));
    }
    Cow::Owned(text)
}

/// The inverse of [`decode`].
pub(super) fn encode(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for char in text.chars() {
        match byte_of(char) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(char.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// How many bytes `text` was decoded from.
pub(super) fn encoded_len(text: &str) -> usize {
    text.chars().map(|char| byte_of(char).map_or(char.len_utf8(), |_| 1)).sum()
}
