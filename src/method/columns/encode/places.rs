//! Giving each place its column, or baking its one value into the template, and sorting the cells
//! into their columns.

use std::cmp::Reverse;

use super::intern::{Register, are_equal, hash, mix};
use super::templates::{Template, Templates};
use crate::cpu::{Isa, tuned};
use crate::method::columns::span::Span;
use crate::method::columns::{MAX_COLUMNS, PLACE_MARK};
use crate::varint;

/// So many bytes before a place name its column, or so many if that name is in the template twice.
const SHORT_NAME: usize = 10;
const LONG_NAME: usize = 48;
/// The places of a name that has fewer cells share one column with all such.
const MIN_CELLS: u32 = 6;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub(super) start: u32,
    /// 0 if the value is the same as when the place was last filled.
    pub(super) len: u32,
    /// Counted among the places of its column.
    pub(super) place: u32,
}

#[derive(Debug, Default)]
pub(super) struct Column {
    /// Positions in `Places::cells`.
    pub(super) cells: Span,
    pub(super) places: u32,
    /// Earlier columns that stand before it in its most frequent template, the nearest first.
    pub(super) neighbours: Vec<usize>,
}

/// What has filled a place.
#[derive(Clone, Copy, Default)]
struct History {
    last: Span,
    /// How often that has changed, the first time included.
    changes: u32,
}

/// The places of one name.
#[derive(Default)]
struct Group {
    places: u32,
    cells: u32,
    changes: u32,
    /// The cells of the places that are not baked.
    live_cells: u32,
    column: Option<u32>,
}

/// A place that is not baked.
#[derive(Clone, Copy)]
struct LivePlace {
    /// Counted among the places of its template, and among those of its column.
    in_template: u32,
    in_column: u32,
    column: u32,
}

#[derive(Default)]
pub(super) struct Places {
    pub(super) columns: Vec<Column>,
    /// Column by column. Stale ones follow.
    pub(super) cells: Vec<Cell>,
    histories: Vec<History>,
    groups: Register<Group>,
    /// Each place's group, or none if it is baked.
    group_of: Vec<Option<u32>>,
    live: Vec<LivePlace>,
    /// Each template's positions in `live`.
    live_of: Vec<Span>,
    /// For each short name, the last template that had it, and the last that had it twice.
    short_names: Register<[Option<u32>; 2]>,
}

impl Places {
    /// Leaves the length of each repeated value in `templates` at 0.
    pub(super) fn assign(
        &mut self,
        isa: Isa,
        text: &[u8],
        templates: &mut Templates,
        neighbours: usize,
    ) {
        tuned!(isa, self.find_changes(text, templates));
        self.name(templates);
        self.bake(templates);
        self.number(templates, neighbours);
        self.sort_cells(templates);
    }

    #[inline(always)]
    fn find_changes(&mut self, text: &[u8], templates: &mut Templates) {
        self.histories.clear();
        self.histories.resize(templates.places.len(), History::default());
        let (histories, list, mut rest) =
            (&mut self.histories[..], &templates.list[..], &mut templates.values[..]);
        for &template in &templates.of_line {
            let histories = &mut histories[list[template as usize].places.range()];
            let (values, later) = rest.split_at_mut(histories.len());
            for (history, value) in histories.iter_mut().zip(values) {
                let differs = u32::from(!are_equal(text, *value, history.last));
                *history = History { last: *value, changes: history.changes + differs };
                value.len &= differs.wrapping_neg();
            }
            rest = later;
        }
    }

    fn name(&mut self, templates: &Templates) {
        self.groups.clear();
        self.short_names.clear();
        self.group_of.clear();
        let mut names = Vec::new();
        for (number, template) in (0..).zip(&templates.list) {
            let offsets = &templates.places[template.places.range()];
            let (mut literal_start, mut previous) = (template.text.start as usize, 0);
            names.clear();
            for &offset in offsets {
                let offset = offset as usize;
                let before =
                    Span::new(literal_start.max(offset.saturating_sub(SHORT_NAME)), offset);
                let letters = templates.text[before.range()].iter();
                let is_telling = letters.filter(|byte| byte.is_ascii_alphabetic()).count() >= 2;
                let chain = if is_telling { 1 } else { previous };
                (literal_start, previous) =
                    (offset + 1, mix(hash(&templates.text, before), chain.into()));
                let entry = self.short_names.enter(previous);
                let uses = &mut self.short_names.records[entry];
                uses[usize::from(uses[0] == Some(number))] = Some(number);
                names.push((previous, entry));
            }
            for (place, &(mut name, entry)) in template.places.range().zip(&names) {
                if self.short_names.records[entry][1] == Some(number) {
                    let end = templates.places[place] as usize;
                    let start = end.saturating_sub(LONG_NAME).max(template.text.start as usize);
                    name = mix(hash(&templates.text, Span::new(start, end)), name.into());
                }
                let entry = self.groups.enter(name);
                let group = &mut self.groups.records[entry];
                group.places += 1;
                group.cells += template.lines;
                group.changes += self.histories[place].changes;
                self.group_of.push(Some(entry as u32));
            }
        }
    }

