use fastrand::Rng;

use super::a2::{Code2, read_displacement, write_displacement};
use super::codeword::{Code, Context};
use super::dictionary::Dictionary;
use super::patricia::MAX_REACH;
use super::suffix_tree::SuffixTree;
use super::{NO_SUCH_DISPLACEMENT, c2};
use crate::method::UNEXPECTED_TABLE;
use crate::method::bits::tests::{assert_coded_as, assert_writes, decode, read_exactly};
use crate::method::bits::{BitWriter, ENDS_EARLY, LEFT_OVER};
use crate::method::output::PAST_THE_BLOCK;
use crate::method::tests::Block;
use crate::param::Tuning;
use crate::parse::common_length;
use crate::{Method, testing};

const FAMILY: [Method; 5] = [Method::A1, Method::A2, Method::B1, Method::B2, Method::C2];
/// The example on the methods' pages.
const EXAMPLE: &[u8] = b"abcabcabxabx";

#[track_caller]
fn assert_stream(method: Method, text: &[u8], stream: &str) {
    assert_coded_as(method, &Tuning::new(6), text, &[], stream);
}

#[test]
fn a1_takes_36_bytes_for_the_best_of_times() {
    let stream = "0000 1111 'IT WAS THE BEST '  0000 1001 'OF TIMES, '  1010 000000011001 \
                  0000 0010 'WOR'  1010 000000011010";
    let text = b"IT WAS THE BEST OF TIMES, IT WAS THE WORST OF TIMES";
    assert_stream(Method::A1, text, stream);
    assert_eq!(Block::encode(Method::A1, &Tuning::new(6), text).payload.len(), 36);
}

#[test]
fn each_method_codes_the_example_of_its_page() {
    let streams = [
        "0000 0010 'abc'  0100 000000000010  0000 0000 'x'  0010 000000000010",
        "000 101 'abc'  010 1001  000 0 'x'  000 1001",
        // `abx` starts inside a copy, where a B method cannot point, and `ab` ends no literal.
        "0000 0010 'abc'  0100 000000000010  0000 0011 'xabx'",
        "000 101 'abc'  010 1001  000 11000 'xabx'",
        "1 00 101 'abc'  1 1001 1001  1 00 0 'x'  0 01  1 00 0 'x'",
    ];
    for (method, stream) in FAMILY.into_iter().zip(streams) {
        assert_stream(method, EXAMPLE, stream);
    }
}

#[test]
fn a_copy_of_two_follows_a_copy_or_a_full_literal_but_ends_no_literal() {
    assert_stream(Method::A1, b"abcab", "0000 0100 'abcab'");
    assert_stream(Method::A1, b"abcabcbc", "0000 0010 'abc' 0010 000000000010 0001 000000000001");
    let full = "0000 1111 'abcdefghijklmnop' 0001 000000001111";
    assert_stream(Method::A1, b"abcdefghijklmnopab", full);
}

#[test]
fn a2_shifts_lengths_only_after_a_short_literal() {
    let literal: String = ('0'..).take(63).collect();
    // With 63 positions the code is (2, 2, 6), and its last group has 43 values.
    let stream = format!("000 11111 11111 '{literal}'  001 11 111111");
    assert_stream(Method::A2, format!("{literal}01").as_bytes(), &stream);
    assert_stream(Method::A2, b"aaaa", "000 0 'a'  000 0");
}

#[test]
fn displacements_are_phased_in() {
    let cases = [
        (1, 1, "0"),
        (6, 6, "11"),
        (21, 21, "11 1111"),
        (22, 1, "0 0"),
        (22, 11, "11 000"),
        (22, 22, "11 1111"),
        (10_752, 1, "0 000000000"),
        (10_753, 1, "0 0000000000"),
        (99_999, 5_120, "10 111111111111"),
        (99_999, 5_121, "11 0000000000000"),
        (99_999, 10_241, "11 10100000000000"),
        (99_999, 16_384, "11 11111111111111"),
    ];
    for (positions, displacement, code) in cases {
        assert_writes(code, |bits| write_displacement(bits, displacement, positions));
        assert_eq!(read_exactly(code, |bits| read_displacement(bits, positions)), Ok(displacement));
    }
}

#[test]
fn a_compressed_displacement_counts_a_copy_once() {
    // From the last copy, `abc` is 10 bytes back, and 7 positions: a b c x, a copy, y z.
    let text = b"abcxxxxxyzabc";
    let start = "0000 0011 'abcx'  0011 000000000000  0000 0001 'yz'";
    assert_stream(Method::A1, text, &format!("{start} 0010 000000001001"));
    assert_stream(Method::B1, text, &format!("{start} 0010 000000000110"));
    assert_stream(Method::B2, text, "000 11000 'abcx'  001 0  000 100 'yz'  000 11 1");
}

