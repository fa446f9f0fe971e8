//! Making values of the words and quoted strings that multiply the templates, such as paths, names
//! and user agents.
//!
//! Where many segments of one name make siblings, all of that name become values.

use super::intern::{Interner, hash, mix};
use super::segments::{Cut, Segment, Segments};
use super::templates::{PLACEHOLDER, Template, Templates};
use crate::compat::array_windows;
use crate::method::columns::interval::Interval;

/// Fewer siblings than this are not worth a column.
const MIN_SIBLINGS: u32 = 12;
/// Nothing is changed unless it merges this share of the templates.
const LEAST_SHARE: usize = 8;

/// What is known of the segments of one name.
#[derive(Default)]
struct SegmentStats {
    templates: u32,
    rows: u32,
    /// How many of the rows follow the same template as the last time.
    foreseen: u32,
    /// How many of the templates have an earlier sibling.
    siblings: u32,
    /// The length of the distinct segments, masked and as they are in the text.
    masked_len: usize,
    real_len: usize,
    is_chosen: bool,
}

impl SegmentStats {
    fn is_varied(&self) -> bool {
        self.real_len > 2 * self.masked_len + 48 * self.siblings as usize
    }
}

/// A position in a row: so many bytes after the end of so many of its values.
#[derive(Clone, Copy)]
struct Anchor {
    values: u32,
    bytes: u32,
}

/// A placeholder of a new template, in the terms of an old one.
#[derive(Clone, Copy)]
struct NewPlaceholder {
    /// Positions in the old `Templates::text`.
    masked: Interval,
    start: Anchor,
    end: Anchor,
    /// The name of a segment that swallows values.
    swallows: Option<u32>,
}

/// What becomes of an old template.
struct Change {
    /// Positions in `Promoter::placeholders`. There are none if it stays as it is.
    placeholders: Interval,
    row_end: Anchor,
}

#[derive(Default)]
pub(super) struct Promoter {
    /// Once names are chosen, only those that make enough siblings are left, by their positions in
    /// `names`.
    segments: Segments,
    names: Vec<SegmentStats>,
    seen: Interner,
    changes: Vec<Change>,
    placeholders: Vec<NewPlaceholder>,
    masked: Vec<u8>,
}

impl Promoter {
    /// Returns how many segments it has found. With more than `room`, it changes nothing. `next`
    /// is overwritten.
    pub(super) fn promote(
        &mut self,
        text: &[u8],
        cut: Cut,
        (templates, next): (&mut Templates, &mut Templates),
        room: usize,
    ) -> usize {
        // Otherwise the templates cost too little to matter.
        let are_many = templates.list.len() > 48 && templates.text.len() > text.len() / 128;
        // Long templates take long to cut into words, and few of them fit in a block.
        let are_long =
            matches!(cut, Cut::Word) && templates.text.len() > 400 * templates.list.len();
        if !are_many || are_long {
            return 0;
        }
        let (fits, found) = (self.segments.find(cut, templates, room), self.segments.list.len());
        if !fits || !self.choose(templates) {
            return found;
        }
        self.plan(templates);
        if self.placeholders.iter().any(|placeholder| placeholder.swallows.is_some())
            && self.drop_the_varied(text, templates)
        {
            if !self.pays(templates) {
                return found;
            }
            self.plan(templates);
        }
        let numbers = self.make_templates(templates, next);
        next.values.reserve(templates.values.len() + templates.rows.len());
        walk(templates, &self.changes, |row, change| {
            match &self.placeholders[change.placeholders.range()] {
                [] => next.values.extend_from_slice(row.values),
                placeholders => next.values.extend(placeholders.iter().map(|it| row.filling(it))),
            }
        });
        templates.rows.iter().for_each(|&old| next.add_row(numbers[old as usize]));
        std::mem::swap(templates, next);
        // The longer list of values goes back, or in time both would be as long as the longest.
        if next.values.capacity() > templates.values.capacity() {
            next.values.clone_from(&templates.values);
            std::mem::swap(&mut templates.values, &mut next.values);
        }
        found
    }

