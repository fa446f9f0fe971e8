//! A stretch of text, and what its search has found in it.

use std::ops::Range;
use std::sync::Arc;

use super::survey::Knowledge;
use crate::container::TextPos;
use crate::engine::{LineEdges, Visit};
use crate::search::sink::Effort;
use crate::time::{Placement, StampCounts, StoredRange, Window};

/// A block's text, or a part of a plain text: where it lies, and which of its lines are wanted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    pub(super) offset: u64,
    /// How many lines end before it and in it, if a header tells.
    pub(super) line_ends: Option<(u64, u64)>,
    pub(super) edges: LineEdges,
    pub(super) placement: Option<Placement>,
}

impl Stretch {
    pub(super) fn plain(offset: u64) -> Stretch {
        let edges = LineEdges { has_head: true, ..LineEdges::default() };
        Stretch { offset, line_ends: None, edges, placement: None }
    }

    /// Unless lines end in newlines, a header tells nothing of them.
    pub(super) fn of(
        &Visit { ref block, edges, placement, .. }: &Visit,
        has_newlines: bool,
    ) -> Stretch {
        if !has_newlines {
            return Stretch::plain(block.start.bytes);
        }
        let line_ends = Some((block.start.newlines, block.header.newlines as u64));
        Stretch { offset: block.start.bytes, line_ends, edges, placement }
    }
}

/// Whole lines that follow each other, all selected or all context.
#[derive(Clone, Copy, Debug)]
pub(super) struct LineRun {
    /// Where they start in the stretch, in bytes and in lines. Where offsets are not wanted, `start`
    /// may be wrong, but still shows which lines touch each other or the stretch's edges.
    pub(super) start: u32,
    pub(super) lines_before: u32,
    pub(super) len: u32,
    pub(super) selected: bool,
}

/// What a stretch holds.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) stretch: Stretch,
    /// Its lines are for the timeline, and those called selected are only candidates.
    pub(super) is_tracked: bool,
    /// It is there if the timeline dates lines. Candidates that are outside it can be left out.
    pub(super) window: Option<Arc<Window>>,
    pub(super) known: Knowledge,
    /// From its header, if it is a finished block and there is a timeline.
    pub(super) time_range: Option<StoredRange>,
    /// Of its whole lines, if they have been surveyed.
    pub(super) stamp_counts: StampCounts,
    /// A part of it in which no line has a stamp that the timeline must read.
    pub(super) unstamped: Range<usize>,
    /// How many candidates before its first stamp have only been counted.
    pub(super) unstamped_count: u64,
    /// The stretch's size. Without a header, its lines are counted only if they are numbered.
    pub(super) size: TextPos,
    /// The head, which ends an earlier line; then each of `lines`; then the unfinished last line.
    pub(super) text: Vec<u8>,
    pub(super) head_len: usize,
    pub(super) lines: Vec<LineRun>,
    /// How many whole lines are selected, where they are only counted.
    pub(super) count: u64,
    /// Where the first NUL is in the stretch, if NULs are looked for.
    pub(super) first_nul: Option<usize>,
    /// Where that NUL's line starts in the stretch, and the two bytes there, which may be a mark.
    pub(super) nul_line: (usize, [u8; 2]),
    /// How the stretch was searched, if it is a block that its filter did not rule out.
    pub(super) effort: Option<Effort>,
    /// The block, if it has not been decoded and has no line to give but for context.
    pub(super) undecoded: Option<Box<Visit>>,
}

/// For a block that is known to have no matching line.
impl From<Box<Visit>> for Findings {
    fn from(visit: Box<Visit>) -> Findings {
        let (stretch, size) = (Stretch::of(&visit, true), visit.block.header.size());
        Findings { stretch, size, undecoded: Some(visit), ..Findings::default() }
    }
}

impl Findings {
    /// Where the stretch's first NUL is in the whole text.
    pub(super) fn nul_offset(&self) -> Option<u64> {
        self.first_nul.map(|at| self.stretch.offset.saturating_add(at as u64))
    }

    /// Whether this release would have given the block a span that it lacks. A writer may overlook
    /// stamps that are few.
    pub(super) fn lacks_span(&self) -> bool {
        let StampCounts { lines, sure, leading, .. } = self.stamp_counts;
        let has_stamps = sure + leading > lines / 8
            && self.window.as_ref().is_some_and(|it| it.dating.clock.is_usual());
        self.time_range.is_some_and(|time_range| {
            time_range.is_outdated() || (time_range.is_absent() && has_stamps)
        })
    }

    /// Adds lines, whose bytes are `text`.
    pub(super) fn push(&mut self, start: usize, lines_before: u64, text: &[u8], selected: bool) {
        let (start, len) = (start as u32, text.len() as u32);
        self.text.extend_from_slice(text);
        let is_at_edge = [self.unstamped.start, self.unstamped.end].contains(&(start as usize));
        match self.lines.last_mut() {
            Some(last)
                if last.start + last.len == start && last.selected == selected && !is_at_edge =>
            {
                last.len += len;
            }
            _ => {
                self.lines.push(LineRun { start, lines_before: lines_before as u32, len, selected })
            }
        }
    }

    /// Makes the last lines end at this offset, and keeps those that touch them next to them.
    pub(super) fn move_last_lines_to(&mut self, end: usize) {
        let (mut end, mut touching) = (end as u32, None);
        for lines in self.lines.iter_mut().rev() {
            if touching.replace(lines.start).is_some_and(|at| at != lines.start + lines.len) {
                return;
            }
            lines.start = end.saturating_sub(lines.len);
            end = lines.start;
        }
    }
}
