//! Dividing values among patterns, and reading their lanes.

use std::cmp::Reverse;

use super::fields;
use super::intern::{Register, mix};
use super::layouts::{DIGIT, Layouts, View};
use super::pattern::{MAX_VARYING, Pattern, Variant};
use crate::method::columns::directory::{MAX_FIELDS, MAX_SHAPES};
use crate::method::columns::lane;
use crate::method::columns::numbers::BIT;
use crate::method::columns::span::Span;

/// The other shapes are plain, guided and borrowed.
const MAX_PATTERNS: usize = MAX_SHAPES - 3;
/// About what a byte of plain text costs.
pub(super) const PLAIN_BYTE_COST: u64 = 4 * BIT;

pub(super) struct Shape {
    pub(super) pattern: Pattern,
    /// Positions in `Shapes::members`.
    pub(super) members: Span,
    /// Where its lanes start in `Shapes::lanes`, and how many they are.
    first_lane: usize,
    lanes: usize,
    /// Positions in `Shapes::packed`.
    pub(super) packed: Span,
}

#[derive(Default)]
pub(super) struct Shapes {
    /// The most frequent first.
    pub(super) list: Vec<Shape>,
    /// The positions of the values, shape by shape, and last of those that fit no pattern.
    pub(super) members: Vec<u32>,
    pub(super) packed: Vec<u8>,
    lanes: Vec<u64>,
    layouts: Layouts,
    /// The layouts that differ only in the lengths of their runs, and how many values they have.
    families: Register<(Vec<usize>, usize)>,
    /// Each layout's shape, and where its fields' offsets start in `offsets`.
    uses: Vec<Option<(usize, usize)>>,
    offsets: Vec<[u8; 3]>,
}

impl Shapes {
    pub(super) fn lanes(&self, shape: &Shape) -> impl Iterator<Item = &[u64]> {
        self.lanes[shape.first_lane..].chunks(shape.members.len as usize).take(shape.lanes)
    }

    /// The positions of the values that fit no pattern.
    pub(super) fn plain(&self) -> &[u32] {
        &self.members[self.list.last().map_or(0, |shape| shape.members.end())..]
    }

    /// About what the values cost without a guide.
    pub(super) fn rough_cost(&self, values: &[Span]) -> u64 {
        let lanes = self.list.iter().flat_map(|shape| self.lanes(shape));
        let plain = self.plain().iter().map(|&at| u64::from(values[at as usize].len) + 1);
        lanes.map(|lane| lane::rough_cost(lane, &[]) + lane.len() as u64 * BIT).sum::<u64>()
            + plain.sum::<u64>() * PLAIN_BYTE_COST
            + self.packed.len() as u64 * 8 * BIT
    }

    pub(super) fn divide(&mut self, text: &[u8], values: &[Span]) {
        self.layouts.sort(text, values);
        self.find_families();
        self.choose_patterns();
        self.sort_members();
        self.read_fields(text, values);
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

    fn choose_patterns(&mut self) {
        self.list.clear();
        self.offsets.clear();
        self.uses.clear();
        self.uses.resize(self.layouts.list.len(), None);
        self.families.records.sort_by_key(|&(_, values)| Reverse(values));
        let mut start = 0;
        for (layouts, values) in self.families.records.iter().take(MAX_PATTERNS) {
            if *values < 4 {
                break;
            }
            let variants: Vec<Variant<'_>> =
                layouts.iter().map(|&layout| variant(self.layouts.view(layout))).collect();
            let Some(pattern) = Pattern::of(&variants, self.layouts.digits) else { continue };
            // Each field has a cost of its own, which plain text spares.
            let len = variants[0].view.masked.len();
            if !(1..=MAX_FIELDS).contains(&pattern.fields.len())
                || values * (len + 1) < 24 + 32 * pattern.fields.len()
            {
                continue;
            }
            for (&layout, variant) in layouts.iter().zip(&variants) {
                self.uses[layout] = Some((self.list.len(), self.offsets.len()));
                self.offsets.extend(pattern.fields.iter().map(|field| field.offsets(variant)));
            }
            let members = Span::new(start, start + values);
            self.list.push(Shape { pattern, members, first_lane: 0, lanes: 0, packed: members });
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
            let at = &mut next[shape.map_or(plain, |(shape, _)| shape)];
            self.members[*at] = position;
            *at += 1;
        }
    }

    fn read_fields(&mut self, text: &[u8], values: &[Span]) {
        self.lanes.clear();
        self.packed.clear();
        let offsets = |member: u32, field: usize| {
            let layout = self.layouts.of_value[member as usize] as usize;
            let first = self.uses[layout].map_or(0, |(_, first)| first);
            let (value, [start, point, end]) =
                (values[member as usize], self.offsets[first + field]);
            let at = |offset: u8| value.start as usize + usize::from(offset);
            [at(start), at(point), at(end)]
        };
        for shape in &mut self.list {
            let (members, mut packed_fields) = (&self.members[shape.members.range()], Vec::new());
            shape.first_lane = self.lanes.len();
            for (index, field) in shape.pattern.fields.iter().enumerate() {
                if field.form.packed_len() > 0 {
                    packed_fields.push(index);
                } else {
                    let places = members.iter().map(|&member| offsets(member, index));
                    fields::read_lane(text, field.form, places, &mut self.lanes);
                    shape.lanes += 1;
                }
            }
            let first = self.packed.len();
            for &member in members.iter().filter(|_| !packed_fields.is_empty()) {
                for &index in &packed_fields {
                    let [start, _, end] = offsets(member, index);
                    fields::pack(text, start, end, &mut self.packed);
                }
            }
            shape.packed = Span::new(first, self.packed.len());
        }
    }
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
