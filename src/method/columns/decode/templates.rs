//! The stored templates, divided into fragments, and those into literals and placeholders.

use std::ops::Range;

use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{AT_ONCE, list_ones, padded};
use crate::method::Halt;
use crate::method::columns::PLACEHOLDER_MARK;
use crate::method::columns::interval::Interval;
use crate::varint;

const MALFORMED: Halt = Halt::Corrupt("a template is malformed");
const TOO_LONG: Halt = Halt::Corrupt("the templates are longer than the block");
/// The marks and newlines of so much text are listed at a time.
const STRETCH: usize = 2 << 10;

#[derive(Clone, Copy)]
pub(in super::super) struct Placeholder {
    /// The literal before it.
    pub(in super::super) before: Interval,
    pub(in super::super) column: u32,
}

#[derive(Clone, Copy)]
struct Fragment {
    /// Positions in `Templates::placeholders`.
    placeholders: Interval,
    /// The literal after the last placeholder. It is not empty.
    end: Interval,
    /// Where its first literal starts.
    start: u32,
    /// The least text that it makes.
    shortest: u32,
}

#[derive(Default)]
pub(in super::super) struct Templates {
    /// Each template's positions in `rows`.
    list: Vec<Interval>,
    /// The fragments of one template after another.
    rows: Vec<u32>,
    fragments: Vec<Fragment>,
    placeholders: Vec<Placeholder>,
    /// How many literals and values one line has at most.
    pub(in super::super) most_intervals: usize,
    /// Whether some literal is no longer where the part has it.
    pub(in super::super) has_moved_text: bool,
}

impl Templates {
    pub(in super::super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(in super::super) fn fragment_count(&self) -> usize {
        self.fragments.len()
    }

    /// Unless this holds, each template is the one fragment that has its number.
    pub(in super::super) fn are_cut(&self) -> bool {
        self.rows.len() != self.list.len() || self.fragments.len() != self.list.len()
    }

    #[inline(always)]
    pub(in super::super) fn fragments_of(&self, template: u32) -> &[u32] {
        &self.rows[self.list[template as usize].range()]
    }

    /// As `fragments_of`, for a loop that is compiled for each answer of `are_cut`.
    #[inline(always)]
    pub(in super::super) fn fragments_if<'a, const ARE_CUT: bool>(
        &'a self,
        template: &'a u32,
    ) -> &'a [u32] {
        if ARE_CUT { self.fragments_of(*template) } else { std::slice::from_ref(template) }
    }

    /// The fragments of each template.
    pub(in super::super) fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.list.iter().map(|rows| &self.rows[rows.range()])
    }

    /// A fragment's placeholders and its last literal.
    #[inline(always)]
    pub(in super::super) fn fragment(&self, fragment: u32) -> (&[Placeholder], Interval) {
        let Fragment { placeholders, end, .. } = self.fragments[fragment as usize];
        (&self.placeholders[placeholders.range()], end)
    }

    /// Those of all fragments.
    pub(in super::super) fn placeholders(&self) -> &[Placeholder] {
        &self.placeholders
    }

    /// Each fragment's positions among those.
    pub(super) fn placeholders_by_fragment(&self) -> impl Iterator<Item = Interval> {
        self.fragments.iter().map(|fragment| fragment.placeholders)
    }

    /// Where all literals of a fragment are. No word reaches from one into the next.
    #[inline(always)]
    pub(in super::super) fn text_of(&self, fragment: u32) -> Range<usize> {
        let Fragment { start, end, .. } = self.fragments[fragment as usize];
        start as usize..end.end()
    }

    /// A template's first fragment, cut short before the placeholder that follows so many.
    #[inline(always)]
    pub(in super::super) fn up_to(
        &self,
        template: u32,
        count: usize,
    ) -> (&[Placeholder], Interval) {
        let (placeholders, end) = self.fragment(self.fragments_of(template)[0]);
        placeholders
            .get(count)
            .map_or((placeholders, end), |next| (&placeholders[..count], next.before))
    }

    /// How often each fragment comes in so many lines of each template.
    pub(in super::super) fn fragment_counts(&self, line_counts: &[u32]) -> Vec<u64> {
        let mut counts = vec![0; self.fragments.len()];
        for (fragments, &lines) in self.iter().zip(line_counts) {
            fragments.iter().for_each(|&fragment| counts[fragment as usize] += u64::from(lines));
        }
        counts
    }

    /// The literals will be intervals of `text`.
    pub(super) fn parse(
        &mut self,
        isa: Isa,
        text: &mut [u8],
        columns: usize,
        text_len: usize,
    ) -> Result<(), Halt> {
        self.list.clear();
        self.rows.clear();
        self.fragments.clear();
        self.placeholders.clear();
        (self.most_intervals, self.has_moved_text) = (0, false);
        let parser = Parser {
            templates: self,
            text,
            columns: columns as u64,
            room: text_len + 1,
            at: 0,
            lag: 0,
            literal_start: 0,
            fragment_start: 0,
            first_placeholder: 0,
            shortest: 0,
            first_row: 0,
            intervals: 0,
        };
        tuned!(isa, parser.run(isa))
    }
}

