//! Dividing values among value formats, and reading their lanes.

use std::cmp::Reverse;
use std::ops::Range;

use super::format::{MAX_VARYING, ValueFormat, Variant};
use super::intern::{Register, mix};
use super::layouts::{DIGIT, Digits, Layouts, View};
use super::slots;
use crate::compat::array_windows;
use crate::cpu::{Isa, tuned};
use crate::method::columns::directory::{MAX_SHAPES, MAX_SLOTS};
use crate::method::columns::form::{Form, POWERS_OF_TEN};
use crate::method::columns::interval::Interval;
use crate::method::columns::lane;
use crate::method::columns::numbers::BIT;
use crate::method::vocabulary;

/// The other shapes are plain, guided and borrowed.
const MAX_FORMATS: usize = MAX_SHAPES - 3;
/// A number of so many digits is one that people search for.
const LONG_NUMBER: usize = 6;
/// About what a byte of plain text costs.
pub(super) const PLAIN_BYTE_COST: u64 = 4 * BIT;

pub(super) struct Shape {
    pub(super) format: ValueFormat,
    /// Positions in `Shapes::members`.
    pub(super) members: Interval,
    /// Where its lanes start in `Shapes::lanes`, and how many they are.
    first_lane: usize,
    lanes: usize,
    /// Positions in `Shapes::packed`.
    pub(super) packed: Interval,
    /// Whether its values may have the grams of an id.
    pub(super) may_be_id: bool,
}

#[derive(Default)]
pub(super) struct Shapes {
    /// The most frequent first.
    pub(super) list: Vec<Shape>,
    /// The positions of the values, shape by shape, and last of those that fit no value format.
    pub(super) members: Vec<u32>,
    pub(super) packed: Vec<u8>,
    lanes: Vec<u64>,
    layouts: Layouts,
    /// The layouts that differ only in the lengths of their runs, and how many values they have.
    families: Register<(Vec<usize>, usize)>,
    /// Each layout's shape, and where its slots' offsets start in `offsets`.
    uses: Vec<Option<(u32, u32)>>,
    offsets: Vec<[u8; 3]>,
    /// For each value of a shape, where it starts in the text and in `offsets`.
    rows: Vec<(u32, u32)>,
}

impl Shapes {
    pub(super) fn lanes(&self, shape: &Shape) -> impl Iterator<Item = &[u64]> {
        self.lanes[shape.first_lane..].chunks(shape.members.len as usize).take(shape.lanes)
    }

    /// The positions of the values that fit no value format.
    pub(super) fn plain(&self) -> &[u32] {
        &self.members[self.list.last().map_or(0, |shape| shape.members.end())..]
    }

    /// Whether some lane writes a run of many digits.
    pub(super) fn have_long_numbers(&self) -> bool {
        self.list.iter().any(|shape| {
            let forms = shape.format.slots.iter().map(|slot| slot.form);
            let mut lanes = forms.filter(|form| form.packed_len() == 0).zip(self.lanes(shape));
            lanes.any(|(form, lane)| match form {
                Form::Decimal { clock: true, fraction, .. } => {
                    fraction.is_some_and(|fraction| usize::from(fraction.digits) >= LONG_NUMBER)
                }
                _ => lane.iter().any(|&number| number >= POWERS_OF_TEN[LONG_NUMBER - 1]),
            })
        })
    }

    /// About what the values cost without a guide.
    pub(super) fn rough_cost(&self, values: &[Interval]) -> u64 {
        let lanes = self.list.iter().flat_map(|shape| self.lanes(shape));
        let plain = self.plain().iter().map(|&at| u64::from(values[at as usize].len) + 1);
        lanes.map(|lane| lane::rough_cost(lane, &[]) + lane.len() as u64 * BIT).sum::<u64>()
            + plain.sum::<u64>() * PLAIN_BYTE_COST
            + self.packed.len() as u64 * 8 * BIT
    }

    pub(super) fn divide(&mut self, isa: Isa, text: &[u8], values: &[Interval]) {
        tuned!(isa, self.layouts.sort(text, values));
        self.find_families();
        self.choose_formats(text, values);
        self.sort_members();
        tuned!(isa, self.read_slots(text, values));
    }

    fn find_families(&mut self) {
        self.families.clear();
        for (number, layout) in self.layouts.list.iter().enumerate() {
            let own = || outline(self.layouts.view(number));
            let hash =
                own().fold(0, |hash, (byte, len)| mix(hash, (len << 8 | byte as usize) as u128));
            let entry = self.families.enter(hash);
            let model = self.families.records[entry].0.first();
            if model.is_some_and(|&model| !outline(self.layouts.view(model)).eq(own())) {
                continue;
            }
            let (layouts, values) = &mut self.families.records[entry];
            layouts.push(number);
            *values += layout.values;
        }
    }

