//! Coding a block.
//!
//! `scan` and `templates` divide the text into templates and values. Where templates multiply,
//! `fragments` cuts the long ones, and `promote` makes more values. `placeholders` sorts the values
//! into columns. `column` then codes each by itself: `numbering` finds the values that came before,
//! `cells` names them, and `values` makes the new ones, with `lenders` for those of other columns and
//! `shapes` for the rest.
//!
//! Memory grows with the values and not with the text, and a hex dump has ten times as many as a
//! log. So each step adds up a *weight*, in units of about 55 bytes, and gives up on a text that
//! is too heavy for one block.

mod cells;
mod column;
mod effort;
mod format;
mod fragments;
mod intern;
mod layouts;
mod lenders;
mod numbering;
mod placeholders;
mod preview;
mod promote;
mod scan;
mod segments;
mod shapes;
mod slots;
mod stored_templates;
mod templates;
mod values;

pub(crate) use preview::Preview;

use super::directory::Writer;
use super::lines::{Guessers, Shifts};
use super::{baked, parts};
use crate::cpu::Isa;
use crate::method::{Encode, huffman};
use crate::param::Tuning;
use column::ColumnCoder;
use effort::Effort;
use fragments::Cutter;
use numbering::Scene;
use placeholders::Placeholders;
use promote::Promoter;
use stored_templates::StoredTemplates;
use templates::Templates;

/// A block's lines are counted by template if there are so many of them, and so many for each.
const MIN_COUNTED_LINES: usize = 256;
const LINES_PER_COUNT: usize = 4;
/// The templates' long numbers are listed if that costs well under a hundredth of the block.
const STREAMS_PER_BAKED_BYTE: usize = 80;
/// The most weight in a block of up to 4 MiB. A larger block may have as much for each 4 MiB.
const MAX_WEIGHT: usize = 750_000;
/// A double block may have less, since its text takes the memory.
const MAX_DOUBLE_WEIGHT: usize = MAX_WEIGHT / 5 * 3;

pub(super) struct Encoder {
    isa: Isa,
    level: u32,
    /// Of the texts that have used the buffers: the most weight, and whether one was a double block.
    most_weight: usize,
    has_doubled: bool,
    effort: Effort,
    templates: Templates,
    /// For the steps that make new templates of the old.
    spare: Templates,
    cutter: Cutter,
    promoter: Promoter,
    placeholders: Placeholders,
    guessers: Guessers,
    line_series: Vec<u32>,
    columns: ColumnCoder,
    directory: Writer,
    stored_templates: StoredTemplates,
    /// At each of the effort's levels for text.
    part_coders: Vec<Box<dyn Encode>>,
}

impl Encoder {
    pub(super) fn new(isa: Isa, level: u32) -> Encoder {
        let effort = Effort::at(level);
        let part_coder = |&level| (huffman::CODEC.encoder)(&Tuning::new(level));
        Encoder {
            isa,
            level,
            most_weight: 0,
            has_doubled: false,
            effort,
            templates: Templates::default(),
            spare: Templates::default(),
            cutter: Cutter::default(),
            promoter: Promoter::default(),
            placeholders: Placeholders::default(),
            guessers: Guessers::default(),
            line_series: Vec::new(),
            columns: ColumnCoder::new(isa, effort),
            directory: Writer::default(),
            stored_templates: StoredTemplates::default(),
            part_coders: effort.text_levels.iter().map(part_coder).collect(),
        }
    }

    /// Sorts the text into templates and columns, and returns its weight unless that passes `most`.
    fn divide(&mut self, text: &[u8], most: usize) -> Option<usize> {
        if !self.templates.read(self.isa, text, most) {
            return None;
        }
        self.cutter.cut(text.len(), &mut self.templates, &mut self.spare);
        let mut segments = 0;
        for &cut in self.effort.promotions {
            let room = most.checked_sub(self.templates.weight()).filter(|&it| it >= segments)?;
            segments = segments.max(self.promoter.promote(
                text,
                cut,
                (&mut self.templates, &mut self.spare),
                room,
            ));
        }
        let weight = Some(self.templates.weight() + segments).filter(|&it| it <= most)?;
        self.placeholders.assign(self.isa, text, &mut self.templates, self.effort.neighbours);
        let longest =
            self.placeholders.columns.iter().map(|column| column.cells.len).max().unwrap_or(0);
        Some(weight + 2 * longest as usize).filter(|&it| it <= most)
    }

    /// Makes the parts' texts and the streams.
    fn model(&mut self, text: &[u8]) {
        self.stored_templates.write(text, &self.templates, &self.placeholders);
        self.directory.text.clear();
        self.directory.streams.clear();
        self.write_lines();
        let Placeholders { columns, cells, .. } = &self.placeholders;
        self.directory.number(columns.len());
        self.columns.start_block();
        let mut done = Vec::with_capacity(columns.len());
        for _ in columns {
            let scene = Scene { isa: self.isa, text, columns, cells, done: &done };
            let column = self.columns.code(scene, &mut self.directory);
            done.push(column);
        }
        let has_counts = self.write_line_counts();
        let baked = baked::list(self.isa, &self.stored_templates.text);
        if baked.len() * STREAMS_PER_BAKED_BYTE < self.directory.streams.len() {
            if !has_counts {
                self.directory.number(0);
            }
            self.directory.literal(&baked);
        }
    }

    /// With these a search can count lines without reading them. They are left out if they are dear.
    fn write_line_counts(&mut self) -> bool {
        let lines = self.stored_templates.of_line(&self.templates);
        self.line_series.clear();
        self.line_series.resize(lines.iter().max().map_or(0, |&last| last as usize + 1), 0);
        lines.iter().for_each(|&template| self.line_series[template as usize] += 1);
        let are_cheap =
            lines.len() >= MIN_COUNTED_LINES.max(LINES_PER_COUNT * self.line_series.len());
        if are_cheap {
            self.columns.lanes.series.encode(&self.line_series, &mut self.directory.bits);
            self.directory.stream();
        }
        are_cheap
    }

