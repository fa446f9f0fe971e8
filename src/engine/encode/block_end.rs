//! Where a block ends, once a block's worth of text is at hand.

use crate::Options;

/// Spreads a number's bits upward.
const SCATTER: u64 = 0x9E37_79B9_7F4A_7C15;

/// How much of `text`, which fills a block, goes into it.
pub(super) type Rule = fn(text: &[u8]) -> usize;

pub(super) fn rule(options: &Options) -> Rule {
    if options.rsyncable { by_content } else { at_last_line }
}

fn at_last_line(text: &[u8]) -> usize {
    memchr::memrchr(b'\n', text).map_or(text.len(), |at| at + 1)
}

/// Of the line ends past the first quarter, takes the one whose last lines have the lowest hash.
///
/// A hash does not depend on where its lines lie. So after an edit, the old and the new text choose
/// from ranges that overlap, soon choose the same end, and have the same blocks from there on.
fn by_content(text: &[u8]) -> usize {
    let shortest = text.len() / 4;
    let mut line_start = 0;
    let lines = memchr::memchr_iter(b'\n', text).map(|at| {
        let line = &text[std::mem::replace(&mut line_start, at + 1)..at];
        (at + 1, crc32fast::hash(line).into())
    });
    let bytes = (1..).zip(text.iter().map(|&byte| byte.into()));
    lowest(lines, 4, shortest)
        .or_else(|| memchr::memrchr(b'\n', text).map(|at| at + 1))
        .or_else(|| lowest(bytes, 1, shortest))
        .unwrap_or(text.len())
}

/// The last end past `shortest` that has the lowest hash. Each item is an end and a value, and a
/// hash covers the last `64 / shift` values.
fn lowest(items: impl Iterator<Item = (usize, u64)>, shift: u32, shortest: usize) -> Option<usize> {
    let (mut rolling, mut best) = (0u64, (u64::MAX, None));
    for (end, value) in items {
        rolling = (rolling << shift).wrapping_add((value + 1).wrapping_mul(SCATTER));
        if rolling <= best.0 && end > shortest {
            best = (rolling, Some(end));
        }
    }
    best.1
}
