//! Klein and Shapira's search (Khovansky's thesis, 2.7 and 3.4): copy only *relevant* bytes, those
//! that the needle has, feed them to KMP, and let it skip the rest.
//!
//! The relevant places are found first, as a bitmap. An occurrence lies within a run of them at
//! least as long as the needle, so only such *stretches* are restored and fed. Lines are told apart
//! by a second bitmap, of newlines, which is made only for a block with an occurrence.

use std::ops::Range;

use super::bitmap::Bitmap;
use super::kernel::tuned;
use super::partial::{Partial, Values};
use crate::cpu::Isa;
use crate::kmp::Kmp;
use crate::method::{Coded, DirectMatcher, Halt, LineHit, Wanted};

/// Once stretches make up one part in so many of the text, tracing their sources costs more than
/// restoring all relevant bytes.
const DENSE: usize = 64;

pub(super) struct Matcher {
    isa: Isa,
    kmp: Kmp,
    needle_values: Values,
    block: Partial,
    relevant: Bitmap,
    run_starts: Bitmap,
    stretches: Vec<Range<usize>>,
    newlines: Bitmap,
}

impl Matcher {
    pub(super) fn new(needle: &[u8], isa: Isa) -> Matcher {
        Matcher {
            isa,
            kmp: Kmp::new(needle),
            needle_values: values(needle),
            block: Partial::new(isa),
            relevant: Bitmap::default(),
            run_starts: Bitmap::default(),
            stretches: Vec::new(),
            newlines: Bitmap::default(),
        }
    }

    /// Finds the block's stretches, and restores them and the relevant bytes of `edges`.
    fn start(&mut self, block: Coded<'_>, edges: &[Range<usize>]) -> Result<(), Halt> {
        self.block.load(block)?;
        self.block.mark(&self.needle_values, &mut self.relevant);
        self.stretches.clear();
        self.kmp.reset();
        if self.kmp.needle().len() == 1 {
            return Ok(());
        }
        self.find_stretches();
        let total: usize = self.stretches.iter().map(Range::len).sum();
        if total > block.text_len / DENSE {
            self.block.restore_all(&self.relevant);
        } else if total > 0 || !edges.is_empty() {
            let ranges = self.stretches.iter().chain(edges).cloned();
            self.block.restore(ranges, |at| self.relevant.get(at));
        }
        // They are taken off the end.
        self.stretches.reverse();
        Ok(())
    }

    fn find_stretches(&mut self) {
        let Matcher { relevant, run_starts, stretches, .. } = self;
        let needle_len = self.kmp.needle().len();
        tuned!(self.isa, |_| {
            run_starts.set_to_run_starts(relevant, needle_len.min(32));
            let mut end = 0;
            while let Some(start) = run_starts.next_set(end) {
                end = relevant.next_clear(start);
                if end - start >= needle_len {
                    stretches.push(start..end);
                }
            }
        });
    }

    /// The next occurrence at or after `from`, which lies past the start of the last one.
    #[inline]
    fn next_occurrence(&mut self, from: usize) -> Option<usize> {
        // A single relevant byte is an occurrence already.
        if self.kmp.needle().len() == 1 {
            return self.relevant.next_set(from);
        }
        while let Some(stretch) = self.stretches.last() {
            let fed = self.kmp.position() as usize;
            let start = fed.max(from).max(stretch.start);
            if start < stretch.end {
                self.kmp.skip((start - fed) as u64);
                let mut starts = self.kmp.feed(self.block.text(start..stretch.end));
                if let Some(start) = starts.find(|&start| start >= from as u64) {
                    return Some(start as usize);
                }
            }
            self.stretches.pop();
        }
        None
    }

    /// Shows `found` an occurrence in each line that has one, and that line's end.
    fn find_lines(
        &mut self,
        block: Coded<'_>,
        mut found: impl FnMut(usize, usize),
    ) -> Result<(), Halt> {
        self.start(block, &[])?;
        let mut line_end = 0;
        while let Some(start) = self.next_occurrence(line_end) {
            if line_end == 0 {
                self.block.mark(&values(b"\n"), &mut self.newlines);
            }
            line_end = self.newlines.next_set(start).map_or(block.text_len, |at| at + 1);
            found(start, line_end);
        }
        Ok(())
    }

    /// Sets `edge` to the text in `range`, with one irrelevant byte standing for all.
    fn copy_edge(&self, range: Range<usize>, edge: &mut Vec<u8>) {
        let filler = self.needle_values.iter().position(|&is_in| !is_in).unwrap_or(0) as u8;
        let shown = |(at, &byte)| if self.relevant.get(at) & 1 == 1 { byte } else { filler };
        edge.clear();
        edge.extend(range.clone().zip(self.block.text(range)).map(shown));
    }
}

fn values(bytes: &[u8]) -> Values {
    let mut values = [false; 256];
    bytes.iter().for_each(|&byte| values[usize::from(byte)] = true);
    values
}

impl DirectMatcher for Matcher {
    fn is_fastest(&self, _: Wanted) -> bool {
        false
    }

    fn occurrences(
        &mut self,
        block: Coded<'_>,
        head: &mut Vec<u8>,
        tail: &mut Vec<u8>,
        found: &mut dyn FnMut(usize) -> bool,
    ) -> Result<(), Halt> {
        let edge_len = block.text_len.min(self.kmp.needle().len() - 1);
        let edges = [0..edge_len, block.text_len - edge_len..block.text_len];
        self.start(block, &edges)?;
        edges.into_iter().zip([head, tail]).for_each(|(range, edge)| self.copy_edge(range, edge));
        let mut from = 0;
        while let Some(start) = self.next_occurrence(from)
            && found(start)
        {
            from = start + 1;
        }
        Ok(())
    }

    fn count_lines(&mut self, block: Coded<'_>) -> Result<u64, Halt> {
        let mut count = 0;
        self.find_lines(block, |_, _| count += 1)?;
        Ok(count)
    }

    fn lines(
        &mut self,
        block: Coded<'_>,
        found: &mut dyn FnMut(LineHit<'_>) -> bool,
    ) -> Result<(), Halt> {
        let mut lines = Vec::new();
        self.find_lines(block, |start, end| lines.push(start..end))?;
        if lines.is_empty() {
            return Ok(());
        }
        for line in &mut lines {
            line.start = self.newlines.previous_set(line.start).map_or(0, |at| at + 1);
        }
        self.block.restore(lines.iter().cloned(), |_| u64::MAX);
        let (mut counted, mut newlines_before) = (0, 0);
        for line in lines {
            newlines_before += self.newlines.count(counted..line.start);
            counted = line.start;
            if !found(LineHit { start: line.start, newlines_before, text: self.block.text(line) }) {
                break;
            }
        }
        Ok(())
    }

    fn take_decoded_bytes(&mut self) -> u64 {
        std::mem::take(&mut self.block.decoded_bytes)
    }
}
