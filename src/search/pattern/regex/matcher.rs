//! One thread's search for the lines that a compiled pattern matches.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;
use regex_automata::Input;
use regex_automata::meta::Cache;
use regex_syntax::hir::Look;

use super::super::{LineMatcher, line_around, line_end};
use super::Compiled;
use crate::Result;
use crate::automaton::Certainty;
use crate::search::encoding::{UTF8_MARK, after_marks};

pub(super) struct Matcher {
    compiled: Arc<Compiled>,
    cache: Cache,
    hides_marks: bool,
    /// It is there if a byte-order mark can hide a line's start from the scan.
    marks: Option<Finder<'static>>,
    /// The scan is given one line at a time: beside a list, and once such a mark has turned up.
    goes_by_lines: bool,
}

impl Matcher {
    pub(super) fn new(compiled: Arc<Compiled>, hides_marks: bool) -> Matcher {
        let is_anchored = compiled.hir.properties().look_set().contains(Look::StartLF);
        Matcher {
            cache: compiled.scan.create_cache(),
            hides_marks,
            marks: (hides_marks && is_anchored).then(|| Finder::new(UTF8_MARK)),
            goes_by_lines: compiled.confirmer.list.is_some(),
            compiled,
        }
    }

    /// Whether the scan can take all of `text` at once.
    #[inline]
    fn may_scan(&mut self, text: &[u8]) -> bool {
        self.goes_by_lines |= self.marks.as_ref().is_some_and(|it| it.find(text).is_some());
        !self.goes_by_lines
    }

    fn visible<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        if self.hides_marks { after_marks(line) } else { line }
    }

    /// A position in the first line from `from` on that may match.
    #[inline]
    fn scan(&mut self, text: &[u8], from: usize) -> Option<usize> {
        if from == text.len() {
            return None;
        }
        let input = Input::new(text).range(from..).earliest(true);
        let at = self.compiled.scan.search_half_with(&mut self.cache, &input)?.offset();
        let after_last_line = at == text.len() && text[at - 1] == self.compiled.framing.terminator;
        (!after_last_line).then_some(at)
    }

    /// Whether a line in which the scan found something does match.
    fn confirms(&self, line: &[u8]) -> Result<bool> {
        let Compiled { certainty, confirmer, framing, .. } = &*self.compiled;
        match certainty {
            Certainty::Always => Ok(true),
            Certainty::OnAscii if line.is_ascii() => Ok(true),
            _ => confirmer.is_match(framing.content(self.visible(line))),
        }
    }

    fn next_scanned(&mut self, text: &[u8], mut from: usize) -> Result<Option<Range<usize>>> {
        while let Some(at) = self.scan(text, from) {
            let line = line_around(text, from, at, self.compiled.framing.terminator);
            if self.confirms(&text[line.clone()])? {
                return Ok(Some(line));
            }
            from = line.end;
        }
        Ok(None)
    }

    fn next_by_lines(&mut self, text: &[u8], mut from: usize) -> Result<Option<Range<usize>>> {
        let (framing, has_trees) = (self.compiled.framing, self.compiled.confirmer.has_parts());
        while from < text.len() {
            let end = line_end(text, from, framing.terminator);
            let line = self.visible(&text[from..end]);
            let is_listed = self.compiled.confirmer.is_listed(framing.content(line));
            if is_listed || has_trees && self.next_scanned(line, 0)?.is_some() {
                return Ok(Some(from..end));
            }
            from = end;
        }
        Ok(None)
    }
}

impl LineMatcher for Matcher {
    fn next_line(&mut self, text: &[u8], from: usize) -> Result<Option<Range<usize>>> {
        if !self.goes_by_lines {
            let line = self.next_scanned(text, from)?;
            if self.may_scan(&text[from..line.as_ref().map_or(text.len(), |line| line.end)]) {
                return Ok(line);
            }
        }
        self.next_by_lines(text, from)
    }

    fn count_lines(&mut self, text: &[u8]) -> Result<u64> {
        let terminator = self.compiled.framing.terminator;
        let (mut count, mut from) = (0, 0);
        if !self.may_scan(text) {
            while let Some(line) = self.next_by_lines(text, from)? {
                (count, from) = (count + 1, line.end);
            }
            return Ok(count);
        }
        while let Some(at) = self.scan(text, from) {
            if self.compiled.certainty == Certainty::Always {
                count += 1;
                from = line_end(text, at, terminator);
            } else {
                let line = line_around(text, from, at, terminator);
                from = line.end;
                count += u64::from(self.confirms(&text[line])?);
            }
        }
        Ok(count)
    }
}
