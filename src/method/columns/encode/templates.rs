//! A text as its distinct templates, each row's template, and the values.
//!
//! A *row* is a line, or one fragment of a line that has been cut. Until they are stored, the
//! encoder treats fragments as templates of their own.

use super::intern::{Interner, hash, mix, whole_piece_at};
use super::scan::{MOST_FOUND, Scanner};
use crate::cpu::{Isa, tuned};
use crate::masks::find_all;
use crate::method::columns::interval::Interval;
use crate::method::low_bits::word_at;

/// Stands for a value in a template, which has no other digit.
pub(super) const PLACEHOLDER: u8 = b'0';
/// Literals are copied in pieces of this size, which may overshoot.
const PIECE: usize = 64;
const RECENT: usize = 1 << 11;

#[derive(Clone, Copy, Debug)]
pub(super) struct Template {
    /// Positions in `Templates::text`.
    pub(super) text: Interval,
    /// Positions in `Templates::placeholders`.
    pub(super) placeholders: Interval,
    /// How many rows have it.
    pub(super) uses: u32,
}

#[derive(Default)]
pub(super) struct Templates {
    pub(super) isa: Isa,
    /// The masked lines, each once.
    pub(super) text: Vec<u8>,
    pub(super) list: Vec<Template>,
    /// Where each placeholder is in `text`.
    pub(super) placeholders: Vec<u32>,
    pub(super) rows: Vec<u32>,
    /// What fills the lines' placeholders, in the order of the block's text.
    pub(super) values: Vec<Interval>,
    interner: Interner,
    /// The template that last had each hash of a few of its bytes.
    recent: Vec<u32>,
    masked: Vec<u8>,
}

impl Templates {
    pub(super) fn clear(&mut self, isa: Isa) {
        self.isa = isa;
        self.text.clear();
        self.list.clear();
        self.placeholders.clear();
        self.rows.clear();
        self.values.clear();
        self.interner.clear();
        self.recent.clear();
        self.recent.resize(RECENT, 0);
    }

    /// What the values, the placeholders and the lines add to the block's weight.
    pub(super) fn weight(&self) -> usize {
        self.values.len() + 2 * self.placeholders.len() + self.list.len() + self.rows.len() / 3
    }

    /// For each template, whether it has the end of a line.
    pub(super) fn end_lines(&self) -> Vec<bool> {
        self.list.iter().map(|template| self.text[template.text.end() - 1] == b'\n').collect()
    }

    /// Gives up, and returns false, once the weight passes `most`.
    #[must_use]
    pub(super) fn read(&mut self, isa: Isa, text: &[u8], most: usize) -> bool {
        self.clear(isa);
        let (mut masked, mut scanner) = (std::mem::take(&mut self.masked), Scanner::default());
        let mut found = [Interval::default(); MOST_FOUND];
        let mut sorted = Sorted { values: found, line_ends: [0; MOST_FOUND] };
        // How much of the text is masked, and how much of that has not made a line yet.
        let (mut done, mut held) = (0, 0);
        while let Some(found) = scanner.scan(isa, text, &mut found) {
            let Some(last) = found.last() else { continue };
            if masked.len() < held + last.end() - done + PIECE {
                masked.resize(held + last.end() - done + PIECE, 0);
            }
            let lines = tuned!(isa, mask(text, done, found, (&mut masked, &mut held), &mut sorted));
            self.values.extend_from_slice(&sorted.values[..found.len() - lines]);
            let mut start = 0;
            for &end in &sorted.line_ends[..lines] {
                let template = self.recognize(&masked, Interval::new(start, end as usize));
                self.add_row(template);
                start = end as usize;
            }
            if start > 0 {
                masked.copy_within(start..held, 0);
            }
            (done, held) = (last.end(), held - start);
            if self.weight() > most {
                break;
            }
        }
        self.masked = masked;
        self.weight() <= most
    }

