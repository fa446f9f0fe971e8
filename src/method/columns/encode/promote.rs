//! Making values of the words and quoted strings that multiply the templates, such as paths, names
//! and user agents.
//!
//! Templates that differ in one such *segment* alone are siblings. Segments are named by the text
//! before them, and where many of one name make siblings, all of that name become values.

use super::intern::{Interner, Register, hash, mix};
use super::templates::{PLACEHOLDER, Template, Templates};
use crate::compat::array_windows;
use crate::method::columns::interval::Interval;

/// How templates are cut into segments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cut {
    Quoted,
    Word,
}

/// Fewer siblings than this are not worth a column.
const MIN_SIBLINGS: u32 = 12;

#[derive(Clone, Copy)]
struct Segment {
    /// Positions in `Templates::text`.
    text: Interval,
    name: u32,
}

/// What is known of the segments of one name.
#[derive(Default)]
struct SegmentStats {
    templates: u32,
    lines: u32,
    /// How many of the lines follow the same template as the last time.
    foreseen: u32,
    /// How many of the templates have an earlier sibling.
    siblings: u32,
    /// The length of the distinct segments, masked and as they are in the text.
    masked_len: usize,
    real_len: usize,
    is_chosen: bool,
}

/// A position in a line: so many bytes after the end of so many of its values.
#[derive(Clone, Copy)]
struct Anchor {
    values: u32,
    bytes: u32,
}

/// A placeholder of a new template, in the terms of an old one.
#[derive(Clone, Copy)]
struct NewPlaceholder {
    start: Anchor,
    end: Anchor,
    /// The name of a segment that swallows values.
    swallows: Option<u32>,
}

/// What becomes of an old template.
struct Change {
    template: u32,
    /// Positions in `Promoter::placeholders`.
    placeholders: Interval,
    line_end: Anchor,
}

#[derive(Default)]
pub(super) struct Promoter {
    names: Register<SegmentStats>,
    segments: Vec<Segment>,
    /// Each template's positions in `segments`.
    segments_of: Vec<Interval>,
    seen: Interner,
    changes: Vec<Change>,
    placeholders: Vec<NewPlaceholder>,
    next: Templates,
    masked: Vec<u8>,
}

impl Promoter {
    /// Returns how many segments it has found. With more than `room`, it changes nothing.
    pub(super) fn promote(
        &mut self,
        text: &[u8],
        cut: Cut,
        templates: &mut Templates,
        room: usize,
    ) -> usize {
        self.segments.clear();
        // Otherwise the templates cost too little to matter.
        let are_many = templates.list.len() > 48 && templates.text.len() > text.len() / 128;
        // Long templates take long to cut into words, and few of them fit in a block.
        let are_long =
            matches!(cut, Cut::Word) && templates.text.len() > 400 * templates.list.len();
        if !are_many || are_long || !self.choose(cut, templates, room) {
            return self.segments.len();
        }
        self.plan(templates);
        if self.placeholders.iter().any(|placeholder| placeholder.swallows.is_some())
            && self.drop_the_varied(text, templates)
        {
            self.plan(templates);
        }
        let next = &mut self.next;
        walk(templates, &self.changes, &self.placeholders, |_, interval| {
            next.values.push(interval)
        });
        for &old in &templates.of_line {
            next.add_line(self.changes[old as usize].template);
        }
        std::mem::swap(templates, next);
        // The longer list of values goes back, or in time both would be as long as the longest.
        if next.values.capacity() > templates.values.capacity() {
            next.values.clone_from(&templates.values);
            std::mem::swap(&mut templates.values, &mut next.values);
        }
        self.segments.len()
    }

