//! Searches one piece of text, perhaps as it grows, and copies out all that may be reported.

use std::ops::Range;

use crate::Result;
use crate::container::{Place, count};
use crate::search::pattern::{LineMatcher, line_end};
use crate::search::{Binary, Pattern, SearchOptions};

/// Where a piece lies, and which of its lines are wanted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Piece {
    pub(super) offset: u64,
    /// The lines that end before the piece and in it, if a header tells.
    pub(super) lines: Option<(u64, u64)>,
    /// It may start inside a line.
    pub(super) joins: bool,
    /// Only the line that it starts inside is wanted.
    pub(super) head_only: bool,
}

/// Whole lines that follow each other, all selected or all context.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lines {
    /// Where they start in the piece, in bytes and in lines.
    pub(super) start: u32,
    pub(super) lines_before: u32,
    pub(super) len: u32,
    pub(super) selected: bool,
}

/// What a piece holds.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub(super) piece: Piece,
    /// Its lines are counted only where they are numbered.
    pub(super) extent: Place,
    /// The head, which goes on with an earlier line; each of `lines`; and the unfinished tail.
    pub(super) text: Vec<u8>,
    pub(super) head_len: usize,
    pub(super) lines: Vec<Lines>,
    /// How many whole lines are selected, where they are only counted.
    pub(super) count: u64,
    /// The offset in the whole text of the piece's first NUL, if NULs are looked for.
    pub(super) first_nul: Option<u64>,
}

impl Findings {
    /// Adds lines, whose bytes are `text`.
    pub(super) fn push(&mut self, start: usize, lines_before: u64, text: &[u8], selected: bool) {
        let (start, len) = (start as u32, text.len() as u32);
        self.text.extend_from_slice(text);
        match self.lines.last_mut() {
            Some(last) if last.start + last.len == start && last.selected == selected => {
                last.len += len;
            }
            _ => self.lines.push(Lines { start, lines_before: lines_before as u32, len, selected }),
        }
    }
}

pub(super) struct Collector {
    pub(super) matcher: Box<dyn LineMatcher>,
    pub(super) options: SearchOptions,
    terminator: u8,
    found: Findings,
    progress: Progress,
}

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
    /// At least this many lines are selected.
    selected: u64,
}

impl Collector {
    pub(super) fn new(pattern: &Pattern, options: &SearchOptions) -> Collector {
        Collector {
            matcher: pattern.engine().matcher(),
            options: options.clone(),
            terminator: pattern.engine().terminator(),
            found: Findings::default(),
            progress: Progress::default(),
        }
    }

    /// Starts on the piece of `found`, which is otherwise empty.
    pub(super) fn begin(&mut self, found: Findings) {
        (self.found, self.progress) = (found, Progress::default());
    }

    /// Searches the whole lines that are new in `text`. Returns whether more text can matter.
    pub(super) fn advance(&mut self, text: &[u8]) -> Result<bool> {
        let seen = std::mem::replace(&mut self.progress.seen, text.len());
        if let Some(last) = memchr::memrchr(self.terminator, &text[seen..]) {
            if self.found.piece.joins && self.progress.searched == 0 {
                let end = line_end(text, seen, self.terminator);
                self.found.text.extend_from_slice(&text[..end]);
                (self.found.head_len, self.progress.searched, self.progress.kept) = (end, end, end);
            }
            let text = &text[..seen + last + 1];
            let from = std::mem::replace(&mut self.progress.searched, text.len());
            match (self.found.piece.head_only, self.options.count_only) {
                (true, _) => {}
                (false, true) => self.count(&text[from..])?,
                (false, false) => self.select(text, from)?,
            }
        }
        Ok(!(self.options.count_only && self.has_enough()))
    }

    /// Searches the rest of the piece, all of which is `text`.
    pub(super) fn finish(&mut self, text: &[u8]) -> Result<Findings> {
        self.advance(text)?;
        let Progress { searched, kept, selected, .. } = self.progress;
        if !self.found.piece.head_only {
            self.keep_context(text, kept..searched);
        }
        if !self.found.piece.head_only || searched == 0 {
            self.found.text.extend_from_slice(&text[searched..]);
        }
        let lines = self.found.piece.lines.map(|(_, inside)| inside);
        let newlines = lines.unwrap_or_else(|| self.lines_before(text, searched));
        self.found.extent = Place { bytes: text.len() as u64, newlines };
        self.found.count = if self.options.count_only { selected } else { 0 };
        Ok(std::mem::take(&mut self.found))
    }

    /// As `finish`, for a piece that may hold a NUL and has not been searched at all.
    pub(super) fn finish_any(&mut self, mut text: &mut [u8]) -> Result<Findings> {
        if self.options.binary != Binary::Text
            && let Some(at) = memchr::memchr(0, text)
        {
            self.found.first_nul = Some(self.found.piece.offset + at as u64);
            if self.options.binary == Binary::Skip {
                text = &mut text[..at];
            } else if self.options.binary == Binary::Report {
                let end_line = |byte: &mut u8| *byte = if *byte == 0 { b'\n' } else { *byte };
                text[at..].iter_mut().for_each(end_line);
            }
        }
        self.finish(text)
    }

    fn has_enough(&self) -> bool {
        self.options.max_count.is_some_and(|max| self.progress.selected >= max)
    }

    fn count(&mut self, text: &[u8]) -> Result<()> {
        self.progress.selected += match (self.options.invert, self.options.max_count) {
            (true, _) => count(self.terminator, text) - self.matcher.count_lines(text)?,
            (false, Some(1)) => self.matcher.next_line(text, 0)?.is_some().into(),
            (false, _) => self.matcher.count_lines(text)?,
        };
        Ok(())
    }

    fn select(&mut self, text: &[u8], mut from: usize) -> Result<()> {
        while from < text.len() && !self.has_enough() {
            let line = self.matcher.next_line(text, from)?.unwrap_or(text.len()..text.len());
            let selected = if self.options.invert { from..line.start } else { line.clone() };
            if !selected.is_empty() {
                self.keep_context(text, self.progress.kept..selected.start);
                self.progress.kept = selected.end;
                self.progress.selected += 1;
                self.keep(text, selected, true);
            }
            from = line.end;
        }
        Ok(())
    }

    /// Keeps those of the unselected lines in `gap` that are near enough to its ends to be context.
    #[inline]
    fn keep_context(&mut self, text: &[u8], gap: Range<usize>) {
        if gap.is_empty() || !self.options.has_context() {
            return;
        }
        let mut ends = memchr::memchr_iter(self.terminator, &text[gap.clone()]);
        let after = ends.by_ref().take(self.options.after).fold(0, |_, end| end + 1);
        let before = ends.nth_back(self.options.before).map_or(after, |end| end + 1);
        self.keep(text, gap.start..gap.start + after, false);
        self.keep(text, gap.start + before..gap.end, false);
    }

    fn keep(&mut self, text: &[u8], lines: Range<usize>, selected: bool) {
        if !lines.is_empty() {
            let lines_before = self.lines_before(text, lines.start);
            self.found.push(lines.start, lines_before, &text[lines], selected);
        }
    }

    /// `at` never moves back within a piece.
    fn lines_before(&mut self, text: &[u8], at: usize) -> u64 {
        let counted = &mut self.progress.counted;
        if self.options.line_numbers {
            counted.newlines += count(self.terminator, &text[counted.bytes as usize..at]);
            counted.bytes = at as u64;
        }
        counted.newlines
    }
}
