//! Coding a block.
//!
//! `scan` and `templates` divide the text into templates and values, and `promote` makes more
//! values where templates multiply. `places` sorts the values into columns. `column` then codes
//! each by itself: `numbering` finds the values that came before, `cells` names them, and `values`
//! makes the new ones, with `lenders` for those of other columns and `shapes` for the rest.

mod cells;
mod column;
mod effort;
mod fields;
mod intern;
mod layouts;
mod lenders;
mod numbering;
mod pattern;
mod places;
mod promote;
mod scan;
mod shapes;
mod templates;
mod values;

use super::directory::Writer;
use super::lines::{Guessers, Shifts};
use super::{baked, parts};
use crate::cpu::Isa;
use crate::method::{Encode, huffman};
use crate::param::Tuning;
use column::ColumnCoder;
use effort::Effort;
use numbering::Scene;
use places::Places;
use promote::Promoter;
use templates::Templates;

/// A block's lines are counted by template if there are so many of them, and so many for each.
const MIN_COUNTED_LINES: usize = 256;
const LINES_PER_COUNT: usize = 8;
/// The templates' long numbers are listed if that costs well under a hundredth of the block.
const STREAMS_PER_BAKED_BYTE: usize = 80;

pub(super) struct Encoder {
    isa: Isa,
    effort: Effort,
    templates: Templates,
    promoter: Promoter,
    places: Places,
    guessers: Guessers,
    line_series: Vec<u32>,
    columns: ColumnCoder,
    directory: Writer,
    stored_templates: Vec<u8>,
    /// At each of the effort's levels for text.
    part_coders: Vec<Box<dyn Encode>>,
}

impl Encoder {
    pub(super) fn new(isa: Isa, level: u32) -> Encoder {
        let effort = Effort::at(level);
        let part_coder = |&level| (huffman::CODEC.encoder)(&Tuning::new(level));
        Encoder {
            isa,
            effort,
            templates: Templates::default(),
            promoter: Promoter::default(),
            places: Places::default(),
            guessers: Guessers::default(),
            line_series: Vec::new(),
            columns: ColumnCoder::new(isa, effort),
            directory: Writer::default(),
            stored_templates: Vec::new(),
            part_coders: effort.text_levels.iter().map(part_coder).collect(),
        }
    }

    /// Makes the parts' texts and the streams.
    fn model(&mut self, text: &[u8]) {
        self.places.assign(self.isa, text, &mut self.templates, self.effort.neighbours);
        self.stored_templates.clear();
        self.places.write_templates(text, &self.templates, &mut self.stored_templates);
        self.directory.text.clear();
        self.directory.streams.clear();
        self.write_lines();
        let Places { columns, cells, .. } = &self.places;
        self.directory.number(columns.len());
        self.columns.start_block();
        let mut done = Vec::with_capacity(columns.len());
        for _ in columns {
            let scene = Scene { isa: self.isa, text, columns, cells, done: &done };
            let column = self.columns.code(scene, &mut self.directory);
            done.push(column);
        }
        let has_counts = self.write_line_counts();
        let baked = baked::list(self.isa, &self.stored_templates);
        if baked.len() * STREAMS_PER_BAKED_BYTE < self.directory.streams.len() {
            if !has_counts {
                self.directory.number(0);
            }
            self.directory.literal(&baked);
        }
    }

    /// With these a search can count lines without reading them. They are left out if they are dear.
    fn write_line_counts(&mut self) -> bool {
        let lines = &self.templates.of_line;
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
        [&self.directory.text, &self.stored_templates].into_iter().chain(&self.columns.plain)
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
        let (lines, series) = (&self.templates.of_line, &mut self.columns.lanes.series);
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
        let is_mostly_text = len > 16 * self.directory.streams.len() || len > text_len / 12;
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
        self.templates.read(self.isa, text);
        for &cut in self.effort.promotions {
            self.promoter.promote(text, cut, &mut self.templates);
        }
        self.model(text);
        if self.texts().map(Vec::len).sum::<usize>() > parts::most_text(text.len()) {
            self.templates.read_whole_lines(text);
            self.model(text);
        }
        self.write_parts(text.len(), table, payload);
        payload.extend_from_slice(&self.directory.streams);
    }

    fn vocabulary(&self) -> Option<Vec<&[u8]>> {
        Some(self.texts().chain([&self.columns.spelled_out]).map(Vec::as_slice).collect())
    }
}