    /// Returns whether any name is chosen.
    fn choose(&mut self, cut: Cut, templates: &Templates, room: usize) -> bool {
        self.names.clear();
        self.segments_of.clear();
        self.seen.clear();
        let (masked, mut hashes) = (&templates.text[..], Vec::new());
        let foreseen = foreseen(templates);
        for (template, foreseen) in templates.list.iter().zip(foreseen) {
            let first = self.segments.len();
            let mut found = |text: Interval, name: u64| {
                self.segments.push(Segment { text, name: self.names.enter(name) as u32 });
            };
            match cut {
                Cut::Quoted => quoted(masked, template.text, &mut found),
                Cut::Word => words(masked, template.text, &mut found),
            }
            if self.segments.len() > room {
                return false;
            }
            self.segments_of.push(Interval::new(first, self.segments.len()));
            // A sum of hashes, from which that of one segment can be taken again.
            let (mut whole, mut at) = (0u64, template.text.start as usize);
            hashes.clear();
            for (index, segment) in self.segments[first..].iter().enumerate() {
                let gap = hash(masked, Interval::new(at, segment.text.start as usize));
                hashes.push(mix(hash(masked, segment.text), index as u128));
                whole = whole.wrapping_add(mix(!gap, index as u128)).wrapping_add(hashes[index]);
                at = segment.text.end();
            }
            whole = whole.wrapping_add(hash(masked, Interval::new(at, template.text.end())));
            for (segment, &own) in self.segments[first..].iter().zip(&hashes) {
                let stats = &mut self.names.records[segment.name as usize];
                stats.templates += 1;
                stats.lines = stats.lines.saturating_add(template.lines);
                stats.foreseen = stats.foreseen.saturating_add(foreseen);
                stats.siblings += u32::from(self.seen.has_seen(whole.wrapping_sub(own)));
            }
        }
        for stats in &mut self.names.records {
            let least = MIN_SIBLINGS.max(stats.templates / 16).max(stats.lines / 256);
            // The frames of stack traces are siblings, but cost least as lines that come in order.
            stats.is_chosen = stats.siblings >= least && stats.foreseen / 4 <= stats.lines / 5;
        }
        self.names.records.iter().any(|stats| stats.is_chosen)
    }

    /// Makes the new templates.
    fn plan(&mut self, old: &Templates) {
        self.next.clear();
        self.changes.clear();
        self.placeholders.clear();
        for (template, segments) in old.list.iter().zip(&self.segments_of) {
            let chosen = self.segments[segments.range()].iter();
            let mut chosen = chosen.filter(|at| self.names.records[at.name as usize].is_chosen);
            let (offsets, first) =
                (&old.placeholders[template.placeholders.range()], self.placeholders.len());
            let (mut at, mut passed, mut segment) = (template.text.start, 0, chosen.next());
            self.masked.clear();
            loop {
                let value = offsets.get(passed).map(|&start| Interval { start, len: 1 });
                let taken = segment.filter(|at| value.is_none_or(|to| at.text.start <= to.start));
                let Some(interval) = taken.map(|segment| segment.text).or(value) else { break };
                self.masked.extend_from_slice(&old.text[at as usize..interval.start as usize]);
                self.masked.push(PLACEHOLDER);
                let (start, before) = (anchor(template, offsets, passed, interval.start), passed);
                at = interval.end() as u32;
                passed += offsets[passed..].iter().take_while(|&&offset| offset < at).count();
                let swallows =
                    taken.filter(|_| passed > before && interval.len > 1).map(|at| at.name);
                let end = anchor(template, offsets, passed, at);
                self.placeholders.push(NewPlaceholder { start, end, swallows });
                if taken.is_some() {
                    segment = chosen.next();
                }
            }
            self.masked.extend_from_slice(&old.text[at as usize..template.text.end()]);
            self.changes.push(Change {
                template: self.next.enter(&self.masked, Interval::new(0, self.masked.len())),
                placeholders: Interval::new(first, self.placeholders.len()),
                line_end: anchor(template, offsets, passed, template.text.end() as u32),
            });
        }
    }