    /// Returns whether the names that it chooses are worth a change.
    fn choose(&mut self, templates: &Templates) -> bool {
        let Segments { list, of_template, siblings, .. } = &mut self.segments;
        siblings.sort_unstable();
        let frequent =
            siblings.chunk_by(|a, b| a == b).filter(|same| same.len() >= MIN_SIBLINGS as usize);
        let (names, counts): (Vec<u32>, Vec<u32>) =
            frequent.map(|same| (same[0], same.len() as u32)).unzip();
        self.names.clear();
        self.names.extend(counts.into_iter().map(|siblings| SegmentStats {
            siblings,
            is_chosen: true,
            ..SegmentStats::default()
        }));
        let mut may_be_frequent = [false; 1 << 12];
        names.iter().for_each(|&name| may_be_frequent[name as usize % (1 << 12)] = true);
        let mut kept = 0;
        for ((own, template), foreseen) in
            of_template.iter_mut().zip(&templates.list).zip(foreseen(templates))
        {
            let first = kept;
            for at in own.range() {
                let Segment { text, name } = list[at];
                if may_be_frequent[name as usize % (1 << 12)]
                    && let Ok(name) = names.binary_search(&name)
                {
                    let stats = &mut self.names[name];
                    stats.templates += 1;
                    stats.rows = stats.rows.saturating_add(template.uses);
                    stats.foreseen = stats.foreseen.saturating_add(foreseen);
                    (list[kept], kept) = (Segment { text, name: name as u32 }, kept + 1);
                }
            }
            *own = Interval::new(first, kept);
        }
        list.truncate(kept);
        for stats in &mut self.names {
            let least = (stats.templates / 16).max(stats.rows / 256);
            // The frames of stack traces are siblings, but cost least as lines that come in order.
            stats.is_chosen = stats.siblings >= least && stats.foreseen / 4 <= stats.rows / 5;
        }
        self.pays(templates)
    }

    fn pays(&self, templates: &Templates) -> bool {
        let siblings: usize =
            self.names.iter().filter(|it| it.is_chosen).map(|it| it.siblings as usize).sum();
        siblings * LEAST_SHARE > templates.list.len()
    }

    /// Finds the new placeholders.
    fn plan(&mut self, old: &Templates) {
        self.changes.clear();
        self.placeholders.clear();
        for (template, segments) in old.list.iter().zip(&self.segments.of_template) {
            let chosen = self.segments.list[segments.range()].iter();
            let mut chosen = chosen.filter(|at| self.names[at.name as usize].is_chosen);
            let (offsets, first) =
                (&old.placeholders[template.placeholders.range()], self.placeholders.len());
            let mut segment = chosen.next();
            let mut passed = if segment.is_some() { 0 } else { offsets.len() };
            loop {
                let value = offsets.get(passed).map(|&start| Interval { start, len: 1 });
                let taken = segment.filter(|at| value.is_none_or(|to| at.text.start <= to.start));
                let Some(masked) = taken.map(|segment| segment.text).or(value) else { break };
                let (start, before) = (anchor(template, offsets, passed, masked.start), passed);
                let at = masked.end() as u32;
                passed += offsets[passed..].iter().take_while(|&&offset| offset < at).count();
                let swallows =
                    taken.filter(|_| passed > before && masked.len > 1).map(|at| at.name);
                let end = anchor(template, offsets, passed, at);
                self.placeholders.push(NewPlaceholder { masked, start, end, swallows });
                if taken.is_some() {
                    segment = chosen.next();
                }
            }
            self.changes.push(Change {
                placeholders: Interval::new(first, self.placeholders.len()),
                row_end: anchor(template, offsets, passed, template.text.end() as u32),
            });
        }
    }

