//! POSIX bracket expressions, in which a backslash is a character like any other.

use regex_syntax::hir::ClassUnicode;

use super::super::alphabet::Alphabet;
use super::super::cursor::Cursor;
use super::super::sets;
use super::super::tree::Case;
use super::equivalence;
use crate::Result;

enum Item {
    Char(char),
    Class(ClassUnicode),
}

/// Parses what follows a `[`.
pub(super) fn parse(cursor: &mut Cursor<'_>, case: Case) -> Result<ClassUnicode> {
    let open = cursor.at - 1;
    let negate = cursor.eat("^");
    let (first, body) = (cursor.at, cursor.rest());
    // Named classes stay apart, because they hold both cases already and are slow to fold.
    let (mut chars, mut classes) = (ClassUnicode::empty(), ClassUnicode::empty());
    let dash_follows = |cursor: &Cursor<'_>| cursor.sees("-") && !cursor.sees("-]");
    let mut only_chars = true;
    while cursor.at == first || !cursor.eat("]") {
        let start = cursor.at;
        match item(cursor, open, case)? {
            Item::Char(char) if !dash_follows(cursor) => chars.union(&sets::range(char, char)),
            Item::Class(class) if !dash_follows(cursor) => {
                classes.union(&class);
                only_chars = false;
            }
            low => {
                cursor.next();
                match (low, item(cursor, open, case)?) {
                    (Item::Char(low), Item::Char(high)) if low <= high && !dash_follows(cursor) => {
                        chars.union(&sets::range(low, high));
                    }
                    _ => return Err(cursor.error(start, "invalid range")),
                }
                only_chars = false;
            }
        }
    }
    let body = &body[..cursor.at - 1 - first];
    if only_chars && body.starts_with(':') && body.ends_with(':') && body.contains(|c| c != ':') {
        return Err(cursor.error(open, "a character class is written [[:space:]], not [:space:]"));
    }
    classes.union(&sets::folded(chars, case));
    Ok(sets::negated_if(negate, classes))
}

fn item(cursor: &mut Cursor<'_>, open: usize, case: Case) -> Result<Item> {
    let start = cursor.at;
    let unmatched = |cursor: &Cursor<'_>| cursor.error(open, "unmatched [");
    let kinds = [("[:", ":]"), ("[.", ".]"), ("[=", "=]")];
    let Some((_, close)) = kinds.into_iter().find(|(open, _)| cursor.eat(open)) else {
        return cursor.next().map(Item::Char).ok_or_else(|| unmatched(cursor));
    };
    let name = cursor.until(close).ok_or_else(|| unmatched(cursor))?;
    if close == ":]" {
        let class = sets::posix(name, case, cursor.alphabet).map(Item::Class);
        return class.ok_or_else(|| cursor.error(start, "unknown character class"));
    }
    match name.parse() {
        Ok(char) if close == "=]" && cursor.alphabet != Alphabet::Bytes => {
            Ok(Item::Class(equivalence::class_of(char)))
        }
        Ok(char) => Ok(Item::Char(char)),
        Err(_) => Err(cursor.error(start, "a collating element must be one character")),
    }
}
