//! A text as its distinct templates, each line's template, and the values.

use super::intern::{Interner, hash, mix, piece_at};
use super::scan::{MOST_FOUND, Scanner};
use crate::cpu::Isa;
use crate::method::columns::span::Span;

/// Stands for a value in a template, which has no other digit.
pub(super) const PLACE: u8 = b'0';
/// Literals are copied in pieces of this size, which may overshoot.
const PIECE: usize = 64;
const RECENT: usize = 1 << 11;

#[derive(Clone, Copy, Debug)]
pub(super) struct Template {
    /// Positions in `Templates::text`. It ends with a newline.
    pub(super) text: Span,
    /// Positions in `Templates::places`.
    pub(super) places: Span,
    /// How many lines have it.
    pub(super) lines: u32,
}

#[derive(Default)]
pub(super) struct Templates {
    /// The masked lines, each once.
    pub(super) text: Vec<u8>,
    pub(super) list: Vec<Template>,
    /// Where each place is in `text`.
    pub(super) places: Vec<u32>,
    pub(super) of_line: Vec<u32>,
    /// What fills the lines' places, in the order of the block's text.
    pub(super) values: Vec<Span>,
    interner: Interner,
    /// The template that last had each hash of a few of its bytes.
    recent: Vec<u32>,
    masked: Vec<u8>,
}

impl Templates {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.list.clear();
        self.places.clear();
        self.of_line.clear();
        self.values.clear();
        self.interner.clear();
    }

    pub(super) fn read(&mut self, isa: Isa, text: &[u8]) {
        self.clear();
        self.recent.clear();
        self.recent.resize(RECENT, 0);
        let (mut masked, mut scanner) = (std::mem::take(&mut self.masked), Scanner::default());
        let (mut found, mut line_ends) = ([Span::default(); MOST_FOUND], [0; MOST_FOUND]);
        // How much of the text is masked, and how much of that has not made a line yet.
        let (mut done, mut held) = (0, 0);
        while let Some(found) = scanner.scan(isa, text, &mut found) {
            let Some(last) = found.last() else { continue };
            if masked.len() < held + last.end() - done + PIECE {
                masked.resize(held + last.end() - done + PIECE, 0);
            }
            let first = self.values.len();
            self.values.extend_from_slice(found);
            let values = &mut self.values[first..];
            let lines = isa.run(
                #[inline(always)]
                || mask(text, done, values, (&mut masked, &mut held), &mut line_ends),
            );
            self.values.truncate(first + found.len() - lines);
            let mut start = 0;
            for &end in &line_ends[..lines] {
                let template = self.recognize(&masked, Span::new(start, end as usize));
                self.add_line(template);
                start = end as usize;
            }
            if start > 0 {
                masked.copy_within(start..held, 0);
            }
            (done, held) = (last.end(), held - start);
        }
        self.masked = masked;
    }

    /// As `enter`, but most lines are spared the hash of all their bytes.
    #[inline(always)]
    fn recognize(&mut self, masked: &[u8], line: Span) -> u32 {
        let Some(reach) = line.len.checked_sub(8) else { return self.enter(masked, line) };
        let word =
            |quarters: u32| u64::from_le_bytes(piece_at(masked, line.start + reach * quarters / 4));
        let words = [word(1) ^ word(4).rotate_left(29), word(2) ^ word(3).rotate_left(29)];
        let slot = mix(line.len.into(), u128::from(words[0]) << 64 | u128::from(words[1])) as usize
            % RECENT;
        let known = self.list.get(self.recent[slot] as usize);
        if known.is_none_or(|known| self.text[known.text.range()] != masked[line.range()]) {
            self.recent[slot] = self.enter(masked, line);
        }
        self.recent[slot]
    }

    /// The number of the template that is `line` in `masked`.
    pub(super) fn enter(&mut self, masked: &[u8], line: Span) -> u32 {
        let (bytes, new) = (&masked[line.range()], self.list.len());
        let is_it = |known: usize| self.text[self.list[known].text.range()] == *bytes;
        let number = self.interner.intern(hash(masked, line), new, is_it);
        if number == new {
            let (start, first_place) = (self.text.len(), self.places.len());
            self.text.extend_from_slice(bytes);
            self.places.extend(memchr::memchr_iter(PLACE, bytes).map(|at| (start + at) as u32));
            let places = Span::new(first_place, self.places.len());
            self.list.push(Template { text: Span::new(start, self.text.len()), places, lines: 0 });
        }
        number as u32
    }

    #[inline]
    pub(super) fn add_line(&mut self, template: u32) {
        self.list[template as usize].lines += 1;
        self.of_line.push(template);
    }
}

/// Adds the text from `done` on to `masked`, which holds so much, up to the end of what was `found`
/// in it. Takes the newlines out of that, notes where they end in `masked`, and returns their count.
#[inline(always)]
fn mask(
    text: &[u8],
    done: usize,
    found: &mut [Span],
    (masked, held): (&mut [u8], &mut usize),
    line_ends: &mut [u32],
) -> usize {
    let (mut done, mut at, mut lines) = (done as u32, *held as u32, 0);
    for index in 0..found.len() {
        let span = found[index];
        let len = span.start - done;
        masked[at as usize..at as usize + PIECE].copy_from_slice(&piece_at::<PIECE>(text, done));
        if len as usize > PIECE {
            masked[at as usize..][..len as usize]
                .copy_from_slice(&text[done as usize..][..len as usize]);
        }
        let is_newline = text.get(span.start as usize).is_none_or(|&byte| byte == b'\n');
        masked[(at + len) as usize] = std::hint::select_unpredictable(is_newline, b'\n', PLACE);
        (done, at) = (span.start + span.len, at + len + 1);
        (found[index - lines], line_ends[lines]) = (span, at);
        lines += usize::from(is_newline);
    }
    *held = at as usize;
    lines
}
