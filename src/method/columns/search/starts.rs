//! The starts of lines, up to their first few values.
//!
//! How many values it takes is found out for each template, with samples of its columns. Then most lines
//! start as the last one of their template did, but for the digits of a clock. So a start is written out
//! only where more than that has changed, and the other lines give only their clock's number.

use std::collections::VecDeque;

use super::clocks::{ClockColumns, ClockValue};
use crate::method::columns::decode::picks::Picks;
use crate::method::columns::decode::write::Filling;
use crate::method::columns::decode::{ColumnDemand, Decoder};
use crate::method::columns::interval::Interval;
use crate::method::{Bits, ClockRun, Coded, Halt, StartClass, StartReader};
use crate::time::{Precision, TimeOfDay};

/// No start has more values. Each takes a column, and the whole line may not take many more.
const MAX_VALUES: usize = 6;
/// So many lines are shown at a time.
const BATCH: usize = 2048;
const MAX_REJECTED: usize = 8;
/// Besides as much text as the block has, samples may take this much.
const FREE_LEN: usize = 64 << 10;

#[derive(Default)]
pub(super) struct StartWalker {
    clocks: ClockColumns,
    /// The columns that some start has.
    passed: Picks<u32>,
    plans: Vec<Plan>,
    text: Vec<u8>,
    found: Vec<TimeOfDay>,
    /// The latest starts that got no class. Many templates have the same first value and literal.
    rejected: VecDeque<Vec<u8>>,
    /// How much more text may be written, which bounds the time that a forged block takes.
    room: usize,
}

#[derive(Clone, Copy, Default)]
struct Plan {
    /// Positions in `passed`.
    passed: Interval,
    /// How many values its starts have. `None` if its lines are left out.
    values: Option<u8>,
    /// The class of the last start that was written out, and which of its values is its clock.
    class: Option<(u32, u8)>,
    /// That holds for all starts whose values have these keys.
    is_general: bool,
    keys: [u32; MAX_VALUES],
}

/// A start's values, by their positions among those of all columns. The last stands for no clock.
type Values = [usize; MAX_VALUES + 1];

/// Lines that have a class, joined where the precision cannot tell them apart.
struct Runs {
    ended: Vec<ClockRun>,
    /// It may have no line.
    open: ClockRun,
    /// The precision: so many seconds, and these bits of the nanoseconds.
    unit: u32,
    nanos_mask: u32,
}

impl Runs {
    fn new(precision: Precision) -> Runs {
        let unit = if precision == Precision::Minute { 60 } else { 1 };
        let nanos_mask = if precision == Precision::Fraction { u32::MAX } else { 0 };
        Runs { ended: Vec::with_capacity(BATCH), open: ClockRun::default(), unit, nanos_mask }
    }

    #[inline(always)]
    fn add(&mut self, line: u32, class: u32, ClockValue { seconds, nanos, .. }: ClockValue) {
        let (open, nanos) = (&self.open, nanos & self.nanos_mask);
        let is_in_unit = seconds.wrapping_sub(open.seconds) < self.unit;
        if !(is_in_unit & (open.end == line) & (open.class == class) & (open.nanos == nanos)) {
            self.end();
            let seconds = if self.unit == 60 { seconds - seconds % 60 } else { seconds };
            self.open = ClockRun { start: line, end: line, class, seconds, nanos };
        }
        self.open.end = line + 1;
    }

    #[inline(always)]
    fn end(&mut self) {
        if self.open.start < self.open.end {
            self.ended.push(std::mem::take(&mut self.open));
        }
    }
}

impl StartWalker {
    pub(super) fn walk(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        wanted: &Bits,
        enough: u64,
        reader: &mut dyn StartReader,
    ) -> Result<(), Halt> {
        let Some(last) = wanted.previous_set(wanted.len()) else { return Ok(()) };
        self.room = coded.text_len + FREE_LEN;
        self.find_lengths(decoder, coded, wanted, enough, reader)?;
        self.read_cells(decoder, coded)?;
        let (mut filling, mut values) = (decoder.filling(), Values::default());
        let mut runs = Runs::new(reader.precision());
        for (first, templates) in (0..).step_by(BATCH).zip(decoder.lines()[..=last].chunks(BATCH)) {
            let mut lines = (first..).zip(templates.iter().copied());
            while let Some((line, template)) =
                self.next_change(&mut lines, wanted, &mut filling, &mut values, &mut runs)
            {
                let len = self.plans[template as usize].values.unwrap_or(0).into();
                if let Some((class, clock)) =
                    self.classify(decoder, template, &values[..len], reader)
                {
                    runs.add(line, class, self.clocks.values[values[usize::from(clock)]]);
                }
            }
            runs.end();
            reader.runs(&runs.ended);
            runs.ended.clear();
        }
        Ok(())
    }

    /// Adds lines to `runs` up to one that starts in a new way. It returns that, with its `values`.
    #[inline(never)]
    fn next_change(
        &self,
        lines: &mut impl Iterator<Item = (u32, u32)>,
        wanted: &Bits,
        filling: &mut Filling<'_>,
        values: &mut Values,
        runs: &mut Runs,
    ) -> Option<(u32, u32)> {
        let (plans, passed, clocks) =
            (&self.plans[..], &self.passed.items[..], &self.clocks.values[..]);
        let (cursors, ids) = (&mut filling.cursors[..], filling.ids);
        lines.find(|&(line, template)| {
            let plan = &plans[template as usize];
            let columns = &passed[plan.passed.range()];
            let Some(len) = plan.values.filter(|_| wanted.get(line as usize)) else {
                columns.iter().for_each(|&column| cursors[column as usize].cell += 1);
                return false;
            };
            let ((start, rest), mut is_same) = (columns.split_at(len.into()), plan.is_general);
            let mut take = |at: usize| {
                values[at] = cursors[start[at] as usize].advance(ids);
                is_same &= clocks[values[at]].key == plan.keys[at];
            };
            // Most starts have a date and a clock, in one value or two.
            match start.len() {
                1 => take(0),
                2 => _ = (take(0), take(1)),
                len => (0..len).for_each(take),
            }
            rest.iter().for_each(|&column| cursors[column as usize].cell += 1);
            if let (true, Some((class, clock))) = (is_same, plan.class) {
                runs.add(line, class, clocks[values[usize::from(clock)]]);
            }
            !is_same
        })
    }