    /// Returns each old template's new number.
    fn make_templates(&mut self, old: &Templates, next: &mut Templates) -> Vec<u32> {
        next.clear(old.isa);
        let numbers = old.list.iter().zip(&self.changes).map(|(template, change)| {
            if change.placeholders.len == 0 {
                return next.enter(&old.text, template.text);
            }
            let mut at = template.text.start as usize;
            self.masked.clear();
            for NewPlaceholder { masked, .. } in &self.placeholders[change.placeholders.range()] {
                self.masked.extend_from_slice(&old.text[at..masked.start as usize]);
                self.masked.push(PLACEHOLDER);
                at = masked.end();
            }
            self.masked.extend_from_slice(&old.text[at..template.text.end()]);
            let line = Interval::new(0, self.masked.len());
            // With room to spare, it is read in whole pieces.
            self.masked.extend([0; 64]);
            next.recognize(&self.masked, line)
        });
        numbers.collect()
    }

    /// A segment that swallows values must repeat with them, or they were better off in columns of
    /// their own. Returns whether a name was dropped for that.
    fn drop_the_varied(&mut self, text: &[u8], old: &Templates) -> bool {
        let (all_stats, seen) = (&mut self.names, &mut self.seen);
        seen.clear();
        for segment in &self.segments.list {
            let stats = &mut all_stats[segment.name as usize];
            if stats.is_chosen
                && !seen.has_seen(mix(hash(&old.text, segment.text), segment.name.into()))
            {
                stats.masked_len += segment.text.len as usize;
            }
        }
        seen.clear();
        walk(old, &self.changes, |row, change| {
            for placeholder in &self.placeholders[change.placeholders.range()] {
                if let Some(name) = placeholder.swallows {
                    let (value, stats) = (row.filling(placeholder), &mut all_stats[name as usize]);
                    if !stats.is_varied() && !seen.has_seen(mix(hash(text, value), name.into())) {
                        stats.real_len += value.len as usize;
                    }
                }
            }
        });
        let mut has_dropped = false;
        for stats in all_stats.iter_mut().filter(|stats| stats.is_chosen) {
            stats.is_chosen = !stats.is_varied();
            has_dropped |= !stats.is_chosen;
        }
        has_dropped
    }
}

/// For each template, how many of its rows come after the one that they last came after.
fn foreseen(templates: &Templates) -> Vec<u32> {
    let (mut next, mut counts) =
        (vec![u32::MAX; templates.list.len()], vec![0; templates.list.len()]);
    for &[before, template] in array_windows(&templates.rows) {
        let expected = std::mem::replace(&mut next[before as usize], template);
        counts[template as usize] += u32::from(expected == template && before != template);
    }
    counts
}

/// The position `at` of a template, which has `passed` of its placeholders at `offsets` before it.
fn anchor(template: &Template, offsets: &[u32], passed: usize, at: u32) -> Anchor {
    let from = passed.checked_sub(1).map_or(template.text.start, |last| offsets[last] + 1);
    Anchor { values: passed as u32, bytes: at - from }
}

/// One row of the text, by its old template.
#[derive(Clone, Copy)]
struct Row<'a> {
    start: usize,
    values: &'a [Interval],
}

impl Row<'_> {
    #[inline(always)]
    fn position(self, Anchor { values, bytes }: Anchor) -> usize {
        bytes as usize
            + self.values.get(values.wrapping_sub(1) as usize).map_or(self.start, |it| it.end())
    }

    #[inline(always)]
    fn filling(self, placeholder: &NewPlaceholder) -> Interval {
        Interval::new(self.position(placeholder.start), self.position(placeholder.end))
    }
}

/// Shows `visit` each row, and what becomes of its template.
#[inline(always)]
fn walk(old: &Templates, changes: &[Change], mut visit: impl FnMut(Row<'_>, &Change)) {
    let (mut start, mut rest) = (0, &old.values[..]);
    for change in old.rows.iter().map(|&template| &changes[template as usize]) {
        let (values, later) = rest.split_at(change.row_end.values as usize);
        let row = Row { start, values };
        visit(row, change);
        (start, rest) = (row.position(change.row_end), later);
    }
}
