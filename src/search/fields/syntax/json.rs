//! A JSON object that ends its line. All of it is checked, and only what is asked for is kept.

use std::ops::Range;

use super::cursor::Cursor;
use super::paths::{Path, ROOT};
use super::spelling::{Spelling, unescape_json};
use super::traits::{self, BACKSLASH, DIGIT, LETTER, having, starting};
use super::{Found, Parser};
use crate::masks::padded;
use crate::method::Skeleton;

/// What lies inside more objects and arrays than this is no field.
const MAX_DEPTH: usize = 128;
/// The field of a value whose key has come again.
const REPLACED: u32 = u32::MAX;

/// Takes the rest of the line if that is an object. Otherwise it stops where the JSON does.
pub(super) fn read<const S: bool>(parser: &mut Parser, cursor: &mut Cursor<'_, S>) -> bool {
    let known = parser.found.len();
    let mut reader = Reader { parser, cursor, has_repeats: false, is_odd: false };
    let is_whole = reader.object(ROOT, false, 1).is_some() && reader.next().is_none();
    if !is_whole {
        // Only a value that starts with a sign could have gone on with the JSON.
        reader.cursor.forbid(reader.cursor.at, starting(!(DIGIT | LETTER)));
        parser.found.truncate(known);
    } else if reader.has_repeats {
        parser.found.retain(|found| found.field != REPLACED);
    }
    is_whole
}

struct Reader<'a, 't, const S: bool> {
    parser: &'a mut Parser,
    cursor: &'a mut Cursor<'t, S>,
    has_repeats: bool,
    /// The last string had an escape or a placeholder.
    is_odd: bool,
}

impl<const S: bool> Reader<'_, '_, S> {
    fn value(&mut self, path: Option<Path>, is_element: bool, depth: usize) -> Option<()> {
        let first = self.next()?;
        let is_too_deep = depth >= MAX_DEPTH && matches!(first, b'{' | b'[');
        let Some(path) = path.filter(|_| !is_too_deep) else { return self.skip_value() };
        let start = self.cursor.at;
        let (range, spelling) = match first {
            b'"' => (self.string()?, Spelling::JsonString),
            b'[' => return self.array(path, is_element, depth + 1),
            b'{' if self.parser.paths.listed.is_some() => {
                return self.object(path, is_element, depth + 1);
            }
            b'{' => {
                self.object(path, is_element, depth + 1)?;
                (start..self.cursor.at, Spelling::Object)
            }
            _ => self.scalar().map(|()| (start..self.cursor.at, Spelling::Scalar))?,
        };
        let Parser { paths, found, .. } = &mut *self.parser;
        let each = |&field| Found { field, range: range.clone(), spelling, is_element };
        found.extend(paths.nodes[path].fields.iter().map(each));
        Some(())
    }

    /// Of two equal keys the later counts, as in jq.
    fn object(&mut self, path: Path, is_element: bool, depth: usize) -> Option<()> {
        self.parser.objects += 1;
        let serial = self.parser.objects;
        let mut has_more = self.open(b'}')?;
        while has_more {
            let key = self.key()?;
            if let Some(edge) = self.edge(path, key) {
                let (first, to) =
                    (self.parser.found.len(), self.parser.paths.nodes[path].edges[edge].to);
                self.value(Some(to), is_element, depth)?;
                let Parser { paths, found, .. } = &mut *self.parser;
                let last_use = &mut paths.nodes[path].edges[edge].last_use;
                let (object, earlier) = std::mem::replace(last_use, (serial, first..found.len()));
                if object == serial {
                    found[earlier].iter_mut().for_each(|found| found.field = REPLACED);
                    self.has_repeats = true;
                }
            } else {
                self.skip_value()?;
            }
            has_more = self.separator(b'}')?;
        }
        Some(())
    }

    fn array(&mut self, path: Path, is_element: bool, depth: usize) -> Option<()> {
        let (mut has_more, mut index) = (self.open(b']')?, 0);
        while has_more {
            let element = self.parser.paths.element(path, index);
            self.value(element, is_element || element == Some(path), depth)?;
            (has_more, index) = (self.separator(b']')?, index + 1);
        }
        Some(())
    }

