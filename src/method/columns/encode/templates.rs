//! A text as its distinct templates, each line's template, and the values.

use super::intern::{Interner, hash};
use super::scan::{PLACE, scan};
use crate::cpu::Isa;
use crate::method::columns::span::Span;

/// So much text is masked at a time, to stay in the nearest cache.
const BATCH: usize = 12 << 10;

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
        let (mut masked, mut start) = (std::mem::take(&mut self.masked), 0);
        while start < text.len() {
            let least = text.len().min(start + BATCH);
            let end = memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |at| least + at + 1);
            let len = scan(isa, (&text[start..end], start), &mut self.values, &mut masked);
            let mut line_start = 0;
            for newline in memchr::memchr_iter(b'\n', &masked[..len]) {
                let template = self.enter(&masked, Span::new(line_start, newline + 1));
                self.add_line(template);
                line_start = newline + 1;
            }
            start = end;
        }
        self.masked = masked;
    }

    /// The number of the template that is `line` in `masked`.
    #[inline]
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
