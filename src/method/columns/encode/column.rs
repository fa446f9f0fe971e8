//! Coding one column: its cells and its values.

use super::cells::Cells;
use super::effort::Effort;
use super::lenders::Lenders;
use super::numbering::{Done, Memory, Numbering, Scene};
use super::shapes::PLAIN_BYTE_COST;
use super::values::{GLANCE, Values};
use crate::cpu::Isa;
use crate::method::columns::directory::{Habits, Writer};
use crate::method::columns::interval::Interval;
use crate::method::columns::lane;
use crate::method::columns::numbers::{self, BIT};
use crate::method::columns::parts::{FIRST_PLAIN, MAX_PARTS};
use crate::method::low_bits;
use crate::method::vocabulary::{WORD_LEN, can_pair};

/// So much plain text of ids gets a part, and thus a code, of its own.
const OWN_PART: usize = 2 << 10;

pub(super) struct ColumnCoder {
    effort: Effort,
    pub(super) lanes: lane::Encoder,
    /// The texts of the plain parts.
    pub(super) plain: Vec<Vec<u8>>,
    /// What no part shows of the vocabulary: the values whose value format can make a word or an id,
    /// and the pairs of words that reach out of a value.
    pub(super) spelled_out: Vec<u8>,
    numbering: Numbering,
    cells: Cells,
    values: Values,
    lenders: Lenders,
    /// The stream of the cells.
    coded_cells: low_bits::Writer,
}

impl ColumnCoder {
    pub(super) fn new(isa: Isa, effort: Effort) -> ColumnCoder {
        let series = numbers::Encoder::new(isa, effort.tables, 8 * effort.sample.0);
        let margin = if effort.is_thorough { 64 } else { 2 };
        ColumnCoder {
            effort,
            lanes: lane::Encoder::new(series, effort.sample, margin),
            plain: Vec::new(),
            spelled_out: Vec::new(),
            numbering: Numbering::default(),
            cells: Cells::default(),
            values: Values::default(),
            lenders: Lenders::default(),
            coded_cells: low_bits::Writer::default(),
        }
    }

    pub(super) fn start_block(&mut self) {
        self.plain.clear();
        self.spelled_out.clear();
        self.lenders.clear();
    }

    pub(super) fn code(&mut self, scene: Scene<'_>, out: &mut Writer) -> Done {
        let habits = if self.effort.is_thorough {
            let habits = self.try_both(scene);
            self.code_cells(scene, habits);
            habits
        } else {
            let (habits, expected) = self.judge_by_start(scene);
            self.code_cells_or_think_again(scene, habits, expected)
        };
        self.values.plan(scene, &self.numbering.values, &mut self.lenders);
        let part = self.store_plain(scene.text);
        for value in self.values.with_grams(scene.text) {
            self.spelled_out.extend_from_slice(&scene.text[value.range()]);
            self.spelled_out.push(b'\n');
        }
        if self.values.may_have_letters_at_edge(scene.text, &self.numbering.values) {
            self.spell_out_pairs(scene);
        }
        self.write(scene, habits, part, out);
        if self.effort.borrows {
            self.lenders.offer(scene.this(), &self.numbering.values);
        }
        Done::new(&self.numbering, &self.values.numbers, self.values.needs_lines(scene))
    }

    fn spell_out_pairs(&mut self, scene: Scene<'_>) {
        let mut last: [&[u8]; 2] = [&[]; 2];
        for cell in scene.own_cells().iter().filter(|cell| cell.len > 0) {
            for (at, last) in
                [cell.start.saturating_sub(1), cell.start + cell.len].into_iter().zip(&mut last)
            {
                let (before, after) = scene.text.split_at(at as usize);
                let [b' ', after @ ..] = after else { continue };
                let around = &scene.text[before.len().saturating_sub(WORD_LEN)..]
                    [..before.len().min(WORD_LEN) + 1 + after.len().min(WORD_LEN)];
                if can_pair(before.iter().rev())
                    && can_pair(after.iter())
                    && std::mem::replace(last, around) != around
                {
                    self.spelled_out.extend_from_slice(around);
                    self.spelled_out.push(b'\n');
                }
            }
        }
    }

    /// Numbers the first `len` cells, and chooses habits for them.
    fn plan_cells(&mut self, scene: Scene<'_>, len: usize, memory: Memory) -> (Habits, u64) {
        self.numbering.start(scene.column());
        self.numbering.extend(scene, len, memory);
        let sample_len = self.effort.sample_len(scene.own_cells().len());
        self.cells.choose(
            scene,
            &self.numbering,
            (&self.effort, sample_len),
            &mut self.lanes.series,
        )
    }

    fn code_cells(&mut self, scene: Scene<'_>, habits: Habits) {
        self.coded_cells.clear();
        self.lanes
            .series
            .encode(self.cells.series(scene, &self.numbering, habits), &mut self.coded_cells);
    }

    /// A column's start can mislead, as where a date changes only later. Returns the habits in use.
    fn code_cells_or_think_again(
        &mut self,
        scene: Scene<'_>,
        habits: Habits,
        expected: u64,
    ) -> Habits {
        self.code_cells(scene, habits);
        let (all, cost) = (scene.own_cells().len(), 8 * BIT * self.coded_cells.len() as u64);
        // Another look takes time for each cell, and some at any rate.
        if cost < expected + expected / 4 + (all as u64 / 8 + 512) * BIT {
            return habits;
        }
        let (better, estimate) =
            self.cells.choose(scene, &self.numbering, (&self.effort, all), &mut self.lanes.series);
        if better == habits || estimate >= cost + self.effort.price_of_guesses(habits, all) {
            return habits;
        }
        self.code_cells(scene, better);
        better
    }

