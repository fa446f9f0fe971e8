//! Sorting values by their *layout*: their text with a 0 for each digit.
//!
//! The values of a layout have their slots at the same offsets. The least and the greatest byte at
//! each offset tell all that is needed to choose a value format.

use super::intern::{Interner, hash, keep, piece_at};
use crate::method::columns::interval::Interval;

const PIECE: usize = 32;
const MAX_LEN: usize = 4 * PIECE;
pub(super) const DIGIT: u8 = b'0';
/// What a value has for a layout if it is too long, or if there are too many.
pub(super) const NO_LAYOUT: u32 = u32::MAX;

/// Which letters count as digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Digits {
    #[default]
    Decimal,
    LowerHex,
    UpperHex,
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// Where its first piece is in the lists of `Layouts`.
    first: usize,
    len: usize,
    pub(super) values: usize,
}

/// A layout's bytes, and the least and the greatest that its values have at each offset.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) masked: &'a [u8],
    pub(super) least: &'a [u8],
    pub(super) greatest: &'a [u8],
}

#[derive(Default)]
pub(super) struct Layouts {
    pub(super) digits: Digits,
    pub(super) list: Vec<Layout>,
    pub(super) of_value: Vec<u32>,
    masked: Vec<[u8; PIECE]>,
    least: Vec<[u8; PIECE]>,
    greatest: Vec<[u8; PIECE]>,
    interner: Interner,
    /// For each length, the last layout that had it.
    last_of_len: Vec<u32>,
}

impl Layouts {
    pub(super) fn view(&self, layout: usize) -> View<'_> {
        let Layout { first, len, .. } = self.list[layout];
        let [masked, least, greatest] = [&self.masked, &self.least, &self.greatest]
            .map(|pieces| &pieces[first..].as_flattened()[..len]);
        View { masked, least, greatest }
    }

    /// The positions of a few of a layout's values, from all over the list, each with that of the next.
    pub(super) fn neighbours(&self, layout: usize) -> impl Iterator<Item = [usize; 2]> {
        const PAIRS: usize = 12;
        const REACH: usize = 16;
        let len = self.of_value.len();
        (0..len).step_by(len.div_ceil(PAIRS)).filter_map(move |from| {
            let mut own =
                (from..len.min(from + REACH)).filter(|&at| self.of_value[at] as usize == layout);
            Some([own.next()?, own.next()?])
        })
    }

    #[inline(always)]
    pub(super) fn sort(&mut self, text: &[u8], values: &[Interval]) {
        self.digits = likely_digits(text, values);
        self.list.clear();
        self.of_value.clear();
        [&mut self.masked, &mut self.least, &mut self.greatest].into_iter().for_each(Vec::clear);
        self.interner.clear();
        self.last_of_len.resize(MAX_LEN + 1, 0);
        let letters = match self.digits {
            Digits::Decimal => DIGIT,
            Digits::LowerHex => b'a',
            Digits::UpperHex => b'A',
        };
        for (index, &value) in values.iter().enumerate() {
            // Values that share no layouts are text, and it is no use going on.
            if self.list.len() > 128 + index / 2 {
                self.of_value.resize(values.len(), NO_LAYOUT);
                return;
            }
            let layout = match value.len as usize {
                ..=32 => self.enter::<1>(text, value, letters),
                33..=64 => self.enter::<2>(text, value, letters),
                65..=MAX_LEN => self.enter::<4>(text, value, letters),
                _ => NO_LAYOUT,
            };
            self.of_value.push(layout);
        }
    }

    #[inline(always)]
    fn enter<const PIECES: usize>(&mut self, text: &[u8], value: Interval, letters: u8) -> u32 {
        let len = value.len as usize;
        let (mut pieces, mut masked) = ([[0; PIECE]; PIECES], [[0; PIECE]; PIECES]);
        for at in 0..PIECES {
            pieces[at] = piece_at(text, value.start + (PIECE * at) as u32);
            let kept: [u8; PIECE] = keep(value.len.saturating_sub((PIECE * at) as u32));
            for offset in 0..PIECE {
                let byte = pieces[at][offset];
                let is_digit = (byte.wrapping_sub(DIGIT) < 10) | (byte.wrapping_sub(letters) < 6);
                masked[at][offset] = if is_digit { DIGIT } else { byte } & kept[offset];
            }
        }
        let is_alike = |first: usize| self.masked[first..].first_chunk() == Some(&masked);
        let mut number = self.last_of_len[len] as usize;
        if self.list.get(number).is_none_or(|last| last.len != len || !is_alike(last.first)) {
            number = self.look_up(&masked, len);
            self.last_of_len[len] = number as u32;
        }
        let layout = &mut self.list[number];
        layout.values += 1;
        let range = layout.first..layout.first + PIECES;
        let bounds = self.least[range.clone()].iter_mut().zip(&mut self.greatest[range]);
        for ((least, greatest), piece) in bounds.zip(&pieces) {
            let (mut low, mut high) = (*least, *greatest);
            for offset in 0..PIECE {
                (low[offset], high[offset]) =
                    (low[offset].min(piece[offset]), high[offset].max(piece[offset]));
            }
            (*least, *greatest) = (low, high);
        }
        number as u32
    }

    #[inline(never)]
    fn look_up(&mut self, masked: &[[u8; PIECE]], len: usize) -> usize {
        let is_it = |known: usize| {
            let Layout { first, len: known_len, .. } = self.list[known];
            known_len == len && self.masked[first..].starts_with(masked)
        };
        let number = self.interner.intern(
            hash(masked.as_flattened(), Interval::new(0, len)),
            self.list.len(),
            is_it,
        );
        if number == self.list.len() {
            self.list.push(Layout { first: self.masked.len(), len, values: 0 });
            self.masked.extend(masked);
            self.least.resize(self.masked.len(), [u8::MAX; PIECE]);
            self.greatest.resize(self.masked.len(), [0; PIECE]);
        }
        number
    }
}

/// Hex, if a fair share of some values has a word that can hardly be anything else.
fn likely_digits(text: &[u8], values: &[Interval]) -> Digits {
    let (sample, mut votes) = (values.iter().step_by(values.len().div_ceil(12).max(1)), [0, 0]);
    for value in sample.clone() {
        let bytes = &text[value.range()];
        let mut words = bytes[..bytes.len().min(MAX_LEN)].split(|byte| !byte.is_ascii_hexdigit());
        let is_hex = |word: &&[u8]| {
            (word.len() >= 6 || word.len() >= 2 && word.len() + 2 >= bytes.len())
                && word.iter().any(u8::is_ascii_alphabetic)
                && word.iter().any(u8::is_ascii_digit)
        };
        if let Some(word) = words.find(is_hex) {
            votes[usize::from(word.iter().any(u8::is_ascii_uppercase))] += 1;
        }
    }
    match votes {
        [lower, upper] if 4 * lower.max(upper) < sample.len().max(1) => Digits::Decimal,
        [lower, upper] if lower >= upper => Digits::LowerHex,
        _ => Digits::UpperHex,
    }
}
