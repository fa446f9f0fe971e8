//! Cutting templates into words or quoted strings, and finding those in which templates differ.
//!
//! Templates that differ in one *segment* alone are siblings. A segment is named by the text before it.

use std::hint::select_unpredictable as select;

use super::intern::{hash, mix};
use super::templates::Templates;
use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{first_bits, ones, padded};
use crate::method::columns::interval::Interval;
use crate::method::low_bits::word_at;

/// How templates are cut into segments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cut {
    Quoted,
    Word,
}

#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// Positions in `Templates::text`.
    pub(super) text: Interval,
    /// A hash of the text before it.
    pub(super) name: u32,
}

#[derive(Default)]
pub(super) struct Segments {
    pub(super) list: Vec<Segment>,
    /// Each template's positions in `list`.
    pub(super) of_template: Vec<Interval>,
    /// The name of each segment that makes its template the sibling of an earlier one.
    pub(super) siblings: Vec<u32>,
    /// For each segment, a hash of the rest of its template.
    surroundings: Vec<u64>,
    seen: Vec<[u32; 2]>,
}

impl Segments {
    /// Returns false if there are more than `room`.
    pub(super) fn find(&mut self, cut: Cut, templates: &Templates, room: usize) -> bool {
        self.list.clear();
        self.of_template.clear();
        self.surroundings.clear();
        let (masked, isa) = (&templates.text[..], templates.isa);
        let fits = tuned!(
            isa,
            templates.list.iter().all(
                #[inline(always)]
                |template| {
                    let first = self.list.len();
                    match cut {
                        Cut::Quoted => quoted(isa, masked, template.text, &mut self.list),
                        Cut::Word => words(isa, masked, template.text, &mut self.list),
                    }
                    self.of_template.push(Interval::new(first, self.list.len()));
                    if self.list.len() > first {
                        hash_surroundings(
                            masked,
                            template.text,
                            &self.list[first..],
                            &mut self.surroundings,
                        );
                    }
                    self.list.len() <= room
                }
            )
        );
        self.find_siblings();
        fits
    }

    /// Each slot keeps its last two hashes. That loses a few siblings, and spares a branch.
    fn find_siblings(&mut self) {
        let mask = self.list.len().next_power_of_two() - 1;
        self.seen.clear();
        self.seen.resize(mask + 1, [0; 2]);
        self.siblings.resize(self.list.len() + 1, 0);
        let mut count = 0;
        for (segment, &hash) in self.list.iter().zip(&self.surroundings) {
            let (slot, tag) = (&mut self.seen[hash as usize & mask], (hash >> 32) as u32);
            let [last, earlier] = *slot;
            *slot = [tag, select(last == tag, earlier, last)];
            self.siblings[count] = segment.name;
            count += usize::from((last == tag) | (earlier == tag));
        }
        self.siblings.truncate(count);
    }
}

/// The template's hash is a sum, from which that of one segment can be taken again.
#[inline(always)]
fn hash_surroundings(masked: &[u8], template: Interval, segments: &[Segment], out: &mut Vec<u64>) {
    let (first, mut whole, mut at) = (out.len(), 0u64, template.start as usize);
    for (index, segment) in (0u64..).zip(segments) {
        let gap = quick_hash(masked, Interval::new(at, segment.text.start as usize));
        let own = mix(index, quick_hash(masked, segment.text).into());
        whole = whole.wrapping_add(mix(!index, gap.into())).wrapping_add(own);
        out.push(own);
        at = segment.text.end();
    }
    whole = whole.wrapping_add(quick_hash(masked, Interval::new(at, template.end())));
    out[first..].iter_mut().for_each(|own| *own = whole.wrapping_sub(*own));
}

/// Most gaps and words fit one number.
#[inline(always)]
fn quick_hash(masked: &[u8], text: Interval) -> u64 {
    if text.len > 16 {
        return hash(masked, text);
    }
    let [start, end] = [text.start as usize, text.end().saturating_sub(8).max(text.start as usize)];
    let kept = first_bits(8 * text.len as usize);
    let [first, last] = [start, end].map(|at| word_at(masked, at) & kept);
    mix(text.len.into(), u128::from(last) << 64 | u128::from(first))
}

/// Finds what stands between double quotes, unless it is a key. Its name is the text before it,
/// back to the previous segment at most.
#[inline(always)]
fn quoted(isa: Isa, masked: &[u8], line: Interval, found: &mut Vec<Segment>) {
    let (mut from, mut open, mut is_escaped) = (line.start as usize, None, 0);
    for base in line.range().step_by(64) {
        let piece: [u8; 64] = padded(&masked[base..]);
        let escapes = bit_mask(isa, |at| piece[at] == b'\\');
        let quotes = bit_mask(isa, |at| piece[at] == b'"') & !(escapes << 1 | is_escaped);
        is_escaped = escapes >> 63;
        for close in ones(quotes & first_bits(line.end() - base)).map(|at| base + at) {
            let Some(open) = open.take() else {
                open = Some(close);
                continue;
            };
            if masked[close + 1] != b':' {
                if close > open + 1 {
                    let name =
                        quick_hash(masked, Interval::new(from.max(open.saturating_sub(16)), open));
                    found.push(Segment { text: Interval::new(open + 1, close), name: name as u32 });
                }
                from = close;
            }
        }
    }
}

/// Finds what stands between spaces, brackets and the like. Its name is the text from the last word
/// with a letter on.
#[inline(always)]
fn words(isa: Isa, masked: &[u8], line: Interval, found: &mut Vec<Segment>) {
    let (mut name_start, mut start) = (line.start as usize, line.start as usize);
    let mut has_letter = false;
    for base in line.range().step_by(64) {
        let piece: [u8; 64] = padded(&masked[base..]);
        let separates = |at: usize| {
            b" \t\r\n\"',;=|()[]{}<>".iter().fold(false, |any, &it| any | (piece[at] == it))
        };
        let mut letters = bit_mask(isa, |at| piece[at].is_ascii_alphabetic());
        for at in ones(bit_mask(isa, separates) & first_bits(line.end() - base)) {
            if base + at > start {
                let name = Interval::new(name_start.max(start.saturating_sub(32)), start);
                found.push(Segment {
                    text: Interval::new(start, base + at),
                    name: hash(masked, name) as u32,
                });
                name_start =
                    select(has_letter | (letters & first_bits(at) != 0), start, name_start);
            }
            (start, has_letter, letters) = (base + at + 1, false, letters & !first_bits(at));
        }
        has_letter |= letters != 0;
    }
}
