//! Takes off what a terminal would not show, so that it hides no stamp.

use super::anchors::{Classify, ESCAPE, classified};
use super::grammar::split_run;
use crate::cpu::Isa;
use crate::masks::padded;

/// A line without its colour codes, and without a byte-order mark or a power cut's NULs at its start.
pub(super) fn visible<'a>(isa: Isa, line: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    let line = if has_codes(line) { without_codes(isa, line, buffer) } else { line };
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    split_run(line, usize::MAX, |byte| *byte == 0).1
}

#[inline]
pub(super) fn has_codes(text: &[u8]) -> bool {
    memchr::memchr(ESCAPE, text).is_some()
}

/// No code takes a newline with it, so the text keeps its lines.
pub(super) fn without_codes<'a>(isa: Isa, text: &[u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    buffer.resize(buffer.len().max(text.len() + 64), 0);
    let len = classified!(isa, |classify| copy_between_codes(classify, text, buffer));
    &buffer[..len]
}

/// Copies whole pieces, and lets the next overwrite what came after a code. Returns the length.
#[inline(always)]
fn copy_between_codes(classify: impl Classify, mut rest: &[u8], out: &mut [u8]) -> usize {
    let mut len = 0;
    while !rest.is_empty() {
        let piece = padded(rest);
        let plain = rest.len().min(classify.bytes(&piece, ESCAPE).trailing_zeros() as usize);
        out[len..len + piece.len()].copy_from_slice(&piece);
        (len, rest) = (len + plain, &rest[plain..]);
        while let [ESCAPE, code @ ..] = rest {
            rest = after_code(code);
        }
    }
    len
}

#[inline(always)]
fn after_code(text: &[u8]) -> &[u8] {
    match text {
        [b'[', code @ ..] => match split_run(code, usize::MAX, |it| matches!(it, b' '..=b'?')).1 {
            [b'@'..=b'~', rest @ ..] | rest => rest,
        },
        // `tput sgr0` writes this before its code.
        [b'(', b'B', rest @ ..] | rest => rest,
    }
}
