//! The parser of levels 1 to 6: the finder `multi-hash` and a lazy parse, fused for speed.
//!
//! Each position tries the previous offset and one candidate from each table, and keeps the one
//! that saves most without a branch. Only positions near a copy's ends are indexed, because in a
//! log the next line's fields change where this one's did. A match is then extended backward, and
//! swallows the earlier copies that it covers. That gains most of what looking ahead would, and
//! costs no further search.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod compare;

use std::hint::select_unpredictable;

use super::Sequence;
use crate::cpu::Isa;
use crate::param::Tuning;
use compare::{Compare, Words};

const MAX_TABLE_BITS: u32 = 16;
type Table = [u32; 1 << MAX_TABLE_BITS];

/// Estimates in bits, for a byte format with flags.
const LITERAL_BITS: i32 = 9;
const REPEAT_BITS: i32 = 9;
/// A pointer costs this and the width of its offset.
const POINTER_BITS: i32 = 9;
/// A pointer must also pay for the time that it takes to decode.
const MIN_SAVING: i32 = 7;
/// What is left of a swallowed copy becomes literals, if it is no longer than this.
const MAX_STUB: usize = 2;

#[derive(Clone, Copy)]
struct Effort {
    /// The bytes hashed for each table, at most two.
    keys: &'static [usize],
    /// How many positions are indexed at the start and at the end of a copy.
    head: usize,
    tail: usize,
    /// Whether earlier copies are swallowed, and the previous offset is also tried a byte ahead.
    revises: bool,
    /// A match shorter than this may give way to a better one a byte ahead.
    lazy_below: usize,
    /// After this many literals in a row, the search strides one byte further.
    patience: usize,
}

const LEVELS: [Effort; 6] = [
    Effort { keys: &[7], head: 0, tail: 1, revises: false, lazy_below: 0, patience: 8 },
    Effort { keys: &[6], head: 0, tail: 2, revises: false, lazy_below: 0, patience: 16 },
    Effort { keys: &[6], head: 1, tail: 2, revises: true, lazy_below: 0, patience: 16 },
    Effort { keys: &[5], head: 2, tail: 2, revises: true, lazy_below: 0, patience: 32 },
    Effort { keys: &[4, 8], head: 1, tail: 2, revises: true, lazy_below: 0, patience: 32 },
    Effort { keys: &[4, 8], head: 3, tail: 3, revises: true, lazy_below: 0, patience: 32 },
];

pub(crate) struct QuickParser {
    level: u32,
    isa: Isa,
    /// The latest position with each hash.
    tables: Box<[Table; 2]>,
}

impl QuickParser {
    /// `None` if the level is above 6 or a parameter is set, which takes a [`Parser`](super::Parser).
    pub(crate) fn new(tuning: &Tuning) -> Option<QuickParser> {
        let is_plain = *tuning == Tuning::new(tuning.level);
        (is_plain && tuning.level <= 6).then(|| QuickParser::at_level(tuning.level))
    }

    pub(crate) fn at_level(level: u32) -> QuickParser {
        let tables = vec![[0; 1 << MAX_TABLE_BITS]; 2].try_into().expect("there are two tables");
        QuickParser { level, isa: Isa::detect(), tables }
    }

    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn using(self, isa: Isa) -> QuickParser {
        QuickParser { isa, ..self }
    }

    /// Replaces `parse` with a parse of `text`, which depends on nothing else but the level.
    pub(crate) fn parse(&mut self, text: &[u8], parse: &mut Vec<Sequence>) {
        parse.clear();
        match self.level {
            1 => self.parse_at::<0>(text, parse),
            2 => self.parse_at::<1>(text, parse),
            3 => self.parse_at::<2>(text, parse),
            4 => self.parse_at::<3>(text, parse),
            5 => self.parse_at::<4>(text, parse),
            _ => self.parse_at::<5>(text, parse),
        }
    }

    fn parse_at<const LEVEL: usize>(&mut self, text: &[u8], parse: &mut Vec<Sequence>) {
        let tables = &mut *self.tables;
        match self.isa {
            Isa::Portable => run(Words, LEVELS[LEVEL], tables, text, parse),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(token) => avx2::run::<LEVEL>(token, tables, text, parse),
        }
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    saving: i32,
    offset: usize,
    length: usize,
}

struct Search<'a, C> {
    compare: C,
    effort: Effort,
    text: &'a [u8],
    tables: &'a mut [Table; 2],
    shift: u32,
    previous: usize,
}

