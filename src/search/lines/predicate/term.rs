//! The test that a line matches one term of the pattern.

use super::Test;
use crate::Result;
use crate::method::{Bounds, LineMask};
use crate::search::lines::block::{OpenedBlock, Text};
use crate::search::pattern::LineMatcher;

pub(super) struct Term {
    number: usize,
    matcher: Box<dyn LineMatcher>,
    /// Where the lines end that have matched in the text in hand.
    found: Vec<usize>,
}

impl Term {
    pub(super) fn new(number: usize, matcher: Box<dyn LineMatcher>) -> Term {
        Term { number, matcher, found: Vec::new() }
    }

    fn find(&mut self, text: &[u8], mut from: usize) -> Result<()> {
        while let Some(line) = self.matcher.next_line(text, from)? {
            self.found.push(line.end);
            from = line.end;
        }
        Ok(())
    }
}

impl Test for Term {
    fn classify(&mut self, block: &mut OpenedBlock<'_>, wanted: &LineMask) -> Result<Bounds> {
        block.classify(self.number, wanted)
    }

    fn judge(&mut self, text: &mut Text<'_>, wanted: LineMask) -> Result<LineMask> {
        self.found.clear();
        match wanted {
            LineMask::ByLine(bits) => bits.runs().try_for_each(|lines| {
                let bytes = text.range_of(lines);
                self.find(&text.bytes[..bytes.end], bytes.start)
            })?,
            _ => self.find(text.bytes, 0)?,
        }
        Ok(text.ending_at(&self.found))
    }

    fn count(&mut self, text: &[u8]) -> Option<Result<u64>> {
        Some(self.matcher.count_lines(text))
    }
}
