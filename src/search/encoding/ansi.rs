//! Leaves out the escape sequences of ECMA-48: colours, moves of the cursor, titles and hyperlinks.
//!
//! A terminal hides everything after a title or a link that lacks its end. Here no sequence takes a
//! control character with it, and such a string stays text, so that a torn one hides no match.

const ESCAPE: u8 = 0x1B;
const BELL: u8 = 0x07;
/// Four times the longest link that terminals take. It bounds what is held between two reads.
const MAX_SEQUENCE_LEN: usize = 8 << 10;

/// Appends the rest of `text` to `out`, and returns how much of it is done with: all of it `at_end`.
pub(super) fn strip(text: &[u8], at_end: bool, out: &mut Vec<u8>) -> usize {
    let mut done = 0;
    loop {
        let start = memchr::memchr(ESCAPE, &text[done..]).map_or(text.len(), |at| done + at);
        out.extend_from_slice(&text[done..start]);
        let Some(ahead) = text.get(start + 1..text.len().min(start + MAX_SEQUENCE_LEN)) else {
            return text.len();
        };
        let may_grow = !at_end && 1 + ahead.len() < MAX_SEQUENCE_LEN;
        done = match sequence(ahead) {
            Sequence::Unfinished(_) if may_grow => return start,
            Sequence::Ended(len) | Sequence::Unfinished(len) => start + 1 + len,
        };
    }
}

/// With how many bytes to leave out after the escape.
enum Sequence {
    Ended(usize),
    /// More bytes could belong to it.
    Unfinished(usize),
}

fn sequence(bytes: &[u8]) -> Sequence {
    match bytes {
        // A control sequence: parameters, and a final byte.
        [b'[', ..] => match bytes[1..].iter().position(|byte| !matches!(byte, b' '..=b'?')) {
            Some(len) => Sequence::Ended(1 + len + usize::from(is_final(bytes[1 + len]))),
            None => Sequence::Unfinished(bytes.len()),
        },
        // A control string. `k` starts the title of a window in screen and tmux.
        [b']' | b'P' | b'X' | b'^' | b'_' | b'k', rest @ ..] => {
            let len = rest.iter().position(|&byte| byte < b' ').unwrap_or(rest.len());
            match rest[len..] {
                [BELL, ..] => Sequence::Ended(1 + len + 1),
                [ESCAPE, b'\\', ..] => Sequence::Ended(1 + len + 2),
                [] | [ESCAPE] => Sequence::Unfinished(1),
                _ => Sequence::Ended(1),
            }
        }
        // Any other, such as the `(B` that `tput sgr0` writes.
        _ => match bytes.iter().position(|byte| !matches!(byte, b' '..=b'/')) {
            Some(len) => Sequence::Ended(len + usize::from(is_final(bytes[len]))),
            None => Sequence::Unfinished(bytes.len()),
        },
    }
}

fn is_final(byte: u8) -> bool {
    matches!(byte, b'0'..=b'~')
}
