//! Manber's search (Khovansky's thesis, 2.2): code the needle by the block's table, find it in the
//! payload, and decode no more than the lines to report.
//!
//! A place in the payload becomes a place in the text by counting pair codes and escapes before
//! it. That is done only up to an occurrence, so a block without one costs a single scan.

use std::ops::Range;

use super::decode::excerpt;
use super::needle::CodedNeedle;
use super::scan::{self, Extent, Ruler};
use super::table::{Table, WRONG_LENGTH};
use crate::cpu::Isa;
use crate::method::{Answer, Coded, DirectMatcher, Halt, LineHit};

pub(super) struct Matcher {
    needle: Vec<u8>,
    isa: Isa,
    table: Table,
    scratch: Vec<u8>,
    decoded_bytes: u64,
}

impl Matcher {
    pub(super) fn new(needle: &[u8], isa: Isa) -> Matcher {
        let (needle, table) = (needle.to_vec(), Table::new());
        Matcher { needle, isa, table, scratch: Vec::new(), decoded_bytes: 0 }
    }

    /// Gets ready for a block. There is no search if the needle is longer than its text.
    fn start<'a>(&mut self, block: Coded<'a>) -> Result<Option<Search<'a>>, Halt> {
        self.table.load_for(block, self.isa)?;
        Ok((self.needle.len() <= block.text_len).then(|| Search {
            isa: self.isa,
            payload: block.payload,
            needle: CodedNeedle::new(&self.needle, &self.table, self.isa),
            from: 0,
            ruler: Ruler {
                first_pair_code: self.table.first_pair_code(),
                newline_codes: self.table.codes_with(b'\n'),
            },
            newline_starts_pairs: self.table.starts_a_pair(b'\n'),
            measured: 0,
            extent: Extent::default(),
        }))
    }

    fn decode(&mut self, codes: &[u8]) -> Result<&[u8], Halt> {
        let text = excerpt(&self.table, codes, &mut self.scratch)?;
        self.decoded_bytes += text.len() as u64;
        Ok(text)
    }

    fn edges(&mut self, block: Coded<'_>, edges: [&mut Vec<u8>; 2]) -> Result<(), Halt> {
        let (payload, [head, tail]) = (block.payload, edges);
        let wanted = self.needle.len().saturating_sub(1).min(block.text_len);
        // A byte of text takes two of the payload at most.
        let reach = payload.len().min(2 * wanted);
        let end = reach + usize::from(!scan::is_code(payload, reach));
        head.clear();
        head.extend(self.decode(&payload[..end])?.get(..wanted).ok_or(WRONG_LENGTH)?);
        let start = payload.len() - reach;
        let text = self.decode(&payload[start - usize::from(!scan::is_code(payload, start))..])?;
        tail.clear();
        tail.extend(&text[text.len().checked_sub(wanted).ok_or(WRONG_LENGTH)?..]);
        Ok(())
    }
}

impl DirectMatcher for Matcher {
    fn is_fastest(&self, _: Answer) -> bool {
        true
    }

    fn occurrences(
        &mut self,
        block: Coded<'_>,
        head: &mut Vec<u8>,
        tail: &mut Vec<u8>,
        found: &mut dyn FnMut(usize) -> bool,
    ) -> Result<(), Halt> {
        let search = self.start(block)?;
        self.edges(block, [head, tail])?;
        let Some(mut search) = search else { return Ok(()) };
        while let Some(start) = search.next_occurrence() {
            if start + self.needle.len() > block.text_len {
                return Err(WRONG_LENGTH);
            }
            if !found(start) {
                break;
            }
        }
        Ok(())
    }

    fn count_lines(&mut self, block: Coded<'_>) -> Result<u64, Halt> {
        let Some(mut search) = self.start(block)? else { return Ok(0) };
        Ok(std::iter::from_fn(|| search.next_line_end()).count() as u64)
    }

    fn lines(
        &mut self,
        block: Coded<'_>,
        found: &mut dyn FnMut(LineHit<'_>) -> bool,
    ) -> Result<(), Halt> {
        let Some(mut search) = self.start(block)? else { return Ok(()) };
        while let Some(rest) = search.next_line_end() {
            // The codes at both ends may hold a byte of the neighbouring line.
            let previous =
                scan::find_last(self.isa, block.payload, rest.start, &search.ruler.newline_codes);
            let first = previous.unwrap_or(0);
            let before = search.extent_before(first);
            let text = self.decode(&block.payload[first..rest.end])?;
            let after_newline =
                |text: &[u8]| text.iter().position(|&b| b == b'\n').map(|at| at + 1);
            let skipped = previous.and_then(|_| after_newline(text)).unwrap_or(0);
            let text = &text[skipped..];
            let last_two = text.len().saturating_sub(2);
            let text = after_newline(&text[last_two..]).map_or(text, |end| &text[..last_two + end]);

            let start = before.bytes + skipped;
            if start + text.len() > block.text_len {
                return Err(WRONG_LENGTH);
            }
            let newlines_before = before.newlines + usize::from(previous.is_some());
            if !found(LineHit { start, newlines_before, text }) {
                break;
            }
        }
        Ok(())
    }

    fn take_decoded_bytes(&mut self) -> u64 {
        std::mem::take(&mut self.decoded_bytes)
    }
}

/// One pass over a payload.
struct Search<'a> {
    isa: Isa,
    payload: &'a [u8],
    needle: CodedNeedle,
    from: usize,
    ruler: Ruler,
    /// Whether the other byte of a pair with a newline belongs to the next line, or to the same.
    newline_starts_pairs: bool,
    /// The payload up to `measured` stands for `extent`.
    measured: usize,
    extent: Extent,
}

impl Search<'_> {
    /// Where the next occurrence starts in the text.
    #[inline]
    fn next_occurrence(&mut self) -> Option<usize> {
        let code = self.needle.find(self.payload, self.from)?;
        self.from = code + 1;
        let is_pair = self.needle.has_lead() && self.payload[code] >= self.ruler.first_pair_code;
        Some(self.extent_before(code).bytes + usize::from(is_pair))
    }

    /// The codes from within the next line that holds the needle up to its newline, inclusive.
    #[inline]
    fn next_line_end(&mut self) -> Option<Range<usize>> {
        let shared = usize::from(self.newline_starts_pairs);
        let inside = self.needle.find(self.payload, self.from)? + shared;
        let newline = scan::find(self.isa, self.payload, inside, &self.ruler.newline_codes);
        self.from = newline.map_or(self.payload.len(), |at| at + 1 - shared);
        Some(inside..newline.map_or(self.payload.len(), |at| at + 1))
    }

    /// The text before `code`, which must not lie before the one last asked for.
    #[inline]
    fn extent_before(&mut self, code: usize) -> Extent {
        let (codes, len) = (&self.payload[self.measured..], code - self.measured);
        scan::measure(self.isa, codes, len, &self.ruler, &mut self.extent);
        self.measured = code;
        self.extent
    }
}
