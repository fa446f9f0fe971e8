//! Searches one stretch of text, perhaps as it grows, and copies out all that the sink may get.

use std::ops::Range;
use std::sync::Arc;

use super::findings::{Findings, Stretch};
use super::plan::{Plan, Wants};
use super::starts::Starts;
use super::survey::Survey;
use crate::Result;
use crate::container::{TextPos, count};
use crate::search::Binary;
use crate::search::pattern::{LineMatcher, line_around, line_end};
use crate::time::Overlap;

/// The stamps of so much text are surveyed at a time, and it is still in the cache to be searched.
const PIECE_LEN: usize = 16 << 10;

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
    /// `None` if the stretch's stamps need not be surveyed.
    survey: Option<Survey>,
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
    counted: TextPos,
    /// At least this many lines are selected.
    selected: u64,
}

impl StretchSearch {
    pub(super) fn new(plan: &Arc<Plan>) -> StretchSearch {
        StretchSearch {
            matcher: plan.matcher(&plan.pattern),
            plan: Arc::clone(plan),
            wants: Wants::default(),
            starts: plan.has_timeline().then(|| Starts::new(plan)),
            terminator: plan.terminator(),
            found: Findings::default(),
            progress: Progress::default(),
            survey: None,
        }
    }

    /// Starts on the stretch of `found`, which is otherwise empty.
    pub(super) fn begin(&mut self, found: Findings) {
        self.wants = self.plan.wants(found.is_tracked);
        self.survey = None;
        if let (Some(starts), Some(window)) = (&mut self.starts, &found.window) {
            let modified = found.time_range.and_then(|time_range| time_range.modified());
            starts.stamps.dating = Some(window.dating.for_source(modified));
            let is_needed = match found.stretch.placement {
                Some(_) => window.has_bounds(),
                None => found.known.is_in_lead || self.plan.reads_every_line(),
            };
            self.survey = is_needed.then(|| Survey::new(found.known));
        }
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
                (false, true) => self.found.count += self.count(&text[from..])?,
                (false, false) if self.survey.is_some() => self.select_by_pieces(text, from)?,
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
        self.found.size = TextPos { bytes: text.len() as u64, newlines };
        self.found.stamp_counts =
            self.survey.as_ref().map(|it| it.time_range.stamp_counts).unwrap_or_default();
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
            let start = line_around(&text[..at], 0, at, self.terminator).start;
            self.found.nul_line = (start, [text[start], text[at.min(start + 1)]]);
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

    /// How many lines of `text` are selected.
    fn count(&mut self, text: &[u8]) -> Result<u64> {
        let lines = match (self.wants.invert, self.wants.max_count) {
            (true, _) => count(self.terminator, text) - self.matcher.count_lines(text)?,
            (false, Some(1)) => self.matcher.next_line(text, 0)?.is_some().into(),
            (false, _) => self.matcher.count_lines(text)?,
        };
        self.progress.selected += lines;
        Ok(lines)
    }

    /// As `select`, but surveys the stamps. That spares the timeline the pieces that are outside the
    /// window, and those inside it whose lines are only counted.
    fn select_by_pieces(&mut self, text: &[u8], mut from: usize) -> Result<()> {
        let options = &self.plan.options;
        let counts = options.count_only && options.max_count.is_none() && !self.plan.has_records();
        while let (Some(starts), Some(survey), Some(window)) =
            (&mut self.starts, &mut self.survey, &self.found.window)
            && from < text.len()
        {
            let end = line_end(text, (from + PIECE_LEN).min(text.len() - 1), self.terminator);
            let piece = &text[from..end];
            let time_range =
                starts.stamps.survey(piece, count(self.terminator, piece), self.terminator);
            let dating = starts.stamps.dating.as_ref().filter(|_| self.plan.uses_spans());
            let overlap =
                dating.map_or(Overlap::Unknown, |it| survey.overlap_of(&time_range, window, it));
            let is_needed = survey.add(&time_range, from..end);
            self.found.unstamped = survey.unstamped.clone();
            if is_needed {
                self.select_and_keep_all(&text[..end], from)?;
            } else if counts && self.found.unstamped.end == end {
                self.found.unstamped_count += self.count(piece)?;
            } else {
                let is_settled = overlap == Overlap::None || (overlap == Overlap::All && counts);
                let settled = match time_range.stamp_counts.sure {
                    _ if !is_settled => end,
                    0 => from,
                    _ => from + starts.first(piece)?,
                };
                self.select(&text[..settled], from)?;
                if overlap == Overlap::All {
                    self.found.count += self.count(&text[settled..end])?;
                }
            }
            from = end;
        }
        Ok(())
    }

    fn select_and_keep_all(&mut self, text: &[u8], from: usize) -> Result<()> {
        self.keep_context(text, self.progress.kept..from, true)?;
        self.progress.kept = from;
        // With that much context, every line is kept.
        let after = std::mem::replace(&mut self.wants.after, usize::MAX);
        self.select(text, from)?;
        self.keep(text, self.progress.kept..text.len(), false);
        (self.progress.kept, self.wants.after) = (text.len(), after);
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
        let has_sure = self.survey.as_ref().is_none_or(|survey| survey.sure_to > gap.start);
        let from = match has_records {
            true if has_sure => gap.start + starts.first(&text[gap.clone()])?,
            true => gap.end,
            false => gap.start,
        };
        let next = has_next.then(|| &text[gap.end..line_end(text, gap.end, self.terminator)]);
        let [sure_to, doubtful_to] = match &self.survey {
            Some(survey) => {
                [survey.sure_to, survey.doubtful_to].map(|end| end.clamp(from, gap.end))
            }
            None => [gap.end; 2],
        };
        // Only the timeline knows whether doubtful stamps still count.
        let last = match next {
            Some(next) if sure_to.max(doubtful_to) == from || starts.is_start(next)? => None,
            _ => match starts.last(&text[from..sure_to])? {
                None if !has_records => starts.last_stamped(&text[from..doubtful_to]),
                last => last,
            },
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
