//! Filling each line's template with its values.
//!
//! The pieces of some lines are listed first, and then copied. In one loop, each look at a column's
//! cursor would wait for the copy before it, which for all the processor knows might overwrite it.

use super::templates::{Placeholder, Templates};
use super::{PIECE, WRONG_LENGTH, grow};
use crate::cpu::tuned;
use crate::method::columns::interval::Interval;
use crate::method::{Halt, Output};

/// So many intervals are listed at a time, and those of one more line.
const BATCH: usize = 512;

/// How far a column has been written.
pub(in super::super) struct Cursor {
    /// Where its latest cell is in `Filling::ids`.
    pub(in super::super) cell: u32,
    /// Where its value 0 is in `Filling::intervals`.
    pub(in super::super) first_value: u32,
}

impl Cursor {
    /// Goes to the next cell, and returns where its value is in `Filling::intervals`.
    #[inline(always)]
    pub(in super::super) fn advance(&mut self, ids: &[u32]) -> usize {
        self.cell += 1;
        (self.first_value + ids[self.cell as usize]) as usize
    }
}

pub(in super::super) struct Filling<'a> {
    pub(in super::super) cursors: Vec<Cursor>,
    pub(in super::super) ids: &'a [u32],
    pub(in super::super) intervals: &'a [Interval],
    /// What the intervals of the values and of the templates' literals are in.
    pub(in super::super) text: &'a [u8],
}

pub(super) fn write_lines(
    mut lines: &[u32],
    templates: &Templates,
    mut filling: Filling<'_>,
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    let (isa, text_len, mut filled, mut batch) = (out.isa(), out.text_len(), 0, Vec::new());
    grow(&mut batch, BATCH + templates.most_intervals)?;
    let list = if templates.are_cut() { list::<true> } else { list::<false> };
    while !lines.is_empty() {
        let listed = list(&mut lines, templates, &mut filling, &mut batch);
        // The last newline is not part of a text that has no room for it.
        let buffer = &mut out.buffer()[..text_len + 1 + PIECE];
        let written = tuned!(isa, copy_all(filling.text, &batch[..listed], buffer, filled));
        filled = written.filter(|&filled| filled <= text_len + 1).ok_or(WRONG_LENGTH)?;
        out.advance_to(filled.min(text_len))?;
    }
    if out.is_full() { Ok(()) } else { Err(WRONG_LENGTH) }
}

/// Takes some lines, and returns how many intervals they have put in `batch`.
#[inline(never)]
fn list<const ARE_CUT: bool>(
    lines: &mut &[u32],
    templates: &Templates,
    filling: &mut Filling<'_>,
    batch: &mut [Interval],
) -> usize {
    let (ids, intervals, cursors) = (filling.ids, filling.intervals, &mut filling.cursors[..]);
    let (mut rest, mut listed) = (lines.iter(), 0);
    while listed < BATCH
        && let Some(template) = rest.next()
    {
        for &fragment in templates.fragments_if::<ARE_CUT>(template) {
            let fragment = templates.fragment(fragment);
            listed += list_fragment(fragment, (ids, intervals, cursors), &mut batch[listed..]).0;
        }
    }
    *lines = rest.as_slice();
    listed
}

/// Lists a fragment's literals and its next values, which are given as in a `Filling`. Returns how
/// many intervals those are, and their length.
#[inline(always)]
pub(in super::super) fn list_fragment(
    (placeholders, end): (&[Placeholder], Interval),
    (ids, values, cursors): (&[u32], &[Interval], &mut [Cursor]),
    out: &mut [Interval],
) -> (usize, u64) {
    let (pairs, last) = out[..=2 * placeholders.len()].as_chunks_mut();
    let mut len = u64::from(end.len);
    for (pair, placeholder) in pairs.iter_mut().zip(placeholders) {
        let value = values[cursors[placeholder.column as usize].advance(ids)];
        *pair = [placeholder.before, value];
        len += u64::from(placeholder.before.len + value.len);
    }
    last[0] = end;
    (2 * placeholders.len() + 1, len)
}

/// Copies intervals one after another, as `copy` does.
#[inline(always)]
pub(in super::super) fn copy_all(
    from: &[u8],
    intervals: &[Interval],
    to: &mut [u8],
    mut at: usize,
) -> Option<usize> {
    for &interval in intervals {
        at = copy(from, interval, to, at)?;
    }
    Some(at)
}

/// Copies an interval of `from`, which has `PIECE` bytes to spare after it, and returns where it
/// ends in `to`, unless the pieces do not fit there.
#[inline(always)]
pub(super) fn copy(from: &[u8], interval: Interval, to: &mut [u8], at: usize) -> Option<usize> {
    let (start, len) = (interval.start as usize, interval.len as usize);
    // Sums of 32 bits cannot overflow, which spares their checks.
    let at = at as u32 as usize;
    to.get_mut(at..at + PIECE)?.copy_from_slice(from.get(start..start + PIECE)?);
    if len > PIECE {
        let rest = len & !(PIECE - 1);
        let sources = from.get(start + PIECE..start + PIECE + rest)?.as_chunks::<PIECE>().0;
        let mut targets = to.get_mut(at + PIECE..at + PIECE + rest)?;
        for source in sources {
            let (target, others) = targets.split_first_chunk_mut()?;
            (*target, targets) = (*source, others);
        }
    }
    Some(at + len)
}
