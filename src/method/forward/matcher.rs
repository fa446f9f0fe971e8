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
use crate::method::{Answer, Coded, DirectMatcher, Halt, LineHit};

/// Once the needle fits into the stretches at one place in so many, tracing their sources costs more
/// than restoring all relevant bytes.
const DENSE: usize = 256;

pub(super) struct Matcher {
    isa: Isa,
    kmp: Kmp,
    needle_values: Values,
    block: Partial,
    stretches: Stretches,
    /// The end of the stretch that is being fed.
    stretch_end: usize,
    newlines: Bitmap,
}

impl Matcher {
    pub(super) fn new(needle: &[u8], isa: Isa) -> Matcher {
        Matcher {
            isa,
            kmp: Kmp::new(needle),
            needle_values: values(needle),
            block: Partial::new(isa),
            stretches: Stretches { least: needle.len(), ..Stretches::default() },
            stretch_end: 0,
            newlines: Bitmap::default(),
        }
    }

    /// Finds the block's stretches, and restores them and the relevant bytes of `edges`.
    fn start(&mut self, block: Coded<'_>, edges: &[Range<usize>]) -> Result<(), Halt> {
        self.block.load(block)?;
        self.block.mark(&self.needle_values, &mut self.stretches.relevant);
        self.kmp.reset();
        self.stretch_end = 0;
        if self.is_one_byte() {
            return Ok(());
        }
        let (places, stretches) = (self.stretches.prepare(self.isa), &self.stretches);
        if places > block.text_len / DENSE {
            self.block.restore_all(&stretches.relevant);
        } else if places > 0 || !edges.is_empty() {
            let all = std::iter::successors(stretches.next(0), |last| stretches.next(last.end));
            self.block.restore(all.chain(edges.iter().cloned()), |at| stretches.relevant.get(at));
        }
        Ok(())
    }

    /// Then each relevant byte is an occurrence, and none needs to be restored.
    fn is_one_byte(&self) -> bool {
        self.kmp.needle().len() == 1
    }

    /// The next occurrence at or after `from`, which lies past the start of the last one.
    #[inline]
    fn next_occurrence(&mut self, from: usize) -> Option<usize> {
        if self.is_one_byte() {
            return self.stretches.relevant.next_set(from);
        }
        loop {
            let fed = self.kmp.position() as usize;
            let mut rest = fed.max(from)..self.stretch_end;
            if rest.is_empty() {
                rest = self.stretches.next(rest.start)?;
                self.stretch_end = rest.end;
            }
            self.kmp.skip((rest.start - fed) as u64);
            let mut starts = self.kmp.feed(self.block.text(rest));
            if let Some(start) = starts.find(|&start| start >= from as u64) {
                return Some(start as usize);
            }
        }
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
        let relevant = &self.stretches.relevant;
        let shown = |(at, &byte)| if relevant.get(at) & 1 == 1 { byte } else { filler };
        edge.clear();
        edge.extend(range.clone().zip(self.block.text(range)).map(shown));
    }
}

/// The runs of relevant bytes that are long enough to hold the needle.
#[derive(Default)]
struct Stretches {
    least: usize,
    relevant: Bitmap,
    /// Where a relevant run has room left for the needle, or for the start of a long one.
    starts: Bitmap,
}

impl Stretches {
    /// Takes in a change of `relevant`, and returns how many starts there are.
    fn prepare(&mut self, isa: Isa) -> usize {
        tuned!(isa, |_| {
            self.starts.set_to_run_starts(&self.relevant, self.least.min(32));
            self.starts.count(0..self.starts.len())
        })
    }

    /// The first stretch, leaving out all text before `from`.
    #[inline]
    fn next(&self, mut from: usize) -> Option<Range<usize>> {
        loop {
            let start = self.starts.next_set(from)?;
            from = self.relevant.next_clear(start);
            if from - start >= self.least {
                return Some(start..from);
            }
        }
    }
}

fn values(bytes: &[u8]) -> Values {
    let mut values = [false; 256];
    bytes.iter().for_each(|&byte| values[usize::from(byte)] = true);
    values
}

impl DirectMatcher for Matcher {
    fn is_fastest(&self, wanted: Answer) -> bool {
        // Laying a block out is most of the work, and the decoder adds little to that. Longer
        // needles gain on logs about what they lose on prose, and lose once a block has matches.
        self.is_one_byte() && wanted != Answer::Lines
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
