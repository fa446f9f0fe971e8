//! The optimal parser against the paper's examples and an exhaustive search.

use fastrand::Rng;

use crate::param::Tuning;
use crate::parse::tests::{Bits, UNBOUNDED, any_bounds, parse};
use crate::parse::{Bounds, Cost, Parser, Sequence};
use crate::{Finder, Param, testing};

fn thorough() -> Tuning {
    Tuning::new(9).with(Param::Finder(Finder::Brute))
}

/// The cost of a parse under a code without repeats.
fn price(text: &[u8], parse: &[Sequence], cost: &impl Cost) -> u32 {
    let literals = |bytes: &[u8]| bytes.iter().map(|&byte| cost.literal(byte)).sum::<u32>();
    let (mut at, mut total) = (0, 0);
    for sequence in parse {
        total += literals(&text[at..][..sequence.literals as usize]);
        total += cost.pointer(sequence.offset, sequence.length).expect("a pointer with a code");
        at += (sequence.literals + sequence.length) as usize;
    }
    total + literals(&text[at..])
}

/// The least cost of any parse, by trying every offset and length at every position.
fn exhaustive(text: &[u8], bounds: Bounds, cost: &impl Cost) -> u32 {
    let mut rest = vec![0; text.len() + 1];
    for at in (0..text.len()).rev() {
        rest[at] = cost.literal(text[at]) + rest[at + 1];
        for offset in 1..=bounds.window.min(at as u32) {
            let pairs = text[at..].iter().zip(&text[at - offset as usize..]);
            let common = pairs.take_while(|(a, b)| a == b).count() as u32;
            for length in bounds.min_length..=common.min(bounds.longest(offset)) {
                if let Some(price) = cost.pointer(offset, length) {
                    rest[at] = rest[at].min(price + rest[at + length as usize]);
                }
            }
        }
    }
    rest[0]
}

/// A random price for each length, or none, so that two short pointers often beat one long one.
struct Jagged(Vec<Option<u32>>);

impl Cost for Jagged {
    fn literal(&self, byte: u8) -> u32 {
        3 + u32::from(byte % 7)
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        Some(offset.ilog2() + self.0[length as usize]?)
    }

    fn offset_class(&self, offset: u32) -> usize {
        offset.ilog2() as usize
    }
}

fn assert_shortest(text: &[u8], bounds: Bounds, cost: &impl Cost) {
    let parse = parse(thorough(), bounds, text, cost);
    assert_eq!(price(text, &parse, cost), exhaustive(text, bounds, cost), "{text:?} {bounds:?}");
}

#[test]
fn the_pruned_parse_costs_what_an_exhaustive_search_finds() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        assert_shortest(&testing::any_text(&mut rng, 200), any_bounds(&mut rng), &Bits::<0>);
    }
    assert_shortest(&testing::words(&mut rng, 4_000), UNBOUNDED, &Bits::<0>);
}

#[test]
fn the_parse_is_shortest_also_without_the_triangle_inequality() {
    let mut rng = Rng::with_seed(2);
    let mut violations = 0;
    for _ in 0..500 {
        let (spread, has_holes) = (rng.u32(1..40), rng.bool());
        let price = |_| (!has_holes || rng.u8(..8) > 0).then(|| rng.u32(..=spread));
        let cost = Jagged((0..=200).map(price).collect());
        violations += u32::from(cost.0[4] > cost.0[2].map(|half| 2 * half));
        assert_shortest(&testing::any_text(&mut rng, 200), any_bounds(&mut rng), &cost);
    }
    assert!(violations > 50);
}

/// The paper's dictionary, as the only pointers with a code into a text that lists its words.
struct Dictionary;

impl Dictionary {
    const TEXT: &[u8] = b"cdef1abc2ab34de5ef6abcdef";
}

