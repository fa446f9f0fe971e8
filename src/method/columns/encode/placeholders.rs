//! Giving each placeholder its column, or baking its one value into the template, and sorting the
//! cells into their columns.

use std::cmp::Reverse;

use super::intern::{Register, are_equal, hash, mix};
use super::templates::{Template, Templates};
use crate::cpu::{Isa, tuned};
use crate::method::columns::interval::Interval;
use crate::method::columns::{MAX_COLUMNS, PLACEHOLDER_MARK};
use crate::varint;

/// So many bytes before a placeholder name its column, or so many if that name is in the template
/// twice.
const SHORT_NAME: usize = 10;
const LONG_NAME: usize = 48;
/// A placeholder with no letters before it is named after the one before. So many in a row are the
/// fields of a table if they have so many rows, and else the elements of an array.
const MAX_FIELDS: usize = 8;
const MIN_TABLE_ROWS: u32 = 64;
/// The placeholders of a name that has fewer cells share one column with all such.
const MIN_CELLS: u32 = 6;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub(super) start: u32,
    /// 0 if the value is the same as when the placeholder was last filled.
    pub(super) len: u32,
    /// Counted among the placeholders of its column.
    pub(super) placeholder: u32,
}

#[derive(Debug, Default)]
pub(super) struct Column {
    /// Positions in `Placeholders::cells`.
    pub(super) cells: Interval,
    pub(super) placeholders: u32,
    /// Earlier columns that stand before it in its most frequent template, the nearest first.
    pub(super) neighbours: Vec<usize>,
}

/// What has filled a placeholder.
#[derive(Clone, Copy, Default)]
struct History {
    last: Interval,
    /// How often that has changed, the first time included.
    changes: u32,
}

/// The placeholders of one name.
#[derive(Default)]
struct Group {
    placeholders: u32,
    cells: u32,
    changes: u32,
    /// The cells of the placeholders that are not baked.
    live_cells: u32,
    column: Option<u32>,
}

/// A placeholder that is not baked.
#[derive(Clone, Copy)]
struct LivePlaceholder {
    /// Counted among the placeholders of its template, and among those of its column.
    in_template: u32,
    in_column: u32,
    column: u32,
}

#[derive(Default)]
pub(super) struct Placeholders {
    pub(super) columns: Vec<Column>,
    /// Column by column. Stale ones follow.
    pub(super) cells: Vec<Cell>,
    histories: Vec<History>,
    groups: Register<Group>,
    /// Each placeholder's group, or none if it is baked.
    group_of: Vec<Option<u32>>,
    live: Vec<LivePlaceholder>,
    /// Each template's positions in `live`.
    live_of: Vec<Interval>,
    /// For each short name, the last template that had it, and the last that had it twice.
    short_names: Register<[Option<u32>; 2]>,
}

