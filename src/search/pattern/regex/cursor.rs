//! Reading a pattern, and pointing at what is wrong with it.

use super::alphabet::Alphabet;
use super::tree::{Count, Node};
use crate::{Error, Result};

/// How deep groups and repeats may nest. Everything that walks a pattern recurses.
const MAX_NESTING: usize = 100;
/// The largest count in `{n,m}`, as in GNU grep.
const MAX_COUNT: u32 = 32_767;
/// Characters that a message shows on each side of a fault.
const EXCERPT_REACH: usize = 40;

pub(super) struct Cursor<'a> {
    pattern: &'a str,
    /// What the pattern was decoded with.
    pub(super) alphabet: Alphabet,
    pub(super) at: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(pattern: &'a str, alphabet: Alphabet) -> Cursor<'a> {
        Cursor { pattern, alphabet, at: 0, depth: 0 }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.pattern[self.at..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(super) fn next(&mut self) -> Option<char> {
        self.peek().inspect(|char| self.at += char.len_utf8())
    }

    pub(super) fn sees(&self, prefix: &str) -> bool {
        self.rest().starts_with(prefix)
    }

    /// Takes `prefix` if it comes next.
    pub(super) fn eat(&mut self, prefix: &str) -> bool {
        let found = self.sees(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    /// Takes the text up to `end`, and `end`, if there is one.
    pub(super) fn until(&mut self, end: &str) -> Option<&'a str> {
        let (text, _) = self.rest().split_once(end)?;
        self.at += text.len() + end.len();
        Some(text)
    }

    /// Takes up to `max_digits` digits. A number that is too large saturates.
    pub(super) fn number(&mut self, radix: u32, max_digits: usize) -> Option<u32> {
        let digits = self.rest().chars().take(max_digits).map_while(|char| char.to_digit(radix));
        digits.fold(None, |number: Option<u32>, digit| {
            self.at += 1;
            Some(number.unwrap_or(0).saturating_mul(radix).saturating_add(digit))
        })
    }

    /// Takes the `n`, `n,`, `,m`, `n,m` or `,` of an interval that opened at `open`, and `close`.
    /// Takes nothing if that is not what comes next.
    pub(super) fn interval(&mut self, open: usize, close: &str) -> Result<Option<Count>> {
        let start = self.at;
        let min = self.number(10, usize::MAX);
        let max = if self.eat(",") { self.number(10, usize::MAX) } else { min };
        if self.at == start || !self.eat(close) {
            self.at = start;
            return Ok(None);
        }
        let min = min.unwrap_or(0);
        if max.is_some_and(|max| max < min) {
            return Err(self.error(open, "the repeat's counts are in the wrong order"));
        }
        if max.unwrap_or(min) > MAX_COUNT {
            return Err(
                self.error(open, &format!("a repeat count exceeds the limit of {MAX_COUNT}"))
            );
        }
        Ok(Some(Count::new(min, max)))
    }

    /// Goes into the group that opened at `open`.
    pub(super) fn enter(&mut self, open: usize) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err(self.too_deep(open)) } else { Ok(()) }
    }

    /// Takes the `close` of the group that opened at `open`.
    pub(super) fn leave(&mut self, open: usize, close: &str) -> Result<()> {
        self.depth -= 1;
        if self.eat(close) { Ok(()) } else { Err(self.error(open, "unmatched (")) }
    }

    /// Repeats `node`. Repeats can be stacked, and so nest without any group.
    pub(super) fn repeat(&self, node: Node, count: Count) -> Result<Node> {
        // A level of groups is at most a repeat, a group, an alternation and a sequence.
        let fits = node.height() < 4 * MAX_NESTING;
        if fits { Ok(node.repeat(count)) } else { Err(self.too_deep(self.at - 1)) }
    }

    fn too_deep(&self, at: usize) -> Error {
        self.error(at, &format!("nesting exceeds the limit of {MAX_NESTING} levels"))
    }

    /// An error that shows the pattern, with a caret under position `at`.
    pub(super) fn error(&self, at: usize, cause: &str) -> Error {
        let (before, after) = self.pattern.split_at(at);
        let place = before.chars().count();
        let before = self.shown(before.chars().skip(place.saturating_sub(EXCERPT_REACH)));
        let after = self.shown(after.chars().take(EXCERPT_REACH));
        let indent = " ".repeat(before.chars().count());
        let place = place + 1;
        Error::Pattern(format!(
            "bad pattern at character {place}: {cause}\n  {before}{after}\n  {indent}^"
        ))
    }

    fn shown(&self, chars: impl Iterator<Item = char>) -> String {
        let show = |char: char| match self.alphabet.byte_of(char) {
            Some(byte) => format!("\\x{byte:02x}"),
            None if char.is_control() => char.escape_debug().to_string(),
            None => char.to_string(),
        };
        chars.map(show).collect()
    }
}