    /// Gives the templates' starts one value after another, until those that get a class have `enough`
    /// of the wanted lines.
    fn find_lengths(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        wanted: &Bits,
        enough: u64,
        reader: &mut dyn StartReader,
    ) -> Result<(), Halt> {
        self.rejected.clear();
        self.clocks.clear(decoder.directory.columns.len())?;
        let counts = decoder.line_counts_in(coded, wanted)?;
        self.plans = vec![Plan::default(); counts.len()];
        let is_likely = |template| {
            reader.is_likely(&decoder.values.text[decoder.templates.up_to(template, 0).1.range()])
        };
        let mut open: Vec<u32> = (0..counts.len() as u32)
            .filter(|&it| counts[it as usize] > 0 && is_likely(it))
            .collect();
        let mut covered = 0;
        // A stamp that no value precedes is rare, and is also found with one.
        for len in 1..=MAX_VALUES {
            for template in std::mem::take(&mut open) {
                let placeholders = decoder.templates.up_to(template, usize::MAX).0;
                let count = placeholders.len();
                if let Some(last) = placeholders.get(len - 1) {
                    self.clocks.read(decoder, coded, last.column as usize)?;
                }
                if self.has_sample(decoder, template, len.min(count), reader) {
                    self.plans[template as usize].values = Some(len.min(count) as u8);
                    covered += u64::from(counts[template as usize]);
                } else if len < count {
                    open.push(template);
                }
            }
            if covered >= enough {
                break;
            }
        }
        Ok(())
    }

    /// Whether a start of so many values gets a class with the first value of each column, or the last.
    fn has_sample(
        &mut self,
        decoder: &Decoder,
        template: u32,
        len: usize,
        reader: &mut dyn StartReader,
    ) -> bool {
        [false, true].into_iter().any(|takes_last| {
            let mut values = Values::default();
            for (value, placeholder) in
                values.iter_mut().zip(decoder.templates.up_to(template, len).0)
            {
                let (column, count) = (
                    placeholder.column as usize,
                    decoder.directory.columns[placeholder.column as usize].values,
                );
                if count == 0 {
                    return false;
                }
                *value = decoder.values.first_value(column) + if takes_last { count } else { 1 };
            }
            self.classify(decoder, template, &values[..len], reader).is_some()
        })
    }

    fn read_cells(&mut self, decoder: &mut Decoder, coded: Coded<'_>) -> Result<(), Halt> {
        let mut demands = vec![ColumnDemand::default(); decoder.directory.columns.len()];
        for (template, plan) in (0..).zip(&self.plans) {
            let start = decoder.templates.up_to(template, plan.values.unwrap_or(0).into()).0;
            start.iter().for_each(|it| demands[it.column as usize] = ColumnDemand::CELLS);
        }
        self.passed
            .gather_columns(&decoder.templates, |column| demands[column].cells)
            .join(&decoder.templates);
        let passed = self.passed.of_template.iter();
        self.plans.iter_mut().zip(passed).for_each(|(plan, &passed)| plan.passed = passed);
        decoder.read_columns(coded, demands, &mut |_, _| {})
    }

    /// Writes out a start with these values, and asks for its class.
    #[inline(never)]
    fn classify(
        &mut self,
        decoder: &Decoder,
        template: u32,
        values: &[usize],
        reader: &mut dyn StartReader,
    ) -> Option<(u32, u8)> {
        let ((placeholders, end), source) =
            (decoder.templates.up_to(template, values.len()), &decoder.values);
        // For each clock, which value has it.
        let mut holders = [0; MAX_VALUES];
        self.text.clear();
        self.found.clear();
        for (at, (placeholder, &value)) in
            (0..).zip(placeholders.iter().zip(values)).take_while(|_| self.room > 0)
        {
            self.text.extend_from_slice(&source.text[placeholder.before.range()]);
            holders[self.found.len()] = at;
            self.found.extend(self.clocks.write(
                decoder,
                placeholder.column as usize,
                value,
                &mut self.text,
            ));
        }
        self.room = self.room.saturating_sub(self.text.len() + end.len as usize);
        let found = (self.room > 0).then(|| {
            self.text.extend_from_slice(&source.text[end.range()]);
            self.ask(reader)
        });
        let plan = &mut self.plans[template as usize];
        plan.keys
            .iter_mut()
            .zip(values)
            .for_each(|(key, &value)| *key = self.clocks.values[value].key);
        plan.is_general = found.flatten().is_none_or(|it| it.is_general);
        plan.class = found.flatten().map(|StartClass { class, clock, .. }| {
            (class, clock.map_or(MAX_VALUES as u8, |clock| holders[clock]))
        });
        plan.class
    }

    fn ask(&mut self, reader: &mut dyn StartReader) -> Option<StartClass> {
        if self.rejected.contains(&self.text) {
            return None;
        }
        let class = reader.start(&self.text, &self.found);
        if class.is_none() {
            self.rejected.truncate(MAX_REJECTED - 1);
            self.rejected.push_front(self.text.clone());
        }
        class
    }
}