    fn texts(&self) -> impl Iterator<Item = &Vec<u8>> {
        [&self.directory.text, &self.stored_templates.text].into_iter().chain(&self.columns.plain)
    }

    fn write_lines(&mut self) {
        /// The shifts, and how many of the guessers are heeded.
        const TRIALS: [(Shifts, usize); 7] = [
            ([16, 64], 2),
            ([64, 64], 0),
            ([6, 32], 2),
            ([32, 64], 1),
            ([2, 16], 2),
            ([10, 32], 2),
            ([21, 64], 1),
        ];
        let (lines, series) =
            (self.stored_templates.of_line(&self.templates), &mut self.columns.lanes.series);
        let sample = &lines[..lines.len().min(2 * self.effort.sample_len(lines.len()))];
        let trials = if self.effort.is_thorough { &TRIALS } else { &TRIALS[..3] };
        let &(shifts, heeded) = trials
            .iter()
            .min_by_key(|&&(shifts, heeded)| {
                self.guessers.encode(shifts, heeded, sample, &mut self.line_series);
                series.estimate(&self.line_series)
            })
            .expect("there are trials");
        self.guessers.encode(shifts, heeded, lines, &mut self.line_series);
        self.directory.number(lines.len());
        shifts.into_iter().for_each(|shift| self.directory.number(shift as usize));
        series.encode(&self.line_series, &mut self.directory.bits);
        self.directory.stream();
    }

    fn write_parts(&mut self, text_len: usize, table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let mut coders = std::mem::take(&mut self.part_coders);
        // Where the columns hold little, the size is made or lost in the texts.
        let len: usize = self.texts().take(parts::FIRST_PLAIN + 1).map(Vec::len).sum();
        let is_mostly_text = len > 4 * self.directory.streams.len() || len > text_len / 12;
        for (number, part) in self.texts().enumerate() {
            let holds_ids = number > parts::FIRST_PLAIN;
            let choice = if holds_ids { 0 } else { 1 + usize::from(is_mostly_text) };
            let last = coders.len() - 1;
            parts::write(part, &mut *coders[choice.min(last)], table, payload);
        }
        self.part_coders = coders;
    }
}

impl Encode for Encoder {
    fn encode(&mut self, text: &[u8], table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        self.encode_if_it_fits(text, usize::MAX, table, payload);
    }

    fn encode_if_it_fits(
        &mut self,
        text: &[u8],
        block_size: usize,
        table: &mut Vec<u8>,
        payload: &mut Vec<u8>,
    ) -> bool {
        let is_double = text.len() > block_size;
        let most = match is_double {
            true => MAX_DOUBLE_WEIGHT,
            false => MAX_WEIGHT.saturating_mul(block_size.div_ceil(4 << 20)),
        };
        // Each text swells other buffers, so a heavy one shares them with no other.
        let heavy = if is_double || self.has_doubled { MAX_DOUBLE_WEIGHT } else { most / 5 * 4 };
        if self.most_weight > heavy {
            *self = Encoder::new(self.isa, self.level);
        }
        let Some(weight) = self.divide(text, most) else {
            self.most_weight = usize::MAX;
            return false;
        };
        if weight > heavy && self.most_weight > 0 {
            *self = Encoder::new(self.isa, self.level);
            self.divide(text, most);
        }
        self.most_weight = self.most_weight.max(weight);
        self.has_doubled |= is_double;
        self.model(text);
        if self.texts().map(Vec::len).sum::<usize>() > parts::most_text(text.len()) {
            self.templates.read_whole_lines(text);
            self.placeholders.assign(self.isa, text, &mut self.templates, self.effort.neighbours);
            self.model(text);
        }
        self.write_parts(text.len(), table, payload);
        payload.extend_from_slice(&self.directory.streams);
        true
    }

    fn is_extended(&self) -> bool {
        self.stored_templates.are_cut
    }

    fn vocabulary(&self) -> Option<Vec<&[u8]>> {
        Some(self.texts().chain([&self.columns.spelled_out]).map(Vec::as_slice).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_buffer_grows_with_the_values_of_a_text_that_is_refused() {
        let mut rng = fastrand::Rng::with_seed(1);
        let words = |rng: &mut fastrand::Rng, alphabet: &[u8]| -> Vec<u8> {
            let word =
                |at: usize| [alphabet[rng.usize(..alphabet.len())], b"\n "[(at % 30).min(1)]];
            (0..2 << 20).flat_map(word).collect()
        };
        for alphabet in [&b"0123456789"[..], b"abcdef12", b"abcdefgh"] {
            let (text, mut encoder) = (words(&mut rng, alphabet), Encoder::new(Isa::detect(), 6));
            assert!(!encoder.encode_if_it_fits(&text, 4 << 20, &mut vec![], &mut vec![]));
            let Templates { values, placeholders, .. } = &encoder.templates;
            assert!(values.len() + 2 * placeholders.len() < MAX_WEIGHT + MAX_WEIGHT / 10);
            assert!(encoder.placeholders.cells.is_empty());
        }
    }

    #[test]
    fn a_text_that_is_too_heavy_is_refused_even_if_its_fragments_would_not_be() {
        let text: String =
            (1..900).map(|len| format!("[{}]\n", "{\"n\":1},".repeat(len))).collect();
        let mut encoder = Encoder::new(Isa::detect(), 6);
        assert!(!encoder.encode_if_it_fits(text.as_bytes(), 4 << 20, &mut vec![], &mut vec![]));
    }
}
