//! A JSON object that ends its line. All of it is checked, and only what is asked for is kept.

use super::cursor::Cursor;
use super::paths::{Path, ROOT};
use super::spelling::{Spelling, unescape_json};
use super::tokens::JsonString;
use super::traits::{
    self, BACKSLASH, CLOSER, DIGIT, LETTER, OPENER, QUOTE, class_of, having, starting,
};
use super::{Found, Parser};

/// What lies inside more objects and arrays than this is no field.
const MAX_DEPTH: usize = 128;
/// The field of a value whose key has come again.
const REPLACED: u32 = u32::MAX;

/// What an opening brace has turned out to start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    /// An object that ends the line.
    Object,
    /// One that does not, or that is broken or cut short. It has no fields, nor have its strings.
    Lookalike,
    Nothing,
}

/// Takes all of that, or else the brace.
pub(super) fn read<const S: bool>(parser: &mut Parser, cursor: &mut Cursor<'_, S>) -> Outcome {
    let (known, start) = (parser.found.len(), cursor.at);
    let mut reader = Reader { parser, cursor, has_repeats: false };
    let end = reader.object(ROOT, false, 1).map(|()| reader.cursor.at);
    if end.is_some() && reader.cursor.next_sign().is_none() {
        if reader.has_repeats {
            parser.found.retain(|found| found.field != REPLACED);
        }
        return Outcome::Object;
    }
    // Only a value that starts with a sign could have gone on with the JSON.
    cursor.forbid(cursor.at, starting(!(DIGIT | LETTER)));
    parser.found.truncate(known);
    cursor.at = end.unwrap_or(start);
    if end.is_some() {
        return Outcome::Lookalike;
    }
    let has_key = cursor.open(b'}').and_then(|_| cursor.key()).is_some();
    cursor.at = start + 1;
    if has_key {
        pass_brackets(cursor);
    }
    if has_key { Outcome::Lookalike } else { Outcome::Nothing }
}

/// Goes on to where the open bracket is closed, or else to the end.
fn pass_brackets<const S: bool>(cursor: &mut Cursor<'_, S>) {
    let mut depth = 1usize;
    while depth > 0 {
        cursor.run(!(QUOTE | OPENER | CLOSER));
        let Some(&sign) = cursor.text.get(cursor.at) else { return };
        cursor.at += 1;
        match class_of(sign) {
            QUOTE => _ = cursor.quoted(sign),
            class if class & OPENER != 0 => depth += 1,
            _ => depth -= 1,
        }
    }
}

struct Reader<'a, 't, const S: bool> {
    parser: &'a mut Parser,
    cursor: &'a mut Cursor<'t, S>,
    has_repeats: bool,
}

impl<const S: bool> Reader<'_, '_, S> {
    fn value(&mut self, path: Option<Path>, is_element: bool, depth: usize) -> Option<()> {
        let first = self.cursor.next_sign()?;
        let is_too_deep = depth >= MAX_DEPTH && matches!(first, b'{' | b'[');
        let Some(path) = path.filter(|_| !is_too_deep) else { return self.cursor.skip_value() };
        let start = self.cursor.at;
        let (range, spelling) = match first {
            b'"' => (self.cursor.string()?.range, Spelling::JsonString),
            b'[' => return self.array(path, is_element, depth + 1),
            b'{' if self.parser.paths.listed.is_some() => {
                return self.object(path, is_element, depth + 1);
            }
            b'{' => {
                self.object(path, is_element, depth + 1)?;
                (start..self.cursor.at, Spelling::Object)
            }
            _ => self.cursor.scalar().map(|()| (start..self.cursor.at, Spelling::Scalar))?,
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
        let mut has_more = self.cursor.open(b'}')?;
        while has_more {
            let key = self.cursor.key()?;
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
                self.cursor.skip_value()?;
            }
            has_more = self.cursor.separator(b'}')?;
        }
        Some(())
    }

    fn array(&mut self, path: Path, is_element: bool, depth: usize) -> Option<()> {
        let (mut has_more, mut index) = (self.cursor.open(b']')?, 0);
        while has_more {
            let element = self.parser.paths.element(path, index);
            self.value(element, is_element || element == Some(path), depth)?;
            (has_more, index) = (self.cursor.separator(b']')?, index + 1);
        }
        Some(())
    }

    #[inline(always)]
    fn edge(&mut self, path: Path, key: JsonString) -> Option<usize> {
        let Parser { paths, unescaped, .. } = &mut *self.parser;
        let text = &self.cursor.text[key.range.clone()];
        if key.is_plain {
            return paths.edge(path, text);
        }
        if paths.nodes[path].edges.is_empty() && paths.listed.is_none() {
            return None;
        }
        // A digit can be part of an escape, and so stand for any letter.
        let is_excused = !paths.has_digits && !text.contains(&b'\\');
        let forbidden = if is_excused { traits::NO_DIGIT | having(BACKSLASH) } else { traits::ANY };
        if self.cursor.forbid_in(key.range, forbidden) {
            return None;
        }
        unescaped.clear();
        unescape_json(text, unescaped);
        paths.edge(path, unescaped)
    }
}