#[inline(always)]
fn run(
    compare: impl Compare,
    effort: Effort,
    tables: &mut [Table; 2],
    text: &[u8],
    parse: &mut Vec<Sequence>,
) {
    // The tables should fit the second-level cache beside the text, unless the text cannot.
    let most_bits = if text.len() > 1 << 20 { MAX_TABLE_BITS } else { MAX_TABLE_BITS - 1 };
    let bits = (2 * text.len() + 2).ilog2().min(most_bits);
    tables.iter_mut().take(effort.keys.len()).for_each(|table| table[..1 << bits].fill(0));
    let mut search = Search { compare, effort, text, tables, shift: 64 - bits, previous: 1 };
    search.index(0);

    let (mut at, mut parsed) = (1, 0);
    while at + 2 < text.len() {
        let mut best = search.best(at);
        if best.saving < MIN_SAVING {
            at += 1 + (at - parsed) / effort.patience;
            continue;
        }
        let mut searched = at;
        while best.length < effort.lazy_below {
            searched += 1;
            let next = search.best(searched);
            if next.saving <= best.saving {
                break;
            }
            (best, at) = (next, searched);
        }
        if effort.revises {
            let repeat = search.repeat(at + 1);
            (best, at) =
                select_unpredictable(repeat.saving > best.saving, (repeat, at + 1), (best, at));
        }
        let end = at + best.length;
        let start = at - compare.before(text, at - best.offset, at);
        if effort.revises {
            parsed = swallow(parse, parsed, start);
        }
        let start = start.max(parsed);
        let [literals, offset, length] =
            [start - parsed, best.offset, end - start].map(|n| n as u32);
        parse.push(Sequence { literals, offset, length });

        (1..=effort.head).for_each(|step| search.index((searched + step).min(end - 1)));
        (1..=effort.tail).rev().for_each(|step| search.index(end.saturating_sub(step)));
        (at, parsed, search.previous) = (end, end, best.offset);
    }
}

/// Drops the last copies if one from `start` leaves little of them. Returns where the parse ends.
#[inline(always)]
fn swallow(parse: &mut Vec<Sequence>, mut parsed: usize, start: usize) -> usize {
    while let Some(last) =
        parse.pop_if(|last| start + last.length as usize <= parsed + MAX_STUB && start < parsed)
    {
        parsed -= (last.literals + last.length) as usize;
    }
    parsed
}

impl<C: Compare> Search<'_, C> {
    /// Makes `at` the latest position with its hash in `table`, and returns the one before.
    #[inline(always)]
    fn exchange(&mut self, table: usize, word: u64, at: usize) -> usize {
        let key = word << (64 - 8 * self.effort.keys[table]);
        let hash = (key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> self.shift) as u16;
        std::mem::replace(&mut self.tables[table][usize::from(hash)], at as u32) as usize
    }

    #[inline(always)]
    fn index(&mut self, at: usize) {
        let word = compare::word_at(self.text, at);
        for table in 0..self.effort.keys.len() {
            self.exchange(table, word, at);
        }
    }

    #[inline(always)]
    fn repeat(&self, at: usize) -> Candidate {
        self.weigh(at, self.previous, REPEAT_BITS)
    }

    #[inline(always)]
    fn weigh(&self, at: usize, offset: usize, price: i32) -> Candidate {
        let length = self.compare.after(self.text, at - offset, at);
        Candidate { saving: length as i32 * LITERAL_BITS - price, offset, length }
    }

    /// Searches at `at`, which lies after every position indexed, and indexes it.
    #[inline(always)]
    fn best(&mut self, at: usize) -> Candidate {
        let word = compare::word_at(self.text, at);
        let mut best = self.repeat(at);
        for table in 0..self.effort.keys.len() {
            let offset = at - self.exchange(table, word, at);
            let candidate = self.weigh(at, offset, POINTER_BITS + 1 + (offset | 1).ilog2() as i32);
            best = select_unpredictable(candidate.saving > best.saving, candidate, best);
        }
        best
    }
}