    /// Numbers the cells with the memory that suits the first few, unless the rest prove it wrong.
    /// Returns the habits, and about what all cells then cost.
    fn judge_by_start(&mut self, scene: Scene<'_>) -> (Habits, u64) {
        let all = scene.own_cells().len();
        let len = all.min((2 * self.effort.sample_len(all)).max(1024));
        let (plan, early) = self.judge_by(scene, len);
        if len == all {
            return plan;
        }
        let late = self.numbering.recalled + self.numbering.sampled_repeats();
        // So it is with a job that goes through the same long list again.
        let start_misleads = 3 * late > all && late / (4 * early + 1) > all / len;
        if start_misleads { self.judge_by(scene, all).0 } else { plan }
    }

    /// Numbers the cells with the memory that suits the first `len`. Also returns how many of those
    /// a long memory recalls.
    fn judge_by(&mut self, scene: Scene<'_>, len: usize) -> ((Habits, u64), usize) {
        let (mut habits, mut cost) = self.plan_cells(scene, len, Memory::Long);
        let Numbering { recalled, ref values, .. } = self.numbering;
        let recalls = recalled * 64 >= values.len() || values.len() * 8 < len;
        let mut memory = if recalls { Memory::Long } else { Memory::Short };
        if recalls && recalled >= GLANCE && self.is_cheaper_to_forget(scene, cost) {
            memory = Memory::Short;
            (habits, cost) = self.plan_cells(scene, len, memory);
        }
        self.numbering.extend(scene, scene.own_cells().len(), memory);
        ((habits, cost * scene.own_cells().len() as u64 / len as u64), recalled)
    }

    /// Whether the values that came before seem to cost less if they are stored again.
    fn is_cheaper_to_forget(&mut self, scene: Scene<'_>, cells_cost: u64) -> bool {
        let cells = &scene.own_cells()[..self.numbering.ids.len()];
        let changed = cells.iter().rev().filter(|cell| cell.len > 0).take(GLANCE);
        let intervals = changed.map(|cell| Interval { start: cell.start, len: cell.len });
        let (recalled, each) = (self.numbering.recalled, self.values.rough_cost(scene, intervals));
        let stored = recalled + self.numbering.values.len();
        let sorting = 2 * stored.min(cells.len() - stored) as u64 * BIT;
        recalled as u64 * each + sorting < cells_cost
    }

    /// Numbers the cells with the memory that makes the column shorter.
    fn try_both(&mut self, scene: Scene<'_>) -> Habits {
        let all = scene.own_cells().len();
        let habits = self.plan_cells(scene, all, Memory::Long).0;
        if self.numbering.recalled < GLANCE {
            return habits;
        }
        let (long, short) =
            (self.try_out(scene, habits), self.plan_cells(scene, all, Memory::Short).0);
        if self.try_out(scene, short) < long {
            return short;
        }
        self.numbering.start(scene.column());
        self.numbering.extend(scene, all, Memory::Long);
        habits
    }

    /// What the column costs as its cells are planned now.
    fn try_out(&mut self, scene: Scene<'_>, habits: Habits) -> u64 {
        let mut trial = Writer::default();
        self.code_cells(scene, habits);
        self.values.plan(scene, &self.numbering.values, &mut self.lenders);
        self.write(scene, habits, FIRST_PLAIN, &mut trial);
        let plain: u64 = self.values.plain().map(|value| u64::from(value.len) + 1).sum();
        (trial.text.len() + trial.streams.len()) as u64 * 8 * BIT + plain * PLAIN_BYTE_COST
    }

    /// The cells have been coded with these habits.
    fn write(&mut self, scene: Scene<'_>, habits: Habits, part: usize, out: &mut Writer) {
        let listed = self.values.listed_guide_values();
        out.habits(scene.this(), Habits { guide: self.values.guide, ..habits }, listed.is_some());
        if let Some(listed) = listed {
            self.lanes.encode(&listed, &[], &mut out.bits);
            out.stream();
        }
        std::mem::swap(&mut out.bits, &mut self.coded_cells);
        out.stream();
        self.values.write(scene, (self.numbering.values.len(), part), &mut self.lanes, out);
    }

    /// Appends the plain values to a part, and returns its number.
    fn store_plain(&mut self, text: &[u8]) -> usize {
        let values = self.values.plain().map(|value| &text[value.range()]);
        let len: usize = values.clone().map(|value| value.len() + 1).sum();
        // Names, paths and phrases stay together, since they repeat from one column to the next.
        let is_id = |value: &[u8]| {
            value.iter().filter(|byte| !byte.is_ascii_alphanumeric()).count() <= value.len() / 16
        };
        let are_ids = values.clone().take(8).all(is_id) && len > 12 * values.clone().count();
        let has_room = FIRST_PLAIN + self.plain.len() < MAX_PARTS;
        if len > 0 && self.plain.is_empty() {
            self.plain.push(Vec::new());
        }
        let mut part = 0;
        if len >= OWN_PART && are_ids && has_room {
            part = self.plain.len();
            self.plain.push(Vec::with_capacity(len));
        }
        for value in values {
            self.plain[part].extend_from_slice(value);
            self.plain[part].push(b'\n');
        }
        FIRST_PLAIN + part
    }
}
