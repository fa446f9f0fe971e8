//! The keys of a line of JSON or logfmt. Nothing is checked: a cut or malformed line has the keys
//! that can be made out.

use super::anchors::{Classify, classified};
use super::grammar::split_run;
use crate::cpu::Isa;
use crate::masks::padded;

#[derive(Clone, Copy)]
pub(super) struct KeyValue<'a> {
    pub(super) key: &'a [u8],
    /// Where its value starts in the line.
    pub(super) value_at: usize,
    /// How many objects are open around it. That is 1 at the top level, and in logfmt.
    pub(super) depth: usize,
    pub(super) is_in_array: bool,
}

/// The members at every depth of the JSON that starts at `at`, until that ends.
pub(super) fn json(isa: Isa, line: &[u8], at: usize) -> impl Iterator<Item = KeyValue<'_>> {
    let mut structure = Structure { next: at, ..Structure::default() };
    let (mut objects, mut arrays) = (0usize, 0usize);
    std::iter::from_fn(
        #[inline(always)]
        move || loop {
            let at = structure.next(isa, line)?;
            match line[at] {
                b'{' => objects += 1,
                b'[' => arrays += 1,
                b'}' => objects = objects.saturating_sub(1),
                b']' => arrays = arrays.saturating_sub(1),
                _ => {
                    let Some(key) = structure.string_before(line, at) else { continue };
                    let (value_at, depth) = (after_blanks(line, at + 1), objects.max(1));
                    return Some(KeyValue { key, value_at, depth, is_in_array: arrays > 0 });
                }
            }
            if objects + arrays == 0 {
                (structure.next, structure.marks) = (line.len(), 0);
            }
        },
    )
}

/// Finds the colons and brackets outside strings, 64 bytes at a time.
#[derive(Default)]
struct Structure {
    /// Where the next piece starts.
    next: usize,
    /// Of the piece before: the colons and brackets that are left, and the quotes around strings.
    marks: u64,
    quotes: u64,
    /// Where the last two such quotes are that came before that piece.
    earlier_quotes: [usize; 2],
    /// That piece ends inside a string, and with a backslash that hides the next byte.
    is_in_string: bool,
    hides_next: bool,
}

impl Structure {
    #[inline(always)]
    fn next(&mut self, isa: Isa, line: &[u8]) -> Option<usize> {
        while self.marks == 0 {
            let rest = line.get(self.next..).filter(|rest| !rest.is_empty())?;
            self.earlier_quotes = self.last_quotes(self.quotes);
            classified!(isa, |classify| self.take(classify, &padded(rest)));
            self.next += 64;
        }
        let at = self.next - 64 + self.marks.trailing_zeros() as usize;
        self.marks &= self.marks - 1;
        Some(at)
    }

    #[inline(always)]
    fn take(&mut self, classify: impl Classify, piece: &[u8; 64]) {
        let mut hidden = u64::from(self.hides_next);
        let mut backslashes = classify.bytes(piece, b'\\') & !hidden;
        self.hides_next = false;
        while backslashes != 0 {
            let first = backslashes & backslashes.wrapping_neg();
            (hidden, self.hides_next) = (hidden | first << 1, first << 1 == 0);
            backslashes &= !(first | first << 1);
        }
        self.quotes = classify.bytes(piece, b'"') & !hidden;
        // Each bit becomes the parity of the quotes up to it.
        let parity =
            [1, 2, 4, 8, 16, 32].iter().fold(self.quotes, |bits, shift| bits ^ bits << shift);
        let inside = if self.is_in_string { !parity } else { parity };
        self.is_in_string = inside >> 63 == 1;
        for mark in *b":{}[]" {
            self.marks |= classify.bytes(piece, mark) & !inside;
        }
    }

    /// The content of the string that ends before `at`, but for white space.
    #[inline(always)]
    fn string_before<'a>(&self, line: &'a [u8], at: usize) -> Option<&'a [u8]> {
        let [start, end] = self.last_quotes(self.quotes & !(!0 << (at + 64 - self.next)));
        (start < end && after_blanks(line, end + 1) == at).then(|| &line[start + 1..end])
    }

    /// The places of the last two quotes, up to these of the current piece.
    #[inline(always)]
    fn last_quotes(&self, quotes: u64) -> [usize; 2] {
        let Some(last) = quotes.checked_ilog2() else { return self.earlier_quotes };
        let place = |bit: u32| self.next - 64 + bit as usize;
        [(quotes ^ 1 << last).checked_ilog2().map_or(self.earlier_quotes[1], place), place(last)]
    }
}

/// The pairs outside quotes from `at` on, where a word starts.
pub(super) fn logfmt(line: &[u8], mut at: usize) -> impl Iterator<Item = KeyValue<'_>> {
    std::iter::from_fn(move || {
        while at < line.len() {
            let (key, rest) = split_run(&line[at..], usize::MAX, is_in_key);
            let field =
                KeyValue { key, value_at: at + key.len() + 1, depth: 1, is_in_array: false };
            at += key.len();
            while let Some(&byte) = line.get(at).filter(|byte| !byte.is_ascii_whitespace()) {
                at = 1 + if byte == b'"' {
                    string_end(line, at + 1).unwrap_or(line.len())
                } else {
                    at
                };
            }
            at += 1;
            if !key.is_empty() && rest.starts_with(b"=") {
                return Some(field);
            }
        }
        None
    })
}

pub(super) fn is_in_key(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'@' | b'.')
}

/// Whether an object with a member, or an array of such, starts at `at`.
pub(super) fn starts_json(line: &[u8], at: usize) -> bool {
    let at = if line.get(at) == Some(&b'[') { after_blanks(line, at + 1) } else { at };
    line.get(at) == Some(&b'{') && line.get(after_blanks(line, at + 1)) == Some(&b'"')
}

/// Where the value of the field with this name starts. In JSON, a name is the keys from the top
/// level down, joined by points.
pub(super) fn named(isa: Isa, line: &[u8], name: &[u8]) -> Option<usize> {
    // A member on a line of its own, as in pretty-printed JSON, counts as one of the top level.
    let first = after_blanks(line, 0);
    let start =
        if line.get(first) == Some(&b'"') { Some(first) } else { memchr::memchr(b'{', line) };
    // For each open object whose path starts the name, how much of the name that is.
    let mut matched = vec![0];
    for KeyValue { key, value_at, depth, .. } in
        start.into_iter().flat_map(|at| json(isa, line, at))
    {
        matched.truncate(depth);
        match matched.get(depth - 1).and_then(|&len| name[len..].strip_prefix(key)) {
            Some([]) => return Some(value_at),
            Some([b'.', rest @ ..]) => matched.push(name.len() - rest.len()),
            _ => {}
        }
    }
    logfmt(line, 0).find(|field| field.key == name).map(|field| field.value_at)
}

/// Where the closing quote is of the string whose content starts at `at`.
#[inline]
pub(super) fn string_end(line: &[u8], mut at: usize) -> Option<usize> {
    loop {
        // Most strings are too short to be worth a call.
        let near = line.get(at..)?.iter().take(12).position(|byte| matches!(byte, b'"' | b'\\'));
        at += near.or_else(|| memchr::memchr2(b'"', b'\\', &line[at..]))?;
        if line[at] == b'"' {
            return Some(at);
        }
        at += 2;
    }
}

#[inline]
fn after_blanks(line: &[u8], at: usize) -> usize {
    at + line[at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count()
}
