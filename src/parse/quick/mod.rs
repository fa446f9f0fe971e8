//! The parser of levels 1 to 6: the finder `multi-hash` and a lazy parse, fused for speed.
//!
//! A search tries the previous offset, which may resume a few bytes on, and one candidate from each
//! table, and keeps the one that saves most without a branch. Only positions near a copy's ends are
//! indexed, because in a log the next line's fields change where this one's did. A match is then
//! extended backward, and swallows the earlier copies that it covers. That gains most of what a
//! longer look ahead would, and costs no further search.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod compare;

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::{FixedPrices, Sequence};
use crate::cpu::Isa;
use crate::param::Tuning;
use compare::{Compare, Words};

const MAX_TABLE_BITS: u32 = 16;
type Table = [u32; 1 << MAX_TABLE_BITS];

/// What is left of a swallowed copy becomes literals, if it is no longer than this.
const MAX_STUB: usize = 2;
/// After each so many misses in a row, the search strides one byte further.
const PATIENCE: usize = 32;

#[derive(Clone, Copy)]
struct Effort {
    /// The bytes hashed for each table, at most two.
    keys: &'static [usize],
    /// Whether each search covers two positions, whose cache misses then overlap.
    looks_ahead: bool,
    /// The previous offset may resume after this many literals.
    resumes: usize,
    /// How many positions are indexed at the start and at the end of a copy.
    head: usize,
    tail: usize,
    /// Whether a match may replace the copies before it.
    swallows: bool,
}

const fn effort(
    keys: &'static [usize],
    looks_ahead: bool,
    resumes: usize,
    ends: [usize; 2],
) -> Effort {
    Effort { keys, looks_ahead, resumes, head: ends[0], tail: ends[1], swallows: ends[0] > 0 }
}

const LEVELS: [Effort; 6] = [
    effort(&[7], false, 0, [0, 1]),
    effort(&[6], false, 3, [0, 2]),
    effort(&[6], false, 3, [1, 2]),
    effort(&[5], true, 3, [2, 2]),
    effort(&[4, 8], false, 3, [2, 2]),
    effort(&[4, 8], true, 3, [2, 3]),
];

/// Weighs matches by the prices `P`, which are compiled into its loops.
pub(crate) struct QuickParser<P> {
    level: u32,
    isa: Isa,
    /// The latest position with each hash.
    tables: Box<[Table; 2]>,
    prices: PhantomData<P>,
}

impl<P: FixedPrices> QuickParser<P> {
    /// `None` if the level is above 6 or a parameter is set, which takes a [`Parser`](super::Parser).
    pub(crate) fn new(tuning: &Tuning) -> Option<Self> {
        let is_plain = *tuning == Tuning::new(tuning.level);
        (is_plain && tuning.level <= 6).then(|| QuickParser::at_level(tuning.level))
    }

    pub(crate) fn at_level(level: u32) -> Self {
        let tables = vec![[0; 1 << MAX_TABLE_BITS]; 2].try_into().expect("there are two tables");
        QuickParser { level, isa: Isa::detect(), tables, prices: PhantomData }
    }

    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn using(self, isa: Isa) -> Self {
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
            Isa::Portable => run::<P, LEVEL>(Words, tables, text, parse),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(token) => avx2::run::<P, LEVEL>(token, tables, text, parse),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(token) => run::<P, LEVEL>(token, tables, text, parse),
        }
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    saving: i32,
    offset: usize,
    end: usize,
    start: usize,
}

impl Candidate {
    #[inline(always)]
    fn new<P: FixedPrices>(start: usize, offset: usize, length: usize, price: i32) -> Candidate {
        Candidate {
            saving: length as i32 * P::LITERAL_BITS - price,
            offset,
            start,
            end: start + length,
        }
    }

    #[inline(always)]
    fn or_better(self, other: Candidate) -> Candidate {
        let wins = other.saving > self.saving;
        Candidate {
            saving: self.saving.max(other.saving),
            offset: select_unpredictable(wins, other.offset, self.offset),
            start: select_unpredictable(wins, other.start, self.start),
            end: select_unpredictable(wins, other.end, self.end),
        }
    }
}

struct Search<'a, C, P, const LEVEL: usize> {
    compare: C,
    text: &'a [u8],
    tables: &'a mut [Table; 2],
    /// Cuts a hash down to the part of the tables that is in use.
    shift: u32,
    prices: PhantomData<P>,
}