    #[inline(always)]
    fn edge(&mut self, path: Path, key: Range<usize>) -> Option<usize> {
        let Parser { paths, unescaped, .. } = &mut *self.parser;
        let text = &self.cursor.text[key.clone()];
        if !self.is_odd {
            return paths.edge(path, text);
        }
        if paths.nodes[path].edges.is_empty() && paths.listed.is_none() {
            return None;
        }
        // A digit can be part of an escape, and so stand for any letter.
        let is_excused = !paths.has_digits && !text.contains(&b'\\');
        let forbidden = if is_excused { traits::NO_DIGIT | having(BACKSLASH) } else { traits::ANY };
        if self.cursor.forbid_in(key, forbidden) {
            return None;
        }
        unescaped.clear();
        unescape_json(text, unescaped);
        paths.edge(path, unescaped)
    }

    /// It takes no stack of calls, so it can pass any depth.
    #[inline(always)]
    fn skip_value(&mut self) -> Option<()> {
        self.parser.closers.clear();
        loop {
            let has_more = match self.next()? {
                b'"' => self.string().map(|_| false)?,
                opener @ (b'{' | b'[') => {
                    // In ASCII, each of the two is closed by the byte after the next.
                    let has_more = self.open(opener + 2)?;
                    self.parser.closers.extend(has_more.then_some(opener + 2));
                    has_more
                }
                _ => self.scalar().map(|()| false)?,
            };
            loop {
                let Some(&closer) = self.parser.closers.last() else { return Some(()) };
                if has_more || self.separator(closer)? {
                    if closer == b'}' {
                        self.key()?;
                    }
                    break;
                }
                self.parser.closers.pop();
            }
        }
    }

    /// The next byte that is no blank.
    #[inline(always)]
    fn next(&mut self) -> Option<u8> {
        loop {
            match *self.cursor.text.get(self.cursor.at)? {
                b' ' | b'\t' | b'\r' | b'\n' => self.cursor.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline(always)]
    fn eat(&mut self, byte: u8) -> Option<bool> {
        let is_next = self.next()? == byte;
        self.cursor.at += usize::from(is_next);
        Some(is_next)
    }

    /// Takes an opening bracket, and returns whether anything comes before its `closer`.
    #[inline(always)]
    fn open(&mut self, closer: u8) -> Option<bool> {
        self.cursor.at += 1;
        self.eat(closer).map(|is_empty| !is_empty)
    }

    /// Takes a comma or the `closer`, and returns whether more follows.
    #[inline(always)]
    fn separator(&mut self, closer: u8) -> Option<bool> {
        if self.eat(b',')? { Some(true) } else { self.eat(closer)?.then_some(false) }
    }

    /// Takes a key with its colon.
    #[inline(always)]
    fn key(&mut self) -> Option<Range<usize>> {
        let key = if self.next()? == b'"' { self.string()? } else { return None };
        self.eat(b':')?.then_some(key)
    }

    /// Takes a string, and returns what is between its quotes.
    #[inline(always)]
    fn string(&mut self) -> Option<Range<usize>> {
        let cursor = &mut *self.cursor;
        let start = cursor.at + 1;
        (cursor.at, self.is_odd) = (start, false);
        loop {
            cursor.at += plain_len::<S>(&cursor.text[cursor.at..]);
            let at = cursor.at;
            if cursor.text.get(at) == Some(&b'"') {
                cursor.at += 1;
                return Some(start..at);
            }
            self.is_odd = true;
            cursor.at += match *cursor.text.get(at)? {
                b'\\' if cursor.forbid(at + 1, traits::NO_ESCAPE) => 2,
                b'\\' => 1 + escape_len(&cursor.text[at + 1..])?,
                _ => cursor.forbid(at, traits::NO_STRING).then_some(1)?,
            };
        }
    }

    #[inline(always)]
    fn scalar(&mut self) -> Option<()> {
        let cursor = &mut *self.cursor;
        let rest = &cursor.text[cursor.at..];
        if S {
            let goes_on = |&&byte: &&u8| {
                byte.is_ascii_alphanumeric()
                    | matches!(byte, b'+' | b'-' | b'.' | Skeleton::PLACEHOLDER)
            };
            let len = rest.iter().take_while(goes_on).count();
            let forbidden = match rest[..len] {
                [Skeleton::PLACEHOLDER] => traits::NO_SCALAR,
                [b'-', Skeleton::PLACEHOLDER] => traits::NO_MAGNITUDE,
                _ => traits::ANY,
            };
            if cursor.forbid_in(cursor.at..cursor.at + len, forbidden) {
                cursor.at += len;
                return Some(());
            }
        }
        cursor.at += scalar_len(rest)?;
        Some(())
    }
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
        let placeholders = if IS_SKELETON { equal(Skeleton::PLACEHOLDER) } else { 0 };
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