#[test]
fn the_a_and_b_methods_refuse_bad_blocks() {
    for method in [Method::A1, Method::B1] {
        let after_a = |rest, len| decode(method, &[], &format!("0000 0000 'a' {rest}"), len);
        assert_eq!(after_a("0001 000000000000", 3).unwrap(), b"aaa");
        assert_eq!(after_a("0001 000000000001", 3), Err(NO_SUCH_DISPLACEMENT));
        assert_eq!(after_a("0010 000000000000", 3), Err(PAST_THE_BLOCK));
        assert_eq!(after_a("0000 0010 'bcd'", 3), Err(PAST_THE_BLOCK));
        assert_eq!(after_a("0001 0000", 3), Err(ENDS_EARLY));
        assert_eq!(after_a("0001 000000000000", 1), Err(LEFT_OVER));
    }
    for method in [Method::A2, Method::B2] {
        let after_a = |rest, len| decode(method, &[], &format!("000 0 'a' {rest}"), len);
        assert_eq!(after_a("000 0", 4).unwrap(), b"aaaa");
        assert_eq!(after_a("000 10 00", 4), Err(NO_SUCH_DISPLACEMENT));
        assert_eq!(after_a("000 11", 4), Err(NO_SUCH_DISPLACEMENT));
        assert_eq!(decode(method, &[], "001 0", 2), Err(NO_SUCH_DISPLACEMENT));
        assert_eq!(after_a("001 0", 4), Err(PAST_THE_BLOCK));
        assert_eq!(after_a("000 0", 5), Err(ENDS_EARLY));
        assert_eq!(after_a("001 0", 1), Err(LEFT_OVER));
    }
    for method in FAMILY {
        let block = Block { table: vec![0], ..Block::encode(method, &Tuning::new(6), EXAMPLE) };
        assert_eq!(block.decode(method), Err(UNEXPECTED_TABLE));
    }
}

#[test]
fn b2_refuses_a_position_too_many_bytes_back() {
    let copy_from_the_start_after = |text_len: usize| {
        let mut block = Block { text_len: text_len + 2, ..Block::default() };
        let mut bits = BitWriter::new(&mut block.payload);
        bits.write(b'a'.into(), 12);
        let (mut at, mut context) = (1, Context { positions: 1, after_short_literal: true });
        while at < text_len {
            let length = (text_len - at).min(2_000);
            Code2::write_copy(&mut bits, length as u32, 1, context);
            at += length;
            context = Context { positions: context.positions + 1, after_short_literal: false };
        }
        Code2::write_copy(&mut bits, 2, context.positions, context);
        bits.finish();
        block.decode(Method::B2).map(|text| text.len())
    };
    assert_eq!(copy_from_the_start_after(196_608), Ok(196_610));
    assert_eq!(copy_from_the_start_after(196_609), Err(NO_SUCH_DISPLACEMENT));
}

#[test]
fn c2_names_nodes_by_number_and_arcs_by_distance() {
    // The first copy makes node 0, `abc`. The second ends on its arc and makes node 1, `ab`. The
    // third is exactly node 0, whose arc is by then one byte long.
    let stream = "1 00 11000 'abcd'  1 01 1010  1 00 0 'x'  0 1  1 00 0 'y'  0 0";
    assert_stream(Method::C2, b"abcdabcxabyabc", stream);
}

#[test]
fn c2_refuses_bad_blocks() {
    let after_a = |rest: &str, len| decode(Method::C2, &[], &format!("1 00 0 'a' {rest}"), len);
    assert_eq!(after_a("1 00 0", 3).unwrap(), b"aaa");
    assert_eq!(after_a("0", 3), Err(c2::NO_SUCH_NODE));
    assert_eq!(after_a("1 00 10 00", 3), Err(NO_SUCH_DISPLACEMENT));
    assert_eq!(after_a("1 01 0", 3), Err(PAST_THE_BLOCK));
    assert_eq!(after_a("1 00 0", 4), Err(ENDS_EARLY));
    assert_eq!(after_a("1 00 0", 1), Err(LEFT_OVER));
    assert_eq!(after_a("1 1111111111 11111111111 0", 5_000), Err(c2::PAST_THE_LEAF));
    // A copy of the greatest length takes the place of the leaf that it names.
    let longest = "1 1111111111 11111111110 0";
    assert_eq!(after_a(&format!("{longest} 1 01 0"), 4_097).unwrap(), [b'a'; 4_097]);
    assert_eq!(after_a(&format!("{longest} 1 01 10 00"), 4_097), Err(NO_SUCH_DISPLACEMENT));
}

