//! One fixed string.

use std::ops::Range;

use memchr::memmem::Finder;

use super::{LineMatcher, Program, line_around, line_end};
use crate::Result;
use crate::automaton::{Certainty, Expr, Sketch};
use crate::search::prefilter::Prefilter;

#[derive(Clone)]
pub(super) struct Fixed {
    finder: Finder<'static>,
    terminator: u8,
    /// No line holds its own terminator.
    impossible: bool,
    prefilter: Prefilter,
}

impl Fixed {
    pub(super) fn new(needle: &[u8], terminator: u8) -> Fixed {
        Fixed {
            finder: Finder::new(needle).into_owned(),
            terminator,
            impossible: needle.contains(&terminator),
            prefilter: Prefilter::exact(needle),
        }
    }

    #[inline]
    fn find(&self, text: &[u8], from: usize) -> Option<usize> {
        if self.impossible || from == text.len() {
            return None;
        }
        self.finder.find(&text[from..]).map(|at| from + at)
    }
}

impl Program for Fixed {
    fn prefilter(&self) -> &Prefilter {
        &self.prefilter
    }

    fn terminator(&self) -> u8 {
        self.terminator
    }

    fn needle(&self) -> Option<&[u8]> {
        Some(self.finder.needle()).filter(|needle| !needle.is_empty() && !self.impossible)
    }

    fn sketch(&self) -> Option<Sketch> {
        if self.impossible {
            return Sketch::new(Expr::Either(Vec::new()), Certainty::Always);
        }
        Sketch::of_string(self.finder.needle())
    }

    fn matcher(&self, _hides_marks: bool) -> Box<dyn LineMatcher> {
        Box::new(self.clone())
    }

    #[cfg(feature = "fields")]
    fn is_match(&self, line: &[u8]) -> Result<bool> {
        Ok(self.finder.find(line).is_some())
    }

    fn for_each_match(
        &self,
        line: &[u8],
        with_empty: bool,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        if let Some(needle) = self.needle() {
            self.finder.find_iter(line).all(|at| each(at..at + needle.len()));
        } else if with_empty && !self.impossible {
            (0..=line.len()).all(|at| each(at..at));
        }
        Ok(())
    }
}

impl LineMatcher for Fixed {
    fn next_line(&mut self, text: &[u8], from: usize) -> Result<Option<Range<usize>>> {
        Ok(self.find(text, from).map(|at| line_around(text, from, at, self.terminator)))
    }

    fn count_lines(&mut self, text: &[u8]) -> Result<u64> {
        let (mut count, mut from) = (0, 0);
        while let Some(at) = self.find(text, from) {
            count += 1;
            from = line_end(text, at + self.finder.needle().len(), self.terminator);
        }
        Ok(count)
    }
}
