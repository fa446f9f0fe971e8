//! Choosing how a column's new values are made, and writing their shapes.

use super::intern::are_equal;
use super::lenders::Lenders;
use super::numbering::{Scene, Value};
use super::shapes::Shapes;
use crate::method::columns::directory::Writer;
use crate::method::columns::interval::Interval;
use crate::method::columns::lane;
use crate::method::columns::numbers::BIT;
use crate::method::vocabulary::{ADDRESS_DOTS, can_pair};

/// So many values are enough for a rough cost.
pub(super) const GLANCE: usize = 48;

/// The middle of a list.
pub(super) fn glance<T>(items: &[T]) -> &[T] {
    &items[items.len().saturating_sub(GLANCE) / 2..][..items.len().min(GLANCE)]
}

#[derive(Default)]
pub(super) struct Values {
    pub(super) guide: Option<usize>,
    /// Each value's number as a guide.
    pub(super) numbers: Vec<u64>,
    /// The guide's latest value at each value.
    latest: Vec<u32>,
    /// The positions of the values that are the guide's, that are the lender's, and of the others.
    guided: Vec<u32>,
    borrowed: Vec<u32>,
    own: Vec<u32>,
    lender: usize,
    /// The borrowed values' numbers in the lender.
    loans: Vec<u64>,
    /// The own values' text.
    intervals: Vec<Interval>,
    shapes: Shapes,
    has_long_numbers: bool,
    guides: Vec<u64>,
    shape_series: Vec<u32>,
}

impl Values {
    /// About what each of some values costs.
    pub(super) fn rough_cost(
        &mut self,
        scene: Scene<'_>,
        values: impl Iterator<Item = Interval>,
    ) -> u64 {
        self.intervals.clear();
        self.intervals.extend(values);
        self.shapes.divide(scene.isa, scene.text, &self.intervals);
        self.shapes.rough_cost(&self.intervals) / self.intervals.len().max(1) as u64
    }

    pub(super) fn plan(&mut self, scene: Scene<'_>, values: &[Value], lenders: &mut Lenders) {
        let lender = lenders.find(values);
        let candidates = || scene.column().neighbours.iter().copied().chain(lender);
        self.guided.clear();
        self.borrowed.clear();
        self.own.clear();
        self.own.extend(0..values.len() as u32);
        self.set_guide(scene, values, twin(scene, values, candidates()));
        if let Some(guide) = self.guide {
            let theirs = scene.values(guide);
            self.own.retain(|&at| {
                let (value, other) =
                    (values[at as usize], theirs[self.latest[at as usize] as usize]);
                let is_guided =
                    value.hash == other.hash && are_equal(scene.text, value.text, other.text);
                self.guided.extend(is_guided.then_some(at));
                !is_guided
            });
        }
        if let Some(lender) = lender.filter(|_| self.own.len() >= 4)
            && let Some(look_up) = lenders.look_up(scene, lender)
        {
            self.borrow(scene, values, lender, look_up);
        }
        self.intervals.clear();
        self.intervals.extend(self.own.iter().map(|&at| values[at as usize].text));
        self.shapes.divide(scene.isa, scene.text, &self.intervals);
        self.has_long_numbers = self.shapes.have_long_numbers();
        if self.guide.is_none() {
            let guide = self.best_guide(scene, candidates());
            self.set_guide(scene, values, guide);
        }
    }

    fn set_guide(&mut self, scene: Scene<'_>, values: &[Value], guide: Option<usize>) {
        self.guide = guide;
        self.latest.clear();
        if let Some(guide) = guide {
            self.latest.extend(scene.latest(guide, values.iter().map(|value| value.text.start)));
        }
    }

    /// Borrows what the lender has, if that seems to cost less.
    fn borrow(
        &mut self,
        scene: Scene<'_>,
        values: &[Value],
        lender: usize,
        look_up: impl Fn(&Value) -> usize,
    ) {
        let sample: Vec<Value> = glance(&self.own).iter().map(|&at| values[at as usize]).collect();
        self.loans.clear();
        self.loans
            .extend(sample.iter().map(|value| look_up(value) as u64).filter(|&loan| loan > 0));
        let stored = self.rough_cost(scene, sample.iter().map(|value| value.text));
        let (found, missed) = (self.loans.len() as u64, (sample.len() - self.loans.len()) as u64);
        let sorting = 3 * found.min(missed) * BIT;
        if lane::rough_cost(&self.loans, &[]) + found * BIT + sorting >= found * stored {
            return;
        }
        self.lender = lender;
        self.loans.clear();
        self.own.retain(|&at| {
            let loan = look_up(&values[at as usize]);
            if loan > 0 {
                self.loans.push(loan as u64);
                self.borrowed.push(at);
            }
            loan == 0
        });
    }