#[inline(always)]
fn run<P: FixedPrices, const LEVEL: usize>(
    compare: impl Compare,
    tables: &mut [Table; 2],
    text: &[u8],
    parse: &mut Vec<Sequence>,
) {
    let effort = const { LEVELS[LEVEL] };
    // The tables should fit the second-level cache beside the text, unless the text cannot.
    let most_bits = if text.len() > 1 << 20 { MAX_TABLE_BITS } else { MAX_TABLE_BITS - 1 };
    let bits = (2 * text.len() + 2).ilog2().min(most_bits);
    tables.iter_mut().take(effort.keys.len()).for_each(|table| table[..1 << bits].fill(0));
    let mut search =
        Search::<_, P, LEVEL> { compare, text, tables, shift: 64 - bits, prices: PhantomData };
    let searched = 1 + usize::from(effort.looks_ahead);

    let (mut at, mut parsed, mut misses, mut previous) = (1, 0, 0, 1);
    while at + 2 < text.len() {
        let best = search.best(at, previous);
        if best.saving < P::MIN_SAVING {
            at += searched + misses / PATIENCE;
            misses += 1;
            continue;
        }
        let Candidate { offset, start, end, .. } = best;
        for step in 0..effort.head {
            search.index((at + searched + step).min(end - 1));
        }
        for step in 0..effort.tail {
            search.index((end + step).saturating_sub(effort.tail));
        }
        let start = start - compare.before(text, start - offset, start);
        if effort.swallows {
            parsed = swallow(parse, parsed, start);
        }
        let start = start.max(parsed);
        parse.push(Sequence {
            literals: (start - parsed) as u32,
            offset: offset as u32,
            length: (end - start) as u32,
        });
        (at, parsed, misses, previous) = (end, end, 0, offset);
    }
}

/// Drops the last copies if one from `start` leaves little of them. Returns where the parse ends.
#[inline(always)]
fn swallow(parse: &mut Vec<Sequence>, mut parsed: usize, start: usize) -> usize {
    while let Some(last) = parse.last()
        && start + (last.length as usize).saturating_sub(MAX_STUB).max(1) <= parsed
    {
        parsed -= (last.literals + last.length) as usize;
        parse.pop();
    }
    parsed
}

impl<C: Compare, P: FixedPrices, const LEVEL: usize> Search<'_, C, P, LEVEL> {
    const EFFORT: Effort = LEVELS[LEVEL];

    /// Makes `at` the latest position with its hash in `table`, and returns the one before.
    #[inline(always)]
    fn exchange(&mut self, table: usize, word: u64, at: usize) -> usize {
        let key = word << (64 - 8 * Self::EFFORT.keys[table]);
        let hash = (key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> self.shift) as u16;
        std::mem::replace(&mut self.tables[table][usize::from(hash)], at as u32) as usize
    }

    #[inline(always)]
    fn index(&mut self, at: usize) {
        let word = compare::word_at(self.text, at);
        for table in 0..Self::EFFORT.keys.len() {
            self.exchange(table, word, at);
        }
    }

    /// The first stretch near `at` where the text agrees with that at the previous offset.
    #[inline(always)]
    fn repeat(&self, at: usize, offset: usize) -> Candidate {
        let same = self.compare.agreement_at(self.text, at - offset, at);
        let skipped =
            (same & same >> 1 & same >> 2 | 1 << Self::EFFORT.resumes).trailing_zeros() as usize;
        let mut length = (same >> skipped).trailing_ones() as usize;
        if skipped + length == compare::AHEAD {
            length += self.compare.further(self.text, at - offset, at);
        }
        Candidate::new::<P>(at + skipped, offset, length, P::REPEAT_BITS)
    }

    #[inline(always)]
    fn weigh(&self, from: usize, at: usize) -> Candidate {
        let mut length = self.compare.agreement_at(self.text, from, at).trailing_ones() as usize;
        if length == compare::AHEAD {
            length += self.compare.further(self.text, from, at);
        }
        let offset = at - from;
        Candidate::new::<P>(
            at,
            offset,
            length,
            P::POINTER_BITS + 32 - (offset as u32).leading_zeros() as i32,
        )
    }

    /// Searches at `at`, which lies after every position indexed, and indexes it.
    #[inline(always)]
    fn best(&mut self, at: usize, previous: usize) -> Candidate {
        let Effort { keys, looks_ahead, .. } = Self::EFFORT;
        let mut best = self.repeat(at, previous);
        for at in at..at + 1 + usize::from(looks_ahead) {
            let word = compare::word_at(self.text, at);
            for table in 0..keys.len() {
                let from = self.exchange(table, word, at);
                best = best.or_better(self.weigh(from, at));
            }
        }
        best
    }
}