    /// As `read`, but finds no values.
    pub(super) fn read_whole_lines(&mut self, text: &[u8]) {
        self.clear(self.isa);
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let start = self.text.len();
            self.text.extend_from_slice(line.strip_suffix(b"\n").unwrap_or(line));
            self.text.push(b'\n');
            self.rows.push(self.list.len() as u32);
            self.list.push(Template {
                text: Interval::new(start, self.text.len()),
                placeholders: Interval::default(),
                uses: 1,
            });
        }
    }

    /// As `enter`, but most lines are spared the hash of all their bytes.
    #[inline(always)]
    pub(super) fn recognize(&mut self, masked: &[u8], line: Interval) -> u32 {
        let Some(reach) = line.len.checked_sub(8) else { return self.enter(masked, line) };
        let word = |quarters: u32| word_at(masked, (line.start + reach * quarters / 4) as usize);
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
    pub(super) fn enter(&mut self, masked: &[u8], line: Interval) -> u32 {
        let (bytes, new) = (&masked[line.range()], self.list.len());
        let is_it = |known: usize| self.text[self.list[known].text.range()] == *bytes;
        let number = self.interner.intern(hash(masked, line), new, is_it);
        if number == new {
            let (start, first_placeholder) = (self.text.len(), self.placeholders.len());
            self.text.extend_from_slice(bytes);
            find_all(self.isa, PLACEHOLDER, masked, line.range(), &mut self.placeholders);
            let shift = (start as u32).wrapping_sub(line.start);
            self.placeholders[first_placeholder..]
                .iter_mut()
                .for_each(|at| *at = at.wrapping_add(shift));
            let placeholders = Interval::new(first_placeholder, self.placeholders.len());
            self.list.push(Template {
                text: Interval::new(start, self.text.len()),
                placeholders,
                uses: 0,
            });
        }
        number as u32
    }

    #[inline]
    pub(super) fn add_row(&mut self, template: u32) {
        self.list[template as usize].uses += 1;
        self.rows.push(template);
    }
}

/// Adds the text from `done` on to `masked`, which holds so much, up to the end of what was `found`
/// in it. Sorts that into values and line ends, and returns the count of those.
#[inline(always)]
fn mask(
    text: &[u8],
    done: usize,
    found: &[Interval],
    (masked, held): (&mut [u8], &mut usize),
    Sorted { values, line_ends }: &mut Sorted,
) -> usize {
    #[inline(never)]
    fn copy_slowly(text: &[u8], interval: Interval, to: &mut [u8]) -> bool {
        to[..interval.len as usize].copy_from_slice(&text[interval.range()]);
        end_literal(
            &mut to[interval.len as usize],
            text.get(interval.end()).copied().unwrap_or(b'\n'),
        )
    }
    #[inline(always)]
    fn end_literal(to: &mut u8, next: u8) -> bool {
        *to = std::hint::select_unpredictable(next == b'\n', next, PLACEHOLDER);
        next == b'\n'
    }
    let (mut done, mut at, mut lines) = (done as u32, *held as u32, 0);
    for (index, &interval) in found.iter().enumerate() {
        let len = interval.start - done;
        let to = masked.get_mut(at as usize..at as usize + PIECE);
        let is_newline = match whole_piece_at::<PIECE>(text, done).zip(to) {
            Some((piece, to)) if len < PIECE as u32 => {
                to.copy_from_slice(piece);
                end_literal(&mut to[len as usize], piece[len as usize])
            }
            _ => copy_slowly(text, Interval { start: done, len }, &mut masked[at as usize..]),
        };
        (done, at) = (interval.start + interval.len, at + len + 1);
        (values[(index - lines) % MOST_FOUND], line_ends[lines % MOST_FOUND]) = (interval, at);
        lines += usize::from(is_newline);
    }
    *held = at as usize;
    lines
}

struct Sorted {
    values: [Interval; MOST_FOUND],
    /// Positions in the masked text.
    line_ends: [u32; MOST_FOUND],
}