impl Cost for Dictionary {
    fn literal(&self, byte: u8) -> u32 {
        match byte {
            b'd' => 2,
            b'f' => 5,
            _ => 100,
        }
    }

    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        match (offset, length) {
            (14, 3) => Some(1), // abc
            (9, 2) => Some(3),  // de
            (10, 2) => Some(6), // ab
            (7, 2) => Some(4),  // ef
            (21, 4) => Some(6), // cdef
            _ => None,
        }
    }

    fn offset_class(&self, offset: u32) -> usize {
        offset as usize
    }
}

#[test]
fn the_paper_s_dictionary_gives_abc_d_ef() {
    let parse = parse(thorough(), UNBOUNDED, Dictionary::TEXT, &Dictionary);
    let triples: Vec<_> = parse.iter().map(|s| (s.literals, s.offset, s.length)).collect();
    assert_eq!(triples, [(19, 14, 3), (1, 7, 2)]);
    let words = price(&Dictionary::TEXT[..19], &[], &Dictionary);
    assert_eq!(price(Dictionary::TEXT, &parse, &Dictionary) - words, 7);
}

fn edges(text: &[u8], bounds: Bounds) -> (u64, u64) {
    let mut parser = Parser::new(&thorough(), bounds);
    parser.parse(text, &Bits::<0>, &mut Vec::new());
    (parser.edges().before_prune, parser.edges().after_prune)
}

#[test]
fn prune_thins_the_paper_s_graph() {
    let text = b"abbaabbabab";
    assert_shortest(text, UNBOUNDED, &Bits::<0>);
    // Counting from 1, the matches are abba at 5, bba, ba, ab, then bab at 9, ab. Only the edges
    // from 5 and 9 are left, and that of ab at 8, which leads beyond abba.
    assert_eq!(edges(text, UNBOUNDED), (3 + 2 + 1 + 1 + 2 + 1, 3 + 1 + 2));
}

#[test]
fn a_run_leaves_edges_in_proportion_to_its_length() {
    let (before, after) = edges(&[0; 200], UNBOUNDED);
    assert!(before > 19_000 && after < 2_000, "{before} edges, then {after}");
    let (before, _) = edges(&[0; 100_000], UNBOUNDED);
    assert!(before < 10_000, "{before} edges");
}

#[test]
fn a_pointer_is_passed_over_where_keeping_the_offset_to_repeat_saves_more() {
    let text = b"0123456789xyabcdefgh ABCDEFGHIJKQR0123456789QRabcdefgh";
    let parse = parse(thorough(), UNBOUNDED, text, &Bits::<1>);
    let offsets: Vec<u32> = parse.iter().map(|sequence| sequence.offset).collect();
    assert_eq!(offsets, [34, 34]);
}

#[test]
fn a_long_text_is_settled_piece_by_piece_at_almost_no_cost() {
    let text = testing::over(&mut Rng::with_seed(3), b"ab", 300_000);
    let [lazy, optimal] = [6, 9].map(|level| {
        price(&text, &parse(Tuning::new(level), UNBOUNDED, &text, &Bits::<0>), &Bits::<0>)
    });
    assert!(optimal < lazy, "{optimal} bits against {lazy}");
}

#[test]
fn a_text_whose_graph_is_not_kept_whole_parses_again_as_it_did() {
    let text = testing::log(&mut Rng::with_seed(4), 60_000);
    let (mut parser, mut sequences) = (Parser::new(&Tuning::new(9), UNBOUNDED), Vec::new());
    parser.parse(&text, &Bits::<0>, &mut sequences);
    parser.parse_again(&text, &Bits::<3>, &mut sequences);
    assert_eq!(sequences, parse(Tuning::new(9), UNBOUNDED, &text, &Bits::<3>));
}

#[test]
fn level_9_is_exact_in_a_narrow_window() {
    let mut rng = Rng::with_seed(5);
    let bounds = Bounds { window: 2048, ..UNBOUNDED };
    for _ in 0..100 {
        let text = testing::any_text(&mut rng, 250);
        let parse = parse(Tuning::new(9), bounds, &text, &Bits::<0>);
        assert_eq!(price(&text, &parse, &Bits::<0>), exhaustive(&text, bounds, &Bits::<0>));
    }
}