    /// A place that never changes is baked, unless that is chance, as with the time of a rare line.
    fn bake(&mut self, templates: &Templates) {
        for template in &templates.list {
            for place in template.places.range() {
                let Some(entry) = self.group_of[place] else { continue };
                let group = &mut self.groups.records[entry as usize];
                let chances = u64::from(group.cells - group.places);
                let changes = u64::from(group.changes - group.places);
                let is_surprising = u64::from(template.lines - 1) * changes > 4 * chances;
                let is_steady = changes == 0 && chances >= group.places.into();
                let pays = is_surprising || is_steady || group.cells < MIN_CELLS;
                if self.histories[place].changes == 1 && (pays || template.lines >= 64) {
                    self.group_of[place] = None;
                } else {
                    group.live_cells += template.lines;
                }
            }
        }
    }

    /// Numbers the columns so that they stand in order in the most frequent lines, since only an
    /// earlier column can help to predict another.
    fn number(&mut self, templates: &Templates, most_neighbours: usize) {
        let mut order: Vec<(usize, &Template)> = templates.list.iter().enumerate().collect();
        order.sort_by_key(|(_, template)| Reverse(template.lines));
        self.columns.clear();
        self.live.clear();
        self.live_of.resize(order.len(), Span::default());
        let mut common = None;
        for (number, template) in order {
            let first = self.live.len();
            for (in_template, entry) in (0..).zip(&self.group_of[template.places.range()]) {
                let Some(entry) = entry else { continue };
                let group = &mut self.groups.records[*entry as usize];
                let is_full = self.columns.len() + 1 >= MAX_COLUMNS;
                let is_own = group.column.is_some() || group.live_cells >= MIN_CELLS && !is_full;
                let slot = if is_own { &mut group.column } else { &mut common };
                let column = *slot.get_or_insert_with(|| {
                    let neighbours = neighbours(&self.live[first..], most_neighbours);
                    self.columns.push(Column { neighbours, ..Column::default() });
                    self.columns.len() as u32 - 1
                });
                let own = &mut self.columns[column as usize];
                self.live.push(LivePlace { in_template, in_column: own.places, column });
                own.places += 1;
                own.cells.len += template.lines;
            }
            self.live_of[number] = Span::new(first, self.live.len());
        }
    }

    fn sort_cells(&mut self, templates: &Templates) {
        let (mut next, mut total) = (Vec::with_capacity(self.columns.len()), 0);
        for column in &mut self.columns {
            column.cells.start = total;
            next.push(total);
            total += column.cells.len;
        }
        if self.cells.len() < total as usize {
            self.cells.resize(total as usize, Cell::default());
        }
        let (cells, next, mut values) = (&mut self.cells[..], &mut next[..], &templates.values[..]);
        for &template in &templates.of_line {
            for place in &self.live[self.live_of[template as usize].range()] {
                let Span { start, len } = values[place.in_template as usize];
                let at = &mut next[place.column as usize];
                cells[*at as usize] = Cell { start, len, place: place.in_column };
                *at += 1;
            }
            values = &values[templates.list[template as usize].places.len as usize..];
        }
    }

    /// Appends the templates as they are stored.
    pub(super) fn write_templates(&self, text: &[u8], templates: &Templates, out: &mut Vec<u8>) {
        for (template, live) in templates.list.iter().zip(&self.live_of) {
            let (mut live, mut at) = (self.live[live.range()].iter(), template.text.start as usize);
            for place in template.places.range() {
                write_literal(&templates.text[at..templates.places[place] as usize], out);
                at = templates.places[place] as usize + 1;
                match self.group_of[place].and_then(|_| live.next()) {
                    Some(place) => {
                        out.push(PLACE_MARK);
                        varint::put(out, u64::from(place.column) + 1);
                    }
                    None => write_literal(&text[self.histories[place].last.range()], out),
                }
            }
            write_literal(&templates.text[at..template.text.end()], out);
        }
    }
}

/// The nearest columns of a line, and its first ones, which tend to be its time.
fn neighbours(before: &[LivePlace], most: usize) -> Vec<usize> {
    let mut columns = Vec::new();
    for place in before.iter().rev().take(most).chain(before.iter().take(most.div_ceil(2))) {
        if !columns.contains(&(place.column as usize)) {
            columns.push(place.column as usize);
        }
    }
    columns
}

pub(super) fn write_literal(bytes: &[u8], out: &mut Vec<u8>) {
    if bytes.is_ascii() {
        return out.extend_from_slice(bytes);
    }
    for piece in bytes.split_inclusive(|&byte| byte == PLACE_MARK) {
        out.extend_from_slice(piece);
        out.extend(piece.ends_with(&[PLACE_MARK]).then_some(0));
    }
}
