//! What every finder and parser promises.

use fastrand::Rng;

use super::{Bounds, Cost, Parser, Sequence};
use crate::param::Tuning;
use crate::{Finder, Param, Parsing, testing};

pub(super) const UNBOUNDED: Bounds =
    Bounds { window: 64 << 20, min_length: 2, max_length: u32::MAX, overlap: true };

/// Nine bits for a literal; a pointer grows with its offset, and a repeat is cheap.
pub(super) struct Bits<const REPEATS: usize>;

impl<const REPEATS: usize> Cost for Bits<REPEATS> {
    const REPEATS: usize = REPEATS;

    fn literal(&self, _byte: u8) -> u32 {
        9
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        Some(6 + offset.ilog2() + 2 * length.ilog2())
    }

    fn offset_class(&self, offset: u32) -> usize {
        offset.ilog2() as usize
    }

    fn repeat(&self, rank: usize, length: u32) -> Option<u32> {
        Some(2 + rank as u32 + 2 * length.ilog2())
    }
}

pub(super) fn any_bounds(rng: &mut Rng) -> Bounds {
    Bounds {
        window: [16, 100, 2048, 64 << 20][rng.usize(..4)],
        min_length: rng.u32(2..6),
        max_length: [16, 300, u32::MAX][rng.usize(..3)],
        overlap: rng.bool(),
    }
}

pub(super) fn parse(
    tuning: Tuning,
    bounds: Bounds,
    text: &[u8],
    cost: &impl Cost,
) -> Vec<Sequence> {
    let mut parse = Vec::new();
    Parser::new(&tuning, bounds).parse(text, cost, &mut parse);
    testing::assert_valid_parse(text, &parse);
    for sequence in &parse {
        let lengths = bounds.min_length..=bounds.longest(sequence.offset);
        assert!(sequence.offset <= bounds.window && lengths.contains(&sequence.length));
    }
    parse
}

#[test]
fn the_greedy_parse_is_the_thesis_s() {
    let tuning = Tuning::new(1).with(Param::Finder(Finder::Brute));
    let parse = parse(tuning, UNBOUNDED, b"acdeabceabcdeaeab", &Bits::<0>);
    let triples: Vec<_> = parse.iter().map(|s| (s.literals, s.offset, s.length)).collect();
    assert_eq!(triples, [(7, 4, 4), (0, 9, 3), (0, 7, 3)]);
}

#[test]
fn every_parser_keeps_the_bounds_with_every_finder_new_or_reused() {
    let mut rng = Rng::with_seed(1);
    for &finder in Finder::ALL {
        for &parsing in Parsing::ALL {
            for _ in 0..8 {
                let tuning = Tuning::new(rng.u32(1..=9)).with(Param::Finder(finder));
                let (tuning, bounds) = (tuning.with(Param::Parsing(parsing)), any_bounds(&mut rng));
                let (mut reused, mut sequences) = (Parser::new(&tuning, bounds), Vec::new());
                for _ in 0..3 {
                    let text = testing::any_text(&mut rng, 1_500);
                    reused.parse(&text, &Bits::<0>, &mut sequences);
                    assert_eq!(sequences, parse(tuning, bounds, &text, &Bits::<0>));
                    reused.parse_again(&text, &Bits::<3>, &mut sequences);
                    assert_eq!(sequences, parse(tuning, bounds, &text, &Bits::<3>));
                }
            }
        }
    }
}

#[test]
fn copies_that_may_not_overlap_double_along_a_run() {
    let bounds = Bounds { overlap: false, ..UNBOUNDED };
    for level in 1..=9 {
        let pointers = parse(Tuning::new(level), bounds, &[b'a'; 1 << 16], &Bits::<0>).len();
        assert!(pointers <= 16, "{pointers} pointers at level {level}");
    }
}
