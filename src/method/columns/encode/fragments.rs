//! Cutting long and rare templates into fragments, which come again where the templates do not.
//!
//! A cut is made after a comma or between two options, where the bytes around it have a lower hash
//! than at the few such places on either side. So equal text is cut alike wherever it stands, and
//! each element of an array becomes the same fragment.

use super::templates::{Template, Templates};
use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{first_bits, ones, padded};
use crate::method::columns::interval::Interval;
use crate::method::low_bits::word_at;

/// A shorter template stays whole.
const MIN_LEN: u32 = 256;
/// So does one of more lines, whose placeholders are better predicted each by itself.
const MAX_LINES: u32 = 4;
/// A cut has the lowest hash of so many places on either side.
const RIVALS: usize = 6;
/// The first fragment of a line is at least this long, so that it has the line's time.
const MIN_FIRST_LEN: usize = 96;
/// Nothing is cut unless the templates that would be make up this share of the text.
const LEAST_SHARE: usize = 32;

#[derive(Default)]
pub(super) struct Cutter {
    /// The fragments of one old template after another, and each one's positions among them.
    fragments: Vec<u32>,
    fragments_of: Vec<Interval>,
    /// Where the template in hand could be cut, and the hashes there.
    places: Vec<u32>,
    hashes: Vec<u32>,
}

impl Cutter {
    /// Changes nothing unless that saves much of the templates' text. `next` is overwritten.
    pub(super) fn cut(&mut self, text_len: usize, templates: &mut Templates, next: &mut Templates) {
        let is_cut =
            |template: &Template| template.text.len >= MIN_LEN && template.uses <= MAX_LINES;
        let long: usize =
            templates.list.iter().filter(|it| is_cut(it)).map(|it| it.text.len as usize).sum();
        if long <= text_len / LEAST_SHARE {
            return;
        }
        let isa = templates.isa;
        next.clear(isa);
        self.fragments.clear();
        self.fragments_of.clear();
        for template in &templates.list {
            let (first, mut start) = (self.fragments.len(), template.text.start as usize);
            self.places.clear();
            if is_cut(template) {
                let masked = &templates.text[template.text.range()];
                tuned!(isa, self.find_cuts(isa, masked));
            }
            for end in self
                .places
                .iter()
                .map(|&at| (template.text.start + at) as usize)
                .chain([template.text.end()])
            {
                self.fragments.push(next.recognize(&templates.text, Interval::new(start, end)));
                start = end;
            }
            self.fragments_of.push(Interval::new(first, self.fragments.len()));
        }
        if templates.text.len() - next.text.len() < long / 4 {
            return;
        }
        for &old in &templates.rows {
            let fragments = &self.fragments[self.fragments_of[old as usize].range()];
            fragments.iter().for_each(|&fragment| next.add_row(fragment));
        }
        std::mem::swap(&mut templates.values, &mut next.values);
        std::mem::swap(templates, next);
    }

    /// Sets `places` to where a template is cut.
    #[inline(always)]
    fn find_cuts(&mut self, isa: Isa, masked: &[u8]) {
        let last = masked.len() - 1;
        for base in (MIN_FIRST_LEN..last).step_by(64) {
            let chunk: [u8; 65] = padded(&masked[base - 1..]);
            let is_place = |at: usize| {
                let (before, after) = (chunk[at], chunk[at + 1]);
                let starts_option = (after == b'-') | (after == b'/') | (after == b'"');
                (before == b',') | (before == b';') | (before == b' ') & starts_option
            };
            let places = bit_mask(isa, is_place) & first_bits(last - base);
            self.places.extend(ones(places).map(|at| (base + at) as u32));
        }
        self.hashes.clear();
        self.hashes.resize(RIVALS, u32::MAX);
        self.hashes.extend(self.places.iter().map(|&at| {
            let [before, after] = [at - 8, at].map(|at| word_at(masked, at as usize));
            ((before.rotate_left(29) ^ after).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
        }));
        self.hashes.resize(self.places.len() + 2 * RIVALS, u32::MAX);
        let mut kept = 0;
        for (at, around) in self.hashes.windows(2 * RIVALS + 1).enumerate() {
            self.places[kept] = self.places[at];
            kept += usize::from(around.iter().fold(u32::MAX, |a, &b| a.min(b)) == around[RIVALS]);
        }
        self.places.truncate(kept);
    }
}
