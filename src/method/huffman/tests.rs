//! The format against its page, the codes against an exhaustive search, and each way to be invalid.

use fastrand::Rng;

use super::alphabet::{CodedNumber, LENGTH, OFFSET, RUN, SYMBOLS};
use super::code::{Code, INCOMPLETE, MAX_BITS, OVER_SUBSCRIBED, TABLE_LEFT_OVER};
use super::decode::{TEXT_TOO_SHORT, TOO_FEW_LITERALS};
use super::stream::{BAD_HEADER, STREAM_CUT, STREAM_LEFT_OVER};
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::tests::Block;
use crate::param::Tuning;
use crate::{Method, Param, testing};

fn example() -> Block {
    Block {
        table: b"\xFF\xEF\xDD\x1C\x32\xEE\xCC\xD3\x1C\xCE\xC1\x0C\x0C\x00".to_vec(),
        payload: b"\x02\x05\x01\x00\x00\x01\x01\x01\x01\x02\x3B\x00".to_vec(),
        text_len: 10,
    }
}

#[test]
fn the_example_of_the_spec_decodes() {
    assert_eq!(example().decode(Method::Huffman).unwrap(), b"abcabcxbca");
}

#[test]
fn each_fault_is_refused_by_name() {
    let refusal = |change: fn(&mut Block)| {
        let mut block = example();
        change(&mut block);
        block.decode(Method::Huffman).unwrap_err()
    };
    assert_eq!(refusal(|block| block.table[4] = 0x12), OVER_SUBSCRIBED);
    assert_eq!(refusal(|block| block.table.truncate(13)), INCOMPLETE);
    assert_eq!(refusal(|block| block.table = [[0xFF; 5], [0; 5]].concat()), INCOMPLETE);
    assert_eq!(refusal(|block| block.table[13] = 0x10), TABLE_LEFT_OVER);
    assert_eq!(refusal(|block| block.table.push(0)), TABLE_LEFT_OVER);
    assert_eq!(refusal(|block| block.payload[1] = 11), BAD_HEADER);
    assert_eq!(refusal(|block| block.payload[7] = 2), BAD_HEADER);
    assert_eq!(refusal(|block| block.payload[1] = 7), STREAM_CUT);
    assert_eq!(refusal(|block| block.payload[8] = 0x81), STREAM_LEFT_OVER);
    assert_eq!(refusal(|block| block.payload.push(0)), STREAM_LEFT_OVER);
    assert_eq!(refusal(|block| block.payload[8] = 0b11), TOO_FEW_LITERALS);
    assert_eq!(refusal(|block| block.payload[8] = 0b10), BEFORE_THE_BLOCK);
    assert_eq!(refusal(|block| block.table[10] = 0xD1), BEFORE_THE_BLOCK);
    assert_eq!(refusal(|block| block.text_len = 8), PAST_THE_BLOCK);
    assert_eq!(refusal(|block| block.text_len = 11), TEXT_TOO_SHORT);
}

#[test]
fn the_classes_are_the_spec_s_and_leave_no_gap() {
    assert_eq!(SYMBOLS, [256, 248, 97, 350, 350]);
    assert_eq!(OFFSET.split(100), CodedNumber { symbol: 18, extra_bits: 4, extra: 7 });
    assert_eq!([RUN.range(39), LENGTH.range(259)], [(35 + 8, 3), (252 + 5 * 2, 1)]);
    for (classes, mut next) in [(RUN, 0), (OFFSET, 1), (LENGTH, 2)] {
        for symbol in 0..classes.count() {
            let (least, extra_bits) = classes.range(symbol);
            let extra = (1 << extra_bits) - 1;
            assert_eq!(least, next);
            assert_eq!(classes.split(least + extra), CodedNumber { symbol, extra_bits, extra });
            next = least + extra + 1;
        }
    }
}

/// The fewest bits for `counts`, which fall, when `nodes` words of the current length are free and
/// `levels` longer lengths are allowed.
fn fewest_bits(counts: &[u32], nodes: usize, levels: u32) -> Option<u32> {
    if counts.len() <= nodes {
        return Some(0);
    }
    let below = |leaves: usize| {
        let rest = &counts[leaves..];
        let deeper = fewest_bits(rest, 2 * (nodes - leaves), levels.checked_sub(1)?)?;
        Some(deeper + rest.iter().sum::<u32>())
    };
    (0..nodes).filter_map(below).min()
}

#[test]
fn a_code_is_complete_and_the_shortest_within_the_limit() {
    let mut rng = Rng::with_seed(1);
    let mut at_the_limit = 0;
    for _ in 0..200 {
        let mut counts: Vec<u32> = (0..rng.u32(1..16)).map(|n| rng.u32(1..4) << n).collect();
        rng.shuffle(&mut counts);
        let code = Code::optimal(&counts);
        let bits: u32 = code.words().map(|(symbol, bits, _)| counts[symbol] * bits).sum();
        let room: u32 = code.words().map(|(_, bits, _)| 1 << (MAX_BITS - bits)).sum();
        counts.sort_by(|a, b| b.cmp(a));
        assert_eq!((Some(bits), room), (fewest_bits(&counts, 1, MAX_BITS), 1 << MAX_BITS));
        at_the_limit += u32::from(code.words().any(|(_, bits, _)| bits == MAX_BITS));
    }
    assert!(at_the_limit > 20);
}

#[test]
fn higher_levels_make_a_log_smaller() {
    let text = testing::log(&mut Rng::with_seed(2), 100_000);
    let sizes = [1, 6, 9].map(|level| Block::encode(Method::Huffman, &Tuning::new(level), &text));
    assert!(sizes.is_sorted_by(|a, b| a.payload.len() > b.payload.len()));
}

#[test]
fn four_letters_in_no_order_take_two_bits_each() {
    let text = testing::over(&mut Rng::with_seed(3), b"ACGT", 40_000);
    for level in [6, 9] {
        let size = Block::encode(Method::Huffman, &Tuning::new(level), &text).payload.len();
        assert!(size < 10_400, "{size} bytes at level {level}");
    }
}

#[test]
fn parameters_are_heeded_even_where_they_cost_size() {
    let text = testing::log(&mut Rng::with_seed(4), 20_000);
    for level in [1, 9] {
        let tuning = Tuning::new(level).with(Param::Window(200)).with(Param::MinLength(9));
        let mut encoder = (super::CODEC.encoder)(&tuning);
        encoder.encode(&text, &mut Vec::new(), &mut Vec::new());
        assert!(!encoder.copies().is_empty());
        assert!(encoder.copies().iter().all(|copy| copy.offset <= 200 && copy.length >= 9));
    }
}

#[test]
fn a_megabyte_of_one_byte_takes_a_few_bytes() {
    let text = vec![0; 1 << 20];
    for level in [1, 6, 9] {
        let block = Block::encode(Method::Huffman, &Tuning::new(level), &text);
        assert!(block.table.len() + block.payload.len() < 32);
        assert!(block.decode(Method::Huffman) == Ok(text.clone()));
    }
}