    /// A segment that swallows values must repeat with them, or they were better off in columns of
    /// their own. Returns whether a name was dropped for that.
    fn drop_the_varied(&mut self, text: &[u8], old: &Templates) -> bool {
        let (all_stats, seen) = (&mut self.names.records, &mut self.seen);
        seen.clear();
        for segment in &self.segments {
            let stats = &mut all_stats[segment.name as usize];
            if stats.is_chosen
                && !seen.has_seen(mix(hash(&old.text, segment.text), segment.name.into()))
            {
                stats.masked_len += segment.text.len as usize;
            }
        }
        seen.clear();
        walk(old, &self.changes, &self.placeholders, |placeholder, interval| {
            if let Some(name) = placeholder.swallows
                && !seen.has_seen(mix(hash(text, interval), name.into()))
            {
                all_stats[name as usize].real_len += interval.len as usize;
            }
        });
        let mut has_dropped = false;
        for stats in all_stats.iter_mut().filter(|stats| stats.is_chosen) {
            stats.is_chosen = stats.real_len <= 2 * stats.masked_len + 48 * stats.siblings as usize;
            has_dropped |= !stats.is_chosen;
        }
        has_dropped
    }
}

/// For each template, how many of its lines come after the one that they last came after.
fn foreseen(templates: &Templates) -> Vec<u32> {
    let (mut next, mut counts) =
        (vec![u32::MAX; templates.list.len()], vec![0; templates.list.len()]);
    for &[before, template] in array_windows(&templates.of_line) {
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

/// Calls `visit` with each new placeholder of each line, and with what fills it.
fn walk(
    old: &Templates,
    changes: &[Change],
    placeholders: &[NewPlaceholder],
    mut visit: impl FnMut(&NewPlaceholder, Interval),
) {
    let (mut line_start, mut rest) = (0, &old.values[..]);
    for &template in &old.of_line {
        let change = &changes[template as usize];
        let position = |Anchor { values, bytes }| {
            bytes as usize + values.checked_sub(1).map_or(line_start, |at| rest[at as usize].end())
        };
        for placeholder in &placeholders[change.placeholders.range()] {
            visit(
                placeholder,
                Interval::new(position(placeholder.start), position(placeholder.end)),
            );
        }
        (line_start, rest) = (position(change.line_end), &rest[change.line_end.values as usize..]);
    }
}

/// Finds what stands between double quotes, unless it is a key. Its name is the text before it,
/// back to the previous segment at most.
fn quoted(masked: &[u8], line: Interval, found: &mut impl FnMut(Interval, u64)) {
    let first = line.start as usize;
    let quotes = memchr::memchr_iter(b'"', &masked[line.range()]).map(|at| first + at);
    let (mut quotes, mut from) =
        (quotes.filter(|&at| at == first || masked[at - 1] != b'\\'), first);
    while let (Some(open), Some(close)) = (quotes.next(), quotes.next()) {
        if masked[close + 1] != b':' {
            if close > open + 1 {
                let name = Interval::new(from.max(open.saturating_sub(16)), open);
                found(Interval::new(open + 1, close), hash(masked, name));
            }
            from = close;
        }
    }
}

/// Finds what stands between spaces, brackets and the like. Its name is the text from the last word
/// with a letter on.
fn words(masked: &[u8], line: Interval, found: &mut impl FnMut(Interval, u64)) {
    static SEPARATES: [bool; 256] = {
        let (mut table, mut rest) = ([false; 256], b" \t\r\n\"',;=|()[]{}<>".as_slice());
        while let [byte, others @ ..] = rest {
            (table[*byte as usize], rest) = (true, others);
        }
        table
    };
    let (mut name_start, mut start) = (line.start as usize, line.start as usize);
    for end in line.range().filter(|&at| SEPARATES[usize::from(masked[at])]) {
        if end > start {
            let name = Interval::new(name_start.max(start.saturating_sub(32)), start);
            found(Interval::new(start, end), hash(masked, name));
            if masked[start..end].iter().any(u8::is_ascii_alphabetic) {
                name_start = start;
            }
        }
        start = end + 1;
    }
}
