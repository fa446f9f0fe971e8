//! Turning codes back into text.
//!
//! Each code stores two bytes and moves on by one or two, so only escapes cause a branch.
//!
//! The matcher relies on a text having one coding. The decoder therefore refuses any other: a block
//! that decodes is a block that is searched exactly.

use std::ops::Range;

use super::scan::is_code;
use super::table::{DANGLING, Table, WRONG_LENGTH};
use super::{ESCAPE, PairMap, may_be_escaped};
use crate::compat::array_windows;
use crate::method::{Coded, Decode, Halt, Output};

pub(super) const NEEDLESS_ESCAPE: Halt = Halt::Corrupt("a byte that needs a code is escaped");
pub(super) const SPLIT_PAIR: Halt = Halt::Corrupt("a pair of the table is coded as two bytes");

/// Codes expanded in one step.
const GROUP: usize = 16;
/// Room that a step may write to.
const MARGIN: usize = 2 * GROUP;
/// Codes checked for split pairs in one step.
const CHECKED: usize = 32;

pub(super) struct Decoder {
    table: Table,
    /// The two single codes that spell each pair of the table.
    split_pairs: PairMap<bool>,
}

impl Decoder {
    pub(super) fn new() -> Decoder {
        Decoder { table: Table::new(), split_pairs: PairMap::new(false) }
    }

    fn mark_split_pairs(&mut self, mark: bool) {
        for pair in self.table.pairs() {
            *self.split_pairs.slot(pair.map(|half| self.table.byte_code(half))) = mark;
        }
    }

    /// Whether a pair is spelled with two codes that start in `range`.
    fn has_split_pair(&self, payload: &[u8], range: Range<usize>) -> bool {
        let is_split = |&codes: &[u8; 2]| self.split_pairs.get(codes);
        range.step_by(CHECKED).any(|start| {
            let chunk = &payload[start..];
            // An escaped byte seldom looks like half of a split pair, so escapes are ignored at first.
            let is_suspect = chunk.first_chunk::<{ CHECKED + 1 }>().is_none_or(|chunk| {
                array_windows(chunk).fold(false, |any, codes| any | is_split(codes))
            });
            let mut places = array_windows(chunk).zip(start..start + CHECKED);
            is_suspect && places.any(|(codes, at)| is_split(codes) && is_code(payload, at))
        })
    }

    fn fill(&self, payload: &[u8], out: &mut Output<'_>) -> Result<(), Halt> {
        let mut codes = payload;
        while !out.is_full() && !codes.is_empty() {
            let (filled, pause) = (out.filled(), out.next_pause());
            let room = &mut out.buffer()[filled..pause + MARGIN - 1];
            let start = payload.len() - codes.len();
            let written = expand(&self.table, &mut codes, room)?;
            if self.has_split_pair(payload, start..payload.len() - codes.len()) {
                return Err(SPLIT_PAIR);
            }
            if filled + written > out.text_len() {
                return Err(WRONG_LENGTH);
            }
            out.advance_to(filled + written)?;
        }
        if out.is_full() && codes.is_empty() { Ok(()) } else { Err(WRONG_LENGTH) }
    }
}

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        self.table.load_for(block, out.isa())?;
        self.mark_split_pairs(true);
        let result = self.fill(block.payload, out);
        self.mark_split_pairs(false);
        result
    }
}

/// Decodes a piece of a payload into the start of `scratch`.
pub(super) fn excerpt<'a>(
    table: &Table,
    mut codes: &[u8],
    scratch: &'a mut Vec<u8>,
) -> Result<&'a [u8], Halt> {
    if scratch.len() < 2 * codes.len() + MARGIN {
        scratch.resize(2 * codes.len() + MARGIN, 0);
    }
    let written = expand(table, &mut codes, scratch)?;
    Ok(&scratch[..written])
}

/// Takes from `codes` until they end or `out` has less than `MARGIN` left. Returns the text's length.
#[inline]
fn expand(table: &Table, codes: &mut &[u8], out: &mut [u8]) -> Result<usize, Halt> {
    let first_pair_code = table.first_pair_code();
    let width = |code: u8| 2 - usize::from(code < first_pair_code);
    let (mut rest, mut written) = (*codes, 0);
    while let Some(room) = out[written..].first_chunk_mut::<MARGIN>() {
        if let Some(group) = rest.first_chunk::<GROUP>()
            && !group.iter().fold(false, |any, &code| any | (code == ESCAPE))
        {
            let mut at = 0;
            for &code in group {
                room[at..at + 2].copy_from_slice(&table.meaning(code));
                at += width(code);
            }
            (rest, written) = (&rest[GROUP..], written + at);
            continue;
        }
        // Near an escape or the end, go code by code.
        let mut at = 0;
        for _ in 0..GROUP {
            match *rest {
                [] => break,
                [ESCAPE] => return Err(DANGLING),
                [ESCAPE, byte, ..] => {
                    if !may_be_escaped(byte) || table.byte_code(byte) != ESCAPE {
                        return Err(NEEDLESS_ESCAPE);
                    }
                    room[at] = byte;
                    (rest, at) = (&rest[2..], at + 1);
                }
                [code, ..] => {
                    room[at..at + 2].copy_from_slice(&table.meaning(code));
                    (rest, at) = (&rest[1..], at + width(code));
                }
            }
        }
        written += at;
        if rest.is_empty() {
            break;
        }
    }
    *codes = rest;
    Ok(written)
}
