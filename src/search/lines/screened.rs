//! Searches a block through its method's screen. Only the lines that are in doubt, or that the sink
//! may get, are written out.

use super::findings::Findings;
use super::plan::Wants;
use crate::container::Block;
use crate::method::{Coded, Screen, Tally, Verdict, Wish, WrittenLine};
use crate::search::pattern::LineMatcher;
use crate::{Error, Result};

/// The buffers that one thread keeps from block to block.
#[derive(Default)]
pub(super) struct Scratch {
    verdicts: Vec<Verdict>,
    wished: Vec<bool>,
}

/// The search of a block that stands alone.
pub(super) struct ScreenedSearch<'a> {
    pub(super) block: &'a Block,
    pub(super) coded: Coded<'a>,
    pub(super) screen: &'a mut dyn Screen,
    pub(super) matcher: &'a mut dyn LineMatcher,
    pub(super) wants: Wants,
    pub(super) scratch: &'a mut Scratch,
}

impl ScreenedSearch<'_> {
    /// Sets the count or the lines of `found`. Returns how many bytes were written out.
    pub(super) fn run(mut self, found: &mut Findings) -> Result<u64> {
        let (lines, mut tally) = (self.block.lines() as usize, Tally::default());
        self.block.completed(self.screen.sort(self.coded, lines).map(|it| tally = it))?;
        let certain =
            if self.wants.invert { lines - tally.matches - tally.doubts } else { tally.matches };
        if self.wants.count_only {
            found.count = certain as u64;
            let is_settled = tally.doubts == 0 || self.is_enough(found.count);
            return if is_settled { Ok(0) } else { self.count_doubts(&mut found.count) };
        }
        if certain + tally.doubts == 0 { Ok(0) } else { self.select(found) }
    }

    fn is_enough(&self, selected: u64) -> bool {
        self.wants.max_count.is_some_and(|max| selected >= max)
    }

    fn count_doubts(&mut self, count: &mut u64) -> Result<u64> {
        self.wish(|verdict| verdict == Verdict::Doubt)?;
        let (invert, max) = (self.wants.invert, self.wants.max_count.unwrap_or(u64::MAX));
        self.write(false, |matcher, _, text, lines| {
            let matching = matcher.count_lines(text)?;
            *count += if invert { lines.len() as u64 - matching } else { matching };
            Ok(*count < max)
        })
    }

    fn select(&mut self, found: &mut Findings) -> Result<u64> {
        let (wants, header) = (self.wants, self.block.header);
        let unselected = if wants.invert { Verdict::Match } else { Verdict::NoMatch };
        self.wish(|verdict| verdict != unselected)?;
        if wants.has_context() {
            add_context(&mut self.scratch.wished, wants.before, wants.after);
        }
        // Context may reach past the last line that is allowed.
        let mut left = wants.max_count.filter(|_| !wants.has_context()).unwrap_or(u64::MAX);
        let (last, mut has_last) = (self.block.lines() as u32 - 1, false);
        let written = self.write(wants.offsets, |matcher, verdicts, text, lines| {
            let (mut start, mut next_match) = (0, None);
            for line in lines {
                let verdict = verdicts[line.index as usize];
                if verdict == Verdict::Doubt && next_match < Some(start) {
                    next_match =
                        Some(matcher.next_line(text, start)?.map_or(text.len(), |it| it.start));
                }
                let matches = match verdict {
                    Verdict::Doubt => next_match == Some(start),
                    known => known == Verdict::Match,
                };
                let (selected, mut end) = (matches != wants.invert, line.end as usize);
                end -= usize::from(line.index == last && header.flags.ends_inside_line);
                if (selected || wants.has_context()) && left > 0 {
                    found.push(line.start as usize, line.index.into(), &text[start..end], selected);
                    (left, has_last) = (left - u64::from(selected), line.index == last);
                }
                start = line.end as usize;
            }
            Ok(left > 0)
        })?;
        if has_last {
            found.move_last_lines_to(header.text_len);
        }
        Ok(written)
    }

    fn wish(&mut self, is_wished: impl Fn(Verdict) -> bool) -> Result<()> {
        let Scratch { verdicts, wished } = self.scratch;
        self.block.completed(self.screen.verdicts(self.coded, verdicts))?;
        wished.clear();
        wished.extend(verdicts.iter().map(|&verdict| is_wished(verdict)));
        Ok(())
    }

    /// Shows the wished lines to `take` while it returns true, and returns their length.
    fn write(
        &mut self,
        offsets: bool,
        mut take: impl FnMut(&mut dyn LineMatcher, &[Verdict], &[u8], &[WrittenLine]) -> Result<bool>,
    ) -> Result<u64> {
        let (wish, mut len) = (Wish { lines: &self.scratch.wished, offsets }, 0);
        let mut outcome = Ok::<bool, Error>(true);
        let written = self.screen.write(self.coded, wish, &mut |text, lines| {
            len += text.len() as u64;
            outcome = take(self.matcher, &self.scratch.verdicts, text, lines);
            matches!(outcome, Ok(true))
        });
        self.block.completed(written)?;
        outcome.map(|_| len.min(self.block.header.text_len as u64))
    }
}

/// Adds the lines around those that are wished, and those that the neighbouring blocks may want.
fn add_context(wished: &mut [bool], before: usize, after: usize) {
    let (mut trailing, mut covered) = (after, 0);
    for at in 0..wished.len() {
        if wished[at] {
            wished[at.saturating_sub(before).max(covered)..at].fill(true);
            (trailing, covered) = (after, at);
        } else if trailing > 0 {
            (wished[at], trailing) = (true, trailing - 1);
        }
    }
    let tail = wished.len().saturating_sub(before);
    wished[tail..].fill(true);
}
