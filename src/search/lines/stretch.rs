//! Searches one stretch of text, perhaps as it grows, and copies out all that the sink may get.

use std::ops::Range;
use std::sync::Arc;

use super::plan::{Plan, Wants};
use super::starts::Starts;
use crate::Result;
use crate::container::{Place, count};
use crate::engine::{LineEdges, Visit};
use crate::search::Binary;
use crate::search::pattern::{LineMatcher, line_end};
use crate::search::sink::Effort;
use crate::time::{Overlap, Placement, Window};

/// Where candidates are dense, the stamps of so much text are held against the window at a time.
const PIECE_LEN: usize = 16 << 10;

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
    /// Candidates that are known to be outside this can be left out.
    pub(super) window: Option<Arc<Window>>,
    /// The stretch's size. Without a header, its lines are counted only if they are numbered.
    pub(super) size: Place,
    /// The head, which ends an earlier line; then each of `lines`; then the unfinished last line.
    pub(super) text: Vec<u8>,
    pub(super) head_len: usize,
    pub(super) lines: Vec<LineRun>,
    /// How many whole lines are selected, where they are only counted.
    pub(super) count: u64,
    /// Where the first NUL is in the stretch, if NULs are looked for.
    pub(super) first_nul: Option<usize>,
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

    /// Adds lines, whose bytes are `text`.
    pub(super) fn push(&mut self, start: usize, lines_before: u64, text: &[u8], selected: bool) {
        let (start, len) = (start as u32, text.len() as u32);
        self.text.extend_from_slice(text);
        match self.lines.last_mut() {
            Some(last) if last.start + last.len == start && last.selected == selected => {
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

/// One thread's search of one stretch after another.
pub(super) struct StretchSearch {
    pub(super) matcher: Box<dyn LineMatcher>,
    plan: Arc<Plan>,
    /// Of the current stretch.
    wants: Wants,
    /// `None` without a timeline.
    starts: Option<Starts>,
    terminator: u8,
    found: Findings,
    progress: Progress,
}

/// How far the search of a stretch has come.
#[derive(Default)]
struct Progress {
    /// The text up to here has been looked through for line ends.
    seen: usize,
    /// The end of the last whole line.
    searched: usize,
    /// The end of the last selected line.
    kept: usize,
    /// A place up to which lines have been counted.
    counted: Place,
    /// The last piece that was searched had candidates.
    is_dense: bool,
    /// At least this many lines are selected.
    selected: u64,
}

impl StretchSearch {
    pub(super) fn new(plan: &Arc<Plan>) -> StretchSearch {
        StretchSearch {
            matcher: plan.pattern.program().matcher(),
            plan: Arc::clone(plan),
            wants: Wants::default(),
            starts: plan.has_timeline().then(|| Starts::new(plan)),
            terminator: plan.terminator(),
            found: Findings::default(),
            progress: Progress::default(),
        }
    }

    /// Starts on the stretch of `found`, which is otherwise empty.
    pub(super) fn begin(&mut self, found: Findings) {
        self.wants = self.plan.wants(found.is_tracked);
        (self.found, self.progress) = (found, Progress::default());
    }

    /// Searches the whole lines that are new in `text`. Returns whether more text can matter.
    pub(super) fn advance(&mut self, text: &[u8]) -> Result<bool> {
        let seen = std::mem::replace(&mut self.progress.seen, text.len());
        if let Some(last) = memchr::memrchr(self.terminator, &text[seen..]) {
            let edges = self.found.stretch.edges;
            if edges.has_head && self.progress.searched == 0 {
                let end = line_end(text, seen, self.terminator);
                self.found.head_len = if edges.disowns_head { 0 } else { end };
                self.found.text.extend_from_slice(&text[..self.found.head_len]);
                (self.progress.searched, self.progress.kept) = (end, end);
            }
            let text = &text[..seen + last + 1];
            let from = std::mem::replace(&mut self.progress.searched, text.len());
            match (edges.disowns_rest, self.wants.count_only) {
                (true, _) => {}
                (false, true) => self.count(&text[from..])?,
                (false, false) if self.found.window.is_some() => {
                    self.select_in_window(text, from)?
                }
                (false, false) => self.select(text, from)?,
            }
        }
        Ok(!(self.wants.count_only && self.has_enough()))
    }

    /// Searches the rest of the stretch, all of which is `text`.
    pub(super) fn finish(&mut self, text: &[u8]) -> Result<Findings> {
        self.advance(text)?;
        let Progress { searched, kept, .. } = self.progress;
        let Stretch { line_ends, edges, .. } = self.found.stretch;
        if !edges.disowns_rest {
            self.keep_context(text, kept..searched, false)?;
        }
        // In a stretch without a line end, the unfinished line is the head.
        if !(if searched == 0 { edges.disowns_head } else { edges.disowns_rest }) {
            self.found.text.extend_from_slice(&text[searched..]);
        }
        let newlines = line_ends.map_or_else(|| self.lines_before(text, searched), |it| it.1);
        self.found.size = Place { bytes: text.len() as u64, newlines };
        Ok(std::mem::take(&mut self.found))
    }

    /// As `begin` and `finish`, for a text that may hold NULs. Where a NUL ends a line, it is
    /// replaced by a newline.
    pub(super) fn all_at_once(&mut self, found: Findings, mut text: &mut [u8]) -> Result<Findings> {
        self.begin(found);
        if self.wants.binary != Binary::Text
            && let Some(at) = memchr::memchr(0, text)
        {
            self.found.first_nul = Some(at);
            if self.wants.binary == Binary::Skip {
                text = &mut text[..at];
            } else if self.wants.binary == Binary::Report {
                let end_line = |byte: &mut u8| *byte = if *byte == 0 { b'\n' } else { *byte };
                text[at..].iter_mut().for_each(end_line);
            }
        }
        self.finish(text)
    }

    fn has_enough(&self) -> bool {
        self.wants.max_count.is_some_and(|max| self.progress.selected >= max)
    }

    fn count(&mut self, text: &[u8]) -> Result<()> {
        let lines = match (self.wants.invert, self.wants.max_count) {
            (true, _) => count(self.terminator, text) - self.matcher.count_lines(text)?,
            (false, Some(1)) => self.matcher.next_line(text, 0)?.is_some().into(),
            (false, _) => self.matcher.count_lines(text)?,
        };
        self.progress.selected += lines;
        self.found.count += lines;
        Ok(())
    }

    /// As `select`, but spares the timeline the pieces that are outside the window, and those inside
    /// it whose lines are only counted.
    fn select_in_window(&mut self, text: &[u8], mut from: usize) -> Result<()> {
        let counts = self.plan.options.count_only && !self.plan.has_records();
        while from < text.len() {
            let end = line_end(text, (from + PIECE_LEN).min(text.len() - 1), self.terminator);
            let (piece, selected) = (&text[from..end], self.progress.selected);
            let window = self.found.window.as_ref().filter(|_| self.progress.is_dense);
            let overlap = window.map_or(Overlap::Unknown, |window| window.overlap_of_text(piece));
            let is_settled = overlap == Overlap::None || (overlap == Overlap::All && counts);
            let settled = match &mut self.starts {
                Some(starts) if is_settled => from + starts.first(piece)?,
                _ => end,
            };
            self.select(&text[..settled], from)?;
            if overlap == Overlap::All {
                self.count(&text[settled..end])?;
            }
            self.progress.is_dense = overlap == Overlap::None || self.progress.selected > selected;
            from = end;
        }
        Ok(())
    }

    fn select(&mut self, text: &[u8], mut from: usize) -> Result<()> {
        while from < text.len() && !self.has_enough() {
            let line = self.matcher.next_line(text, from)?.unwrap_or(text.len()..text.len());
            let selected = if self.wants.invert { from..line.start } else { line.clone() };
            if !selected.is_empty() {
                self.keep_context(text, self.progress.kept..selected.start, true)?;
                self.progress.kept = selected.end;
                self.progress.selected += 1;
                self.keep(text, selected, true);
            }
            from = line.end;
        }
        Ok(())
    }

    /// Keeps those of the unselected lines in `gap` that are near enough to its ends to be context,
    /// and those that the timeline needs. `has_next` tells whether a whole line follows in `text`.
    #[inline]
    fn keep_context(&mut self, text: &[u8], gap: Range<usize>, has_next: bool) -> Result<()> {
        if gap.is_empty() || !(self.wants.has_context() || self.found.is_tracked) {
            return Ok(());
        }
        let mut ends = memchr::memchr_iter(self.terminator, &text[gap.clone()]);
        let after = ends.by_ref().take(self.wants.after).fold(0, |_, end| end + 1);
        let before = ends.nth_back(self.wants.before).map_or(after, |end| end + 1);
        let far = gap.start + after..gap.start + before;
        let [continuing, leading] = self.for_timeline(text, far.clone(), has_next)?;
        for lines in [gap.start..far.start, continuing, leading, far.end..gap.end] {
            self.keep(text, lines, false);
        }
        Ok(())
    }

    /// Of the lines in `gap`, those that end the record before it, and those from which the line
    /// after it has its time or its record.
    fn for_timeline(
        &mut self,
        text: &[u8],
        gap: Range<usize>,
        has_next: bool,
    ) -> Result<[Range<usize>; 2]> {
        let Some(starts) = self.starts.as_mut().filter(|_| self.found.is_tracked) else {
            return Ok([0..0, 0..0]);
        };
        let has_records = self.plan.has_records();
        let from = gap.start + if has_records { starts.first(&text[gap.clone()])? } else { 0 };
        let next = has_next.then(|| &text[gap.end..line_end(text, gap.end, self.terminator)]);
        let last = match next {
            Some(next) if starts.is_start(next)? => None,
            _ => starts.last(&text[from..gap.end])?,
        };
        let leading =
            last.map(|it| from + it.start..if has_records { gap.end } else { from + it.end });
        Ok([gap.start..from, leading.unwrap_or(0..0)])
    }

    fn keep(&mut self, text: &[u8], lines: Range<usize>, selected: bool) {
        if !lines.is_empty() {
            let lines_before = self.lines_before(text, lines.start);
            self.found.push(lines.start, lines_before, &text[lines], selected);
        }
    }

    /// The lines before `at`, or 0 if they are not numbered. `at` never moves back within a stretch.
    fn lines_before(&mut self, text: &[u8], at: usize) -> u64 {
        let counted = &mut self.progress.counted;
        if self.wants.line_numbers {
            counted.newlines += count(self.terminator, &text[counted.bytes as usize..at]);
            counted.bytes = at as u64;
        }
        counted.newlines
    }
}