    /// The column whose numbers best predict the lanes of the most frequent shape.
    fn best_guide(
        &mut self,
        scene: Scene<'_>,
        candidates: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        let shape = self.shapes.list.first().filter(|shape| shape.members.len >= 16)?;
        let members = glance(&self.shapes.members[shape.members.range()]);
        let cost = |guides: &[u64]| -> u64 {
            self.shapes.lanes(shape).map(|lane| lane::rough_cost(glance(lane), guides)).sum()
        };
        let is_listed = self.has_long_numbers;
        let mut best = (cost(&[]).checked_sub(members.len() as u64 * BIT / 2)?, None);
        for candidate in candidates.filter(|&it| !(is_listed && scene.done[it].needs_lines)) {
            let positions = members.iter().map(|&at| self.intervals[at as usize].start);
            let numbers = scene.numbers(candidate);
            self.guides.clear();
            self.guides.extend(scene.latest(candidate, positions).map(u64::from));
            let listing = if is_listed { listing_cost(&self.guides) } else { 0 };
            self.guides.iter_mut().for_each(|id| *id = numbers[*id as usize]);
            best = best.min((cost(&self.guides) + listing, Some(candidate)));
        }
        best.1
    }

    /// The guide values, if they are to be stored. People search for long numbers, and with this
    /// list those can be read without the lines and the cells.
    pub(super) fn listed_guide_values(&self) -> Option<Vec<u64>> {
        let is_listed = self.guide.is_some() && self.has_long_numbers;
        is_listed.then(|| self.latest.iter().map(|&id| id.into()).collect())
    }

    /// Whether the values cannot be made without the lines.
    pub(super) fn needs_lines(&self, scene: Scene<'_>) -> bool {
        self.guide.is_some_and(|guide| !self.has_long_numbers || scene.done[guide].needs_lines)
            || !self.borrowed.is_empty() && scene.done[self.lender].needs_lines
    }

    /// The values that are stored as text.
    pub(super) fn plain(&self) -> impl Iterator<Item = Interval> + Clone {
        self.shapes.plain().iter().map(|&at| self.intervals[at as usize])
    }

    /// The values that may have grams which their value format's literals lack.
    pub(super) fn with_grams(&self, text: &[u8]) -> impl Iterator<Item = Interval> {
        // All values of a shape have the same dots.
        let may_be_address = |first_member: u32| {
            let value = self.intervals[self.shapes.members[first_member as usize] as usize];
            text[value.range()].iter().filter(|&&byte| byte == b'.').count() >= ADDRESS_DOTS
        };
        let shapes = self.shapes.list.iter().filter(move |shape| {
            shape.may_be_id
                || shape.format.has_letter_by_hex()
                || may_be_address(shape.members.start)
        });
        let members = shapes.flat_map(|shape| &self.shapes.members[shape.members.range()]);
        members.map(|&at| self.intervals[at as usize])
    }

    /// Whether one of the planned values may start or end with what can be half of a pair of words.
    pub(super) fn may_have_letters_at_edge(&self, text: &[u8], values: &[Value]) -> bool {
        let has_letters = |value: Interval| {
            let bytes = &text[value.range()];
            can_pair(bytes.iter()) || can_pair(bytes.iter().rev())
        };
        let lent = self.guided.iter().chain(&self.borrowed).map(|&at| values[at as usize].text);
        self.plain().chain(lent).any(has_letters)
            || self.shapes.list.iter().any(|shape| {
                let first = self.shapes.members[shape.members.start as usize];
                shape.format.has_letter_by_hex() || has_letters(self.intervals[first as usize])
            })
    }

