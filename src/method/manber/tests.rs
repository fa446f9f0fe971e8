use fastrand::Rng;

use super::decode::{NEEDLESS_ESCAPE, SPLIT_PAIR};
use super::table::*;
use crate::method::direct::tests::{answers, assert_exact};
use crate::method::tests::Block;
use crate::method::{Halt, Method};
use crate::param::{Param, Tuning};
use crate::testing;

fn block(table: &[u8], payload: &[u8], text_len: usize) -> Block {
    Block { table: table.to_vec(), payload: payload.to_vec(), text_len }
}

/// `text` under a table of our choice.
fn coded_by(singles: &[u8], pairs: &[[u8; 2]], text: &[u8]) -> Block {
    let mut block = Block { text_len: text.len(), ..Block::default() };
    Table::write(singles, pairs, &mut block.table);
    let mut table = Table::new();
    table.load(&block.table).unwrap();
    super::encode::translate(&table, text, &mut block.payload);
    block
}

#[test]
fn the_example_of_the_specification_holds() {
    let text = b"banana band!";
    let example = block(b"\x04\x01abndan", b"\x01\x04\x04\x00\xff \x01\x04\x03\xff!", text.len());
    assert_eq!(coded_by(b"abnd", &[*b"an"], text), example);
    assert_eq!(example.decode(Method::Manber).unwrap(), text);
}

#[test]
fn wood_is_found_however_its_ends_are_paired() {
    let text = b"wood, a wood, woods\nwood\nwoo d";
    let tables: [&[[u8; 2]]; 4] =
        [&[*b"wo"], &[*b" w", *b"ds", *b"d,"], &[*b"\nw", *b"od"], &[*b"d\n", *b" w"]];
    for pairs in tables {
        let block = coded_by(b"wod s,\n", pairs, text);
        for needle in text.windows(4).chain(text.windows(2)).chain(text.windows(1)) {
            assert_exact(Method::Manber, &block, text, needle);
        }
    }
}

#[test]
fn an_escaped_byte_is_not_taken_for_the_code_of_its_value() {
    // The bytes 0 to 3 are escaped, and equal the codes of `a`, `b`, a newline and `ab`.
    let mut rng = Rng::with_seed(1);
    let text = testing::over(&mut rng, b"aabb\n\x00\x01\x02\x03", 600);
    let block = coded_by(b"ab\n", &[*b"ab"], &text);
    for needle in (1..6).flat_map(|len| text[..80].windows(len)) {
        assert_exact(Method::Manber, &block, &text, needle);
    }
}

#[test]
fn a_broken_block_is_refused_by_the_decoder_and_the_matcher() {
    let cases: [(&[u8], &[u8], usize, Halt); 11] = [
        (b"", b"\x00", 1, WRONG_SIZE),
        (b"\x02\x01aba", b"\x00", 1, WRONG_SIZE),
        (&[&[200, 56], &[0; 312][..]].concat(), b"\x00", 1, WRONG_SIZE),
        (b"\x02\x00aa", b"\x00", 1, REPEATED),
        (b"\x02\x02ababab", b"\x00", 1, REPEATED),
        (b"\x01\x01aab", b"\x00", 1, RARE_HALF),
        (b"\x03\x02abcabbc", b"\x00", 1, OVERLAP),
        (b"\x01\x01aaa", b"\x00", 1, OVERLAP),
        (b"\x02\x01abab", b"\x00\x03", 2, OUT_OF_RANGE),
        (b"\x01\x00a", b"\x00\xff", 2, DANGLING),
        (b"\x01\x00a", b"\x00\x00", 1, WRONG_LENGTH),
    ];
    for (table, payload, text_len, error) in cases {
        let block = block(table, payload, text_len);
        assert_eq!(block.decode(Method::Manber), Err(error));
        assert_eq!(answers(Method::Manber, &block, b"a").err(), Some(error));
    }
}

#[test]
fn a_coding_that_a_search_would_miss_is_refused() {
    let decode = |payload: &[u8], len| block(b"\x02\x01abab", payload, len).decode(Method::Manber);
    for escaped in [b'a', b'\n', 255] {
        assert_eq!(decode(&[255, escaped, 0], 2), Err(NEEDLESS_ESCAPE));
    }
    for at in 0..99 {
        let mut payload = [2; 100];
        payload[at..at + 2].copy_from_slice(&[0, 1]);
        assert_eq!(decode(&payload, 198), Err(SPLIT_PAIR));
    }
}

#[test]
fn the_threshold_decides_which_bytes_are_escaped() {
    let singles = |threshold| {
        let tuning = Tuning::new(6).with(Param::RareThreshold(threshold));
        let table = Block::encode(Method::Manber, &tuning, b"aaaabbc\n").table;
        table[2..2 + usize::from(table[0])].to_vec()
    };
    assert_eq!(singles(1), b"ab\nc");
    assert_eq!(singles(3), b"a\n");
    assert_eq!(singles(5), b"\n");
}

#[test]
fn by_default_rare_bytes_give_their_codes_to_pairs() {
    let mut text = testing::words(&mut Rng::with_seed(2), 20_000);
    text.extend(0..=u8::MAX);
    let size = |tuning: Tuning| Block::encode(Method::Manber, &tuning, &text).payload.len();
    assert!(size(Tuning::new(6).with(Param::RareThreshold(1))) > text.len());
    assert!(size(Tuning::new(6)) < text.len() * 3 / 4);
}

#[test]
fn a_large_block_leaves_no_code_unassigned() {
    let text = testing::over(&mut Rng::with_seed(3), b"acgt", 600_000);
    let block = Block::encode(Method::Manber, &Tuning::new(1), &text);
    assert_eq!(block.table[0] + block.table[1], 255);
    assert_eq!(block.decode(Method::Manber).unwrap(), text);
    for needle in [&b"gattaca"[..], b"ax", b"\xff", b"a\n"] {
        assert_exact(Method::Manber, &block, &text, needle);
    }
}