impl Placeholders {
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
        self.histories.resize(templates.placeholders.len(), History::default());
        let (histories, list, mut rest) =
            (&mut self.histories[..], &templates.list[..], &mut templates.values[..]);
        for &template in &templates.rows {
            let histories = &mut histories[list[template as usize].placeholders.range()];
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
            let offsets = &templates.placeholders[template.placeholders.range()];
            let (mut literal_start, mut previous) = (template.text.start as usize, 0);
            let mut fields = 0;
            names.clear();
            for &offset in offsets {
                let offset = offset as usize;
                let before =
                    Interval::new(literal_start.max(offset.saturating_sub(SHORT_NAME)), offset);
                let letters = templates.text[before.range()].iter();
                let is_telling = letters.filter(|byte| byte.is_ascii_alphabetic()).count() >= 2;
                fields = if is_telling { 0 } else { fields + 1 };
                let is_element = fields > MAX_FIELDS && template.uses < MIN_TABLE_ROWS;
                let chain = if is_telling || is_element { 1 } else { previous };
                (literal_start, previous) =
                    (offset + 1, mix(hash(&templates.text, before), chain.into()));
                let entry = self.short_names.enter(previous);
                let uses = &mut self.short_names.records[entry];
                uses[usize::from(uses[0] == Some(number))] = Some(number);
                names.push((previous, entry));
            }
            for (placeholder, &(mut name, entry)) in template.placeholders.range().zip(&names) {
                if self.short_names.records[entry][1] == Some(number) {
                    let end = templates.placeholders[placeholder] as usize;
                    let start = end.saturating_sub(LONG_NAME).max(template.text.start as usize);
                    name = mix(hash(&templates.text, Interval::new(start, end)), name.into());
                }
                let entry = self.groups.enter(name);
                let group = &mut self.groups.records[entry];
                group.placeholders += 1;
                group.cells += template.uses;
                group.changes += self.histories[placeholder].changes;
                self.group_of.push(Some(entry as u32));
            }
        }
    }

    /// A placeholder that never changes is baked, unless that is chance, as with the time of a rare
    /// line.
    fn bake(&mut self, templates: &Templates) {
        for template in &templates.list {
            for placeholder in template.placeholders.range() {
                let Some(entry) = self.group_of[placeholder] else { continue };
                let group = &mut self.groups.records[entry as usize];
                let chances = u64::from(group.cells - group.placeholders);
                let changes = u64::from(group.changes - group.placeholders);
                let is_surprising = u64::from(template.uses - 1) * changes > 4 * chances;
                let is_steady = changes == 0 && chances >= group.placeholders.into();
                let pays = is_surprising || is_steady || group.cells < MIN_CELLS;
                if self.histories[placeholder].changes == 1 && (pays || template.uses >= 64) {
                    self.group_of[placeholder] = None;
                } else {
                    group.live_cells += template.uses;
                }
            }
        }
    }

    /// Numbers the columns so that they stand in order in the most frequent lines, since only an
    /// earlier column can help to predict another.
    fn number(&mut self, templates: &Templates, most_neighbours: usize) {
        let mut order: Vec<(usize, &Template)> = templates.list.iter().enumerate().collect();
        order.sort_by_key(|(_, template)| Reverse(template.uses));
        self.columns.clear();
        self.live.clear();
        self.live_of.resize(order.len(), Interval::default());
        let mut common = None;
        for (number, template) in order {
            let first = self.live.len();
            for (in_template, entry) in (0..).zip(&self.group_of[template.placeholders.range()]) {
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
                self.live.push(LivePlaceholder {
                    in_template,
                    in_column: own.placeholders,
                    column,
                });
                own.placeholders += 1;
                own.cells.len += template.uses;
            }
            self.live_of[number] = Interval::new(first, self.live.len());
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
        for &template in &templates.rows {
            for placeholder in &self.live[self.live_of[template as usize].range()] {
                let Interval { start, len } = values[placeholder.in_template as usize];
                let at = &mut next[placeholder.column as usize];
                cells[*at as usize] = Cell { start, len, placeholder: placeholder.in_column };
                *at += 1;
            }
            values = &values[templates.list[template as usize].placeholders.len as usize..];
        }
    }

    /// Appends one template as it is stored.
    pub(super) fn write_template(
        &self,
        text: &[u8],
        templates: &Templates,
        number: usize,
        out: &mut Vec<u8>,
    ) {
        let (template, mut live) =
            (templates.list[number], self.live[self.live_of[number].range()].iter());
        let mut at = template.text.start as usize;
        for placeholder in template.placeholders.range() {
            write_literal(&templates.text[at..templates.placeholders[placeholder] as usize], out);
            at = templates.placeholders[placeholder] as usize + 1;
            match self.group_of[placeholder].and_then(|_| live.next()) {
                Some(placeholder) => {
                    out.push(PLACEHOLDER_MARK);
                    varint::put(out, u64::from(placeholder.column) + 1);
                }
                None => write_literal(&text[self.histories[placeholder].last.range()], out),
            }
        }
        write_literal(&templates.text[at..template.text.end()], out);
    }
}

/// The nearest columns of a line, and its first ones, which tend to be its time.
fn neighbours(before: &[LivePlaceholder], most: usize) -> Vec<usize> {
    let mut columns = Vec::new();
    for placeholder in before.iter().rev().take(most).chain(before.iter().take(most.div_ceil(2))) {
        if !columns.contains(&(placeholder.column as usize)) {
            columns.push(placeholder.column as usize);
        }
    }
    columns
}

fn write_literal(bytes: &[u8], out: &mut Vec<u8>) {
    if bytes.is_ascii() {
        return out.extend_from_slice(bytes);
    }
    for piece in bytes.split_inclusive(|&byte| byte == PLACEHOLDER_MARK) {
        out.extend_from_slice(piece);
        out.extend(piece.ends_with(&[PLACEHOLDER_MARK]).then_some(0));
    }
}