    /// Writes the shapes that were planned for so many values, and sets `numbers`.
    pub(super) fn write(
        &mut self,
        scene: Scene<'_>,
        (values, part): (usize, usize),
        lanes: &mut lane::Encoder,
        out: &mut Writer,
    ) {
        let Values { shapes, numbers, guides, shape_series, own, latest, .. } = self;
        let guide_numbers = self.guide.map_or(&[][..], |guide| scene.numbers(guide));
        let guide_at = |at: u32| guide_numbers[latest[at as usize] as usize];
        let others = [&self.guided, &self.borrowed, shapes.plain()];
        let count = shapes.list.len() + others.iter().filter(|list| !list.is_empty()).count();
        out.number(count);
        numbers.clear();
        numbers.resize(values, 0);
        shape_series.resize(if count > 1 { values } else { 0 }, 0);
        let mut shape_numbers = 0..;
        let mut enrol = |members: &mut dyn Iterator<Item = u32>| {
            if let Some(shape) = shape_numbers.next().filter(|_| count > 1) {
                members.for_each(|at| shape_series[at as usize] = shape);
            }
        };
        for shape in &shapes.list {
            let members = shapes.members[shape.members.range()].iter().map(|&at| own[at as usize]);
            enrol(&mut members.clone());
            guides.clear();
            let is_guide_at_hand =
                |it: usize| !(self.has_long_numbers && scene.done[it].needs_lines);
            // The lanes of one id are searched together, and by themselves.
            if self.guide.is_some_and(is_guide_at_hand) && !shape.format.splits_run() {
                guides.extend(members.clone().map(guide_at));
            }
            out.format(shape.members.len as usize);
            let mut own_lanes = shapes.lanes(shape);
            for slot in &shape.format.slots {
                out.literal(&slot.before);
                slot.form.write(&mut out.text);
                if slot.form.packed_len() == 0 {
                    lanes.encode(own_lanes.next().unwrap_or_default(), guides, &mut out.bits);
                    out.stream();
                }
            }
            out.end_format(&shape.format.end);
            out.streams.extend_from_slice(&shapes.packed[shape.packed.range()]);
            let last = shapes.lanes(shape).last().unwrap_or_default();
            members.zip(last).for_each(|(at, &number)| numbers[at as usize] = number);
        }
        if !self.guided.is_empty() {
            enrol(&mut self.guided.iter().copied());
            out.guided(self.guided.len());
            self.guided.iter().for_each(|&at| numbers[at as usize] = guide_at(at));
        }
        if !self.borrowed.is_empty() {
            enrol(&mut self.borrowed.iter().copied());
            out.borrowed(self.borrowed.len(), scene.this() - self.lender);
            lanes.encode(&self.loans, &[], &mut out.bits);
            out.stream();
            let theirs = scene.numbers(self.lender);
            for (&at, &loan) in self.borrowed.iter().zip(&self.loans) {
                numbers[at as usize] = theirs[loan as usize];
            }
        }
        if !shapes.plain().is_empty() {
            enrol(&mut shapes.plain().iter().map(|&at| own[at as usize]));
            out.plain(shapes.plain().len(), part);
        }
        if count > 1 {
            lanes.series.encode(&shape_series[..], &mut out.bits);
            out.stream();
        }
    }
}

/// About what a lane of these guide values costs. Steps of one length cost next to nothing.
fn listing_cost(ids: &[u64]) -> u64 {
    let steps: Vec<u64> = ids.windows(2).map(|pair| pair[1].abs_diff(pair[0])).collect();
    lane::rough_cost(&steps, &[])
}

/// The column whose latest value is most often the very value that comes, if that is often.
fn twin(
    scene: Scene<'_>,
    values: &[Value],
    candidates: impl Iterator<Item = usize>,
) -> Option<usize> {
    let sample = glance(values).iter().step_by(values.len().min(GLANCE).div_ceil(16));
    let hits = candidates.map(|candidate| {
        let latest = scene.latest(candidate, sample.clone().map(|value| value.text.start));
        let theirs = scene.values(candidate);
        let is_hit = |&(id, value): &(u32, &Value)| theirs[id as usize].hash == value.hash;
        (latest.zip(sample.clone()).filter(is_hit).count(), candidate)
    });
    hits.max().filter(|&(hits, _)| 3 * hits >= sample.len().max(4)).map(|(_, twin)| twin)
}
