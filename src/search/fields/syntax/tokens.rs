//! The tokens of JSON. A step that fails leaves the cursor where the JSON ends.

use std::ops::Range;

use super::cursor::Cursor;
use super::shortcuts::Nesting;
use super::traits;
use crate::masks::padded;
use crate::method::PLACEHOLDER;

/// The inside of a string.
pub(super) struct JsonString {
    pub(super) range: Range<usize>,
    /// It has no escape and no placeholder.
    pub(super) is_plain: bool,
}

impl<const S: bool> Cursor<'_, S> {
    /// The next byte that is no blank.
    #[inline(always)]
    pub(super) fn next_sign(&mut self) -> Option<u8> {
        loop {
            match *self.text.get(self.at)? {
                byte @ b'!'.. => return Some(byte),
                b' ' | b'\t' | b'\r' | b'\n' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline(always)]
    fn eat_sign(&mut self, byte: u8) -> Option<bool> {
        let is_next = self.next_sign()? == byte;
        if is_next {
            self.at += 1;
        }
        Some(is_next)
    }

    /// Takes an opening bracket, and returns whether anything comes before its `closer`.
    #[inline(always)]
    pub(super) fn open(&mut self, closer: u8) -> Option<bool> {
        self.at += 1;
        self.eat_sign(closer).map(|is_empty| !is_empty)
    }

    /// Takes a comma or the `closer`, and returns whether more follows.
    #[inline(always)]
    pub(super) fn separator(&mut self, closer: u8) -> Option<bool> {
        if self.eat_sign(b',')? { Some(true) } else { self.eat_sign(closer)?.then_some(false) }
    }

    /// Takes a key with its colon. A placeholder in its place is left to be taken as a scalar.
    #[inline(always)]
    pub(super) fn key(&mut self) -> Option<JsonString> {
        let key = if self.next_sign()? == b'"' { self.string()? } else { return None };
        (self.is_placeholder(self.at) || self.eat_sign(b':')?).then_some(key)
    }

    /// The next byte is a quote.
    #[inline(always)]
    pub(super) fn string(&mut self) -> Option<JsonString> {
        let (start, mut is_plain) = (self.at + 1, true);
        self.at = start;
        loop {
            self.at += plain_len::<S>(&self.text[self.at..]);
            let at = self.at;
            self.at += match *self.text.get(at)? {
                b'"' => {
                    self.at += 1;
                    return Some(JsonString { range: start..at, is_plain });
                }
                b'\\' if self.forbid(at + 1, traits::NO_ESCAPE) => 2,
                b'\\' => 1 + escape_len(&self.text[at + 1..])?,
                _ => self.forbid(at, traits::NO_STRING).then_some(1)?,
            };
            is_plain = false;
        }
    }

    #[inline(always)]
    pub(super) fn scalar(&mut self) -> Option<()> {
        let rest = &self.text[self.at..];
        if S {
            let goes_on = |&&byte: &&u8| {
                byte.is_ascii_alphanumeric() | matches!(byte, b'+' | b'-' | b'.' | PLACEHOLDER)
            };
            let len = rest.iter().take_while(goes_on).count();
            let forbidden = match rest[..len] {
                [PLACEHOLDER] if self.text[..self.at].ends_with(b"\"") => {
                    traits::NO_COLON_AND_SCALAR
                }
                [PLACEHOLDER] => traits::NO_SCALAR,
                [b'-', PLACEHOLDER] => traits::NO_MAGNITUDE,
                _ => traits::ANY,
            };
            if self.forbid_in(self.at..self.at + len, forbidden) {
                self.at += len;
                return Some(());
            }
        }
        self.at += scalar_len(rest)?;
        Some(())
    }

    /// Takes a value of any depth.
    #[inline(always)]
    pub(super) fn skip_value(&mut self) -> Option<()> {
        match self.next_sign()? {
            b'"' => self.string().map(drop),
            b'{' | b'[' => {
                let (is_whole, end) = skip_nested(Cursor::<S> { notes: self.notes, ..*self });
                self.at = end;
                is_whole.then_some(())
            }
            _ => self.scalar(),
        }
    }

    #[inline(always)]
    fn skip_brackets(&mut self) -> Option<()> {
        // The bit of an object is set. The nestings that were full wait in `outer`.
        let (mut nesting, mut outer): (Nesting, Vec<Nesting>) = (1, Vec::new());
        let mut next_fragment = if S { self.notes.shortcuts.begin_value() } else { 0 };
        loop {
            let mut is_open = false;
            match self.next_sign()? {
                b'"' => _ = self.string()?,
                // In ASCII, each of the two is closed by the byte after the next.
                opener @ (b'{' | b'[') if self.open(opener + 2)? => {
                    if nesting.leading_zeros() == 0 {
                        outer.push(std::mem::replace(&mut nesting, 1));
                    }
                    (nesting, is_open) = (nesting << 1 | Nesting::from(opener == b'{'), true);
                }
                b'{' | b'[' => {}
                _ => self.scalar()?,
            }
            while !is_open {
                if nesting == 1 {
                    let Some(full) = outer.pop() else { return Some(()) };
                    nesting = full;
                }
                is_open = self.separator(if nesting & 1 == 1 { b'}' } else { b']' })?;
                if !is_open {
                    nesting >>= 1;
                } else if S && self.at + 1 >= next_fragment && outer.is_empty() {
                    let comma_end = self.at;
                    self.next_sign()?;
                    (self.at, nesting, next_fragment) =
                        self.notes.shortcuts.follow(comma_end..self.at, nesting);
                }
            }
            if nesting & 1 == 1 {
                self.key()?;
            }
        }
    }
}

/// Returns whether the value is whole, and where it ends. A cursor of its own stays in registers.
#[inline(never)]
fn skip_nested<const S: bool>(mut cursor: Cursor<'_, S>) -> (bool, usize) {
    (cursor.skip_brackets().is_some(), cursor.at)
}

/// How many bytes come before a quote, a backslash, a control or, in a skeleton, a placeholder.
#[inline(always)]
fn plain_len<const IS_SKELETON: bool>(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 0xFF;
    // The high bit of the first byte that is below `limit` is set. Later bits may be wrong.
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word;
    let mut len = 0;
    loop {
        // The padding is NULs, which are controls.
        let word = u64::from_le_bytes(padded(&text[len..]));
        let equal = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        let placeholders = if IS_SKELETON { equal(PLACEHOLDER) } else { 0 };
        let stops = (below(word, b' ') | equal(b'"') | equal(b'\\') | placeholders) & (ONES << 7);
        if stops != 0 {
            return len + stops.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
}

/// The length of the escape that `text` starts with, if a backslash comes before it.
pub(super) fn escape_len(text: &[u8]) -> Option<usize> {
    match text {
        [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => Some(1),
        [b'u', rest @ ..] => rest.get(..4)?.iter().all(u8::is_ascii_hexdigit).then_some(5),
        _ => None,
    }
}

/// Whether a string stays one with `text` inside it.
pub(super) fn fits_string(mut text: &[u8]) -> bool {
    loop {
        let [stop, rest @ ..] = &text[plain_len::<false>(text)..] else { return true };
        let Some(len) = escape_len(rest).filter(|_| *stop == b'\\') else { return false };
        text = &rest[len..];
    }
}

/// The length of the number, `true`, `false` or `null` that `text` starts with.
#[inline(always)]
pub(in crate::search::fields) fn scalar_len(text: &[u8]) -> Option<usize> {
    let after_digits = |start: usize| {
        let len = text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        (len > 0).then_some(start + len)
    };
    let mut len = match text {
        [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => return Some(4),
        [b'f', b'a', b'l', b's', b'e', ..] => return Some(5),
        [b'0', ..] => 1,
        [b'-', b'0', ..] => 2,
        _ => after_digits(usize::from(text.starts_with(b"-")))?,
    };
    if text.get(len) == Some(&b'.') {
        len = after_digits(len + 1)?;
    }
    match text[len..] {
        [b'e' | b'E', b'+' | b'-', ..] => after_digits(len + 2),
        [b'e' | b'E', ..] => after_digits(len + 1),
        _ => Some(len),
    }
}