    fn choose_formats(&mut self, text: &[u8], all: &[Interval]) {
        self.list.clear();
        self.offsets.clear();
        self.uses.clear();
        self.uses.resize(self.layouts.list.len(), None);
        self.families.records.sort_by_key(|&(_, values)| Reverse(values));
        let mut start = 0;
        for (layouts, values) in self.families.records.iter().take(MAX_FORMATS) {
            if *values < 4 {
                break;
            }
            let variants: Vec<Variant<'_>> =
                layouts.iter().map(|&layout| variant(self.layouts.view(layout))).collect();
            let neighbours = || {
                self.layouts
                    .neighbours(layouts[0])
                    .map(|pair| pair.map(|at| &text[all[at].range()]))
            };
            let is_counter = |run: &Range<usize>| is_counter(variants[0].view, run, neighbours());
            let Some(format) = ValueFormat::of(&variants, self.layouts.digits, is_counter) else {
                continue;
            };
            // Each slot has a cost of its own, which plain text spares.
            let len = variants[0].view.masked.len();
            if !(1..=MAX_SLOTS).contains(&format.slots.len())
                || values * (len + 1) < 24 + 32 * format.slots.len()
            {
                continue;
            }
            for (&layout, variant) in layouts.iter().zip(&variants) {
                self.uses[layout] = Some((self.list.len() as u32, self.offsets.len() as u32));
                self.offsets.extend(format.slots.iter().map(|slot| slot.offsets(variant)));
            }
            let members = Interval::new(start, start + values);
            let may_be_id =
                variants.iter().any(|it| may_be_id(it.view.masked, self.layouts.digits));
            self.list.push(Shape {
                format,
                members,
                first_lane: 0,
                lanes: 0,
                packed: members,
                may_be_id,
            });
            start += values;
        }
    }

    fn sort_members(&mut self) {
        let (layouts, plain) = (&self.layouts.of_value, self.list.len());
        self.members.clear();
        self.members.extend(0..layouts.len() as u32);
        if self.list.first().is_none_or(|shape| shape.members.end() == layouts.len()) {
            return;
        }
        let mut next: Vec<usize> = self.list.iter().map(|at| at.members.start as usize).collect();
        next.push(self.list[plain - 1].members.end());
        for (position, &layout) in (0..).zip(layouts) {
            let shape = self.uses.get(layout as usize).copied().flatten();
            let at = &mut next[shape.map_or(plain, |(shape, _)| shape as usize)];
            self.members[*at] = position;
            *at += 1;
        }
    }

    #[inline(always)]
    fn read_slots(&mut self, text: &[u8], values: &[Interval]) {
        self.packed.clear();
        let (layouts, uses, mut lanes_end) = (&self.layouts.of_value[..], &self.uses[..], 0);
        for shape in &mut self.list {
            self.rows.clear();
            self.rows.extend(self.members[shape.members.range()].iter().map(|&member| {
                let first = uses[layouts[member as usize] as usize].map_or(0, |(_, first)| first);
                (values[member as usize].start, first)
            }));
            let (rows, slots) = (&self.rows[..], &shape.format.slots);
            let packed_len: usize = slots.iter().map(|slot| slot.form.packed_len()).sum();
            let mut packed_at = self.packed.len();
            shape.first_lane = lanes_end;
            shape.packed = Interval::new(packed_at, packed_at + rows.len() * packed_len);
            self.packed.resize(shape.packed.end(), 0);
            for (index, slot) in slots.iter().enumerate() {
                let offsets = &self.offsets[index..];
                let placeholders = rows.iter().map(
                    #[inline(always)]
                    |&(start, first)| {
                        let [from, point, to] = offsets[first as usize];
                        let at = |offset: u8| start as usize + usize::from(offset);
                        [at(from), at(point), at(to)]
                    },
                );
                if slot.form.packed_len() > 0 {
                    for ([start, _, end], out) in
                        placeholders.zip(self.packed[packed_at..].chunks_mut(packed_len))
                    {
                        slots::pack(text, start, end, &mut out[..slot.form.packed_len()]);
                    }
                    packed_at += slot.form.packed_len();
                } else {
                    if self.lanes.len() < lanes_end + rows.len() {
                        self.lanes.resize(lanes_end + rows.len(), 0);
                    }
                    slots::read_lane(text, slot.form, placeholders, &mut self.lanes[lanes_end..]);
                    (shape.lanes, lanes_end) = (shape.lanes + 1, lanes_end + rows.len());
                }
            }
        }
    }
}

/// Whether values of this layout may have the grams of an id. In hex, any digit may be a letter.
fn may_be_id(masked: &[u8], digits: Digits) -> bool {
    array_windows(masked).any(|window| match digits {
        Digits::Decimal => vocabulary::is_id(window),
        _ => window.iter().all(u8::is_ascii_alphanumeric),
    })
}

/// Whether many of the digits that vary in a run stay the same from one value to the next, as in an
/// id that is made of a time, a host and a count.
fn is_counter<'a>(
    view: View<'_>,
    run: &Range<usize>,
    neighbours: impl Iterator<Item = [&'a [u8]; 2]>,
) -> bool {
    let varying = run.clone().filter(|&at| view.least[at] != view.greatest[at]);
    let (mut same, mut pairs) = (0, 0);
    for [first, second] in neighbours {
        (same, pairs) =
            (same + varying.clone().filter(|&at| first[at] == second[at]).count(), pairs + 1);
    }
    pairs >= 3 && 5 * same > 2 * pairs * varying.count()
}

fn variant(view: View<'_>) -> Variant<'_> {
    let (mut runs, mut at) = (Vec::new(), 0);
    for run in view.masked.chunk_by(|a, b| *a == DIGIT && *b == DIGIT) {
        runs.extend((run[0] == DIGIT).then_some(at..at + run.len()));
        at += run.len();
    }
    Variant { view, runs }
}

/// What the layouts of a family share: their bytes, and the lengths of their long runs.
fn outline(view: View<'_>) -> impl Iterator<Item = (u8, usize)> {
    let runs = view.masked.chunk_by(|a, b| *a == DIGIT && *b == DIGIT);
    runs.map(|run| (run[0], run.len().max(MAX_VARYING)))
}