struct Parser<'a> {
    templates: &'a mut Templates,
    text: &'a mut [u8],
    columns: u64,
    /// How much more text the templates can make, since each is in the block at least once.
    room: usize,
    /// The first byte that has not been read.
    at: usize,
    /// How far the open literal lags behind, since its escapes are dropped.
    lag: usize,
    literal_start: usize,
    /// These three are of the open fragment,
    fragment_start: usize,
    first_placeholder: usize,
    shortest: usize,
    /// and these two of the open template.
    first_row: usize,
    intervals: usize,
}

impl Parser<'_> {
    #[inline(always)]
    fn run(mut self, isa: Isa) -> Result<(), Halt> {
        let mut stops = [0; STRETCH + AT_ONCE];
        for first in (0..self.text.len()).step_by(STRETCH) {
            let mut count = 0;
            for base in (first..self.text.len().min(first + STRETCH)).step_by(64) {
                let chunk: [u8; 64] = padded(&self.text[base..]);
                let mask =
                    bit_mask(isa, |at| (chunk[at] == PLACEHOLDER_MARK) | (chunk[at] == b'\n'));
                count += list_ones(mask, base as u32, &mut stops[count..]);
            }
            for &stop in &stops[..count] {
                if stop as usize >= self.at {
                    self.read_up_to(stop as usize)?;
                }
            }
        }
        let is_whole =
            self.fragment_start == self.text.len() && self.first_row == self.templates.rows.len();
        if is_whole { Ok(()) } else { Err(MALFORMED) }
    }

    /// Takes the text up to a newline or a mark, and that with its numbers.
    #[inline(always)]
    fn read_up_to(&mut self, stop: usize) -> Result<(), Halt> {
        let (is_newline, end) = (self.text[stop] == b'\n', stop - self.lag);
        if self.lag > 0 {
            self.text.copy_within(self.at..=stop, self.at - self.lag);
            self.text[end + 1..=stop].fill(0);
            self.templates.has_moved_text = true;
        }
        self.at = stop + 1;
        if is_newline {
            return self.end_fragment(end + 1);
        }
        match self.number()? {
            0 => {
                self.lag += self.at - (stop + 1);
                Ok(())
            }
            number if number <= self.columns => self.add_placeholder(end, number as u32 - 1),
            number => self.cut(end, number - self.columns - 1),
        }
    }

    #[inline(always)]
    fn number(&mut self) -> Result<u64, Halt> {
        let mut rest = &self.text[self.at..];
        // Whether it has one byte or two would be a guess.
        if let &[low, high, ..] = rest
            && low & high < 0x80
        {
            let has_two = low >= 0x80;
            self.at += 1 + usize::from(has_two);
            return Ok(
                u64::from(low & 0x7F) | u64::from(high & u8::from(has_two).wrapping_neg()) << 7
            );
        }
        let number = varint::take(&mut rest).ok_or(MALFORMED)?;
        self.at = self.text.len() - rest.len();
        Ok(number)
    }

    /// Ends the open literal, unless it makes a word with the placeholder before it.
    #[inline(always)]
    fn end_literal(&mut self, end: usize) -> Result<Interval, Halt> {
        let literal = Interval::new(self.literal_start, end);
        let follows_placeholder = self.templates.placeholders.len() > self.first_placeholder;
        let touches = (literal.len == 0) | is_alphanumeric(self.text[self.literal_start]);
        (self.literal_start, self.lag) = (self.at, 0);
        self.shortest += literal.len as usize;
        if follows_placeholder & touches { Err(MALFORMED) } else { Ok(literal) }
    }

    #[inline(always)]
    fn add_placeholder(&mut self, end: usize, column: u32) -> Result<(), Halt> {
        let before = self.end_literal(end)?;
        if self.text[before.range()].last().is_some_and(|&byte| is_alphanumeric(byte)) {
            return Err(MALFORMED);
        }
        self.shortest += 1;
        self.room = self.room.checked_sub(before.len as usize + 1).ok_or(TOO_LONG)?;
        self.templates.placeholders.push(Placeholder { before, column });
        Ok(())
    }

    #[inline(always)]
    fn end_fragment(&mut self, end: usize) -> Result<(), Halt> {
        let end = self.end_literal(end)?;
        if is_alphanumeric(self.text[end.end() - 1]) {
            return Err(MALFORMED);
        }
        self.room = self.room.checked_sub(end.len as usize).ok_or(TOO_LONG)?;
        let Templates { rows, fragments, placeholders, .. } = &mut *self.templates;
        let fragment = Fragment {
            placeholders: Interval::new(self.first_placeholder, placeholders.len()),
            end,
            start: self.fragment_start as u32,
            shortest: std::mem::take(&mut self.shortest) as u32,
        };
        (self.fragment_start, self.first_placeholder) = (self.at, placeholders.len());
        rows.push(fragments.len() as u32);
        fragments.push(fragment);
        self.count_rows(fragment, 1);
        Ok(())
    }

    /// Ends the open fragment, and repeats the one with this number, counted from 1.
    #[inline(always)]
    fn cut(&mut self, end: usize, repeated: u64) -> Result<(), Halt> {
        let is_open = end > self.fragment_start;
        if is_open {
            self.end_fragment(end)?;
        }
        let Some(index) = repeated.checked_sub(1) else {
            return if is_open { Ok(()) } else { Err(MALFORMED) };
        };
        let (times, fragments) = (self.number()?, &self.templates.fragments);
        let index = u32::try_from(index).map_err(|_| MALFORMED)?;
        let fragment = *fragments.get(index as usize).ok_or(MALFORMED)?;
        if times == 0 || times > 1 && self.ends_line(fragment) {
            return Err(MALFORMED);
        }
        let left = (self.room as u64).checked_sub(times.saturating_mul(fragment.shortest.into()));
        self.room = left.ok_or(TOO_LONG)? as usize;
        (self.literal_start, self.fragment_start) = (self.at, self.at);
        let rows = &mut self.templates.rows;
        rows.try_reserve(times as usize).map_err(|_| super::NO_MEMORY)?;
        rows.resize(rows.len() + times as usize, index);
        self.count_rows(fragment, times as usize);
        Ok(())
    }

    #[inline(always)]
    fn ends_line(&self, fragment: Fragment) -> bool {
        self.text[fragment.end.end() - 1] == b'\n'
    }

    /// Notes the rows that have just been added, and ends the template if they do.
    #[inline(always)]
    fn count_rows(&mut self, fragment: Fragment, times: usize) {
        self.intervals += times * (2 * fragment.placeholders.len as usize + 1);
        if self.ends_line(fragment) {
            let Templates { list, rows, most_intervals, .. } = &mut *self.templates;
            list.push(Interval::new(self.first_row, rows.len()));
            *most_intervals = self.intervals.max(*most_intervals);
            (self.first_row, self.intervals) = (rows.len(), 0);
        }
    }
}

/// A table spares the branches, which would be guesses.
#[inline(always)]
fn is_alphanumeric(byte: u8) -> bool {
    static TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            (table[byte as usize], byte) = (byte.is_ascii_alphanumeric(), byte + 1);
        }
        table
    };
    TABLE[usize::from(byte)]
}
