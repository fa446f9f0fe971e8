//! The header of syslog: that of RFC 3164, also with a stamp of ISO 8601, and that of RFC 5424.

use std::ops::Range;

use super::cursor::Cursor;
use super::spelling::Spelling;
use super::traits::{self, BLANK, CLOSE_SQUARE, COLON, DIGIT, JOINER, OPEN_SQUARE, SPACE};
use super::{Parser, level};

pub(super) const NAMES: [&str; 4] = ["host", "program", "pid", "message"];
pub(super) const MONTHS: [&[u8]; 12] = [
    b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec",
];
/// A zero stands for any digit.
const ISO_START: &[u8] = b"0000-00-00T";

/// The host, the program and perhaps its process.
type Sender = [Option<Range<usize>>; 3];

/// Takes the header, and returns where its priority is if it has one.
pub(super) fn read<const S: bool>(
    parser: &mut Parser,
    cursor: &mut Cursor<'_, S>,
) -> Option<Option<Range<usize>>> {
    let priority = match cursor.eat(b'<') {
        true => Some(cursor.word(DIGIT).filter(|_| cursor.eat(b'>'))?),
        false => None,
    };
    let (has_number, first) = (cursor.sees(DIGIT), cursor.word(!BLANK)?);
    let sender = if priority.is_some()
        && !cursor.forbid_in(first.clone(), traits::NO_ISO_STAMP)
        && cursor.text[first.clone()] == *b"1"
    {
        after_version(cursor)?
    } else if has_number {
        after_stamp(cursor).filter(|_| starts_iso_stamp(cursor, first))?
    } else {
        cursor.spelled(first).filter(|month| MONTHS.contains(month))?;
        cursor.word(SPACE).and(cursor.word(DIGIT)).and(cursor.word(SPACE))?;
        cursor.word(DIGIT | COLON | JOINER)?;
        after_stamp(cursor)?
    };
    for (name, range) in NAMES.iter().zip(sender) {
        range.into_iter().for_each(|range| parser.add(name.as_bytes(), range, Spelling::OrDash));
    }
    parser.add(b"message", cursor.at..cursor.text.len(), Spelling::Verbatim);
    Some(priority)
}

/// Takes ` host program[pid]: `.
fn after_stamp<const S: bool>(cursor: &mut Cursor<'_, S>) -> Option<Sender> {
    let host = next_word(cursor)?;
    cursor.expect(b" ")?;
    let program = cursor.word(!(BLANK | COLON | OPEN_SQUARE))?;
    let pid = match cursor.eat(b'[') {
        true => Some(cursor.word(!(BLANK | CLOSE_SQUARE)).filter(|_| cursor.eat(b']'))?),
        false => None,
    };
    // Pacemaker, for one, writes no colon after the process.
    (cursor.eat(b':') || pid.is_some()).then_some(())?;
    let is_ended = cursor.eat(b' ') || cursor.at == cursor.text.len();
    // Many a logger writes its level and its name where syslog has the host and the program.
    let is_level = cursor.spelled(host.clone()).is_some_and(|word| {
        level::named(word.strip_prefix(b"[").and_then(|it| it.strip_suffix(b"]")).unwrap_or(word))
            .is_some()
    });
    (is_ended && !is_level).then_some([Some(host), Some(program), pid])
}

/// Takes ` stamp host program pid id data `.
fn after_version<const S: bool>(cursor: &mut Cursor<'_, S>) -> Option<Sender> {
    let [_, host, program, pid, id] = [(); 5].map(|()| next_word(cursor));
    id.and(cursor.expect(b" "))?;
    if !cursor.eat(b'-') {
        while cursor.eat(b'[') {
            while !cursor.run(!(CLOSE_SQUARE | traits::QUOTE)).is_empty() && cursor.eat(b'"') {
                cursor.quoted(b'"')?;
            }
            cursor.expect(b"]")?;
        }
    }
    cursor.eat(b' ');
    Some([host, program, pid])
}

fn next_word<const S: bool>(cursor: &mut Cursor<'_, S>) -> Option<Range<usize>> {
    cursor.expect(b" ")?;
    cursor.word(!BLANK)
}

fn starts_iso_stamp<const S: bool>(cursor: &mut Cursor<'_, S>, word: Range<usize>) -> bool {
    let start = word.start..word.end.min(word.start + ISO_START.len());
    cursor.forbid(word.start, traits::NO_ISO_STAMP)
        || !cursor.forbid_in(start, traits::ANY) && is_iso_stamp(&cursor.text[word])
}

pub(super) fn is_iso_stamp(text: &[u8]) -> bool {
    let fits = |(&form, byte): (&u8, &u8)| {
        if form == b'0' { byte.is_ascii_digit() } else { form == *byte }
    };
    text.len() >= ISO_START.len() && ISO_START.iter().zip(text).all(fits)
}
