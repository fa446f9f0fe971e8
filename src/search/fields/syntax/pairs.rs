//! `key=value` anywhere in a line, and the JSON object that may end it.

use std::ops::Range;

use super::Parser;
use super::cursor::Cursor;
use super::json::{self, Outcome};
use super::spelling::Spelling;
use super::traits::{
    self, ANGLE, BLANK, CLOSER, COLON, COMMA, DELIMITER, EQUALS, JOINER, LETTER, NAME, NAME_SIGN,
    OPEN_BRACE, OPENER, class_of, having,
};

/// What can stand before a key. The parameters of a URL are no pairs.
const BEFORE_KEY: traits::Classes = BLANK | OPENER | CLOSER | ANGLE | COLON | COMMA | DELIMITER;

pub(super) fn read<const S: bool>(parser: &mut Parser, cursor: &mut Cursor<'_, S>) {
    // How many brackets are open.
    let mut depth = 0usize;
    while let Some(len) = memchr::memchr2(b'=', b'{', &cursor.text[cursor.at..]) {
        let (start, stop) = (cursor.at, cursor.at + len);
        while cursor.run(!(EQUALS | OPENER | CLOSER)).end < stop {
            depth = deeper(depth, cursor.text[cursor.at]).unwrap_or(0);
            cursor.at += 1;
        }
        if cursor.eat(b'=') {
            let key = key_before(cursor, start..stop);
            let Some((value, spelling)) = value(parser, cursor, depth > 0) else { continue };
            let forbidden = if parser.paths.has_digits { traits::ANY } else { traits::NO_DIGIT };
            if !cursor.forbid_in(key.clone(), forbidden | having(!NAME)) && is_key(cursor, &key) {
                parser.add(&cursor.text[key], value, spelling);
            }
        } else if json::read(parser, cursor) == Outcome::Nothing {
            depth += 1;
        }
    }
    cursor.forbid_in(cursor.at..cursor.text.len(), having(EQUALS | OPEN_BRACE));
}

/// The depth after a bracket, or `None` if that closes none.
fn deeper(depth: usize, bracket: u8) -> Option<usize> {
    if class_of(bracket) & OPENER != 0 { Some(depth + 1) } else { depth.checked_sub(1) }
}

fn key_before<const S: bool>(cursor: &Cursor<'_, S>, before: Range<usize>) -> Range<usize> {
    let name = cursor.text[before.clone()].iter().rev().take_while(|&&it| class_of(it) & NAME != 0);
    before.end - name.count()..before.end
}

fn is_key<const S: bool>(cursor: &Cursor<'_, S>, key: &Range<usize>) -> bool {
    let starts_word =
        cursor.text[..key.start].last().is_none_or(|&it| class_of(it) & BEFORE_KEY != 0);
    let has_letter =
        cursor.text[key.clone()].iter().any(|&it| class_of(it) & (LETTER | NAME_SIGN) != 0);
    starts_word && has_letter && class_of(cursor.text[key.start]) != JOINER
}

/// Takes what follows an equals sign. There is no value in `a==b`, or in a string that is cut short.
fn value<const S: bool>(
    parser: &mut Parser,
    cursor: &mut Cursor<'_, S>,
    is_in_brackets: bool,
) -> Option<(Range<usize>, Spelling)> {
    let start = cursor.at;
    if !cursor.run(EQUALS).is_empty() {
        return None;
    } else if cursor.eat(b'"') {
        return Some((cursor.quoted(b'"')?, Spelling::Quoted));
    } else if cursor.eat(b'\'')
        && let Some(inside) = cursor.quoted(b'\'').filter(|_| !cursor.sees(LETTER))
    {
        return Some((inside, Spelling::Quoted));
    } else if cursor.at == start && cursor.sees(OPEN_BRACE) {
        match json::read(parser, cursor) {
            Outcome::Object => return Some((start..cursor.at, Spelling::Object)),
            Outcome::Lookalike => return Some((start..cursor.at, Spelling::Verbatim)),
            Outcome::Nothing => {}
        }
    }
    cursor.at = start;
    // A bracket that was opened before the key is no part of the value, as in `(pid=7)`.
    let (ends, mut depth) = (if is_in_brackets { BLANK | OPENER | CLOSER } else { BLANK }, 0);
    cursor.run(!ends);
    while cursor.sees(OPENER | CLOSER)
        && let Some(next) = deeper(depth, cursor.text[cursor.at])
    {
        (depth, cursor.at) = (next, cursor.at + 1);
        cursor.run(!ends);
    }
    Some((start..cursor.at, Spelling::Bare))
}