#[test]
fn c2_refuses_a_node_whose_leaves_have_left_the_window() {
    // `aaa` makes node 0. Then each copy of 4,094 bytes of `b` replaces the leaf before it.
    let name_node_0_after = |copies: usize| {
        let mut stream = "1 00 0 'a'  1 00 0  1 00 0 'b'  1 1111111111 11111111110 0".to_owned();
        for positions in 4..3 + copies {
            let nearest = "0".repeat(1 + usize::from(positions > 21) + usize::from(positions > 42));
            stream += &format!("1 1111111111 11111111111 {nearest}");
        }
        decode(Method::C2, &[], &(stream + "0"), 4 + copies * 4_094 + 2)
    };
    assert!(name_node_0_after(48).unwrap().ends_with(b"bbaa"));
    assert_eq!(name_node_0_after(49), Err(c2::NO_SUCH_NODE));
}

/// Walks `text` as `c2` does, and checks each match against a look at every position in the window.
fn assert_longest_and_nearest(text: &[u8], window: usize, max_depth: usize) {
    let mut tree = Dictionary::over(text, window as u32, max_depth as u32);
    let (mut starts, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let common = |start: usize| {
            text[start..]
                .iter()
                .zip(&text[at..])
                .take(max_depth)
                .take_while(|(a, b)| a == b)
                .count()
        };
        let held = starts.iter().rev().take(window).filter(|&&start| at - start <= MAX_REACH);
        let best = held.zip(1..).map(|(&start, back)| (common(start), -back)).max();
        let locus = tree.descend(at);
        match best.filter(|&(length, _)| length >= 2) {
            Some((length, back)) => {
                let found = (locus.length as usize, tree.displacement(locus.node) as i32);
                assert_eq!(found, (length, -back), "at {at}");
            }
            None => assert_eq!(locus.length, 1, "at {at}"),
        }
        tree.enter(locus, at, at + locus.length as usize);
        starts.push(at);
        at += locus.length as usize;
    }
}

#[test]
fn the_tree_finds_the_longest_and_nearest_match_while_it_evicts() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let text = testing::any_text(&mut rng, 2_000);
        assert_longest_and_nearest(&text, 1 << rng.u32(..8), rng.usize(2..40));
    }
}

/// Runs of every length make a tree deep enough for updates to percolate.
fn runs(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < len {
        text.resize(text.len() + rng.usize(..70), b'a');
        text.push(rng.u8(b'b'..=b'd'));
    }
    text
}

#[test]
fn the_suffix_tree_finds_a_longest_match_inside_the_window() {
    let mut rng = Rng::with_seed(4);
    for round in 0..300 {
        let text =
            if round % 3 == 0 { runs(&mut rng, 1_500) } else { testing::any_text(&mut rng, 800) };
        let (window, max_depth) = (rng.usize(1..200), [2, 16, 100][rng.usize(..3)]);
        let mut tree = SuffixTree::over(&text, window as u32, max_depth as u32);
        for at in 0..text.len() {
            let limit = max_depth.min(text.len() - at);
            let length_at = |offset: usize| common_length(&text, at - offset, at, limit) as u32;
            let nearest = (1..=window.min(at)).rev().max_by_key(|&offset| length_at(offset));
            let nearest = nearest.filter(|&offset| length_at(offset) >= 2);
            let found = tree.advance();
            assert_eq!(found.map(|it| it.length), nearest.map(length_at), "round {round} at {at}");
            if let Some((found, nearest)) = found.zip(nearest) {
                let offset = found.offset as usize;
                assert!(offset <= window && length_at(offset) == found.length, "round {round}");
                assert!(offset == nearest || max_depth > 16, "round {round} at {at}");
            }
        }
    }
}

#[test]
fn positions_too_many_bytes_back_are_forgotten() {
    let line = testing::log(&mut Rng::with_seed(2), 500);
    for gap in [MAX_REACH - 600, MAX_REACH - 250, MAX_REACH] {
        let text = [&line[..], &vec![0; gap], &line].concat();
        assert_longest_and_nearest(&text, 16_384, 2_044);
        for method in [Method::B2, Method::C2] {
            assert!(Block::encode(method, &Tuning::new(6), &text).decode(method).unwrap() == text);
        }
    }
}

#[test]
fn sizes_on_prose_fall_in_the_papers_order() {
    let text = testing::words(&mut Rng::with_seed(3), 100_000);
    let sizes = FAMILY.map(|method| Block::encode(method, &Tuning::new(6), &text).payload.len());
    let [a1, a2, b1, b2, c2] = sizes;
    assert!(c2 < a2.min(b2) && a2 < a1 && b2 < b1, "{sizes:?}");
}
