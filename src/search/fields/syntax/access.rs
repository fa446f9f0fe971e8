//! The common and the combined format of access logs, also after a few words of a prefix.

use std::ops::Range;

use super::Parser;
use super::cursor::Cursor;
use super::spelling::Spelling;
use super::traits::{CLOSE_SQUARE, DIGIT, EQUALS, JOINER, OPEN_BRACE, QUOTE, SPACE};

/// Room for a container's stamp and a header of syslog, before the format's own three words.
const MAX_WORDS: usize = 12;

/// Takes the part of the line that is in the format.
pub(super) fn read<const S: bool>(parser: &mut Parser, cursor: &mut Cursor<'_, S>) -> Option<()> {
    let [client, _, user] = words_before_stamp(cursor)?;
    cursor.sees(DIGIT).then(|| cursor.run(!(CLOSE_SQUARE | QUOTE)))?;
    cursor.expect(b"]")?;
    let request = next_quoted(cursor)?;
    let status = cursor.expect(b" ").and_then(|()| cursor.word(DIGIT))?;
    let bytes = cursor.expect(b" ").and_then(|()| cursor.word(DIGIT | JOINER))?;
    for (name, range) in [("client", client), ("user", user)] {
        parser.add(name.as_bytes(), range, Spelling::OrDash);
    }
    parser.add(b"method", request.clone(), Spelling::Method);
    parser.add(b"path", request.clone(), Spelling::Path);
    parser.add(b"protocol", request, Spelling::Protocol);
    parser.add(b"status", status, Spelling::OrDash);
    parser.add(b"bytes", bytes, Spelling::OrDash);
    for name in ["referer", "agent"] {
        let Some(range) = next_quoted(cursor) else { break };
        parser.add(name.as_bytes(), range, Spelling::QuotedOrDash);
    }
    Some(())
}

/// Takes words up to an opening bracket, and returns the last three.
fn words_before_stamp<const S: bool>(cursor: &mut Cursor<'_, S>) -> Option<[Range<usize>; 3]> {
    let mut words = [0..0, 0..0, 0..0];
    for count in 0..=MAX_WORDS {
        if cursor.eat(b'[') {
            return (count >= words.len()).then_some(words);
        }
        words.rotate_left(1);
        words[2] = cursor.word(!(SPACE | QUOTE | OPEN_BRACE | EQUALS))?;
        cursor.word(SPACE)?;
    }
    None
}

fn next_quoted<const S: bool>(cursor: &mut Cursor<'_, S>) -> Option<Range<usize>> {
    cursor.expect(b" \"")?;
    cursor.quoted(b'"')
}
